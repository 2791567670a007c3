package ecall_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/msc"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

var cellularRATs = []rrc.RAT{rrc.EUTRA, rrc.UTRA, rrc.GERAN}

// onCell runs a subtest with one cell.
func onCell(t *testing.T, name string, rat rrc.RAT, o testbed.Options, test func(*testing.T, *rig, *sim.Cell)) {
	t.Run(strings.TrimSpace(string(rat)+" "+name), func(t *testing.T) {
		run(t, o, func(t *testing.T, r *rig) { test(t, r, r.AddCell(rat)) })
	})
}

// connect switches on, triggers, and waits until the network has nothing more to say.
func (r *rig) connect() {
	r.switchOn()
	r.trigger(ecall.Automatic)
	await[ecall.Connected](r)
	wait(500 * time.Millisecond)
}

// answers gives, in lower case, the names of the RRC and NAS messages that the unit sends during f.
func (r *rig) answers(f func()) (names []string) {
	before := len(r.Records())
	f()
	for _, record := range r.Records()[before:] {
		if step, ok := ladder.StepOf(record); ok && step.Uplink && (step.Kind == ladder.NAS || step.Kind == ladder.Radio) {
			names = append(names, strings.ToLower(step.Message.Name))
			for _, inner := range step.Message.Carried {
				names = append(names, strings.ToLower(inner.Name))
			}
		}
	}
	return names
}

// intrude acts in the network, and gives the unit's answers.
func (r *rig) intrude(f func()) []string {
	return r.answers(func() {
		r.Do(f)
		wait(500 * time.Millisecond)
	})
}

func (r *rig) assertCallStands() {
	r.t.Helper()
	assert.Equal(r.t, ecall.InCall, r.ivs.Status().State)
	assert.Len(r.t, all[ecall.Dialling](r), 1)
	assert.Empty(r.t, all[ecall.Redialling](r))
}

// downlink gives what the network has transmitted. It belongs inside the world.
func (r *rig) downlink() (messages []rrc.Message) {
	for _, tx := range r.Air {
		if !tx.Uplink {
			messages = append(messages, tx.Message)
		}
	}
	return messages
}

func octets(pdu []byte, err error) []byte {
	if err != nil {
		panic(err)
	}
	return pdu
}

func TestCallsWithEachAlgorithm(t *testing.T) {
	delivers := func(t *testing.T, r *rig) {
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.MSDDelivered](r)
		assert.Equal(t, testbed.Car().VIN, r.received()[0].VIN)
		assert.Empty(t, all[ecall.AttemptFailed](r))
	}
	for n := 1; n <= 3; n++ {
		onCell(t, fmt.Sprintf("EEA%d and EIA%[1]d", n), rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, cell *sim.Cell) {
			r.Do(func() {
				r.MME.EEA, r.MME.EIA = security.EEA(n), security.EIA(n)
				cell.Station.(*enb.Station).Algorithms = lterrc.Algorithms{Ciphering: r.MME.EEA, Integrity: r.MME.EIA}
			})
			delivers(t, r)
		})
	}
	card := testbed.OnlyBoth()
	card.Algorithm, card.OPc = usim.TestAlgorithm, usim.Key{}
	for _, rat := range cellularRATs {
		onCell(t, "TS 34.108", rat, testbed.Options{Card: card}, func(t *testing.T, r *rig, _ *sim.Cell) { delivers(t, r) })
	}
}

// swap sets a field of the network, and gives the way back.
func swap[T any](field *T, value T) (undo func()) {
	before := *field
	*field = value
	return func() { *field = before }
}

func withoutTheKey(r *rig, _ *sim.Cell) (undo func()) {
	card := testbed.OnlyBoth()
	r.Subscribers.Add(testbed.IMSI, aka.Milenage{K: security.NewKey([16]byte{1}), OPc: security.NewKey(card.OPc)})
	return func() {
		r.Subscribers.Add(testbed.IMSI, aka.Milenage{K: security.NewKey(card.K), OPc: security.NewKey(card.OPc)})
	}
}

