package utra_test

import (
	"regexp"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/utra"
)

const (
	imsi   = "001010123456789"
	moment = 100 * time.Millisecond
	cs, ps = access.CS, access.PS
)

var (
	home   = ident.PLMN{MCC: 1, MNC: 1}
	cellID = rrc.CellID{RAT: rrc.UTRA, Frequency: 10700, Physical: 100}

	// The RRC carries these unread; they are real so that tshark can read them.
	serviceRequest  = []byte{0x05, 0x24, 0x72, 0x03, 0x53, 0x18, 0x82, 0x05, 0xf4, 1, 2, 3, 4}
	serviceAccept   = []byte{0x05, 0x21}
	reallocComplete = []byte{0x05, 0x1b}
	attachComplete  = []byte{0x08, 0x03}
	authRequest     = append([]byte{0x05, 0x12, 0x01}, make([]byte, 16)...)
)

func keys(seed byte) access.Keys {
	return access.Keys{UMTSKeys: security.UMTSKeys{CK: security.NewKey([16]byte{seed, 1}), IK: security.NewKey([16]byte{seed, 2})}}
}

type events = []access.Event

// core records what a station hands it.
type core struct {
	conn   sim.CSConn
	nas    [][]byte
	closed int
}

func (c *core) Open(conn sim.Conn, nas []byte) { c.conn, c.nas = conn.(sim.CSConn), append(c.nas, nas) }
func (c *core) Receive(_ sim.Conn, nas []byte) { c.nas = append(c.nas, nas) }
func (c *core) Closed(sim.Conn)                { c.closed++ }

// network is the machine, camped on a simulated cell.
type network struct {
	*simtest.Bench
	t         *testing.T
	cell      *sim.Cell
	station   *rnc.Station
	msc, sgsn core
	air       []sim.Transmission
	fate      func(sim.Transmission) ipnet.Fate
}

func onNetwork(t *testing.T, test func(*network)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		n := &network{t: t, fate: func(sim.Transmission) ipnet.Fate { return ipnet.Fate{} }}
		n.Bench = simtest.New(t, map[rrc.RAT]func(access.Env) access.Technology{
			rrc.UTRA: func(env access.Env) access.Technology { return utra.New(env) },
		})
		n.Do(func() { n.Context.IMSI, n.Context.Classes = imsi, 1<<9 })
		n.World.Do(func() {
			config := access.Broadcast{PLMNs: []ident.PLMN{home}, Area: 7, MinLevel: -110, GPRS: true, RAC: 3}
			n.cell = n.World.AddCell(cellID, -70, config, func(c *sim.Cell) sim.Station {
				n.station = rnc.New(c, &n.msc, &n.sgsn)
				return n.station
			})
			n.World.Radio.Tap = func(tr sim.Transmission) ipnet.Fate {
				n.air = append(n.air, tr)
				return n.fate(tr)
			}
		})
		n.Camp(cellID)
		n.Run(moment)
		test(n)
	})
}

// mobile and world act on one side, and give the events that follow.
func (n *network) mobile(f func()) events {
	n.Do(f)
	return n.Run(moment)
}

func (n *network) world(f func()) events {
	n.World.Do(f)
	return n.Run(moment)
}

func (n *network) request(d access.Domain, cause access.Cause) events {
	nas := serviceRequest
	if d == ps {
		nas = attachComplete
	}
	return n.mobile(func() { n.Controller.Connect(access.Request{Domain: d, Cause: cause, NAS: nas}) })
}

func (n *network) connect(d access.Domain) {
	n.t.Helper()
	require.Equal(n.t, events{access.Connected{Domain: d}}, n.request(d, access.Registration))
}

func (n *network) secure(d access.Domain, k access.Keys) {
	n.t.Helper()
	side, done := &n.msc, false
	n.Do(func() {
		if d == ps {
			side, n.Context.PSKeys = &n.sgsn, k
		} else {
			n.Context.CSKeys = k
		}
	})
	require.Equal(n.t, events{access.Secured{Domain: d}}, n.world(func() { side.conn.Secure(k, func() { done = true }) }))
	require.True(n.t, done)
}

// exchange sends enough each way on the CS connection for the sequence numbers to wrap.
func (n *network) exchange() {
	n.t.Helper()
	before := len(n.msc.nas)
	for range 20 {
		n.Do(func() { n.Controller.Send(cs, reallocComplete) })
		n.World.Do(func() { n.msc.conn.Send(serviceAccept) })
	}
	require.Equal(n.t, slices.Repeat(events{access.Received{Domain: cs, NAS: serviceAccept}}, 20), n.Run(moment))
	require.Len(n.t, n.msc.nas, before+20)
}

