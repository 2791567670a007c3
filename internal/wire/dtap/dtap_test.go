package dtap_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// samples gives every message, with its optional elements.
func samples(dir dtap.Direction) []dtap.Message {
	fill := func(n int) ie.Hex { return bytes.Repeat([]byte{0x5a}, n) }
	var (
		lai      = ident.LAI{PLMN: ident.PLMN{MCC: 262, MNC: 3}, LAC: 0x1234}
		rai      = ident.RAI{LAI: lai, RAC: 9}
		tmsi     = ie.FromTMSI(0xc0ffee01)
		imsi     = ie.FromIMSI("001010000000001")
		cause    = dtap.Cause{Value: dtap.NormalClearing}
		timer    = new(ie.GPRSTimer(0x2c))
		progress = new(dtap.InBandAvailable)
		plmns    = []ident.PLMN{{MCC: 310, MNC: 410, LongMNC: true}}
		numbers  = []ident.EmergencyNumber{{Digits: "110", Category: ident.Police}}
		info     = dtap.NetworkInformation{FullName: ie.Hex{0x81, 0x41}, TimeZone: ie.Hex{0x40}}
		speech   = dtap.SpeechBearer()
		qos      = ie.Hex{0x13, 0x92, 0x1f}
	)
	if dir == dtap.Downlink {
		return []dtap.Message{
			&dtap.LocationUpdatingAccept{LAI: lai, Identity: tmsi, FollowOnProceed: true, EquivalentPLMNs: plmns, EmergencyNumbers: numbers, T3212: new(ie.GPRSTimer3(0x21))},
			&dtap.LocationUpdatingReject{Cause: dtap.Congestion, T3246: timer},
			&dtap.AuthenticationReject{}, &dtap.AuthenticationRequest{CKSN: 2, RAND: fill(16), AUTN: fill(16)},
			&dtap.IdentityRequest{Wanted: ie.IMEISV}, &dtap.TMSIReallocationCommand{LAI: lai, Identity: tmsi},
			&dtap.CMServiceAccept{}, &dtap.CMServiceReject{Cause: dtap.IMEINotAccepted, T3246: timer},
			&dtap.Abort{Cause: dtap.IllegalME}, &dtap.MMInformation{NetworkInformation: info},
			&dtap.Alerting{Progress: progress}, &dtap.CallProceeding{Bearer: speech, Progress: progress}, &dtap.Progress{Progress: dtap.Queueing},
			&dtap.IncomingSetup{Bearer: speech, Signal: new(uint8(1)), Calling: "+49112", Called: "1001"},
			&dtap.Connect{Progress: progress, Connected: "112"}, &dtap.Modify{Bearer: speech}, &dtap.Disconnect{Cause: cause, Progress: progress},
			&dtap.StatusEnquiry{}, &dtap.Notify{Notification: 0x80}, &dtap.Facility{Components: ie.Hex{0xa2, 3, 2, 1, 1}},
			&dtap.AttachAccept{Result: dtap.CombinedAttach, T3312: 0x49, RadioPriorities: 0x44, RAI: rai, Signature: fill(3), PTMSI: tmsi, Identity: imsi, T3302: timer},
			&dtap.AttachReject{Cause: dtap.GPRSNotAllowed, T3302: timer, T3346: timer},
			&dtap.NetworkDetachRequest{Detach: dtap.ReattachNotRequired, Cause: new(dtap.IllegalMS)}, &dtap.DetachAccept{},
			&dtap.RoutingAreaUpdateAccept{Result: dtap.CombinedUpdated, T3312: 0x49, RAI: rai, PTMSI: tmsi, EquivalentPLMNs: plmns, PDPContexts: new(dtap.PDPContextStatus), EmergencyNumbers: numbers},
			&dtap.RoutingAreaUpdateReject{Cause: dtap.ImplicitlyDetached, T3346: timer},
			&dtap.PTMSIReallocationCommand{PTMSI: tmsi, RAI: rai, Signature: fill(3)},
			&dtap.AuthCipheringRequest{Algorithm: 3, IMEISVRequest: 1, Reference: 9, RAND: fill(16), CKSN: new(ident.KSI(4)), AUTN: fill(16)},
			&dtap.AuthCipheringReject{}, &dtap.GMMIdentityRequest{Wanted: ie.IMSI}, &dtap.GMMInformation{NetworkInformation: info},
			&dtap.ActivatePDPAccept{SAPI: 3, QoS: qos, RadioPriority: 4}, &dtap.ModifyPDPRequest{RadioPriority: 4, SAPI: 3, QoS: qos},
		}
	}
	return []dtap.Message{
		&dtap.IMSIDetachIndication{Classmark1: ie.Classmark1, Identity: tmsi},
		&dtap.LocationUpdatingRequest{Updating: dtap.IMSIAttach, FollowOn: true, CKSN: 3, LAI: lai, Classmark1: ie.Classmark1, Identity: imsi, Classmark2: ie.Classmark2(), Additional: new(dtap.CSFallbackCall)},
		&dtap.AuthenticationResponse{RES: fill(4), Extension: fill(4)}, &dtap.AuthenticationFailure{Cause: dtap.SynchFailure, AUTS: fill(14)},
		&dtap.IdentityResponse{Identity: ie.FromIMEISV("49015420323751")}, &dtap.TMSIReallocationComplete{}, &dtap.CMServiceAbort{},
		&dtap.CMServiceRequest{Service: dtap.EmergencyCall, CKSN: ident.NoKey, Classmark2: ie.Classmark2(), Identity: ie.FromIMEI("49015420323751")},
		&dtap.CMReestablishmentRequest{CKSN: 1, Classmark2: ie.Classmark2(), Identity: tmsi, LAI: &lai}, &dtap.MMStatus{Cause: dtap.InvalidMandatory},
		&dtap.Setup{Bearer: speech, Called: "123456", Codecs: ie.SupportedCodecs()},
		&dtap.EmergencySetup{Bearer: speech, Codecs: ie.SupportedCodecs(), Category: ident.AutomaticECall},
		&dtap.CallConfirmed{Bearer: speech, Codecs: ie.SupportedCodecs()}, &dtap.ConnectAcknowledge{}, &dtap.ModifyReject{Bearer: speech, Cause: cause},
		&dtap.Release{Cause: &cause, SecondCause: &dtap.Cause{Value: dtap.RecoveryOnTimerExpiry}}, &dtap.ReleaseComplete{Cause: &cause},
		&dtap.Status{Cause: cause, State: 10},
		&dtap.AttachRequest{NetworkCapability: ie.MSNetworkCapability(), Attach: dtap.GPRSAttach, CKSN: 7, Identity: imsi, OldRAI: rai, RadioCapability: dtap.RadioAccessCapability(), Signature: fill(3), TMSIStatus: new(dtap.NoValidTMSI)},
		&dtap.AttachComplete{}, &dtap.DetachRequest{Detach: dtap.CombinedDetach | dtap.PowerOff, PTMSI: tmsi, Signature: fill(3)}, &dtap.NetworkDetachAccept{},
		&dtap.RoutingAreaUpdateRequest{Update: dtap.CombinedUpdating, CKSN: 1, OldRAI: rai, RadioCapability: dtap.RadioAccessCapability(), Signature: fill(3), DRX: new(uint16), PTMSI: tmsi, NetworkCapability: ie.MSNetworkCapability(), PDPContexts: new(dtap.PDPContextStatus), PTMSIType: new(dtap.MappedPTMSI)},
		&dtap.RoutingAreaUpdateComplete{}, &dtap.ServiceRequest{CKSN: 1, PTMSI: tmsi}, &dtap.PTMSIReallocationComplete{},
		&dtap.AuthCipheringResponse{Reference: 9, RES: fill(4), IMEISV: ie.FromIMEISV("49015420323751"), Extension: fill(4)},
		&dtap.AuthCipheringFailure{Cause: dtap.SynchFailure, AUTS: fill(14)}, &dtap.GMMIdentityResponse{Identity: imsi}, &dtap.GMMStatus{Cause: dtap.UnknownMessageType},
		&dtap.ActivatePDPRequest{NSAPI: 5, SAPI: 3, QoS: qos, Address: ie.Hex{1, 0x21}}, &dtap.ModifyPDPAccept{},
	}
}

