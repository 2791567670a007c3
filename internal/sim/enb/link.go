package enb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// The signalling radio bearers.
const (
	srb1 uint8 = 1
	srb2 uint8 = 2
)

// link is the keys and counts of a connection in one cell.
type link struct {
	algorithms lterrc.Algorithms
	kasme      security.KASME
	kenb, nh   security.KeNB
	ncc        uint8
	// commanded protects the downlink. The uplink follows with the mobile's answer, which sets active.
	commanded, active bool
	sent, received    [srb2 + 1]uint32
}

func (l *link) command(algorithms lterrc.Algorithms, kenb security.KeNB, kasme security.KASME) {
	l.algorithms, l.kasme, l.kenb, l.nh, l.commanded = algorithms, kasme, kenb, kenb, true
}

// in gives the link in another cell, from the present key or else from the next hop (TS 33.401 7.2.8.4).
func (l link) in(cell rrc.CellID, nextHop bool) link {
	if nextHop {
		l.nh, l.ncc = l.kasme.NextHop(l.nh), (l.ncc+1)%8
		l.kenb = l.nh
	}
	l.kenb = l.kenb.ForCell(cell.Physical, cell.Frequency)
	l.active, l.sent, l.received = true, [srb2 + 1]uint32{}, [srb2 + 1]uint32{}
	return l
}

func (l *link) mac(in security.Input, data []byte) security.MAC {
	// An algorithm that a test made up leaves the MAC empty.
	mac, _ := l.algorithms.Integrity.MAC(l.kenb.RRCIntegrityKey(l.algorithms.Integrity), in, data)
	return mac
}

func (l *link) shortMAC(cellIdentity uint32, pci, rnti uint16) uint16 {
	mac := l.mac(security.Input{Count: math.MaxUint32, Bearer: 31, Direction: 1}, lterrc.ShortMACInput(cellIdentity, pci, rnti))
	return uint16(binary.BigEndian.Uint32(mac[:]))
}

func (l *link) protect(srb uint8, data []byte) rrc.Message {
	count := l.sent[srb]
	l.sent[srb]++
	mac := l.mac(security.Input{Count: count, Bearer: srb - 1, Direction: security.Downlink}, data)
	return rrc.Message{Channel: rrc.DCCH, SRB: srb, Data: data, Count: count, MAC: mac}
}

// check verifies an uplink message, and the keys with which the radio ciphered it.
func (l *link) check(pdu rrc.Message, m lterrc.Message, ciphering rrc.Secure) error {
	if pdu.Channel != rrc.DCCH || pdu.SRB < srb1 || pdu.SRB > srb2 {
		return fmt.Errorf("sent on %s, SRB%d", pdu.Channel, pdu.SRB)
	}
	var want security.MAC
	if _, complete := m.(lterrc.SecurityModeComplete); l.active || complete {
		want = l.mac(security.Input{Count: pdu.Count, Bearer: pdu.SRB - 1, Direction: security.Uplink}, pdu.Data)
	}
	if !want.Equal(pdu.MAC) {
		return errors.New("wrong MAC-I")
	}
	if !l.ciphersAs(ciphering) {
		return errors.New("wrong ciphering algorithm or keys")
	}
	// A gap spoils only the message that shows it, so that the link recovers from a loss.
	expected := l.received[pdu.SRB]
	l.received[pdu.SRB] = max(expected, pdu.Count+1)
	if pdu.Count != expected {
		return fmt.Errorf("COUNT %d where %d is next", pdu.Count, expected)
	}
	return nil
}

func (l *link) ciphersAs(radio rrc.Secure) bool {
	algorithm := l.algorithms.Ciphering
	if !l.active || algorithm == security.EEA0 {
		return radio.Algorithm == 0
	}
	signalling, userPlane := l.kenb.RRCCipheringKey(algorithm).Bytes(), l.kenb.UserCipheringKey(algorithm).Bytes()
	return radio.Algorithm == uint8(algorithm) && bytes.Equal(radio.Signalling, signalling[:]) && bytes.Equal(radio.UserPlane, userPlane[:])
}
