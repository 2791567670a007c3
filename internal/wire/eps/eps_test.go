package eps_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

type sample struct {
	uplink  bool
	message eps.Message
	// also holds what Wireshark must read beyond wiresharkFields.
	also fields
}

func encode(t testing.TB, m eps.Message) []byte {
	b, err := eps.Encode(m)
	require.NoError(t, err)
	return b
}

func unhex(t testing.TB, s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	require.NoError(t, err)
	return b
}

// samples has every message at least once.
func samples(t testing.TB) []sample {
	plmn, other := ident.PLMN{MCC: 1, MNC: 1}, ident.PLMN{MCC: 310, MNC: 260, LongMNC: true}
	guti := ident.GUTI{PLMN: plmn, MMEGroup: 0x8001, MMECode: 2, MTMSI: 0xC0FFEE01}
	tai, lai := ident.TAI{PLMN: plmn, TAC: 7}, ident.LAI{PLMN: plmn, LAC: 9}
	bearers := new(eps.BearerSet(0).With(5).With(9))
	minute := new(ie.NewGPRSTimer(time.Minute))
	pti, bearer := eps.ESMHeader{PTI: 3}, eps.ESMHeader{Bearer: 6}
	refusal := eps.Refusal{ESMHeader: bearer, Cause: eps.InvalidBearer}
	tft := unhex(t, "21 31 01 02 3011")
	cs := eps.CSInfo{
		MSNetworkCapability: ie.MSNetworkCapability(), OldLAI: &lai, TMSIStatus: new(eps.NoValidTMSI),
		Classmark2: ie.Classmark2(), Classmark3: ie.Classmark3(), Codecs: ie.SupportedCodecs(),
		VoicePreference: new(eps.IMSVoicePreferred),
	}
	grant := eps.Grant{
		LAI: &lai, MSIdentity: ie.FromTMSI(5), Cause: new(eps.CSDomainNotAvailable), T3402: minute,
		Equivalent: []ident.PLMN{other}, EmergencyNumbers: []ident.EmergencyNumber{{Digits: "110", Category: ident.Police}},
		Features: new(eps.IMSVoice | eps.EmergencyBearers), AdditionalResult: new(eps.SMSOnly), T3412Extended: new(ie.NewGPRSTimer3(time.Hour)),
	}
	connect := &eps.PDNConnectivityRequest{ESMHeader: pti, Request: eps.EmergencyRequest, PDNType: eps.IPv4v6, PCO: eps.PCO{{ID: eps.OptionPCSCFv4}}}
	activate := &eps.ActivateDefaultRequest{
		ESMHeader: eps.ESMHeader{Bearer: 5, PTI: 3}, QoS: eps.QoS{QCI: eps.QCISignalling}, APN: "sos.example",
		Address: eps.PDNAddress{IPv4: netip.MustParseAddr("192.0.2.2"), IPv6: netip.MustParseAddr("fe80::2")},
		PCO: eps.PCO{
			{ID: eps.OptionPCSCFv4, Data: ie.Hex{192, 0, 2, 1}},
			{ID: eps.OptionPCSCFv6, Data: netip.MustParseAddr("2001:db8::1").AsSlice()},
		},
	}
	pdnReject := &eps.PDNConnectivityReject{ESMHeader: pti, Cause: eps.UnknownAPN, BackOff: new(ie.NewGPRSTimer3(time.Hour))}
	attach := func(kind eps.AttachType, id eps.Identity, cs eps.CSInfo) *eps.AttachRequest {
		return &eps.AttachRequest{Type: kind, KeySet: 7, Identity: id, Capability: ie.Hex{0xF0, 0x70}, ESM: encode(t, connect), LastTAI: &tai, CSInfo: cs}
	}
	block := ie.Hex(bytes.Repeat([]byte{0xA5}, 16))
	return []sample{
		{true, attach(eps.CombinedAttach, eps.Identity{GUTI: guti}, cs), fields{"gsm_a.gm.gmm.net_cap.srvcc_to_geran": "1"}},
		{true, attach(eps.EPSAttach, eps.Identity{IMSI: "00101012345678"}, eps.CSInfo{}), nil},
		{true, attach(eps.EmergencyAttach, eps.Identity{IMEI: "49015420323751"}, eps.CSInfo{}), fields{"nas_eps.emm.imei": "490154203237510"}},
		{false, &eps.AttachAccept{Result: eps.EPSAttach, T3412: ie.NewGPRSTimer(186 * time.Minute), TAIs: []ident.TAI{tai, {PLMN: plmn, TAC: 20}}, ESM: encode(t, activate), GUTI: guti, Grant: grant},
			fields{"gsm_a.gm.gmm.gprs_timer_value": "31,30", "gsm_a.dtap.emergency_bcd_num": "110"}},
		{true, &eps.AttachComplete{ESM: encode(t, &eps.ActivateDefaultAccept{ESMHeader: bearer})}, nil},
		{false, &eps.AttachReject{Cause: eps.ESMFailure, ESM: encode(t, pdnReject), T3346: minute, T3402: minute}, nil},
		{true, &eps.DetachRequest{Type: eps.CombinedDetach | eps.SwitchOff, KeySet: 1, Identity: eps.Identity{GUTI: guti}}, nil},
		{false, &eps.NetworkDetachRequest{Type: eps.ReattachNotRequired, Cause: new(eps.IllegalME)}, fields{"nas_eps.emm.cause": "6"}},
		{false, &eps.DetachAccept{}, nil},
		{true, &eps.TAURequest{Type: eps.CombinedUpdating | eps.ActiveFlag, KeySet: 2, OldGUTI: guti, GPRSKeys: new(ident.KSI(4)), AdditionalGUTI: guti, Nonce: new(uint32(9)), Capability: ie.Hex{0xF0, 0x70}, LastTAI: &tai, Bearers: bearers, CSInfo: cs, OldGUTIType: new(eps.NativeGUTI)},
			fields{"nas_eps.emm.active_flg": "1", "nas_eps.emm.ebi5": "1", "nas_eps.emm.ebi6": "0", "nas_eps.emm.ebi9": "1"}},
		{false, &eps.TAUAccept{Result: eps.CombinedUpdated, T3412: minute, GUTI: guti, TAIs: []ident.TAI{tai, {PLMN: other, TAC: 1}}, Bearers: bearers, Grant: grant}, nil},
		{true, &eps.TAUComplete{}, nil},
		{false, &eps.TAUReject{Cause: eps.Congestion, T3346: minute}, nil},
		{true, &eps.ExtendedServiceRequest{Service: eps.TerminatingFallback, KeySet: 1, MTMSI: ie.FromTMSI(8), Response: new(eps.FallbackAccepted), Bearers: bearers}, fields{"nas_eps.emm.csfb_resp": "1"}},
		{false, &eps.ServiceReject{Cause: eps.CSTemporarilyNotAvailable, T3442: minute, T3346: minute}, nil},
		{false, &eps.GUTIReallocationCommand{GUTI: guti, TAIs: []ident.TAI{tai}}, nil},
		{true, &eps.GUTIReallocationComplete{}, nil},
		{false, &eps.AuthenticationRequest{KeySet: 3, RAND: block, AUTN: block}, nil},
		{true, &eps.AuthenticationResponse{RES: block[:8]}, nil},
		{false, &eps.AuthenticationReject{}, nil},
		{true, &eps.AuthenticationFailure{Cause: eps.SynchFailure, AUTS: block[:14]}, fields{"gsm_a.dtap.auts": hex.EncodeToString(block[:14])}},
		{false, &eps.IdentityRequest{Type: ie.IMEI}, nil},
		{true, &eps.IdentityResponse{Identity: ie.FromIMSI("001010123456789")}, nil},
		{true, &eps.IdentityResponse{}, nil},
		{false, &eps.SecurityModeCommand{Algorithms: eps.NewAlgorithms(3, 1), KeySet: 3, Replayed: eps.SecurityCapability([]byte{0xF0, 0x70, 0xC0, 0xC0}, []byte{0x80, 0x20}), IMEISV: new(eps.IMEISVRequested), NonceUE: new(uint32(1)), NonceMME: new(uint32(2)), Hash: block[:8]},
			fields{"nas_eps.emm.gea1": "1", "nas_eps.emm.gea2": "0", "nas_eps.emm.gea3": "1"}},
		{true, &eps.SecurityModeComplete{IMEISV: ie.FromIMEISV("49015420323751")}, fields{"gsm_a.imeisv": "4901542032375101"}},
		{true, &eps.SecurityModeReject{Cause: eps.CapabilitiesMismatch}, fields{"nas_eps.emm.cause": "23"}},
		{true, &eps.EMMStatus{Cause: eps.EMMUnknownType}, nil},
		{false, &eps.EMMInformation{Time: unhex(t, "62211251000000")}, nil},
		{false, &eps.DownlinkNASTransport{Container: ie.Hex{0x09, 0x04}}, nil},
		{false, &eps.CSServiceNotification{PagingIdentity: 1}, nil},
		{true, &eps.PDNConnectivityRequest{ESMHeader: pti, Request: eps.InitialRequest, PDNType: eps.IPv6, Transfer: new(eps.TransferRequired), APN: "ims"}, fields{"nas_eps.esm.eit": "1"}},
		{false, activate, nil},
		{false, pdnReject, nil},
		{true, &eps.ActivateDefaultReject{Refusal: refusal}, fields{"nas_eps.esm.cause": "43"}},
		{false, &eps.ActivateDedicatedRequest{ESMHeader: bearer, Linked: 5, QoS: eps.QoS{QCI: eps.QCIVoice, Rates: ie.Hex{64, 64, 64, 64}}, TFT: tft}, nil},
		{true, &eps.ActivateDedicatedAccept{ESMHeader: bearer}, nil},
		{true, &eps.ActivateDedicatedReject{Refusal: refusal}, nil},
		{false, &eps.ModifyRequest{ESMHeader: bearer, QoS: &eps.QoS{QCI: 8}, TFT: tft, PCO: activate.PCO}, nil},
		{true, &eps.ModifyAccept{ESMHeader: bearer}, nil},
		{true, &eps.ModifyReject{Refusal: refusal}, nil},
		{false, &eps.DeactivateRequest{ESMHeader: bearer, Cause: eps.RegularDeactivation}, nil},
		{true, &eps.DeactivateAccept{ESMHeader: bearer}, nil},
		{true, &eps.PDNDisconnectRequest{ESMHeader: pti, Linked: 6}, nil},
		{false, &eps.PDNDisconnectReject{Refusal: refusal}, nil},
		{false, &eps.ESMInformationRequest{ESMHeader: pti}, nil},
		{true, &eps.ESMInformationResponse{ESMHeader: pti, APN: "ims"}, nil},
		{false, &eps.Notification{ESMHeader: bearer, Indicator: eps.SRVCCCancelled}, nil},
		{false, &eps.ESMStatus{Refusal: refusal}, nil},
	}
}

