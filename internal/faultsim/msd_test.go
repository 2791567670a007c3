package faultsim

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
)

// car is a Vehicle that is somewhere else each time it is asked.
type car struct {
	lag time.Duration

	mu    sync.Mutex
	given []msd.Message
}

func (c *car) MSD(context.Context) (msd.Message, error) {
	time.Sleep(c.lag)
	c.mu.Lock()
	defer c.mu.Unlock()
	m := testbed.Car()
	m.Position = msd.FromDegrees(50+float64(len(c.given))/1000, 4)
	c.given = append(c.given, m)
	return m, nil
}

// checkMSDs checks that the PSAP got each MSD that was reported as delivered: in that
// call, by that transport, with that identifier, and bit for bit as it should be.
func (l *life) checkMSDs() {
	received := l.bed.MSDs()
	var triggers []testbed.Event
	for _, u := range l.units {
		var callBegan time.Time
		for _, e := range u.events {
			switch event := e.Event.(type) {
			case ecall.Triggered:
				if !event.Resumed {
					triggers = append(triggers, e)
				}
			case ecall.Dialling, ecall.Incoming:
				callBegan = e.Time
			case ecall.MSDDelivered:
				if !slices.ContainsFunc(received, func(r psap.MSD) bool {
					return !r.Time.Before(callBegan) && !r.Time.After(e.Time) && r.InBand == (event.Transport == ecall.InBand) &&
						l.car.gave(r.Bytes, event.Identifier, triggers)
				}) {
					l.failAt(e.Time, "MSD: the PSAP does not have it (%v)", event)
				}
			}
		}
	}
}

// gave reports whether an MSD has the car's data, and the time and kind of a trigger.
func (c *car) gave(received []byte, identifier uint8, triggers []testbed.Event) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, trigger := range slices.Backward(triggers) {
		kind := trigger.Event.(ecall.Triggered).Kind
		for _, m := range slices.Backward(c.given) {
			m.Identifier, m.Timestamp = identifier, msd.TimestampOf(trigger.Time)
			m.Automatic, m.Test = kind == ecall.Automatic, kind == ecall.Test
			want, err := m.MarshalBinary()
			if padding, ok := bytes.CutPrefix(received, want); ok && err == nil && len(bytes.Trim(padding, "\x00")) == 0 {
				return true
			}
		}
	}
	return false
}
