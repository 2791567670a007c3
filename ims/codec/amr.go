//go:build vocoders

package codec

import (
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"github.com/ecallstack/ecallstack/internal/vocoder"
)

const (
	allAMRModes = 0xFF
	// noModeRequest in the CMR field leaves the mode to the sender.
	noModeRequest = 15
	// maxAMRFrames is the 240 ms that a packet may hold in IMS.
	maxAMRFrames = 12
)

var errAMRPayload = errors.New("codec: malformed AMR payload")

// amrCodec is AMR-NB in one of the two payload formats of RFC 4867.
type amrCodec struct{ octetAligned bool }

func (c amrCodec) Format() Format {
	params := "mode-change-capability=2;max-red=0"
	if c.octetAligned {
		params = "octet-align=1;" + params
	}
	return Format{Name: "AMR", Params: params}
}

func (c amrCodec) BitRate() int {
	if c.octetAligned {
		return 33 * 8 * 50
	}
	return 32 * 8 * 50
}

// Negotiate follows RFC 4867 8.3.1: the payload format must be the same, and a mode set is binding.
func (c amrCodec) Negotiate(peerParams string) (string, bool) {
	modes, ok := c.modes(peerParams)
	params := c.Format().Params
	if modes != allAMRModes {
		var list []string
		for m := range 8 {
			if modes&(1<<m) != 0 {
				list = append(list, strconv.Itoa(m))
			}
		}
		params += ";mode-set=" + strings.Join(list, ",")
	}
	return params, ok
}

// modes gives a bit for each mode that the parameters allow, or false if they ask for another
// payload format.
func (c amrCodec) modes(params string) (modes uint8, ok bool) {
	modes, aligned := allAMRModes, false
	for param := range strings.SplitSeq(strings.ToLower(strings.ReplaceAll(params, " ", "")), ";") {
		switch name, value, _ := strings.Cut(param, "="); name {
		case "octet-align":
			aligned = value != "0"
		case "crc", "robust-sorting", "interleaving":
			if value != "0" {
				return 0, false
			}
		case "mode-set":
			modes = 0
			for text := range strings.SplitSeq(value, ",") {
				m, err := strconv.ParseUint(text, 10, 3)
				if err != nil {
					return 0, false
				}
				modes |= 1 << m
			}
		}
	}
	return modes, aligned == c.octetAligned
}

func (c amrCodec) NewCoder(params string) (Coder, error) {
	modes, ok := c.modes(params)
	if !ok {
		return nil, fmt.Errorf("codec: AMR parameters %q were not negotiated", params)
	}
	best := vocoder.AMRType(bits.Len8(modes) - 1)
	// Without DTX, since the in-band modem's signal may be taken for silence.
	return &amrCoder{amr: vocoder.NewAMR(false), octetAligned: c.octetAligned, modes: modes, mode: best, wanted: best}, nil
}

type amrCoder struct {
	amr          *vocoder.AMR
	octetAligned bool
	modes        uint8
	mode, wanted vocoder.AMRType
	oddFrame     bool
	frame        [32]byte
}

func (*amrCoder) Close() {}

// adapt moves towards the mode that the peer asked for: to a neighbour, on every second frame, which
// meets any mode-change-period and mode-change-neighbor.
func (c *amrCoder) adapt() {
	if c.oddFrame = !c.oddFrame; c.oddFrame {
		return
	}
	for c.mode != c.wanted {
		if c.mode < c.wanted {
			c.mode++
		} else {
			c.mode--
		}
		if c.modes&(1<<c.mode) != 0 {
			return
		}
	}
}

func (c *amrCoder) Encode(payload []byte, pcm *[160]int16) []byte {
	c.adapt()
	frame := c.amr.Encode(c.frame[:0], pcm, c.mode)
	if c.octetAligned {
		// The header octet of the storage format is a last table of contents entry.
		return append(append(payload, noModeRequest<<4), frame...)
	}
	speechBits, _ := vocoder.AMRTypeOf(frame[0]).Bits()
	start := len(payload)
	payload = append(payload, noModeRequest<<4|frame[0]>>4, frame[0]<<4&0xC0)
	for _, b := range frame[1:] {
		payload[len(payload)-1] |= b >> 2
		payload = append(payload, b<<6)
	}
	return payload[:start+(10+speechBits+7)/8]
}

func (c *amrCoder) Decode(samples []int16, payload []byte) ([]int16, error) {
	r := fieldReader{data: payload, octetAligned: c.octetAligned}
	request := r.field(c.frame[:0], 4)[0] >> 4
	var headers []byte
	for more := true; more; {
		entry := r.field(c.frame[:0], 6)[0]
		if _, known := vocoder.AMRTypeOf(entry).Bits(); !known || len(headers) == maxAMRFrames {
			return samples, errAMRPayload
		}
		headers, more = append(headers, entry&0x7F), entry&0x80 != 0
	}
	end := r
	for _, h := range headers {
		n, _ := vocoder.AMRTypeOf(h).Bits()
		end.field(c.frame[:0], n)
	}
	if (end.bit+7)/8 != len(payload) { // RFC 4867 4.5.1
		return samples, errAMRPayload
	}

	if request == noModeRequest {
		c.wanted = vocoder.AMRType(bits.Len8(c.modes) - 1)
	} else if c.modes&(1<<request) != 0 {
		c.wanted = vocoder.AMRType(request)
	}
	for _, h := range headers {
		n, _ := vocoder.AMRTypeOf(h).Bits()
		var pcm [160]int16
		_ = c.amr.Decode(&pcm, r.field(append(c.frame[:0], h), n)) // its type and length are checked above
		samples = append(samples, pcm[:]...)
	}
	return samples, nil
}

// fieldReader cuts a payload into fields, which the octet-aligned format pads and the
// bandwidth-efficient one does not. Past the end it reads zeros.
type fieldReader struct {
	data         []byte
	bit          int
	octetAligned bool
}

// field appends the next n bits, padded with zeros to whole octets.
func (r *fieldReader) field(dst []byte, n int) []byte {
	for ; n > 0; n -= 8 {
		var window uint16
		for i := r.bit / 8; i < r.bit/8+2; i++ {
			if window <<= 8; i < len(r.data) {
				window |= uint16(r.data[i])
			}
		}
		width := min(n, 8)
		dst = append(dst, byte(window>>(8-r.bit%8))&(0xFF<<(8-width)))
		if r.octetAligned {
			width = 8
		}
		r.bit += width
	}
	return dst
}
