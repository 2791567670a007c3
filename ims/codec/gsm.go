//go:build vocoders

package codec

import (
	"fmt"
	"slices"

	"github.com/ecallstack/ecallstack/internal/vocoder"
)

// gsmCodec is GSM full rate in the payload format of RFC 3551 4.5.8.
type gsmCodec struct{}

func (gsmCodec) Format() Format                  { return Format{Name: "GSM"} }
func (gsmCodec) BitRate() int                    { return vocoder.GSMFrameSize * 8 * 50 }
func (gsmCodec) Negotiate(string) (string, bool) { return "", true }
func (gsmCodec) NewCoder(string) (Coder, error)  { return gsmCoder{vocoder.NewGSM()}, nil }

type gsmCoder struct{ *vocoder.GSM }

func (gsmCoder) Close() {}

func (c gsmCoder) Decode(samples []int16, payload []byte) ([]int16, error) {
	out := samples
	for frame := range slices.Chunk(payload, vocoder.GSMFrameSize) {
		var pcm [160]int16
		if err := c.GSM.Decode(&pcm, frame); err != nil {
			return samples, fmt.Errorf("codec: %w", err)
		}
		out = append(out, pcm[:]...)
	}
	return out, nil
}
