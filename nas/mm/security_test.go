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
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
)

func challenge(s *script, forged bool) {
	v := s.Vector()
	if forged {
		v.AUTN[15] ^= 1
	}
	s.Send(&dtap.AuthenticationRequest{CKSN: 3, RAND: v.RAND[:], AUTN: v.AUTN[:]})
}

func expectRefusal(s *script, cause dtap.RejectCause) *dtap.AuthenticationFailure {
	s.T.Helper()
	failure := cstest.Expect[*dtap.AuthenticationFailure](s)
	require.Equal(s.T, cause, failure.Cause)
	return failure
}

func TestAuthentication(t *testing.T) {
	cstest.Run(t, "a repeat is answered from memory until T3218", func(s *script) {
		s.Register(gsm)
		connectECall(s)
		v := s.Vector()
		request := &dtap.AuthenticationRequest{CKSN: 3, RAND: v.RAND[:], AUTN: v.AUTN[:]}
		for range 2 {
			s.Send(request)
			assert.Equal(s.T, ie.Hex(v.RES[:4]), cstest.Expect[*dtap.AuthenticationResponse](s).RES)
		}
		assert.Equal(s.T, access.Keys{KSI: 3, UMTSKeys: v.Keys, Kc: v.Keys.Kc()}, s.Context.CSKeys)
		s.Wait(20 * time.Second)
		s.Send(request)
		auts := expectRefusal(s, dtap.SynchFailure).AUTS
		assert.NoError(s.T, s.Centre.Resynchronise(cstest.IMSI, v.RAND, [14]byte(auts)))
	})
	cstest.Run(t, "GSM challenge", func(s *script) {
		triplet, err := s.Centre.Triplet(cstest.IMSI)
		require.NoError(s.T, err)
		s.SwitchOn(gsm)
		s.Next()
		s.Send(&dtap.AuthenticationRequest{RAND: triplet.RAND[:]})
		s.ExpectHex(fmt.Sprintf("0554 %x", triplet.SRES))
		assert.Equal(s.T, triplet.Kc, s.Context.CSKeys.Kc)
		s.Release()

		s.Camp(cstest.Cell(rrc.UTRA, 5))
		s.Next()
		s.Send(&dtap.AuthenticationRequest{RAND: triplet.RAND[:]})
		expectRefusal(s, dtap.GSMAuthUnacceptable)
	})
	cstest.Run(t, "T3210 waits for a good challenge", func(s *script) {
		s.SwitchOn(gsm)
		s.Next()
		s.Wait(10 * time.Second)
		challenge(s, true)
		expectRefusal(s, dtap.MACFailure)
		assert.Equal(s.T, ident.NoKey, s.Context.CSKeys.KSI)
		s.Wait(19 * time.Second)
		challenge(s, false)
		cstest.Expect[*dtap.AuthenticationResponse](s)
		s.Wait(19 * time.Second)
		assert.True(s.T, s.Connected())
		s.Wait(time.Second)
		assert.False(s.T, s.Connected())
	})
	for name, then := range map[string]func(*script){
		"T3214": func(s *script) { s.Wait(20 * time.Second) },
		"three forged challenges": func(s *script) {
			challenge(s, true)
			expectRefusal(s, dtap.MACFailure)
			challenge(s, true)
		},
	} {
		cstest.Run(t, name, func(s *script) {
			s.SwitchOn(gsm)
			s.Next()
			challenge(s, true)
			expectRefusal(s, dtap.MACFailure)
			then(s)
			assert.False(s.T, s.Connected())
			assert.Equal(s.T, []nas.Ban{nas.ShunnedForAWhile}, s.Networks.Bans)
			s.After(15 * time.Second)
			cstest.Expect[updateRequest](s)
		})
	}
	cstest.Run(t, "an emergency call outlives a forged challenge and its card", func(s *script) {
		s.Register(gsm)
		connectECall(s)
		challenge(s, true)
		expectRefusal(s, dtap.MACFailure)
		s.Silent(time.Minute)
		s.SetCard(nil)
		challenge(s, false)
		s.Silent(time.Minute)
		assert.Equal(s.T, cc.Active, s.CC.State())
		s.Release()
		assert.Equal(s.T, byTMSI, cstest.Expect[*dtap.IMSIDetachIndication](s).Identity)
	})
}

func TestIdentification(t *testing.T) {
	cstest.Run(t, "", func(s *script) {
		s.SwitchOn(umts)
		s.Next()
		for wanted, want := range map[ie.IdentityType]ie.MobileIdentity{
			ie.IMSI: byIMSI, ie.IMEI: byIMEI, ie.IMEISV: ie.FromIMEISV(cstest.IMEI), ie.TMSI: {},
		} {
			s.Send(&dtap.IdentityRequest{Wanted: wanted})
			assert.Equal(s.T, want, cstest.Expect[*dtap.IdentityResponse](s).Identity)
		}
	})
}

func TestUnprotectedMessagesOnUMTS(t *testing.T) {
	cstest.Run(t, "location updating", func(s *script) {
		s.SwitchOn(umts)
		s.Next()
		s.Send(&dtap.LocationUpdatingAccept{LAI: umts.LAI()})
		s.Send(&dtap.TMSIReallocationCommand{LAI: umts.LAI(), Identity: byTMSI})
		s.Send(&dtap.LocationUpdatingReject{Cause: dtap.NotAuthorizedForCSG})
		s.Silent(time.Second)
		assert.Equal(s.T, mm.UpdatingInitiated, s.MM.State())
	})
	cstest.Run(t, "a periodic accept that changes nothing", func(s *script) {
		s.Register(umts)
		s.After(time.Hour)
		s.Next()
		s.Send(&dtap.LocationUpdatingAccept{LAI: umts.LAI(), Identity: ie.FromTMSI(9)})
		assert.Equal(s.T, mm.UpdatingInitiated, s.MM.State())
		s.Send(&dtap.LocationUpdatingAccept{LAI: umts.LAI()})
		assert.Equal(s.T, mm.WaitForNetworkCommand, s.MM.State())
	})
	cstest.Run(t, "only an emergency call goes through", func(s *script) {
		s.Register(umts)
		s.Report(access.Paged{})
		s.Next()
		s.SendTI(dtap.TI{}, &dtap.IncomingSetup{})
		s.Release()
		s.Dial(testCall)
		cstest.Expect[serviceRequest](s)
		s.Send(&dtap.CMServiceAccept{})
		s.Silent(15 * time.Second)
		s.Release()
		connectECall(s)
	})
}

func TestFaultyMessages(t *testing.T) {
	cstest.Run(t, "", func(s *script) {
		s.SwitchOn(gsm)
		s.Next()
		for _, ignored := range []string{"", "05", "1502", "0b3b", "0531 60", "0532 4640", "8307"} {
			s.SendHex(ignored)
		}
		s.Silent(0)
		for message, cause := range map[string]dtap.RejectCause{
			"053f": dtap.UnknownMessageType, "0502 00f1": dtap.InvalidMandatory, "0518 01 0900": dtap.InvalidMandatory,
			"0521": dtap.TypeIncompatibleWithState, "0529 11": dtap.TypeIncompatibleWithState,
		} {
			s.SendHex(message)
			assert.Equal(s.T, cause, cstest.Expect[*dtap.MMStatus](s).Cause, message)
		}
		s.SendHex("0502 00f1100001 1701f4 5501ff") // a wrong optional element and an unknown one
		assert.Equal(s.T, []any{mm.Registered{LAI: gsm.LAI()}}, s.Events())
	})
}
