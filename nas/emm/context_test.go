package emm

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
)

// A capture of another UE attaching to Open5GS: every downlink MAC verifies, and
// the same uplink messages get the same MACs.
func TestThirdPartyAttach(t *testing.T) {
	var chain struct {
		Vectors []struct {
			Derived struct {
				KASME shareddata.Hex `json:"k_asme"`
			}
			Messages []shareddata.Vector
		}
	}
	shareddata.JSON(t, "crypto/attach-chain.json", &chain)
	v := chain.Vectors[0]
	c := securityContext{kasme: security.NewKASME([32]byte(v.Derived.KASME))}.with(security.EEA0, security.EIA1)

	const command = 3
	require.Greater(t, len(v.Messages), command+4)
	for i, m := range v.Messages[command:] {
		p, err := eps.DecodeProtected(m.Bytes)
		require.NoError(t, err, m.Message)
		if m.Uplink() {
			c.uplink = uint32(p.Sequence)
			assert.Equal(t, []byte(m.Bytes), c.protect(p.Header, p.Body), m.Message)
			continue
		}
		plain, ok := c.open(p)
		require.True(t, ok, m.Message)
		assert.True(t, c.isReplay(p), m.Message)
		if i == 0 {
			decoded, err := eps.Decode(plain, eps.Downlink)
			require.NoError(t, err)
			request, err := eps.DecodeProtected(v.Messages[0].Bytes)
			require.NoError(t, err)
			attach, err := eps.Decode(request.Body, eps.Uplink)
			require.NoError(t, err)
			sent, got := attach.(*eps.AttachRequest), decoded.(*eps.SecurityModeCommand)
			assert.Equal(t, got.Replayed, eps.SecurityCapability(sent.Capability, sent.MSNetworkCapability))
			assert.Equal(t, []byte(got.Hash), security.RequestHash(request.Body))
		}
	}
}

func TestCountsDoNotWrapAround(t *testing.T) {
	c := securityContext{uplink: countLimit - 1}.with(security.EEA2, security.EIA2)
	c.protect(eps.Integrity, nil)
	assert.False(t, c.exhausted())
	c.protect(eps.Integrity, nil)
	assert.True(t, c.exhausted())
	assert.False(t, c.with(security.EEA0, security.EIA0).exhausted())
}
