package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/zaf/g711"
)

const (
	tagPCM        = 1
	tagFloat      = 3
	tagALaw       = 6
	tagMuLaw      = 7
	tagExtensible = 0xfffe

	plainSize      = 16
	extensibleSize = 40
	unknownSize    = 0xffffffff

	minRate, maxRate = 4000, 384000
	maxChannels      = 32

	convertHint = "convert it first, as with: sox FILE -e signed -b 16 out.wav"
)

// format is what a format chunk says.
type format struct {
	channels, rate int
	width          int // bytes in a sample
	sample         func([]byte) float32
}

func parseFormat(body []byte, order binary.ByteOrder) (*format, error) {
	if len(body) < plainSize {
		return nil, errors.New("the WAV file's format chunk is too short")
	}
	tag, channels, rate, bits := order.Uint16(body), order.Uint16(body[2:]), order.Uint32(body[4:]), order.Uint16(body[14:])
	if tag == tagExtensible && len(body) == extensibleSize {
		tag = order.Uint16(body[24:])
	}
	if channels < 1 || channels > maxChannels {
		return nil, fmt.Errorf("the WAV file has %d channels, want 1 to %d", channels, maxChannels)
	}
	if rate < minRate || rate > maxRate {
		return nil, fmt.Errorf("the WAV file has %d samples a second, want %d to %d", rate, minRate, maxRate)
	}
	f := &format{channels: int(channels), rate: int(rate), width: (int(bits) + 7) / 8}
	if container := int(order.Uint16(body[12:]) / channels); tag == tagPCM && container > f.width && container <= 4 {
		f.width = container // such as 24 bits in 4 bytes
	}

	switch {
	case tag == tagPCM && f.width == 1:
		f.sample = func(b []byte) float32 { return (float32(b[0]) - 128) / 128 }
	case tag == tagPCM && f.width >= 2 && f.width <= 4:
		f.sample = signed(order == binary.BigEndian)
	case tag == tagFloat && f.width == 4:
		f.sample = func(b []byte) float32 { return finite(float64(math.Float32frombits(order.Uint32(b)))) }
	case tag == tagFloat && f.width == 8:
		f.sample = func(b []byte) float32 { return finite(math.Float64frombits(order.Uint64(b))) }
	case tag == tagALaw && f.width == 1:
		f.sample = func(b []byte) float32 { return float32(g711.DecodeAlawFrame(b[0])) / 32768 }
	case tag == tagMuLaw && f.width == 1:
		f.sample = func(b []byte) float32 { return float32(g711.DecodeUlawFrame(b[0])) / 32768 }
	default:
		return nil, fmt.Errorf("the WAV file's encoding (format %#04x, %d bits) is not PCM, float, A-law or µ-law; %s", tag, bits, convertHint)
	}
	return f, nil
}

func signed(bigEndian bool) func([]byte) float32 {
	return func(b []byte) float32 {
		var v uint32
		for i := range b {
			if bigEndian {
				i = len(b) - 1 - i
			}
			v = v>>8 | uint32(b[i])<<24
		}
		return float32(int32(v)) / (1 << 31)
	}
}

// finite silences a sample that is not a number, or so large that sums overflow.
func finite(v float64) float32 {
	if math.Abs(v) < 1e12 {
		return float32(v)
	}
	return 0
}
