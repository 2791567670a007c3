package utrarrc

import "github.com/ecallstack/ecallstack/internal/per"

// Links names the cells of the radio links that an order sets up.
type Links struct {
	// Frequency is the downlink UARFCN, or 0 if it stays as it is.
	Frequency uint32
	// Codes are primary scrambling codes. With none, the links stay as they are.
	Codes []uint16
}

const scramblingCodePath = "primaryCPICH-Info.primaryScramblingCode"

func (l Links) frequency() any { return per.If(l.Frequency != 0, frequencyInfo(l.Frequency)) }

func (b *body) links() Links {
	l := Links{Frequency: uint32(findInt(b.Value, "uarfcn-DL"))}
	list, _ := b.Find("dl-InformationPerRL-List")
	for code := range list.All("primaryScramblingCode") {
		l.Codes = append(l.Codes, uint16(code.Int()))
	}
	return l
}

// RAB is a radio access bearer: the user plane of a call or a packet session.
type RAB struct {
	ID      uint8
	Domain  Domain
	Bearers []RB
}

func (r RAB) info() per.Fields {
	return per.Fields{"rab-Identity.gsm-MAP-RAB-Identity": r.ID, "cn-DomainIdentity": r.Domain}
}

// literal puts each bearer in transparent mode on a dedicated channel, as speech is carried.
func (r RAB) literal() per.Fields {
	info := r.info()
	info["re-EstablishmentTimer"] = "useT314"
	return per.Fields{"rab-Info": info, "rb-InformationSetupList": per.ListOf(r.Bearers, func(rb RB) per.Fields {
		channel := rb - RB4
		return per.Fields{
			"rb-Identity": rb,
			"rlc-InfoChoice.rlc-Info": per.Fields{
				"ul-RLC-Mode.ul-TM-RLC-Mode.segmentationIndication": false, "dl-RLC-Mode.dl-TM-RLC-Mode.segmentationIndication": false,
			},
			"rb-MappingInfo": per.List{per.Fields{
				"ul-LogicalChannelMappings.oneLogicalChannel": per.Fields{
					"ul-TransportChannelType.dch": channel, "rlc-SizeList.configured": per.Null{}, "mac-LogicalChannelPriority": 2,
				},
				"dl-LogicalChannelMappingList": per.List{per.Fields{"dl-TransportChannelType.dch": channel}},
			}},
		}
	})}
}

func readRAB(v per.Value) RAB {
	info := v.Get("rab-Info")
	r := RAB{ID: uint8(info.Get("rab-Identity").Chosen().Uint()), Domain: Domain(info.Get("cn-DomainIdentity").Int())}
	for rb := range v.All("rb-Identity") {
		r.Bearers = append(r.Bearers, RB(rb.Int()))
	}
	return r
}

func (b *body) rabs() (rabs []RAB) {
	if list, ok := b.Find("rab-InformationSetupList"); ok {
		for item := range list.Items() {
			rabs = append(rabs, readRAB(item))
		}
	}
	return rabs
}

// Procedure is an order that the mobile answers with success or failure, by its ASN.1 name.
type Procedure string

// The procedures. MeasurementControl has only a failure.
const (
	RadioBearerSetup                Procedure = "radioBearerSetup"
	RadioBearerRelease              Procedure = "radioBearerRelease"
	RadioBearerReconfiguration      Procedure = "radioBearerReconfiguration"
	TransportChannelReconfiguration Procedure = "transportChannelReconfiguration"
	PhysicalChannelReconfiguration  Procedure = "physicalChannelReconfiguration"
	ActiveSetUpdate                 Procedure = "activeSetUpdate"
	MobilityInformation             Procedure = "utranMobilityInformation"
	MeasurementControl              Procedure = "measurementControl"
)

var reconfigurations = []Procedure{
	RadioBearerSetup, RadioBearerRelease, RadioBearerReconfiguration,
	TransportChannelReconfiguration, PhysicalChannelReconfiguration, ActiveSetUpdate, MobilityInformation,
}

func (p Procedure) complete() string {
	if p == MobilityInformation {
		return string(p) + "Confirm"
	}
	return string(p) + "Complete"
}

