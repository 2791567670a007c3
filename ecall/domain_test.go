package ecall_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

var abroad = ident.PLMN{MCC: 4, MNC: 31}

// seen is how the PSAP saw an attempt.
type seen string

const (
	overCS        seen = "CS"
	overIMS       seen = "IMS with the MSD"
	overIMSNoData seen = "IMS without the MSD"
)

func (r *rig) attemptsAtPSAP() (attempts []seen) {
	for _, c := range r.Calls() {
		switch {
		case c.RAT != rrc.EUTRA:
			attempts = append(attempts, overCS)
		case c.Call.MSD != nil:
			attempts = append(attempts, overIMS)
		default:
			attempts = append(attempts, overIMSNoData)
		}
	}
	return attempts
}

// TestDomainSelectionTable takes every row of TS 23.167 table H.2, and limited service,
// through both attempts: the PSAP refuses the first.
func TestDomainSelectionTable(t *testing.T) {
	const y, n = true, false
	for _, c := range []struct {
		row                 ecall.Row
		ps, voims, ems, ecl bool
		attempts            []seen
	}{
		{ecall.RowA, y, y, y, y, []seen{overIMS, overCS}},
		{ecall.RowB, y, y, y, n, []seen{overCS, overIMSNoData}},
		{ecall.RowC, y, y, n, n, []seen{overCS}},
		{ecall.RowC, y, n, n, n, []seen{overCS}},
		{ecall.RowC, y, y, n, y, []seen{overCS}},
		{ecall.RowD, y, n, y, y, []seen{overIMS, overCS}},
		{ecall.RowE, y, n, y, n, []seen{overCS, overIMSNoData}},
		{ecall.RowF, n, n, n, n, []seen{overCS}},
		{ecall.RowLimited, y, y, y, y, []seen{overIMS, overCS}},
		{ecall.RowLimited, y, y, y, n, []seen{overCS, overIMSNoData}},
		{ecall.RowLimited, y, y, n, n, []seen{overCS}},
	} {
		for _, cs := range []rrc.RAT{rrc.GERAN, rrc.UTRA} {
			t.Run(fmt.Sprintf("%s/VoIMS=%t,EMS=%t,ECL=%t/%s", c.row, c.voims, c.ems, c.ecl, cs), func(t *testing.T) {
				card, network := testbed.Capable(), testbed.Home()
				if c.row == ecall.RowLimited {
					card.ForbiddenNetworks, network = []string{abroad.String()}, abroad
				}
				run(t, testbed.Options{Card: card}, func(t *testing.T, r *rig) {
					r.Do(func() { r.MME.VoIMS, r.MME.EMS = c.voims, c.ems })
					if c.ps {
						r.AddCell(rrc.EUTRA, testbed.On(network), func(b *access.Broadcast) { b.ECallOverIMS, b.IMSEmergency = c.ecl, c.ems })
					}
					r.AddCell(cs, testbed.On(network))
					r.script(unavailable)
					r.switchOn()
					wait(time.Minute)
					r.trigger(ecall.Automatic)
					wait(15 * time.Second)

					assert.Equal(t, c.attempts, r.attemptsAtPSAP())
					decisions := all[ecall.DomainSelected](r)
					require.Len(t, decisions, 2)
					for i, d := range decisions {
						want := ecall.NoDomain
						if i < len(c.attempts) {
							want = map[bool]ecall.Domain{true: ecall.CS, false: ecall.PS}[c.attempts[i] == overCS]
						}
						assert.Equal(t, []any{c.row, i + 1, want}, []any{d.Row, d.Attempt, d.Domain})
						assert.NotEmpty(t, d.Reason)
					}
					if len(c.attempts) == 1 {
						assert.Equal(t, ecall.WaitingToRedial, r.ivs.Status().State)
						wait(30 * time.Second)
					}
					assert.Len(t, r.received(), 1, "the MSD arrives by the second attempt or the next round")
				})
			})
		}
	}
}

