package utrarrc

import "github.com/ecallstack/ecallstack/internal/per"

// HandoverCommand is HANDOVER TO UTRAN COMMAND, which another technology carries.
type HandoverCommand struct {
	Links Links
	// Ciphering is the UEA number that applies at once.
	Ciphering uint8
	// RABs has one bearer at most when it is encoded, in the default configuration for 12.2 kbit/s speech.
	RABs []RAB
}

const speechConfiguration = 3

// speechBearers are the three subflows of a default configuration for speech (13.7).
func speechBearers() []RB { return []RB{5, 6, 7} }

// SpeechRAB gives the usual bearer of a circuit-switched call.
func SpeechRAB() RAB { return RAB{ID: 1, Domain: CS, Bearers: speechBearers()} }

func (m HandoverCommand) encode() (Channel, string, per.Fields) {
	configuration := per.Fields{
		"preConfigMode": defaultConfig(speechConfiguration),
		"modeSpecificInfo.fdd": per.Fields{
			"ul-DPCH-Info": per.Fields{
				"ul-DPCH-PowerControlInfo": per.Fields{"dpcch-PowerOffset": -20, "pc-Preamble": 1, "sRB-delay": 7},
				"scramblingCodeType":       "longSC", "reducedScramblingCodeNumber": 1, "spreadingFactor": "sf64",
			},
			"dl-CommonInformationPost.dl-DPCH-InfoCommon": per.Fields{},
			"dl-InformationPerRL-List": per.ListOf(m.Links.Codes, func(code uint16) per.Fields {
				return per.Fields{scramblingCodePath: code, "dl-DPCH-InfoPerRL": per.Fields{
					"pCPICH-UsageForChannelEst": "mayBeUsed", "dl-ChannelisationCode.sf-AndCodeNumber.sf128": 8, "tpc-CombinationIndex": 0,
				}}
			}),
			"frequencyInfo.uarfcn-DL": m.Links.Frequency,
		},
	}
	if len(m.RABs) > 0 {
		configuration["rab-Info"] = m.RABs[0].info()
	}
	return HandoverToUTRAN, "", per.Fields{
		"criticalExtensions.criticalExtensions.criticalExtensions.criticalExtensions.r7.handoverToUTRANCommand-r7": per.Fields{
			"new-U-RNTI": per.Fields{"srnc-Identity": 1, "s-RNTI-2": 1}, "cipheringAlgorithm": m.Ciphering,
			"supportForChangeOfUE-Capability": false, "specificationMode.preconfiguration": configuration, "maxAllowedUL-TX-Power": 24,
		},
	}
}

func readHandoverCommand(b *body) Message {
	b.need("new-U-RNTI")
	m := HandoverCommand{Links: b.links(), Ciphering: uint8(findInt(b.Value, "cipheringAlgorithm")), RABs: b.rabs()}
	if v, ok := b.Find("preconfiguration"); ok && v.Get("rab-Info").Present() {
		rab := readRAB(v)
		rab.Bearers = speechBearers()
		m.RABs = []RAB{rab}
	}
	return m
}

// HandoverComplete is HANDOVER TO UTRAN COMPLETE.
type HandoverComplete struct{ Starts Starts }

func (m HandoverComplete) encode() (Channel, string, per.Fields) {
	return ULDCCH, "handoverToUTRANComplete", per.Fields{"startList": m.Starts.literal()}
}

func readHandoverComplete(b *body) Message { return HandoverComplete{readStarts(b.Get("startList"))} }
