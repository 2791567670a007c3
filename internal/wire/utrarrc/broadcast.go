package utrarrc

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/utra"
)

// Broadcast encodes one cycle of complete system information as BCH messages.
func (s *SystemInfo) Broadcast() ([][]byte, error) {
	if !s.Complete() || len(s.MIB.PLMNs) == 0 {
		return nil, errors.New("system information needs every block and a network")
	}
	sib1, err1 := utra.SysInfoType1.EncodeBits(s.SIB1.literal())
	sib3, err3 := utra.SysInfoType3.EncodeBits(s.SIB3.literal())
	blocks := []Block{{Type: MIBType}, {SIB1Type, sib1}, {SIB3Type, sib3}}
	var err0 error
	for range 2 { // the schedule depends on the MIB's own size
		blocks[0].Bits, err0 = utra.MasterInformationBlock.EncodeBits(s.MIB.literal(blocks))
	}
	if err := errors.Join(err0, err1, err3); err != nil {
		return nil, err
	}
	return Segment(blocks...)
}

func (m *MIB) literal(blocks []Block) per.Fields {
	schedule := func(name string, b Block, position int) per.Fields {
		return per.Fields{"sibSb-Type." + name: 1, "scheduling.scheduling": per.Fields{"segCount": b.segments(), "sib-Pos.rep16": position}}
	}
	return per.Fields{
		"mib-ValueTag": 1, "plmn-Type.gsm-MAP.plmn-Identity": plmnLiteral(m.PLMNs[0]),
		"sibSb-ReferenceList": per.List{
			schedule("sysInfoType1", blocks[1], blocks[0].segments()),
			schedule("sysInfoType3", blocks[2], blocks[0].segments()+blocks[1].segments()),
		},
		"v690NonCriticalExtensions": per.If(len(m.PLMNs) > 1, per.Fields{
			"masterInformationBlock-v690ext.multiplePLMN-List": per.Fields{
				"mibPLMN-Identity": true, "multiplePLMNs": per.ListOf(m.PLMNs[1:], plmnLiteral),
			},
		}),
	}
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

func (s *SIB1) literal() per.Fields {
	info := [...][]byte{
		CS: {byte(s.T3212 / decihour), choose[byte](s.Attach, 1, 0)},
		PS: {s.RAC, choose[byte](s.ModeII, 1, 0)},
	}
	var domains per.List
	for domain, offered := range s.Domains {
		if offered {
			domains = append(domains, per.Fields{"cn-DomainIdentity": domain, "cn-Type.gsm-MAP": info[domain], "cn-DRX-CycleLengthCoeff": 6})
		}
	}
	return per.Fields{
		"cn-CommonGSM-MAP-NAS-SysInfo": binary.BigEndian.AppendUint16(nil, s.LAC), "cn-DomainSysInfoList": domains,
		"ue-IdleTimersAndConstants": per.Fields{
			"t-300": slices.Index(t300Values, int(s.T300.Milliseconds())), "n-300": s.N300, "t-312": 1, "n-312": "s1",
		},
	}
}

func (s *SIB3) literal() per.Fields {
	return per.Fields{
		"sib4indicator": false, "cellIdentity": s.CellIdentity,
		"cellSelectReselectInfo": per.Fields{
			"cellSelectQualityMeasure.cpich-RSCP": per.Null{},
			"modeSpecificInfo.fdd":                per.Fields{"q-QualMin": s.MinQuality, "q-RxlevMin": (s.MinLevel - 1) / 2},
			"q-Hyst-l-S":                          2, "t-Reselection-S": 0, "maxAllowedUL-TX-Power": s.MaxPower,
		},
		"cellAccessRestriction": per.Fields{
			"cellBarred": choose(s.Barred,
				per.Fields{"barred": per.Fields{"intraFreqCellReselectionInd": "allowed", "t-Barred": "s10"}},
				per.Fields{"notBarred": per.Null{}}),
			"cellReservedForOperatorUse": choose(s.ForOperator, "reserved", "notReserved"),
			"cellReservationExtension":   "notReserved",
			"accessClassBarredList":      classesLiteral(s.BarredClasses),
		},
		"v4b0NonCriticalExtensions": per.If(s.Restricted != [2]*ident.AccessClasses{}, s.restrictions()),
	}
}

func (s *SIB3) restrictions() per.Fields {
	parameters := per.Fields{}
	for domain, field := range restrictionFields {
		if barred := s.Restricted[domain]; barred != nil {
			parameters[field+".restriction.domainSpecficAccessClassBarredList"] = classesLiteral(*barred)
		} else {
			parameters[field+".noRestriction"] = per.Null{}
		}
	}
	return per.Fields{"sysInfoType3-v4b0ext": per.Fields{}, "v590NonCriticalExtension": per.Fields{
		"sysInfoType3-v590ext": per.Fields{}, "v5c0NoncriticalExtension": per.Fields{
			"sysInfoType3-v5c0ext": per.Fields{},
			"v670NonCriticalExtension.sysInfoType3-v670ext." + restrictionField: parameters,
		},
	}}
}

func classesLiteral(barred ident.AccessClasses) per.List {
	list := make(per.List, 16)
	for class := range list {
		list[class] = choose(barred>>class&1 == 1, "barred", "notBarred")
	}
	return list
}
