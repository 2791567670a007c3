// Package ims is the vehicle's IMS client: registration with AKA and security agreement, the eCall
// of RFC 8147 with its MSD and updates, call-backs, and RTP audio.
//
// A host meets it through the settings of package ecall: [Transport], [IPsec] and [HostNetwork].
// The [Agent] runs on the stack's loop, and package ecall drives it.
package ims

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Transport says how SIP requests travel. Either way, a request goes over UDP after all if the
// P-CSCF takes no TCP connection.
type Transport uint8

const (
	// UDP moves to TCP for a request of more than 1300 octets, as RFC 3261 requires.
	UDP Transport = iota
	// TCP is used for every request.
	TCP
)

// Config sets up an Agent.
type Config struct {
	Loop    *loop.Loop
	Network rrc.Network
	// Proxies lists the P-CSCFs in order. Those of the other IP version are passed over.
	Proxies   []netip.AddrPort
	Transport Transport

	// IMSI, Home and Card are needed only to register.
	IMSI ident.IMSI
	Home ident.PLMN
	Card loop.Port[*uicc.Client]
	IMEI ident.IMEI
	// Emergency makes the registration an emergency registration.
	Emergency bool

	// IPsec, if set, makes security agreement a condition of registration.
	IPsec IPsec
	// Codecs defaults to codec.Builtin.
	Codecs []codec.Codec
	// Cell, if set, gives the serving cell for P-Access-Network-Info.
	Cell func() (access.Serving, bool)
	// Uplink, if set, is called before anything is sent, so that an idle radio connects.
	Uplink func()
}

// Agent is one registration on one network, and at most one call. It belongs to its loop.
type Agent struct {
	cfg    Config
	loop   *loop.Loop
	emit   func(Event)
	worker *loop.Worker
	// ctx ends with Close.
	ctx    context.Context
	cancel context.CancelFunc

	// links has one entry for each usable P-CSCF, and at is the one in use.
	links []*link
	at    int

	registration *registration
	calls        *callMachine
	call         *call
}

// link is the way to one P-CSCF. Its ports are opened when they are first needed.
type link struct {
	proxy    netip.AddrPort
	endpoint *sipua.Endpoint
	plain    *path
	// protectedServer stays the same when associations are renewed (TS 33.203 7.4).
	protectedServer *sipua.Port
}

// path is a flow, and the Security-Verify of its requests if it is protected.
type path struct {
	*sipua.Flow
	verify []string
}

// New gives an agent that has no sockets yet. Events are emitted from within its methods too, so
// emit must queue them.
func New(cfg Config, emit func(Event)) *Agent {
	if len(cfg.Codecs) == 0 {
		cfg.Codecs = codec.Builtin()
	}
	if cfg.Uplink == nil {
		cfg.Uplink = func() {}
	}
	a := &Agent{cfg: cfg, loop: cfg.Loop, emit: emit, worker: cfg.Loop.NewWorker()}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	a.registration = newRegistration(a)
	a.calls = callTable.New(a.loop, a)
	return a
}

// Busy reports whether a procedure is waiting for the peer.
func (a *Agent) Busy() bool {
	return !a.closed() && (a.registration.machine.In(busyRegistering...) || a.calls.In(calling) ||
		slices.ContainsFunc(a.links, func(l *link) bool { return l.endpoint.Busy() }))
}

// Close frees the sockets, goroutines and security associations. It sends and emits nothing, and
// does not close the Network.
func (a *Agent) Close() {
	if a.closed() {
		return
	}
	a.emit = func(Event) {}
	a.HandOver()
	a.registration.close()
	for _, l := range a.links {
		l.endpoint.Close()
	}
	a.cancel()
}

func (a *Agent) closed() bool { return a.ctx.Err() != nil }

// offLoop calls the host's network or IPsec, and then done unless the agent has been closed.
func (a *Agent) offLoop(work func() error, done func(error)) {
	a.worker.Call(a.loop.Timers.Duration(timers.RadioResponse), work, func(err error) {
		if errors.Is(err, loop.ErrTimeout) {
			a.worker.Abandon()
		}
		if !a.closed() {
			done(err)
		}
	})
}

// connect gives the link to the present P-CSCF, with its unprotected port open.
func (a *Agent) connect(done func(*link, error)) {
	if a.links == nil {
		var local netip.Addr
		a.offLoop(func() error { local = a.cfg.Network.Address(); return nil }, func(err error) {
			if err == nil {
				err = a.makeLinks(local)
			}
			if err != nil {
				done(nil, err)
				return
			}
			a.connect(done)
		})
		return
	}
	l := a.links[a.at]
	if l.plain != nil {
		done(l, nil)
		return
	}
	l.endpoint.Open(sipua.ServerPort, func(p *sipua.Port, err error) {
		switch {
		case err != nil:
		case l.plain == nil:
			l.plain = &path{Flow: l.endpoint.Flow(p, l.proxy.Port())}
		default: // a registration and a call have both asked for one
			p.Close()
		}
		done(l, err)
	})
}

func (a *Agent) makeLinks(local netip.Addr) error {
	if a.links != nil {
		return nil
	}
	if !local.IsValid() || local.IsUnspecified() {
		return errors.New("the IP network has no address of its own")
	}
	for _, proxy := range a.cfg.Proxies {
		if proxy.IsValid() && proxy.Addr().Unmap().Is4() == local.Unmap().Is4() {
			e := sipua.NewEndpoint(a.loop, a.cfg.Network, proxy.Addr(), a.serve)
			e.PreferTCP, e.Uplink = a.cfg.Transport == TCP, a.cfg.Uplink
			a.links = append(a.links, &link{proxy: proxy, endpoint: e})
		}
	}
	if a.links == nil {
		return fmt.Errorf("no P-CSCF address that %v can reach", local)
	}
	return nil
}

func (a *Agent) nextProxy() {
	if len(a.links) > 0 {
		a.at = (a.at + 1) % len(a.links)
	}
}
