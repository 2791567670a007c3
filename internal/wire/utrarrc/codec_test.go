package utrarrc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/tshark"
	. "github.com/ecallstack/ecallstack/internal/wire/utrarrc" //nolint:staticcheck // the tables name every type of the package
)

type fields = map[string]string

var (
	home    = ident.PLMN{MCC: 1, MNC: 1}
	partner = ident.PLMN{MCC: 310, MNC: 26, LongMNC: true}
	area    = ident.RAI{LAI: ident.LAI{PLMN: home, LAC: 0x1234}}
	imsi    = Identity{Kind: ByIMSI, Digits: "001010123456789"}
	tmsi    = Identity{Kind: ByTMSI, TMSI: 0xc1a2b3d4, Area: area}
	offer   = SecurityCapability{Ciphering: 0b111, Integrity: 0b100}
	links   = Links{Frequency: 10700, Codes: []uint16{511}}
)

// samples pairs each message with what tshark must read in it, under "rrc.".
var samples = []struct {
	message Message
	want    fields
}{
	{ConnectionRequest{tmsi, EmergencyCall, CS}, fields{"establishmentCause": "9", "tmsi": "c1a2b3d4", "lac": "1234", "Digit": "0,0,1,0,1", "csCallType": "0"}},
	{ConnectionRequest{Identity{Kind: ByIMEI, Digits: "490154203237510"}, Registration, CS}, fields{"establishmentCause": "12", "IMEI_Digit": "4,9,0,1,5,4,2,0,3,2,3,7,5,1,0"}},
	{ConnectionRequest{Identity{Kind: ByPTMSI, TMSI: 7, Area: ident.RAI{LAI: area.LAI, RAC: 9}}, Detach, PS}, fields{"establishmentCause": "13", "rac": "09", "domainIndicator": "1"}},
	{ConnectionReject{imsi, 15 * time.Second, Redirection{}}, fields{"waitTime": "15"}},
	{ConnectionReject{imsi, time.Second, Redirection{ToUTRA, []uint32{10588}}}, fields{"uarfcn_DL": "10588"}},
	{ConnectionReject{imsi, 0, Redirection{Target: ToGSM}}, fields{"interRATInfo": "0"}},
	{ConnectionReject{imsi, 0, Redirection{ToEUTRA, []uint32{6300}}}, fields{"dlEUTRACarrierFreq": "6300"}},
	{ConnectionSetup{tmsi, 2, CellDCH, links}, fields{"rrc_TransactionIdentifier": "2", "primaryScramblingCode": "511", "uarfcn_DL": "10700"}},
	{ConnectionSetupComplete{2, Starts{0xabcde, 2}, offer}, fields{"start_Value": "abcde0,000020", "integrityProtectionAlgorithmCap": "0004"}},
	{ConnectionRelease{1, Congestion, 2, Redirection{}}, fields{"releaseCause": "3", "n_308": "2"}},
	{ConnectionRelease{1, NormalEvent, 0, Redirection{ToGSM, []uint32{20, 871}}}, fields{"bcch_ARFCN": "20,871"}},
	{ConnectionRelease{1, NormalEvent, 0, Redirection{ToEUTRA, []uint32{300}}}, fields{"dlEUTRACarrierFreq": "300"}},
	{ConnectionReleaseComplete{3}, fields{"rrc_TransactionIdentifier": "3"}},
	{InitialDirectTransfer{CS, Routing{LocalTMSI, 0x3ff}, []byte{5, 0x1b}, 6, EmergencyCall, partner}, fields{"nas_Message": "051b", "routingparameter": "ffc0", "start_Value": "000060", "Digit": "3,1,0,0,2,6"}},
	{UplinkDirectTransfer{PS, []byte{8, 3}}, fields{"cn_DomainIdentity": "1", "nas_Message": "0803"}},
	{DownlinkDirectTransfer{1, CS, []byte{5, 0x21}}, fields{"cn_DomainIdentity": "0", "nas_Message": "0521"}},
	{SignallingRelease{0, PS}, fields{"cn_DomainIdentity": "1"}},
	{SignallingReleaseIndication{PS}, fields{"cn_DomainIdentity": "1"}},
	{PagingType1{[]Page{{CS, TerminatingConversationalCall, imsi}, {PS, TerminatingCauseUnknown, Identity{Kind: ByPTMSI, TMSI: 5}}}}, fields{"pagingCause": "0,6", "p_TMSI_GSM_MAP": "00000005"}},
	{PagingType2{1, CS, TerminatingLowPrioritySignalling, true}, fields{"pagingCause": "5", "pagingRecordTypeID": "0"}},
	{
		SecurityModeCommand{Capability: offer, Ciphering: new(uint8(2)), Integrity: UIA2, Fresh: new(uint32(0xf1e2d3c4))},
		fields{"integrityProtInitNumber": "f1e2d3c4", "integrityProtectionAlgorithm": "1", "startRestart": "2"},
	},
	{SecurityModeCommand{Domain: PS, Capability: offer, Modify: &Activation{1, 2, 3, 4, 15}}, fields{"RRC_MessageSequenceNumber": "1,2,3,4,15"}},
	{SecurityModeComplete{1, &Activation{0, 1, 2, 3, 4}, true}, fields{"RRC_MessageSequenceNumber": "0,1,2,3,4", "rb_Identity": "1,2,3,4"}},
	{SecurityModeFailure{1, InvalidConfiguration}, fields{"failureCause": "6"}},
	{Reconfiguration{Procedure: RadioBearerSetup, Setup: []RAB{SpeechRAB()}}, fields{"rb_Identity": "5,6,7", "cn_DomainIdentity": "0"}},
	{Reconfiguration{Procedure: RadioBearerRelease, Release: []RB{5, 6}, EndsSignalling: new(CS)}, fields{"RB_Identity": "5,6", "signallingConnectionRelIndication": "0"}},
	{Reconfiguration{Procedure: PhysicalChannelReconfiguration, State: CellPCH, Links: links}, fields{"rrc_StateIndicator": "2", "primaryScramblingCode": "511"}},
	{Reconfiguration{Procedure: MobilityInformation, Transaction: 3}, fields{"rrc_TransactionIdentifier": "3"}},
	{Complete{RadioBearerSetup, 1, 4}, fields{"start_Value": "000040"}},
	{Complete{MobilityInformation, 3, 0}, fields{"rrc_TransactionIdentifier": "3"}},
	{Failure{ActiveSetUpdate, 1, ProtocolError}, fields{"protocolErrorCause": "5"}},
	{Failure{MeasurementControl, 1, UnsupportedMeasurement}, fields{"failureCause": "8"}},
	{CapabilityEnquiry{2}, fields{"rrc_TransactionIdentifier": "2"}},
	{CapabilityInformation{2, offer}, fields{"cipheringAlgorithmCap": "0007", "supportOfGSM": "0"}},
	{Status{Diagnosis: EncodingError}, fields{"type1": "0"}},
	{Status{WrongState, "downlinkDirectTransfer", 2}, fields{"receivedMessageType": "4"}},
	{Other{DLDCCH, "downlinkDirectTransfer", 1, true}, fields{"rrc_TransactionIdentifier": "1"}},
	{HandoverCommand{links, 2, []RAB{SpeechRAB()}}, fields{"cipheringAlgorithm": "2", "uarfcn_DL": "10700", "primaryScramblingCode": "511", "defaultConfigIdentity": "3"}},
	{HandoverComplete{Starts{2, 0}}, fields{"start_Value": "000020,000000"}},
}

