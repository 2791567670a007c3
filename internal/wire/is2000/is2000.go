// Package is2000 encodes and decodes the cdma2000 1x messages of an emergency
// origination, at protocol revision 5 (3GPP2 C.S0004 and C.S0005).
//
// The layouts were not taken from the standard's tables. Framing, CRC-30 and the
// overhead messages are checked against a live network's messages, and Origination
// and Order against Wireshark. The headers, CRC-16, Extended Channel Assignment,
// Service Connect and its completion are unverified.
package is2000

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/ecallstack/ecallstack/rrc"
)

// Revision is the protocol revision of these layouts: IS-95-B.
const Revision = 5

// Channel decides a message's header, its CRC and the meaning of its type.
type Channel string

// The channels.
const (
	Sync    Channel = "1x-sync"
	Paging  Channel = "1x-paging"
	Access  Channel = "1x-access"
	Forward Channel = "1x-forward-traffic"
	Reverse Channel = "1x-reverse-traffic"
)

// Channels lists them.
func Channels() []Channel { return []Channel{Sync, Paging, Access, Forward, Reverse} }

func (ch Channel) traffic() bool { return ch == Forward || ch == Reverse }

// crc is preset to ones, not reflected, and inverted.
type crc struct {
	width      int
	polynomial uint32
}

func (ch Channel) crc() crc {
	if ch.traffic() {
		return crc{16, 0x1021}
	}
	return crc{30, 0x2030b9c7}
}

func (k crc) of(b []byte, bits int) uint64 {
	ones := uint32(1)<<k.width - 1
	r := ones
	for i := range bits {
		r = (r<<1 ^ (r>>(k.width-1)^uint32(bit(b, i)))*k.polynomial) & ones
	}
	return uint64(r ^ ones)
}

// NothingToAcknowledge is the ACK_SEQ that is sent until a message has asked for an acknowledgement.
const NothingToAcknowledge = 7

// Header is the acknowledgement fields and the address. Overhead messages have none.
type Header struct {
	AckSeq, MsgSeq uint8
	AckReq         bool
	// ValidAck and ESN are not sent on a traffic channel. ESN is 0 for another kind of address.
	ValidAck bool
	ESN      uint32
}

func (h *Header) layout(c *cursor, ch Channel) {
	field(c, "ACK_SEQ", &h.AckSeq, 3)
	field(c, "MSG_SEQ", &h.MsgSeq, 3)
	c.flag("ACK_REQ", &h.AckReq)
	if ch.traffic() {
		c.unsupported("ENCRYPTION", 2)
		return
	}
	c.flag("VALID_ACK", &h.ValidAck)
	if ch == Access {
		c.fixed("ACK_TYPE", 0, 3)
	}
	const byESN = 1
	kind := uint8(byESN)
	field(c, "ADDR_TYPE", &kind, 3)
	c.counted("ADDR_LEN", 4, 0, func(c *cursor) {
		if kind == byESN {
			field(c, "ESN", &h.ESN, 32)
		}
	})
	if ch == Access {
		c.unsupported("AUTH_MODE", 2)
	}
}

// unsupported is a field that must be 0, because any other value changes what follows.
func (c *cursor) unsupported(name string, width int) {
	var v uint8
	if field(c, name, &v, width); v != 0 {
		c.fail("%s %d is not supported", name, v)
	}
}

// Message is the body of a message: a pointer to one of this package's structs.
type Message interface {
	layout(*cursor, Channel)
}

// PDU is a message with its header.
type PDU struct {
	Header
	Message Message
}

// Unknown is a message of a type that is not interpreted.
type Unknown struct {
	Type uint8
	Rest Bits
}

func (m *Unknown) layout(c *cursor, _ Channel) { c.rest(&m.Rest) }

// kind is a message type on one channel.
type kind struct {
	channel Channel
	code    uint8
	name    string
	make    func() Message
}

func a[T any, M interface {
	*T
	Message
}]() Message {
	return M(new(T))
}

var kinds = []kind{
	{Sync, 0x01, "Sync Channel", a[SyncChannel]},
	{Paging, 0x01, "System Parameters", a[SystemParameters]},
	{Paging, 0x02, "Access Parameters", a[AccessParameters]},
	{Paging, 0x03, "Neighbor List", a[NeighborList]},
	{Paging, 0x04, "CDMA Channel List", a[ChannelList]},
	{Paging, 0x07, "Order", a[Order]},
	{Paging, 0x0d, "Extended System Parameters", a[ExtendedSystemParameters]},
	{Paging, 0x0e, "Extended Neighbor List", a[ExtendedNeighborList]},
	{Paging, 0x15, "Extended Channel Assignment", a[ChannelAssignment]},
	{Paging, 0x1b, "Extended CDMA Channel List", a[ExtendedChannelList]},
	{Access, 0x02, "Order", a[Order]},
	{Access, 0x04, "Origination", a[Origination]},
	{Forward, 0x01, "Order", a[Order]},
	{Forward, 0x14, "Service Connect", a[ServiceConnect]},
	{Reverse, 0x01, "Order", a[Order]},
	{Reverse, 0x0e, "Service Connect Completion", a[ServiceConnectCompletion]},
}

