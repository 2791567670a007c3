package centre

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/usim"
)

// serveSIP listens on UDP and TCP until the world closes.
func (c *centre) serveSIP(parts *rig.Rig) (leave func(), err error) {
	settings := parts.Settings.SIP
	role := "as P-CSCF, registrar and PSAP"
	if settings.BehindProxy {
		role = "as a PSAP behind a proxy"
	}
	if card := settings.Subscriber; card != nil {
		c.world.Subscribers.Add(ident.IMSI(card.IMSI), algorithmOf(card))
	}
	c.world.Do(func() {
		var node *imscore.IMS
		if node, err = imscore.NewOn(c.world, c, ims.HostNetwork(settings.Listen.Addr()), settings.Listen.Port()); err != nil {
			err = fmt.Errorf("sip.listen: %w", err)
			return
		}
		node.BehindProxy, node.AllowAnonymous, node.Trying = settings.BehindProxy, true, true
		c.dial = func(party sim.Party) (sim.Leg, error) {
			if leg := node.Call(party); leg != nil {
				return leg, nil
			}
			return nil, errors.New("no vehicle can be reached")
		}
		c.out.Printf("ready on %v, %s", node.Addr(), role)
	})
	return func() {}, err
}

func algorithmOf(card *usim.SoftCardConfig) aka.Algorithm {
	if card.Algorithm == usim.TestAlgorithm {
		return aka.XOR{K: security.NewKey(card.K)}
	}
	return aka.Milenage{K: security.NewKey(card.K), OPc: security.NewKey(card.OPc)}
}
