package eutra_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
)

func failed(reason access.Reason, wait time.Duration) []access.Event {
	return events(access.ConnectFailed{Domain: access.EPS, Reason: reason, Wait: wait})
}

func TestWholeConnection(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.carriesNAS()
		assert.Equal(b.t,
			events(access.BearersUp{Bearers: []rrc.BearerID{6, 7}}, access.Received{Domain: access.EPS, NAS: nasDown}),
			b.network(func() { b.mme.conn.SetBearers([]rrc.BearerID{6, 7}, nasDown, nil) }))
		assert.Equal(b.t, events(access.Released{Domain: access.EPS, Reason: access.Normal}), b.network(b.mme.conn.Release))
		assert.Equal(b.t, eutra.Idle, b.state())
		assert.Equal(b.t, 1, b.mme.closed)
		b.establish()
	})
}

func TestSystemInformation(t *testing.T) {
	run(t, func(b *bench) {
		cells := func() (cells []access.Cell) {
			b.Do(func() { cells = b.Controller.Cells() })
			return cells
		}
		want := access.Broadcast{
			PLMNs: []ident.PLMN{{MCC: 310, MNC: 41, LongMNC: true}, home}, Area: 7, Identity: 9, EmergencyBarred: true,
			MinLevel: -100, MinQuality: -18, TDD: true, IMSEmergency: true, ECallOverIMS: true,
		}
		b.network(func() { b.cell.Config = want; b.cell.Rebroadcast() })
		require.Len(b.t, cells(), 1)
		assert.Equal(b.t, want, cells()[0].Broadcast)

		usable := lterrc.SIB1{Networks: []lterrc.Network{{PLMN: home}}, MinLevel: -88, Band: 20}
		for why, spoil := range map[string]func(*lterrc.SIB1){
			"":                 func(*lterrc.SIB1) {},
			"barred":           func(s *lterrc.SIB1) { s.Barred = true },
			"reserved":         func(s *lterrc.SIB1) { s.Networks = []lterrc.Network{{PLMN: home, Reserved: true}} },
			"too weak":         func(s *lterrc.SIB1) { s.MinLevel = -84 },
			"too noisy":        func(s *lterrc.SIB1) { s.MinQuality = -7 },
			"needs more power": func(s *lterrc.SIB1) { s.MaxPower = new(27) },
		} {
			sib1 := usable
			spoil(&sib1)
			pdu, err := lterrc.Encode(sib1)
			require.NoError(b.t, err)
			b.network(func() { b.cell.Transmit(rrc.Message{Channel: rrc.BCCH, Data: pdu}) })
			assert.Equal(b.t, why == "", len(cells()) == 1, why)
		}
	})
}

func TestEstablishmentCause(t *testing.T) {
	for cause, want := range map[access.Cause]lterrc.EstablishmentCause{
		access.Emergency: lterrc.Emergency, access.PagingResponse: lterrc.MTAccess,
		access.Registration: lterrc.MOSignalling, access.Detach: lterrc.MOSignalling,
		access.OriginatingCall: lterrc.MOData, access.OriginatingData: lterrc.MOData,
	} {
		run(t, func(b *bench) {
			b.connect(cause)
			assert.Equal(b.t, want, b.station.Requests[0].Cause)
		})
	}
}

func TestIdentityInSetUp(t *testing.T) {
	visited := ident.GUTI{PLMN: ident.PLMN{MCC: 262, MNC: 2}, MMEGroup: 3, MMECode: 4}
	for _, c := range []struct {
		guti      ident.GUTI
		inTAIList bool
		stmsi     *ident.STMSI
		mme       *lterrc.MME
	}{
		{},
		{guti: guti, inTAIList: true, stmsi: new(guti.STMSI())},
		{guti: guti, mme: &lterrc.MME{Group: 0x8001, Code: 2}},
		{guti: visited, mme: &lterrc.MME{PLMN: visited.PLMN, Group: 3, Code: 4}},
	} {
		run(t, func(b *bench) {
			b.network(func() { b.cell.Config.PLMNs = []ident.PLMN{{MCC: 1, MNC: 2}, home}; b.cell.Rebroadcast() })
			b.Do(func() { b.Context.GUTI, b.Context.InTAIList = c.guti, c.inTAIList })
			b.connect(access.Registration)
			assert.Equal(b.t, c.stmsi, b.station.Requests[0].STMSI)
			assert.Equal(b.t, []lterrc.ConnectionSetupComplete{{Network: 2, RegisteredMME: c.mme, NAS: nasUp}}, sent[lterrc.ConnectionSetupComplete](b))
		})
	}
}

