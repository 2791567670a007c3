package line

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// The wait after a failed normal registration doubles, as in RFC 5626 4.5.
	retryRegistration        timers.Name = "ims-retry"
	firstRetry, slowestRetry             = 30 * time.Second, 30 * time.Minute

	sipPort = 5060
)

var errNoProxy = errors.New("the network named no P-CSCF that the unit can reach")

// IMSConfig is what the line needs for IMS.
type IMSConfig struct {
	// Agent gives the settings that do not depend on the network, with the card's present identity.
	Agent func() ims.Config
	// Plain is the host's own IP connection, when there is no radio.
	Plain Network
	// Freed is called when the line has become free.
	Freed func()
}

// Network is an IP network and the P-CSCFs on it.
type Network struct {
	rrc.Network
	Proxies []netip.AddrPort
}

// registration is the normal or the emergency IMS registration, with the network that it runs on.
type registration struct {
	line      *Line
	emergency bool

	// open is set from the request for a bearer's network until close.
	open    bool
	kind    esm.Kind
	network rrc.Network // nil for the host's own, which is not ours to close
	life    int

	agent *ims.Agent
	// trying says that the outcome of a registration is awaited.
	trying bool
	// stale says that the registration was made for an earlier emergency, or that a call under it failed.
	stale bool
	retry *timers.Timer
	pause time.Duration
}

func newRegistration(n *Line, emergency bool) *registration {
	r := &registration{line: n, emergency: emergency, pause: firstRetry}
	r.retry = n.loop.Timers.New(retryRegistration, n.keepRegistered)
	return r
}

func (r *registration) registered() bool { return r.agent != nil && r.agent.Registered() }

func (r *registration) pending() bool { return r.trying }

func (r *registration) busy() bool { return r.agent != nil && r.agent.Busy() }

// registerOver registers over a PDN connection, opening its network first if need be.
func (r *registration) registerOver(pdn esm.PDN) {
	r.trying = true
	if r.agent != nil {
		r.register()
	}
	if r.open {
		return
	}
	address, proxies := reachable(pdn)
	if len(proxies) == 0 {
		if r.emergency { // or every redial would get the same answer
			r.line.unit.ESM.Disconnect(pdn.Kind)
		}
		r.failed(errNoProxy, false)
		return
	}
	r.open, r.kind = true, pdn.Kind
	life := r.life
	r.line.unit.OpenBearer(rrc.Bearer{ID: pdn.Bearer, Address: address}, func(network rrc.Network, err error) {
		switch {
		case r.life != life:
			loop.Discard(network)
		case err != nil:
			r.open = false
			r.failed(fmt.Errorf("bearer: %w", err), false)
		default:
			r.network = network
			r.registerOn(Network{network, proxies})
		}
	})
}

// reachable gives the first of the unit's addresses for whose family there are P-CSCFs.
func reachable(pdn esm.PDN) (netip.Addr, []netip.AddrPort) {
	for _, own := range pdn.Addresses {
		var proxies []netip.AddrPort
		for _, p := range pdn.PCSCF {
			if p.Is4() == own.Is4() {
				proxies = append(proxies, netip.AddrPortFrom(p, sipPort))
			}
		}
		if len(proxies) > 0 {
			return own, proxies
		}
	}
	return netip.Addr{}, nil
}

func (r *registration) registerOn(network Network) {
	r.trying = true
	if r.agent == nil {
		n := r.line
		cfg := n.config.Agent()
		cfg.Network, cfg.Proxies, cfg.Emergency, cfg.Uplink = network.Network, slices.Clone(network.Proxies), r.emergency, n.wake
		cfg.Cell = func() (access.Serving, bool) {
			if n.unit == nil {
				return access.Serving{}, false
			}
			return n.unit.Serving()
		}
		var agent *ims.Agent
		agent = ims.New(cfg, loop.Deferred(n.loop, func(e ims.Event) { r.handle(agent, e) }))
		r.agent = agent
	}
	r.register()
}

func (r *registration) register() {
	r.retry.Stop()
	switch {
	case r.registered() && !r.stale:
		r.succeeded()
	case !r.authenticated():
		// Without credentials there is nothing to register (TS 23.167 H.2).
		r.failed(errors.New("the unit is not authenticated"), true)
	default:
		r.agent.Register()
	}
}

func (r *registration) authenticated() bool {
	if u := r.line.unit; u != nil {
		if attach, ok := u.EMM.Registration(); ok && !attach.Authenticated {
			return false
		}
	}
	return r.line.config.Agent().IMSI != ""
}

func (r *registration) handle(agent *ims.Agent, e ims.Event) {
	switch e := e.(type) {
	case ims.Registered:
		if agent == r.agent {
			r.succeeded()
		}
	case ims.RegistrationFailed:
		if agent == r.agent {
			r.failed(e.Err, e.AnonymousAllowed)
		}
	case ims.Deregistered:
		agent.Close()
		r.line.leaving = nil
	default:
		r.line.onCallEvent(agent, e)
	}
}

// awaited reports whether the attempt in progress stands or falls with this registration.
func (r *registration) awaited() bool { return r.emergency == r.line.isEmergency(data{}) }

func (r *registration) succeeded() {
	r.trying, r.stale, r.pause = false, false, firstRetry
	r.report(registered, data{})
}

func (r *registration) failed(err error, anonymous bool) {
	r.trying = false
	if !r.emergency {
		r.retry.StartFor(r.pause)
		r.pause = min(2*r.pause, slowestRetry)
	}
	r.report(registrationFailed, data{err: fmt.Errorf("IMS registration: %w", err), anonymous: anonymous})
}

func (r *registration) report(outcome input, d data) {
	switch fsm := r.line.fsm; {
	case !r.awaited() && !r.emergency:
		fsm.Signal(normalWaitOver)
	case r.awaited() && (!r.emergency || fsm.In(emergencyRegistering)):
		fsm.Fire(outcome, d)
	}
}

// lose closes the registration under any call that uses it.
func (r *registration) lose(err error) {
	n := r.line
	carried := r.agent != nil && n.bearer == imsCall{r.agent}
	r.close()
	if carried {
		n.fsm.Fire(ended, data{event: Ended{Err: err}})
	} else if r.awaited() && n.fsm.In(registering, emergencyRegistering, awaitingMSD) {
		n.fsm.Fire(lost, data{err: err})
	}
}

func (r *registration) close() {
	if r.agent != nil {
		r.agent.Close()
	}
	loop.Discard(r.network)
	r.retry.Stop()
	r.life++
	r.open, r.network, r.agent, r.trying, r.pause = false, nil, nil, false, firstRetry
}
