package lterrc

import "github.com/ecallstack/ecallstack/internal/per"

// ReestablishmentCause says what failed.
type ReestablishmentCause uint8

// The re-establishment causes.
const (
	ReconfigurationFailure ReestablishmentCause = iota
	HandoverFailure
	OtherFailure
)

// ReestablishmentRequest is RRCConnectionReestablishmentRequest.
type ReestablishmentRequest struct {
	// CRNTI and PCI name the mobile in the cell where the failure happened.
	CRNTI, PCI uint16
	ShortMAC   uint16
	Cause      ReestablishmentCause
}

func (ReestablishmentRequest) layout() layout {
	return layout{UplinkCCCH, "rrcConnectionReestablishmentRequest", false, direct}
}

func (m ReestablishmentRequest) content() (Transaction, per.Fields) {
	return 0, per.Fields{
		"ue-Identity":          per.Fields{"c-RNTI": m.CRNTI, "physCellId": m.PCI, "shortMAC-I": m.ShortMAC},
		"reestablishmentCause": m.Cause, "spare": 0,
	}
}

func (ReestablishmentRequest) decode(_ Transaction, v per.Value) (Message, error) {
	id := v.Get("ue-Identity")
	return ReestablishmentRequest{
		CRNTI: uint16(id.Get("c-RNTI").Uint()), PCI: uint16(id.Get("physCellId").Int()), ShortMAC: uint16(id.Get("shortMAC-I").Uint()),
		Cause: ReestablishmentCause(v.Get("reestablishmentCause").Int()),
	}, nil
}

// ShortMACInput encodes VarShortMAC-Input (7.1), which is not in the schema of
// the messages: the new cell's identity, and the PCI and C-RNTI in the old one.
func ShortMACInput(cellIdentity uint32, pci, crnti uint16) []byte {
	const identityBits, pciBits, crntiBits = 28, 9, 16
	input := (uint64(cellIdentity)<<pciBits|uint64(pci))<<crntiBits | uint64(crnti)
	return per.UintBits(input, identityBits+pciBits+crntiBits).Bytes
}

// Reestablishment is RRCConnectionReestablishment.
type Reestablishment struct {
	Transaction Transaction
	Resources   Resources
	// NCC is the next hop chaining count.
	NCC uint8
}

func (Reestablishment) layout() layout {
	return layout{DownlinkCCCH, "rrcConnectionReestablishment", true, inC1}
}

func (m Reestablishment) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{"radioResourceConfigDedicated": m.Resources.fields(), "nextHopChainingCount": m.NCC}
}

func (Reestablishment) decode(id Transaction, v per.Value) (Message, error) {
	return Reestablishment{id, readResources(v.Get("radioResourceConfigDedicated")), uint8(v.Get("nextHopChainingCount").Int())}, nil
}

// ReestablishmentComplete is RRCConnectionReestablishmentComplete.
type ReestablishmentComplete struct{ Transaction Transaction }

func (ReestablishmentComplete) layout() layout {
	return layout{UplinkDCCH, "rrcConnectionReestablishmentComplete", true, direct}
}

func (m ReestablishmentComplete) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{}
}

func (ReestablishmentComplete) decode(id Transaction, _ per.Value) (Message, error) {
	return ReestablishmentComplete{id}, nil
}

// ReestablishmentReject is RRCConnectionReestablishmentReject.
type ReestablishmentReject struct{}

func (ReestablishmentReject) layout() layout {
	return layout{DownlinkCCCH, "rrcConnectionReestablishmentReject", false, direct}
}

func (ReestablishmentReject) content() (Transaction, per.Fields) { return 0, per.Fields{} }

func (m ReestablishmentReject) decode(Transaction, per.Value) (Message, error) { return m, nil }
