package rnc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// procedureTimeout is how long the mobile may take to answer before the connection is released.
const procedureTimeout = 5 * time.Second

// link is the RRC connection.
type link struct {
	station    *Station
	capability utrarrc.SecurityCapability
	starts     utrarrc.Starts
	conns      [2]*conn
	speech     bool
	// closed says that the connection has been released, though the mobile may still be answering.
	closed   bool
	injected bool

	// procedures run one at a time. The first has been started.
	procedures  []procedure
	transaction utrarrc.Transaction
	guard       *sim.Timer
	protection
}

// procedure is an order and the check of its answer.
type procedure struct {
	begin    func(utrarrc.Transaction)
	answered func(utrarrc.Message, utrarrc.Transaction) bool
	done     func()
}

func (l *link) run(p procedure) {
	if l.procedures = append(l.procedures, p); len(l.procedures) == 1 {
		l.beginNext()
	}
}

func (l *link) beginNext() {
	l.transaction = (l.transaction + 1) % 4
	l.guard = l.station.cell.World.After(procedureTimeout, func() {
		l.station.violation("an order was not answered in %v", procedureTimeout)
		l.release()
	})
	l.procedures[0].begin(l.transaction)
}

func (l *link) finishProcedure() {
	l.guard.Stop()
	done := l.procedures[0].done
	if l.procedures = l.procedures[1:]; len(l.procedures) > 0 {
		l.beginNext()
	}
	done()
}

func (l *link) receive(raw rrc.Message, message utrarrc.Message) {
	if !l.checkIntegrity(raw, message) || !l.checkCiphering() || l.closed {
		return
	}
	switch m := message.(type) {
	case utrarrc.InitialDirectTransfer:
		l.open(m)
	case utrarrc.UplinkDirectTransfer:
		// Without a connection the message has crossed its release.
		if c := l.conns[m.Domain]; c != nil {
			l.station.cores[m.Domain].Receive(c, m.NAS)
		}
	case utrarrc.SignallingReleaseIndication:
		if c := l.conns[m.Domain]; c != nil {
			c.end()
		}
	default:
		l.answer(message)
	}
}

func (l *link) answer(message utrarrc.Message) {
	switch {
	case len(l.procedures) > 0 && l.procedures[0].answered(message, l.transaction):
		l.finishProcedure()
	case l.injected:
		l.station.Answers = append(l.station.Answers, message)
	case l.crossedRelease(message):
	default:
		l.station.violation("unexpected %T%+v", message, message)
	}
}

// crossedRelease excuses the report of a NAS message that reached the mobile just after it had left the domain.
func (l *link) crossedRelease(message utrarrc.Message) bool {
	status, ok := message.(utrarrc.Status)
	return ok && status.Diagnosis == utrarrc.WrongState
}

func (l *link) open(m utrarrc.InitialDirectTransfer) {
	core := l.station.cores[m.Domain]
	switch {
	case core == nil:
		l.station.violation("INITIAL DIRECT TRANSFER to domain %d, which the cell lacks", m.Domain)
	case l.conns[m.Domain] != nil:
		l.station.violation("a second INITIAL DIRECT TRANSFER to domain %d", m.Domain)
	case m.PLMN.IsZero() != (len(l.station.cell.Config.PLMNs) == 1):
		l.station.violation("INITIAL DIRECT TRANSFER must name a network in a shared cell, and only there")
	default:
		c := &conn{link: l, domain: m.Domain, cause: causeOf(m.Cause)}
		l.conns[m.Domain], l.starts[m.Domain] = c, m.Start
		core.Open(c, m.NAS)
	}
}

func (l *link) release() {
	l.send(utrarrc.RB1, utrarrc.ConnectionRelease{Repeats: 1, Redirection: l.station.Redirection})
	l.close()
}

func (l *link) close() {
	l.guard.Stop()
	l.closed, l.procedures = true, nil
	for _, c := range l.conns {
		if c != nil {
			c.end()
		}
	}
}
