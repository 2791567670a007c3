package lterrc

import (
	"maps"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/rrc"
)

// DRBIdentity numbers a data radio bearer, from 1 to 32.
type DRBIdentity uint8

// DRB is a data radio bearer to be added or changed.
type DRB struct {
	ID DRBIdentity
	// Bearer is 0 when a radio bearer that exists is changed.
	Bearer rrc.BearerID
}

// Resources is the radio bearers of a RadioResourceConfigDedicated.
type Resources struct {
	SRBs    []uint8
	Add     []DRB
	Release []DRBIdentity
}

func (r Resources) isZero() bool { return len(r.SRBs)+len(r.Add)+len(r.Release) == 0 }

func (r Resources) fields() per.Fields {
	return per.Fields{
		"srb-ToAddModList": per.ListOf(r.SRBs, func(id uint8) per.Fields {
			return per.Fields{"srb-Identity": id, "rlc-Config.defaultValue": per.Null{}, "logicalChannelConfig.defaultValue": per.Null{}}
		}),
		"drb-ToAddModList":  per.ListOf(r.Add, DRB.fields),
		"drb-ToReleaseList": nonEmpty(r.Release),
	}
}

// fields sets a new bearer up in acknowledged mode.
func (d DRB) fields() per.Fields {
	if d.Bearer == 0 {
		return per.Fields{"drb-Identity": d.ID}
	}
	const firstLogicalChannel, logicalChannels = 3, 8
	return per.Fields{
		"drb-Identity": d.ID, "eps-BearerIdentity": d.Bearer,
		"pdcp-Config": per.Fields{"discardTimer": "infinity", "rlc-AM.statusReportRequired": true, "headerCompression.notUsed": per.Null{}},
		"rlc-Config.am": per.Fields{
			"ul-AM-RLC": per.Fields{"t-PollRetransmit": "ms80", "pollPDU": "p128", "pollByte": "kB125", "maxRetxThreshold": "t4"},
			"dl-AM-RLC": per.Fields{"t-Reordering": "ms80", "t-StatusProhibit": "ms60"},
		},
		"logicalChannelIdentity": firstLogicalChannel + (d.ID-1)%logicalChannels,
		"logicalChannelConfig.ul-SpecificParameters": per.Fields{
			"priority": 13, "prioritisedBitRate": "infinity", "bucketSizeDuration": "ms100", "logicalChannelGroup": 2,
		},
	}
}

func readResources(v per.Value) Resources {
	return Resources{
		SRBs: list(v.Get("srb-ToAddModList"), func(srb per.Value) uint8 { return uint8(srb.Get("srb-Identity").Int()) }),
		Add: list(v.Get("drb-ToAddModList"), func(drb per.Value) DRB {
			return DRB{DRBIdentity(drb.Get("drb-Identity").Int()), rrc.BearerID(drb.Get("eps-BearerIdentity").Int())}
		}),
		Release: numbers[DRBIdentity](v.Get("drb-ToReleaseList")),
	}
}

// handoverResources is the least that a RadioResourceConfigCommon can hold.
func handoverResources() per.Fields {
	return per.Fields{
		"prach-Config.rootSequenceIndex": 22, "ul-CyclicPrefixLength": "len1",
		"pusch-ConfigCommon": per.Fields{
			"pusch-ConfigBasic": per.Fields{"n-SB": 1, "hoppingMode": "interSubFrame", "pusch-HoppingOffset": 4, "enable64QAM": false},
			"ul-ReferenceSignalsPUSCH": per.Fields{
				"groupHoppingEnabled": false, "groupAssignmentPUSCH": 0, "sequenceHoppingEnabled": false, "cyclicShift": 0,
			},
		},
	}
}

// commonResources is an ordinary RadioResourceConfigCommonSIB.
func commonResources() per.Fields {
	fields := per.Fields{
		"rach-ConfigCommon": per.Fields{
			"preambleInfo.numberOfRA-Preambles": "n52", "maxHARQ-Msg3Tx": 4,
			"powerRampingParameters": per.Fields{"powerRampingStep": "dB2", "preambleInitialReceivedTargetPower": "dBm-104"},
			"ra-SupervisionInfo":     per.Fields{"preambleTransMax": "n6", "ra-ResponseWindowSize": "sf10", "mac-ContentionResolutionTimer": "sf48"},
		},
		"bcch-Config.modificationPeriodCoeff": "n4",
		"pcch-Config":                         per.Fields{"defaultPagingCycle": "rf128", "nB": "oneT"},
		"prach-Config.prach-ConfigInfo": per.Fields{
			"prach-ConfigIndex": 3, "highSpeedFlag": false, "zeroCorrelationZoneConfig": 5, "prach-FreqOffset": 2,
		},
		"pdsch-ConfigCommon":                 per.Fields{"referenceSignalPower": 18, "p-b": 0},
		"pucch-ConfigCommon":                 per.Fields{"deltaPUCCH-Shift": "ds2", "nRB-CQI": 2, "nCS-AN": 0, "n1PUCCH-AN": 0},
		"soundingRS-UL-ConfigCommon.release": per.Null{},
		"uplinkPowerControlCommon": per.Fields{
			"p0-NominalPUSCH": -85, "alpha": "al08", "p0-NominalPUCCH": -117, "deltaPreambleMsg3": 4,
			"deltaFList-PUCCH": per.Fields{
				"deltaF-PUCCH-Format1": "deltaF0", "deltaF-PUCCH-Format1b": "deltaF3", "deltaF-PUCCH-Format2": "deltaF0",
				"deltaF-PUCCH-Format2a": "deltaF0", "deltaF-PUCCH-Format2b": "deltaF0",
			},
		},
	}
	maps.Copy(fields, handoverResources())
	return fields
}
