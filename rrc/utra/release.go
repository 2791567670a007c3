package utra

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// releaseTimeout is how long a connection that leads nowhere is kept for the network to release.
const releaseTimeout = 2 * time.Second

var redirectionRATs = map[utrarrc.Target]rrc.RAT{utrarrc.ToUTRA: rrc.UTRA, utrarrc.ToGSM: rrc.GERAN, utrarrc.ToEUTRA: rrc.EUTRA}

func (m *Machine) endSignalling(d data) { m.fsm.Fire(signallingEnded, d) }

func (m *Machine) closeSignalling(d data) {
	m.domains[d.domain].open = false
	m.env.Emit(access.Released{Domain: accessDomains[d.domain], Reason: access.Normal})
}

// awaitRelease holds the event back, since the last Released means that the radio is free.
func (m *Machine) awaitRelease(data) { m.wait.StartFor(releaseTimeout) }

// release sends the repeats of its answer at once and not T308 apart, since a call may be waiting for the radio.
func (m *Machine) release(d data) {
	release := d.message.(utrarrc.ConnectionRelease)
	rb := utrarrc.RB2
	if release.Repeats > 0 {
		rb = utrarrc.RB1
	}
	for range 1 + release.Repeats {
		m.send(rb, utrarrc.ConnectionReleaseComplete{Transaction: release.Transaction})
	}
	redirect := rrc.CellID{RAT: redirectionRATs[release.Redirection.Target]}
	if len(release.Redirection.Frequencies) > 0 {
		redirect.Frequency = release.Redirection.Frequencies[0]
	}
	m.endConnection(access.Normal, redirect)
}

func (m *Machine) releaseLocally(data) { m.endConnection(access.Normal, rrc.CellID{}) }

func (m *Machine) dropLink(data) { m.endConnection(access.LinkFailure, rrc.CellID{}) }

// endConnection enters idle mode, and then takes up any request that was waiting for that.
func (m *Machine) endConnection(reason access.Reason, redirect rrc.CellID) {
	m.releaseRadio()
	for _, d := range bothDomains {
		s := &m.domains[d]
		if s.open {
			s.open = false
			m.env.Emit(access.Released{Domain: accessDomains[d], Reason: reason, Redirect: redirect})
		}
		if s.request != nil {
			m.fsm.Fire(connect, data{domain: d})
		}
	}
}

func (m *Machine) abortDomain(d data) {
	s := &m.domains[d.domain]
	if s.open && m.fsm.In(active...) {
		m.send(utrarrc.RB2, utrarrc.SignallingReleaseIndication{Domain: d.domain})
	}
	s.open, s.request, s.held = false, nil, nil
	m.env.Emit(access.Released{Domain: accessDomains[d.domain], Reason: access.Aborted})
}

func (m *Machine) abortConnection(d data) {
	if m.isOpen(d) {
		m.send(utrarrc.RB2, utrarrc.SignallingReleaseIndication{Domain: d.domain})
	}
	m.abortDomain(d)
	m.releaseRadio()
}

func (m *Machine) releaseRadio() {
	m.reset()
	m.env.Radio(rrc.Release{})
}

func (m *Machine) reset() {
	m.advanceStart()
	m.t300.Stop()
	m.wait.Stop()
	m.connection = connection{}
}

// forget keeps only the START values, which must outlive a visit to another technology.
func (m *Machine) forget(data) {
	m.reset()
	m.serving = access.Serving{}
	for d, s := range m.domains {
		m.domains[d] = signalling{start: s.start}
	}
}
