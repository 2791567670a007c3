package rr

import "fmt"

// Type is a message type (10.4).
type Type uint8

// The message types.
const (
	TypeSystemInformation1           Type = 0x19
	TypeSystemInformation2           Type = 0x1a
	TypeSystemInformation2bis        Type = 0x02
	TypeSystemInformation2ter        Type = 0x03
	TypeSystemInformation2quater     Type = 0x07
	TypeSystemInformation3           Type = 0x1b
	TypeSystemInformation4           Type = 0x1c
	TypeSystemInformation13          Type = 0x00
	TypePagingRequest1               Type = 0x21
	TypePagingRequest2               Type = 0x22
	TypePagingRequest3               Type = 0x24
	TypeImmediateAssignment          Type = 0x3f
	TypeImmediateAssignmentExtended  Type = 0x39
	TypeImmediateAssignmentReject    Type = 0x3a
	TypeSystemInformation5           Type = 0x1d
	TypeSystemInformation5bis        Type = 0x05
	TypeSystemInformation5ter        Type = 0x06
	TypeSystemInformation6           Type = 0x1e
	TypeAssignmentCommand            Type = 0x2e
	TypeAssignmentComplete           Type = 0x29
	TypeAssignmentFailure            Type = 0x2f
	TypeHandoverCommand              Type = 0x2b
	TypeHandoverComplete             Type = 0x2c
	TypeHandoverFailure              Type = 0x28
	TypePhysicalInformation          Type = 0x2d
	TypeChannelModeModify            Type = 0x10
	TypeChannelModeModifyAcknowledge Type = 0x17
	TypeChannelRelease               Type = 0x0d
	TypeCipheringModeCommand         Type = 0x35
	TypeCipheringModeComplete        Type = 0x32
	TypeClassmarkEnquiry             Type = 0x13
	TypeClassmarkChange              Type = 0x16
	TypeGPRSSuspensionRequest        Type = 0x34
	TypeMeasurementReport            Type = 0x15
	TypePagingResponse               Type = 0x27
	TypeStatus                       Type = 0x12
)

// carrier is a set of the places where a message may appear.
type carrier uint8

const (
	common   carrier = 1 << iota // BCCH and CCCH
	downlink                     // dedicated channels
	uplink
)

// variable is the size of a message whose length depends on its elements.
const variable = -1

type kind struct {
	typ   Type
	name  string
	on    carrier
	size  int // octets between the message type and the rest octets
	blank func() Message
}

func blank[T any, P interface {
	*T
	Message
}]() Message {
	return P(new(T))
}

var kinds = [...]kind{
	{TypeSystemInformation1, "SYSTEM INFORMATION TYPE 1", common, 19, blank[SystemInformation1]},
	{TypeSystemInformation2, "SYSTEM INFORMATION TYPE 2", common, 20, blank[SystemInformation2]},
	{TypeSystemInformation2bis, "SYSTEM INFORMATION TYPE 2bis", common, 19, blank[SystemInformation2bis]},
	{TypeSystemInformation2ter, "SYSTEM INFORMATION TYPE 2ter", common, 16, blank[SystemInformation2ter]},
	{TypeSystemInformation2quater, "SYSTEM INFORMATION TYPE 2quater", common, 20, blank[SystemInformation2quater]},
	{TypeSystemInformation3, "SYSTEM INFORMATION TYPE 3", common, 16, blank[SystemInformation3]},
	{TypeSystemInformation4, "SYSTEM INFORMATION TYPE 4", common, variable, blank[SystemInformation4]},
	{TypeSystemInformation13, "SYSTEM INFORMATION TYPE 13", common, 0, blank[SystemInformation13]},
	{TypePagingRequest1, "PAGING REQUEST TYPE 1", common, variable, blank[PagingRequest1]},
	{TypePagingRequest2, "PAGING REQUEST TYPE 2", common, variable, blank[PagingRequest2]},
	{TypePagingRequest3, "PAGING REQUEST TYPE 3", common, 17, blank[PagingRequest3]},
	{TypeImmediateAssignment, "IMMEDIATE ASSIGNMENT", common, variable, blank[ImmediateAssignment]},
	{TypeImmediateAssignmentExtended, "IMMEDIATE ASSIGNMENT EXTENDED", common, variable, blank[ImmediateAssignmentExtended]},
	{TypeImmediateAssignmentReject, "IMMEDIATE ASSIGNMENT REJECT", common, 17, blank[ImmediateAssignmentReject]},
	{TypeSystemInformation5, "SYSTEM INFORMATION TYPE 5", downlink, 16, blank[SystemInformation5]},
	{TypeSystemInformation5bis, "SYSTEM INFORMATION TYPE 5bis", downlink, 16, blank[SystemInformation5bis]},
	{TypeSystemInformation5ter, "SYSTEM INFORMATION TYPE 5ter", downlink, 16, blank[SystemInformation5ter]},
	{TypeSystemInformation6, "SYSTEM INFORMATION TYPE 6", downlink, 9, blank[SystemInformation6]},
	{TypeAssignmentCommand, "ASSIGNMENT COMMAND", downlink, variable, blank[AssignmentCommand]},
	{TypeAssignmentComplete, "ASSIGNMENT COMPLETE", uplink, variable, blank[AssignmentComplete]},
	{TypeAssignmentFailure, "ASSIGNMENT FAILURE", uplink, variable, blank[AssignmentFailure]},
	{TypeHandoverCommand, "HANDOVER COMMAND", downlink, variable, blank[HandoverCommand]},
	{TypeHandoverComplete, "HANDOVER COMPLETE", uplink, variable, blank[HandoverComplete]},
	{TypeHandoverFailure, "HANDOVER FAILURE", uplink, variable, blank[HandoverFailure]},
	{TypePhysicalInformation, "PHYSICAL INFORMATION", downlink, variable, blank[PhysicalInformation]},
	{TypeChannelModeModify, "CHANNEL MODE MODIFY", downlink, variable, blank[ChannelModeModify]},
	{TypeChannelModeModifyAcknowledge, "CHANNEL MODE MODIFY ACKNOWLEDGE", uplink, variable, blank[ChannelModeModifyAcknowledge]},
	{TypeChannelRelease, "CHANNEL RELEASE", downlink, variable, blank[ChannelRelease]},
	{TypeCipheringModeCommand, "CIPHERING MODE COMMAND", downlink, variable, blank[CipheringModeCommand]},
	{TypeCipheringModeComplete, "CIPHERING MODE COMPLETE", uplink, variable, blank[CipheringModeComplete]},
	{TypeClassmarkEnquiry, "CLASSMARK ENQUIRY", downlink, variable, blank[ClassmarkEnquiry]},
	{TypeClassmarkChange, "CLASSMARK CHANGE", uplink, variable, blank[ClassmarkChange]},
	{TypeGPRSSuspensionRequest, "GPRS SUSPENSION REQUEST", uplink, variable, blank[GPRSSuspensionRequest]},
	{TypeMeasurementReport, "MEASUREMENT REPORT", uplink, variable, blank[MeasurementReport]},
	{TypePagingResponse, "PAGING RESPONSE", uplink, variable, blank[PagingResponse]},
	{TypeStatus, "RR STATUS", uplink | downlink, variable, blank[Status]},
}

