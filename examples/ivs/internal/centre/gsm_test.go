package centre

import (
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
)

// The centre is the bed's mobile here, so the bed's own far end plays the vehicle.
func TestACallBackAskedForAtOnceOutwaitsTheNetworksRelease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bed := testbed.New(t, testbed.Options{Card: testbed.Capable()})
		bed.AddCell(rrc.GERAN)
		bed.Do(func() { bed.MSC.Unsettled = time.Second })

		c := &centre{out: screen.New(io.Discard), world: sim.NewWorld(0, 0, func(err error) { t.Error(err) })}
		defer c.world.Close()
		c.psap = psap.New(c.world, nil)
		c.psap.Usual.NoModem = true
		leave, err := c.serveGSM(&rig.Rig{Config: bed.Config(), Settings: &config.Config{GSM: &virtualum.Addresses{}, CallBack: "1001"}})
		require.NoError(t, err)
		defer leave()

		time.Sleep(5 * time.Second)
		bed.CallBack()
		time.Sleep(5 * time.Second)
		require.NoError(t, c.onCall(hangUp)())
		time.Sleep(100 * time.Millisecond)
		require.NoError(t, c.inside(c.callBack)())
		time.Sleep(5 * time.Second)

		calls := bed.Calls()
		require.Len(t, calls, 2)
		assert.Equal(t, "1001", calls[1].To)
		assert.True(t, calls[1].Up)
	})
}
