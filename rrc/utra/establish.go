package utra

import (
	"cmp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	// linkTimeout backs up the radio, which runs T312 and should report by itself.
	linkTimeout = 16 * time.Second
	// maxEmergencyWait is the longest wait time that an emergency sits out. Beyond it another cell is quicker.
	maxEmergencyWait = 2 * time.Second
)

// retries gives T300 and N300.
func (m *Machine) retries() (time.Duration, int) {
	if s := m.system(); s != nil {
		return s.SIB1.T300, s.SIB1.N300
	}
	return utrarrc.DefaultT300, utrarrc.DefaultN300
}

func (m *Machine) refuseBarred(d data) { m.failRequest(d.domain, access.Barred, 0) }

func (m *Machine) overtakes(d data) bool {
	return m.cause(d.domain) == utrarrc.EmergencyCall && m.request.Cause != utrarrc.EmergencyCall
}

func (m *Machine) beginAccess(d data) {
	m.wait.Stop()
	m.request = utrarrc.ConnectionRequest{Identity: m.identity(utrarrc.CS, utrarrc.PS), Cause: m.cause(d.domain), Domain: d.domain}
	m.attempts = 0
	m.sendRequest(d)
}

func (m *Machine) sendRequest(data) {
	m.attempts++
	if pdu, err := utrarrc.Encode(m.request); m.encoded(err) {
		m.env.Radio(rrc.Access{Message: rrc.Message{Channel: rrc.CCCH, Data: pdu}})
	}
	timeout, _ := m.retries()
	m.t300.StartFor(timeout)
}

func (m *Machine) mayRetry(data) bool {
	_, n300 := m.retries()
	return m.attempts <= n300
}

func (m *Machine) retryAccess(d data) {
	m.wait.Stop()
	m.env.Radio(rrc.Release{})
	m.sendRequest(d)
}

func (m *Machine) unanswered(data) { m.failAccess(access.NoAnswer, 0) }

// mayDefer is false for a redirection, since the choice of cell is not made here.
func (m *Machine) mayDefer(d data) bool {
	reject := d.message.(utrarrc.ConnectionReject)
	return m.mayRetry(d) && reject.Wait > 0 && reject.Redirection.Target == utrarrc.NoTarget &&
		(m.request.Cause != utrarrc.EmergencyCall || reject.Wait <= maxEmergencyWait)
}

func (m *Machine) deferAccess(d data) {
	m.t300.Stop()
	m.wait.StartFor(d.message.(utrarrc.ConnectionReject).Wait)
}

func (m *Machine) rejected(d data) {
	m.failAccess(access.Rejected, d.message.(utrarrc.ConnectionReject).Wait)
}

func (m *Machine) failAccess(reason access.Reason, wait time.Duration) {
	m.releaseRadio()
	for _, d := range bothDomains {
		m.failRequest(d, reason, wait)
	}
}

func staysReachable(s utrarrc.State) bool { return s == utrarrc.CellDCH || s == utrarrc.CellFACH }

func (m *Machine) usableSetup(d data) bool {
	return staysReachable(d.message.(utrarrc.ConnectionSetup).State)
}

func (m *Machine) synchronise(d data) {
	m.t300.Stop()
	m.carryOut(d, d.message.(utrarrc.ConnectionSetup).Links)
}

// carryOut gives an order to the radio. The serving cell stays as long as it is among the links.
func (m *Machine) carryOut(d data, links utrarrc.Links) {
	m.order, m.target = d.message, m.serving.ID
	m.target.RAT, m.target.Frequency = rrc.UTRA, cmp.Or(links.Frequency, m.target.Frequency)
	if len(links.Codes) > 0 && !slices.Contains(links.Codes, m.target.Physical) {
		m.target.Physical = links.Codes[0]
	}
	m.env.Radio(rrc.Connect{Cell: m.target, Order: d.raw, Speech: len(m.speech) > 0})
	m.wait.StartFor(linkTimeout)
}

func (m *Machine) linkTimedOut(data) { m.fsm.Signal(linkLost) }

// arrive notes that the radio has carried out the order.
func (m *Machine) arrive() {
	m.wait.Stop()
	if m.target != m.serving.ID {
		m.serving.ID = m.target
		m.env.Emit(access.Moved{Cell: m.target})
	}
}

func (m *Machine) completeSetup(data) {
	m.arrive()
	m.send(utrarrc.RB2, utrarrc.ConnectionSetupComplete{
		Transaction: m.order.(utrarrc.ConnectionSetup).Transaction, Starts: m.announceStarts(), Capability: utrarrc.Offer(),
	})
	for _, d := range bothDomains {
		if m.domains[d].request != nil {
			m.openSignalling(data{domain: d})
		}
	}
}

func (m *Machine) reportCapability(d data) {
	m.send(utrarrc.RB2, utrarrc.CapabilityInformation{Transaction: d.message.(utrarrc.CapabilityEnquiry).Transaction, Capability: utrarrc.Offer()})
}
