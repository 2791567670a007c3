//go:build vocoders

package vocoder

/*
#cgo LDFLAGS: -lopencore-amrnb
#include <opencore-amrnb/interf_dec.h>
#include <opencore-amrnb/interf_enc.h>
*/
import "C"

import (
	"fmt"
	"runtime"
	"unsafe"
)

// AMRType is the frame type of RFC 4867: a speech mode, comfort noise or no data.
type AMRType uint8

// The speech modes are named after their rates: AMR475 is 4.75 kbit/s.
const (
	AMR475 AMRType = iota
	AMR515
	AMR590
	AMR670
	AMR740
	AMR795
	AMR102
	AMR122
	AMRSID
	AMRNoData AMRType = 15
)

const (
	amrMaxFrame   = 32
	amrQualityBit = 0x04
)

// AMRTypeOf reads the frame type from the header octet of a frame.
func AMRTypeOf(header byte) AMRType { return AMRType(header >> 3 & 0x0f) }

// Bits is the number of bits that follow the header of a frame of this type.
// It reports false for a type that RFC 4867 does not allow.
func (t AMRType) Bits() (int, bool) {
	if t > AMRSID {
		return 0, t == AMRNoData
	}
	return [...]int{95, 103, 118, 134, 148, 159, 204, 244, 39}[t], true
}

// AMR encodes one stream and decodes another. Frames are in the storage format
// of RFC 4867 section 5.3: a header octet, then the bits padded to whole octets.
type AMR struct {
	enc, dec unsafe.Pointer
	// The library overwrites its input, and what is passed to C escapes to the heap.
	pcm   [160]int16
	frame [amrMaxFrame]byte
}

// NewAMR returns an AMR codec. With dtx, the encoder answers silence with
// frames of type AMRSID and AMRNoData.
func NewAMR(dtx bool) *AMR {
	var useDTX C.int
	if dtx {
		useDTX = 1
	}
	a := &AMR{enc: C.Encoder_Interface_init(useDTX), dec: C.Decoder_Interface_init()}
	runtime.AddCleanup(a, func(p unsafe.Pointer) { C.Encoder_Interface_exit(p) }, a.enc)
	runtime.AddCleanup(a, func(p unsafe.Pointer) { C.Decoder_Interface_exit(p) }, a.dec)
	return a
}

// Encode appends one frame to dst. A mode above AMR122 is taken as AMR122.
func (a *AMR) Encode(dst []byte, pcm *[160]int16, mode AMRType) []byte {
	a.pcm = *pcm
	n := C.Encoder_Interface_Encode(a.enc, C.enum_Mode(min(mode, AMR122)),
		(*C.short)(&a.pcm[0]), (*C.uchar)(&a.frame[0]), 0)
	return append(dst, a.frame[:n]...)
}

// Decode decodes one frame. An empty frame stands for a lost one and is
// concealed, as is one whose quality bit is clear. So is a malformed frame,
// which also returns an error.
func (a *AMR) Decode(pcm *[160]int16, frame []byte) error {
	err := checkAMR(frame)
	if err != nil || len(frame) == 0 || frame[0]&amrQualityBit == 0 {
		a.frame[0] = byte(AMRNoData)<<3 | amrQualityBit
	} else {
		copy(a.frame[:], frame)
	}
	C.Decoder_Interface_Decode(a.dec, (*C.uchar)(&a.frame[0]), (*C.short)(&a.pcm[0]), 0)
	*pcm = a.pcm
	return err
}

func checkAMR(frame []byte) error {
	if len(frame) == 0 {
		return nil
	}
	t := AMRTypeOf(frame[0])
	bits, ok := t.Bits()
	if !ok {
		return fmt.Errorf("AMR frame type %d is not allowed", t)
	}
	if want := 1 + (bits+7)/8; len(frame) != want {
		return fmt.Errorf("AMR frame of type %d has %d bytes, want %d", t, len(frame), want)
	}
	return nil
}
