package ims

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

// agreement is the state of security agreement (RFC 3329, TS 33.203 clause 7).
type agreement struct {
	// proposal is what Security-Client offers. A challenge makes it temporary, and a 200 established.
	proposal, temporary, established *association
	// retired ones still serve the transactions and the call that began on them.
	retired []*association
}

type association struct {
	path
	Associations
	supported []Algorithms
	client    *sipua.Port
	removal   *timers.Timer
}

// propose has ports and SPIs ready for the next challenge, and then goes on.
func (r *registration) propose(next func()) {
	if r.cfg.IPsec == nil || r.proposal != nil || r.temporary != nil {
		next()
		return
	}
	if l := r.link; l.protectedServer == nil {
		r.openPort(sipua.ServerPort, func(p *sipua.Port) {
			l.protectedServer = p
			r.propose(next)
		})
		return
	}
	var supported []Algorithms
	r.offLoop(func() error {
		supported = slices.DeleteFunc(slices.Clone(r.cfg.IPsec.Algorithms()), func(a Algorithms) bool { return algorithmNames[a][0] == "" })
		if len(supported) == 0 {
			return fmt.Errorf("%w: the host supports no algorithm", ErrSecurity)
		}
		return nil
	}, r.then(func() {
		r.openPort(sipua.ClientPort, func(client *sipua.Port) {
			const firstSPI = 256 // those below are reserved
			spi := firstSPI + r.loop.Rand.Uint32N(1<<31)
			r.proposal = &association{supported: supported, client: client, Associations: Associations{Unit: ProtectedPorts{
				Addr: client.Addr.Addr(), Client: client.Addr.Port(), Server: r.link.protectedServer.Addr.Port(), ClientSPI: spi, ServerSPI: spi + 1,
			}}}
			next()
		})
	}))
}

func (r *registration) openPort(role sipua.Role, next func(*sipua.Port)) {
	step := r.step
	r.link.endpoint.Open(role, func(p *sipua.Port, err error) {
		switch {
		case step == r.step:
			r.then(func() { next(p) })(err)
		case err == nil:
			p.Close()
		}
	})
}

func (r *registration) securityClient() string {
	offer := r.proposal
	if r.temporary != nil {
		offer = r.temporary
	}
	var entries []string
	for _, a := range offer.supported {
		entries = append(entries, sipmsg.Mechanism{
			Integrity: algorithmNames[a][0], Encryption: algorithmNames[a][1],
			ClientSPI: offer.Unit.ClientSPI, ServerSPI: offer.Unit.ServerSPI, ClientPort: offer.Unit.Client, ServerPort: offer.Unit.Server,
		}.String())
	}
	return strings.Join(entries, ", ")
}

// choose takes the P-CSCF's most preferred entry that the host supports.
func (s *association) choose(securityServer []string) bool {
	best := -1.0
	for _, entry := range securityServer {
		m, ok := sipmsg.ParseMechanism(entry)
		i := slices.IndexFunc(s.supported, func(a Algorithms) bool { return algorithmNames[a] == [2]string{m.Integrity, m.Encryption} })
		if ok && i >= 0 && m.Preference > best {
			best, s.Algorithms = m.Preference, s.supported[i]
			s.Proxy = ProtectedPorts{Client: m.ClientPort, Server: m.ServerPort, ClientSPI: m.ClientSPI, ServerSPI: m.ServerSPI}
		}
	}
	return best >= 0
}

// agree turns the proposal into temporary associations, and then goes on.
func (r *registration) agree(securityServer []string, k security.UMTSKeys, next func()) {
	s, l := r.proposal, r.link
	if !s.choose(securityServer) {
		r.fail(outcome{err: fmt.Errorf("%w: the P-CSCF offers nothing that the host supports", ErrSecurity)})
		return
	}
	s.Proxy.Addr, s.CK, s.IK = l.proxy.Addr(), k.CK.Bytes(), k.IK.Bytes()
	s.path = path{l.endpoint.ProtectedFlow(s.client, l.protectedServer, s.Proxy.Client, s.Proxy.Server), securityServer}
	r.proposal, r.temporary = nil, s
	installed := r.then(func() {
		r.warm(&s.path)
		next()
	})
	r.offLoop(func() error { return r.cfg.IPsec.Install(s.Associations) }, func(err error) {
		if err != nil {
			err = fmt.Errorf("%w: %w", ErrSecurity, err)
		}
		installed(err)
	})
}

func (r *registration) establish() {
	if r.temporary != nil {
		r.retire()
		r.established, r.temporary = r.temporary, nil
	}
}

// retire keeps the established associations for as long as a transaction can last, or the call
// has no newer ones.
func (r *registration) retire() {
	s := r.established
	if s == nil {
		return
	}
	linger := 64 * r.loop.Timers.Duration(timers.SIPT1)
	s.removal = r.loop.Timers.New("", func() {
		if r.call != nil && r.call.path != nil && r.call.currentPath() == &s.path {
			s.removal.StartFor(linger)
			return
		}
		r.retired = slices.DeleteFunc(r.retired, func(other *association) bool { return other == s })
		r.remove(s)
	})
	s.removal.StartFor(linger)
	r.established, r.retired = nil, append(r.retired, s)
}

func (r *registration) dropRetired() {
	for _, s := range r.retired {
		s.removal.Stop()
		r.remove(s)
	}
	r.retired = nil
}

func (r *registration) dropTemporary() {
	if r.temporary != nil {
		r.remove(r.temporary)
		r.temporary = nil
	}
}

func (r *registration) dropProposal() {
	if r.proposal != nil {
		r.proposal.client.Close()
		r.proposal = nil
	}
}

func (r *registration) remove(s *association) {
	s.Close()
	s.client.Close()
	r.offLoop(func() error { return r.cfg.IPsec.Remove(s.Associations) }, func(err error) {
		if err != nil {
			r.loop.Log.Warn("security associations were not removed", "error", err)
		}
	})
}

// pathOf gives the path of a flow that a request came by.
func (r *registration) pathOf(flow *sipua.Flow) *path {
	for _, s := range append([]*association{r.established, r.temporary}, r.retired...) {
		if s != nil && s.Flow == flow {
			return &s.path
		}
	}
	return &path{Flow: flow}
}
