package lterrc

import (
	"fmt"
	"math/bits"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
)

// MIB is the MasterInformationBlock.
type MIB struct {
	// Bandwidth is in resource blocks: 6, 15, 25, 50, 75 or 100.
	Bandwidth int
	// Frame is the eight high bits of the system frame number.
	Frame uint8
}

func (MIB) layout() layout { return layout{channel: BCH, name: "masterInformationBlock"} }

func (m MIB) content() (Transaction, per.Fields) {
	return 0, per.Fields{
		"dl-Bandwidth": fmt.Sprint("n", m.Bandwidth), "systemFrameNumber": m.Frame,
		"phich-Config":              per.Fields{"phich-Duration": "normal", "phich-Resource": "one"},
		"schedulingInfoSIB1-BR-r13": 0, "systemInfoUnchanged-BR-r15": false, "partEARFCN-r17.spare": 0, "spare": 0,
	}
}

func (MIB) decode(_ Transaction, v per.Value) (Message, error) {
	return MIB{Bandwidth: number(v.Get("dl-Bandwidth")), Frame: uint8(v.Get("systemFrameNumber").Uint())}, nil
}

// Network is one of the networks that share a cell.
type Network struct {
	PLMN ident.PLMN
	// Reserved keeps the cell for the operator's own use.
	Reserved bool
}

// SIB1 is SystemInformationBlockType1.
type SIB1 struct {
	Networks []Network
	TAC      uint16
	// CellIdentity has 28 bits.
	CellIdentity uint32
	Barred       bool
	// MinLevel is Qrxlevmin in dBm, an even number, and MinQuality is Qqualmin in dB, or 0 for none.
	MinLevel, MinQuality int
	// MaxPower is the greatest uplink power in dBm, if the cell limits it.
	MaxPower     *int
	Band         int
	TDD          bool
	IMSEmergency bool
	ECallOverIMS bool
}

func (SIB1) layout() layout { return layout{channel: BCCH, name: "systemInformationBlockType1"} }

func (m SIB1) content() (Transaction, per.Fields) {
	fields := per.Fields{
		"cellAccessRelatedInfo": per.Fields{
			"plmn-IdentityList": per.ListOf(m.Networks, func(n Network) per.Fields {
				return per.Fields{"plmn-Identity": plmnFields(n.PLMN), "cellReservedForOperatorUse": either(n.Reserved, "reserved", "notReserved")}
			}),
			"trackingAreaCode": m.TAC, "cellIdentity": m.CellIdentity, "cellBarred": either(m.Barred, "barred", "notBarred"),
			"intraFreqReselection": "allowed", "csg-Indication": false,
		},
		"cellSelectionInfo.q-RxLevMin": m.MinLevel / 2, "freqBandIndicator": m.Band,
		"schedulingInfoList": per.List{per.Fields{"si-Periodicity": "rf16", "sib-MappingInfo": per.List{}}},
		"si-WindowLength":    "ms20", "systemInfoValueTag": 0,
		"tdd-Config": per.If(m.TDD, per.Fields{"subframeAssignment": "sa1", "specialSubframePatterns": "ssp7"}),

		extended(2) + "ims-EmergencySupport-r9":             flag(m.IMSEmergency),
		extended(2) + "cellSelectionInfo-v920.q-QualMin-r9": per.If(m.MinQuality != 0, m.MinQuality),
	}
	if m.MaxPower != nil {
		fields["p-Max"] = *m.MaxPower
	}
	if m.ECallOverIMS {
		fields[extended(4)+"cellAccessRelatedInfo-v1250"] = per.Fields{}
		fields[extended(9)+"eCallOverIMS-Support-r14"] = flag(true)
	}
	return 0, fields
}

