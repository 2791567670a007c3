package mm_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
)

type (
	script         = cstest.Script
	updateRequest  = *dtap.LocationUpdatingRequest
	serviceRequest = *dtap.CMServiceRequest
)

var (
	gsm, otherArea = cstest.Cell(rrc.GERAN, 1), cstest.Cell(rrc.GERAN, 2)
	umts           = cstest.Cell(rrc.UTRA, 1)
	byIMSI, byIMEI = ie.FromIMSI(cstest.IMSI), ie.FromIMEI(cstest.IMEI)
	byTMSI         = ie.FromTMSI(cstest.TMSI)
	eCall          = cc.Call{Emergency: true, Category: ident.AutomaticECall}
	testCall       = cc.Call{Number: "123456"}
)

func rejectUpdate(s *script, cause dtap.RejectCause) updateRequest {
	s.T.Helper()
	request := cstest.Expect[updateRequest](s)
	s.Send(&dtap.LocationUpdatingReject{Cause: cause})
	s.Release()
	return request
}

func switchOnRegistered(s *script, cell access.Serving) {
	p := s.Profile()
	p.Location = uicc.Location{TMSI: cstest.TMSI, LAI: cell.LAI(), Status: uicc.Updated}
	s.SetCard(p)
	s.Camp(cell)
}

func TestLocationUpdating(t *testing.T) {
	cstest.Run(t, "first registration", func(s *script) {
		s.SetCard(s.Profile())
		assert.Equal(s.T, mm.PLMNSearch, s.MM.State())
		s.Camp(gsm)
		assert.Equal(s.T, access.Registration, s.ExpectHex("0508 70 00f110fffe 50 080910100000000010").Cause)
		s.SendHex("0502 00f1100001 1705f401020304 4a0362f230 3404030111f0")
		s.ExpectHex("055b")
		s.Release()

		assert.Equal(s.T, mm.NormalService, s.MM.State())
		assert.Equal(s.T, []any{mm.Numbers{List: []ident.EmergencyNumber{{Digits: "110", Category: ident.Police}}}, mm.Registered{LAI: gsm.LAI()}}, s.Events())
		assert.Equal(s.T, []ident.PLMN{{MCC: 262, MNC: 3}}, s.Networks.Equivalents)
		assert.Equal(s.T, uicc.Location{TMSI: cstest.TMSI, LAI: gsm.LAI(), Status: uicc.Updated}, s.Profile().Location)
	})
	cstest.Run(t, "new area", func(s *script) {
		s.Register(gsm)
		s.Camp(otherArea)
		request := cstest.Expect[updateRequest](s)
		assert.Equal(s.T, []any{dtap.NormalUpdating, gsm.LAI(), byTMSI}, []any{request.Updating, request.LAI, request.Identity})
		s.Send(&dtap.LocationUpdatingAccept{LAI: otherArea.LAI(), Identity: byIMSI})
		assert.Equal(s.T, ident.NoTMSI, s.Context.TMSI)
		s.Silent(10 * time.Second)
		assert.False(s.T, s.Connected(), "T3240")
	})
	cstest.Run(t, "an accept for another area is not chased", func(s *script) {
		s.SwitchOn(gsm)
		s.AcceptUpdate(otherArea)
		s.Silent(time.Minute)
	})
	cstest.Run(t, "IMSI attach", func(s *script) {
		switchOnRegistered(s, gsm)
		assert.Equal(s.T, dtap.IMSIAttach, rejectUpdate(s, dtap.NetworkFailure).Updating)
		assert.Equal(s.T, mm.NormalService, s.MM.State())
		s.After(15 * time.Second)
		assert.Equal(s.T, dtap.IMSIAttach, s.AcceptUpdate(gsm).Updating)
	})
	cstest.Run(t, "no attach where the cell does not ask", func(s *script) {
		cell := gsm
		cell.AttachDetach = false
		switchOnRegistered(s, cell)
		assert.Equal(s.T, []any{mm.Registered{LAI: gsm.LAI()}}, s.Events())
		s.Wait(time.Hour)
		assert.Equal(s.T, dtap.PeriodicUpdating, cstest.Expect[updateRequest](s).Updating)
	})
	cstest.Run(t, "combined attach on LTE", func(s *script) {
		s.SetCard(s.Profile())
		s.Do(func() { s.MM.Leave(); s.MM.Adopt(gsm.LAI(), cstest.TMSI) })
		assert.Equal(s.T, mm.NoCellAvailable, s.MM.State())
		s.Camp(gsm)
		s.Silent(time.Minute)
		assert.Equal(s.T, mm.NormalService, s.MM.State())
	})
	cstest.Run(t, "TMSI reallocation", func(s *script) {
		s.Register(gsm)
		s.Report(access.Paged{})
		s.Next()
		s.Send(&dtap.TMSIReallocationCommand{LAI: otherArea.LAI(), Identity: ie.FromTMSI(9)})
		s.ExpectHex("051b")
		s.Release()
		assert.Equal(s.T, ie.FromTMSI(9), cstest.Expect[updateRequest](s).Identity, "the LAI is not the cell's")
	})
}

