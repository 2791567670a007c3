package is2000

// SyncChannel is the Sync Channel Message.
type SyncChannel struct {
	Revision, MinRevision uint8
	SID, NID, PilotPN     uint16
	LongCode, SystemTime  uint64
	LeapSeconds           uint8
	LocalOffset           uint8
	Daylight              bool
	PagingRate            uint8
	Frequency             uint16
	Rest                  Bits
}

func (m *SyncChannel) layout(c *cursor, _ Channel) {
	field(c, "P_REV", &m.Revision, 8)
	field(c, "MIN_P_REV", &m.MinRevision, 8)
	field(c, "SID", &m.SID, 15)
	field(c, "NID", &m.NID, 16)
	field(c, "PILOT_PN", &m.PilotPN, 9)
	field(c, "LC_STATE", &m.LongCode, 42)
	field(c, "SYS_TIME", &m.SystemTime, 36)
	field(c, "LP_SEC", &m.LeapSeconds, 8)
	field(c, "LTM_OFF", &m.LocalOffset, 6)
	c.flag("DAYLT", &m.Daylight)
	field(c, "PRAT", &m.PagingRate, 2)
	field(c, "CDMA_FREQ", &m.Frequency, 11)
	c.rest(&m.Rest)
}

// SystemParameters is the System Parameters Message, as far as the identity of the base station.
type SystemParameters struct {
	PilotPN   uint16
	ConfigSeq uint8
	SID, NID  uint16
	Zone      uint16
	// ZoneRules is TOTAL_ZONES, ZONE_TIMER, MULT_SIDS and MULT_NIDS.
	ZoneRules uint8
	BaseID    uint16
	Rest      Bits
}

func (m *SystemParameters) layout(c *cursor, _ Channel) {
	field(c, "PILOT_PN", &m.PilotPN, 9)
	field(c, "CONFIG_MSG_SEQ", &m.ConfigSeq, 6)
	field(c, "SID", &m.SID, 15)
	field(c, "NID", &m.NID, 16)
	field(c, "REG_ZONE", &m.Zone, 12)
	field(c, "ZONE_RULES", &m.ZoneRules, 8)
	field(c, "BASE_ID", &m.BaseID, 16)
	c.rest(&m.Rest)
}

// AccessParameters is the Access Parameters Message.
type AccessParameters struct {
	PilotPN                             uint16
	Seq, Channels                       uint8
	NominalPower, InitialPower          uint8
	PowerStep, Steps                    uint8
	CapsuleSize, PreambleSize           uint8
	Persistence                         uint32 // all of PSIST, MSG_PSIST and REG_PSIST
	ProbeRandomisation, AckTimeout      uint8
	ProbeBackoff, Backoff               uint8
	RequestSequences, ResponseSequences uint8
	Authentication                      uint8
	Challenge                           uint32
	Rest                                Bits
}

func (m *AccessParameters) layout(c *cursor, _ Channel) {
	field(c, "PILOT_PN", &m.PilotPN, 9)
	field(c, "ACC_MSG_SEQ", &m.Seq, 6)
	field(c, "ACC_CHAN", &m.Channels, 5)
	field(c, "NOM_PWR", &m.NominalPower, 4)
	field(c, "INIT_PWR", &m.InitialPower, 5)
	field(c, "PWR_STEP", &m.PowerStep, 3)
	field(c, "NUM_STEP", &m.Steps, 4)
	field(c, "MAX_CAP_SZ", &m.CapsuleSize, 3)
	field(c, "PAM_SZ", &m.PreambleSize, 4)
	field(c, "PSIST", &m.Persistence, 30)
	field(c, "PROBE_PN_RAN", &m.ProbeRandomisation, 4)
	field(c, "ACC_TMO", &m.AckTimeout, 4)
	field(c, "PROBE_BKOFF", &m.ProbeBackoff, 4)
	field(c, "BKOFF", &m.Backoff, 4)
	field(c, "MAX_REQ_SEQ", &m.RequestSequences, 4)
	field(c, "MAX_RSP_SEQ", &m.ResponseSequences, 4)
	field(c, "AUTH", &m.Authentication, 2)
	if m.Authentication == 1 {
		field(c, "RAND", &m.Challenge, 32)
	}
	c.rest(&m.Rest)
}

// Configuration is how every configuration message begins.
type Configuration struct {
	PilotPN   uint16
	ConfigSeq uint8
	Rest      Bits
}

func (m *Configuration) layout(c *cursor, _ Channel) {
	field(c, "PILOT_PN", &m.PilotPN, 9)
	field(c, "CONFIG_MSG_SEQ", &m.ConfigSeq, 6)
	c.rest(&m.Rest)
}

// The configuration messages that an origination does not need.
type (
	NeighborList             struct{ Configuration }
	ChannelList              struct{ Configuration }
	ExtendedSystemParameters struct{ Configuration }
	ExtendedNeighborList     struct{ Configuration }
	ExtendedChannelList      struct{ Configuration }
)
