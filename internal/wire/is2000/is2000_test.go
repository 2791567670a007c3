package is2000_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/tshark"
	. "github.com/ecallstack/ecallstack/internal/wire/is2000"
)

const esn = 0x12345678

// call was worked out apart from this codec, but from the same layouts.
var call = []struct {
	channel Channel
	hex     string
	pdu     PDU
}{
	{Access, "1604e205048d159e09052a300030072220003cd0c79c", PDU{Header{AckSeq: 7, AckReq: true, ESN: esn}, &Origination{Terminates: true, Revision: 5, Option: EVRC, Digits: "911"}}},
	{Paging, "131501282468acf00600004013814013a29940", PDU{Header{ValidAck: true, ESN: esn}, &ChannelAssignment{GrantedMode: 2, Pilots: []Pilot{{PN: 78, CodeChannel: 10}}}}},
	{Forward, "0801e200400032b2", PDU{Header{AckSeq: 7, AckReq: true}, &Order{Code: Acknowledgement}}},
	{Reverse, "0701002000f975", PDU{Header{}, &Order{Code: Acknowledgement}}},
	{Forward, "1514e60040070c00010001f0f00105010003117c5e", PDU{Header{AckSeq: 7, MsgSeq: 1, AckReq: true}, &ServiceConnect{Seq: 2, Connections: []Connection{{Reference: 1, Option: EVRC}}}}},
	{Reverse, "060e22103512", PDU{Header{AckSeq: 1, AckReq: true}, &ServiceConnectCompletion{Seq: 2}}},
	{Reverse, "0701262a0022d8", PDU{Header{AckSeq: 1, MsgSeq: 1, AckReq: true}, &Order{Code: Release}}},
}

func encode(t testing.TB, ch Channel, p PDU, more ...PDU) []byte {
	b, err := Encode(ch, p, more...)
	require.NoError(t, err)
	return b
}

func TestOneCall(t *testing.T) {
	for _, m := range call {
		b := encode(t, m.channel, m.pdu)
		assert.Equal(t, m.hex, hex.EncodeToString(b))
		records, err := Decode(m.channel, b)
		require.NoError(t, err)
		assert.Equal(t, []PDU{m.pdu}, records)

		for i := range 8 * len(b) {
			damaged := slices.Clone(b)
			damaged[i/8] ^= 1 << (i % 8)
			_, err := Decode(m.channel, damaged)
			assert.Error(t, err, "bit %d of %s", i, m.hex)
			_, err = Decode(m.channel, b[:i/8])
			assert.Error(t, err)
		}
	}
}

func TestLiveNetwork(t *testing.T) {
	var set struct {
		Vectors []struct {
			Channel Channel
			Message string
			Hex     shareddata.Hex
			Fields  map[string]any
		}
	}
	shareddata.JSON(t, "l3/cdma1x.json", &set)
	require.Len(t, set.Vectors, 11)
	for _, v := range set.Vectors {
		d, err := Describe(v.Channel, v.Hex)
		require.NoError(t, err, v.Message)
		assert.Equal(t, v.Message, d.Message)
		for name, want := range v.Fields {
			assert.Equal(t, fmt.Sprint(want), fmt.Sprint(d.Fields[name]), "%s of %s", name, v.Message)
		}
		records, err := Decode(v.Channel, v.Hex)
		require.NoError(t, err)
		assert.Equal(t, []byte(v.Hex), encode(t, v.Channel, records[0]))
		switch m := records[0].Message.(type) {
		case *SyncChannel:
			assert.Empty(t, m.Rest, "the layout fills the message")
		case *AccessParameters:
			assert.Equal(t, Bits("0000000"), m.Rest, "NOM_PWR_EXT and padding follow RAND")
		}
	}
}

func TestRecordsForSeveralMobiles(t *testing.T) {
	records := []PDU{
		{Header{ESN: 1}, &ChannelAssignment{Mode: 1}},
		{Header{ESN: 2}, &ChannelAssignment{Retune: true, BandClass: 1, Frequency: 425, Pilots: []Pilot{{PN: 3}, {PN: 511, Combined: true}}}},
	}
	b := encode(t, Paging, records[0], records[1])
	got, err := Decode(Paging, b)
	require.NoError(t, err)
	assert.Equal(t, records, got)

	d, err := Describe(Paging, b)
	require.NoError(t, err)
	text, err := json.Marshal(d)
	require.NoError(t, err)
	assert.Contains(t, string(text), `"message":"Extended Channel Assignment"`)
	assert.Contains(t, string(text), `"ESN":[1,2]`)
}

