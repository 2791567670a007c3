// Package media is the audio of an IMS call, for either end: SDP offer and answer, and an RTP stream
// with its jitter buffer. It opens no socket and reads no clock.
package media

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"github.com/ecallstack/ecallstack/ims/codec"
)

// ErrNoCodec means that the peer's SDP has no audio that this end can take.
var ErrNoCodec = errors.New("no audio format in common")

// staticTypes are the 8 kHz payload types of RFC 3551.
var staticTypes = map[string]uint8{"PCMU": 0, "GSM": 3, "G723": 4, "PCMA": 8, "G722": 9, "G728": 15, "G729": 18}

const firstDynamicType = 96

// Agreement is the result of an offer and its answer.
type Agreement struct {
	Remote netip.AddrPort
	// Send is false while the peer takes no audio, and Receive while it gives none.
	Send, Receive bool

	codec  int // in Session.Codecs
	params string
	// The peer sends with the payload type of either description.
	peerType, ownType uint8
}

// Session is one end's side of the negotiation (RFC 3264).
type Session struct {
	Local  netip.AddrPort
	Codecs []codec.Codec

	id, version uint64
	last        []byte
	agreed      *Agreement
	// sections are those of the last answer, whose places a later offer must keep.
	sections []*sdp.MediaDescription
	audio    int
}

// Offer gives an offer of all codecs, the one in use first. A later one may reach another party,
// to whom the call is being transferred (RFC 3261 14.2).
func (s *Session) Offer() []byte {
	audio := s.newAudio("sendrecv")
	if a := s.agreed; a != nil {
		s.addFormat(audio, a.codec, a.ownType, a.params)
	}
	for i, c := range s.Codecs {
		if s.agreed == nil || s.agreed.codec != i {
			s.addFormat(audio, i, s.offeredType(i), c.Format().Params)
		}
	}
	if s.sections == nil {
		s.sections = make([]*sdp.MediaDescription, 1)
	}
	s.sections[s.audio] = audio
	return s.marshal()
}

// Accept takes the answer to an offer.
func (s *Session) Accept(answer []byte) (Agreement, error) {
	_, _, a, err := s.choose(answer)
	if err != nil {
		return a, err
	}
	a.ownType = s.offeredType(a.codec)
	if s.agreed != nil && s.agreed.codec == a.codec {
		a.ownType = s.agreed.ownType
	}
	s.agreed = &a
	return a, nil
}

// Answer answers an offer with the first of its formats that this end has, and declines its other
// streams.
func (s *Session) Answer(offer []byte) ([]byte, Agreement, error) {
	peer, index, a, err := s.choose(offer)
	if err != nil {
		return nil, a, err
	}
	a.ownType = a.peerType
	s.agreed, s.audio, s.sections = &a, index, nil
	for _, m := range peer.MediaDescriptions {
		declined := m.MediaName
		declined.Port = sdp.RangedPort{}
		s.sections = append(s.sections, &sdp.MediaDescription{MediaName: declined})
	}
	mirrored := map[string]string{"sendrecv": "sendrecv", "sendonly": "recvonly", "recvonly": "sendonly", "inactive": "inactive"}
	s.sections[index] = s.newAudio(mirrored[direction(peer, peer.MediaDescriptions[index])])
	s.addFormat(s.sections[index], a.codec, a.ownType, a.params)
	return s.marshal(), a, nil
}

func (s *Session) offeredType(i int) uint8 {
	if t, ok := staticTypes[strings.ToUpper(s.Codecs[i].Format().Name)]; ok {
		return t
	}
	if t := uint8(firstDynamicType + i); s.agreed == nil || s.agreed.ownType != t {
		return t
	}
	return uint8(firstDynamicType + len(s.Codecs)) // the peer has given its number to the codec in use
}

func (s *Session) newAudio(direction string) *sdp.MediaDescription {
	return &sdp.MediaDescription{
		MediaName: sdp.MediaName{Media: "audio", Port: sdp.RangedPort{Value: int(s.Local.Port())}, Protos: []string{"RTP", "AVP"}},
		// No bandwidth for RTCP says that there is none (RFC 3556).
		Bandwidth:  []sdp.Bandwidth{{Type: "AS"}, {Type: "RS"}, {Type: "RR"}},
		Attributes: []sdp.Attribute{{Key: direction}, {Key: "ptime", Value: "20"}, {Key: "maxptime", Value: "240"}},
	}
}

func (s *Session) addFormat(audio *sdp.MediaDescription, index int, payloadType uint8, params string) {
	c, number := s.Codecs[index], strconv.Itoa(int(payloadType))
	audio.MediaName.Formats = append(audio.MediaName.Formats, number)
	audio.WithValueAttribute("rtpmap", number+" "+c.Format().Name+"/8000")
	if params != "" {
		audio.WithValueAttribute("fmtp", number+" "+params)
	}
	headerOctets := 60 // IPv6, UDP and RTP
	if s.Local.Addr().Is4() {
		headerOctets = 40
	}
	kbits := (c.BitRate() + headerOctets*8*50 + 999) / 1000
	audio.Bandwidth[0].Bandwidth = max(audio.Bandwidth[0].Bandwidth, uint64(kbits))
}

