package dtap

import "fmt"

// Type is a protocol discriminator in the high octet and a message type in the low one.
type Type uint16

const (
	ccType  = Type(CC) << 8
	mmType  = Type(MM) << 8
	gmmType = Type(GMM) << 8
	smType  = Type(SM) << 8
)

// Protocol gives the protocol that the type belongs to.
func (t Type) Protocol() Protocol { return Protocol(t >> 8) }

// String gives the message's name in TS 24.008.
func (t Type) String() string {
	if e, ok := catalogue[t]; ok {
		return e.name
	}
	return fmt.Sprintf("%v message type %#02x", t.Protocol(), uint8(t))
}

// blank gives a zero message, or nil if the type is not known in that direction.
func (t Type) blank(dir Direction) Message {
	build := catalogue[t].down
	if dir == Uplink {
		build = catalogue[t].up
	}
	if build == nil {
		return nil
	}
	return build()
}

func blank[T any, P interface {
	*T
	Message
}]() Message {
	return P(new(T))
}

// catalogue follows the tables of clause 10.4.
var catalogue = map[Type]struct {
	name     string
	up, down func() Message
}{
	mmType | 0x01:  {name: "IMSI DETACH INDICATION", up: blank[IMSIDetachIndication]},
	mmType | 0x02:  {name: "LOCATION UPDATING ACCEPT", down: blank[LocationUpdatingAccept]},
	mmType | 0x04:  {name: "LOCATION UPDATING REJECT", down: blank[LocationUpdatingReject]},
	mmType | 0x08:  {name: "LOCATION UPDATING REQUEST", up: blank[LocationUpdatingRequest]},
	mmType | 0x11:  {name: "AUTHENTICATION REJECT", down: blank[AuthenticationReject]},
	mmType | 0x12:  {name: "AUTHENTICATION REQUEST", down: blank[AuthenticationRequest]},
	mmType | 0x14:  {name: "AUTHENTICATION RESPONSE", up: blank[AuthenticationResponse]},
	mmType | 0x18:  {name: "IDENTITY REQUEST", down: blank[IdentityRequest]},
	mmType | 0x19:  {name: "IDENTITY RESPONSE", up: blank[IdentityResponse]},
	mmType | 0x1A:  {name: "TMSI REALLOCATION COMMAND", down: blank[TMSIReallocationCommand]},
	mmType | 0x1B:  {name: "TMSI REALLOCATION COMPLETE", up: blank[TMSIReallocationComplete]},
	mmType | 0x1C:  {name: "AUTHENTICATION FAILURE", up: blank[AuthenticationFailure]},
	mmType | 0x21:  {name: "CM SERVICE ACCEPT", down: blank[CMServiceAccept]},
	mmType | 0x22:  {name: "CM SERVICE REJECT", down: blank[CMServiceReject]},
	mmType | 0x23:  {name: "CM SERVICE ABORT", up: blank[CMServiceAbort]},
	mmType | 0x24:  {name: "CM SERVICE REQUEST", up: blank[CMServiceRequest]},
	mmType | 0x28:  {name: "CM RE-ESTABLISHMENT REQUEST", up: blank[CMReestablishmentRequest]},
	mmType | 0x29:  {name: "ABORT", down: blank[Abort]},
	mmType | 0x31:  {name: "MM STATUS", up: blank[MMStatus], down: blank[MMStatus]},
	mmType | 0x32:  {name: "MM INFORMATION", down: blank[MMInformation]},
	ccType | 0x01:  {name: "ALERTING", up: blank[Alerting], down: blank[Alerting]},
	ccType | 0x02:  {name: "CALL PROCEEDING", down: blank[CallProceeding]},
	ccType | 0x03:  {name: "PROGRESS", down: blank[Progress]},
	ccType | 0x05:  {name: "SETUP", up: blank[Setup], down: blank[IncomingSetup]},
	ccType | 0x07:  {name: "CONNECT", up: blank[Connect], down: blank[Connect]},
	ccType | 0x08:  {name: "CALL CONFIRMED", up: blank[CallConfirmed]},
	ccType | 0x0E:  {name: "EMERGENCY SETUP", up: blank[EmergencySetup]},
	ccType | 0x0F:  {name: "CONNECT ACKNOWLEDGE", up: blank[ConnectAcknowledge], down: blank[ConnectAcknowledge]},
	ccType | 0x17:  {name: "MODIFY", up: blank[Modify], down: blank[Modify]},
	ccType | 0x13:  {name: "MODIFY REJECT", up: blank[ModifyReject], down: blank[ModifyReject]},
	ccType | 0x25:  {name: "DISCONNECT", up: blank[Disconnect], down: blank[Disconnect]},
	ccType | 0x2A:  {name: "RELEASE COMPLETE", up: blank[ReleaseComplete], down: blank[ReleaseComplete]},
	ccType | 0x2D:  {name: "RELEASE", up: blank[Release], down: blank[Release]},
	ccType | 0x34:  {name: "STATUS ENQUIRY", up: blank[StatusEnquiry], down: blank[StatusEnquiry]},
	ccType | 0x3A:  {name: "FACILITY", up: blank[Facility], down: blank[Facility]},
	ccType | 0x3D:  {name: "STATUS", up: blank[Status], down: blank[Status]},
	ccType | 0x3E:  {name: "NOTIFY", up: blank[Notify], down: blank[Notify]},
	gmmType | 0x01: {name: "ATTACH REQUEST", up: blank[AttachRequest]},
	gmmType | 0x02: {name: "ATTACH ACCEPT", down: blank[AttachAccept]},
	gmmType | 0x03: {name: "ATTACH COMPLETE", up: blank[AttachComplete]},
	gmmType | 0x04: {name: "ATTACH REJECT", down: blank[AttachReject]},
	gmmType | 0x05: {name: "DETACH REQUEST", up: blank[DetachRequest], down: blank[NetworkDetachRequest]},
	gmmType | 0x06: {name: "DETACH ACCEPT", up: blank[NetworkDetachAccept], down: blank[DetachAccept]},
	gmmType | 0x08: {name: "ROUTING AREA UPDATE REQUEST", up: blank[RoutingAreaUpdateRequest]},
	gmmType | 0x09: {name: "ROUTING AREA UPDATE ACCEPT", down: blank[RoutingAreaUpdateAccept]},
	gmmType | 0x0A: {name: "ROUTING AREA UPDATE COMPLETE", up: blank[RoutingAreaUpdateComplete]},
	gmmType | 0x0B: {name: "ROUTING AREA UPDATE REJECT", down: blank[RoutingAreaUpdateReject]},
	gmmType | 0x0C: {name: "SERVICE REQUEST", up: blank[ServiceRequest]},
	gmmType | 0x10: {name: "P-TMSI REALLOCATION COMMAND", down: blank[PTMSIReallocationCommand]},
	gmmType | 0x11: {name: "P-TMSI REALLOCATION COMPLETE", up: blank[PTMSIReallocationComplete]},
	gmmType | 0x12: {name: "AUTHENTICATION AND CIPHERING REQUEST", down: blank[AuthCipheringRequest]},
	gmmType | 0x13: {name: "AUTHENTICATION AND CIPHERING RESPONSE", up: blank[AuthCipheringResponse]},
	gmmType | 0x14: {name: "AUTHENTICATION AND CIPHERING REJECT", down: blank[AuthCipheringReject]},
	gmmType | 0x15: {name: "IDENTITY REQUEST", down: blank[GMMIdentityRequest]},
	gmmType | 0x16: {name: "IDENTITY RESPONSE", up: blank[GMMIdentityResponse]},
	gmmType | 0x1C: {name: "AUTHENTICATION AND CIPHERING FAILURE", up: blank[AuthCipheringFailure]},
	gmmType | 0x20: {name: "GMM STATUS", up: blank[GMMStatus], down: blank[GMMStatus]},
	gmmType | 0x21: {name: "GMM INFORMATION", down: blank[GMMInformation]},
	smType | 0x41:  {name: "ACTIVATE PDP CONTEXT REQUEST", up: blank[ActivatePDPRequest]},
	smType | 0x42:  {name: "ACTIVATE PDP CONTEXT ACCEPT", down: blank[ActivatePDPAccept]},
	smType | 0x48:  {name: "MODIFY PDP CONTEXT REQUEST", down: blank[ModifyPDPRequest]},
	smType | 0x49:  {name: "MODIFY PDP CONTEXT ACCEPT", up: blank[ModifyPDPAccept]},
}