func TestRoundTrip(t *testing.T) {
	for _, s := range samples(t) {
		got, err := eps.Decode(encode(t, s.message), direction(s.uplink))
		require.NoError(t, err)
		assert.Equal(t, s.message, got)
	}
}

func TestWiresharkAgrees(t *testing.T) {
	var records []pcap.Record
	var wanted []fields
	var titles []string
	names := fields{}
	add := func(pdu []byte, uplink bool, also fields) {
		d, err := eps.Describe(pdu, direction(uplink))
		require.NoError(t, err)
		want := wiresharkFields(d)
		maps.Copy(want, also)
		maps.Copy(names, want)
		wanted, titles = append(wanted, want), append(titles, d.Message)
		records = append(records, pcap.Record{Dissector: "nas-eps", Uplink: uplink, Data: pdu})
	}
	for i, s := range samples(t) {
		p := eps.Protected{Header: eps.IntegrityCiphered, MAC: 0x01020304, Sequence: uint8(i), Body: encode(t, s.message)}
		add(p.Encode(), s.uplink, s.also)
	}
	add(eps.ServiceRequest{KSI: 2, Sequence: 17, ShortMAC: 0xBEEF}.Encode(), true, fields{"nas_eps.seq_no_short": "17", "nas_eps.emm.short_mac": "0xbeef"})

	for i, frame := range tshark.Read(t, records, slices.Collect(maps.Keys(names))...) {
		for title := range strings.SplitSeq(titles[i], ", ") {
			assert.Contains(t, frame.Info(), title)
		}
		for name, want := range wanted[i] {
			assert.Equal(t, want, frame[name], "%s: %s", titles[i], name)
		}
	}
}

