package ecalltest

import (
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// PSAP is the emergency centre that every call reaches. The methods that act on a call fail the test if there is none.
type PSAP struct {
	t   T
	bed *testbed.Bed
}

// Reaction is how the PSAP treats a call. The zero value answers at once and acknowledges the MSD.
type Reaction struct {
	// Ignore never answers.
	Ignore bool
	// Ring is how long it rings before the answer or refusal.
	Ring time.Duration
	// Refuse, if set, is the SIP status with which the call is turned down, such as 486.
	Refuse int
	// Legacy takes no notice of an MSD in the INVITE, so that it must come in-band.
	Legacy bool
	// NoModem leaves an in-band transfer unanswered.
	NoModem bool
}

// Script sets the reactions to the next calls, in order. Later ones are answered.
func (p *PSAP) Script(reactions ...Reaction) {
	script := make([]psap.Reaction, len(reactions))
	for i, r := range reactions {
		script[i] = psap.Reaction{Ignore: r.Ignore, Alert: r.Ring > 0, Wait: r.Ring, Refuse: r.Refuse, Legacy: r.Legacy, NoModem: r.NoModem}
	}
	p.bed.Do(func() { p.bed.PSAP.Script = script })
}

// Received is an MSD as the PSAP decoded it.
type Received struct {
	msd.Message
	Time      time.Time
	Transport ecall.Transport
}

// MSDs gives what the PSAP has received so far. One that cannot be decoded fails the test.
func (p *PSAP) MSDs() []Received {
	p.t.Helper()
	var all []Received
	for _, raw := range p.bed.MSDs() {
		m, err := msd.Decode(raw.Bytes)
		if err != nil {
			p.t.Errorf("the PSAP cannot decode MSD %x: %v", raw.Bytes, err)
		}
		r := Received{Message: m, Time: raw.Time, Transport: ecall.SIP}
		if raw.InBand {
			r.Transport = ecall.InBand
		}
		all = append(all, r)
	}
	return all
}

// RequestMSD asks for an update: by INFO over IMS, and otherwise in-band.
func (p *PSAP) RequestMSD() { p.bed.InCall((*psap.Call).RequestMSD) }

// ClearDown orders the vehicle, in-band, to end the call.
func (p *PSAP) ClearDown() { p.bed.InCall((*psap.Call).ClearDown) }

// HangUp ends the call.
func (p *PSAP) HangUp() { p.bed.InCall((*psap.Call).HangUp) }

// CallBack calls the vehicle. It reports false if the network has no registration for it.
func (p *PSAP) CallBack() bool { return p.bed.CallBack() != nil }

// SetOperator has f called every 20 ms of a call, except while the modem holds the line.
// It hears the vehicle and fills in what the operator says. It must not call the network.
func (p *PSAP) SetOperator(f func(heard, say *rrc.Frame)) {
	p.bed.Do(func() { p.bed.PSAP.Operator = f })
}
