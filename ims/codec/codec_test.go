package codec_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims/codec"
)

func Example() {
	coder, err := codec.ALaw().NewCoder("")
	if err != nil {
		panic(err)
	}
	defer coder.Close()
	payload := coder.Encode(nil, &[160]int16{1000})
	samples, err := coder.Decode(nil, payload)
	fmt.Println(len(payload), samples[0], err)
	// Output: 160 1008 <nil>
}

func newCoder(t testing.TB, c codec.Codec, peerParams string) codec.Coder {
	params, ok := c.Negotiate(peerParams)
	require.True(t, ok)
	coder, err := c.NewCoder(params)
	require.NoError(t, err)
	t.Cleanup(coder.Close)
	return coder
}

func tone(n int) *[160]int16 {
	var frame [160]int16
	for i := range frame {
		frame[i] = int16(8000 * math.Sin(2*math.Pi*400*float64(n*160+i)/8000))
	}
	return &frame
}

func TestG711CodeWords(t *testing.T) {
	frame := &[160]int16{0, math.MaxInt16, math.MinInt16}
	require.Equal(t, []byte{0xD5, 0xAA, 0x2A}, newCoder(t, codec.ALaw(), "").Encode(nil, frame)[:3])
	require.Equal(t, []byte{0xFF, 0x80, 0x00}, newCoder(t, codec.MuLaw(), "").Encode(nil, frame)[:3])
}

func TestEveryCodecCarriesATone(t *testing.T) {
	for _, c := range codec.Builtin() {
		coder := newCoder(t, c, c.Format().Params)
		var samples []int16
		for n := range 10 {
			payload := coder.Encode(nil, tone(n))
			require.Len(t, payload, c.BitRate()/8/50, c.Format())
			var err error
			samples, err = coder.Decode(samples[:0], payload)
			require.NoError(t, err)
			require.Len(t, samples, 160)
		}
		var re, im float64
		for i, s := range samples {
			sin, cos := math.Sincos(2 * math.Pi * 400 * float64(i) / 8000)
			re, im = re+float64(s)*cos, im+float64(s)*sin
		}
		require.InEpsilon(t, 8000, math.Hypot(re, im)/80, 0.25, c.Format())
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range codec.Builtin() {
		f.Add(newCoder(f, c, c.Format().Params).Encode(nil, tone(0)))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		for _, c := range codec.Builtin() {
			if samples, err := newCoder(t, c, c.Format().Params).Decode(nil, payload); err != nil {
				require.Empty(t, samples)
			}
		}
	})
}
