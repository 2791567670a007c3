package utrarrc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/per"
)

// ConnectionRequest is RRC CONNECTION REQUEST.
type ConnectionRequest struct {
	Identity Identity
	Cause    Cause
	Domain   Domain
}

// release is the access stratum release that the stack claims: 7 brought UIA2, and 8 SRVCC.
const release = "rel-8"

func (m ConnectionRequest) encode() (Channel, string, per.Fields) {
	domain := per.Fields{"ps-domain": per.Null{}}
	switch {
	case m.Domain == PS:
	case m.Cause == EmergencyCall || m.Cause == OriginatingConversationalCall || m.Cause == TerminatingConversationalCall:
		domain = per.Fields{"cs-domain.csCallType": "speech"}
	default:
		domain = per.Fields{"cs-domain.csCallType": "other"}
	}
	return ULCCCH, "rrcConnectionRequest", per.Fields{
		"initialUE-Identity": m.Identity.initial(), "establishmentCause": m.Cause, "protocolErrorIndicator": "noError",
		"v3d0NonCriticalExtensions": per.Fields{
			"rRCConnectionRequest-v3d0ext": per.Fields{},
			"v4b0NonCriticalExtensions": per.Fields{
				"rrcConnectionRequest-v4b0ext.accessStratumReleaseIndicator": release,
				"v590NonCriticalExtensions": per.Fields{
					"rrcConnectionRequest-v590ext.predefinedConfigStatusInfo":                false,
					"v690NonCriticalExtensions.rrcConnectionRequest-v690ext.domainIndicator": domain,
				},
			},
		},
	}
}

func readConnectionRequest(b *body) Message {
	return ConnectionRequest{
		Identity: b.initialIdentity(), Cause: Cause(b.Get("establishmentCause").Int()),
		Domain: Domain(findInt(b.Value, "domainIndicator")),
	}
}

// Target is where a reject or a release sends the mobile.
type Target uint8

// The targets.
const (
	NoTarget Target = iota
	ToUTRA
	ToGSM
	ToEUTRA
)

// Redirection sends the mobile to other carriers (10.3.3.29).
type Redirection struct {
	Target Target
	// Frequencies are UARFCNs, BCCH ARFCNs or EARFCNs. GSM may come with none.
	Frequencies []uint32
}

func (b *body) redirection() Redirection {
	for _, r := range []struct {
		target Target
		field  string
	}{{ToEUTRA, "dlEUTRACarrierFreq"}, {ToUTRA, "uarfcn-DL"}, {ToGSM, "bcch-ARFCN"}} {
		var frequencies []uint32
		for _, container := range []string{"redirectionInfo", "redirectionInfo-v690ext"} {
			for info := range b.All(container) {
				for v := range info.All(r.field) {
					frequencies = append(frequencies, uint32(v.Int()))
				}
			}
		}
		if frequencies != nil {
			return Redirection{r.target, frequencies}
		}
	}
	if _, ok := b.Find("interRATInfo"); ok {
		return Redirection{Target: ToGSM}
	}
	return Redirection{}
}

func frequencyInfo(uarfcn uint32) per.Fields {
	return per.Fields{"modeSpecificInfo.fdd.uarfcn-DL": uarfcn}
}

// basic gives the release 99 choice of another carrier or GSM.
func (r Redirection) basic(gsm any) any {
	switch {
	case r.Target == ToUTRA && len(r.Frequencies) > 0:
		return per.Fields{"frequencyInfo": frequencyInfo(r.Frequencies[0])}
	case r.Target == ToGSM:
		return per.Fields{"interRATInfo": gsm}
	}
	return nil
}

func (r Redirection) gsmCells() any {
	return per.If(r.Target == ToGSM, per.ListOf(r.Frequencies, func(arfcn uint32) per.Fields {
		return per.Fields{"bcch-ARFCN": arfcn, "frequency-band": "dcs1800BandUsed"}
	}))
}

func (r Redirection) eutra() any {
	carriers := per.ListOf(r.Frequencies, func(earfcn uint32) per.Fields { return per.Fields{"dlEUTRACarrierFreq": earfcn} })
	return per.If(r.Target == ToEUTRA, per.Fields{"interRATInfo.eutra.eutra-TargetFreqInfoList": carriers})
}

// ConnectionReject is RRC CONNECTION REJECT.
type ConnectionReject struct {
	Identity Identity
	// Wait is 0 to 15 s. Zero forbids another try.
	Wait        time.Duration
	Redirection Redirection
}

func (m ConnectionReject) encode() (Channel, string, per.Fields) {
	fields := r3("rrcConnectionReject", per.Fields{
		"initialUE-Identity": m.Identity.initial(), transactionField: 0, "rejectionCause": "congestion",
		"waitTime": m.Wait / time.Second, "redirectionInfo": m.Redirection.basic("gsm"),
	})
	fields["r3.laterNonCriticalExtensions"] = per.If(m.Redirection.Target >= ToGSM, per.Fields{
		"v690NonCriticalExtensions": per.Fields{
			"rrcConnectionReject-v690ext": per.Fields{"redirectionInfo-v690ext": m.Redirection.gsmCells()},
			"v6f0NonCriticalExtensions": per.Fields{
				"rrcConnectionReject-v6f0ext":                           per.Fields{},
				"v860NonCriticalExtensions.rrcConnectionReject-v860ext": per.Fields{"redirectionInfo": m.Redirection.eutra()},
			},
		},
	})
	return DLCCCH, "rrcConnectionReject", fields
}

func readConnectionReject(b *body) Message {
	return ConnectionReject{b.initialIdentity(), time.Duration(b.need("waitTime").Int()) * time.Second, b.redirection()}
}

