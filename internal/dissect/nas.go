package dissect

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
)

func decodeEPS(data []byte, uplink bool) (Message, error) {
	direction := eps.Downlink
	if uplink {
		direction = eps.Uplink
	}
	d, err := eps.Describe(data, direction)
	if err != nil {
		return Message{}, err
	}
	detail := cmp.Or(nasDetail(d.Fields.EMM), nasDetail(d.Fields.ESM))
	return Message{Name: d.Message, Protocol: EPS, Peer: Core, Detail: detail}.withFields(d.Fields)
}

// decodeDTAP reads what Wireshark calls DTAP, which takes in RR on a dedicated channel.
func decodeDTAP(data []byte, uplink bool) (Message, error) {
	if dtap.ProtocolOf(data) == rr.Discriminator {
		return decodeRR(data, false, uplink)
	}
	d, err := dtap.Describe(data, dtap.Direction(uplink))
	if err != nil {
		return Message{}, err
	}
	m, err := Message{Name: d.Message, Protocol: Protocol(d.Protocol), Peer: Core, Detail: nasDetail(d.Fields)}.withFields(d.Fields)
	m.Transaction = d.TI
	return m, err
}

func nasDetail(m any) string {
	switch m := m.(type) {
	case *eps.AttachRequest:
		return map[eps.AttachType]string{eps.CombinedAttach: "combined", eps.EmergencyAttach: "emergency"}[m.Type]
	case *eps.PDNConnectivityRequest:
		return map[eps.RequestType]string{eps.EmergencyRequest: "emergency"}[m.Request]
	case *eps.TAURequest:
		return map[eps.UpdateType]string{eps.PeriodicUpdating: "periodic"}[m.Type]
	case *eps.ExtendedServiceRequest:
		return map[eps.ServiceType]string{eps.EmergencyFallback: "emergency CS fallback"}[m.Service]
	case *dtap.LocationUpdatingRequest:
		return map[dtap.UpdatingType]string{dtap.PeriodicUpdating: "periodic", dtap.IMSIAttach: "IMSI attach"}[m.Updating]
	case *dtap.CMServiceRequest:
		return map[dtap.ServiceType]string{dtap.EmergencyCall: "emergency"}[m.Service]
	case *dtap.EmergencySetup:
		return map[ident.Category]string{ident.ManualECall: "manual eCall", ident.AutomaticECall: "automatic eCall"}[m.Category]
	}
	return causeOf(m)
}

// causeOf gives the cause of any message that has one.
func causeOf(m any) string {
	message := reflect.Indirect(reflect.ValueOf(m))
	if message.Kind() != reflect.Struct {
		return ""
	}
	field := reflect.Indirect(message.FieldByName("Cause"))
	if !field.IsValid() {
		return ""
	}
	withoutBrackets := strings.NewReplacer("(", "", ")", "")
	switch cause := field.Interface().(type) {
	case dtap.Cause:
		return withoutBrackets.Replace(cause.Value.String())
	case fmt.Stringer:
		return withoutBrackets.Replace(cause.String())
	}
	return ""
}