func (SIB1) decode(_ Transaction, v per.Value) (Message, error) {
	access := v.Get("cellAccessRelatedInfo")
	m := SIB1{
		TAC:          uint16(access.Get("trackingAreaCode").Uint()),
		CellIdentity: uint32(access.Get("cellIdentity").Uint()),
		Barred:       access.Get("cellBarred").Is("barred"),
		MinLevel:     2 * v.Get("cellSelectionInfo.q-RxLevMin").Int(),
		MinQuality:   v.Get(extended(2) + "cellSelectionInfo-v920.q-QualMin-r9").Int(),
		Band:         v.Get("freqBandIndicator").Int(),
		TDD:          v.Get("tdd-Config").Present(),
		IMSEmergency: v.Get(extended(2) + "ims-EmergencySupport-r9").Present(),
		ECallOverIMS: v.Get(extended(9) + "eCallOverIMS-Support-r14").Present(),
	}
	if power := v.Get("p-Max"); power.Present() {
		m.MaxPower = new(power.Int())
	}
	var plmn ident.PLMN
	for info := range access.Get("plmn-IdentityList").Items() {
		var err error
		if plmn, err = readPLMN(info.Get("plmn-Identity"), plmn); err != nil {
			return nil, err
		}
		m.Networks = append(m.Networks, Network{plmn, info.Get("cellReservedForOperatorUse").Is("reserved")})
	}
	return m, nil
}

// SystemInformation carries the blocks other than SIB1.
type SystemInformation struct {
	// SIB2 is nil if the message holds only other blocks. Such a message cannot be encoded.
	SIB2 *SIB2
}

// SIB2 is SystemInformationBlockType2.
type SIB2 struct {
	// Barring applies to each network that PerNetwork does not list.
	Barring AccessBarring
	// PerNetwork is keyed by a network's place in SIB1, from 1.
	PerNetwork       map[int]AccessBarring
	T300, T301, T311 time.Duration
}

// BarringOf gives the barring for the network at a place in SIB1, from 1.
func (s *SIB2) BarringOf(network int) AccessBarring {
	if own, ok := s.PerNetwork[network]; ok {
		return own
	}
	return s.Barring
}

// AccessBarring limits the connections that mobiles start.
type AccessBarring struct {
	// Emergency bars access class 10.
	Emergency bool
	// Nil means no limit.
	Signalling, Data *Barring
}

// Barring is an AC-BarringConfig.
type Barring struct {
	// Percent of the attempts get through.
	Percent int
	Time    time.Duration
	// Special has those of the classes 11 to 15 that are barred too.
	Special ident.AccessClasses
}

func (SystemInformation) layout() layout { return layout{BCCH, "systemInformation", false, direct} }

func (m SystemInformation) content() (Transaction, per.Fields) {
	s := m.SIB2
	if s == nil {
		return 0, per.Fields{}
	}
	var perNetwork per.List
	for index := 1; index <= maxNetworks; index++ {
		if b, ok := s.PerNetwork[index]; ok {
			perNetwork = append(perNetwork, per.Fields{"plmn-IdentityIndex-r12": index, "ac-BarringInfo-r12": b.fields("-r12")})
		}
	}
	return 0, per.Fields{"sib-TypeAndInfo": per.List{per.Fields{"sib2": per.Fields{
		"ac-BarringInfo":            per.If(s.Barring != AccessBarring{}, s.Barring.fields("")),
		"radioResourceConfigCommon": commonResources(),
		"ue-TimersAndConstants": per.Fields{
			"t300": milliseconds(s.T300), "t301": milliseconds(s.T301), "t311": milliseconds(s.T311),
			"t310": "ms1000", "n310": "n1", "n311": "n1",
		},
		"freqInfo.additionalSpectrumEmission": 1, "timeAlignmentTimerCommon": "infinity",
		"ac-BarringPerPLMN-List-r12": nonEmpty(perNetwork),
	}}}}
}

