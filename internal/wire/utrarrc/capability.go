package utrarrc

import (
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/utra"
)

// Algorithms is a set of UEA or UIA algorithms, with bit n for number n.
type Algorithms uint16

// Has reports whether algorithm n is in the set.
func (a Algorithms) Has(n uint8) bool { return a>>n&1 == 1 }

// SecurityCapability is what the mobile offers, and what the network must replay (10.3.3.37).
type SecurityCapability struct{ Ciphering, Integrity Algorithms }

func (c SecurityCapability) literal() per.Fields {
	return per.Fields{"cipheringAlgorithmCap": c.Ciphering, "integrityProtectionAlgorithmCap": c.Integrity}
}

func readSecurityCapability(v per.Value) SecurityCapability {
	return SecurityCapability{Algorithms(v.Get("cipheringAlgorithmCap").Uint()), Algorithms(v.Get("integrityProtectionAlgorithmCap").Uint())}
}

// Offer gives what the stack supports: UEA0 to UEA2, which the radio applies, and UIA2.
func Offer() SecurityCapability { return SecurityCapability{Ciphering: 0b111, Integrity: 1 << UIA2} }

// radioAccess gives the capability of a plain FDD speech terminal of power class 3.
// It claims no GSM, since the stack cannot hand a call over to it.
func (c SecurityCapability) radioAccess() per.Fields {
	return per.Fields{
		"pdcp-Capability": per.Fields{"losslessSRNS-RelocationSupport": false, "supportForRfc2507.notSupported": per.Null{}},
		"rlc-Capability":  per.Fields{"totalRLC-AM-BufferSize": "kb50", "maximumRLC-WindowSize": "mws2047", "maximumAM-EntityNumber": "am4"},
		"transportChannelCapability.dl-TransChCapability": per.Fields{
			"maxNoBitsReceived": "b3840", "maxConvCodeBitsReceived": "b640", "turboDecodingSupport.supported": "b3840",
			"maxSimultaneousTransChs": "e8", "maxSimultaneousCCTrCH-Count": 1, "maxReceivedTransportBlocks": "tb8",
			"maxNumberOfTFC": "tfc48", "maxNumberOfTF": "tf32",
		},
		"transportChannelCapability.ul-TransChCapability": per.Fields{
			"maxNoBitsTransmitted": "b3840", "maxConvCodeBitsTransmitted": "b640", "turboEncodingSupport.supported": "b3840",
			"maxSimultaneousTransChs": "e8", "modeSpecificInfo.fdd": per.Null{}, "maxTransmittedBlocks": "tb8",
			"maxNumberOfTFC": "tfc32", "maxNumberOfTF": "tf32",
		},
		"rf-Capability.fddRF-Capability": per.Fields{"ue-PowerClass": 3, "txRxFrequencySeparation": "default-TxRx-separation"},
		"physicalChannelCapability.fddPhysChCapability": per.Fields{
			"downlinkPhysChCapability": per.Fields{
				"maxNoDPCH-PDSCH-Codes": 1, "maxNoPhysChBitsReceived": "b2400", "supportForSF-512": false,
				"dummy": false, "dummy2.notSupported": per.Null{},
			},
			"uplinkPhysChCapability": per.Fields{"maxNoDPDCH-BitsTransmitted": "b2400", "dummy": false},
		},
		"ue-MultiModeRAT-Capability": per.Fields{
			"multiRAT-CapabilityList": per.Fields{"supportOfGSM": false, "supportOfMulticarrier": false},
			"multiModeCapability":     "fdd",
		},
		"securityCapability": c.literal(),
		"ue-positioning-Capability": per.Fields{
			"standaloneLocMethodsSupported": false, "ue-BasedOTDOA-Supported": false,
			"networkAssistedGPS-Supported": "noNetworkAssistedGPS", "supportForUE-GPS-TimingOfCellFrames": false, "supportForIPDL": false,
		},
	}
}

func (b *body) capability() SecurityCapability {
	return readSecurityCapability(b.Get("ue-RadioAccessCapability.securityCapability"))
}

// EncodeHandoverInfo gives INTER RAT HANDOVER INFO: the UMTS capability that LTE asks for ahead of a handover.
func EncodeHandoverInfo(c SecurityCapability, cs Start) ([]byte, error) {
	container, err := utra.UERadioAccessCapabilityInfo.Encode(per.Fields{
		"ue-RadioAccessCapability": c.radioAccess(),
		"ue-RadioAccessCapability-v370ext.ue-RadioAccessCapabBandFDDList": per.List{per.Fields{
			"radioFrequencyBandFDD": "fdd2100",
			"measurementCapability.compressedModeMeasCapabFDDList": per.List{
				per.Fields{"dl-MeasurementsFDD": true, "ul-MeasurementsFDD": true},
			},
		}},
	})
	if err != nil {
		return nil, err
	}
	return utra.InterRATHandoverInfo.Encode(per.Fields{
		"predefinedConfigStatusList.absent":       per.Null{},
		"uE-SecurityInformation.present.start-CS": cs,
		"ue-CapabilityContainer.present":          container,
		"v390NonCriticalExtensions.present": per.Fields{
			"interRATHandoverInfo-v390ext.dl-PhysChCapabilityFDD-v380ext": per.Fields{},
			"v3a0NonCriticalExtensions": per.Fields{
				"interRATHandoverInfo-v3a0ext": per.Fields{},
				"laterNonCriticalExtensions": per.Fields{
					"interRATHandoverInfo-v3d0ext":                           per.Fields{},
					"v3g0NonCriticalExtensions.interRATHandoverInfo-v3g0ext": per.Fields{},
					"v3g0NonCriticalExtensions.v4b0NonCriticalExtensions.interRATHandoverInfo-v4b0ext.accessStratumReleaseIndicator": release,
				},
			},
		},
	})
}

// CapabilityEnquiry is UE CAPABILITY ENQUIRY.
type CapabilityEnquiry struct{ Transaction Transaction }

func (m CapabilityEnquiry) encode() (Channel, string, per.Fields) {
	return DLDCCH, "ueCapabilityEnquiry", r3("ueCapabilityEnquiry", per.Fields{
		transactionField: m.Transaction,
		"capabilityUpdateRequirement": per.Fields{
			"ue-RadioCapabilityFDDUpdateRequirement": true, "ue-RadioCapabilityTDDUpdateRequirement": false,
		},
	})
}

func readCapabilityEnquiry(b *body) Message {
	b.need("capabilityUpdateRequirement")
	return CapabilityEnquiry{b.transaction()}
}

// CapabilityInformation is UE CAPABILITY INFORMATION.
type CapabilityInformation struct {
	Transaction Transaction
	Capability  SecurityCapability
}

func (m CapabilityInformation) encode() (Channel, string, per.Fields) {
	return ULDCCH, "ueCapabilityInformation", per.Fields{transactionField: m.Transaction, "ue-RadioAccessCapability": m.Capability.radioAccess()}
}

func readCapabilityInformation(b *body) Message {
	return CapabilityInformation{b.transaction(), b.capability()}
}