func TestPaging(t *testing.T) {
	run(t, func(b *bench) {
		page := func(p sim.Paging) []access.Event { return b.network(func() { b.station.Page(p) }) }
		assert.Empty(b.t, page(sim.Paging{}), "an S-TMSI of zero is not that of a unit with no GUTI")
		b.Do(func() { b.Context.GUTI = guti })
		assert.Equal(b.t, events(access.Paged{Domain: access.EPS}), page(sim.Paging{TMSI: guti.MTMSI, MMECode: guti.MMECode}))
		assert.Equal(b.t, events(access.Paged{Domain: access.CS, ByIMSI: true}),
			page(sim.Paging{Domain: access.CS, TMSI: ident.NoTMSI, IMSI: "001010123456789"}))
		assert.Empty(b.t, page(sim.Paging{TMSI: guti.MTMSI, MMECode: guti.MMECode + 1}))
		assert.Empty(b.t, page(sim.Paging{TMSI: ident.NoTMSI, IMSI: "001010123456780"}))
	})
}

func TestT300(t *testing.T) {
	run(t, func(b *bench) {
		b.network(func() { b.cell.Deaf, b.station.SIB2.T300 = true, 2*time.Second; b.cell.Rebroadcast() })
		assert.Empty(b.t, b.connect(access.Emergency))
		assert.Empty(b.t, b.Run(2*time.Second-moment-1))
		assert.Equal(b.t, failed(access.NoAnswer, 0), b.Run(1))
		b.Run(moment)
		b.network(func() { b.cell.Deaf = false })
		b.Run(time.Second)
		assert.Empty(b.t, b.station.Requests, "the radio has stopped trying")
	})
}

func TestRejectBarsAllButEmergency(t *testing.T) {
	run(t, func(b *bench) {
		b.network(func() { b.station.Reject = 1 })
		assert.Equal(b.t, failed(access.Rejected, 10*time.Second), b.connect(access.Registration))
		assert.Equal(b.t, failed(access.Barred, 9920*time.Millisecond), b.connect(access.PagingResponse))
		assert.Equal(b.t, failed(access.Barred, 9820*time.Millisecond), b.connect(access.OriginatingData))
		assert.Equal(b.t, events(connected), b.connect(access.Emergency))
	})
}

func TestBarring(t *testing.T) {
	const class11, class12 = 1 << 11, 1 << 12
	closed := &lterrc.Barring{Time: 16 * time.Second, Special: class11}
	data, signalling := lterrc.AccessBarring{Data: closed}, lterrc.AccessBarring{Signalling: closed}
	for name, c := range map[string]struct {
		barring         lterrc.AccessBarring
		perNetwork      map[int]lterrc.AccessBarring
		emergencyBarred bool
		imsi            ident.IMSI
		classes         ident.AccessClasses
		cause           access.Cause
		want            lterrc.EstablishmentCause // empty if barred
	}{
		"data":                          {barring: data, cause: access.OriginatingData},
		"signalling":                    {barring: signalling, cause: access.Registration},
		"signalling past data barring":  {barring: data, cause: access.Registration, want: lterrc.MOSignalling},
		"paging past data barring":      {barring: data, cause: access.PagingResponse, want: lterrc.MTAccess},
		"emergency past data barring":   {barring: data, cause: access.Emergency, want: lterrc.Emergency},
		"the network's own entry":       {barring: data, perNetwork: map[int]lterrc.AccessBarring{1: {}}, cause: access.OriginatingData, want: lterrc.MOData},
		"another network's entry":       {barring: data, perNetwork: map[int]lterrc.AccessBarring{2: {}}, cause: access.OriginatingData},
		"barred special class":          {barring: data, imsi: "001010", classes: class11, cause: access.OriginatingData},
		"special class in its country":  {barring: data, imsi: "001020", classes: class12, cause: access.OriginatingData, want: lterrc.HighPriorityAccess},
		"special class abroad":          {barring: data, imsi: "262020", classes: class12, cause: access.OriginatingData},
		"emergency":                     {emergencyBarred: true, cause: access.Emergency},
		"emergency in this network":     {perNetwork: map[int]lterrc.AccessBarring{1: {Emergency: true}}, cause: access.Emergency},
		"emergency with special class":  {emergencyBarred: true, imsi: "001010", classes: class11, cause: access.Emergency, want: lterrc.Emergency},
		"emergency, class 11 from home": {emergencyBarred: true, imsi: "001020", classes: class11, cause: access.Emergency},
		"emergency with barred class":   {emergencyBarred: true, barring: data, imsi: "001010", classes: class11, cause: access.Emergency},
	} {
		run(t, func(b *bench) {
			b.Do(func() { b.Context.IMSI, b.Context.Classes = c.imsi, c.classes })
			b.network(func() {
				b.station.SIB2.Barring, b.station.SIB2.PerNetwork, b.cell.Config.EmergencyBarred = c.barring, c.perNetwork, c.emergencyBarred
				b.cell.Rebroadcast()
			})
			outcome := b.connect(c.cause)
			if c.want != "" {
				require.Equal(b.t, events(connected), outcome, name)
				assert.Equal(b.t, c.want, b.station.Requests[0].Cause, name)
				return
			}
			require.Empty(b.t, b.station.Requests, name)
			assert.Equal(b.t, access.Barred, outcome[0].(access.ConnectFailed).Reason, name)
		})
	}
}