func TestEveryFailureOfTheFirstAttemptLeadsToCS(t *testing.T) {
	refuse := func(status int) func(*rig, *sim.Cell) {
		return func(r *rig, _ *sim.Cell) { r.PSAP.Script = []psap.Reaction{{Refuse: status, Legacy: true}} }
	}
	cellLostAfter := func(d time.Duration) func(*rig, *sim.Cell) {
		return func(r *rig, lte *sim.Cell) { r.After(d, func() { lte.SetLevel(sim.Off) }) }
	}
	for name, c := range map[string]struct {
		registered bool
		spoil      func(*rig, *sim.Cell)
	}{
		"no answer to random access": {spoil: func(_ *rig, lte *sim.Cell) { lte.Deaf = true }},
		"barring": {registered: true, spoil: func(_ *rig, lte *sim.Cell) {
			lte.Config.EmergencyBarred = true
			lte.Rebroadcast()
		}},
		"attach rejected":           {spoil: func(r *rig, _ *sim.Cell) { r.MME.OnAttach = mme.Reject(eps.EMMCause(17)) }},
		"attach rejected, area":     {spoil: func(r *rig, _ *sim.Cell) { r.MME.OnAttach = mme.Reject(eps.EMMCause(15)) }},
		"attach rejected, card":     {spoil: func(r *rig, _ *sim.Cell) { r.MME.OnAttach = mme.Reject(eps.EMMCause(3)) }},
		"attach unanswered":         {spoil: func(r *rig, _ *sim.Cell) { r.MME.OnAttach = mme.Silence() }},
		"service rejected":          {registered: true, spoil: func(r *rig, _ *sim.Cell) { r.MME.OnService = mme.Reject(eps.EMMCause(15)) }},
		"service unanswered":        {registered: true, spoil: func(r *rig, _ *sim.Cell) { r.MME.OnService = mme.Silence() }},
		"PDN rejected":              {spoil: func(r *rig, _ *sim.Cell) { r.MME.OnEmergencyPDN = mme.Reject(eps.ESMCause(26)) }},
		"PDN unanswered":            {spoil: func(r *rig, _ *sim.Cell) { r.MME.OnEmergencyPDN = mme.Silence() }},
		"no P-CSCF":                 {spoil: func(r *rig, _ *sim.Cell) { r.MME.PCSCF = nil }},
		"registration refused":      {spoil: func(r *rig, _ *sim.Cell) { r.IMS.Emergency.Refuse = 403 }},
		"registration unanswered":   {spoil: func(r *rig, _ *sim.Cell) { r.IMS.Emergency.Ignore = true }},
		"380":                       {spoil: refuse(380)},
		"486":                       {spoil: refuse(486)},
		"600":                       {spoil: refuse(600)},
		"603":                       {spoil: refuse(603)},
		"INVITE unanswered":         {spoil: func(r *rig, _ *sim.Cell) { r.IMS.IgnoreInvite = true }},
		"cell lost in the attach":   {spoil: cellLostAfter(130 * time.Millisecond)},
		"cell lost in registration": {spoil: cellLostAfter(350 * time.Millisecond)},
		"cell lost while it rings": {spoil: func(r *rig, lte *sim.Cell) {
			r.PSAP.Script = []psap.Reaction{{Legacy: true, Alert: true, Wait: time.Hour}}
			cellLostAfter(2*time.Second)(r, lte)
		}},
		"CS fallback is not granted": {spoil: func(r *rig, _ *sim.Cell) { r.IMS.Emergency.Refuse, r.MME.OnFallback = 403, mme.Silence() }},
	} {
		t.Run(name, func(t *testing.T) {
			card := testbed.OnlyBoth()
			if c.registered {
				card = testbed.Capable()
			}
			run(t, testbed.Options{Card: card}, func(t *testing.T, r *rig) {
				lte := r.AddCell(rrc.EUTRA)
				r.AddCell(rrc.GERAN)
				r.switchOn()
				wait(time.Minute)
				r.Do(func() { c.spoil(r, lte) })
				if c.registered {
					wait(time.Second)
				}
				began := time.Now()
				r.trigger(ecall.Automatic)

				assert.Equal(t, rrc.GERAN, await[ecall.Connected](r).RAT)
				assert.Less(t, time.Since(began), 20*time.Second)
				assert.Equal(t, ecall.InBand, await[ecall.MSDDelivered](r).Transport)
				assert.Len(t, all[ecall.AttemptFailed](r), 1)
				assert.Empty(t, all[ecall.Redialling](r))
			})
		})
	}
}

