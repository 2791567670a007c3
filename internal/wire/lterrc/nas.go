package lterrc

import (
	"bytes"
	"slices"
)

// ReplaceNAS gives a copy of a PDU in which each NAS message is replaced by one
// of the same size. All else stays bit for bit, so a trace shows what was sent.
func ReplaceNAS(channel Channel, pdu []byte, replace func(nas []byte) []byte) []byte {
	pdu = slices.Clone(pdu)
	for _, nas := range CarriedNAS(channel, pdu) {
		if with := replace(slices.Clone(nas)); len(with) == len(nas) {
			splice(pdu, nas, with)
		}
	}
	return pdu
}

// CarriedNAS gives the NAS messages in a PDU.
func CarriedNAS(channel Channel, pdu []byte) [][]byte {
	m, _ := Decode(channel, pdu) // what cannot be read carries nothing
	switch m := m.(type) {
	case ConnectionSetupComplete:
		return [][]byte{m.NAS}
	case UplinkTransfer:
		return [][]byte{m.NAS}
	case DownlinkTransfer:
		return [][]byte{m.NAS}
	case Reconfiguration:
		return m.NAS
	default:
		return nil
	}
}

// splice overwrites old, which need not start on an octet.
func splice(pdu, old, with []byte) {
	shifted := make([]byte, len(pdu))
	for shift := range 8 {
		for i := range pdu {
			shifted[i] = pdu[i] << shift
			if i+1 < len(pdu) {
				shifted[i] |= pdu[i+1] >> (8 - shift)
			}
		}
		at := bytes.Index(shifted, old)
		if at < 0 {
			continue
		}
		for i := range old {
			change := old[i] ^ with[i]
			pdu[at+i] ^= change >> shift
			if at+i+1 < len(pdu) {
				pdu[at+i+1] ^= change << (8 - shift)
			}
		}
		return
	}
}