func (n *network) idle() (idle bool) {
	n.Do(func() { idle = n.Controller.Idle() })
	return idle
}

// sent gives the uplink messages of one type.
func sent[M utrarrc.Message](n *network) (messages []M) {
	for _, tr := range n.air {
		channel := map[rrc.Channel]utrarrc.Channel{rrc.CCCH: utrarrc.ULCCCH, rrc.DCCH: utrarrc.ULDCCH}[tr.Message.Channel]
		if decoded, _ := utrarrc.Decode(channel, tr.Message.Data); tr.Uplink {
			if m, ok := decoded.(M); ok {
				messages = append(messages, m)
			}
		}
	}
	return messages
}

func released(d access.Domain, reason access.Reason) access.Event {
	return access.Released{Domain: d, Reason: reason}
}

func TestEmergencyCall(t *testing.T) {
	var capture []pcap.Record
	onNetwork(t, func(n *network) {
		n.Do(func() {
			n.Controller.Connect(access.Request{Domain: cs, Cause: access.Emergency, NAS: serviceRequest})
			n.Controller.Send(cs, reallocComplete)
		})
		assert.Equal(t, events{access.Connected{Domain: cs}}, n.Run(3*simtest.Delay))
		assert.Equal(t, [][]byte{serviceRequest, reallocComplete}, n.msc.nas, "after a round trip and a half")
		assert.Equal(t, access.Emergency, n.msc.conn.Cause())

		n.secure(cs, keys(1))
		assigned := false
		assert.Equal(t, events{access.SpeechUp{}}, n.world(func() { n.msc.conn.AssignSpeech(func() { assigned = true }) }))
		assert.True(t, assigned)
		assert.Equal(t, events{released(cs, access.Normal)}, n.world(n.msc.conn.Release))
		assert.True(t, n.idle())
		assert.Equal(t, 1, n.msc.closed)
		capture = trace.Packets(n.Records())
	})

	var got [][3]string
	for _, f := range tshark.Read(t, capture, "rrc.establishmentCause", "rrc.rrc_MessageSequenceNumber") {
		got = append(got, [3]string{messageName.FindString(f.Info()), f["rrc.establishmentCause"], f["rrc.rrc_MessageSequenceNumber"]})
	}
	assert.Equal(t, [][3]string{
		{"SystemInformation"}, {"SystemInformation"}, {"SystemInformation"},
		{"RRCConnectionRequest", "9"}, {"RRCConnectionSetup"}, {"RRCConnectionSetupComplete"},
		{"InitialDirectTransfer", "9"}, {"UplinkDirectTransfer"},
		{"SecurityModeCommand", "", "1"}, {"SecurityModeComplete", "", "1"},
		{"RadioBearerSetup", "", "2"}, {"RadioBearerSetupComplete", "", "2"},
		{"RRCConnectionRelease", "", "1"}, {"RRCConnectionReleaseComplete", "", "1"}, {"RRCConnectionReleaseComplete", "", "2"},
	}, got)
}

var messageName = regexp.MustCompile(`^\w+`)

func TestTwoDomainsShareTheConnection(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.connect(cs)
		n.secure(cs, keys(1))
		n.exchange()
		n.world(func() { n.msc.conn.AssignSpeech(func() {}) })
		assert.Equal(t, events{access.Paged{Domain: ps, ByIMSI: true}}, n.world(func() { n.station.Page(sim.Paging{Domain: ps, IMSI: imsi, TMSI: ident.NoTMSI}) }))
		assert.Equal(t, events{access.Connected{Domain: ps}}, n.request(ps, access.PagingResponse))
		assert.Equal(t, utrarrc.IMSIAfterPaging, sent[utrarrc.InitialDirectTransfer](n)[1].Routing.Basis)
		n.secure(ps, keys(2))
		n.exchange()
		assert.Len(t, sent[utrarrc.ConnectionRequest](n), 1)

		assert.Equal(t, events{released(cs, access.Normal)}, n.world(n.msc.conn.Release), "by RADIO BEARER RELEASE")
		n.connect(cs)
		n.secure(cs, keys(1))
		n.exchange()
		assert.Equal(t, events{released(ps, access.Normal)}, n.world(n.sgsn.conn.Release), "by SIGNALLING CONNECTION RELEASE")
		n.connect(ps)
		assert.Equal(t, events{released(ps, access.Aborted)}, n.mobile(func() { n.Controller.Abort(ps) }))
		assert.Equal(t, 2, n.sgsn.closed)
		assert.False(t, n.idle())

		n.connect(cs) // in place of the one that is open
		assert.Equal(t, 2, n.msc.closed)
		assert.Equal(t, events{released(cs, access.Aborted)}, n.mobile(n.Controller.AbortAll))
		assert.True(t, n.idle())
		assert.Equal(t, 3, n.msc.closed)
	})
}