func TestFalseSecurityIsRefusedAndTheCallGoesThroughAfterwards(t *testing.T) {
	for _, c := range []struct {
		rat  rrc.RAT
		name string
		// refusal is what the unit must send, if anything, and consent what it must not.
		refusal, consent string
		spoil            func(*rig, *sim.Cell) (undo func())
	}{
		{rrc.EUTRA, "forged challenge", "authentication failure", "authentication response", withoutTheKey},
		{rrc.UTRA, "forged challenge", "authentication failure", "authentication response", withoutTheKey},
		{rrc.GERAN, "forged challenge", "authentication failure", "authentication response", withoutTheKey},
		{rrc.UTRA, "GSM challenge", "authentication failure", "authentication response", func(r *rig, _ *sim.Cell) func() {
			return swap(&r.MSC.GSMChallenge, true)
		}},
		{rrc.EUTRA, "shortened algorithm list", "security mode reject", "security mode complete", func(r *rig, _ *sim.Cell) func() {
			return swap(&r.MME.Tamper, func(request *eps.AttachRequest) { request.Capability[0] &^= 0b0101_0000 })
		}},
		{rrc.UTRA, "shortened algorithm list", "", "securitymodecomplete", func(_ *rig, cell *sim.Cell) func() {
			return swap(&cell.Station.(*rnc.Station).Replay, &utrarrc.SecurityCapability{Ciphering: 1, Integrity: utrarrc.Offer().Integrity})
		}},
		{rrc.GERAN, "A5/2", "rr status", "ciphering mode complete", func(_ *rig, cell *sim.Cell) func() {
			return swap(&cell.Station.(*bss.Station).Algorithm, 2)
		}},
		{rrc.EUTRA, "null NAS integrity", "security mode reject", "security mode complete", func(r *rig, _ *sim.Cell) func() {
			r.MME.EEA = security.EEA0
			return swap(&r.MME.EIA, security.EIA0)
		}},
		{rrc.EUTRA, "null RRC integrity", "securitymodefailure", "securitymodecomplete", func(_ *rig, cell *sim.Cell) func() {
			return swap(&cell.Station.(*enb.Station).Algorithms, lterrc.Algorithms{})
		}},
	} {
		options := testbed.Options{Card: testbed.Capable(), Lenient: true} // this card registers at once
		onCell(t, c.name, c.rat, options, func(t *testing.T, r *rig, cell *sim.Cell) {
			var undo func()
			r.Do(func() { undo = c.spoil(r, cell) })
			answers := r.answers(r.switchOn)
			require.NotEmpty(t, answers)
			assert.NotContains(t, answers, c.consent)
			if c.refusal != "" {
				assert.Contains(t, answers, c.refusal)
			}

			r.Do(undo)
			assert.Contains(t, r.answers(func() {
				r.trigger(ecall.Automatic)
				await[ecall.Connected](r)
			}), c.consent)
		})
	}
}

func TestUnprotectedMessagesDoNotEndACall(t *testing.T) {
	onCell(t, "NAS", rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.connect()
		assert.Empty(t, r.intrude(func() {
			for _, m := range []eps.Message{
				&eps.NetworkDetachRequest{Type: eps.ReattachNotRequired}, &eps.AuthenticationReject{},
				&eps.IdentityRequest{Type: ie.IMSI}, &eps.DeactivateRequest{ESMHeader: eps.ESMHeader{Bearer: 6}},
			} {
				plain := octets(eps.Encode(m))
				r.MME.InjectPDU(plain)
				r.MME.InjectPDU(eps.Protected{Header: eps.IntegrityCiphered, Sequence: 200, Body: plain}.Encode())
			}
		}))
		r.assertCallStands()
	})
	onCell(t, "null algorithms in place of good ones", rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.connect()
		command := octets(eps.Encode(&eps.SecurityModeCommand{Replayed: ie.Hex{0xf0, 0xf0, 0xe0, 0x20, 0x10}}))
		assert.Contains(t, r.intrude(func() {
			r.MME.InjectPDU(eps.Protected{Header: eps.IntegrityNewContext, Body: command}.Encode())
		}), "security mode reject")
		r.assertCallStands()
	})
	onCell(t, "RRC", rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, cell *sim.Cell) {
		r.connect()
		release := rrc.Message{Channel: rrc.DCCH, SRB: 1, Count: 1000, Data: octets(lterrc.Encode(lterrc.ConnectionRelease{}))}
		assert.Contains(t, r.intrude(func() { cell.Transmit(release) }), "rrcconnectionreestablishmentcomplete", "TS 36.331 5.3.7.2")
		r.assertCallStands()
	})
	onCell(t, "RRC and NAS", rrc.UTRA, testbed.Options{}, func(t *testing.T, r *rig, cell *sim.Cell) {
		r.connect()
		abort := utrarrc.DownlinkDirectTransfer{Domain: utrarrc.CS, NAS: octets(dtap.Encode(&dtap.Abort{Cause: dtap.IllegalME}))}
		assert.Empty(t, r.intrude(func() {
			for _, m := range []utrarrc.Message{abort, utrarrc.SignallingRelease{Domain: utrarrc.CS}, utrarrc.ConnectionRelease{}} {
				cell.Transmit(rrc.Message{Channel: rrc.DCCH, SRB: 2, Data: octets(utrarrc.Encode(m))})
			}
		}))
		r.assertCallStands()
	})
}