var directions = []dtap.Direction{dtap.Downlink, dtap.Uplink}

func TestRoundTrip(t *testing.T) {
	for _, dir := range directions {
		for _, m := range samples(dir) {
			b, err := dtap.Encode(m)
			require.NoError(t, err)
			back, err := dtap.Decode(b, dir)
			require.NoError(t, err)
			assert.Equal(t, m, back.Message)
		}
	}
}

func TestWiresharkReadsWhatWeEncode(t *testing.T) {
	var records []pcap.Record
	var pdus []dtap.PDU
	for _, dir := range directions {
		for _, m := range samples(dir) {
			pdu := dtap.PDU{TI: dtap.TI{Value: 2, ToOriginator: dir == dtap.Downlink}, Message: m}
			b, err := pdu.Encode()
			require.NoError(t, err)
			pdus = append(pdus, pdu)
			records = append(records, pcap.Record{Dissector: "gsm_a_dtap", Uplink: bool(dir), Data: b})
		}
	}
	const automatic, srvcc = "gsm_a.dtap.serv_cat_b7", "gsm_a.gm.gmm.net_cap.srvcc_to_geran"
	for i, frame := range tshark.Read(t, records, append(comparedFields, automatic, srvcc)...) {
		name := pdus[i].Message.Type().String()
		assert.Contains(t, strings.ToUpper(frame.Info()), name[:min(len(name), 31)])
		for field, ours := range reading(pdus[i]) {
			assert.Equal(t, ours, frame[field], "%s: %s", name, field)
		}
		switch pdus[i].Message.(type) {
		case *dtap.EmergencySetup:
			assert.Equal(t, "1", frame[automatic])
		case *dtap.AttachRequest:
			assert.Equal(t, "1", frame[srvcc])
		}
	}
}

