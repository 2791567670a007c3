package cstest

import (
	"encoding/hex"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
)

// TMSI is what Register assigns.
const TMSI ident.TMSI = 0x01020304

// Cell gives a cell of network 001-01 that asks for IMSI attach and detach.
func Cell(rat rrc.RAT, area uint16) access.Serving {
	plmn := ident.PLMN{MCC: 1, MNC: 1}
	return access.Serving{PLMN: plmn, Cell: access.Cell{
		Cell:      rrc.Cell{ID: rrc.CellID{RAT: rat, Frequency: 871, Physical: area}},
		Broadcast: access.Broadcast{PLMNs: []ident.PLMN{plmn}, Area: area, AttachDetach: true, T3212: time.Hour, GPRS: true, RAC: 1},
	}}
}

// Uplink is a message from the unit. Cause is set if it asked for a connection.
type Uplink struct {
	Cause access.Cause
	NAS   []byte
}

// Script is a unit whose network is the test itself, message by message.
type Script struct {
	*Unit
	T *testing.T
	// Domain is the one that Send, Secure and Release act on.
	Domain access.Domain
	// Refuse, if its Reason is set, answers each request for a connection. With Stall none is answered, or any abort.
	Refuse access.ConnectFailed
	Stall  bool
	Centre aka.Centre

	open map[access.Domain]bool
	sent []Uplink
}

// Run runs a subtest in virtual time.
func Run(t *testing.T, name string, test func(*Script)) {
	t.Helper()
	RunWith(t, name, mm.Config{}, test)
}

// RunWith is Run with a configuration.
func RunWith(t *testing.T, name string, cfg mm.Config, test func(*Script)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			s := &Script{T: t, Domain: access.CS, open: map[access.Domain]bool{}}
			s.Unit = NewUnit(t, looptest.Start(t, nil), scriptLink{s}, access.NewContext(IMEI), cfg)
			s.Centre.Add(IMSI, Algorithm())
			test(s)
		})
	})
}

type scriptLink struct{ *Script }

func (l scriptLink) Connect(r access.Request) {
	if l.open[r.Domain] {
		l.T.Errorf("a second %s connection, for %x", r.Domain, r.NAS)
	}
	l.sent = append(l.sent, Uplink{r.Cause, r.NAS})
	var result access.Event = access.Connected{Domain: r.Domain}
	if l.open[r.Domain] = l.Refuse.Reason == ""; !l.open[r.Domain] {
		result = l.Refuse
	}
	l.answer(r.Domain, result)
}

func (l scriptLink) Send(d access.Domain, nas []byte) {
	if !l.open[d] {
		l.T.Errorf("%x sent with no %s connection", nas, d)
	}
	l.sent = append(l.sent, Uplink{NAS: nas})
}

func (l scriptLink) Abort(d access.Domain) {
	if l.open[d] {
		l.open[d] = false
		l.answer(d, access.Released{Domain: d, Reason: access.Aborted})
	}
}

func (l scriptLink) answer(d access.Domain, e access.Event) {
	if !l.Stall {
		l.Soon(func() { l.handle(d, e) })
	}
}

func (s *Script) handle(d access.Domain, e access.Event) {
	if d == access.PS {
		s.GMM.Handle(e)
	} else {
		s.MM.Handle(e)
	}
}

// Report hands the unit an event of the access stratum.
func (s *Script) Report(e access.Event) {
	s.Do(func() {
		switch e.(type) {
		case access.HandedIn:
			s.open[s.Domain] = true
		case access.Released:
			s.open[s.Domain] = false
		}
		s.handle(s.Domain, e)
	})
}

// Connected reports whether the unit has a connection.
func (s *Script) Connected() bool { return s.open[s.Domain] }

// Release ends the connection normally.
func (s *Script) Release() { s.Report(access.Released{Domain: s.Domain, Reason: access.Normal}) }

// Secure completes the ciphering or security mode procedure.
func (s *Script) Secure() { s.Report(access.Secured{Domain: s.Domain}) }

// Send sends a message; one of call control is for the call that the unit began.
func (s *Script) Send(m dtap.Message) { s.SendTI(dtap.TI{ToOriginator: true}, m) }

// SendTI sends a message with a transaction identifier.
func (s *Script) SendTI(ti dtap.TI, m dtap.Message) {
	b, err := dtap.PDU{TI: ti, Message: m}.Encode()
	require.NoError(s.T, err)
	s.Report(access.Received{Domain: s.Domain, NAS: b})
}

// SendHex sends any octets.
func (s *Script) SendHex(octets string) {
	b, err := hex.DecodeString(strings.ReplaceAll(octets, " ", ""))
	require.NoError(s.T, err)
	s.Report(access.Received{Domain: s.Domain, NAS: b})
}

// Next takes the oldest message that the test has not seen.
func (s *Script) Next() (next Uplink) {
	s.T.Helper()
	require.NotEmpty(s.T, s.sent, "the unit has sent nothing; MM is in %s", s.MM.State())
	s.Do(func() { next, s.sent = s.sent[0], s.sent[1:] })
	return next
}

// ExpectHex requires the next message to be these octets.
func (s *Script) ExpectHex(octets string) Uplink {
	s.T.Helper()
	next := s.Next()
	require.Equal(s.T, strings.ReplaceAll(octets, " ", ""), hex.EncodeToString(next.NAS))
	return next
}

// Expect requires the next message to have type T.
func Expect[T dtap.Message](s *Script) T {
	s.T.Helper()
	pdu, err := dtap.Decode(s.Next().NAS, dtap.Uplink)
	require.NoError(s.T, err)
	var want T
	require.IsType(s.T, want, pdu.Message)
	return pdu.Message.(T)
}

// Silent requires that the unit has sent nothing more, and sends nothing for d.
func (s *Script) Silent(d time.Duration) {
	s.T.Helper()
	s.Wait(d)
	require.Empty(s.T, s.sent)
}

// After requires silence until just before d has passed, and then lets it pass.
func (s *Script) After(d time.Duration) {
	s.T.Helper()
	s.Silent(d - time.Millisecond)
	s.Wait(time.Millisecond)
}

// Vector draws a good challenge.
func (s *Script) Vector() aka.Vector {
	v, err := s.Centre.Vector(IMSI, aka.UMTS)
	require.NoError(s.T, err)
	return v
}

// SwitchOn starts the unit with its card on a cell.
func (s *Script) SwitchOn(cell access.Serving) {
	s.SetCard(s.Profile())
	s.Camp(cell)
}

// Register switches the unit on and accepts its location update.
func (s *Script) Register(cell access.Serving) {
	s.T.Helper()
	s.SwitchOn(cell)
	s.AcceptUpdate(cell)
	s.Events()
}

// AcceptUpdate takes a location update to its end, and gives the request.
func (s *Script) AcceptUpdate(cell access.Serving) *dtap.LocationUpdatingRequest {
	s.T.Helper()
	request := Expect[*dtap.LocationUpdatingRequest](s)
	s.Secure()
	s.Send(&dtap.LocationUpdatingAccept{LAI: cell.LAI(), Identity: ie.FromTMSI(TMSI)})
	Expect[*dtap.TMSIReallocationComplete](s)
	s.Release()
	return request
}
