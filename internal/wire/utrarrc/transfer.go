package utrarrc

import (
	"strconv"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
)

// Routing lets the RNC pick a core network node: the intra domain NAS node selector (10.3.1.6).
type Routing struct {
	Basis     RoutingBasis
	Parameter uint16
}

// RoutingBasis says what a routing parameter was taken from.
type RoutingBasis string

// The routing bases.
const (
	LocalTMSI       RoutingBasis = "localPTMSI"
	TMSIOfSamePLMN  RoutingBasis = "tMSIofsamePLMN"
	TMSIOfOtherPLMN RoutingBasis = "tMSIofdifferentPLMN"
	IMSIAfterPaging RoutingBasis = "iMSIresponsetopaging"
	IMSIOwnEvent    RoutingBasis = "iMSIcauseUEinitiatedEvent"
	IMEIRouting     RoutingBasis = "iMEI"
)

// RoutingFor gives the selector of a mobile in the area here.
func RoutingFor(id Identity, here ident.RAI, pagedByIMSI bool) Routing {
	const tmsiShift, tmsiMask = 14, 1<<10 - 1
	number, _ := strconv.ParseUint(id.Digits, 10, 64) // a TMSI has no digits
	digits, bits := uint16(number/10%1000), uint16(id.TMSI>>tmsiShift&tmsiMask)
	switch {
	case id.Kind == ByIMEI:
		return Routing{IMEIRouting, digits}
	case id.Kind == ByIMSI && pagedByIMSI:
		return Routing{IMSIAfterPaging, digits}
	case id.Kind == ByIMSI:
		return Routing{IMSIOwnEvent, digits}
	case id.Area.LAI == here.LAI && (id.Kind == ByTMSI || id.Area.RAC == here.RAC):
		return Routing{LocalTMSI, bits}
	case id.Area.LAI.PLMN == here.LAI.PLMN:
		return Routing{TMSIOfSamePLMN, bits}
	}
	return Routing{TMSIOfOtherPLMN, bits}
}

// InitialDirectTransfer opens the signalling connection to a domain.
type InitialDirectTransfer struct {
	Domain  Domain
	Routing Routing
	NAS     []byte
	Start   Start
	Cause   Cause
	// PLMN is the chosen network of a shared cell, or zero.
	PLMN ident.PLMN
}

const selectorPath = "intraDomainNasNodeSelector.version.release99.cn-Type.gsm-Map-IDNNS"

func (m InitialDirectTransfer) encode() (Channel, string, per.Fields) {
	return ULDCCH, "initialDirectTransfer", per.Fields{
		"cn-DomainIdentity": m.Domain, "nas-Message": m.NAS,
		selectorPath: per.Fields{"dummy": false, "routingbasis." + string(m.Routing.Basis) + ".routingparameter": m.Routing.Parameter},
		"v3a0NonCriticalExtensions.initialDirectTransfer-v3a0ext.start-Value": m.Start,
		"v3a0NonCriticalExtensions.laterNonCriticalExtensions.v590NonCriticalExtensions": per.Fields{
			"initialDirectTransfer-v590ext.establishmentCause": m.Cause,
			"v690NonCriticalExtensions": per.If(!m.PLMN.IsZero(), per.Fields{
				"initialDirectTransfer-v690ext.plmn-Identity": plmnLiteral(m.PLMN),
			}),
		},
	}
}

func readInitialDirectTransfer(b *body) Message {
	basis := b.Get(selectorPath + ".routingbasis")
	later := b.Get("v3a0NonCriticalExtensions.laterNonCriticalExtensions.v590NonCriticalExtensions")
	return InitialDirectTransfer{
		Domain: b.domain(), NAS: b.nas(),
		Routing: Routing{RoutingBasis(basis.Name()), uint16(basis.Chosen().Get("routingparameter").Uint())},
		Start:   Start(b.Get("v3a0NonCriticalExtensions.initialDirectTransfer-v3a0ext.start-Value").Uint()),
		Cause:   Cause(later.Get("initialDirectTransfer-v590ext.establishmentCause").Int()),
		PLMN:    readPLMN(later.Get("v690NonCriticalExtensions.initialDirectTransfer-v690ext.plmn-Identity")),
	}
}

func (b *body) nas() []byte { return b.need("nas-Message").Bytes() }

// UplinkDirectTransfer carries a later NAS message to a domain.
type UplinkDirectTransfer struct {
	Domain Domain
	NAS    []byte
}

func (m UplinkDirectTransfer) encode() (Channel, string, per.Fields) {
	return ULDCCH, "uplinkDirectTransfer", per.Fields{"cn-DomainIdentity": m.Domain, "nas-Message": m.NAS}
}

func readUplinkDirectTransfer(b *body) Message { return UplinkDirectTransfer{b.domain(), b.nas()} }

// DownlinkDirectTransfer carries a NAS message from a domain.
type DownlinkDirectTransfer struct {
	Transaction Transaction
	Domain      Domain
	NAS         []byte
}

func (m DownlinkDirectTransfer) encode() (Channel, string, per.Fields) {
	return DLDCCH, "downlinkDirectTransfer", r3("downlinkDirectTransfer", per.Fields{
		transactionField: m.Transaction, "cn-DomainIdentity": m.Domain, "nas-Message": m.NAS,
	})
}

func readDownlinkDirectTransfer(b *body) Message {
	return DownlinkDirectTransfer{b.transaction(), b.domain(), b.nas()}
}

// SignallingRelease is SIGNALLING CONNECTION RELEASE: the network ends the connection to one domain.
type SignallingRelease struct {
	Transaction Transaction
	Domain      Domain
}

func (m SignallingRelease) encode() (Channel, string, per.Fields) {
	return DLDCCH, "signallingConnectionRelease", r3("signallingConnectionRelease", per.Fields{
		transactionField: m.Transaction, "cn-DomainIdentity": m.Domain,
	})
}

func readSignallingRelease(b *body) Message { return SignallingRelease{b.transaction(), b.domain()} }

// SignallingReleaseIndication says that the mobile has ended the connection to one domain.
type SignallingReleaseIndication struct{ Domain Domain }

func (m SignallingReleaseIndication) encode() (Channel, string, per.Fields) {
	return ULDCCH, "signallingConnectionReleaseIndication", per.Fields{"cn-DomainIdentity": m.Domain}
}

func readSignallingReleaseIndication(b *body) Message {
	return SignallingReleaseIndication{b.domain()}
}
