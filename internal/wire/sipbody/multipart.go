// Package sipbody builds and reads the bodies of an eCall's SIP messages, for the vehicle and for
// the PSAP: the multipart that holds the binary MSD, the control block of RFC 8147, the location
// object and the 3GPP alternative service document.
package sipbody

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// Media types, in their registered spelling.
const (
	TypeSDP       = "application/sdp"
	TypeMultipart = "multipart/mixed"
	TypeMSD       = "application/EmergencyCallData.eCall.MSD"
	TypeControl   = "application/EmergencyCallData.Control+xml"
	TypeLocation  = "application/pidf+xml"
	Type3GPP      = "application/3gpp-ims+xml"
)

// Content dispositions of RFC 8147: of a part in an INFO or a response, and of one in an INVITE,
// which a gateway that does not know it may then ignore.
const (
	ByReference         = "by-reference"
	ByReferenceOptional = "by-reference;handling=optional"
)

// Limits on what is read. A real eCall has under 2 KB in at most four parts.
const (
	MaxSize     = 65535
	MaxParts    = 32 // in all, enclosing multiparts included
	MaxNesting  = 4
	MaxXMLDepth = 16
)

// ErrLimit marks input that is past one of the limits.
var ErrLimit = errors.New("limit exceeded")

// Part is one body part.
type Part struct {
	// Type is the media type without parameters.
	Type        string
	ID          ContentID
	Disposition string
	Data        []byte
}

// Is reports whether the part has the media type, in any letter case.
func (p Part) Is(mediaType string) bool { return strings.EqualFold(p.Type, mediaType) }

// Parts is a body with its multiparts flattened.
type Parts []Part

// Find gives the first part of a media type.
func (ps Parts) Find(mediaType string) (Part, bool) {
	for _, p := range ps {
		if p.Is(mediaType) {
			return p, true
		}
	}
	return Part{}, false
}

// Multipart encodes the parts as multipart/mixed, under a boundary that occurs in none of them.
func (ps Parts) Multipart() (contentType string, body []byte) {
	boundary := ps.boundary()
	size := 0
	for _, p := range ps {
		size += len(p.Data) + 200
	}
	body = make([]byte, 0, size)
	line := func(pieces ...string) {
		for _, s := range pieces {
			body = append(body, s...)
		}
		body = append(body, "\r\n"...)
	}
	for _, p := range ps {
		line("--", boundary)
		line("Content-Type: ", p.Type)
		if p.ID != "" {
			line("Content-ID: <", string(p.ID), ">")
		}
		if p.Disposition != "" {
			line("Content-Disposition: ", p.Disposition)
		}
		line()
		body = append(body, p.Data...)
		line()
	}
	line("--", boundary, "--")
	return TypeMultipart + ";boundary=" + boundary, body
}

func (ps Parts) boundary() string {
search:
	for n := 1; ; n++ {
		candidate := "boundary" + strconv.Itoa(n)
		for _, p := range ps {
			if bytes.Contains(p.Data, []byte(candidate)) {
				continue search
			}
		}
		return candidate
	}
}

// Parse splits a message's body. A body that is no multipart gives one part, and an empty one
// none. The parts alias body. With an error come the parts that were whole before it, and an
// unclosed SDP, so that a damaged attachment need not cost the call its audio.
func Parse(contentType string, body []byte) (Parts, error) {
	if len(body) == 0 {
		return nil, nil
	}
	if len(body) > MaxSize {
		return nil, fmt.Errorf("body of %d octets: %w", len(body), ErrLimit)
	}
	var s splitter
	err := s.add(Part{Type: contentType, Data: body}, 0)
	return s.parts, err
}

type splitter struct {
	parts Parts
	seen  int
}

// add takes a part whose Type still has its parameters.
func (s *splitter) add(p Part, depth int) error {
	if s.seen++; s.seen > MaxParts {
		return fmt.Errorf("more than %d parts: %w", MaxParts, ErrLimit)
	}
	contentType := p.Type
	p.Type, _, _ = strings.Cut(contentType, ";")
	p.Type = strings.TrimSpace(p.Type)
	if major, _, _ := strings.Cut(p.Type, "/"); !strings.EqualFold(major, "multipart") {
		s.parts = append(s.parts, p)
		return nil
	}
	if depth == MaxNesting {
		return fmt.Errorf("multiparts nested deeper than %d: %w", MaxNesting, ErrLimit)
	}
	// Package mime would refuse a boundary that lacks the quotes it needs, and so lose the SDP.
	boundary := sipmsg.Param(contentType, "boundary")
	if boundary == "" {
		return errors.New("multipart without a readable boundary")
	}
	return s.split(p.Data, []byte("--"+boundary), depth+1)
}

func (s *splitter) split(body, dashBoundary []byte, depth int) error {
	d, ok := nextDelimiter(body, dashBoundary)
	if !ok {
		return errors.New("multipart in which the boundary does not occur")
	}
	// The first delimiter tells a sender of bare line feeds from one whose part ends in CR.
	newline := []byte("\r\n")
	if !bytes.HasSuffix(body[:d.end], newline) {
		newline = newline[1:]
	}
	for !d.closing {
		body = body[d.end:]
		if d, ok = nextDelimiter(body, dashBoundary); !ok {
			if last := readPart(body); last.Is(TypeSDP) {
				s.parts = append(s.parts, last)
			}
			return errors.New("multipart without its closing boundary")
		}
		// Exactly one line end belongs to the delimiter (RFC 2046 5.1.1).
		if err := s.add(readPart(bytes.TrimSuffix(body[:d.start], newline)), depth); err != nil {
			return err
		}
	}
	return nil
}

// delimiter is the place of a boundary line.
type delimiter struct {
	start, end int
	closing    bool
}

func nextDelimiter(body, dashBoundary []byte) (delimiter, bool) {
	const blanks = " \t\r\n"
	start := 0
	for line := range bytes.Lines(body) {
		d := delimiter{start: start, end: start + len(line)}
		start = d.end
		unindented := bytes.TrimLeft(line, " \t")
		rest, ok := bytes.CutPrefix(unindented, dashBoundary)
		if !ok {
			continue
		}
		rest, d.closing = bytes.CutPrefix(rest, []byte("--"))
		// Only the closing boundary may be indented, as it is in the figures of RFC 8147.
		if len(bytes.TrimLeft(rest, blanks)) == 0 && (d.closing || len(unindented) == len(line)) {
			return d, true
		}
	}
	return delimiter{}, false
}

func readPart(raw []byte) Part {
	var p Part
	for len(raw) > 0 {
		var field []byte
		if field, raw = nextField(raw); len(field) == 0 {
			break
		}
		name, value, _ := strings.Cut(string(field), ":")
		value = strings.Join(strings.Fields(value), " ")
		switch strings.ToLower(strings.TrimSpace(name)) {
		case "content-type", "c":
			p.Type = value
		case "content-id":
			p.ID = ContentID(strings.Trim(value, "<>"))
		case "content-disposition":
			p.Disposition = value
		}
	}
	p.Data = raw
	return p
}

// nextField cuts off one header field with its continuation lines. An empty field ends the header.
func nextField(raw []byte) (field, rest []byte) {
	end := 0
	for line := range bytes.Lines(raw) {
		if end > 0 && line[0] != ' ' && line[0] != '\t' {
			break
		}
		if end += len(line); len(bytes.TrimRight(line, "\r\n")) == 0 {
			break
		}
	}
	return bytes.TrimRight(raw[:end], "\r\n"), raw[end:]
}