func TestHeader(t *testing.T) {
	for wire, want := range map[string]dtap.PDU{
		"059b":   {Sequence: 2, Message: &dtap.TMSIReallocationComplete{}},
		"b3cf":   {TI: dtap.TI{Value: 3, ToOriginator: true}, Sequence: 3, Message: &dtap.ConnectAcknowledge{}},
		"73812a": {TI: dtap.TI{Value: 1, Extended: true}, Message: &dtap.ReleaseComplete{}},
	} {
		b, err := want.Encode()
		require.NoError(t, err)
		assert.Equal(t, wire, hex.EncodeToString(b))
		got, err := dtap.Decode(b, dtap.Uplink)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestFaults(t *testing.T) {
	for wire, want := range map[string]error{
		"05":         ie.ErrTooShort,
		"7381":       ie.ErrTooShort,
		"1521":       dtap.ErrIgnored,
		"060d00":     dtap.ErrIgnored,
		"73012a":     dtap.ErrIgnored,
		"053f":       ie.ErrUnknownType,
		"051b":       ie.ErrUnknownType, // an uplink message
		"050200f1":   ie.ErrInvalidMandatory,
		"8325026090": ie.ErrInvalidMandatory, // a recommendation but no cause
		"05210100":   ie.ErrInvalidMandatory, // comprehension required
	} {
		b, _ := hex.DecodeString(wire)
		_, err := dtap.Decode(b, dtap.Downlink)
		assert.ErrorIs(t, err, want, wire)
	}
}

func TestDescribe(t *testing.T) {
	d, err := dtap.Describe([]byte{0x03, 0x8e, 0x04, 0x02, 0x20, 0x80, 0x2e, 0x01, 0x40}, dtap.Uplink)
	require.NoError(t, err)
	text, err := json.Marshal(d)
	require.NoError(t, err)
	assert.JSONEq(t, `{"message": "EMERGENCY SETUP", "protocol": "CC", "transaction": {"Value": 0, "ToOriginator": false},
		"fields": {"Bearer": "2080", "Category": 64}}`, string(text))
}

// Whatever decodes can be encoded, and reads the same again.
func FuzzDecode(f *testing.F) {
	for _, dir := range directions {
		for _, m := range samples(dir) {
			b, err := dtap.Encode(m)
			require.NoError(f, err)
			f.Add(b, bool(dir))
			f.Add(b[:len(b)-1], bool(dir))
		}
	}
	f.Fuzz(func(t *testing.T, b []byte, uplink bool) {
		pdu, err := dtap.Decode(b, dtap.Direction(uplink))
		if err != nil {
			return
		}
		again, err := pdu.Encode()
		require.NoError(t, err)
		back, err := dtap.Decode(again, dtap.Direction(uplink))
		require.NoError(t, err)
		assert.Equal(t, pdu, back)
	})
}