func TestFaultsAreToldApart(t *testing.T) {
	for _, c := range []struct {
		name, hex string
		want      error
		message   eps.Message
	}{
		{"empty", "", ie.ErrTooShort, nil},
		{"no EMM type", "07", ie.ErrTooShort, nil},
		{"no ESM type", "5201", ie.ErrTooShort, nil},
		{"another protocol", "0524", eps.ErrNotEPS, nil},
		{"still protected", "2744", eps.ErrNotEPS, nil},
		{"undefined type", "0740", ie.ErrUnknownType, nil},
		{"wrong direction", "074a", ie.ErrUnknownType, nil},
		{"ESM type in EMM", "07d9", ie.ErrUnknownType, nil},
		{"EMM type in ESM", "520144", ie.ErrUnknownType, &eps.UnknownESM{ESMHeader: eps.ESMHeader{Bearer: 5, PTI: 1}, Code: 0x44}},
		{"no cause", "6200cd", ie.ErrInvalidMandatory, &eps.DeactivateRequest{ESMHeader: eps.ESMHeader{Bearer: 6}}},
		{"must be understood", "074b0b 0101ff", ie.ErrInvalidMandatory, &eps.TAUReject{Cause: 11}},
		{"unknown elements", "074b16 7a0001ff 2201ff b1 5f0121", nil, &eps.TAUReject{Cause: 22, T3346: new(ie.GPRSTimer(0x21))}},
		{"bad optional element", "074900 5003f60000", nil, &eps.TAUAccept{}},
	} {
		m, err := eps.Decode(unhex(t, c.hex), eps.Downlink)
		assert.ErrorIs(t, err, c.want, c.name)
		assert.Equal(t, c.message, m, c.name)
	}
}

