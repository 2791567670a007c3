package lterrc

import (
	"errors"
	"time"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/rrc"
)

// Reconfiguration is RRCConnectionReconfiguration.
type Reconfiguration struct {
	Transaction  Transaction
	Measurements *MeasurementConfig
	Handover     *Handover
	NAS          [][]byte
	Resources    Resources
	// Full replaces the configuration, and does not add to it.
	Full bool
}

// Handover is a MobilityControlInfo with its SecurityConfigHO, for a move within LTE.
type Handover struct {
	PCI uint16
	// Frequency is nil if it stays the same.
	Frequency *uint32
	T304      time.Duration
	CRNTI     uint16
	// NCC is the next hop chaining count.
	NCC uint8
	// NewKey asks for a key from the latest NAS security context.
	NewKey bool
	// Algorithms is nil if they stay the same.
	Algorithms *Algorithms
}

const handoverSecurity = "securityConfigHO.handoverType.intraLTE"

func (Reconfiguration) layout() layout {
	return layout{DownlinkDCCH, "rrcConnectionReconfiguration", true, inC1}
}

func (m Reconfiguration) content() (Transaction, per.Fields) {
	fields := per.Fields{
		"dedicatedInfoNASList":         nonEmpty(m.NAS),
		"radioResourceConfigDedicated": per.If(!m.Resources.isZero(), m.Resources.fields()),
		extended(2) + "fullConfig-r9":  flag(m.Full),
	}
	if m.Measurements != nil {
		fields["measConfig"] = m.Measurements.fields()
	}
	if h := m.Handover; h != nil {
		fields["mobilityControlInfo"], fields[handoverSecurity] = h.fields()
	}
	return m.Transaction, fields
}

func (h *Handover) fields() (mobility, security per.Fields) {
	mobility = per.Fields{
		"targetPhysCellId": h.PCI, "t304": milliseconds(h.T304), "newUE-Identity": h.CRNTI, "radioResourceConfigCommon": handoverResources(),
	}
	switch {
	case h.Frequency == nil:
	case *h.Frequency > maxEARFCN:
		mobility["carrierFreq-v9e0.dl-CarrierFreq-v9e0"] = *h.Frequency
	default:
		mobility["carrierFreq.dl-CarrierFreq"] = *h.Frequency
	}
	security = per.Fields{"keyChangeIndicator": h.NewKey, "nextHopChainingCount": h.NCC}
	if h.Algorithms != nil {
		security["securityAlgorithmConfig"] = h.Algorithms.fields()
	}
	return mobility, security
}

func (Reconfiguration) decode(id Transaction, v per.Value) (Message, error) {
	m := Reconfiguration{
		Transaction:  id,
		Measurements: readMeasurementConfig(v.Get("measConfig")),
		NAS:          list(v.Get("dedicatedInfoNASList"), per.Value.Bytes),
		Resources:    readResources(v.Get("radioResourceConfigDedicated")),
		Full:         v.Get(extended(2) + "fullConfig-r9").Present(),
	}
	mobility, security := v.Get("mobilityControlInfo"), v.Get(handoverSecurity)
	if !mobility.Present() {
		return m, nil
	}
	if !security.Present() {
		return nil, errors.New("a handover has no intra-LTE security configuration")
	}
	m.Handover = &Handover{
		PCI: uint16(mobility.Get("targetPhysCellId").Int()), T304: duration(mobility.Get("t304")), CRNTI: uint16(mobility.Get("newUE-Identity").Uint()),
		NCC: uint8(security.Get("nextHopChainingCount").Int()), NewKey: security.Get("keyChangeIndicator").Bool(),
	}
	for _, path := range []string{"carrierFreq.dl-CarrierFreq", "carrierFreq-v9e0.dl-CarrierFreq-v9e0"} {
		if frequency := mobility.Get(path); frequency.Present() {
			m.Handover.Frequency = new(uint32(frequency.Int()))
		}
	}
	if algorithms := security.Get("securityAlgorithmConfig"); algorithms.Present() {
		m.Handover.Algorithms = new(readAlgorithms(algorithms))
	}
	return m, nil
}

// ReconfigurationComplete is RRCConnectionReconfigurationComplete.
type ReconfigurationComplete struct{ Transaction Transaction }

func (ReconfigurationComplete) layout() layout {
	return layout{UplinkDCCH, "rrcConnectionReconfigurationComplete", true, direct}
}

func (m ReconfigurationComplete) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{}
}

func (ReconfigurationComplete) decode(id Transaction, _ per.Value) (Message, error) {
	return ReconfigurationComplete{id}, nil
}

// MobilityFromEUTRA is MobilityFromEUTRACommand.
type MobilityFromEUTRA struct {
	Transaction Transaction
	CSFallback  bool
	// Target is UTRA or GERAN. It is empty for any other order, a cell change order among them.
	Target rrc.RAT
	// Command is the target's HANDOVER TO UTRAN COMMAND or HANDOVER COMMAND.
	Command []byte
	// NASCount is the four low bits of the downlink NAS COUNT from which the target's keys come.
	NASCount uint8
}

func (MobilityFromEUTRA) layout() layout {
	return layout{DownlinkDCCH, "mobilityFromEUTRACommand", true, inC1}
}

func (m MobilityFromEUTRA) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{"cs-FallbackIndicator": m.CSFallback, "purpose.handover": per.Fields{
		"targetRAT-Type": string(m.Target), "targetRAT-MessageContainer": m.Command, "nas-SecurityParamFromEUTRA": m.NASCount,
	}}
}

func (MobilityFromEUTRA) decode(id Transaction, v per.Value) (Message, error) {
	m := MobilityFromEUTRA{Transaction: id, CSFallback: v.Get("cs-FallbackIndicator").Bool()}
	handover := v.Get("purpose.handover")
	target, count := handover.Get("targetRAT-Type"), handover.Get("nas-SecurityParamFromEUTRA")
	if (target.Is("utra") || target.Is("geran")) && count.Present() {
		m.Target, m.Command, m.NASCount = rrc.RAT(target.Name()), handover.Get("targetRAT-MessageContainer").Bytes(), uint8(count.Uint()&0xf)
	}
	return m, nil
}
