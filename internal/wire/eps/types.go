package eps

import (
	"fmt"
	"reflect"
)

// Type is a message type (9.8). Those of EMM and ESM do not overlap.
type Type uint8

type kind struct {
	code Type
	dir  Direction
	name string
	of   Message // a nil pointer of the message's type
}

// kinds holds the implemented rows of tables 9.8.1 and 9.8.2.
var kinds = [...]kind{
	{0x41, Uplink, "Attach request", (*AttachRequest)(nil)},
	{0x42, Downlink, "Attach accept", (*AttachAccept)(nil)},
	{0x43, Uplink, "Attach complete", (*AttachComplete)(nil)},
	{0x44, Downlink, "Attach reject", (*AttachReject)(nil)},
	{0x45, Uplink, "Detach request", (*DetachRequest)(nil)},
	{0x45, Downlink, "Detach request", (*NetworkDetachRequest)(nil)},
	{0x46, Uplink | Downlink, "Detach accept", (*DetachAccept)(nil)},
	{0x48, Uplink, "Tracking area update request", (*TAURequest)(nil)},
	{0x49, Downlink, "Tracking area update accept", (*TAUAccept)(nil)},
	{0x4A, Uplink, "Tracking area update complete", (*TAUComplete)(nil)},
	{0x4B, Downlink, "Tracking area update reject", (*TAUReject)(nil)},
	{0x4C, Uplink, "Extended service request", (*ExtendedServiceRequest)(nil)},
	{0x4E, Downlink, "Service reject", (*ServiceReject)(nil)},
	{0x50, Downlink, "GUTI reallocation command", (*GUTIReallocationCommand)(nil)},
	{0x51, Uplink, "GUTI reallocation complete", (*GUTIReallocationComplete)(nil)},
	{0x52, Downlink, "Authentication request", (*AuthenticationRequest)(nil)},
	{0x53, Uplink, "Authentication response", (*AuthenticationResponse)(nil)},
	{0x54, Downlink, "Authentication reject", (*AuthenticationReject)(nil)},
	{0x55, Downlink, "Identity request", (*IdentityRequest)(nil)},
	{0x56, Uplink, "Identity response", (*IdentityResponse)(nil)},
	{0x5C, Uplink, "Authentication failure", (*AuthenticationFailure)(nil)},
	{0x5D, Downlink, "Security mode command", (*SecurityModeCommand)(nil)},
	{0x5E, Uplink, "Security mode complete", (*SecurityModeComplete)(nil)},
	{0x5F, Uplink, "Security mode reject", (*SecurityModeReject)(nil)},
	{0x60, Uplink | Downlink, "EMM status", (*EMMStatus)(nil)},
	{0x61, Downlink, "EMM information", (*EMMInformation)(nil)},
	{0x62, Downlink, "Downlink NAS transport", (*DownlinkNASTransport)(nil)},
	{0x64, Downlink, "CS service notification", (*CSServiceNotification)(nil)},
	{0xC1, Downlink, "Activate default EPS bearer context request", (*ActivateDefaultRequest)(nil)},
	{0xC2, Uplink, "Activate default EPS bearer context accept", (*ActivateDefaultAccept)(nil)},
	{0xC3, Uplink, "Activate default EPS bearer context reject", (*ActivateDefaultReject)(nil)},
	{0xC5, Downlink, "Activate dedicated EPS bearer context request", (*ActivateDedicatedRequest)(nil)},
	{0xC6, Uplink, "Activate dedicated EPS bearer context accept", (*ActivateDedicatedAccept)(nil)},
	{0xC7, Uplink, "Activate dedicated EPS bearer context reject", (*ActivateDedicatedReject)(nil)},
	{0xC9, Downlink, "Modify EPS bearer context request", (*ModifyRequest)(nil)},
	{0xCA, Uplink, "Modify EPS bearer context accept", (*ModifyAccept)(nil)},
	{0xCB, Uplink, "Modify EPS bearer context reject", (*ModifyReject)(nil)},
	{0xCD, Downlink, "Deactivate EPS bearer context request", (*DeactivateRequest)(nil)},
	{0xCE, Uplink, "Deactivate EPS bearer context accept", (*DeactivateAccept)(nil)},
	{0xD0, Uplink, "PDN connectivity request", (*PDNConnectivityRequest)(nil)},
	{0xD1, Downlink, "PDN connectivity reject", (*PDNConnectivityReject)(nil)},
	{0xD2, Uplink, "PDN disconnect request", (*PDNDisconnectRequest)(nil)},
	{0xD3, Downlink, "PDN disconnect reject", (*PDNDisconnectReject)(nil)},
	{0xD9, Downlink, "ESM information request", (*ESMInformationRequest)(nil)},
	{0xDA, Uplink, "ESM information response", (*ESMInformationResponse)(nil)},
	{0xDB, Downlink, "Notification", (*Notification)(nil)},
	{0xE8, Uplink | Downlink, "ESM status", (*ESMStatus)(nil)},
}

func (t Type) newMessage(dir Direction) Message {
	for _, k := range &kinds {
		if k.code == t && k.dir&dir != 0 {
			return reflect.New(reflect.TypeOf(k.of).Elem()).Interface().(Message)
		}
	}
	return nil
}

func (t Type) String() string {
	for _, k := range &kinds {
		if k.code == t {
			return k.name
		}
	}
	return fmt.Sprintf("Message type %#02x", uint8(t))
}

// TypeOf gives the type of a message.
func TypeOf(m Message) Type {
	if unknown, ok := m.(*UnknownESM); ok {
		return unknown.Code
	}
	for _, k := range &kinds {
		if reflect.TypeOf(k.of) == reflect.TypeOf(m) {
			return k.code
		}
	}
	return 0
}
