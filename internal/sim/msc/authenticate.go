package msc

import (
	"bytes"
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
)

// Authentication is the options of a node's authentication procedure.
type Authentication struct {
	// ReuseKeys leaves out the challenge when the mobile has the node's key set.
	ReuseKeys bool
	// GSMChallenge leaves out AUTN.
	GSMChallenge bool
	// The next so many challenges have a wrong MAC, or are rejected whatever the answer.
	ForgeChallenges, RejectResponses int
}

// authenticator runs the procedure for the MSC or the SGSN, whose messages differ.
type authenticator struct {
	*dialogue
	options *Authentication
	visitor *visitor
	request func(ksi ident.KSI, rand, autn []byte) dtap.Message
	reject  dtap.Message
	// unknown turns away a subscriber for whom there is no key.
	unknown func()
	done    func()

	resynchronised bool
}

// challenge is what was asked, and what must follow from it.
type challenge struct {
	rand      [16]byte
	autn, res []byte
	keys      access.Keys
	// spoilt says that the mobile is right to refuse it.
	spoilt bool
}

// run authenticates a mobile that claims to have a key set.
func (a *authenticator) run(claimed ident.KSI) {
	if a.options.ReuseKeys && claimed != ident.NoKey && claimed == a.visitor.keys.KSI {
		a.done()
		return
	}
	c, err := a.draw()
	if err != nil {
		a.unknown()
		return
	}
	// The mobile replaces its keys even if its response is lost.
	c.keys.KSI, a.visitor.keys.KSI = (claimed+1)%ident.NoKey, ident.NoKey
	a.send(a.request(c.keys.KSI, c.rand[:], c.autn))
	a.await(patience)
	a.expected = func(msg dtap.Message) bool {
		switch msg := msg.(type) {
		case *dtap.AuthenticationResponse:
			a.response(c, slices.Concat(msg.RES, msg.Extension))
		case *dtap.AuthCipheringResponse:
			a.response(c, slices.Concat(msg.RES, msg.Extension))
		case *dtap.AuthenticationFailure:
			a.failure(c, msg.Cause, msg.AUTS)
		case *dtap.AuthCipheringFailure:
			a.failure(c, msg.Cause, msg.AUTS)
		default:
			return false
		}
		return true
	}
}

func (a *authenticator) draw() (challenge, error) {
	if a.options.GSMChallenge {
		t, err := a.world.Subscribers.Triplet(a.visitor.imsi)
		return challenge{rand: t.RAND, res: t.SRES[:], keys: access.Keys{UMTSKeys: t.Kc.UMTSKeys(), Kc: t.Kc}, spoilt: a.onUMTS()}, err
	}
	v, err := a.world.Subscribers.Vector(a.visitor.imsi, aka.UMTS)
	forged := spend(&a.options.ForgeChallenges)
	if forged {
		v.AUTN[15] ^= 1
	}
	return challenge{rand: v.RAND, autn: v.AUTN[:], res: v.RES, keys: access.Keys{UMTSKeys: v.Keys, Kc: v.Keys.Kc()}, spoilt: forged}, err
}

func (a *authenticator) response(c challenge, res []byte) {
	a.expected = nil
	a.guard.Stop()
	switch {
	case c.spoilt:
		a.violation("a challenge that must be refused was answered")
	case !bytes.Equal(res, c.res):
		a.violation("wrong RES")
	case !spend(&a.options.RejectResponses):
		a.visitor.keys = c.keys
		a.done()
		return
	}
	a.send(a.reject)
	a.release()
}

func (a *authenticator) failure(c challenge, cause dtap.RejectCause, auts []byte) {
	switch {
	case c.spoilt:
		a.run(ident.NoKey)
	case cause == dtap.SynchFailure && len(auts) == 14 && !a.resynchronised &&
		a.world.Subscribers.Resynchronise(a.visitor.imsi, c.rand, [14]byte(auts)) == nil:
		a.resynchronised = true
		a.run(ident.NoKey)
	default:
		a.violation("a good challenge was refused with %v", cause)
		a.release()
	}
}
