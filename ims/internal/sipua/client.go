package sipua

import (
	"errors"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

// ErrTimeout means that a request got no response.
var ErrTimeout = errors.New("no response")

type clientState uint8

const (
	calling clientState = iota
	proceeding
	answered // an INVITE whose final response may be repeated
	terminated
)

// Client is a client transaction (RFC 3261 17.1).
type Client struct {
	Request *sipmsg.Message

	flow   *Flow
	branch string
	handle func(*sipmsg.Message, error)
	state  clientState
	// abandoned stops the request from going out again, and has an INVITE cancelled when it can be.
	abandoned bool

	data     []byte
	stream   *stream
	interval time.Duration
	repeat   *timers.Timer // A or E
	timeout  *timers.Timer // B or F, then D or M
}

// Send starts a transaction for a request that has no Via yet. The handler gets each response or
// else one error, never before Send returns. Of an INVITE it gets every 2xx, repeats included.
func (f *Flow) Send(request *sipmsg.Message, handle func(*sipmsg.Message, error)) *Client {
	c := f.newClient(request, sipmsg.NewBranch(), handle)
	f.route(request, c.branch, c.transmit)
	return c
}

func (f *Flow) newClient(request *sipmsg.Message, branch string, handle func(*sipmsg.Message, error)) *Client {
	e := f.endpoint
	c := &Client{Request: request, flow: f, branch: branch, handle: handle, state: terminated}
	c.repeat = e.loop.Timers.New("", c.retransmit)
	c.timeout = e.loop.Timers.New("", func() { c.fail(ErrTimeout) })
	if !e.closed() {
		c.state = calling
		c.timeout.StartFor(e.lifetime())
		e.clients = append(e.clients, c)
	}
	return c
}

func (c *Client) transmit(data []byte, s *stream) {
	if c.state != calling {
		return
	}
	if c.abandoned {
		c.fail(ErrTimeout)
		return
	}
	c.data, c.stream = data, s
	c.flow.write(data, s, c.writeFailed)
	if s == nil {
		c.interval = c.flow.endpoint.t1()
		c.repeat.StartFor(c.interval)
	}
}

func (c *Client) writeFailed(err error) {
	if c.state == calling {
		c.fail(err)
	}
}

func (c *Client) retransmit() {
	c.flow.write(c.data, nil, nil)
	c.interval *= 2
	if t2 := c.flow.endpoint.loop.Timers.Duration(timers.SIPT2); c.Request.Method != sipmsg.Invite && (c.state == proceeding || c.interval > t2) {
		c.interval = t2
	}
	c.repeat.StartFor(c.interval)
}

// connectionLost repeats over UDP a request that may never have been read. The branch stays, so a
// proxy that did read it sees a retransmission.
func (c *Client) connectionLost() {
	if c.state == calling && !c.abandoned {
		c.Request.Set("Via", c.flow.via(false, c.branch))
		c.transmit(c.Request.Marshal(), nil)
	}
}

func (c *Client) receive(r *sipmsg.Message) {
	invite, first := c.Request.Method == sipmsg.Invite, c.state != answered
	switch {
	case r.Status < 200:
		if !first {
			return
		}
		c.proceed()
	case !invite:
		c.End()
	default:
		if first {
			c.state, c.data = answered, nil
			c.repeat.Stop()
			c.timeout.StartFor(c.flow.endpoint.lifetime())
		}
		if r.Status >= 300 {
			c.flow.write(c.Request.InTransaction(sipmsg.Ack, r.Get("To")).Marshal(), c.stream, nil)
			if !first {
				return
			}
		}
	}
	c.handle(r, nil)
}

func (c *Client) proceed() {
	if c.state == proceeding {
		return
	}
	c.state = proceeding
	if c.Request.Method != sipmsg.Invite {
		return
	}
	c.repeat.Stop()
	c.timeout.Stop()
	if c.abandoned {
		c.cancel()
	}
}

// Heard reports whether any response has come, in a transaction that has not ended.
func (c *Client) Heard() bool { return c.state == proceeding || c.state == answered }

// Abandon stops repeating an INVITE and cancels it, which is allowed only once it has a provisional
// response (RFC 3261 9.1). Its handler still hears of a late answer.
func (c *Client) Abandon() {
	if c.abandoned || c.state >= answered {
		return
	}
	c.abandoned = true
	c.repeat.Stop()
	if c.state == proceeding {
		c.cancel()
	}
}

func (c *Client) cancel() {
	request := c.Request.InTransaction(sipmsg.Cancel, c.Request.Get("To"))
	c.timeout.StartFor(c.flow.endpoint.lifetime())
	s := c.stream
	if s != nil && !s.connected {
		s = nil
		request.Set("Via", c.flow.via(false, c.branch))
	}
	c.flow.newClient(request, c.branch, func(*sipmsg.Message, error) {}).transmit(request.Marshal(), s)
}

func (c *Client) fail(err error) {
	pending := c.state < answered
	c.End()
	if pending {
		c.handle(nil, err)
	}
}

// End forgets the transaction, and sends nothing.
func (c *Client) End() {
	c.state = terminated
	c.repeat.Stop()
	c.timeout.Stop()
	c.flow.endpoint.clients = without(c.flow.endpoint.clients, c)
}
