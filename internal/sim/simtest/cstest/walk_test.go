package cstest_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
)

// walk gives the unit requests and messages in any order.
type walk struct {
	*cstest.Script
	*rand.Rand
	cell  access.Serving
	dials int
}

func pick[T any](w *walk, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w *walk) message() dtap.Message {
	cause, timer := pick[dtap.RejectCause](w, 2, 3, 4, 6, 9, 11, 12, 13, 15, 17, 22, 96), new(ie.NewGPRSTimer(time.Minute))
	v := w.Vector()
	v.AUTN[15] ^= byte(w.IntN(2))
	if w.Domain == access.PS {
		return pick[dtap.Message](w,
			&dtap.RoutingAreaUpdateAccept{RAI: w.cell.RAI(), T3312: *timer, PTMSI: ie.FromTMSI(5)}, &dtap.RoutingAreaUpdateReject{Cause: cause, T3346: timer},
			&dtap.AuthCipheringRequest{RAND: v.RAND[:], AUTN: v.AUTN[:], CKSN: new(ident.KSI)}, &dtap.AuthCipheringReject{},
			&dtap.DetachAccept{}, &dtap.NetworkDetachRequest{Detach: pick[dtap.NetworkDetachType](w, 1, 2, 3), Cause: &cause},
			&dtap.GMMIdentityRequest{Wanted: ie.IMSI})
	}
	accept := &dtap.LocationUpdatingAccept{LAI: w.cell.LAI(), Identity: ie.FromTMSI(5), FollowOnProceed: w.IntN(2) == 0}
	return pick[dtap.Message](w,
		accept, accept, accept, &dtap.LocationUpdatingReject{Cause: cause, T3246: timer},
		&dtap.CMServiceAccept{}, &dtap.CMServiceReject{Cause: cause, T3246: timer}, &dtap.Abort{Cause: cause},
		&dtap.AuthenticationRequest{RAND: v.RAND[:], AUTN: v.AUTN[:]}, &dtap.AuthenticationReject{},
		&dtap.TMSIReallocationCommand{LAI: w.cell.LAI(), Identity: ie.FromTMSI(6)}, &dtap.IdentityRequest{Wanted: ie.IMSI},
		&dtap.IncomingSetup{}, &dtap.CallProceeding{}, &dtap.Alerting{}, &dtap.Connect{}, &dtap.ConnectAcknowledge{},
		&dtap.Disconnect{}, &dtap.Release{}, &dtap.ReleaseComplete{})
}

func (w *walk) step() {
	w.Domain = pick(w, access.CS, access.CS, access.PS)
	if w.Connected() && w.IntN(3) > 0 {
		w.SendTI(dtap.TI{ToOriginator: w.IntN(3) > 0}, w.message())
		return
	}
	pick(w,
		w.Secure, w.Release, w.Release,
		func() { w.Report(access.Paged{ByIMSI: true}) },
		func() { w.dials++; w.Dial(cc.Call{Emergency: w.IntN(2) == 0, Number: "1"}) },
		func() {
			w.Do(pick(w, w.CC.HangUp, w.CC.Answer, w.MM.AnswerPaging, w.GMM.Suspend, w.GMM.Resume, w.GMM.Resume))
		},
		func() { w.Do(func() { w.ECallOnly.Restrict(w.IntN(4) == 0); w.ECallOnly.Want(nas.NoCall) }) },
		func() { w.Do(func() { w.GMM.Arrive(access.Keys{}, false) }) },
		func() { w.SetCard(pick(w, nil, w.Profile(), w.Profile())) },
		func() { w.cell = cstest.Cell(pick(w, rrc.GERAN, rrc.UTRA), pick[uint16](w, 1, 2)); w.Camp(w.cell) },
		func() { w.Do(pick(w, w.MM.LoseCell, w.MM.Leave, w.GMM.LoseCell, w.GMM.Leave)) },
		func() { w.Refuse.Reason = pick(w, "", "", "", access.Barred, access.NoAnswer) },
		func() { w.Wait(pick(w, time.Second, 16*time.Second, time.Minute)) },
	)()
}

func TestNoOrderOfEventsLeavesAMachineStuck(t *testing.T) {
	for seed := range uint64(100) {
		cstest.Run(t, fmt.Sprint(seed), func(s *cstest.Script) {
			w := &walk{Script: s, Rand: rand.New(rand.NewPCG(seed, 0)), cell: cstest.Cell(rrc.GERAN, 1)}
			s.Do(func() { s.Context.GUTI = ident.GUTI{PLMN: w.cell.PLMN, MTMSI: 1} })
			s.SwitchOn(w.cell)
			for range 100 {
				w.step()
			}

			// The network falls silent. Only an active call may outlast that.
			s.Wait(7 * time.Minute)
			if s.CC.State() == cc.Active {
				s.Do(s.CC.HangUp)
				s.Wait(2 * time.Minute)
			}
			assert.Equal(s.T, cc.Null, s.CC.State())
			assert.NotEqual(s.T, mm.ConnectionActive, s.MM.State())
			s.Do(func() { s.GMM.SwitchOff(); s.MM.SwitchOff() })
			s.Wait(3 * time.Second)
			count := map[string]int{}
			for _, e := range s.Events() {
				count[fmt.Sprintf("%T", e)]++
			}
			assert.Equal(s.T, w.dials+count["cc.Incoming"], count["cc.Ended"])
			assert.Equal(s.T, []int{1, 1}, []int{count["mm.Off"], count["gmm.Off"]})
			assert.Equal(s.T, gmm.Deregistered, s.GMM.State())
		})
	}
}