func TestWhenBothAttemptsFailForbiddenNetworksAreTried(t *testing.T) {
	for _, rat := range []rrc.RAT{rrc.EUTRA, rrc.UTRA} {
		t.Run(string(rat), func(t *testing.T) {
			card := testbed.OnlyBoth()
			card.ForbiddenNetworks = []string{abroad.String()}
			run(t, testbed.Options{Card: card}, func(t *testing.T, r *rig) {
				lte, gsm := r.AddCell(rrc.EUTRA), r.AddCell(rrc.GERAN)
				r.Do(func() { lte.Deaf, gsm.Deaf = true, true })
				r.AddCell(rat, testbed.On(abroad))
				r.call(ecall.Automatic)

				status := r.ivs.Status()
				assert.Equal(t, []any{ecall.InCall, rat, abroad.String()}, []any{status.State, status.RAT, status.Network})
				assert.Empty(t, all[ecall.Redialling](r))
			})
		})
	}
}

func TestARefusedAttachIsFollowedByAnEmergencyAttach(t *testing.T) {
	for name, reaction := range map[string]mme.Reaction{"rejected": mme.Reject(eps.EMMCause(13)), "unanswered": mme.Silence()} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				r.AddCell(rrc.EUTRA)
				r.Do(func() { r.MME.OnAttach = reaction })
				r.call(ecall.Automatic)
				assert.Equal(t, []seen{overIMS}, r.attemptsAtPSAP())
				assert.Empty(t, all[ecall.Redialling](r))
			})
		})
	}
}

func TestWithNothingElseLeftTheCallIsMadeWithoutRegistration(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.Do(func() { r.IMS.Normal.Ignore, r.IMS.Emergency.Refuse, r.IMS.AllowAnonymous = true, 403, true })
		r.call(ecall.Manual)
		assert.Equal(t, []seen{overIMS}, r.attemptsAtPSAP())
	})
}

func TestALateAnswerToAnAbandonedInviteMakesNoSecondCall(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.script(psap.Reaction{Wait: 20 * time.Second})
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		wait(10 * time.Second)

		calls := r.Calls()
		require.Len(t, calls, 2)
		assert.True(t, calls[0].Over, "the late 200 gets ACK and BYE")
		assert.True(t, calls[1].Up && !calls[1].Over)
		assert.Len(t, all[ecall.Connected](r), 1)
	})
}

func TestTheNextRoundTriesAnotherCellOfTheNetwork(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		strong := r.AddCell(rrc.GERAN)
		r.SetLevel(r.AddCell(rrc.GERAN), -100)
		r.Do(func() { strong.Deaf = true })
		r.call(ecall.Automatic)
		assert.EqualValues(t, 2, r.ivs.Status().Cell)
	})
}

func TestATestCallFallsBackToCS(t *testing.T) {
	for name, spoil := range map[string]func(*rig){
		"no IMS voice":         func(r *rig) { r.MME.VoIMS = false },
		"registration refused": func(r *rig) { r.IMS.Normal.Refuse = 403 },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				r.AddCell(rrc.EUTRA)
				r.AddCell(rrc.UTRA)
				r.Do(func() { spoil(r) })
				r.call(ecall.Test)
				assert.Equal(t, sim.Call{RAT: rrc.UTRA, To: "123456"}, r.Calls()[0].Call)
				assert.True(t, r.received()[0].Test)
			})
		})
	}
}

func TestIMSOnAnAPNOfItsOwn(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.Do(func() { r.MME.IMSOnOwnAPN = true })
		r.call(ecall.Test)
		assert.True(t, r.ivs.Status().IMSRegistered)
	})
}

func TestOnLTEAloneANASFailureIsFollowedByAnEmergencyAttachAtOnce(t *testing.T) {
	for name, spoil := range map[string]func(*mme.MME){
		"the network has forgotten the unit": (*mme.MME).Forget,
		"service rejected with #9":           func(m *mme.MME) { m.OnService = mme.Reaction{Times: 1, Cause: 9} },
		"PDN request unanswered":             func(m *mme.MME) { m.OnEmergencyPDN = mme.Reaction{Times: 1} },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
				r.AddCell(rrc.EUTRA)
				r.switchOn()
				wait(time.Minute)
				r.Do(func() { spoil(r.MME) })
				r.trigger(ecall.Automatic)
				await[ecall.MSDDelivered](r)
				assert.Empty(t, all[ecall.Redialling](r))
			})
		})
	}
}