// marshal encodes the sections. The version rises only when the description changes.
func (s *Session) marshal() []byte {
	if s.id == 0 {
		s.id = 1 + uint64(rand.Uint32()) //nolint:gosec // it only has to differ from call to call
	}
	family, addr := "IP6", s.Local.Addr().WithZone("").String()
	if s.Local.Addr().Is4() {
		family = "IP4"
	}
	d := sdp.SessionDescription{
		Origin:                sdp.Origin{Username: "-", SessionID: s.id, SessionVersion: s.version, NetworkType: "IN", AddressType: family, UnicastAddress: addr},
		SessionName:           "-",
		ConnectionInformation: &sdp.ConnectionInformation{NetworkType: "IN", AddressType: family, Address: &sdp.Address{Address: addr}},
		TimeDescriptions:      []sdp.TimeDescription{{}},
		MediaDescriptions:     s.sections,
	}
	if text, _ := d.Marshal(); !bytes.Equal(text, s.last) { // Marshal has no failing path
		s.version++
		d.Origin.SessionVersion = s.version
		s.last, _ = d.Marshal()
	}
	return s.last
}

// choose finds the first audio format in the peer's description that a codec can meet.
func (s *Session) choose(text []byte) (peer *sdp.SessionDescription, index int, a Agreement, err error) {
	peer = new(sdp.SessionDescription)
	if err := peer.UnmarshalString(essentials(string(text))); err != nil {
		return nil, 0, a, fmt.Errorf("SDP: %w", err)
	}
	for i, m := range peer.MediaDescriptions {
		connection := m.ConnectionInformation
		if connection == nil {
			connection = peer.ConnectionInformation
		}
		if m.MediaName.Media != "audio" || m.MediaName.Port.Value == 0 || !slices.Equal(m.MediaName.Protos, []string{"RTP", "AVP"}) ||
			connection == nil || connection.Address == nil {
			continue
		}
		addr, err := netip.ParseAddr(connection.Address.Address)
		if err != nil || addr.Is4() != s.Local.Addr().Is4() || addr.IsMulticast() {
			continue
		}
		if a, ok := s.chooseFormat(m); ok {
			dir := direction(peer, m)
			a.Remote = netip.AddrPortFrom(addr, uint16(m.MediaName.Port.Value))
			a.Send = (dir == "sendrecv" || dir == "recvonly") && !addr.IsUnspecified()
			a.Receive = dir == "sendrecv" || dir == "sendonly"
			return peer, i, a, nil
		}
	}
	return nil, 0, a, ErrNoCodec
}

// essentials gives the lines of a description that are acted on, in the order of RFC 8866. The
// parser refuses a whole description for one odd line, and gateways write many.
func essentials(text string) string {
	var connection, rest strings.Builder
	inMedia := false
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		switch kind, value, _ := strings.Cut(line, "="); {
		case kind == "c" && !inMedia:
			connection.WriteString(line + "\r\n")
		case kind == "m", kind == "c", kind == "a" && value != "":
			inMedia = inMedia || kind == "m"
			rest.WriteString(line + "\r\n")
		}
	}
	return "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\n" + connection.String() + "t=0 0\r\n" + rest.String()
}

func (s *Session) chooseFormat(m *sdp.MediaDescription) (Agreement, bool) {
	const maxFormats = 128 // one for each payload type
	for _, format := range m.MediaName.Formats[:min(len(m.MediaName.Formats), maxFormats)] {
		number, err := strconv.ParseUint(format, 10, 7)
		if err != nil {
			continue
		}
		mapped := strings.TrimSuffix(formatAttribute(m, "rtpmap", format), "/1")
		for i, c := range s.Codecs {
			static := mapped == "" && number < firstDynamicType && uint8(number) == s.offeredType(i)
			if !static && !strings.EqualFold(mapped, c.Format().Name+"/8000") {
				continue
			}
			if params, ok := c.Negotiate(formatAttribute(m, "fmtp", format)); ok {
				return Agreement{codec: i, params: params, peerType: uint8(number)}, true
			}
		}
	}
	return Agreement{}, false
}

func formatAttribute(m *sdp.MediaDescription, key, format string) string {
	for _, a := range m.Attributes {
		if number, value, _ := strings.Cut(a.Value, " "); a.Key == key && number == format {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func direction(d *sdp.SessionDescription, m *sdp.MediaDescription) string {
	for _, a := range slices.Concat(m.Attributes, d.Attributes) {
		switch a.Key {
		case "sendrecv", "sendonly", "recvonly", "inactive":
			return a.Key
		}
	}
	return "sendrecv"
}
