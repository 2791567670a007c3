package utra

import (
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

// COUNT-I is a hyper frame number, whose 20 high bits begin as START, and a sequence number.
const (
	startShift   = 12
	sequenceMask = 0x0f
	hyperFrame   = sequenceMask + 1
)

// integrity is the variable INTEGRITY_PROTECTION_INFO (8.5.10). It holds no pointers, so it can be copied to try a change.
type integrity struct {
	started bool
	domain  utrarrc.Domain
	key     security.Key
	fresh   uint32
	// uplink has the COUNT-I of each bearer's next message.
	uplink   [utrarrc.SRBs]uint32
	downlink [utrarrc.SRBs]window
	// earlier checks what was sent before a change of key, up to the activation time.
	earlier [utrarrc.SRBs]window
}

// window is what one bearer accepts under one key: the span counts from next.
type window struct {
	key        security.Key
	next, span uint32
}

// accept finds the one count in the window that has the message's sequence number, and moves past it.
// A repeat of the last message falls outside the span, and an older one fails under the later count.
func (w *window) accept(p utrarrc.Protection, pdu []byte) (ahead uint32, ok bool) {
	_, sequence, _ := utrarrc.Check(pdu)
	ahead = (uint32(sequence) - w.next) & sequenceMask
	p.Key, p.Count = w.key, w.next+ahead
	if ahead >= w.span || !p.Verify(pdu) {
		return 0, false
	}
	w.next = p.Count + 1
	return ahead, true
}

func (i *integrity) configure(c utrarrc.SecurityModeCommand, key security.Key, start utrarrc.Start) {
	first := uint32(start) << startShift
	switch {
	case c.Fresh != nil:
		i.started, i.fresh = true, *c.Fresh
		for rb := range utrarrc.SRBs {
			i.uplink[rb], i.downlink[rb] = first+1, window{key, first, hyperFrame}
		}
	case c.Modify == nil || key == i.key && c.Domain == i.domain:
		return // the counts of a key that stays in use run on
	default:
		for rb, activation := range c.Modify {
			i.earlier[rb] = i.downlink[rb]
			i.earlier[rb].span = (uint32(activation) - i.downlink[rb].next) & sequenceMask
			i.uplink[rb], i.downlink[rb] = first|i.uplink[rb]&sequenceMask, window{key, first | uint32(activation), hyperFrame}
		}
		// On the command's own bearer the change holds from the command, whatever its number.
		i.earlier[utrarrc.RB2], i.downlink[utrarrc.RB2].next = window{}, first
	}
	i.key, i.domain = key, c.Domain
}

func (i *integrity) verify(rb utrarrc.RB, pdu []byte) bool {
	if !i.started {
		return true
	}
	if rb >= utrarrc.SRBs {
		return false
	}
	p := utrarrc.Protection{Fresh: i.fresh, Direction: security.Downlink, Bearer: rb}
	if _, ok := i.downlink[rb].accept(p, pdu); ok {
		i.downlink[rb].span, i.earlier[rb] = hyperFrame-1, window{}
		return true
	}
	ahead, ok := i.earlier[rb].accept(p, pdu)
	if ok {
		i.earlier[rb].span -= ahead + 1
	}
	return ok
}

func (i *integrity) encode(rb utrarrc.RB, m utrarrc.Message) ([]byte, error) {
	if !i.started {
		return utrarrc.Encode(m)
	}
	p := utrarrc.Protection{Key: i.key, Count: i.uplink[rb], Fresh: i.fresh, Direction: security.Uplink, Bearer: rb}
	i.uplink[rb]++
	return p.Encode(m)
}

// uplinkActivation says that a change holds from each bearer's next message.
func (i *integrity) uplinkActivation() *utrarrc.Activation {
	var a utrarrc.Activation
	for rb, count := range i.uplink {
		a[rb] = uint8(count & sequenceMask)
	}
	return &a
}

// nextStart gives the least START that repeats no count (8.5.9).
func (i *integrity) nextStart() utrarrc.Start {
	var highest uint32
	for rb, count := range i.uplink {
		highest = max(highest, count, i.downlink[rb].next)
	}
	return min(utrarrc.Start(highest>>startShift)+2, utrarrc.MaxStart)
}
