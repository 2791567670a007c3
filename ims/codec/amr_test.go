//go:build vocoders

package codec_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/tshark"
)

func amrFormats() (efficient, aligned codec.Codec) { return codec.Builtin()[0], codec.Builtin()[1] }

func TestAMRNegotiation(t *testing.T) {
	efficient, aligned := amrFormats()
	for params, want := range map[string][2]bool{
		"": {true, false}, "octet-align=0; new=1": {true, false}, "Octet-Align=1": {false, true},
		"octet-align=1;crc=1": {}, "octet-align=1;interleaving=4": {}, "mode-set=8": {}, "mode-set=": {},
	} {
		_, first := efficient.Negotiate(params)
		_, second := aligned.Negotiate(params)
		require.Equal(t, want, [2]bool{first, second}, params)
	}
	params, _ := efficient.Negotiate("mode-set=0,2,4; new=1")
	require.Equal(t, "mode-change-capability=2;max-red=0;mode-set=0,2,4", params)
}

func TestBothAMRFormatsCarryTheSameSpeech(t *testing.T) {
	efficient, aligned := amrFormats()
	for _, mode := range "01234567" {
		a, b := newCoder(t, efficient, "mode-set="+string(mode)), newCoder(t, aligned, "octet-align=1;mode-set="+string(mode))
		for n := range 4 {
			fromA, err := a.Decode(nil, a.Encode(nil, tone(n)))
			require.NoError(t, err)
			fromB, err := b.Decode(nil, b.Encode(nil, tone(n)))
			require.NoError(t, err)
			require.Equal(t, fromA, fromB)
		}
	}
}

func TestAMRModeRequestAndCompoundPackets(t *testing.T) {
	efficient, _ := amrFormats()
	coder := newCoder(t, efficient, "mode-set=0,2,7")
	// CMR 0, then two frames with no data.
	samples, err := coder.Decode(nil, []byte{0b0000_1111, 0b11_011111})
	require.NoError(t, err)
	require.Len(t, samples, 320)
	var sizes []int
	for n := range 5 {
		sizes = append(sizes, len(coder.Encode(nil, tone(n))))
	}
	require.Equal(t, []int{32, 16, 16, 14, 14}, sizes)

	whole := coder.Encode(nil, tone(0))
	for _, bad := range [][]byte{nil, whole[:13], append(whole, 0), {0xF4, 0xC0}} {
		_, err = coder.Decode(nil, bad)
		require.Error(t, err)
	}
}

func TestTsharkReadsAMR(t *testing.T) {
	_, aligned := amrFormats()
	payload := newCoder(t, aligned, "octet-align=1;mode-set=4").Encode(nil, tone(0))
	frames := tshark.Read(t, []pcap.Record{{Dissector: "amr", Data: payload}}, "amr.nb.cmr", "amr.nb.toc.ft", "amr.toc.q")
	require.Equal(t, []string{"15", "4", "1"}, []string{frames[0]["amr.nb.cmr"], frames[0]["amr.nb.toc.ft"], frames[0]["amr.toc.q"]})
}
