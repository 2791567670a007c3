package lapdm

import (
	"bytes"
	"time"
)

// Receive handles a block from the peer. It ignores invalid frames, fill
// frames and frames for another SAPI.
func (l *Link) Receive(now time.Time, block []byte) Output {
	f, err := Parse(block, l.cfg.Side.peer())
	if err != nil || f.SAPI != l.cfg.SAPI {
		return Output{}
	}
	switch f.Type {
	case UI:
		if len(f.Info) > 0 {
			l.out.Message = bytes.Clone(f.Info)
		}
	case SABM:
		l.onSABM(f)
	case UA:
		l.onUA(now, f)
	case DISC:
		l.onDISC(f)
	case DM:
		l.onDM(f)
	case I, RR, RNR, REJ:
		l.onNumbered(now, f)
	}
	return l.flush()
}

func (l *Link) onSABM(f Frame) {
	switch {
	case l.cfg.Side == Mobile && l.state != idle:
		return
	case l.cfg.Side == Mobile || l.state == awaitingRelease:
		l.respond(DM, f.Poll)
		return
	case l.state == idle:
		*l = Link{cfg: l.cfg, state: established, first: bytes.Clone(f.Info)}
		l.out.Established, l.out.Message = true, bytes.Clone(f.Info)
	}
	// Echoing the first message again tells a second mobile that it has lost.
	l.transmit(Frame{Type: UA, Response: true, Poll: f.Poll, Info: l.first})
}

func (l *Link) onUA(now time.Time, f Frame) {
	switch {
	case !f.Poll:
	case l.state == awaitingRelease:
		l.end(nil)
	case l.state != awaitingEstablishment:
	case !bytes.Equal(f.Info, l.first):
		l.end(ErrContention)
	default:
		l.state, l.out.Established = established, true
		l.stopT200()
		l.sendNext(now)
	}
}

func (l *Link) onDISC(f Frame) {
	if l.state == idle {
		l.respond(DM, f.Poll)
		return
	}
	l.respond(UA, f.Poll)
	l.end(nil)
}

func (l *Link) onDM(f Frame) {
	switch {
	case l.state == awaitingRelease && f.Poll:
		l.end(nil)
	case l.state == awaitingEstablishment && f.Poll, l.state == timerRecovery, l.state == established && !f.Poll:
		l.end(ErrRefused)
	}
}

// onNumbered handles the frames that carry N(R).
func (l *Link) onNumbered(now time.Time, f Frame) {
	polled := f.Poll && !f.Response
	if !l.up() {
		if l.state == idle && polled {
			l.respond(DM, true)
		}
		return
	}
	if !l.acknowledge(f.NR) {
		l.transmit(Frame{Type: DISC, Poll: true})
		l.end(ErrSequence)
		return
	}
	owed := false // an acknowledgement, which the next I frame may carry
	switch {
	case f.Type != I:
		l.onSupervisory(now, f)
	case f.NS != l.vr:
		if !l.rejected {
			l.rejected, polled = true, false
			l.respond(REJ, f.Poll)
		}
	default:
		l.reassemble(f)
		owed = !polled
	}
	if polled {
		l.respond(RR, true)
	}
	if !l.sendNext(now) && owed {
		l.respond(RR, false)
	}
}

// acknowledge applies a received N(R), and reports whether it was possible.
func (l *Link) acknowledge(nr uint8) bool {
	if nr == l.va {
		return true
	}
	if !l.outstanding || nr != (l.va+1)%8 {
		return false
	}
	l.va, l.outstanding = nr, false
	if l.acked += MaxInfo; l.acked >= len(l.queue[0]) {
		l.queue, l.acked = l.queue[1:], 0
	}
	// Timer recovery ends only with the answer to the poll, so T200 runs on.
	if l.state == established {
		l.stopT200()
	}
	return true
}

func (l *Link) onSupervisory(now time.Time, f Frame) {
	l.peerBusy = f.Type == RNR
	recovered := l.state == timerRecovery && f.Response && f.Poll
	if recovered {
		l.state = established
	}
	switch {
	case l.state == timerRecovery:
	case l.peerBusy:
		l.deadline = now.Add(l.cfg.T200)
	case !l.outstanding:
		l.stopT200()
	case recovered || f.Type == REJ:
		// Counted, so that a peer that refuses for ever cannot hold the link.
		if l.retries++; l.retries > l.cfg.N200 {
			l.end(ErrNoAnswer)
			return
		}
		l.sendSegment(now, false)
	}
}

func (l *Link) reassemble(f Frame) {
	l.vr, l.rejected = (l.vr+1)%8, false
	if l.overlong = l.overlong || len(l.partial)+len(f.Info) > MaxMessage; !l.overlong {
		l.partial = append(l.partial, f.Info...)
	}
	if f.More {
		return
	}
	if !l.overlong {
		l.out.Message = l.partial
	}
	l.partial, l.overlong = nil, false
}