func TestTAIListKeepsSixteen(t *testing.T) {
	m, err := eps.Decode(unhex(t, "074900 540c 2900f1100001 2900f1100100"), eps.Downlink)
	require.NoError(t, err)
	tais := m.(*eps.TAUAccept).TAIs
	require.Len(t, tais, 16)
	assert.EqualValues(t, 10, tais[9].TAC)
	assert.EqualValues(t, 0x105, tais[15].TAC)
}

func TestEncodeNamesTheFault(t *testing.T) {
	_, err := eps.Encode(&eps.ESMInformationResponse{APN: "ims..example"})
	assert.ErrorContains(t, err, `access point name "ims..example"`)
	_, err = eps.Encode(&eps.AttachAccept{})
	assert.ErrorContains(t, err, "Attach accept: TAI list")
}

func TestParseTFT(t *testing.T) {
	for text, want := range map[string]eps.ESMCause{
		"21 3101023011":            0,
		"a2 01 02":                 0,
		"40":                       0,
		"20":                       eps.TFTSyntaxError,
		"41 01":                    eps.TFTSyntaxError,
		"22 3101023011":            eps.TFTSyntaxError,
		"21 3101023011 3202023011": eps.TFTSyntaxError,
		"22 3101023011 3102023011": eps.FilterSyntaxError,
	} {
		_, cause := eps.ParseTFT(unhex(t, text))
		assert.Equal(t, want, cause, text)
	}
}

func TestDescribeAsJSON(t *testing.T) {
	d, err := eps.Describe(unhex(t, "17 00000001 02 07440f"), eps.Downlink)
	require.NoError(t, err)
	text, err := json.Marshal(d)
	require.NoError(t, err)
	assert.JSONEq(t, `{"message": "Attach reject", "fields": {"security": {"Header": 1, "MAC": 1, "Sequence": 2}, "emm": {"Cause": 15}}}`, string(text))
}

func FuzzDecode(f *testing.F) {
	for _, s := range samples(f) {
		f.Add(encode(f, s.message), s.uplink)
	}
	f.Add(unhex(f, "27 00000001 02 07440f"), false)
	f.Add(unhex(f, "c7210000"), true)
	f.Fuzz(func(t *testing.T, pdu []byte, uplink bool) {
		dir := direction(uplink)
		eps.ParseTFT(pdu)
		if d, err := eps.Describe(pdu, dir); err == nil {
			_, err = json.Marshal(d)
			require.NoError(t, err)
		}
		m, err := eps.Decode(pdu, dir)
		if err != nil {
			return
		}
		if again, err := eps.Encode(m); err == nil {
			second, err := eps.Decode(again, dir)
			require.NoError(t, err)
			require.Equal(t, m, second)
		}
	})
}
