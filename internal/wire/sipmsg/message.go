// Package sipmsg reads and writes SIP messages and the header values that IMS uses.
//
// Parsing is sipgo's. Header values are kept as text, so that what must be echoed (Via, From, To,
// routes) goes back exactly as it came, and an odd header that nobody reads cannot fail a message.
package sipmsg

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// Limits on what is read. A real eCall INVITE has under 4 KB and 30 header fields.
const (
	MaxSize    = 65535
	MaxHeaders = 200
)

// ErrLimit marks a message that is past one of the limits.
var ErrLimit = errors.New("SIP message too large")

// Method is a request method.
type Method string

// The methods of an eCall.
const (
	Register Method = "REGISTER"
	Invite   Method = "INVITE"
	Ack      Method = "ACK"
	Cancel   Method = "CANCEL"
	Bye      Method = "BYE"
	Info     Method = "INFO"
	Prack    Method = "PRACK"
	Update   Method = "UPDATE"
	Options  Method = "OPTIONS"
)

// Header is one header field.
type Header struct{ Name, Value string }

// Message is a request or, if it has a Status, a response.
type Message struct {
	Method Method
	URI    string
	Status int
	Reason string
	// Headers has compact names spelt out, and no Content-Length.
	Headers []Header
	Body    []byte
}

var compactNames = map[string]string{
	"c": "Content-Type", "e": "Content-Encoding", "f": "From", "i": "Call-ID", "k": "Supported",
	"m": "Contact", "t": "To", "v": "Via", "x": "Session-Expires",
}

var lengthOnly = sip.WithHeadersParsers(map[string]sip.HeaderParser{
	"content-length": sip.DefaultHeadersParser()["content-length"],
	"l":              sip.DefaultHeadersParser()["l"],
})

// Parse decodes a whole message, and checks that it has the fields that a transaction needs.
// If only that check fails, the message comes with the error, so that it can be answered.
func Parse(data []byte) (*Message, error) {
	if len(data) > MaxSize {
		return nil, ErrLimit
	}
	parsed, n, err := sip.NewParser(lengthOnly).ParseHeaders(data, true)
	if err != nil {
		// The library's errors quote the input, which may hold a position.
		return nil, errors.New("not a SIP message")
	}
	m := &Message{}
	var headers []sip.Header
	switch p := parsed.(type) {
	case *sip.Request:
		m.Method, m.URI, headers = Method(p.Method), p.Recipient.String(), p.Headers()
	case *sip.Response:
		if p.StatusCode < 100 || p.StatusCode > 699 {
			return nil, fmt.Errorf("SIP status %d out of range", p.StatusCode)
		}
		m.Status, m.Reason, headers = p.StatusCode, p.Reason, p.Headers()
	}
	if len(headers) > MaxHeaders {
		return nil, ErrLimit
	}
	m.Headers = make([]Header, 0, len(headers))
	for _, h := range headers {
		name := h.Name()
		if len(name) == 1 && compactNames[strings.ToLower(name)] != "" {
			name = compactNames[strings.ToLower(name)]
		}
		if name != "Content-Length" {
			m.Headers = append(m.Headers, Header{name, h.Value()})
		}
	}
	m.Body = data[n:]
	if length := parsed.ContentLength(); length != nil {
		if uint64(*length) > uint64(len(m.Body)) {
			return m, errors.New("SIP body shorter than its Content-Length")
		}
		m.Body = m.Body[:*length]
	}
	return m, m.check()
}

func (m *Message) check() error {
	for _, name := range [...]string{"Via", "From", "To", "Call-ID"} {
		if m.Get(name) == "" {
			return errors.New("SIP message without " + name)
		}
	}
	if _, method := m.CSeq(); method == "" || m.IsRequest() && method != m.Method {
		return errors.New("SIP message with a bad CSeq")
	}
	return nil
}

// Marshal encodes the message. Line ends within a value become blanks, so that text stays text.
func (m *Message) Marshal() []byte {
	size := len(m.URI) + len(m.Reason) + len(m.Body) + 48
	for _, h := range m.Headers {
		size += len(h.Name) + len(h.Value) + 4
	}
	b := make([]byte, 0, size)
	line := func(pieces ...string) {
		start := len(b)
		for _, s := range pieces {
			b = append(b, s...)
		}
		for i, c := range b[start:] {
			if c == '\r' || c == '\n' {
				b[start+i] = ' '
			}
		}
		b = append(b, "\r\n"...)
	}
	if m.IsRequest() {
		line(string(m.Method), " ", m.URI, " SIP/2.0")
	} else {
		line("SIP/2.0 ", strconv.Itoa(m.Status), " ", m.Reason)
	}
	for _, h := range m.Headers {
		line(h.Name, ": ", h.Value)
	}
	line("Content-Length: ", strconv.Itoa(len(m.Body)))
	line()
	return append(b, m.Body...)
}

// IsRequest reports whether m is a request.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// Get gives the value of the first field of a name, or "".
func (m *Message) Get(name string) string {
	value, _ := m.Lookup(name)
	return value
}

// Lookup gives the value of the first field of a name, and whether there is one.
func (m *Message) Lookup(name string) (string, bool) {
	for _, h := range m.Headers {
		if len(h.Name) == len(name) && strings.EqualFold(h.Name, name) {
			return h.Value, true
		}
	}
	return "", false
}

// List gives the values of a header that may be repeated or joined by commas.
func (m *Message) List(name string) []string {
	var values []string
	for _, h := range m.Headers {
		if len(h.Name) == len(name) && strings.EqualFold(h.Name, name) {
			values = append(values, split(h.Value, ',')...)
		}
	}
	return values
}

// Lists reports whether a header lists the token, in any letter case and with any parameters.
func (m *Message) Lists(name, token string) bool {
	for _, v := range m.List(name) {
		if strings.EqualFold(Bare(v), token) {
			return true
		}
	}
	return false
}

// Add appends a field for each value.
func (m *Message) Add(name string, values ...string) {
	for _, v := range values {
		m.Headers = append(m.Headers, Header{name, v})
	}
}

// Set replaces the first field of a name, or adds one.
func (m *Message) Set(name, value string) {
	for i, h := range m.Headers {
		if strings.EqualFold(h.Name, name) {
			m.Headers[i].Value = value
			return
		}
	}
	m.Add(name, value)
}

// SetBody sets the body and its Content-Type.
func (m *Message) SetBody(contentType string, body []byte) {
	m.Set("Content-Type", contentType)
	m.Body = body
}

// CSeq gives the sequence number and method. The method is empty if the header is unreadable.
func (m *Message) CSeq() (uint32, Method) {
	fields := strings.Fields(m.Get("CSeq"))
	if len(fields) != 2 {
		return 0, ""
	}
	n, err := strconv.ParseUint(fields[0], 10, 32)
	if err != nil {
		return 0, ""
	}
	return uint32(n), Method(fields[1])
}

// FormatCSeq gives a CSeq value.
func FormatCSeq(n uint32, method Method) string {
	return strconv.FormatUint(uint64(n), 10) + " " + string(method)
}

// Branch gives the branch of the top Via.
func (m *Message) Branch() string {
	top, _ := cut(m.Get("Via"), ',')
	return Param(top, "branch")
}

// Tag gives the tag of From or To.
func (m *Message) Tag(name string) string { return Param(m.Get(name), "tag") }