func TestPeriodicUpdating(t *testing.T) {
	cstest.Run(t, "at T3212, and once coverage is back", func(s *script) {
		s.Register(gsm)
		s.After(time.Hour)
		assert.Equal(s.T, dtap.PeriodicUpdating, s.AcceptUpdate(gsm).Updating)
		s.Do(s.MM.LoseCell)
		s.Silent(2 * time.Hour)
		assert.Equal(s.T, mm.NoCellAvailable, s.MM.State())
		s.Camp(gsm)
		assert.Equal(s.T, dtap.PeriodicUpdating, s.AcceptUpdate(gsm).Updating)
	})
	cstest.Run(t, "a new broadcast value", func(s *script) {
		s.Register(gsm)
		s.Silent(20 * time.Minute)
		cell := gsm
		cell.T3212 = 12 * time.Minute
		s.Camp(cell)
		s.After(4 * time.Minute)
		s.AcceptUpdate(cell)
		cell.T3212 = 0
		s.Camp(cell)
		s.Silent(24 * time.Hour)
	})
	cstest.Run(t, "an assigned value", func(s *script) {
		s.SwitchOn(gsm)
		s.Next()
		s.Send(&dtap.LocationUpdatingAccept{LAI: gsm.LAI(), T3212: new(ie.NewGPRSTimer3(3 * time.Hour))})
		s.Release()
		s.After(3 * time.Hour)
		cstest.Expect[updateRequest](s)
	})
}

