package common

import (
	"bytes"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/timers"
)

// maxRefusals is how many challenges in a row a genuine network may get wrong.
const maxRefusals = 3

// Challenge is the content of an authentication request.
type Challenge struct {
	KSI ident.KSI
	// RAND has 16 octets, and so has AUTN unless the challenge is a GSM one.
	RAND, AUTN []byte
	// OnUMTS makes a GSM challenge unacceptable.
	OnUMTS bool
}

// Verdict is the unit's answer to a challenge.
type Verdict struct {
	// RES, its Extension and Keys are set if the challenge was accepted.
	RES, Extension []byte
	Keys           access.Keys
	// Refusal is the cause otherwise, with AUTS for a synch failure.
	Refusal dtap.RejectCause
	AUTS    []byte
}

// Timer names a timer. A zero Duration means the configured one.
type Timer struct {
	Name     timers.Name
	Duration time.Duration
}

// AuthConfig sets up an Authenticator.
type AuthConfig struct {
	Loop *loop.Loop
	Card loop.Port[*uicc.Client]
	// Remember is how long RAND and RES are kept. The other two are how long the
	// network has for a new challenge after each kind of refusal.
	Remember, AfterMACFailure, AfterSynchFailure Timer

	Answer func(Verdict)
	// CardFailed says that a challenge gets no answer.
	CardFailed func()
	// NetworkFailed says that the network has failed the authentication check.
	NetworkFailed func()
}

// Authenticator is the unit's side of 4.3.2 and 4.7.7.
type Authenticator struct {
	cfg AuthConfig
	// asked is the RAND that the card is working on. turn tells its answer from a stale one.
	asked []byte
	turn  int
	// last answers lastRAND again, since the card would take a repeat for a replay.
	last     Verdict
	lastRAND []byte
	refusals int

	remember, macFailure, synchFailure *timers.Timer
}

// NewAuthenticator gives an authenticator that remembers nothing.
func NewAuthenticator(cfg AuthConfig) *Authenticator {
	a := &Authenticator{cfg: cfg}
	a.remember = cfg.Loop.Timers.New(cfg.Remember.Name, a.forget)
	a.macFailure = cfg.Loop.Timers.New(cfg.AfterMACFailure.Name, a.networkFailed)
	a.synchFailure = cfg.Loop.Timers.New(cfg.AfterSynchFailure.Name, a.networkFailed)
	return a
}

// Check ends in Answer or CardFailed, unless Reset or another challenge comes first.
func (a *Authenticator) Check(c Challenge) {
	a.macFailure.Stop()
	a.synchFailure.Stop()
	switch {
	case c.OnUMTS && c.AUTN == nil:
		a.conclude(c, Verdict{Refusal: dtap.GSMAuthUnacceptable})
	case bytes.Equal(c.RAND, a.lastRAND):
		a.conclude(c, a.last)
	case !bytes.Equal(c.RAND, a.asked):
		a.ask(c)
	}
}

// Reset forgets everything, when the connection or the card has gone.
func (a *Authenticator) Reset() {
	a.dropQuestion()
	a.forget()
	a.refusals = 0
	a.macFailure.Stop()
	a.synchFailure.Stop()
}

func (a *Authenticator) ask(c Challenge) {
	a.dropQuestion()
	a.asked = c.RAND
	turn := a.turn
	var v Verdict
	a.cfg.Card(func(card *uicc.Client) (err error) {
		v, err = consult(card, c)
		return err
	}, func(err error) {
		switch {
		case turn != a.turn:
		case err != nil:
			a.dropQuestion()
			a.cfg.CardFailed()
		default:
			a.conclude(c, v)
		}
	})
}

// consult runs off the loop.
func consult(card *uicc.Client, c Challenge) (Verdict, error) {
	if c.AUTN == nil {
		r, err := card.AuthenticateGSM([16]byte(c.RAND))
		return Verdict{RES: r.SRES[:], Keys: access.Keys{UMTSKeys: r.Kc.UMTSKeys(), Kc: r.Kc}}, err
	}
	r, err := card.Authenticate([16]byte(c.RAND), [16]byte(c.AUTN))
	switch r.Outcome {
	case uicc.Authenticated:
		v := Verdict{RES: r.RES[:4], Keys: access.Keys{UMTSKeys: r.Keys, Kc: r.Kc}}
		if len(r.RES) > 4 {
			v.Extension = r.RES[4:]
		}
		return v, nil
	case uicc.SyncFailure:
		return Verdict{Refusal: dtap.SynchFailure, AUTS: r.AUTS[:]}, nil
	}
	return Verdict{Refusal: dtap.MACFailure}, err
}

func (a *Authenticator) conclude(c Challenge, v Verdict) {
	a.dropQuestion()
	if v.Refusal == 0 {
		v.Keys.KSI = c.KSI
		a.last, a.lastRAND, a.refusals = v, c.RAND, 0
		start(a.remember, a.cfg.Remember)
		a.cfg.Answer(v)
		return
	}
	a.forget()
	if a.refusals++; a.refusals == maxRefusals {
		a.networkFailed()
		return
	}
	if v.Refusal == dtap.SynchFailure {
		start(a.synchFailure, a.cfg.AfterSynchFailure)
	} else {
		start(a.macFailure, a.cfg.AfterMACFailure)
	}
	a.cfg.Answer(v)
}

func (a *Authenticator) networkFailed() {
	a.refusals = 0
	a.cfg.NetworkFailed()
}

func (a *Authenticator) dropQuestion() {
	a.asked = nil
	a.turn++
}

func (a *Authenticator) forget() {
	a.last, a.lastRAND = Verdict{}, nil
	a.remember.Stop()
}

func start(t *timers.Timer, as Timer) {
	if as.Duration == 0 {
		t.Start()
	} else {
		t.StartFor(as.Duration)
	}
}
