package rnc

import (
	"bytes"
	"cmp"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// protection is the security state of a link.
type protection struct {
	fresh uint32
	// down changes with SECURITY MODE COMMAND, and up with its answer. They are nil until then.
	down, up *counters
	// ordered is what up becomes when the running command is answered.
	ordered   *counters
	ciphering rrc.Secure
}

// counters has the next COUNT-I of each bearer, in one direction under one key.
type counters struct {
	domain utrarrc.Domain
	key    security.Key
	next   [utrarrc.SRBs]uint32
}

func newCounters(d utrarrc.Domain, key security.Key, start utrarrc.Start) *counters {
	c := &counters{domain: d, key: key}
	for rb := range c.next {
		c.next[rb] = uint32(start)<<12 | 1
	}
	return c
}

// numbers gives the sequence numbers that come next.
func (c *counters) numbers() (a utrarrc.Activation) {
	for rb, count := range c.next {
		a[rb] = uint8(count % 16)
	}
	return a
}

// follow carries the sequence numbers of the key before over to a new hyper frame number.
func (c *counters) follow(before *counters) {
	for rb, number := range before.numbers() {
		c.next[rb] = c.next[rb]&^15 | uint32(number)
	}
}

func (l *link) send(rb utrarrc.RB, m utrarrc.Message) {
	encode := utrarrc.Encode
	if c := l.down; c != nil {
		encode = utrarrc.Protection{Key: c.key, Count: c.next[rb], Fresh: l.fresh, Direction: security.Downlink, Bearer: rb}.Encode
		c.next[rb]++
	}
	pdu, err := encode(m)
	l.station.put(rrc.Message{Channel: rrc.DCCH, SRB: uint8(rb), Data: pdu}, err)
}

func (l *link) secure(d utrarrc.Domain, keys access.Keys, done func()) {
	algorithm := l.station.Ciphering
	l.run(procedure{
		begin: func(t utrarrc.Transaction) { l.orderSecurity(t, d, keys.IK, algorithm) },
		answered: func(m utrarrc.Message, t utrarrc.Transaction) bool {
			complete, ok := m.(utrarrc.SecurityModeComplete)
			if ok = ok && complete.Transaction == t && complete.Activation != nil; ok {
				l.expectCiphering(algorithm, keys)
			}
			return ok
		},
		done: done,
	})
}

func (l *link) orderSecurity(t utrarrc.Transaction, d utrarrc.Domain, key security.Key, algorithm uint8) {
	if !l.capability.Integrity.Has(utrarrc.UIA2) || !l.capability.Ciphering.Has(algorithm) {
		l.station.violation("the mobile offers %+v, without UIA2 or UEA%d", l.capability, algorithm)
	}
	command := utrarrc.SecurityModeCommand{
		Transaction: t, Domain: d, Capability: *cmp.Or(l.station.Replay, &l.capability), Integrity: utrarrc.UIA2,
	}
	if algorithm != 0 || l.ciphering.Algorithm != 0 {
		command.Ciphering = &algorithm
	}
	before := l.down
	if before == nil || before.key != key || before.domain != d {
		l.down, l.ordered = newCounters(d, key, l.starts[d]), newCounters(d, key, l.starts[d])
	}
	if before == nil {
		l.fresh = l.station.cell.World.Rand.Uint32()
		command.Fresh = new(l.fresh)
	} else {
		l.down.follow(before)
		command.Modify = new(before.numbers())
	}
	l.send(utrarrc.RB2, command)
}

// checkIntegrity insists on the very next count. After a gap it complains, but catches up.
func (l *link) checkIntegrity(raw rrc.Message, message utrarrc.Message) bool {
	c, rb := l.up, utrarrc.RB(raw.SRB)
	if complete, ok := message.(utrarrc.SecurityModeComplete); ok && l.ordered != nil {
		c = l.ordered
		if l.up != nil {
			c.follow(l.up)
			if complete.Activation == nil || *complete.Activation != c.numbers() {
				l.station.violation("uplink activation times %v, where %v come next", complete.Activation, c.numbers())
			}
		}
	}
	_, sequence, protected := utrarrc.Check(raw.Data)
	if c == nil {
		if protected {
			l.station.violation("%T is protected before SECURITY MODE COMPLETE", message)
		}
		return !protected
	}
	gap := (uint32(sequence) - c.next[rb]) % 16
	p := utrarrc.Protection{Key: c.key, Count: c.next[rb] + gap, Fresh: l.fresh, Direction: security.Uplink, Bearer: rb}
	if !p.Verify(raw.Data) {
		l.station.violation("%T on RB%d fails the integrity check at COUNT-I %#x", message, rb, p.Count)
		return false
	}
	if gap != 0 {
		l.station.violation("%T on RB%d skips %d sequence numbers", message, rb, gap)
	}
	if c.next[rb] = p.Count + 1; c == l.ordered {
		l.up, l.ordered = c, nil
	}
	return true
}

func (l *link) expectCiphering(algorithm uint8, keys access.Keys) {
	key := keys.CK.Bytes()
	l.ciphering = rrc.Secure{Algorithm: algorithm, Signalling: key[:]}
}

func (l *link) checkCiphering() bool {
	got, want := l.station.cell.Ciphering(), l.ciphering
	// After a release that crossed SECURITY MODE COMPLETE, the mobile's answer comes under the new key.
	ok := l.closed || got.Algorithm == want.Algorithm && (want.Algorithm == 0 || bytes.Equal(got.Signalling, want.Signalling))
	if !ok {
		l.station.violation("a message is ciphered with UEA%d, and not with UEA%d under the core's key", got.Algorithm, want.Algorithm)
	}
	return ok
}
