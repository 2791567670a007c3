package dissect

import (
	"strings"

	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

func decodeLTE(channel lterrc.Channel, data []byte) (Message, error) {
	name, fields, err := lterrc.Describe(channel, data)
	if err != nil {
		return Message{}, err
	}
	m := Message{Name: name, Protocol: LTERRC, Fields: fields, Broadcast: channel == lterrc.BCH || channel == lterrc.BCCH}
	for _, nas := range lterrc.CarriedNAS(channel, data) {
		m.carry(epsChannel, channel.Uplink(), nas)
	}
	typed, _ := lterrc.Decode(channel, data) // a message that the stack has no use for has no detail
	switch typed := typed.(type) {
	case lterrc.ConnectionRequest:
		m.Detail = string(typed.Cause)
	case lterrc.ConnectionRelease:
		if typed.Redirect.RAT != "" {
			m.Detail = "redirect to " + string(typed.Redirect.RAT)
		}
	case lterrc.MobilityFromEUTRA:
		switch typed.Target {
		case rrc.GERAN:
			m.carry(dtapChannel, false, typed.Command)
		case rrc.UTRA:
			m.carry(string(utrarrc.HandoverToUTRAN), false, typed.Command)
		default:
		}
	}
	return m, nil
}

func decodeUTRA(channel utrarrc.Channel, data []byte) (Message, error) {
	name, fields, err := utrarrc.Describe(channel, data)
	if err != nil {
		return Message{}, err
	}
	m := Message{Name: utraTypeName(name), Protocol: UTRARRC, Fields: fields}
	m.Broadcast = strings.HasPrefix(string(channel), "rrc.bcch.") || strings.HasPrefix(string(channel), "rrc.si.")
	typed, _ := utrarrc.Decode(channel, data) // as for LTE
	switch typed := typed.(type) {
	case utrarrc.ConnectionRequest:
		m.Detail = map[utrarrc.Cause]string{
			utrarrc.EmergencyCall: "emergency", utrarrc.Registration: "registration", utrarrc.Detach: "detach",
		}[typed.Cause]
	case utrarrc.InitialDirectTransfer:
		m.carry(dtapChannel, true, typed.NAS)
	case utrarrc.UplinkDirectTransfer:
		m.carry(dtapChannel, true, typed.NAS)
	case utrarrc.DownlinkDirectTransfer:
		m.carry(dtapChannel, false, typed.NAS)
	}
	return m, nil
}

// utraTypeName turns the name of an ASN.1 alternative into that of its type.
func utraTypeName(alternative string) string {
	for _, acronym := range []string{"rrc", "ue", "ura", "utran"} {
		if rest, ok := strings.CutPrefix(alternative, acronym); ok {
			return strings.ToUpper(acronym) + rest
		}
	}
	if alternative == "" {
		return "message of a later release"
	}
	return strings.ToUpper(alternative[:1]) + alternative[1:]
}

func decode1x(channel is2000.Channel, data []byte) (Message, error) {
	d, err := is2000.Describe(channel, data)
	if err != nil {
		return Message{}, err
	}
	return Message{Name: d.Message, Protocol: CDMA, Broadcast: is2000.IsOverhead(d.Message)}.withFields(d.Fields)
}

func decodeCCCH(data []byte, _ bool) (Message, error) { return decodeRR(data, true, false) }

func decodeRR(data []byte, pseudoLength, uplink bool) (Message, error) {
	typed, err := rr.DecodeLogged(data, pseudoLength, uplink)
	if err != nil {
		return Message{}, err
	}
	name := typed.Type().String()
	return Message{Name: name, Protocol: RR, Broadcast: strings.HasPrefix(name, "SYSTEM INFORMATION")}.withFields(typed)
}
