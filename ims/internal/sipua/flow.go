package sipua

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

// maxUDPRequest is the largest request for UDP while the path MTU is unknown (RFC 3261 18.1.1).
const maxUDPRequest = 1300

// Flow is a way to the proxy: between two ordinary ports, or over a set of security associations.
type Flow struct {
	endpoint       *Endpoint
	client, server *Port
	// proxyClient is 0 on an unprotected flow, where the proxy may send from any port.
	proxyClient, proxyServer uint16

	stream   *stream
	dialling *timers.Timer
	waiting  []func(*stream)
	noTCPTil time.Duration
}

// Flow gives an unprotected flow.
func (e *Endpoint) Flow(local *Port, proxyPort uint16) *Flow {
	return e.ProtectedFlow(local, local, 0, proxyPort)
}

// ProtectedFlow gives a flow between the protected ports of TS 33.203 7.1.
func (e *Endpoint) ProtectedFlow(client, server *Port, proxyClient, proxyServer uint16) *Flow {
	f := &Flow{endpoint: e, client: client, server: server, proxyClient: proxyClient, proxyServer: proxyServer}
	e.flows = slices.Insert(e.flows, 0, f)
	return f
}

// Close makes the flow deaf. Its ports stay open, and its transactions run out.
func (f *Flow) Close() {
	f.endpoint.flows = without(f.endpoint.flows, f)
	if f.stream != nil {
		f.stream.close()
	}
}

// Protected reports whether the flow runs over security associations.
func (f *Flow) Protected() bool { return f.proxyClient != 0 }

// Local gives the address for Via and Contact.
func (f *Flow) Local() netip.AddrPort { return f.server.Addr }

// Proxy gives the address for the first Route.
func (f *Flow) Proxy() netip.AddrPort {
	return netip.AddrPortFrom(f.endpoint.proxy.WithZone(""), f.proxyServer)
}

func (f *Flow) carries(o origin) bool {
	if !f.Protected() {
		return o.port == f.server
	}
	return o.port == f.server && o.from.Port() == f.proxyClient || o.port == f.client && o.from.Port() == f.proxyServer
}

// Warm starts to connect over TCP, so that a large request need not wait for it.
func (f *Flow) Warm() { f.connect(func(*stream) {}) }

// Distrust makes the next request use a new TCP connection, since one that a NAT or the proxy has
// forgotten would swallow requests for many minutes. Late responses are still read from the old one.
// A protected flow has no second pair of ports, and is renewed by a registration.
func (f *Flow) Distrust() {
	if s := f.stream; s != nil && s.connected && !f.Protected() {
		f.stream = nil
		f.endpoint.keep(s)
	}
}

// connect calls use with the flow's connection, or with nil if there can be none.
func (f *Flow) connect(use func(*stream)) {
	e := f.endpoint
	switch {
	case f.stream != nil && f.stream.connected:
		use(f.stream)
		return
	case f.stream == nil && e.loop.Clock.Elapsed() < f.noTCPTil || !slices.Contains(e.flows, f):
		use(nil)
		return
	}
	f.waiting = append(f.waiting, use)
	if f.stream != nil {
		return
	}
	s := f.client.newStream()
	s.onClose = func() { f.lost(s) }
	f.stream = s
	// A firewall may drop the attempt without refusing it, and the call cannot wait for TCP to give up.
	f.dialling = e.loop.Timers.New("", s.close)
	f.dialling.StartFor(2 * e.t1())
	var fromPort uint16
	if f.Protected() {
		fromPort = f.client.Addr.Port()
	}
	s.dial(fromPort, f.proxyServer, func() { f.release(s) })
}

func (f *Flow) release(s *stream) {
	f.dialling.Stop()
	waiting := f.waiting
	f.waiting = nil
	for _, use := range waiting {
		use(s)
	}
}

func (f *Flow) lost(s *stream) {
	e := f.endpoint
	f.stream = nil
	if len(f.waiting) > 0 {
		f.noTCPTil = e.loop.Clock.Elapsed() + e.lifetime()
	}
	f.release(nil)
	for _, c := range slices.Clone(e.clients) {
		if c.stream == s {
			c.connectionLost()
		}
	}
}

func (f *Flow) via(overTCP bool, branch string) string {
	switch {
	case overTCP:
		return "SIP/2.0/TCP " + f.Local().String() + ";branch=" + branch
	case f.Protected():
		return "SIP/2.0/UDP " + f.Local().String() + ";branch=" + branch
	}
	return "SIP/2.0/UDP " + f.Local().String() + ";branch=" + branch + ";rport"
}

// route puts a Via on a request and picks its transport: TCP if the request is large or its next
// hop asks for it, and UDP after all if there is no connection to be had.
func (f *Flow) route(m *sipmsg.Message, branch string, send func(data []byte, s *stream)) {
	m.Headers = slices.Insert(m.Headers, 0, sipmsg.Header{Name: "Via", Value: f.via(false, branch)})
	data, nextHop := m.Marshal(), m.URI
	if route := m.Get("Route"); route != "" {
		nextHop = sipmsg.URI(route)
	}
	if len(data) <= maxUDPRequest && !f.endpoint.PreferTCP && !strings.EqualFold(sipmsg.Param(nextHop, "transport"), "tcp") {
		send(data, nil)
		return
	}
	f.connect(func(s *stream) {
		if s != nil {
			m.Set("Via", f.via(true, branch))
			data = m.Marshal()
		}
		send(data, s)
	})
}

func (f *Flow) write(data []byte, s *stream, failed func(error)) {
	switch {
	case f.endpoint.closed():
	case s != nil && s.connected:
		s.write(data)
	default:
		f.client.write(data, f.proxyServer, failed)
	}
}

// Ack sends the ACK of a 2xx, which has no transaction. A repeat uses the same branch.
func (f *Flow) Ack(m sipmsg.Message, branch string) {
	m.Headers = slices.Clone(m.Headers)
	f.route(&m, branch, func(data []byte, s *stream) { f.write(data, s, nil) })
}

// reply sends a response the way that its request came (RFC 3261 18.2.2, RFC 3581).
func (f *Flow) reply(o origin, request *sipmsg.Message, data []byte) {
	switch {
	case o.stream != nil && o.stream.connected:
		o.stream.write(data)
	case o.stream != nil:
		f.connect(func(s *stream) { f.write(data, s, nil) })
	case f.Protected():
		f.write(data, nil, nil)
	default:
		port := o.from.Port()
		if vias := request.List("Via"); len(vias) > 0 {
			sentBy, numeric := sipmsg.HostPort(vias[0])
			if _, rport := sipmsg.LookupParam(vias[0], "rport"); numeric && !rport {
				port = sentBy.Port()
			}
		}
		f.client.write(data, port, nil)
	}
}
