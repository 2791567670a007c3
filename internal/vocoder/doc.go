// Package vocoder binds the AMR-NB codec of opencore-amrnb and the GSM
// full-rate codec of libgsm. It needs cgo and the build tag "vocoders", and is
// empty without them.
//
// A codec works on 20 ms frames of 8 kHz PCM and keeps state between frames,
// so each stream needs its own, used by one goroutine at a time. Its C memory
// is freed when it is garbage collected.
package vocoder