func sampleInfo() SystemInfo {
	return SystemInfo{
		MIB: &MIB{PLMNs: []ident.PLMN{partner, partner, partner, partner, partner, partner}, Shared: true},
		SIB1: &SIB1{
			LAC: 0x1234, Domains: [2]bool{true, true}, T3212: 12 * time.Minute, Attach: true,
			RAC: 7, ModeII: true, T300: 3 * time.Second, N300: 5,
		},
		SIB3: &SIB3{
			CellIdentity: 0xabcdef1, MinLevel: -111, MinQuality: -18, MaxPower: 24, Barred: true, ForOperator: true,
			BarredClasses: 1<<10 | 1, Restricted: [2]*ident.AccessClasses{PS: new(ident.AccessClasses(0xff))},
		},
	}
}

func TestMessagesRoundTrip(t *testing.T) {
	for _, s := range samples {
		pdu, err := Encode(s.message)
		require.NoError(t, err, "%T", s.message)
		got, err := Decode(ChannelOf(s.message), pdu)
		require.NoError(t, err)
		assert.Equal(t, s.message, got)
		_, err = Decode(ChannelOf(s.message), pdu[:len(pdu)-1])
		assert.ErrorIs(t, err, per.ErrTruncated, "%T", s.message)
	}
}

func TestTsharkAgrees(t *testing.T) {
	var records []pcap.Record
	var wants []fields
	var names []string
	add := func(c Channel, want fields, pdu []byte, err error) {
		require.NoError(t, err)
		records, wants = append(records, pcap.Record{Dissector: string(c), Data: pdu}), append(wants, want)
		for name := range want {
			names = append(names, "rrc."+name)
		}
	}
	for _, s := range samples {
		pdu, err := Encode(s.message)
		add(ChannelOf(s.message), s.want, pdu, err)
	}
	pdu, err := Protection{Count: 0x1d, Bearer: RB2}.Encode(CapabilityEnquiry{2})
	mac, _, _ := Check(pdu)
	add(DLDCCH, fields{"messageAuthenticationCode": fmt.Sprintf("%x", mac[:]), "rrc_MessageSequenceNumber": "13", "rrc_TransactionIdentifier": "2"}, pdu, err)
	pdu, err = EncodeHandoverInfo(offer, 2)
	add(HandoverInfo, fields{"start_CS": "000020", "integrityProtectionAlgorithmCap": "0004", "accessStratumReleaseIndicator": "4"}, pdu, err)

	info := sampleInfo()
	info.MIB.PLMNs = []ident.PLMN{home, partner} // tshark does not join segments
	cycle, err := info.Broadcast()
	require.NoError(t, err)
	require.Len(t, cycle, 3)
	add(BCH, fields{"Digit": "0,0,1,0,1,3,1,0,0,2,6"}, cycle[0], nil)
	add(BCH, fields{"cn_CommonGSM_MAP_NAS_SysInfo": "1234", "t_300": "11", "n_300": "5"}, cycle[1], nil)
	add(BCH, fields{"cellIdentity": "abcdef10", "q_RxlevMin": "-56", "cellBarred": "0"}, cycle[2], nil)

	for i, frame := range tshark.Read(t, records, names...) {
		for name, want := range wants[i] {
			assert.Equal(t, want, frame["rrc."+name], "%s in %s", name, frame.Info())
		}
	}
}

