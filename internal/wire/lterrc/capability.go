package lterrc

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/lte"
)

// CapabilityType is a RAT-Type: the technology that a capability container describes.
type CapabilityType uint8

// The capability types that the stack can answer.
const (
	CapabilityEUTRA CapabilityType = iota
	CapabilityUTRA
	CapabilityGERANCS
)

// CapabilityEnquiry is UECapabilityEnquiry.
type CapabilityEnquiry struct {
	Transaction Transaction
	Types       []CapabilityType
}

func (CapabilityEnquiry) layout() layout {
	return layout{DownlinkDCCH, "ueCapabilityEnquiry", true, inC1}
}

func (m CapabilityEnquiry) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{"ue-CapabilityRequest": m.Types}
}

func (CapabilityEnquiry) decode(id Transaction, v per.Value) (Message, error) {
	return CapabilityEnquiry{id, numbers[CapabilityType](v.Get("ue-CapabilityRequest"))}, nil
}

// Capability is what the mobile can do on one technology, in that technology's encoding.
type Capability struct {
	Type      CapabilityType
	Container []byte
}

// CapabilityInformation is UECapabilityInformation.
type CapabilityInformation struct {
	Transaction  Transaction
	Capabilities []Capability
}

func (CapabilityInformation) layout() layout {
	return layout{UplinkDCCH, "ueCapabilityInformation", true, inC1}
}

func (m CapabilityInformation) content() (Transaction, per.Fields) {
	var containers per.List // which may be empty
	for _, c := range m.Capabilities {
		containers = append(containers, per.Fields{"rat-Type": c.Type, "ueCapabilityRAT-Container": c.Container})
	}
	return m.Transaction, per.Fields{"ue-CapabilityRAT-ContainerList": containers}
}

func (CapabilityInformation) decode(id Transaction, v per.Value) (Message, error) {
	return CapabilityInformation{id, list(v.Get("ue-CapabilityRAT-ContainerList"), func(c per.Value) Capability {
		return Capability{CapabilityType(c.Get("rat-Type").Int()), c.Get("ueCapabilityRAT-Container").Bytes()}
	})}, nil
}

// EUTRACapability is a UE-EUTRA-Capability of release 9 and category 1, without header compression.
type EUTRACapability struct {
	// Bands are E-UTRA operating bands, 1 to 64.
	Bands []int
	// UTRA claims bands I and VIII, and GERAN the 900 and 1800 MHz bands, each with measurements and SRVCC.
	UTRA, GERAN bool
}

// Encode gives the container.
func (c EUTRACapability) Encode() ([]byte, error) {
	interRAT, otherBands := per.Fields{}, 0
	if c.UTRA {
		interRAT["utraFDD.supportedBandListUTRA-FDD"] = []string{"bandI", "bandVIII"}
		otherBands += 2
	}
	if c.GERAN {
		interRAT["geran"] = per.Fields{"supportedBandListGERAN": []string{"gsm900E", "gsm1800"}, "interRAT-PS-HO-ToGERAN": false}
		otherBands += 2
	}
	gaps := per.Fields{
		"interFreqBandList": slices.Repeat(per.List{per.Fields{"interFreqNeedForGaps": true}}, len(c.Bands)),
		"interRAT-BandList": nonEmpty(slices.Repeat(per.List{per.Fields{"interRAT-NeedForGaps": true}}, otherBands)),
	}
	profiles := per.Fields{}
	for _, profile := range []string{"0001", "0002", "0003", "0004", "0006", "0101", "0102", "0103", "0104"} {
		profiles["profile0x"+profile+"-r15"] = false
	}
	return lte.UEEUTRACapability.Encode(per.Fields{
		"accessStratumRelease": "rel9", "ue-Category": 1,
		"pdcp-Parameters.supportedROHC-Profiles": profiles,
		"phyLayerParameters":                     per.Fields{"ue-TxAntennaSelectionSupported": false, "ue-SpecificRefSigsSupported": false},
		"rf-Parameters.supportedBandListEUTRA": per.ListOf(c.Bands, func(band int) per.Fields {
			return per.Fields{"bandEUTRA": band, "halfDuplex": false}
		}),
		"measParameters.bandListEUTRA": slices.Repeat(per.List{gaps}, len(c.Bands)),
		"featureGroupIndicators":       c.featureGroups(),
		"interRAT-Parameters":          interRAT,
	})
}

// featureGroups gives the indicators of table B.1-1, which numbers them from the first bit.
func (c EUTRACapability) featureGroups() (indicators uint32) {
	// Short sequence numbers, RLC UM, inter-frequency handover, events A4 and A5,
	// periodical reports, bearer combinations, inter-frequency measurements.
	groups := []int{3, 7, 13, 14, 16, 20, 25}
	if c.UTRA {
		groups = append(groups, 8, 15, 22, 27) // handover, events B1 and B2, SRVCC
	}
	if c.GERAN {
		groups = append(groups, 9, 15, 23) // SRVCC, events B1 and B2
	}
	for _, group := range groups {
		indicators |= 1 << (32 - group)
	}
	return indicators
}