func TestUpdatingRejected(t *testing.T) {
	for cause, want := range map[dtap.RejectCause]struct {
		ban  nas.Ban
		tmsi ident.TMSI
	}{
		dtap.PLMNNotAllowed:         {nas.ForbiddenPLMNUnproven, ident.NoTMSI},
		dtap.LocationAreaNotAllowed: {nas.ForbiddenAreaRegional, ident.NoTMSI},
		dtap.RoamingNotAllowed:      {nas.ForbiddenAreaRoaming, cstest.TMSI},
		dtap.NoSuitableCells:        {nas.ForbiddenAreaRoaming, cstest.TMSI},
		dtap.IMSIUnknownInHLR:       {nas.ForbiddenAreaRoaming, ident.NoTMSI},
	} {
		cstest.Run(t, fmt.Sprint(cause), func(s *script) {
			s.Register(gsm)
			s.Camp(otherArea)
			rejectUpdate(s, cause)
			s.Silent(29 * time.Minute)
			assert.Equal(s.T, mm.LimitedService, s.MM.State())
			assert.Equal(s.T, []nas.Ban{want.ban}, s.Networks.Bans)
			assert.Equal(s.T, want.tmsi, s.Profile().Location.TMSI)
			s.Camp(gsm)
			assert.Equal(s.T, dtap.NormalUpdating, s.AcceptUpdate(gsm).Updating)
			s.Wait(31 * time.Minute)
			assert.Equal(s.T, s.Networks.Bans, s.Networks.Lifted, "T3247")
		})
	}
	cstest.Run(t, "illegal MS, with proof", func(s *script) {
		s.SwitchOn(umts)
		s.Secure()
		rejectUpdate(s, dtap.IllegalMS)
		assert.Equal(s.T, mm.NoIMSI, s.MM.State())
		assert.Equal(s.T, []nas.Ban{nas.CardInvalidForCS}, s.Networks.Bans)
		s.Camp(otherArea)
		s.Silent(24 * time.Hour)
	})
	cstest.Run(t, "illegal MS, without proof", func(s *script) {
		s.SwitchOn(gsm)
		for range 4 {
			rejectUpdate(s, dtap.IllegalMS)
			s.Silent(30*time.Minute - time.Second)
			for s.MM.State() == mm.LimitedService {
				s.Wait(15 * time.Second)
			}
		}
		rejectUpdate(s, dtap.IllegalMS)
		assert.Equal(s.T, mm.NoIMSI, s.MM.State())
		s.Wait(time.Hour)
		assert.Contains(s.T, s.Networks.Lifted, nas.CardInvalidForCS)
		assert.NotEqual(s.T, mm.NoIMSI, s.MM.State())
	})
	cstest.Run(t, "congestion", func(s *script) {
		s.SwitchOn(umts)
		s.Next()
		s.Secure()
		s.Send(&dtap.LocationUpdatingReject{Cause: dtap.Congestion, T3246: new(ie.NewGPRSTimer(2 * time.Minute))})
		s.Release()
		assert.Equal(s.T, mm.AttemptingToUpdate, s.MM.State())
		s.Camp(otherArea)
		s.After(2 * time.Minute)
		s.Next()
		s.Send(&dtap.LocationUpdatingReject{Cause: dtap.Congestion, T3246: new(ie.NewGPRSTimer(3 * time.Hour))})
		s.Release()
		s.Silent(15*time.Minute - time.Second)
		s.Wait(15 * time.Minute)
		cstest.Expect[updateRequest](s) // GSM's value is not trusted
	})
	cstest.Run(t, "a protocol error is not repeated", func(s *script) {
		s.SwitchOn(gsm)
		rejectUpdate(s, dtap.InvalidMandatory)
		s.After(time.Hour)
		cstest.Expect[updateRequest](s)
	})
}

func TestUpdatingFails(t *testing.T) {
	cstest.Run(t, "four attempts, then T3212", func(s *script) {
		s.SwitchOn(gsm)
		s.Next()
		s.After(35 * time.Second) // T3210 and T3211
		s.Next()
		s.Release()
		s.After(15 * time.Second)
		rejectUpdate(s, dtap.NetworkFailure)
		s.After(15 * time.Second)
		rejectUpdate(s, dtap.NetworkFailure)
		assert.Equal(s.T, []nas.Ban{nas.ShunnedForAWhile}, s.Networks.Bans)
		s.After(time.Hour)
		assert.Equal(s.T, dtap.NormalUpdating, s.AcceptUpdate(gsm).Updating)
	})
	cstest.Run(t, "a cell with no T3212 is tried again", func(s *script) {
		cell := gsm
		cell.T3212 = 0
		s.SwitchOn(cell)
		rejectUpdate(s, dtap.ProtocolError)
		s.After(30 * time.Minute)
		s.AcceptUpdate(cell)
	})
	cstest.Run(t, "random access", func(s *script) {
		s.Refuse.Reason = access.NoAnswer
		s.SwitchOn(gsm)
		for _, wait := range []time.Duration{4, 15, 4} {
			s.Next()
			s.After(wait * time.Second)
		}
		s.Next()
		neighbour := gsm
		neighbour.ID.Physical++
		s.Camp(neighbour)
		cstest.Expect[updateRequest](s)
	})
	cstest.Run(t, "barring is not counted", func(s *script) {
		s.Refuse = access.ConnectFailed{Reason: access.Rejected, Wait: 40 * time.Second}
		s.SwitchOn(gsm)
		for range 6 {
			s.Next()
			s.After(40 * time.Second)
		}
		require.Empty(s.T, s.Networks.Bans)
	})
}