// GSM has no integrity protection, and so no defence against a replay but its ciphering, which is the radio's.
func TestReplayedMessagesAreIgnored(t *testing.T) {
	for _, rat := range []rrc.RAT{rrc.EUTRA, rrc.UTRA} {
		onCell(t, "RRC", rat, testbed.Options{}, func(t *testing.T, r *rig, cell *sim.Cell) {
			r.connect()
			assert.Empty(t, r.intrude(func() {
				assert.Greater(t, len(r.downlink()), 5)
				for _, m := range r.downlink() {
					cell.Transmit(m)
				}
			}))
			r.assertCallStands()
		})
	}
	onCell(t, "NAS in fresh RRC messages", rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.connect()
		var replayed int
		assert.Empty(t, r.intrude(func() {
			for _, m := range r.downlink() {
				if m.Channel != rrc.DCCH {
					continue
				}
				for _, pdu := range lterrc.CarriedNAS(lterrc.DownlinkDCCH, m.Data) {
					r.MME.InjectPDU(slices.Clone(pdu))
					replayed++
				}
			}
		}))
		assert.GreaterOrEqual(t, replayed, 4)
		r.assertCallStands()
	})
}

func TestAnUnprotectedRejectDoesNotLast(t *testing.T) {
	const forbiddenNetworks, networkNotAllowed, illegalUnit = 0x6F7B, 11, 3
	for _, rat := range cellularRATs {
		for _, cause := range []uint8{networkNotAllowed, illegalUnit} {
			rejected := func(name string, test func(*testing.T, *rig)) {
				t.Run(fmt.Sprintf("%s #%d %s", rat, cause, name), func(t *testing.T) {
					run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
						r.AddCell(rat, testbed.On(ident.PLMN{MCC: 262, MNC: 2}))
						r.Do(func() {
							r.MME.OnAttach = mme.Reaction{Times: 1, Cause: cause, Unprotected: true}
							r.MSC.RejectUpdates = msc.Rejection{Count: 1, Cause: dtap.RejectCause(cause)}
						})
						before := r.Card.File(forbiddenNetworks)
						r.switchOn()
						require.Equal(t, ecall.LimitedService, r.ivs.Status().Service)
						assert.Equal(t, before, r.Card.File(forbiddenNetworks))
						test(t, r)
					})
				})
			}
			rejected("ends with T3247", func(t *testing.T, r *rig) {
				wait(29 * time.Minute)
				assert.Equal(t, ecall.LimitedService, r.ivs.Status().Service)
				wait(32 * time.Minute)
				r.Do(func() { assert.True(t, r.MME.Registered() || r.MSC.Registered()) })
			})
			rejected("leaves the card for an eCall", func(t *testing.T, r *rig) {
				r.Do(func() { r.MSC.RefuseIMEI = true })
				assert.Contains(t, r.answers(func() {
					r.trigger(ecall.Automatic)
					await[ecall.Connected](r)
				}), "authentication response")
			})
		}
	}
}
