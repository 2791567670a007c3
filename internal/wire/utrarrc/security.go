package utrarrc

import (
	"encoding/binary"
	"slices"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/security"
)

// UIA2 is the number of the SNOW 3G integrity algorithm.
const UIA2 = 2

// Activation gives, for each signalling bearer, the sequence number from which a new integrity configuration applies.
type Activation [SRBs]uint8

func (a Activation) literal() per.Fields {
	list := make(per.List, len(a))
	for i, sn := range a {
		list[i] = sn
	}
	return per.Fields{"rrc-MessageSequenceNumberList": list}
}

func findActivation(v per.Value) *Activation {
	list, ok := v.Find("rrc-MessageSequenceNumberList")
	if !ok {
		return nil
	}
	var a Activation
	for i := range list.Len() {
		a[i] = uint8(list.At(i).Int())
	}
	return &a
}

// SecurityModeCommand is SECURITY MODE COMMAND.
type SecurityModeCommand struct {
	Transaction Transaction
	Domain      Domain
	Capability  SecurityCapability
	// Ciphering is the UEA number, or nil if ciphering stays as it is.
	Ciphering *uint8
	// Integrity is the UIA number, or 0 if it stays as it is.
	Integrity uint8
	// Fresh starts integrity protection and Modify changes it. At most one is set.
	Fresh  *uint32
	Modify *Activation
}

func (m SecurityModeCommand) encode() (Channel, string, per.Fields) {
	fields := per.Fields{"securityCapability": m.Capability.literal(), "cn-DomainIdentity": m.Domain}
	if m.Ciphering != nil {
		fields["cipheringModeInfo"] = per.Fields{
			"cipheringModeCommand.startRestart": *m.Ciphering, "rb-DL-CiphActivationTimeInfo": cipheringActivation(),
		}
	}
	const command = "integrityProtectionModeInfo.integrityProtectionModeCommand"
	if m.Fresh != nil {
		fields[command+".startIntegrityProtection.integrityProtInitNumber"] = *m.Fresh
	}
	if m.Modify != nil {
		fields[command+".modify.dl-IntegrityProtActivationInfo"] = m.Modify.literal()
	}
	if m.Integrity != 0 {
		fields["integrityProtectionModeInfo.integrityProtectionAlgorithm"] = m.Integrity - 1
	}
	return DLDCCH, "securityModeCommand", per.Fields{"later-than-r3": per.Fields{
		transactionField: m.Transaction, "criticalExtensions.r7.securityModeCommand-r7": fields,
	}}
}

// cipheringActivation gives RLC sequence number 0 for each bearer: the real numbers are below the Radio port.
func cipheringActivation() any {
	return per.ListOf([]RB{RB1, RB2, RB3, RB4}, func(rb RB) per.Fields {
		return per.Fields{"rb-Identity": rb, "rlc-SequenceNumber": 0}
	})
}

func readSecurityModeCommand(b *body) Message {
	m := SecurityModeCommand{
		Transaction: b.transaction(), Domain: b.domain(),
		Capability: readSecurityCapability(b.need("securityCapability")), Modify: findActivation(b.Value),
	}
	if v, ok := b.Find("startRestart"); ok {
		m.Ciphering = new(uint8(v.Int()))
	}
	if v, ok := b.Find("integrityProtectionAlgorithm"); ok {
		m.Integrity = uint8(v.Int()) + 1
	}
	if v, ok := b.Find("integrityProtInitNumber"); ok {
		m.Fresh = new(uint32(v.Uint()))
	}
	return m
}

// SecurityModeComplete is SECURITY MODE COMPLETE.
type SecurityModeComplete struct {
	Transaction Transaction
	Activation  *Activation
	// Ciphering answers a command that had ciphering mode info.
	Ciphering bool
}

func (m SecurityModeComplete) encode() (Channel, string, per.Fields) {
	fields := per.Fields{transactionField: m.Transaction, "rb-UL-CiphActivationTimeInfo": per.If(m.Ciphering, cipheringActivation())}
	if m.Activation != nil {
		fields["ul-IntegProtActivationInfo"] = m.Activation.literal()
	}
	return ULDCCH, "securityModeComplete", fields
}

func readSecurityModeComplete(b *body) Message {
	return SecurityModeComplete{b.transaction(), findActivation(b.Value), b.Get("rb-UL-CiphActivationTimeInfo").Present()}
}

// SecurityModeFailure is SECURITY MODE FAILURE.
type SecurityModeFailure struct {
	Transaction Transaction
	Cause       FailureCause
}

func (m SecurityModeFailure) encode() (Channel, string, per.Fields) {
	return ULDCCH, "securityModeFailure", failure(m.Transaction, m.Cause)
}

func readSecurityModeFailure(b *body) Message {
	return SecurityModeFailure{b.transaction(), b.failureCause()}
}

// Protection is the input of the integrity function for one message (8.5.10.3).
type Protection struct {
	Key security.Key
	// Count is COUNT-I: the hyper frame number, then four bits of sequence number.
	Count     uint32
	Fresh     uint32
	Direction security.Direction
	Bearer    RB
}

// The integrity check info fills bits 1 to 36 of a message, after its presence bit.
const (
	checkSize    = 5
	sequenceMask = 0x0f
)

// Check reads the integrity check info of an encoded CCCH or DCCH message, if it has one.
func Check(pdu []byte) (mac security.MAC, sequence uint8, ok bool) {
	if len(pdu) < checkSize || pdu[0]&0x80 == 0 {
		return mac, 0, false
	}
	binary.BigEndian.PutUint32(mac[:], binary.BigEndian.Uint32(pdu)<<1|uint32(pdu[4]>>7))
	return mac, pdu[4] >> 3 & sequenceMask, true
}

func putCheck(pdu []byte, mac uint32, sequence uint8) {
	binary.BigEndian.PutUint32(pdu, 1<<31|mac>>1)
	pdu[4] = byte(mac<<7) | sequence<<3 | pdu[4]&0x07
}

// mac covers the padded message with the bearer in place of the code, and sequence number 0.
func (p Protection) mac(pdu []byte) security.MAC {
	pdu = slices.Clone(pdu)
	putCheck(pdu, uint32(p.Bearer), 0)
	return security.UIA2(p.Key, p.Count, p.Fresh, p.Direction, pdu, 8*len(pdu))
}

// Encode encodes a CCCH or DCCH message with its integrity check info.
func (p Protection) Encode(m Message) ([]byte, error) {
	pdu, err := encode(m, per.Fields{"messageAuthenticationCode": 0, "rrc-MessageSequenceNumber": 0})
	if err != nil {
		return nil, err
	}
	mac := p.mac(pdu)
	putCheck(pdu, binary.BigEndian.Uint32(mac[:]), uint8(p.Count&sequenceMask))
	return pdu, nil
}

// Verify reports whether an encoded message has the right sequence number and code.
func (p Protection) Verify(pdu []byte) bool {
	mac, sequence, ok := Check(pdu)
	return ok && uint32(sequence) == p.Count&sequenceMask && mac.Equal(p.mac(pdu))
}