// State is the RRC state that an order leads to (10.3.3.35a).
type State uint8

// The connected states.
const (
	CellDCH State = iota
	CellFACH
	CellPCH
	URAPCH
)

// ConnectionSetup is RRC CONNECTION SETUP.
type ConnectionSetup struct {
	Identity    Identity
	Transaction Transaction
	State       State
	Links       Links
}

// encode uses release 7 with a default configuration (13.7), in place of the whole of layer 2.
func (m ConnectionSetup) encode() (Channel, string, per.Fields) {
	const signallingOnly = 1
	return DLCCCH, "rrcConnectionSetup", per.Fields{"later-than-r3": per.Fields{
		"initialUE-Identity": m.Identity.initial(), transactionField: m.Transaction,
		"criticalExtensions.criticalExtensions.criticalExtensions.criticalExtensions.r7.rrcConnectionSetup-r7": per.Fields{
			"new-U-RNTI":         per.Fields{"srnc-Identity": 1, "s-RNTI": 1},
			"rrc-StateIndicator": m.State,
			"utran-DRX-CycleLengthCoeff.drx-CycleLengthCoefficient": 6,
			"capabilityUpdateRequirement": per.Fields{
				"ue-RadioCapabilityFDDUpdateRequirement-FDD": true, "ue-RadioCapabilityTDDUpdateRequirement-TDD384": false,
				"ue-RadioCapabilityTDDUpdateRequirement-TDD768": false, "ue-RadioCapabilityTDDUpdateRequirement-TDD128": false,
			},
			"supportForChangeOfUE-Capability":    false,
			"specificationMode.preconfiguration": per.Fields{"preConfigMode": defaultConfig(signallingOnly)},
			"frequencyInfo":                      m.Links.frequency(),
			"dl-InformationPerRL-List": per.ListOf(m.Links.Codes, func(code uint16) per.Fields {
				return per.Fields{"modeSpecificInfo2.fdd": per.Fields{}, "modeSpecificInfo.fdd": per.Fields{
					scramblingCodePath: code, "servingHSDSCH-RL-indicator": false, "servingEDCH-RL-indicator": false,
				}}
			}),
		},
	}}
}

func defaultConfig(identity int) per.Fields {
	return per.Fields{"defaultConfig": per.Fields{"defaultConfigMode": "fdd", "defaultConfigIdentity": identity}}
}

func readConnectionSetup(b *body) Message {
	return ConnectionSetup{b.initialIdentity(), b.transaction(), State(b.need("rrc-StateIndicator").Int()), b.links()}
}

// ConnectionSetupComplete is RRC CONNECTION SETUP COMPLETE.
type ConnectionSetupComplete struct {
	Transaction Transaction
	Starts      Starts
	Capability  SecurityCapability
}

func (m ConnectionSetupComplete) encode() (Channel, string, per.Fields) {
	return ULDCCH, "rrcConnectionSetupComplete", per.Fields{
		transactionField: m.Transaction, "startList": m.Starts.literal(), "ue-RadioAccessCapability": m.Capability.radioAccess(),
	}
}

func readConnectionSetupComplete(b *body) Message {
	return ConnectionSetupComplete{b.transaction(), readStarts(b.Get("startList")), b.capability()}
}

// ReleaseCause says why the network ends a connection (10.3.3.32).
type ReleaseCause uint8

// The release causes.
const (
	NormalEvent ReleaseCause = iota
	Unspecified
	PreemptiveRelease
	Congestion
	ReestablishmentReject
	DirectedReestablishment
	UserInactivity
)

// ConnectionRelease is RRC CONNECTION RELEASE on DCCH.
type ConnectionRelease struct {
	Transaction Transaction
	Cause       ReleaseCause
	// Repeats is N308: how often the unacknowledged answer is repeated in CELL_DCH.
	Repeats     int
	Redirection Redirection
}

func (m ConnectionRelease) encode() (Channel, string, per.Fields) {
	fields := r3("rrcConnectionRelease", per.Fields{
		transactionField: m.Transaction, "n-308": per.If(m.Repeats > 0, m.Repeats), "releaseCause": m.Cause,
	})
	gsm := per.Fields{"rat": "gsm", "gsm-TargetCellInfoList": m.Redirection.gsmCells()}
	fields["r3.laterNonCriticalExtensions"] = per.If(m.Redirection.Target != NoTarget, per.Fields{
		"v690NonCriticalExtensions": per.Fields{
			"rrcConnectionRelease-v690ext": per.Fields{"redirectionInfo-v690ext": m.Redirection.basic(gsm)},
			"v770NonCriticalExtensions": per.Fields{
				"rrcConnectionRelease-v770ext":                           per.Fields{},
				"v860NonCriticalExtensions.rrcConnectionRelease-v860ext": per.Fields{"redirectionInfo": m.Redirection.eutra()},
			},
		},
	})
	return DLDCCH, "rrcConnectionRelease", fields
}

func readConnectionRelease(b *body) Message {
	return ConnectionRelease{b.transaction(), ReleaseCause(b.need("releaseCause").Int()), findInt(b.Value, "n-308"), b.redirection()}
}

// ConnectionReleaseComplete is RRC CONNECTION RELEASE COMPLETE.
type ConnectionReleaseComplete struct{ Transaction Transaction }

func (m ConnectionReleaseComplete) encode() (Channel, string, per.Fields) {
	return ULDCCH, "rrcConnectionReleaseComplete", per.Fields{transactionField: m.Transaction}
}

func readConnectionReleaseComplete(b *body) Message {
	return ConnectionReleaseComplete{b.transaction()}
}
