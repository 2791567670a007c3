package mme

import (
	"bytes"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// establishSecurity identifies and authenticates the mobile as far as that is needed, and secures the NAS.
func (m *MME) establishSecurity(done func()) {
	switch u := m.ue; {
	case m.link.secure:
		done()
	case u.emergency && m.Unauthenticated:
		m.commandNull(done)
	case u.imsi == "":
		ask(m, &eps.IdentityRequest{Type: ie.IMSI}, func(response *eps.IdentityResponse) {
			if response.Identity.Type != ie.IMSI {
				m.unauthenticated(done)
				return
			}
			u.imsi = ident.IMSI(response.Identity.Digits)
			m.authenticate(done)
		})
	default:
		m.authenticate(done)
	}
}

// Authenticate makes new keys on the present connection, and takes them into use.
func (m *MME) Authenticate() {
	if m.link != nil {
		m.authenticate(func() {})
	}
}

func (m *MME) authenticate(done func()) {
	u := m.ue
	vector, err := m.world.Subscribers.Vector(u.imsi, aka.EPS)
	if err != nil {
		m.unauthenticated(done)
		return
	}
	fresh := &context{kasme: vector.KASME(m.cellTAI().PLMN), eea: m.EEA, eia: m.EIA}
	if u.keys != nil {
		fresh.id = (u.keys.id&7 + 1) % eps.KeySetID(ident.NoKey)
	}
	request := &eps.AuthenticationRequest{KeySet: fresh.id, RAND: vector.RAND[:], AUTN: vector.AUTN[:]}
	m.send(request)
	m.await(func() { m.send(request) }, func(answer eps.Message) bool {
		switch answer := answer.(type) {
		case *eps.AuthenticationResponse:
			if bytes.Equal(answer.RES, vector.RES) {
				m.command(fresh, &eps.SecurityModeCommand{}, done)
				return true
			}
			m.violation("wrong RES")
		case *eps.AuthenticationFailure:
			if answer.Cause == eps.SynchFailure && m.resynchronise(vector.RAND, answer.AUTS) {
				m.authenticate(done)
				return true
			}
		default:
			return false
		}
		m.unauthenticated(done)
		return true
	})
}

func (m *MME) resynchronise(challenge [16]byte, auts []byte) bool {
	if len(auts) == 0 || m.world.Subscribers.Resynchronise(m.ue.imsi, challenge, [14]byte(auts)) != nil {
		m.violation("a synch failure without a valid AUTS")
		return false
	}
	return true
}

// unauthenticated lets an emergency go on (5.4.2.5), and rejects anybody else.
func (m *MME) unauthenticated(done func()) {
	if m.ue.emergency || m.ue.hasEmergencyPDN() {
		m.commandNull(done)
		return
	}
	m.send(&eps.AuthenticationReject{})
	m.ue = &ue{}
	m.finish()
}

func (m *MME) commandNull(done func()) { m.command(&context{}, &eps.SecurityModeCommand{}, done) }

// command takes a context into use (5.4.3.2).
func (m *MME) command(fresh *context, command *eps.SecurityModeCommand, done func()) {
	u, l := m.ue, m.link
	u.fresh = fresh
	command.Algorithms, command.KeySet = eps.NewAlgorithms(uint8(fresh.eea), uint8(fresh.eia)), fresh.id
	command.Replayed, command.IMEISV = eps.SecurityCapability(u.capability, u.msCapability), new(eps.IMEISVRequested)
	if l.request != nil {
		command.Hash = security.RequestHash(l.request)
	}
	send := func() { l.Send(fresh.seal(eps.IntegrityNewContext, m.encode(command))) }
	send()
	m.await(send, func(answer eps.Message) bool {
		switch answer := answer.(type) {
		case *eps.SecurityModeComplete:
			if answer.IMEISV.Type != ie.IMEISV || answer.Replayed != nil && m.Tamper == nil {
				m.violation("security mode complete: %+v", answer)
			}
			u.keys, u.fresh = fresh, nil
			l.secure, l.keNBCount, l.request = true, fresh.uplink-1, nil
			l.stopWaiting()
			done()
		case *eps.SecurityModeReject:
			if l.injected {
				return true // it answers the test's command
			}
			if m.Tamper == nil && fresh.eia.Supported() && fresh.eea.Supported() && (!fresh.null() || u.emergency) {
				m.violation("security mode rejected with %v", answer.Cause)
			}
			m.finish()
		default:
			return false
		}
		return true
	})
}

// ReallocateGUTI assigns a new GUTI on the present connection.
func (m *MME) ReallocateGUTI() {
	if m.link != nil && m.ue.registered {
		ask(m, &eps.GUTIReallocationCommand{GUTI: m.newGUTI()}, func(*eps.GUTIReallocationComplete) { m.ue.oldGUTI = ident.GUTI{} })
	}
}
