package saved_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/saved"
)

func sample(t testing.TB) (saved.State, []byte) {
	at := time.UnixMilli(4_102_444_800_123) // past 2038
	state := saved.State{Written: at, Began: at.Add(-time.Hour), Kind: "manual", Calling: true, MSD: []byte{3, 0, 1}, TestUntil: at.Add(time.Hour)}
	data, err := state.Encode()
	require.NoError(t, err)
	return state, data
}

func TestEveryTearAndFlippedBitIsNoticed(t *testing.T) {
	state, data := sample(t)
	back, err := saved.Decode(data)
	require.NoError(t, err)
	assert.Equal(t, state, back)

	for i := range data {
		_, err = saved.Decode(data[:i])
		assert.ErrorIs(t, err, saved.ErrCorrupt, "torn at %d", i)
		flipped := bytes.Clone(data)
		flipped[i] ^= 1 << (i % 8)
		_, err = saved.Decode(flipped)
		assert.ErrorIs(t, err, saved.ErrCorrupt, "flipped at %d", i)
	}
}
