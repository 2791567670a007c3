package dissect

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

type sipFields struct {
	Method  sipmsg.Method `json:"method,omitempty"`
	URI     string        `json:"uri,omitempty"`
	Status  int           `json:"status,omitempty"`
	Reason  string        `json:"reason,omitempty"`
	Headers []string      `json:"headers"`
	Parts   []sipPart     `json:"parts,omitempty"`
}

type sipPart struct {
	Type string            `json:"type"`
	ID   sipbody.ContentID `json:"id,omitempty"`
	Text string            `json:"text,omitempty"`
	Hex  string            `json:"hex,omitempty"`
}

func decodeSIP(data []byte, _ bool) (Message, error) {
	sip, err := sipmsg.Parse(data)
	if sip == nil { // one that only lacks a header can still be shown
		return Message{}, err
	}
	fields := sipFields{Method: sip.Method, URI: sip.URI, Status: sip.Status, Reason: sip.Reason}
	for _, h := range sip.Headers {
		fields.Headers = append(fields.Headers, h.Name+": "+h.Value)
	}
	m := Message{Name: string(sip.Method), Protocol: SIP, Peer: sipPeer(sip)}
	var details []string
	switch _, method := sip.CSeq(); {
	case !sip.IsRequest():
		m.Name, details = fmt.Sprintf("%d %s", sip.Status, sip.Reason), []string{string(method)}
	case sip.Method == sipmsg.Invite:
		m.Name += " " + sip.URI
	case sip.Method == sipmsg.Register:
		details = registerDetails(sip)
	}
	for _, part := range bodyParts(sip) {
		fields.Parts = append(fields.Parts, shownPart(part))
		details = append(details, partDetails(part)...)
		if part.Is(sipbody.TypeMSD) {
			m.Carried = append(m.Carried, decodeMSD(part.Data))
		}
	}
	m.Detail = strings.Join(details, ", ")
	return m.withFields(fields)
}

// sipPeer tells what ends at the IMS from what passes through it. A refusal may come from either, and counts as the PSAP's.
func sipPeer(sip *sipmsg.Message) Peer {
	const trying, alternativeService = 100, 380
	if _, method := sip.CSeq(); method == sipmsg.Register || sip.Status == trying || sip.Status == alternativeService {
		return IMS
	}
	return PSAP
}

func registerDetails(sip *sipmsg.Message) (details []string) {
	contact := sip.Get("Contact")
	if _, ok := sipmsg.LookupParam(sipmsg.URI(contact), "sos"); ok {
		details = append(details, "emergency")
	}
	if sip.Get("Expires") == "0" || sipmsg.Param(contact, "expires") == "0" {
		return append(details, "expires now")
	}
	if credentials, _ := sipmsg.ParseDigest(sip.Get("Authorization")); credentials.Response != "" {
		details = append(details, "AKA response")
	}
	return details
}

// bodyParts gives a body that cannot be taken apart as one part.
func bodyParts(sip *sipmsg.Message) sipbody.Parts {
	if len(sip.Body) == 0 {
		return nil
	}
	parts, err := sipbody.Parse(sip.Get("Content-Type"), sip.Body)
	if err != nil {
		return sipbody.Parts{{Type: sip.Get("Content-Type"), Data: sip.Body}}
	}
	return parts
}

func shownPart(part sipbody.Part) sipPart {
	if part.Is(sipbody.TypeMSD) || !utf8.Valid(part.Data) {
		return sipPart{Type: part.Type, ID: part.ID, Hex: hex.EncodeToString(part.Data)}
	}
	return sipPart{Type: part.Type, ID: part.ID, Text: string(part.Data)}
}

func partDetails(part sipbody.Part) (details []string) {
	if part.Is(sipbody.TypeMSD) {
		return []string{"MSD"}
	}
	if !part.Is(sipbody.TypeControl) {
		return nil
	}
	control, _ := sipbody.ParseControl(part.Data) // an unreadable block says nothing
	for _, ack := range control.Acks {
		switch {
		case ack.Received:
			details = append(details, "MSD received")
		case len(ack.Results) == 0:
			details = append(details, "MSD not received")
		}
	}
	for _, request := range control.Requests {
		details = append(details, request.Action+" "+request.Datatype)
	}
	return details
}

func decodeMSD(data []byte) Message {
	m := Message{Name: "MSD", Protocol: MSD, Peer: PSAP}
	content, err := msd.Decode(data)
	if err == nil {
		m.MSD = &content
		m, err = m.withFields(content)
	}
	if err != nil {
		m.Error = err.Error()
	}
	return m
}
