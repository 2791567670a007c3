// Package dissect names and decodes any message by the name of its Wireshark
// dissector, for people to read. It has no keys, and checks no MAC.
package dissect

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

// Protocol is the protocol that a message belongs to.
type Protocol string

// The protocols.
const (
	LTERRC  Protocol = "LTE RRC"
	UTRARRC Protocol = "UMTS RRC"
	RR      Protocol = "GSM RR"
	CDMA    Protocol = "1x"
	EPS     Protocol = "EPS NAS"
	MM      Protocol = "MM"
	CC      Protocol = "CC"
	GMM     Protocol = "GMM"
	SM      Protocol = "SM"
	SIP     Protocol = "SIP"
	MSD     Protocol = "MSD"
)

// Peer is the part of the network that sends or takes a message.
type Peer uint8

// The peers, nearest to the vehicle first.
const (
	RadioNetwork Peer = iota
	Core
	IMS
	PSAP
)

// Message is a decoded message. It marshals to JSON.
type Message struct {
	Name     string   `json:"message"`
	Protocol Protocol `json:"protocol,omitempty"`
	// Detail is what matters most in the message, in a few words.
	Detail string `json:"detail,omitempty"`
	// Transaction is set for call control and session management.
	Transaction *dtap.TI        `json:"transaction,omitempty"`
	Fields      json.RawMessage `json:"fields,omitempty"`
	// Carried has the messages of other protocols that travel in this one.
	Carried []Message `json:"carried,omitempty"`
	// Error says why a carried or traced message has no Fields.
	Error string `json:"error,omitempty"`

	Peer Peer `json:"-"`
	// Broadcast marks system information, which is for every mobile in the cell.
	Broadcast bool `json:"-"`
	// MSD is the content of a message of protocol MSD.
	MSD *msd.Message `json:"-"`
}

// ErrUnknownChannel is a name that is not among [Channels].
var ErrUnknownChannel = errors.New("unknown channel")

// MaxSize is the most octets that a message may have.
const MaxSize = 1 << 16

// The channels that no codec names.
const (
	epsChannel      = "nas-eps"
	plainEPSChannel = "nas-eps_plain"
	dtapChannel     = "gsm_a_dtap"
	ccchChannel     = "gsm_a_ccch"
	sipChannel      = "sip"
)

type decoder func(data []byte, uplink bool) (Message, error)

func decoders() map[string]decoder {
	all := map[string]decoder{
		epsChannel: decodeEPS, plainEPSChannel: decodeEPS,
		dtapChannel: decodeDTAP, ccchChannel: decodeCCCH, sipChannel: decodeSIP,
	}
	for _, c := range lterrc.Channels() {
		all[string(c)] = func(data []byte, _ bool) (Message, error) { return decodeLTE(c, data) }
	}
	for _, c := range utrarrc.Channels() {
		all[string(c)] = func(data []byte, _ bool) (Message, error) { return decodeUTRA(c, data) }
	}
	for _, c := range is2000.Channels() {
		all[string(c)] = func(data []byte, _ bool) (Message, error) { return decode1x(c, data) }
	}
	return all
}

// Channels lists the names that Decode takes, sorted.
func Channels() []string { return slices.Sorted(maps.Keys(decoders())) }

// Decode reads one message. Uplink counts only on a channel that has both directions.
// A carried message that cannot be read does not fail the one around it.
func Decode(channel string, uplink bool, data []byte) (Message, error) {
	decode, ok := decoders()[channel]
	switch {
	case !ok:
		return Message{}, fmt.Errorf("%w %q", ErrUnknownChannel, channel)
	case len(data) > MaxSize:
		return Message{}, fmt.Errorf("the message has %d octets; the limit is %d", len(data), MaxSize)
	}
	return decode(data, uplink)
}

// Traced reads a message from a trace. One that cannot be read gets an Error.
func Traced(m trace.Message) Message {
	decoded, err := Decode(m.Dissector, m.Uplink, m.Data)
	switch {
	case errors.Is(err, ErrUnknownChannel):
		return Message{Name: cmp.Or(m.Name, m.Dissector), Broadcast: is2000.IsOverhead(m.Name)}
	case err != nil:
		return unreadable(m.Dissector, err)
	}
	return decoded
}

func unreadable(channel string, err error) Message {
	m := Message{Name: "unreadable " + channel + " message", Error: err.Error()}
	switch channel {
	case epsChannel, dtapChannel:
		m.Peer = Core
	case sipChannel:
		m.Peer = IMS
	}
	return m
}

// carry adds a message that travels inside m.
func (m *Message) carry(channel string, uplink bool, data []byte) {
	m.Carried = append(m.Carried, Traced(trace.Message{Dissector: channel, Uplink: uplink, Data: data}))
}

// withFields gives m with the JSON form of its content.
func (m Message) withFields(content any) (Message, error) {
	var fields bytes.Buffer
	encoder := json.NewEncoder(&fields)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(content)
	m.Fields = bytes.TrimSpace(fields.Bytes())
	return m, err
}
