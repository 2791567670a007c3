package ecall_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

func TestDialledNumbers(t *testing.T) {
	for _, c := range []struct {
		name, number string
		noCard       bool
		kind         ecall.Kind
		category     ident.Category
		uri          string
	}{
		{"standard", "112", false, ecall.Emergency, 0, "urn:service:sos"},
		{"on the card", testbed.PoliceCode, false, ecall.Emergency, ident.Police, "urn:service:sos.police"},
		{"the card's manual eCall", testbed.ManualCode, false, ecall.Manual, ident.ManualECall, "urn:service:sos.ecall.manual"},
		{"the card's automatic eCall", testbed.AutomaticCode, false, ecall.Automatic, ident.AutomaticECall, "urn:service:sos.ecall.automatic"},
		{"from the network", "144", false, ecall.Emergency, ident.Ambulance, "urn:service:sos.ambulance"},
		{"default with no card", "999", true, ecall.Emergency, 0, "urn:service:sos"},
		{"that same number with a card", "999", false, ecall.Ordinary, 0, "tel:999;phone-context=ims.mnc001.mcc001.3gppnetwork.org"},
		{"international", "+15555550123", false, ecall.Ordinary, 0, "tel:+15555550123"},
		{"the card's test number", "123456", false, ecall.Test, 0, "tel:123456"},
	} {
		t.Run(c.name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, cell *sim.Cell) {
				require.NoError(t, r.Card.SetMode(usim.ECallAndNormal))
				list := []ident.EmergencyNumber{{Digits: "144", Category: ident.Ambulance}}
				r.Do(func() { r.MME.EmergencyNumbers, r.MSC.EmergencyNumbers = list, list })
				if c.noCard {
					r.cfg.Card = nil
				}
				r.switchOn()
				require.NoError(t, r.ivs.Dial(c.number))
				assert.Equal(t, c.kind, await[ecall.Connected](r).Kind)
				wait(8 * time.Second)

				call := r.Calls()[0]
				assert.Equal(t, c.kind != ecall.Ordinary && c.kind != ecall.Test, call.Emergency)
				if cell.ID.RAT == rrc.EUTRA {
					assert.Equal(t, c.uri, call.To)
				} else {
					assert.Equal(t, c.category, call.Category)
				}
				assert.Equal(t, c.kind != ecall.Ordinary && c.kind != ecall.Emergency, len(r.MSDs()) > 0)
			})
		})
	}
}

func TestCallsThatAreRefusedSendNothing(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.Card.DeleteFile(0x6F3B) // EF_FDN
		r.Card.DeleteFile(0x6FED) // EF_FDNURI
		r.switchOn()
		assert.ErrorIs(t, r.ivs.Dial("5550100"), ecall.ErrECallOnly)
		assert.ErrorIs(t, r.ivs.Dial("112\r\nVia: x"), ecall.ErrInvalid)
		assert.ErrorIs(t, r.ivs.Trigger(ecall.CallBack), ecall.ErrInvalid)
		assert.ErrorIs(t, r.ivs.Trigger(ecall.Test), ecall.ErrNoNumber)
		wait(time.Minute)
		assert.Empty(t, r.Uplink(time.Time{}))
	})
}

func TestRequestsMayComeBeforeTheCardIsRead(t *testing.T) {
	start := func(r *rig, request func(*ecall.IVS) error) {
		r.cfg.Card = slowCard{r.Card}
		r.ivs = r.Start(r.cfg)
		require.NoError(r.t, request(r.ivs.IVS))
	}
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		start(r, func(v *ecall.IVS) error { return v.Dial(testbed.AutomaticCode) })
		assert.Equal(t, ecall.Automatic, await[ecall.Connected](r).Kind)
	})
	card := testbed.OnlyBoth()
	card.ForbiddenNetworks = []string{abroad.String()}
	run(t, testbed.Options{Card: card}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA, testbed.On(abroad))
		start(r, func(v *ecall.IVS) error { return v.Trigger(ecall.Test) })
		assert.Equal(t, ecall.Ended{Kind: ecall.Test, Reason: ecall.Refused, Err: ecall.ErrLimitedService}, await[ecall.Ended](r))
		assert.Empty(t, r.Uplink(time.Time{}))
	})
}

type slowCard struct{ card usim.Card }

func (c slowCard) Transmit(command []byte) ([]byte, error) {
	time.Sleep(10 * time.Millisecond)
	return c.card.Transmit(command)
}