func kindByCode(ch Channel, code uint8) kind {
	for _, k := range kinds {
		if k.channel == ch && k.code == code {
			return k
		}
	}
	return kind{ch, code, fmt.Sprintf("Message type %#02x", code), func() Message { return &Unknown{Type: code} }}
}

func kindOf(ch Channel, m Message) (kind, error) {
	if u, ok := m.(*Unknown); ok {
		return kindByCode(ch, u.Type), nil
	}
	for _, k := range kinds {
		if k.channel == ch && reflect.TypeOf(k.make()) == reflect.TypeOf(m) {
			return k, nil
		}
	}
	return kind{}, fmt.Errorf("%T is not sent on %s", m, ch)
}

// addressed reports whether the message is a paging channel record for one mobile. Records for others may follow it.
func addressed(ch Channel, m Message) bool {
	switch m.(type) {
	case *Order, *ChannelAssignment:
		return ch == Paging
	}
	return false
}

func (p *PDU) layout(c *cursor, ch Channel) {
	if ch.traffic() || ch == Access || addressed(ch, p.Message) {
		p.Header.layout(c, ch)
	}
	p.Message.layout(c, ch)
}

// Encode gives a whole message, from its length to its CRC. On the paging
// channel, an order or assignment may have more records of its type, for other mobiles.
func Encode(ch Channel, p PDU, more ...PDU) ([]byte, error) {
	k, err := kindOf(ch, p.Message)
	if err != nil {
		return nil, err
	}
	c := &cursor{writing: true, buf: []byte{0, k.code}, at: 16}
	p.layout(c, ch)
	for _, next := range more {
		if !addressed(ch, p.Message) || reflect.TypeOf(next.Message) != reflect.TypeOf(p.Message) {
			return nil, fmt.Errorf("%T cannot share a %s message", next.Message, k.name)
		}
		next.layout(c, ch)
	}
	check := ch.crc()
	c.reserved(-(c.at + check.width) & 7)
	size := (c.at + check.width) / 8
	if size > 255 {
		c.fail("%d octets are more than MSG_LENGTH can count", size)
	}
	c.buf[0] = byte(size)
	c.move("CRC", check.of(c.buf, c.at), check.width)
	if c.err != nil {
		return nil, fmt.Errorf("%s: %w", k.name, c.err)
	}
	return c.buf, nil
}

// ErrCRC says that a message was damaged.
var ErrCRC = errors.New("the CRC is wrong")

// Decode gives a message's records: one, or on the paging channel one for each mobile addressed.
func Decode(ch Channel, b []byte) ([]PDU, error) { return decode(ch, b, nil) }

func decode(ch Channel, b []byte, note func(string, any)) ([]PDU, error) {
	check := ch.crc()
	end := 8*len(b) - check.width
	switch {
	case !slices.Contains(Channels(), ch):
		return nil, fmt.Errorf("there is no channel %q", ch)
	case len(b) > 255 || end < 16:
		return nil, fmt.Errorf("a message on %s cannot have %d octets", ch, len(b))
	case int(b[0]) != len(b):
		return nil, fmt.Errorf("MSG_LENGTH is %d, but the message has %d octets", b[0], len(b))
	}
	sum := (&cursor{buf: b, at: end, end: 8 * len(b)}).move("CRC", 0, check.width)
	if sum != check.of(b, end) {
		return nil, ErrCRC
	}

	c := &cursor{buf: b, end: end, note: note}
	c.fixed("MSG_LENGTH", 0, 8)
	c.fixed("MSG_TYPE", 0, 8)
	k := kindByCode(ch, b[1])
	var records []PDU
	for more := true; more; {
		p := PDU{Message: k.make()}
		if p.layout(c, ch); c.err != nil {
			return nil, fmt.Errorf("%s: %w", k.name, c.err)
		}
		records = append(records, p)
		more = addressed(ch, p.Message) && c.left() >= 8
	}
	c.report(fmt.Sprint("CRC", check.width), fmt.Sprintf("%0*x", (check.width+3)/4, sum))
	return records, nil
}

// ChannelOf gives the channel behind one of the radio's logical channels.
func ChannelOf(logical rrc.Channel, uplink bool) Channel {
	switch {
	case logical == rrc.BCH:
		return Sync
	case logical == rrc.DCCH && uplink:
		return Reverse
	case logical == rrc.DCCH:
		return Forward
	case uplink:
		return Access
	}
	return Paging
}
