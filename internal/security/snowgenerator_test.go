package security

import (
	"math/rand/v2"
	"testing"

	"github.com/free5gc/nas/security/snow3g"
	"github.com/stretchr/testify/require"
)

// The streams are long enough to reach every entry of the tables.
func TestSnowKeyStreamAgreesWithFree5GC(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	random := func() [4]uint32 { return [4]uint32{r.Uint32(), r.Uint32(), r.Uint32(), r.Uint32()} }
	for _, n := range []int{0, 1, 5, 16, 17, 4000} {
		k, iv := random(), random()
		require.Equal(t, snow3g.GetKeyStream(k, iv, n), snowKeyStream(k, iv, n))
	}
}
