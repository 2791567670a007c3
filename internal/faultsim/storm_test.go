package faultsim

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

const heaviest = 10

// steps is all that can happen, with how often.
var steps = []struct {
	weight int
	do     func(*life)
}{
	{heaviest, (*life).call}, {2, (*life).cancel}, {1, (*life).answer},
	{4, (*life).callBack}, {3, (*life).operate}, {3, (*life).changePSAP}, {3, (*life).handOver},
	{4, (*life).changeWeather}, {6, (*life).changeCell}, {2, (*life).breakLink},
	{8, (*life).refuse}, {4, (*life).interfere},
	{1, (*life).resetRadio}, {2, (*life).disturbCard}, {3, (*life).cutPower},
}

// storm is the part of a lifetime with faults.
func (l *life) storm() {
	if !l.oneIn(3) {
		l.changeWeather()
	}
	for range 4 + l.IntN(24) {
		l.nextStep()(l)
		l.pause()
		if n := l.speaking.Load(); n > 1 {
			l.failAt(time.Now(), "second call: %d speech channels are open", n)
		}
	}
}

// nextStep favours what only matters in the unit's present state.
func (l *life) nextStep() func(*life) {
	switch s := l.ivs.Status(); {
	case s.State == ecall.InCall && l.oneIn(2):
		return pick(l.dice, (*life).handOver, (*life).operate)
	case s.State == ecall.Ringing && l.oneIn(2):
		return (*life).answer
	case s.State == ecall.Idle && l.oneIn(6):
		return (*life).call
	case s.CallBackLeft > 0 && l.oneIn(8):
		return (*life).callBack
	}
	for {
		if s := pick(l.dice, steps...); l.IntN(heaviest) < s.weight {
			return s.do
		}
	}
}

// pause is mostly short during a call, so that the next step falls inside a procedure.
func (l *life) pause() {
	l.sleep(0)
	switch state := l.ivs.Status().State; {
	case state == ecall.Idle && l.oneIn(12):
		l.sleep(l.between(time.Minute, 14*time.Hour))
	case state == ecall.Calling && l.oneIn(2):
		l.within(20*time.Second, func() bool { return l.ivs.Status().State != ecall.Calling })
	case state == ecall.InCall || !l.oneIn(3):
		l.sleep(l.between(5*time.Millisecond, time.Second))
	default:
		l.sleep(l.between(time.Second, time.Minute))
	}
}

func (l *life) call() {
	switch kind := pick(l.dice, ecall.Automatic, ecall.Automatic, ecall.Automatic, ecall.Manual, ecall.Manual, ecall.Manual,
		ecall.Test, ecall.Reconfiguration, ecall.Emergency, ecall.Ordinary); kind {
	case ecall.Emergency:
		l.request(kind, l.ivs.Dial(testbed.PoliceCode))
	case ecall.Ordinary:
		l.request(kind, l.ivs.Dial("+15555550123"))
	default:
		l.trigger(kind)
	}
}

func (l *life) trigger(kind ecall.Kind) {
	err := l.ivs.Trigger(kind)
	if isECall(kind) && err != nil && !l.inECall() {
		l.failAt(time.Now(), "no eCall: refused although there is no other: %v", err)
	}
	l.request(kind, err)
}

func (l *life) inECall() (open bool) {
	for _, e := range l.ivs.History() {
		switch e := e.Event.(type) {
		case ecall.Triggered:
			open = open || isECall(e.Kind)
		case ecall.Ended:
			open = open && !isECall(e.Kind)
		}
	}
	return open
}

func (l *life) request(kind ecall.Kind, refusal error) {
	l.note("host asks for %s call: %v", kind, refusal)
	if refusal == nil {
		l.triggers = append(l.triggers, time.Now())
	}
}

func (l *life) cancel() {
	err := l.ivs.Cancel()
	l.note("host cancels: %v", err)
	if err == nil {
		l.cancels = append(l.cancels, time.Now())
	}
}

func (l *life) answer() { l.note("host answers: %v", l.ivs.Answer()) }

