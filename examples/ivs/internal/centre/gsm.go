package centre

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/rrc"
)

// rest is the least time from the end of a call to a call-back. osmo-bsc drops
// the request of a mobile whose last connection it is still releasing.
const rest = 2 * time.Second

// mobile is the ordinary telephone to which the network routes emergency calls.
// It is the sim.Leg of its one call, and its fields belong inside the world.
type mobile struct {
	centre *centre
	phone  *ecall.IVS
	party  sim.Party
	// vehicle is the number to call back. caller is the last one that the network presented.
	vehicle, caller string
	lastEnded       time.Time
	// dialling is a call-back that waits out the rest.
	dialling *sim.Timer
}

// serveGSM registers a mobile. leave detaches it.
func (c *centre) serveGSM(parts *rig.Rig) (leave func(), err error) {
	m := &mobile{centre: c, vehicle: parts.Settings.CallBack}
	cfg := parts.Config
	cfg.Radio, cfg.Audio, cfg.InBandProfile = tappedRadio{cfg.Radio, m}, nil, nil
	if m.phone, err = ecall.New(cfg); err != nil {
		return nil, err
	}
	c.dial = m.dial
	air := parts.Settings.GSM
	c.out.Printf("registering on the virtual GSM air, sending to %v and listening on %v", air.Uplink, air.Downlink)

	ctx, switchOff := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	workers.Go(func() { _ = m.phone.Run(ctx) }) // fails only if called twice
	workers.Go(func() {
		for event := range m.phone.Events() {
			c.world.Do(func() { m.follow(event) })
		}
	})
	return func() {
		switchOff()
		workers.Wait()
	}, nil
}

func (m *mobile) follow(event ecall.Event) {
	out := m.centre.out
	switch e := event.(type) {
	case ecall.ServiceChanged:
		if out.Print(e.String()); e.Service == ecall.Registered {
			out.Print("ready on GSM, as a mobile")
		}
	case ecall.Fault:
		if e.Part != ecall.PartVehicle && e.Part != ecall.PartModem { // a telephone has neither
			out.Print(e.String())
		}
	case ecall.Incoming:
		m.end() // a call-back that is not dialled yet gives way
		out.Printf("call from %s", cmp.Or(e.From, "a withheld number"))
		m.caller, m.party = e.From, m.centre.Ring(m, sim.Call{RAT: rrc.GERAN})
	case ecall.Connected:
		if m.party != nil {
			m.party.Connected()
		}
	case ecall.Ended:
		if e.Err != nil {
			out.Printf("call %s: %v", e.Reason, e.Err)
		}
		m.lastEnded = time.Now()
		m.end()
	}
}

func (m *mobile) end() {
	party := m.party
	m.dialling.Stop()
	if m.party, m.dialling = nil, nil; party != nil {
		party.Ended()
	}
}

func (m *mobile) dial(party sim.Party) (sim.Leg, error) {
	number := cmp.Or(m.vehicle, m.caller)
	if number == "" {
		return nil, errors.New("no vehicle has called with its number, and gsm.call_back is not set")
	}
	m.party = party
	m.dialling = m.centre.world.After(max(rest-time.Since(m.lastEnded), 0), func() {
		m.dialling = nil
		if err := m.phone.Dial(number); err != nil {
			m.centre.out.Printf("call-back: %v", err)
			m.end()
		}
	})
	return m, nil
}

// The telephone rings by itself. Its requests fail only if the call has just ended, which an event then tells.

func (m *mobile) Alert()              {}
func (m *mobile) Answer(sim.Ack)      { _ = m.phone.Answer() }
func (m *mobile) Refuse(int, sim.Ack) { m.HangUp() }
func (m *mobile) RequestMSD() bool    { return false }

func (m *mobile) HangUp() {
	if m.dialling != nil {
		m.end()
	} else {
		_ = m.phone.Cancel()
	}
}

// tappedRadio puts the PSAP straight on the speech channel. The telephone's Audio
// port may slip a frame on a busy machine, which would throw the modem out of step.
type tappedRadio struct {
	rrc.Radio
	mobile *mobile
}

func (r tappedRadio) OpenSpeech() (rrc.Speech, error) {
	speech, err := r.Radio.OpenSpeech()
	if err != nil {
		return nil, err
	}
	return &tappedSpeech{Speech: speech, mobile: r.mobile}, nil
}

type tappedSpeech struct {
	rrc.Speech
	mobile *mobile
	say    rrc.Frame
}

func (s *tappedSpeech) Exchange(_, heard *rrc.Frame) error {
	if err := s.Speech.Exchange(&s.say, heard); err != nil {
		return err
	}
	s.say = rrc.Frame{}
	s.mobile.centre.world.Do(func() {
		if party := s.mobile.party; party != nil {
			party.Audio(heard, &s.say)
		}
	})
	return nil
}