func TestStartRisesUntilThereAreNewKeys(t *testing.T) {
	onNetwork(t, func(n *network) {
		for call := range 4 {
			n.connect(cs)
			if call == 2 {
				n.world(func() { n.msc.conn.Send(authRequest) })
			}
			n.secure(cs, keys(byte(1+call/2)))
			n.exchange()
			n.secure(cs, keys(byte(1+call/2)))
			n.exchange()
			n.world(n.msc.conn.Release)
			n.Do(n.Controller.Leave)
			n.Camp(cellID)
		}
		var starts []utrarrc.Start
		for _, m := range sent[utrarrc.ConnectionSetupComplete](n) {
			starts = append(starts, m.Starts[utrarrc.CS])
		}
		assert.Equal(t, []utrarrc.Start{0, 2, 4, 2}, starts)
	})
}

func TestReplayedAndFalseMessagesAreDiscarded(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.connect(cs)
		n.secure(cs, keys(1))
		n.world(func() { n.msc.conn.Send(serviceAccept) })
		recorded := slices.Clone(n.air)
		replay := func() events {
			return n.world(func() {
				for _, tr := range recorded {
					if !tr.Uplink && tr.Message.Channel == rrc.DCCH {
						n.cell.Transmit(tr.Message)
					}
				}
			})
		}
		assert.Empty(t, replay())
		n.exchange()
		assert.Empty(t, replay())

		bare, err := utrarrc.Encode(utrarrc.ConnectionRelease{})
		require.NoError(t, err)
		wrongKey, err := utrarrc.Protection{Key: keys(9).IK, Count: 1, Bearer: utrarrc.RB1}.Encode(utrarrc.ConnectionRelease{})
		require.NoError(t, err)
		assert.Empty(t, n.world(func() {
			for _, pdu := range [][]byte{bare, wrongKey, {0xff}, nil} {
				n.cell.Transmit(rrc.Message{Channel: rrc.DCCH, SRB: 1, Data: pdu})
				n.cell.Transmit(rrc.Message{Channel: rrc.DCCH, SRB: 200, Data: pdu})
			}
		}))
		n.exchange()

		n.world(n.msc.conn.Release)
		n.connect(cs)
		recorded = recorded[:len(recorded)-1]
		assert.Empty(t, replay(), "the SECURITY MODE COMMAND of an earlier connection")
	})
}

func TestOldKeyHoldsUntilTheActivationTime(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.connect(cs)
		n.secure(cs, keys(1))
		n.exchange()
		n.connect(ps)
		n.Do(func() { n.Context.PSKeys = keys(2) })
		got := n.world(func() {
			n.fate = func(sim.Transmission) ipnet.Fate { return ipnet.Fate{Delay: simtest.Delay, Repeat: 1} }
			n.msc.conn.Send(serviceAccept)
			n.fate = func(sim.Transmission) ipnet.Fate { return ipnet.Fate{} }
			n.sgsn.conn.Secure(keys(2), func() {})
		})
		assert.Equal(t, events{access.Secured{Domain: ps}, access.Received{Domain: cs, NAS: serviceAccept}}, got)
		n.exchange()
	})
}

func TestDowngradeEndsTheConnection(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.connect(cs)
		n.Do(func() { n.Context.CSKeys = keys(1) })
		got := n.world(func() {
			n.station.Replay = &utrarrc.SecurityCapability{Ciphering: 1, Integrity: 1 << utrarrc.UIA2}
			n.msc.conn.Secure(keys(1), func() { t.Error("secured") })
		})
		assert.Equal(t, events{released(cs, access.LinkFailure)}, got)
		assert.Empty(t, sent[utrarrc.SecurityModeComplete](n))
	})
}

