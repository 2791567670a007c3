//go:build vocoders

package vocoder

/*
#cgo LDFLAGS: -lgsm
#include <gsm.h>
*/
import "C"

import (
	"fmt"
	"runtime"
)

// GSMFrameSize is the length of a full-rate frame in the format of RFC 3551.
const GSMFrameSize = 33

const gsmSignature = 0xd

// GSM encodes one full-rate stream and decodes another.
type GSM struct {
	enc, dec C.gsm
	// What is passed to C escapes to the heap, so the caller's buffers are copied.
	pcm      [160]int16
	out      [GSMFrameSize]byte
	lastGood [GSMFrameSize]byte
	lost     int // frames in a row
}

// NewGSM returns a GSM full-rate codec.
func NewGSM() *GSM {
	g := &GSM{enc: C.gsm_create(), dec: C.gsm_create()}
	destroy := func(state C.gsm) { C.gsm_destroy(state) }
	runtime.AddCleanup(g, destroy, g.enc)
	runtime.AddCleanup(g, destroy, g.dec)
	return g
}

// Encode appends one frame to dst.
func (g *GSM) Encode(dst []byte, pcm *[160]int16) []byte {
	g.pcm = *pcm
	C.gsm_encode(g.enc, (*C.gsm_signal)(&g.pcm[0]), (*C.gsm_byte)(&g.out[0]))
	return append(dst, g.out[:]...)
}

// Decode decodes one frame. An empty frame stands for a lost one: the last good
// frame is repeated, 6 dB quieter with each further loss. A malformed frame is
// treated alike, and also returns an error.
func (g *GSM) Decode(pcm *[160]int16, frame []byte) error {
	err := checkGSM(frame)
	if err != nil || len(frame) == 0 {
		g.lost = min(g.lost+1, 16)
	} else {
		g.lost = 0
		copy(g.lastGood[:], frame)
	}
	if C.gsm_decode(g.dec, (*C.gsm_byte)(&g.lastGood[0]), (*C.gsm_signal)(&g.pcm[0])) != 0 {
		g.pcm = [160]int16{} // there has been no good frame yet
	}
	for i, s := range &g.pcm {
		pcm[i] = s / (1 << min(max(g.lost-1, 0), 14))
	}
	return err
}

func checkGSM(frame []byte) error {
	switch {
	case len(frame) == 0:
		return nil
	case len(frame) != GSMFrameSize:
		return fmt.Errorf("GSM frame has %d bytes, want %d", len(frame), GSMFrameSize)
	case frame[0]>>4 != gsmSignature:
		return fmt.Errorf("GSM frame has signature %#x, want %#x", frame[0]>>4, gsmSignature)
	}
	return nil
}
