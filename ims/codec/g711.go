package codec

import "github.com/zaf/g711"

// ALaw gives G.711 A-law, "PCMA".
func ALaw() Codec { return companded{"PCMA", g711.EncodeAlawFrame, g711.DecodeAlawFrame} }

// MuLaw gives G.711 µ-law, "PCMU".
func MuLaw() Codec { return companded{"PCMU", g711.EncodeUlawFrame, g711.DecodeUlawFrame} }

// companded has no state, so it is its own Coder.
type companded struct {
	name     string
	compress func(int16) uint8
	expand   func(uint8) int16
}

func (c companded) Format() Format                 { return Format{Name: c.name} }
func (companded) BitRate() int                     { return 64000 }
func (companded) Negotiate(string) (string, bool)  { return "", true }
func (c companded) NewCoder(string) (Coder, error) { return c, nil }
func (companded) Close()                           {}

func (c companded) Encode(payload []byte, frame *[160]int16) []byte {
	for _, s := range frame {
		// The most negative sample has no magnitude in 16 bits.
		payload = append(payload, c.compress(max(s, -32767)))
	}
	return payload
}

func (c companded) Decode(samples []int16, payload []byte) ([]int16, error) {
	for _, b := range payload {
		samples = append(samples, c.expand(b))
	}
	return samples, nil
}