func TestRequestIsRepeatedN300Times(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.world(func() {
			n.station.T300, n.station.N300, n.station.Ignore = 2*time.Second, 2, 5
			n.cell.Rebroadcast()
		})
		assert.Empty(t, n.request(cs, access.Emergency))
		assert.Empty(t, n.Run(6*time.Second-moment-1))
		assert.Equal(t, events{access.ConnectFailed{Domain: cs, Reason: access.NoAnswer}}, n.Run(1))
		assert.Len(t, n.air, 3)

		n.request(cs, access.Emergency)
		assert.Equal(t, events{access.Connected{Domain: cs}}, n.Run(4*time.Second), "at the last try")
	})
}

func TestReject(t *testing.T) {
	for _, c := range []struct {
		name           string
		cause          access.Cause
		rejects        int
		wait, takes    time.Duration
		endsInRejected bool
	}{
		{"waits and tries again", access.Registration, 1, 15 * time.Second, 15 * time.Second, false},
		{"an emergency sits out a short wait", access.Emergency, 1, time.Second, time.Second, false},
		{"but not a long one", access.Emergency, 1, 15 * time.Second, 0, true},
		{"wait time 0", access.Registration, 1, 0, 0, true},
		{"every try", access.Registration, 9, time.Second, 3 * time.Second, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			onNetwork(t, func(n *network) {
				n.world(func() { n.station.Reject, n.station.RejectWait = c.rejects, c.wait })
				n.Do(func() { n.Controller.Connect(access.Request{Domain: cs, Cause: c.cause, NAS: serviceRequest}) })
				assert.Empty(t, n.Run(c.takes))
				var want access.Event = access.Connected{Domain: cs}
				if c.endsInRejected {
					want = access.ConnectFailed{Domain: cs, Reason: access.Rejected, Wait: c.wait}
				}
				assert.Equal(t, events{want}, n.Run(moment))
			})
		})
	}
}

func TestEmergencyOvertakesADeferredRequest(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.world(func() { n.station.Reject, n.station.RejectWait = 1, 15*time.Second })
		assert.Empty(t, n.request(ps, access.Registration))
		assert.Equal(t, events{access.Connected{Domain: cs}, access.Connected{Domain: ps}}, n.request(cs, access.Emergency))
		assert.Equal(t, utrarrc.EmergencyCall, sent[utrarrc.ConnectionRequest](n)[1].Cause)
	})
}

func TestAccessClassBarring(t *testing.T) {
	const ordinary, emergency = 1<<10 - 1, 1 << 10
	for _, c := range []struct {
		imsi        ident.IMSI
		own, barred ident.AccessClasses
		cause       access.Cause
		allowed     bool
	}{
		{imsi, 1 << 9, 1 << 9, access.Registration, false},
		{imsi, 1 << 9, 1<<8 | emergency, access.Registration, true},
		{imsi, 1 << 9, ordinary, access.Emergency, true},
		{imsi, 1 << 9, emergency, access.Emergency, false},
		{"", 0, emergency, access.Emergency, false},
		{imsi, 0, 1, access.Registration, true},
		{imsi, 1 | 1<<11, ordinary | emergency, access.Emergency, true},
		{"001020123456789", 1 | 1<<11, ordinary, access.Registration, false},
		{"001020123456789", 1 | 1<<14, ordinary, access.Registration, true},
		{"002010123456789", 1 | 1<<14, ordinary, access.Registration, false},
	} {
		onNetwork(t, func(n *network) {
			n.Do(func() { n.Context.IMSI, n.Context.Classes = c.imsi, c.own })
			n.world(func() {
				n.station.BarredClasses = c.barred
				n.cell.Rebroadcast()
			})
			var want access.Event = access.ConnectFailed{Domain: cs, Reason: access.Barred}
			if c.allowed {
				want = access.Connected{Domain: cs}
			}
			assert.Equal(t, events{want}, n.request(cs, c.cause), "%+v", c)
			assert.Equal(t, c.allowed, len(n.air) > 0)
		})
	}
}