func TestBarringTimerHoldsUntilExpiryOrReselection(t *testing.T) {
	for _, reselect := range []bool{false, true} {
		run(t, func(b *bench) {
			b.network(func() { b.station.SIB2.Barring.Data = &lterrc.Barring{Time: 16 * time.Second}; b.cell.Rebroadcast() })
			wait := b.connect(access.OriginatingData)[0].(access.ConnectFailed).Wait
			assert.InDelta(b.t, 16, wait.Seconds(), 0.3*16)
			b.network(func() { b.station.SIB2.Barring.Data = nil; b.cell.Rebroadcast() })
			assert.Equal(b.t, failed(access.Barred, wait-2*moment), b.connect(access.OriginatingData))
			if reselect {
				b.addLTE(otherLTE, -80)
				b.Camp(otherLTE)
			} else {
				b.Run(wait)
			}
			assert.Equal(b.t, events(connected), b.connect(access.OriginatingData))
		})
	}
}

func TestRequestsThatOverlap(t *testing.T) {
	run(t, func(b *bench) {
		b.Do(func() {
			b.Controller.Connect(access.Request{Domain: access.EPS, Cause: access.Registration, NAS: nasDown})
			b.Controller.Connect(access.Request{Domain: access.EPS, Cause: access.Emergency, NAS: nasUp})
			b.Controller.Send(access.EPS, nasOther)
		})
		assert.Equal(b.t, events(connected), b.Run(moment))
		assert.Equal(b.t, access.Emergency, b.mme.conn.Cause())
		assert.Equal(b.t, events(connected), b.connect(access.Emergency))
		assert.Equal(b.t, [][]byte{nasUp, nasOther, nasUp}, b.mme.received)
	})
}

func TestAttemptEndsWithItsCell(t *testing.T) {
	run(t, func(b *bench) {
		b.addLTE(otherLTE, -80)
		b.network(func() { b.station.Silent = true })
		b.connect(access.Emergency)
		b.Camp(otherLTE)
		assert.Equal(b.t, failed(access.NoCell, 0), b.Run(time.Minute))

		b.Do(func() { b.Controller.Camp(access.Serving{Cell: access.Cell{Cell: rrc.Cell{ID: lte}}}) })
		assert.Equal(b.t, failed(access.NoCell, 0), b.connect(access.Emergency), "no system information")
	})
}

func TestAbort(t *testing.T) {
	run(t, func(b *bench) {
		b.Do(b.Controller.AbortAll)
		assert.Empty(b.t, b.Run(moment))
		b.establish()
		b.Do(b.Controller.AbortAll)
		assert.Equal(b.t, events(access.Released{Domain: access.EPS, Reason: access.Aborted}, connected), b.connect(access.Emergency))
		assert.Equal(b.t, 1, b.mme.closed)
		b.carriesNAS()
	})
}

func TestReleaseWithCauseAndRedirection(t *testing.T) {
	run(t, func(b *bench) {
		b.addNeighbour(gsm, -70)
		b.establish()
		assert.Equal(b.t,
			events(access.Released{Domain: access.EPS, Reason: access.LoadBalancing, Redirect: rrc.CellID{RAT: rrc.GERAN, Frequency: gsm.Frequency}}),
			b.network(func() {
				b.station.Inject(lterrc.ConnectionRelease{Redirect: lterrc.Carriers{RAT: rrc.GERAN, Frequencies: []uint32{7, gsm.Frequency}}})
			}))
		b.establish()
		assert.Equal(b.t,
			events(access.Released{Domain: access.EPS, Reason: access.Normal, Redirect: rrc.CellID{RAT: rrc.UTRA, Frequency: umts.Frequency}}),
			b.network(func() { b.mme.conn.Redirect(&sim.Cell{ID: umts}) }))
	})
}

func TestMissedReleaseEndsInLinkFailure(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.tapDownlink("RRCConnectionRelease", lose)
		assert.Empty(b.t, b.network(b.mme.conn.Release))
		assert.Equal(b.t, events(linkFailed), b.Run(3*time.Second))
		b.establish()
	})
}
