package eps

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// PDNType says which IP versions a connection has (9.9.4.10).
type PDNType uint8

// The PDN types.
const (
	IPv4 PDNType = iota + 1
	IPv6
	IPv4v6
)

// PDNAddress is the element of 9.9.4.9. Either address may be missing.
type PDNAddress struct {
	IPv4 netip.Addr `json:",omitzero"`
	// IPv6 is the link-local address made from the interface identifier. The
	// prefix comes later, from a router advertisement on the bearer.
	IPv6 netip.Addr `json:",omitzero"`
}

// Type says which addresses are present.
func (a PDNAddress) Type() PDNType {
	var t PDNType
	if a.IPv4.Is4() {
		t |= IPv4
	}
	if a.IPv6.Is6() {
		t |= IPv6
	}
	return t
}

var pdnAddress = ie.Format[PDNAddress]{
	Min: 5, Max: 13,
	Parse: func(b []byte) (a PDNAddress, ok bool) {
		t, b := PDNType(b[0]&7), b[1:]
		if t&IPv6 != 0 && len(b) >= 8 {
			address := [16]byte{0xFE, 0x80}
			copy(address[8:], b)
			a.IPv6, b = netip.AddrFrom16(address), b[8:]
		}
		if t&IPv4 != 0 && len(b) >= 4 {
			a.IPv4 = netip.AddrFrom4([4]byte(b))
		}
		return a, t != 0 && a.Type() == t
	},
	Append: func(b []byte, a PDNAddress) ([]byte, error) {
		b = append(b, byte(a.Type()))
		if a.IPv6.Is6() {
			b = append(b, a.IPv6.AsSlice()[8:]...)
		}
		if a.IPv4.Is4() {
			b = append(b, a.IPv4.AsSlice()...)
		}
		return b, nil
	},
}

// QCI is a QoS class identifier (TS 23.203 6.1.7).
type QCI uint8

// The classes of an IMS call and of ordinary data.
const (
	QCIVoice      QCI = 1
	QCISignalling QCI = 5
	QCIDefault    QCI = 9
)

// QoS is the EPS quality of service (9.9.4.3).
type QoS struct {
	QCI QCI
	// Rates holds the bit rates of a guaranteed bearer, as they came.
	Rates ie.Hex `json:",omitzero"`
}

var qos = ie.Format[QoS]{
	Min: 1, Max: 13,
	Parse:  func(b []byte) (QoS, bool) { return QoS{QCI(b[0]), append(ie.Hex(nil), b[1:]...)}, true },
	Append: func(b []byte, q QoS) ([]byte, error) { return append(append(b, byte(q.QCI)), q.Rates...), nil },
}

const maxLabel = 63

// apn is the access point name (9.9.4.1), as labels joined by dots.
var apn = ie.Format[string]{
	Min: 1, Max: 100,
	Parse: func(b []byte) (string, bool) {
		var labels []string
		for len(b) > 0 {
			n := int(b[0])
			if n >= len(b) {
				return "", false
			}
			labels, b = append(labels, string(b[1:1+n])), b[1+n:]
		}
		return strings.Join(labels, "."), true
	},
	Append: func(b []byte, name string) ([]byte, error) {
		for label := range strings.SplitSeq(name, ".") {
			if label == "" || len(label) > maxLabel {
				return nil, fmt.Errorf("access point name %q: each label needs 1 to %d characters", name, maxLabel)
			}
			b = append(append(b, byte(len(label))), label...)
		}
		return b, nil
	},
	Absent: func(name string) bool { return name == "" },
}

// OptionID names a protocol configuration option (TS 24.008 10.5.6.3).
type OptionID uint16

// The options. An empty one from the UE asks for the network's value.
const (
	OptionPCSCFv6       OptionID = 0x0001
	OptionIMSSignalling OptionID = 0x0002
	OptionDNSv6         OptionID = 0x0003
	OptionAddressByNAS  OptionID = 0x000A
	OptionPCSCFv4       OptionID = 0x000C
	OptionDNSv4         OptionID = 0x000D
)

// Option is one protocol configuration option.
type Option struct {
	ID   OptionID
	Data ie.Hex `json:",omitzero"`
}

// PCO is the protocol configuration options (9.9.4.11).
type PCO []Option

// PCSCFs gives the P-CSCF addresses in the network's order of preference.
func (p PCO) PCSCFs() []netip.Addr { return p.addresses(OptionPCSCFv4, OptionPCSCFv6) }

// DNSServers gives the addresses of the name servers.
func (p PCO) DNSServers() []netip.Addr { return p.addresses(OptionDNSv4, OptionDNSv6) }

func (p PCO) addresses(v4, v6 OptionID) []netip.Addr {
	var list []netip.Addr
	for _, o := range p {
		a, _ := netip.AddrFromSlice(o.Data)
		if (o.ID == v4 && a.Is4() || o.ID == v6 && a.Is6()) && !a.IsUnspecified() {
			list = append(list, a)
		}
	}
	return list
}

const configurationPPP = 0x80

var pco = ie.Format[PCO]{
	Min: 1, Max: 251,
	Parse: func(b []byte) (PCO, bool) {
		var p PCO
		for b = b[1:]; len(b) > 0; {
			if len(b) < 3 || len(b) < 3+int(b[2]) {
				return nil, false
			}
			end := 3 + int(b[2])
			p = append(p, Option{OptionID(binary.BigEndian.Uint16(b)), append(ie.Hex(nil), b[3:end]...)})
			b = b[end:]
		}
		return p, true
	},
	Append: func(b []byte, p PCO) ([]byte, error) {
		b = append(b, configurationPPP)
		for _, o := range p {
			b = append(binary.BigEndian.AppendUint16(b, uint16(o.ID)), byte(len(o.Data)))
			b = append(b, o.Data...)
		}
		return b, nil
	},
	Absent: func(p PCO) bool { return len(p) == 0 },
}