func TestIdentityAndPaging(t *testing.T) {
	onNetwork(t, func(n *network) {
		lai := ident.LAI{PLMN: home, LAC: 7}
		for _, learn := range []func(){
			func() { n.Context.IMSI = "" },
			func() { n.Context.IMSI = imsi },
			func() { n.Context.PTMSI, n.Context.RAI = 0xc0000002, ident.RAI{LAI: lai, RAC: 3} },
			func() { n.Context.TMSI, n.Context.LAI = 1, lai },
		} {
			n.Do(learn)
			n.request(cs, access.Emergency)
			n.world(n.msc.conn.Release)
		}
		var got []utrarrc.Identity
		for _, m := range sent[utrarrc.ConnectionRequest](n) {
			got = append(got, m.Identity)
		}
		assert.Equal(t, []utrarrc.Identity{
			{Kind: utrarrc.ByIMEI, Digits: "490154203237510"},
			{Kind: utrarrc.ByIMSI, Digits: imsi},
			{Kind: utrarrc.ByPTMSI, TMSI: 0xc0000002, Area: ident.RAI{LAI: lai, RAC: 3}},
			{Kind: utrarrc.ByTMSI, TMSI: 1, Area: ident.RAI{LAI: lai}},
		}, got)

		for page, want := range map[sim.Paging]events{
			{Domain: cs, TMSI: 1}:                                     {access.Paged{Domain: cs}},
			{Domain: ps, TMSI: 0xc0000002}:                            {access.Paged{Domain: ps}},
			{Domain: cs, TMSI: ident.NoTMSI, IMSI: imsi}:              {access.Paged{Domain: cs, ByIMSI: true}},
			{Domain: ps, TMSI: 1}:                                     nil,
			{Domain: cs, TMSI: ident.NoTMSI, IMSI: "001010123456780"}: nil,
		} {
			assert.Equal(t, want, n.world(func() { n.station.Page(page) }), page)
		}
		n.request(cs, access.PagingResponse)
		assert.Equal(t, utrarrc.TerminatingConversationalCall, sent[utrarrc.ConnectionRequest](n)[4].Cause)
	})
}

func TestCellSelectionCriteria(t *testing.T) {
	onNetwork(t, func(n *network) {
		cells := func(change func()) (found []access.Cell) {
			n.world(change)
			n.mobile(n.Controller.Search)
			n.Do(func() { found = n.Controller.Cells() })
			return found
		}
		want := access.Broadcast{
			PLMNs: []ident.PLMN{home, {MCC: 1, MNC: 2}}, Area: 9, Identity: 77, EmergencyBarred: true, MinLevel: -100, MinQuality: -8,
			T3212: 12 * time.Minute, AttachDetach: true, GPRS: true, RAC: 5, CombinedUpdates: true,
		}
		found := cells(func() {
			n.cell.Config = want
			n.cell.SetLevel(-100)
		})
		require.Len(t, found, 1)
		assert.Equal(t, want, found[0].Broadcast)
		n.connect(cs)
		assert.Equal(t, home, sent[utrarrc.InitialDirectTransfer](n)[0].PLMN)
		n.world(n.msc.conn.Release)

		assert.Empty(t, cells(func() { n.cell.Config.MinLevel = -98 }))
		assert.Empty(t, cells(func() { n.cell.Config.MinLevel, n.cell.Config.MinQuality = -100, -7 }))
		assert.Empty(t, cells(func() { n.cell.Config.MinQuality, n.cell.Config.Barred = 0, true }))
	})
}

func TestEndsOfAConnection(t *testing.T) {
	onNetwork(t, func(n *network) {
		n.connect(cs)
		n.connect(ps)
		assert.Equal(t, events{released(cs, access.LinkFailure), released(ps, access.LinkFailure)}, n.world(n.World.Radio.BreakLink))

		n.connect(cs)
		got := n.world(func() {
			n.station.Redirection = utrarrc.Redirection{Target: utrarrc.ToGSM, Frequencies: []uint32{20}}
			n.msc.conn.Release()
		})
		assert.Equal(t, events{access.Released{Domain: cs, Reason: access.Normal, Redirect: rrc.CellID{RAT: rrc.GERAN, Frequency: 20}}}, got)

		n.connect(cs)
		assert.Empty(t, n.world(func() { n.station.Inject(utrarrc.SignallingRelease{}) }), "the radio is not yet free")
		assert.Empty(t, n.request(cs, access.Emergency))
		assert.Equal(t, events{released(cs, access.Normal), access.Connected{Domain: cs}}, n.Run(2*time.Second))

		got = n.world(func() {
			n.station.Inject(utrarrc.Other{Channel: utrarrc.DLDCCH, Name: "signallingConnectionRelease", Transaction: 2})
			n.station.Inject(utrarrc.ConnectionRelease{})
		})
		assert.Equal(t, events{released(cs, access.Normal)}, got)
		assert.Contains(t, n.station.Answers, utrarrc.Status{Diagnosis: utrarrc.ExtensionNotComprehended, Received: "signallingConnectionRelease", Transaction: 2})
	})
}
