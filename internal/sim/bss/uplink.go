package bss

import (
	"bytes"
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/lapdm"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// maxHeard bounds Station.Heard in a long run.
const maxHeard = 256

// checkFirst checks the message in a SABM against the cause of the CHANNEL REQUEST.
func (s *Station) checkFirst(cause access.Cause, first []byte) {
	if len(first) > lapdm.MaxInfo {
		s.violation("a first message of %d octets does not fit a SABM", len(first))
	}
	var fitting []access.Cause
	if m, err := rr.DecodeUplink(first); err == nil && m.Type() == rr.TypePagingResponse {
		fitting = []access.Cause{access.PagingResponse}
		s.checkPowerClass(m.(*rr.PagingResponse).Classmark2[0])
	} else if pdu, err := dtap.Decode(first, dtap.Uplink); err == nil {
		switch m := pdu.Message.(type) {
		case *dtap.LocationUpdatingRequest: // an update for the sake of a call may give the call's cause
			fitting = []access.Cause{access.Registration, access.OriginatingCall, access.Emergency}
			s.checkPowerClass(m.Classmark1)
		case *dtap.IMSIDetachIndication:
			fitting = []access.Cause{access.Detach}
			s.checkPowerClass(m.Classmark1)
		case *dtap.CMServiceRequest:
			s.checkPowerClass(m.Classmark2[0])
			if fitting = []access.Cause{access.OriginatingCall}; m.Service == dtap.EmergencyCall {
				fitting = []access.Cause{access.Emergency}
			}
		}
	}
	if !slices.Contains(fitting, cause) {
		s.violation("first message %x after a CHANNEL REQUEST for %s", first, cause)
	}
}

// checkPowerClass checks that the cell's band has the class that a classmark claims (TS 24.008 10.5.1.5).
func (s *Station) checkPowerClass(classmark byte) {
	class, classes := classmark&7+1, byte(5)
	if arfcn := s.cell.ID.Frequency; arfcn >= 512 && arfcn <= 885 {
		classes = 3
	}
	if class > classes {
		s.violation("power class %d does not exist on ARFCN %d", class, s.cell.ID.Frequency)
	}
}

// checkCiphering reports whether the message now arriving can be deciphered.
func (c *conn) checkCiphering() bool {
	used := c.Cell().Ciphering()
	if used.Algorithm != c.ciphering.Algorithm || !bytes.Equal(used.Signalling, c.ciphering.Signalling) {
		c.station.violation("the mobile ciphers with A5/%d or another key; the network with A5/%d", used.Algorithm, c.ciphering.Algorithm)
		return false
	}
	return true
}

func (c *conn) receive(m rrc.Message) {
	s := c.station
	if len(m.Data) == 0 || len(m.Data) > lapdm.MaxMessage {
		s.violation("a message of %d octets does not fit the data link", len(m.Data))
		return
	}
	if m.Channel == rrc.DCCH && m.Data[0]&0x0f != rr.Discriminator {
		c.receiveNAS(m.Data)
		return
	}
	message, err := rr.DecodeUplink(m.Data)
	if err != nil {
		s.violation("%x: %v", m.Data, err)
		return
	}
	report, isReport := message.(*rr.MeasurementReport)
	switch {
	case isReport && m.Channel == rrc.SACCH:
		s.Report, c.unreported = report, 0
	case isReport || m.Channel != rrc.DCCH:
		s.violation("%v on the %s", message.Type(), m.Channel)
	default:
		s.Heard = append(s.Heard[max(len(s.Heard)+1-maxHeard, 0):], message)
		c.receiveRR(message)
	}
}

func (c *conn) receiveNAS(nas []byte) {
	switch {
	case !c.announced || c.mobileOn != c.setting:
		c.station.violation("%x before the change of channel is complete", nas)
	case c.checkCiphering():
		c.requireClassmark()
		c.station.msc.Receive(c, nas)
	}
}

func (c *conn) requireClassmark() {
	if c.classmarkDue {
		c.classmarkDue = false
		c.station.violation("no early CLASSMARK CHANGE")
	}
}

func (c *conn) receiveRR(message rr.Message) {
	s := c.station
	if p := c.procedures[message.Type()]; p != nil {
		c.complete(message, p)
		return
	}
	if !c.checkCiphering() {
		return
	}
	switch m := message.(type) {
	case *rr.ClassmarkChange:
		c.classmarkDue = false
		s.checkPowerClass(m.Classmark2[0])
	case *rr.GPRSSuspensionRequest:
		c.requireClassmark()
		if m.TLLI>>31 == 0 || !c.announced {
			s.violation("GPRS SUSPENSION REQUEST too early, or TLLI %#x is not made from a P-TMSI", m.TLLI)
		}
	case *rr.HandoverFailure:
		if !c.failHandover() && !s.Lenient {
			s.violation("HANDOVER FAILURE with no handover under way")
		}
	default:
		if !s.Lenient {
			s.violation("unexpected %v %+v", m.Type(), m)
		}
		if m.Type() == rr.TypeAssignmentFailure && c.procedures[rr.TypeAssignmentComplete] != nil {
			c.Release()
		}
	}
}

func (c *conn) complete(message rr.Message, p *procedure) {
	p.guard.Stop()
	delete(c.procedures, message.Type())
	if p.ciphering != nil {
		c.ciphering = *p.ciphering
	}
	ok := c.checkCiphering()
	switch m := message.(type) {
	case *rr.CipheringModeComplete:
		if m.Identity.Type != ie.IMEISV || len(m.Identity.Digits) != 16 {
			c.station.violation("CIPHERING MODE COMPLETE without the IMEISV")
		}
	case *rr.ChannelModeModifyAcknowledge:
		ok = c.confirm(p.setting, setting{m.Channel, m.Mode}) && ok
	default:
		ok = c.confirm(p.setting, c.mobileOn) && ok
	}
	if ok {
		p.done()
	} else {
		c.Release()
	}
}

// confirm checks that the mobile is, and says that it is, where it was sent.
func (c *conn) confirm(ordered, claimed setting) bool {
	if c.mobileOn == ordered && claimed == ordered {
		c.setting = ordered
		return true
	}
	if !c.station.Lenient {
		c.station.violation("the mobile was sent to %+v, claims %+v and is on %+v", ordered, claimed, c.mobileOn)
	}
	return false
}
