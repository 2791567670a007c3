package emm_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas/emm"
)

func TestKeysAreReplacedBeforeTheCountWraps(t *testing.T) {
	for name, end := range map[string]func(*rig){
		"a message is due":     func(r *rig) { r.Network(func() { r.MME.Inject(&eps.IdentityRequest{Type: ie.IMEI}) }) },
		"the network releases": func(r *rig) { r.Network(r.MME.Release) },
	} {
		run(t, name, func(r *rig) {
			r.Attach()
			old := r.Context.KASME
			r.Unit(r.EMM.SpendUplinkCounts)
			end(r)
			r.Unit(r.EMM.RequestService)
			assert.Equal(r.T, ident.NoKey, epstest.First[*eps.TAURequest](r).KeySet.KSI())
			r.Expect(emm.RegisteredNormal)
			assert.False(r.T, r.Context.KASME.IsZero() || r.Context.KASME == old)
		})
	}
}