func TestSystemInformationRoundTrip(t *testing.T) {
	want := sampleInfo()
	cycle, err := want.Broadcast()
	require.NoError(t, err)
	require.Len(t, cycle, 4, "the MIB takes two segments")
	var got SystemInfo
	for _, block := range assemble(t, cycle...) {
		assert.False(t, got.Complete())
		require.NoError(t, got.Take(block))
	}
	assert.Equal(t, want, got)
}

func assemble(t *testing.T, pdus ...[]byte) (blocks []Block) {
	t.Helper()
	var a Assembler
	for _, pdu := range pdus {
		more, err := a.Add(pdu)
		require.NoError(t, err)
		blocks = append(blocks, more...)
	}
	return blocks
}

func TestSegments(t *testing.T) {
	for octets, count := range map[int]int{26: 1, 27: 2, 55: 2, 56: 3, 111: 4} {
		data := make([]byte, octets)
		for i := range data {
			data[i] = byte(37*i + 1)
		}
		pdus, err := Segment(Block{SIB3Type, per.Bits{Bytes: data, Len: 8 * octets}})
		require.NoError(t, err)
		require.Len(t, pdus, count)
		blocks := assemble(t, pdus...)
		require.Len(t, blocks, 1)
		assert.Equal(t, data, blocks[0].Bits.Bytes[:octets])

		assert.Empty(t, assemble(t, pdus[1:]...), "without its first segment")
		if count > 2 {
			gap := append([][]byte{pdus[0]}, pdus[2:]...)
			assert.Equal(t, blocks, assemble(t, append(gap, pdus...)...), "a gap spoils one cycle only")
		}
	}
}