func TestLaterRevisionsFieldsAreSkipped(t *testing.T) {
	body := "0000000" + "101" + "00000"
	for _, b := range []byte{7, 14, 0, 1, 0, 1, 0xf0, 0xf0, 1, 6, 1, 0, 68, 0x11, 0xaa, 0xbb, 0xcc} {
		body += fmt.Sprintf("%08b", b)
	}
	records, err := Decode(Forward, encode(t, Forward, PDU{Message: &Unknown{Type: 0x14, Rest: Bits(body)}}))
	require.NoError(t, err)
	assert.Equal(t, &ServiceConnect{Seq: 5, Connections: []Connection{{Reference: 1, Option: 68}}}, records[0].Message)
}

func TestRefusals(t *testing.T) {
	for cause, m := range map[string]Message{
		"a digit is not":  &Origination{Digits: "+112"},
		"NUM_FIELDS":      &Origination{Digits: strings.Repeat("1", 256)},
		"is not sent on":  &ServiceConnect{},
		"MSG_LENGTH":      &Unknown{Rest: Bits(strings.Repeat("1", 2000))},
		"ORDER: 64 does ": &Order{Code: 64},
	} {
		_, err := Encode(Access, PDU{Message: m})
		assert.ErrorContains(t, err, cause)
	}
	_, err := Decode(Forward, encode(t, Forward, PDU{Message: &Unknown{Type: 0x14}}))
	assert.EqualError(t, err, "Service Connect: it ends within SERV_CON_SEQ")
}

func TestWiresharkReadsCaptures(t *testing.T) {
	var records []pcap.Record
	add := func(ch Channel, p PDU) {
		_, dissector, data := Capture(ch, encode(t, ch, p))
		records = append(records, pcap.Record{Dissector: dissector, Data: data})
	}
	for _, m := range call {
		add(m.channel, m.pdu)
	}
	add(Access, PDU{Message: &Origination{Revision: 5, Option: EVRC, Digits: "1120"}})
	for _, code := range []OrderCode{Reorder, Intercept, Release, 63} {
		add(Paging, PDU{Message: &Order{Code: code}})
		add(Forward, PDU{Message: &Order{Code: code, Qualifier: 2}})
	}
	assert.Equal(t, "028200000a9052a300030072220000", hex.EncodeToString(records[0].Data))

	frames := tshark.Read(t, records, "cdma2k.Mob_P_Rev", "cdma2k.service_option", "cdma2k.Order_Cmd", "cdma2k.Order_Ind")
	assert.Equal(t, "0x05", frames[0]["cdma2k.Mob_P_Rev"])
	assert.Equal(t, "0x00000003", frames[0]["cdma2k.service_option"])
	assert.Equal(t, "0x10", frames[2]["cdma2k.Order_Cmd"])
	assert.Equal(t, "0x15", frames[6]["cdma2k.Order_Ind"])
}

// FuzzDecode also frames its input, since random octets seldom pass the CRC.
func FuzzDecode(f *testing.F) {
	for _, m := range call {
		b := encode(f, m.channel, m.pdu)
		f.Add(b[1], b)
		f.Add(b[1], b[2:])
	}
	f.Fuzz(func(t *testing.T, code uint8, b []byte) {
		var body strings.Builder
		for _, octet := range b {
			fmt.Fprintf(&body, "%08b", octet)
		}
		for _, ch := range Channels() {
			framed, _ := Encode(ch, PDU{Message: &Unknown{Type: code, Rest: Bits(body.String())}})
			for _, message := range [][]byte{b, framed} {
				Capture(ch, message)
				records, err := Decode(ch, message)
				if _, described := Describe(ch, message); err != nil {
					require.Error(t, described)
					continue
				}
				if again, err := Encode(ch, records[0], records[1:]...); err == nil {
					_, err = Decode(ch, again)
					require.NoError(t, err)
				}
			}
		}
	})
}
