package sipmsg

var reasons = map[int]string{
	100: "Trying", 180: "Ringing", 183: "Session Progress", 200: "OK", 380: "Alternative Service",
	400: "Bad Request", 401: "Unauthorized", 403: "Forbidden", 404: "Not Found", 405: "Method Not Allowed",
	408: "Request Timeout", 415: "Unsupported Media Type", 420: "Bad Extension", 423: "Interval Too Brief",
	469: "Bad Info Package", 480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist",
	486: "Busy Here", 487: "Request Terminated", 488: "Not Acceptable Here", 491: "Request Pending",
	494: "Security Agreement Required", 500: "Server Internal Error", 503: "Service Unavailable",
	600: "Busy Everywhere", 603: "Decline",
}

// Response starts the response to a request (RFC 3261 8.2.6). The tag goes into To unless it has one.
func (m *Message) Response(status int, tag string) *Message {
	r := &Message{Status: status, Reason: reasons[status], Headers: make([]Header, 0, 12)}
	if r.Reason == "" {
		r.Reason = "Refused"
	}
	r.Add("Via", m.List("Via")...)
	if m.Method == Invite && status > 100 && status < 300 {
		r.Add("Record-Route", m.List("Record-Route")...)
	}
	to := m.Get("To")
	if status > 100 && m.Tag("To") == "" {
		to += ";tag=" + tag
	}
	r.Add("From", m.Get("From"))
	r.Add("To", to)
	r.Add("Call-ID", m.Get("Call-ID"))
	r.Add("CSeq", m.Get("CSeq"))
	return r
}

// InTransaction makes the CANCEL of an INVITE, or the ACK of a failure, whose To it then takes
// (RFC 3261 9.1, 17.1.1.3).
func (m *Message) InTransaction(method Method, to string) *Message {
	r := &Message{Method: method, URI: m.URI}
	n, _ := m.CSeq()
	r.Add("Via", m.Get("Via"))
	r.Add("Max-Forwards", "70")
	r.Add("Route", m.List("Route")...)
	r.Add("From", m.Get("From"))
	r.Add("To", to)
	r.Add("Call-ID", m.Get("Call-ID"))
	r.Add("CSeq", FormatCSeq(n, method))
	return r
}
