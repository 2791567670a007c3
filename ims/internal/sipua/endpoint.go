// Package sipua is the transport and transaction layers of a SIP user agent that talks to one
// proxy (RFC 3261 sections 17 and 18, RFC 6026).
//
// It runs on the stack's loop and timers, and keeps the order in which messages arrive. Only socket
// calls run on other goroutines. It uses no socket but those of the Network given, and resolves no name.
package sipua

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Endpoint is the user agent's presence on one network, towards one proxy.
type Endpoint struct {
	// PreferTCP sends every request over TCP, and not only the large ones.
	PreferTCP bool
	// Uplink is called before anything is sent.
	Uplink func()

	loop      *loop.Loop
	network   rrc.Network
	proxy     netip.Addr
	onRequest func(*Server)

	// ctx ends when the endpoint is closed, and takes every socket with it.
	ctx    context.Context
	cancel context.CancelFunc
	opener *loop.Worker
	writes loop.Queue

	flows    []*Flow
	accepted []*stream
	clients  []*Client
	servers  []*Server
}

// NewEndpoint gives an endpoint with no ports yet. It hands each new request to onRequest.
func NewEndpoint(l *loop.Loop, network rrc.Network, proxy netip.Addr, onRequest func(*Server)) *Endpoint {
	e := &Endpoint{loop: l, network: network, proxy: proxy.Unmap(), onRequest: onRequest, opener: l.NewWorker(), Uplink: func() {}}
	e.ctx, e.cancel = context.WithCancel(context.Background())
	return e
}

// Close ends every transaction without a word to its owner, and closes the sockets once the
// datagrams that are queued have been written.
func (e *Endpoint) Close() {
	for _, c := range slices.Clone(e.clients) {
		c.End()
	}
	for _, s := range slices.Clone(e.servers) {
		s.End()
	}
	queues := []*loop.Queue{&e.writes}
	for _, s := range e.accepted {
		queues = append(queues, &s.writes)
	}
	for _, f := range e.flows {
		if f.dialling != nil {
			f.dialling.Stop()
		}
		if f.stream != nil && f.stream.connected {
			queues = append(queues, &f.stream.writes)
		}
	}
	e.flows, e.accepted, e.onRequest = nil, nil, nil
	go func() {
		for _, q := range queues {
			q.Flush(lastWrites)
		}
		e.cancel()
	}()
}

// lastWrites is how long Close lets a write block.
const lastWrites = 100 * time.Millisecond

// Busy reports whether a transaction is waiting for the peer.
func (e *Endpoint) Busy() bool {
	return slices.ContainsFunc(e.clients, func(c *Client) bool { return c.state == proceeding || c.state == calling && !c.abandoned }) ||
		slices.ContainsFunc(e.servers, func(s *Server) bool { return s.OnAck != nil || s.repeat.Running() })
}

func (e *Endpoint) closed() bool { return e.onRequest == nil }

func (e *Endpoint) t1() time.Duration { return e.loop.Timers.Duration(timers.SIPT1) }

// lifetime is the value of timers B, D, F, H, J, L and M.
func (e *Endpoint) lifetime() time.Duration { return 64 * e.t1() }

// origin is where a message came from.
type origin struct {
	port   *Port
	from   netip.AddrPort
	stream *stream // nil for UDP
}

// deliver is called by a socket's reader, and returns when the loop has dealt with the message.
// A flood thus fills the socket's own buffer and not the stack's memory.
func (e *Endpoint) deliver(data []byte, o origin) {
	var m *sipmsg.Message
	// No message may cost the socket its reader, whatever the parser makes of it.
	err := loop.Guard(func() (err error) { m, err = sipmsg.Parse(data); return err })
	if m == nil {
		return
	}
	e.await(func() { e.receive(m, err, data, o) })
}

func (e *Endpoint) await(f func()) {
	done := make(chan struct{})
	if e.loop.Post(func() { defer close(done); f() }) {
		select {
		case <-done:
		case <-e.ctx.Done():
		}
	}
}

func (e *Endpoint) receive(m *sipmsg.Message, malformed error, data []byte, o origin) {
	i := slices.IndexFunc(e.flows, func(f *Flow) bool { return f.carries(o) })
	if i < 0 {
		return
	}
	flow := e.flows[i]
	e.loop.TraceMessage("sip", false, data)
	switch {
	case malformed != nil:
		e.loop.Log.Warn("bad SIP message", "error", malformed)
		if m.IsRequest() && m.Method != sipmsg.Ack && m.Get("Via") != "" {
			flow.reply(o, m, m.Response(400, sipmsg.Token()).Marshal())
		}
	case m.IsRequest():
		e.serve(m, flow, o)
	default:
		_, method := m.CSeq()
		branch := m.Branch()
		for _, c := range e.clients {
			// A protected REGISTER may be refused over the flow that was in use before (TS 33.203 7.4.1a).
			trusted := flow.Protected() || !c.flow.Protected() || method == sipmsg.Register && m.Status >= 400
			if c.branch == branch && c.Request.Method == method && trusted {
				c.receive(m)
				return
			}
		}
	}
}

func without[T comparable](s []T, v T) []T {
	return slices.DeleteFunc(s, func(e T) bool { return e == v })
}
