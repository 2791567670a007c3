package sipua

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

// maxServers bounds the transactions that are remembered. The oldest finished one makes way.
const maxServers = 32

// Server is a server transaction (RFC 3261 17.2). It also repeats the 2xx to an INVITE.
type Server struct {
	Request *sipmsg.Message
	Flow    *Flow
	// Tag is the To tag of its responses, unless the request has one.
	Tag string
	// OnCancel, if set, is called when a CANCEL comes before the final response.
	OnCancel func()
	// OnAck, if set, is called with the ACK of the final response, or with nil if none comes.
	OnAck func(*sipmsg.Message)

	origin   origin
	key      serverKey
	last     []byte
	final    bool
	interval time.Duration
	repeat   *timers.Timer // G
	timeout  *timers.Timer // H, J or L
}

type serverKey struct {
	callID, fromTag, branch string
	cseq                    uint32
}

func (e *Endpoint) serve(m *sipmsg.Message, flow *Flow, o origin) {
	key := serverKey{callID: m.Get("Call-ID"), fromTag: m.Tag("From"), branch: m.Branch()}
	key.cseq, _ = m.CSeq()
	find := func(method sipmsg.Method) *Server {
		for _, s := range e.servers {
			k := key
			if m.Method == sipmsg.Ack { // that of a 2xx has a branch of its own
				k.branch = s.key.branch
			}
			if s.key == k && s.Request.Method == method && s.Flow.Protected() == flow.Protected() {
				return s
			}
		}
		return nil
	}
	if m.Method == sipmsg.Ack {
		if s := find(sipmsg.Invite); s != nil && s.final {
			s.acknowledged(m)
		}
		return
	}
	if s := find(m.Method); s != nil {
		s.origin, s.Flow = o, flow
		s.resend()
		return
	}

	if len(e.servers) >= maxServers {
		i := slices.IndexFunc(e.servers, func(s *Server) bool { return s.final && s.OnAck == nil })
		if i < 0 {
			i = slices.IndexFunc(e.servers, func(s *Server) bool { return s.final })
		}
		if i >= 0 {
			e.servers[i].End()
		}
	}
	s := &Server{Request: m, Flow: flow, Tag: sipmsg.Token(), origin: o, key: key}
	s.repeat = e.loop.Timers.New("", s.retransmit)
	s.timeout = e.loop.Timers.New("", func() {
		s.End()
		s.acknowledged(nil)
	})
	e.servers = append(e.servers, s)
	if m.Method != sipmsg.Cancel {
		e.onRequest(s)
		return
	}
	invite := find(sipmsg.Invite)
	if invite == nil {
		s.Reply(481)
		return
	}
	s.Tag = invite.Tag
	s.Reply(200)
	if !invite.final && invite.OnCancel != nil {
		invite.OnCancel()
	}
}

// Response starts a response.
func (s *Server) Response(status int) *sipmsg.Message { return s.Request.Response(status, s.Tag) }

// Reply sends a response with no body and the given headers.
func (s *Server) Reply(status int, headers ...sipmsg.Header) {
	r := s.Response(status)
	r.Headers = append(r.Headers, headers...)
	s.Send(r)
}

// Send sends a response, unless a final one has been sent.
func (s *Server) Send(r *sipmsg.Message) {
	e := s.Flow.endpoint
	if s.final || e.closed() {
		return
	}
	s.last, s.final = r.Marshal(), r.Status >= 200
	s.resend()
	if !s.final {
		return
	}
	s.timeout.StartFor(e.lifetime())
	// A 2xx is repeated over TCP too, since a later hop may be UDP (RFC 3261 13.3.1.4).
	if s.Request.Method == sipmsg.Invite && (r.Status < 300 || s.origin.stream == nil) {
		s.interval = e.t1()
		s.repeat.StartFor(s.interval)
	}
}

func (s *Server) resend() {
	if s.last != nil {
		s.Flow.reply(s.origin, s.Request, s.last)
	}
}

func (s *Server) retransmit() {
	s.resend()
	s.interval = min(2*s.interval, s.Flow.endpoint.loop.Timers.Duration(timers.SIPT2))
	s.repeat.StartFor(s.interval)
}

func (s *Server) acknowledged(ack *sipmsg.Message) {
	s.repeat.Stop()
	if onAck := s.OnAck; onAck != nil {
		s.OnAck = nil
		onAck(ack)
	}
}

// End forgets the transaction, and sends nothing.
func (s *Server) End() {
	s.repeat.Stop()
	s.timeout.Stop()
	s.Flow.endpoint.servers = without(s.Flow.endpoint.servers, s)
}
