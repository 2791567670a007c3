package gsmtap_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
)

// A CHANNEL REQUEST that osmo-bts-virtual accepted.
const access = "\x02\x04\x01\x00\x43\x67\x3f\x3f\x00\x00\x3a\x94\x03\x00\x00\x00\x04"

func TestRandomAccessDatagram(t *testing.T) {
	want := gsmtap.Packet{Channel: gsmtap.RACH, ARFCN: 871, Uplink: true, Signal: 63, SNR: 63, Frame: 0x3a94, Payload: []byte{4}}
	require.Equal(t, []byte(access), want.Append(nil))
	got, err := gsmtap.Parse([]byte(access))
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func TestRefusesOtherDatagrams(t *testing.T) {
	for _, b := range []string{"", access[:15], "\x03" + access[1:], "\x02\x05" + access[2:], "\x02\x04\x02" + access[3:]} {
		_, err := gsmtap.Parse([]byte(b))
		require.ErrorIs(t, err, gsmtap.ErrPacket)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(access))
	f.Fuzz(func(t *testing.T, b []byte) {
		p, err := gsmtap.Parse(b)
		if err != nil {
			return
		}
		again, err := gsmtap.Parse(p.Append(nil))
		require.NoError(t, err)
		require.Equal(t, p, again)
	})
}
