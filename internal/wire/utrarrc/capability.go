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

// Capability is the part of the radio access capability that layer 3 decides.
// The rest is sent as that of a plain FDD speech terminal of power class 3.
type Capability struct {
	Security SecurityCapability
	// Classmark2 and Classmark3 are the GSM classmarks' values, without tag or length. Both or neither are set.
	Classmark2, Classmark3 []byte
}

const classmark2Tag = 0x33

func (c Capability) fields() per.Fields {
	classmark2 := append([]byte{classmark2Tag, byte(len(c.Classmark2))}, c.Classmark2...)
	return per.Fields{
		"ue-RadioAccessCapability": c.radioAccess(),
		"ue-RATSpecificCapability": per.If(c.Classmark2 != nil, per.List{
			per.Fields{"gsm": per.Fields{"gsm-Classmark2": classmark2, "gsm-Classmark3": c.Classmark3}},
		}),
	}
}

func (c Capability) radioAccess() per.Fields {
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
			"multiRAT-CapabilityList": per.Fields{"supportOfGSM": c.Classmark2 != nil, "supportOfMulticarrier": false},
			"multiModeCapability":     "fdd",
		},
		"securityCapability": c.Security.literal(),
		"ue-positioning-Capability": per.Fields{
			"standaloneLocMethodsSupported": false, "ue-BasedOTDOA-Supported": false,
			"networkAssistedGPS-Supported": "noNetworkAssistedGPS", "supportForUE-GPS-TimingOfCellFrames": false, "supportForIPDL": false,
		},
	}
}

func (b *body) capability() Capability {
	c := Capability{Security: readSecurityCapability(b.Get("ue-RadioAccessCapability.securityCapability"))}
	if gsm, ok := b.Get("ue-RATSpecificCapability").Find("gsm"); ok {
		c.Classmark2, c.Classmark3 = gsm.Get("gsm-Classmark2").Bytes()[2:], gsm.Get("gsm-Classmark3").Bytes()
	}
	return c
}

// EncodeHandoverInfo gives INTER RAT HANDOVER INFO: the UMTS capability that LTE asks for ahead of a handover.
func EncodeHandoverInfo(c Capability, cs Start) ([]byte, error) {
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
	Capability  Capability
}

func (m CapabilityInformation) encode() (Channel, string, per.Fields) {
	fields := m.Capability.fields()
	fields[transactionField] = m.Transaction
	return ULDCCH, "ueCapabilityInformation", fields
}

func readCapabilityInformation(b *body) Message {
	return CapabilityInformation{b.transaction(), b.capability()}
}