func kindOf(t Type) (kind, bool) {
	for _, k := range kinds {
		if k.typ == t {
			return k, true
		}
	}
	return kind{}, false
}

func (t Type) String() string {
	if k, ok := kindOf(t); ok {
		return k.name
	}
	return fmt.Sprintf("RR message type %#02x", uint8(t))
}

func (*SystemInformation1) Type() Type           { return TypeSystemInformation1 }
func (*SystemInformation2) Type() Type           { return TypeSystemInformation2 }
func (*SystemInformation2bis) Type() Type        { return TypeSystemInformation2bis }
func (*SystemInformation2ter) Type() Type        { return TypeSystemInformation2ter }
func (*SystemInformation2quater) Type() Type     { return TypeSystemInformation2quater }
func (*SystemInformation3) Type() Type           { return TypeSystemInformation3 }
func (*SystemInformation4) Type() Type           { return TypeSystemInformation4 }
func (*SystemInformation13) Type() Type          { return TypeSystemInformation13 }
func (*PagingRequest1) Type() Type               { return TypePagingRequest1 }
func (*PagingRequest2) Type() Type               { return TypePagingRequest2 }
func (*PagingRequest3) Type() Type               { return TypePagingRequest3 }
func (*ImmediateAssignment) Type() Type          { return TypeImmediateAssignment }
func (*ImmediateAssignmentExtended) Type() Type  { return TypeImmediateAssignmentExtended }
func (*ImmediateAssignmentReject) Type() Type    { return TypeImmediateAssignmentReject }
func (*SystemInformation5) Type() Type           { return TypeSystemInformation5 }
func (*SystemInformation5bis) Type() Type        { return TypeSystemInformation5bis }
func (*SystemInformation5ter) Type() Type        { return TypeSystemInformation5ter }
func (*SystemInformation6) Type() Type           { return TypeSystemInformation6 }
func (*AssignmentCommand) Type() Type            { return TypeAssignmentCommand }
func (*AssignmentComplete) Type() Type           { return TypeAssignmentComplete }
func (*AssignmentFailure) Type() Type            { return TypeAssignmentFailure }
func (*HandoverCommand) Type() Type              { return TypeHandoverCommand }
func (*HandoverComplete) Type() Type             { return TypeHandoverComplete }
func (*HandoverFailure) Type() Type              { return TypeHandoverFailure }
func (*PhysicalInformation) Type() Type          { return TypePhysicalInformation }
func (*ChannelModeModify) Type() Type            { return TypeChannelModeModify }
func (*ChannelModeModifyAcknowledge) Type() Type { return TypeChannelModeModifyAcknowledge }
func (*ChannelRelease) Type() Type               { return TypeChannelRelease }
func (*CipheringModeCommand) Type() Type         { return TypeCipheringModeCommand }
func (*CipheringModeComplete) Type() Type        { return TypeCipheringModeComplete }
func (*ClassmarkEnquiry) Type() Type             { return TypeClassmarkEnquiry }
func (*ClassmarkChange) Type() Type              { return TypeClassmarkChange }
func (*GPRSSuspensionRequest) Type() Type        { return TypeGPRSSuspensionRequest }
func (*MeasurementReport) Type() Type            { return TypeMeasurementReport }
func (*PagingResponse) Type() Type               { return TypePagingResponse }
func (*Status) Type() Type                       { return TypeStatus }