func (p Procedure) failure() string { return string(p) + "Failure" }

// ChangesState reports whether the order names the state to enter.
func (p Procedure) ChangesState() bool { return p != ActiveSetUpdate && p != MobilityInformation }

// Reconfiguration is any order that changes bearers or channels (8.2.2, 8.3.3 and 8.3.4).
// Only a set-up, a release and a physical channel reconfiguration can be encoded with all their fields.
type Reconfiguration struct {
	Procedure   Procedure
	Transaction Transaction
	State       State
	Links       Links
	Setup       []RAB
	Release     []RB
	// EndsSignalling names a domain whose signalling connection ends with the release.
	EndsSignalling *Domain
}

func (m Reconfiguration) encode() (Channel, string, per.Fields) {
	fields := per.Fields{transactionField: m.Transaction}
	if m.Procedure.ChangesState() {
		fields["rrc-StateIndicator"], fields["frequencyInfo"] = m.State, m.Links.frequency()
		fields["dl-InformationPerRL-List"] = per.ListOf(m.Links.Codes, func(code uint16) per.Fields {
			return per.Fields{"modeSpecificInfo.fdd." + scramblingCodePath: code}
		})
	}
	switch m.Procedure {
	case RadioBearerSetup:
		fields["modeSpecificPhysChInfo.fdd"] = per.Fields{}
		fields["rab-InformationSetupList"] = per.ListOf(m.Setup, RAB.literal)
	case RadioBearerRelease:
		fields["modeSpecificPhysChInfo.fdd"] = per.Fields{}
		list := make(per.List, len(m.Release))
		for i, rb := range m.Release {
			list[i] = rb
		}
		fields["rb-InformationReleaseList"] = list
		if m.EndsSignalling != nil {
			fields["signallingConnectionRelIndication"] = *m.EndsSignalling
		}
	case PhysicalChannelReconfiguration:
		fields["modeSpecificInfo.fdd"] = per.Fields{}
	}
	return DLDCCH, string(m.Procedure), r3(string(m.Procedure), fields)
}

func (p Procedure) read(b *body) Message {
	m := Reconfiguration{Procedure: p, Transaction: b.transaction(), Links: b.links(), Setup: b.rabs()}
	if p.ChangesState() {
		m.State = State(b.need("rrc-StateIndicator").Int())
	}
	if list, ok := b.Find("rb-InformationReleaseList"); ok {
		for rb := range list.Items() {
			m.Release = append(m.Release, RB(rb.Int()))
		}
	}
	if v, ok := b.Find("signallingConnectionRelIndication"); ok {
		m.EndsSignalling = new(Domain(v.Int()))
	}
	return m
}

// Complete accepts a Reconfiguration.
type Complete struct {
	Procedure   Procedure
	Transaction Transaction
	// Start goes with a RadioBearerSetup, for the ciphering of the new bearers.
	Start Start
}

func (m Complete) encode() (Channel, string, per.Fields) {
	fields := per.Fields{transactionField: m.Transaction}
	if m.Procedure == RadioBearerSetup {
		fields["start-Value"] = m.Start
	}
	return ULDCCH, m.Procedure.complete(), fields
}

func (p Procedure) readComplete(b *body) Message {
	m := Complete{Procedure: p, Transaction: b.transaction()}
	if p == RadioBearerSetup {
		m.Start = Start(b.Get("start-Value").Uint())
	}
	return m
}

// Failure refuses a procedure.
type Failure struct {
	Procedure   Procedure
	Transaction Transaction
	Cause       FailureCause
}

func (m Failure) encode() (Channel, string, per.Fields) {
	return ULDCCH, m.Procedure.failure(), failure(m.Transaction, m.Cause)
}

func (p Procedure) readFailure(b *body) Message { return Failure{p, b.transaction(), b.failureCause()} }

func reconfigurationReader(name string) func(*body) Message {
	for _, p := range reconfigurations {
		switch name {
		case string(p):
			return p.read
		case p.complete():
			return p.readComplete
		case p.failure():
			return p.readFailure
		}
	}
	if name == MeasurementControl.failure() {
		return MeasurementControl.readFailure
	}
	return nil
}
