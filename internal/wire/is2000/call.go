package is2000

import (
	"slices"
	"strings"
)

// ServiceOption is what a traffic channel carries.
type ServiceOption uint16

// EVRC is service option 3.
const EVRC ServiceOption = 3

// Voice reports whether the option is a speech codec.
func (o ServiceOption) Voice() bool {
	return slices.Contains([]ServiceOption{1, EVRC, 17, 56, 68, 70, 73, 32768}, o)
}

// Origination is the Origination Message of a mobile that does not authenticate.
type Origination struct {
	// Terminates says that the mobile accepts incoming calls.
	Terminates bool
	Revision   uint8
	// Option is 0 if the mobile asks for no special service.
	Option ServiceOption
	Digits string
}

// dtmf has the digit of each code from 1 on.
const dtmf = "1234567890*#"

func (m *Origination) layout(c *cursor, _ Channel) {
	c.flag("MOB_TERM", &m.Terminates)
	c.fixed("SLOT_CYCLE_INDEX", 1, 3)
	field(c, "MOB_P_REV", &m.Revision, 8)
	c.fixed("SCM", 0x2a, 8)       // slotted, continuous transmission, class III
	c.fixed("REQUEST_MODE", 1, 3) // CDMA only
	special := m.Option != 0
	if c.flag("SPECIAL_SERVICE", &special); special {
		field(c, "SERVICE_OPTION", &m.Option, 16)
	}
	c.fixed("PM", 0, 1)
	c.unsupported("DIGIT_MODE", 1)
	c.fixed("MORE_FIELDS", 0, 1)
	m.digits(c)
	c.fixed("NAR_AN_CAP", 0, 1)
	c.fixed("PACA_REORIG", 0, 1)
	c.fixed("RETURN_CAUSE", 0, 4)
	c.fixed("MORE_RECORDS", 0, 1)
	c.fixed("PACA_SUPPORTED", 0, 1)
	c.fixed("NUM_ALT_SO", 0, 3)
}

func (m *Origination) digits(c *cursor) {
	digits := []byte(m.Digits)
	list(c, c.count("NUM_FIELDS", len(digits), 8), &digits, func(digit *byte) {
		code := int(c.move("CHARi", uint64(strings.IndexByte(dtmf, *digit)+1), 4))
		if code < 1 || code > len(dtmf) {
			c.fail("a digit is not one of %s", dtmf)
			return
		}
		*digit = dtmf[code-1]
	})
	m.Digits = string(digits)
	c.report("DIGITS", m.Digits)
}

// ChannelAssignment is a record of the Extended Channel Assignment Message.
type ChannelAssignment struct {
	// Mode 0 assigns a traffic channel. The other fields belong to that mode.
	Mode                     uint8
	DefaultConfig            uint8
	GrantedMode, FrameOffset uint8
	EncryptMode              uint8
	// Retune says that BandClass and Frequency are sent.
	Retune    bool
	BandClass uint8
	Frequency uint16
	Pilots    []Pilot
}

// Pilot is a member of the active set.
type Pilot struct {
	PN          uint16
	Combined    bool
	CodeChannel uint8
}

func (m *ChannelAssignment) layout(c *cursor, _ Channel) {
	c.reserved(1)
	c.counted("ADD_RECORD_LEN", 8, 0, func(c *cursor) {
		field(c, "ASSIGN_MODE", &m.Mode, 3)
		c.reserved(5)
		if m.Mode == 0 {
			m.traffic(c)
		}
	})
}

func (m *ChannelAssignment) traffic(c *cursor) {
	c.flag("FREQ_INCL", &m.Retune)
	field(c, "DEFAULT_CONFIG", &m.DefaultConfig, 3)
	c.fixed("BYPASS_ALERT_ANSWER", 0, 1)
	c.reserved(1)
	pilots := c.count("NUM_PILOTS", len(m.Pilots)-1, 3) + 1
	field(c, "GRANTED_MODE", &m.GrantedMode, 2)
	field(c, "FRAME_OFFSET", &m.FrameOffset, 4)
	field(c, "ENCRYPT_MODE", &m.EncryptMode, 2)
	if m.Retune {
		field(c, "BAND_CLASS", &m.BandClass, 5)
		field(c, "CDMA_FREQ", &m.Frequency, 11)
	}
	list(c, pilots, &m.Pilots, func(p *Pilot) {
		field(c, "PILOT_PN", &p.PN, 9)
		c.flag("PWR_COMB_IND", &p.Combined)
		field(c, "CODE_CHAN", &p.CodeChannel, 8)
	})
}

// OrderCode is the ORDER field.
type OrderCode uint8

// The orders.
const (
	Reorder         OrderCode = 4
	Intercept       OrderCode = 9
	Acknowledgement OrderCode = 16
	Release         OrderCode = 21
)

// Order is an Order Message.
type Order struct {
	Code      OrderCode
	Qualifier uint8
}

func (m *Order) layout(c *cursor, ch Channel) {
	if ch == Forward {
		c.actionTime()
	}
	field(c, "ORDER", &m.Code, 6)
	c.counted("ADD_RECORD_LEN", 3, 0, func(c *cursor) {
		if m.Qualifier != 0 || c.left() > 0 {
			field(c, "ORDQ", &m.Qualifier, 8)
		}
	})
}

func (c *cursor) actionTime() {
	c.fixed("USE_TIME", 0, 1)
	c.fixed("ACTION_TIME", 0, 6)
}

// ServiceConnect is the Service Connect Message, with the service configuration of rate set 1.
type ServiceConnect struct {
	Seq         uint8
	Connections []Connection
}

// Connection is a service option connection on primary traffic.
type Connection struct {
	Reference uint8
	Option    ServiceOption
}

func (m *ServiceConnect) layout(c *cursor, _ Channel) {
	c.actionTime()
	field(c, "SERV_CON_SEQ", &m.Seq, 3)
	c.reserved(5)
	const serviceConfiguration = 7
	record := uint8(serviceConfiguration)
	if field(c, "RECORD_TYPE", &record, 8); record != serviceConfiguration {
		c.fail("RECORD_TYPE %d is no service configuration", record)
	}
	c.counted("RECORD_LEN", 8, 0, func(c *cursor) {
		c.fixed("FOR_MUX_OPTION", 1, 16)
		c.fixed("REV_MUX_OPTION", 1, 16)
		c.fixed("FOR_RATES", 0xf0, 8)
		c.fixed("REV_RATES", 0xf0, 8)
		list(c, c.count("NUM_CON_REC", len(m.Connections), 8), &m.Connections, func(con *Connection) {
			c.counted("RECORD_LEN", 8, 1, con.layout)
		})
	})
}

func (m *Connection) layout(c *cursor) {
	field(c, "CON_REF", &m.Reference, 8)
	field(c, "SERVICE_OPTION", &m.Option, 16)
	c.fixed("FOR_TRAFFIC", 1, 4)
	c.fixed("REV_TRAFFIC", 1, 4)
}

// ServiceConnectCompletion is the Service Connect Completion Message.
type ServiceConnectCompletion struct{ Seq uint8 }

func (m *ServiceConnectCompletion) layout(c *cursor, _ Channel) {
	c.reserved(1)
	field(c, "SERV_CON_SEQ", &m.Seq, 3)
}