func (SystemInformation) decode(_ Transaction, v per.Value) (Message, error) {
	v, ok := v.Find("sib2")
	if !ok {
		return SystemInformation{}, nil
	}
	times := v.Get("ue-TimersAndConstants")
	s := &SIB2{
		Barring: readAccessBarring(v.Get("ac-BarringInfo"), ""),
		T300:    duration(times.Get("t300")), T301: duration(times.Get("t301")), T311: duration(times.Get("t311")),
	}
	for entry := range v.Get("ac-BarringPerPLMN-List-r12").Items() {
		if s.PerNetwork == nil {
			s.PerNetwork = map[int]AccessBarring{}
		}
		s.PerNetwork[entry.Get("plmn-IdentityIndex-r12").Int()] = readAccessBarring(entry.Get("ac-BarringInfo-r12"), "-r12")
	}
	return SystemInformation{s}, nil
}

const (
	maxNetworks = 6
	// The special access classes, 11 to 15, stand in a BIT STRING with the lowest first.
	firstSpecialClass, specialClasses = 11, 5
)

func (b AccessBarring) fields(suffix string) per.Fields {
	return per.Fields{
		"ac-BarringForEmergency" + suffix:     b.Emergency,
		"ac-BarringForMO-Signalling" + suffix: b.Signalling.literal(),
		"ac-BarringForMO-Data" + suffix:       b.Data.literal(),
	}
}

func readAccessBarring(v per.Value, suffix string) AccessBarring {
	return AccessBarring{
		Emergency:  v.Get("ac-BarringForEmergency" + suffix).Bool(),
		Signalling: readBarring(v.Get("ac-BarringForMO-Signalling" + suffix)),
		Data:       readBarring(v.Get("ac-BarringForMO-Data" + suffix)),
	}
}

func (b *Barring) literal() any {
	if b == nil {
		return nil
	}
	return per.Fields{
		"ac-BarringFactor": fmt.Sprintf("p%02d", b.Percent), "ac-BarringTime": fmt.Sprint("s", b.Time.Seconds()),
		"ac-BarringForSpecialAC": per.Bits{Bytes: []byte{bits.Reverse8(uint8(b.Special >> firstSpecialClass))}, Len: specialClasses},
	}
}

func readBarring(v per.Value) *Barring {
	if !v.Present() {
		return nil
	}
	return &Barring{
		Percent: number(v.Get("ac-BarringFactor")), Time: duration(v.Get("ac-BarringTime")),
		Special: ident.AccessClasses(bits.Reverse8(v.Get("ac-BarringForSpecialAC").Bytes()[0])) << firstSpecialClass,
	}
}

// Page is a paging record. It has an S-TMSI or an IMSI, or neither if it is meant for a 5G core.
type Page struct {
	STMSI *ident.STMSI
	IMSI  ident.IMSI
	// CS says that the circuit-switched domain is paging.
	CS bool
}

// Paging is the message on the paging channel.
type Paging struct {
	Pages []Page
}

func (Paging) layout() layout { return layout{channel: PCCH, name: "paging"} }

func (m Paging) content() (Transaction, per.Fields) {
	return 0, per.Fields{
		"pagingRecordList": per.ListOf(m.Pages, func(p Page) per.Fields {
			identity := per.Fields{"imsi": digitList(string(p.IMSI))}
			if p.STMSI != nil {
				identity = per.Fields{"s-TMSI": stmsiFields(*p.STMSI)}
			}
			return per.Fields{"ue-Identity": identity, "cn-Domain": either(p.CS, "cs", "ps")}
		}),
	}
}

func (Paging) decode(_ Transaction, v per.Value) (Message, error) {
	return Paging{
		Pages: list(v.Get("pagingRecordList"), func(p per.Value) Page {
			return Page{readSTMSI(p.Get("ue-Identity.s-TMSI")), ident.IMSI(readDigits(p.Get("ue-Identity.imsi"))), p.Get("cn-Domain").Is("cs")}
		}),
	}, nil
}