func TestIntegrityCoversEveryInput(t *testing.T) {
	p := Protection{Key: security.NewKey([16]byte{1}), Count: 0x123, Fresh: 9, Direction: security.Downlink, Bearer: RB3}
	message := DownlinkDirectTransfer{NAS: []byte{5, 0x21}}
	pdu, err := p.Encode(message)
	require.NoError(t, err)
	assert.True(t, p.Verify(pdu))

	// 8.5.10.3 by hand: the presence bit, the bearer as the code, sequence number 0, then the message.
	input := []byte{0x80, 0x00, 0x00, 0x01, 0x81, 0x40, 0x00, 0x20, 0xa4, 0x20}
	mac, _, _ := Check(pdu)
	assert.Equal(t, security.UIA2(p.Key, p.Count, p.Fresh, p.Direction, input, 80), mac)

	for _, change := range []func(*Protection){
		func(p *Protection) { p.Key = security.Key{} }, func(p *Protection) { p.Count += 16 }, func(p *Protection) { p.Fresh++ },
		func(p *Protection) { p.Direction = security.Uplink }, func(p *Protection) { p.Bearer = RB2 },
	} {
		other := p
		change(&other)
		assert.False(t, other.Verify(pdu))
	}
	for bit := range 8 * len(pdu) {
		pdu[bit/8] ^= 1 << (bit % 8)
		assert.False(t, p.Verify(pdu), "bit %d", bit)
		pdu[bit/8] ^= 1 << (bit % 8)
	}
}

func TestRouting(t *testing.T) {
	nextDoor := ident.RAI{LAI: ident.LAI{PLMN: home, LAC: 1}}
	assert.Equal(t, Routing{LocalTMSI, 0x28a}, RoutingFor(tmsi, area, false))
	assert.Equal(t, Routing{TMSIOfSamePLMN, 0x28a}, RoutingFor(tmsi, nextDoor, false))
	assert.Equal(t, Routing{TMSIOfOtherPLMN, 0x28a}, RoutingFor(tmsi, ident.RAI{}, false))
	assert.Equal(t, Routing{IMSIOwnEvent, 678}, RoutingFor(imsi, area, false))
	assert.Equal(t, Routing{IMSIAfterPaging, 678}, RoutingFor(imsi, area, true))
}

func FuzzDecode(f *testing.F) {
	for _, s := range samples {
		pdu, err := Encode(s.message)
		require.NoError(f, err)
		f.Add(pdu)
	}
	info := sampleInfo()
	cycle, err := info.Broadcast()
	require.NoError(f, err)
	for _, pdu := range cycle {
		f.Add(pdu)
	}
	f.Fuzz(func(t *testing.T, pdu []byte) {
		for _, c := range []Channel{PCCH, DLCCCH, ULCCCH, DLDCCH, ULDCCH, HandoverToUTRAN} {
			_, _, invalid := Describe(c, pdu)
			_, err := Decode(c, pdu)
			require.Equal(t, invalid, err, "whatever is valid ASN.1 must have a reading")
		}
		Protection{}.Verify(pdu)
		_, _ = new(Assembler).Add(pdu)
		for _, typ := range []BlockType{MIBType, SIB1Type, SIB3Type} {
			_ = new(SystemInfo).Take(Block{typ, per.Bits{Bytes: pdu, Len: 8 * len(pdu)}})
		}
	})
}