func (l *life) callBack() { l.note("PSAP calls back: %t", l.bed.CallBack() != nil) }

// operate has the operator act on the call, if there is one.
func (l *life) operate() {
	action := pick(l.dice, "asks", "asks", "asks", "clears down", "hangs up")
	l.note("PSAP %s", action)
	l.bed.Do(func() {
		switch call := l.bed.PSAP.Current(); {
		case call == nil || !call.Up:
		case action == "hangs up":
			call.HangUp()
		case action == "clears down":
			l.desk.order = clearDown
			call.ClearDown()
		default:
			if call.RequestMSD(); call.RAT != rrc.EUTRA {
				l.desk.order = start
			}
		}
	})
}

func (l *life) changePSAP() {
	r := psap.Reaction{
		Ignore: l.oneIn(8), Alert: l.oneIn(2), Wait: l.between(time.Millisecond, 10*time.Second),
		Refuse: pick(l.dice, 0, 0, 0, 0, 0, 0, 380, 480, 486, 503, 600), Legacy: l.oneIn(5), NoModem: l.oneIn(8),
		Ack:    pick(l.dice, sim.PositiveAck, sim.PositiveAck, sim.NegativeAck, sim.WrongRefAck),
		InBand: inband.PSAPOptions{Ack: pick(l.dice, inband.AckPositive, inband.AckClearDown, inband.AckLinkOnly, inband.AckHigherOnly)},
	}
	talk := l.between(20*time.Millisecond, 2*time.Second)
	l.note("PSAP now %+v", r)
	l.bed.Do(func() { l.desk.behave(r, talk) })
}

// handOver offers SRVCC, if the unit is on LTE and there is a cell for it.
func (l *life) handOver() {
	n := l.IntN(len(l.cells))
	l.bed.Do(func() {
		serving, targets := l.bed.Radio.Cell(), l.bed.Cells(rrc.GERAN, rrc.UTRA)
		if serving == nil || len(targets) == 0 {
			return
		}
		target := targets[n%len(targets)]
		if station, ok := serving.Station.(*enb.Station); ok {
			l.note("SRVCC to %v", target.ID)
			station.MeasureB2(target)
			target.SetLevel(-65)
		}
	})
}

func (l *life) changeWeather() { l.setWeather(l.weather(), l.weather()) }

func (l *life) setWeather(air, ip weather) {
	l.note("air %+v, IP %+v", air, ip)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.air, l.ip = air, ip
}

func (l *life) changeCell() {
	cell, serving := pick(l.dice, l.cells...), l.oneIn(2)
	level, deaf := pick(l.dice, sim.Off, sim.Off, -120, -100, -85, -85, -70), l.oneIn(6)
	l.bed.Do(func() {
		if serving && slices.Contains(l.cells, l.bed.Radio.Cell()) {
			cell = l.bed.Radio.Cell()
		}
		l.setCell(cell, level, deaf)
	})
}

func (l *life) setCell(cell *sim.Cell, level int, deaf bool) {
	l.note("cell %v at %d dBm, deaf %t", cell.ID, level, deaf)
	cell.Deaf = deaf
	cell.SetLevel(level)
}

func (l *life) breakLink() {
	l.note("link broken")
	l.bed.Do(l.bed.Radio.BreakLink)
}

func (l *life) resetRadio() {
	l.note("radio reset")
	l.bed.Do(func() { l.bed.Radio.Reset(errors.New("watchdog")) })
}

func (l *life) disturbCard() {
	switch l.IntN(3) {
	case 0:
		l.note("card removed")
		l.cardOut = true
		l.bed.Card.Remove()
	case 1:
		l.insertCard()
	default:
		l.note("card refreshed")
		l.bed.Card.Refresh()
	}
}

func (l *life) insertCard() {
	if l.cardOut {
		l.note("card inserted")
		l.cardOut, l.cardSeen = false, cmp.Or(l.cardSeen, time.Now())
		l.bed.Card.Insert()
	}
}
