package rr_test

import (
	"encoding/hex"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func octets(s string) []byte { return must(hex.DecodeString(s)) }

type sample struct {
	message rr.Message
	record  pcap.Record
	decode  func([]byte) (rr.Message, error)
}

func samples() []sample {
	lai := ident.LAI{PLMN: ident.PLMN{MCC: 262, MNC: 2}, LAC: 0x1234}
	rach := rr.RACHControl{MaxRetrans: 2, TxInteger: 9, CellBarred: true, BarredClasses: 0x0402}
	selection := rr.CellSelection{ReselectHysteresis: 2, MaxTxPower: 5, NECI: true, MinRxLevel: 9}
	reselection := rr.Reselection{BarQualify: true, Offset: 7, TemporaryOffset: 1, PenaltyTime: 31, PowerOffset: 2}
	carriers := must(rr.NewFrequencies(871, 873, 880))
	list := rr.NeighbourList{Neighbours: carriers}
	channel := rr.ChannelDescription{Type: rr.TCHF, Timeslot: 3, TrainingSequence: 6, ARFCN: 871}
	hopping := rr.ChannelDescription{Type: rr.SDCCH8 + 5, Timeslot: 1, Hopping: true, MAIO: 33, HSN: 17}
	ref := rr.RequestReference{RA: 0xa7, Frame: rr.ReduceFrame(1234567)}
	grant := rr.Grant{Channel: channel, Reference: ref, TimingAdvance: 4}
	page := func(t ident.TMSI, n rr.ChannelNeeded) rr.Page { return rr.Page{Identity: ie.FromTMSI(t), Needed: n} }
	imsi := ie.FromIMSI("001010000000001")
	target := rr.Target{
		Channel: hopping, Power: 5, CellAllocation: carriers, Mode: new(rr.SpeechV3), MobileAllocation: ie.Hex{5},
		StartingTime: &ref.Frame, Cipher: new(rr.CipherWith(3)), MultiRate: ie.Hex{0x20, 0x80},
	}
	failed := rr.Outcome{Cause: rr.CauseModeUnacceptable}

	var all []sample
	for _, m := range []rr.Message{
		&rr.SystemInformation1{CellAllocation: carriers, RACH: rach},
		&rr.SystemInformation2{NeighbourList: list, NCCPermitted: 0x81, RACH: rach},
		&rr.SystemInformation2bis{NeighbourList: list, RACH: rach},
		&rr.SystemInformation2ter{NeighbourList: list},
		&rr.SystemInformation3{
			CellIdentity: 77, LAI: lai, Control: rr.ControlChannel{Attach: true, Configuration: 1, T3212: 2},
			Selection: selection, RACH: rach, Reselection: reselection, EarlyClassmark: true, GPRS: true,
		},
		&rr.SystemInformation4{LAI: lai, Selection: selection, RACH: rach, CBCH: &channel, Reselection: reselection},
		&rr.SystemInformation13{Described: true, RAC: 0xa5, OperationMode: 1},
		&rr.PagingRequest1{PageMode: 1, Pages: [2]rr.Page{page(1, rr.NeedTCHF), {Identity: imsi}}},
		&rr.PagingRequest2{Pages: [3]rr.Page{page(1, 0), page(2, rr.NeedSDCCH), page(3, rr.NeedTCH)}},
		&rr.PagingRequest3{Pages: [4]rr.Page{page(1, 0), page(2, 0), page(3, 0), page(4, rr.NeedSDCCH)}},
		&rr.ImmediateAssignment{Grant: grant, MobileAllocation: ie.Hex{}},
		&rr.ImmediateAssignmentExtended{Grants: [2]rr.Grant{grant, {Channel: hopping}}, MobileAllocation: ie.Hex{3}},
		&rr.ImmediateAssignmentReject{Refusals: [4]rr.Refusal{2: {Reference: ref, Wait: 20}}},
	} {
		all = append(all, sample{m, pcap.Record{Dissector: "gsm_a_ccch", Data: must(rr.EncodeBlock(m))}, rr.DecodeBlock})
	}
	for _, m := range []rr.Message{
		&rr.SystemInformation5{NeighbourList: list},
		&rr.AssignmentCommand{Target: target},
		&rr.HandoverCommand{Cell: rr.CellDescription{ARFCN: 600, BSIC: 43}, Reference: 99, Target: target, Synchronization: new(uint8(1))},
		&rr.PhysicalInformation{TimingAdvance: 3},
		&rr.ChannelModeModify{Channel: channel, Mode: rr.SpeechV1},
		&rr.ChannelRelease{Cause: 1, GPRSResumption: new(uint8(1))},
		&rr.CipheringModeCommand{Cipher: rr.CipherWith(3), WantIMEISV: true},
		&rr.ClassmarkEnquiry{Mask: new(uint8(0x7c))},
	} {
		all = append(all, sample{m, pcap.Record{Dissector: "gsm_a_dtap", Data: must(rr.Encode(m))}, rr.DecodeDownlink})
	}
	for _, m := range []rr.Message{
		&rr.AssignmentComplete{}, &rr.AssignmentFailure{Outcome: failed},
		&rr.HandoverComplete{}, &rr.HandoverFailure{Outcome: failed},
		&rr.Status{Outcome: rr.Outcome{Cause: rr.CauseWrongState}},
		&rr.ChannelModeModifyAcknowledge{Channel: channel, Mode: rr.SpeechV2},
		&rr.CipheringModeComplete{Identity: ie.FromIMEISV("49015420323751")},
		&rr.ClassmarkChange{Classmark2: ie.Classmark2(), Classmark3: ie.Classmark3()},
		&rr.GPRSSuspensionRequest{TLLI: 0x80001234, RAI: ident.RAI{LAI: lai, RAC: 9}, Cause: rr.SuspendWithoutDTM},
		&rr.PagingResponse{CKSN: 3, Classmark2: ie.Classmark2(), Identity: imsi},
		&rr.MeasurementReport{Valid: true, RxLevelFull: 40, RxQualitySub: 2, Neighbours: []rr.NeighbourResult{{30, 2, 43}, {9, 31, 1}}},
	} {
		all = append(all, sample{m, pcap.Record{Dissector: "gsm_a_dtap", Uplink: true, Data: must(rr.Encode(m))}, rr.DecodeUplink})
	}
	return all
}

func TestRoundTrip(t *testing.T) {
	for _, s := range samples() {
		got, err := s.decode(s.record.Data)
		require.NoError(t, err)
		assert.Equal(t, s.message, got)
	}
}

func TestWiresharkReadsWhatWeEncode(t *testing.T) {
	var records []pcap.Record
	var messages []rr.Message
	for _, s := range samples() {
		records, messages = append(records, s.record), append(messages, s.message)
	}
	agreeWithWireshark(t, records, messages)
}

func TestFaults(t *testing.T) {
	for message, want := range map[string]error{
		"06":               ie.ErrTooShort,
		"160d00":           rr.ErrNotRR,
		"0655":             ie.ErrUnknownType,
		"062900":           ie.ErrUnknownType, // an uplink message
		"062e0be3":         ie.ErrInvalidMandatory,
		"062e0be367050f00": ie.ErrInvalidMandatory, // an unknown element that must be understood
		"062e0be367055f00": nil,
	} {
		_, err := rr.DecodeDownlink(octets(message))
		assert.ErrorIs(t, err, want, message)
	}
}

func TestFrequencyFormats(t *testing.T) {
	// The lists are Wireshark's reading.
	for description, want := range map[string][]uint16{
		"81799b35dbf55f3f331bdd951f71b99d": {4, 30, 65, 175, 281, 299, 312, 377, 413, 448, 549, 592, 691, 817, 844, 992},
		"865937977d1d959b73559f95bf3dbdd7": {1, 44, 121, 162, 188, 200, 237, 286, 395, 499, 601, 671, 694, 776, 803, 922, 0},
		"897f5b7ff39f3d9913959f73d3d993dd": {31, 33, 40, 101, 106, 107, 126, 162, 201, 204, 246, 766, 774, 826, 858, 918, 951, 976},
		"8af753779d95173917fd9ff1bf5b7533": {494, 511, 564, 569, 570, 576, 598, 605, 616, 622, 637, 651, 660, 670, 681, 694, 697, 714, 737, 738, 740, 746},
		"8dd377f19d5fb7dfb575b5331f759f79": {5, 9, 16, 19, 25, 29, 36, 934, 937, 941, 942, 944, 947, 951, 963, 970, 971, 974, 976, 979, 993, 995, 1001, 1008, 1010, 1015, 1018, 1019, 1023},
		"8f1a7054c00000000000000000000001": {564, 565, 566, 567, 573, 575, 577, 580, 581, 675},
		"08000000000400000000000000000081": {1, 8, 83, 124},
	} {
		assert.Equal(t, want, rr.Frequencies(octets(description)).ARFCNs(), description)
	}
	assert.Equal(t, []uint16{1, 60, 124}, must(rr.NewFrequencies(124, 1, 60)).ARFCNs())
	assert.JSONEq(t, "[512,623]", string(must(json.Marshal(must(rr.NewFrequencies(623, 512))))))
	_, err := rr.NewFrequencies(512, 624)
	require.ErrorContains(t, err, "ARFCN 624")
	assert.Equal(t, []uint16{10, 12, 30}, rr.ChannelSequence(octets("0a2030000000000000")))

	got, ok := rr.Allocate([]uint16{5, 6, 7, 0}, []byte{0b1010})
	assert.True(t, ok)
	assert.Equal(t, []uint16{6, 0}, got)
	_, ok = rr.Allocate([]uint16{5}, []byte{0b10})
	assert.False(t, ok)
}

func TestFrameTime(t *testing.T) {
	for fn := uint32(0); fn < 2715648; fn += 997 {
		require.Equal(t, fn%42432, rr.ReduceFrame(fn).Number())
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range samples() {
		f.Add(s.record.Data)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, n := range rr.Frequencies(b).ARFCNs() {
			require.Less(t, n, uint16(1024))
		}
		for mode := range 3 {
			if m, err := rr.DecodeLogged(b, mode == 1, mode == 2); err == nil {
				_, err = json.Marshal(m)
				require.NoError(t, err)
			}
		}
	})
}
