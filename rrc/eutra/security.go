package eutra

import (
	"encoding/binary"
	"math"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// The signalling radio bearers.
const (
	srb1 uint8 = 1
	srb2 uint8 = 2
)

// counts has the next PDCP COUNT of each signalling radio bearer. They start again with each new key.
type counts [srb2 + 1]struct{ up, down uint64 }

// keys is the AS security context (TS 33.401 7.2.8). The zero value is EIA0, whose MAC is the padding that unprotected messages have.
type keys struct {
	lterrc.Algorithms
	kasme security.KASME
	kenb  security.KeNB
	// hop is the latest NH, or the first KeNB, and ncc its chaining count.
	hop       security.KeNB
	ncc       uint8
	integrity security.Key
}

// freshKeys starts from the NAS's latest context.
func (m *Machine) freshKeys(a lterrc.Algorithms) keys {
	nas := m.env.Context
	return keys{Algorithms: a, kasme: nas.KASME, kenb: nas.KeNB, hop: nas.KeNB, integrity: nas.KeNB.RRCIntegrityKey(a.Integrity)}
}

// forCell derives the keys for a handover or re-establishment (TS 33.401 7.2.8.4.4).
func (k keys) forCell(cell rrc.CellID, ncc uint8, a lterrc.Algorithms) keys {
	const nccModulus = 8
	for k.ncc != ncc {
		k.hop, k.ncc = k.kasme.NextHop(k.hop), (k.ncc+1)%nccModulus
		k.kenb = k.hop
	}
	k.Algorithms, k.kenb = a, k.kenb.ForCell(cell.Physical, cell.Frequency)
	k.integrity = k.kenb.RRCIntegrityKey(a.Integrity)
	return k
}

func (k keys) mac(in security.Input, message []byte) security.MAC {
	mac, _ := k.Integrity.MAC(k.integrity, in, message) // the algorithm was checked when it was chosen
	return mac
}

func (k keys) verify(pdu rrc.Message) bool {
	in := security.Input{Count: pdu.Count, Bearer: pdu.SRB - 1, Direction: security.Downlink}
	return k.Integrity.Verify(k.integrity, in, pdu.Data, pdu.MAC)
}

// shortMAC proves to a new cell who asks for re-establishment (5.3.7.4).
func (c configuration) shortMAC(cellIdentity uint32) uint16 {
	allOnes := security.Input{Count: math.MaxUint32, Bearer: 0b11111, Direction: security.Downlink}
	mac := c.keys.mac(allOnes, lterrc.ShortMACInput(cellIdentity, c.cell.Physical, c.rnti))
	return binary.BigEndian.Uint16(mac[2:])
}

// allows reports whether the algorithms may be used. Null integrity is only for an
// unauthenticated emergency call, and then without ciphering (5.3.1.2).
func (m *Machine) allows(a lterrc.Algorithms) bool {
	if a.Integrity == security.EIA0 {
		return m.env.Context.NullIntegrity && a.Ciphering == security.EEA0
	}
	return a.Integrity.Supported() && a.Ciphering.Supported()
}

// hasKeyFor reports whether the NAS has a key. Without one, anybody could make the right MAC.
func (m *Machine) hasKeyFor(a lterrc.Algorithms) bool {
	return a.Integrity == security.EIA0 || !m.env.Context.KeNB.IsZero()
}

func (m *Machine) verifiesCommand(d data) bool {
	a := d.message.(lterrc.SecurityModeCommand).Algorithms
	return m.allows(a) && m.hasKeyFor(a) && m.freshKeys(a).verify(d.pdu)
}

func (m *Machine) activateSecurity(d data) {
	command := d.message.(lterrc.SecurityModeCommand)
	m.conn.keys = m.freshKeys(command.Algorithms)
	m.send(srb1, lterrc.SecurityModeComplete{Transaction: command.Transaction})
	m.startCiphering()
	m.env.Emit(access.Secured{Domain: access.EPS})
	m.sendReports(d)
}

func (m *Machine) refuseSecurity(d data) {
	command := d.message.(lterrc.SecurityModeCommand)
	m.env.Log.Warn("LTE security mode command refused", "integrity", command.Algorithms.Integrity, "ciphering", command.Algorithms.Ciphering)
	m.send(srb1, lterrc.SecurityModeFailure{Transaction: command.Transaction})
}

func (m *Machine) startCiphering() {
	k := m.conn.keys
	signalling, userPlane := k.kenb.RRCCipheringKey(k.Ciphering).Bytes(), k.kenb.UserCipheringKey(k.Ciphering).Bytes()
	m.env.Radio(rrc.Secure{Algorithm: uint8(k.Ciphering), Signalling: signalling[:], UserPlane: userPlane[:]})
}

// checkCounters reports the data bearers that the network counts and the mobile lacks.
// The radio keeps the counts of the others, so those are not compared.
func (m *Machine) checkCounters(d data) {
	check := d.message.(lterrc.CounterCheck)
	response := lterrc.CounterCheckResponse{Transaction: check.Transaction}
	for _, count := range check.Counts {
		if m.conn.drbs[count.DRB] == 0 {
			response.Counts = append(response.Counts, count)
		}
	}
	m.send(srb1, response)
}

// admit reports whether a dedicated message is on a bearer that exists, is no replay, and has the right MAC.
func (m *Machine) admit(pdu rrc.Message) bool {
	c := m.conn
	if !m.fsm.In(linked...) || pdu.SRB != srb1 && (pdu.SRB != srb2 || !c.hasSRB2) {
		return false
	}
	next := &c.counts[pdu.SRB].down
	if uint64(pdu.Count) < *next {
		return false
	}
	if !c.keys.verify(pdu) {
		m.env.Log.Warn("LTE RRC message failed its integrity check")
		m.fsm.Signal(integrityFailure)
		return false
	}
	*next = uint64(pdu.Count) + 1
	return true
}

// send protects and sends a dedicated message.
func (m *Machine) send(srb uint8, message lterrc.Message) {
	pdu, ok := m.encode(message)
	if !ok {
		return
	}
	c := m.conn
	count := uint32(c.counts[srb].up)
	c.counts[srb].up++
	mac := c.keys.mac(security.Input{Count: count, Bearer: srb - 1, Direction: security.Uplink}, pdu)
	m.env.Radio(rrc.Send{Message: rrc.Message{Channel: rrc.DCCH, SRB: srb, Data: pdu, Count: count, MAC: mac}})
}
