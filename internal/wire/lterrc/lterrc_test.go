package lterrc_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/lte"
	"github.com/ecallstack/ecallstack/internal/tshark"
	. "github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

var channels = []Channel{BCH, BCCH, PCCH, DownlinkCCCH, DownlinkDCCH, UplinkCCCH, UplinkDCCH}

func encode(t testing.TB, m Message) []byte {
	t.Helper()
	pdu, err := Encode(m)
	require.NoError(t, err)
	return pdu
}

func TestRoundTrip(t *testing.T) {
	for _, s := range samples {
		pdu := encode(t, s.message)
		got, err := Decode(ChannelOf(s.message), pdu)
		require.NoError(t, err)
		assert.Equal(t, s.message, got)
		_, err = Decode(ChannelOf(s.message), pdu[:len(pdu)-1])
		assert.ErrorIs(t, err, per.ErrTruncated, Name(s.message))
	}
}

func TestTsharkAgrees(t *testing.T) {
	var records []pcap.Record
	var fields []string
	for _, s := range samples {
		channel := ChannelOf(s.message)
		records = append(records, pcap.Record{Dissector: string(channel), Uplink: channel.Uplink(), Data: encode(t, s.message)})
		for pair := range strings.FieldsSeq(s.fields) {
			name, _, _ := strings.Cut(pair, "=")
			fields = append(fields, "lte-rrc."+name)
		}
	}
	for i, frame := range tshark.Read(t, records, fields...) {
		assert.Contains(t, frame.Info(), Name(samples[i].message))
		for pair := range strings.FieldsSeq(samples[i].fields) {
			name, want, _ := strings.Cut(pair, "=")
			assert.Equal(t, want, frame["lte-rrc."+name], "%s of %s", name, frame.Info())
		}
	}
}

func TestDescribe(t *testing.T) {
	name, fields, err := Describe(UplinkCCCH, encode(t, ConnectionRequest{STMSI: stmsi, Cause: Emergency}))
	require.NoError(t, err)
	assert.Equal(t, "RRCConnectionRequest", name)
	assert.JSONEq(t, `{"criticalExtensions": {"rrcConnectionRequest-r8": {
		"ue-Identity": {"s-TMSI": {"mmec": "12", "m-TMSI": "c0ffee01"}}, "establishmentCause": "emergency", "spare": "00"}}}`, string(fields))

	_, _, err = Describe("lte-rrc.mcch", nil)
	assert.ErrorContains(t, err, `"lte-rrc.mcch" is not an LTE RRC channel`)
}

func downlink(t *testing.T, path string, literal any) []byte {
	t.Helper()
	message, _, _ := strings.Cut(path, ".")
	pdu, err := lte.DLDCCHMessage.Encode(per.Fields{"message.c1." + message + ".rrc-TransactionIdentifier": 0, "message.c1." + path: literal})
	require.NoError(t, err)
	return pdu
}

func TestValidMessagesWithoutAType(t *testing.T) {
	for name, pdu := range map[string][]byte{
		"CounterCheck":          downlink(t, "counterCheck.criticalExtensions.criticalExtensionsFuture", per.Fields{}),
		"RRCConnectionRelease":  downlink(t, "rrcConnectionRelease.criticalExtensions.criticalExtensionsFuture", per.Fields{}),
		"DLInformationTransfer": downlink(t, "dlInformationTransfer.criticalExtensions.c1.dlInformationTransfer-r8.dedicatedInfoType.dedicatedInfoCDMA2000-HRPD", []byte{1}),
		"MessageClassExtension": {0x80},
	} {
		_, err := Decode(DownlinkDCCH, pdu)
		assert.ErrorIs(t, err, ErrUnsupported, name)
		described, _, err := Describe(DownlinkDCCH, pdu)
		require.NoError(t, err)
		assert.Equal(t, name, described)
	}
}

func TestFormsThatOnlyNetworksSend(t *testing.T) {
	redirect := func(elements per.Fields) Carriers {
		elements["releaseCause"] = "other"
		m, err := Decode(DownlinkDCCH, downlink(t, "rrcConnectionRelease.criticalExtensions.c1.rrcConnectionRelease-r8", elements))
		require.NoError(t, err)
		return m.(ConnectionRelease).Redirect
	}
	gsm := func(form string, literal any) per.Fields {
		return per.Fields{"redirectedCarrierInfo.geran": per.Fields{"startingARFCN": 1020, "bandIndicator": "dcs1800", "followingARFCNs." + form: literal}}
	}
	assert.Equal(t, on(rrc.GERAN, 1020, 1023, 2), redirect(gsm("equallySpacedARFCNs", per.Fields{"arfcn-Spacing": 3, "numberOfFollowingARFCNs": 2})))
	assert.Equal(t, on(rrc.GERAN, 1020, 1021, 12), redirect(gsm("variableBitMapOfARFCNs", []byte{0x80, 0x01})))
	assert.Equal(t, on(rrc.EUTRA, 66500), redirect(per.Fields{
		"redirectedCarrierInfo.eutra": 65535,
		"nonCriticalExtension.lateNonCriticalExtension.redirectedCarrierInfo-v9e0.eutra-v9e0": 66500,
	}))

	m, err := Decode(DownlinkDCCH, downlink(t, "dlInformationTransfer.criticalExtensions.c1.dlInformationTransfer-r15.dedicatedInfoType-r15.dedicatedInfoNAS", nasDown))
	require.NoError(t, err)
	assert.Equal(t, DownlinkTransfer{NAS: nasDown}, m)
}

func TestShortMACInput(t *testing.T) {
	// 28 ones, PCI 0b1_0000_0001, 0xa5a5 and three bits of padding.
	assert.Equal(t, []byte{0xff, 0xff, 0xff, 0xf8, 0x0d, 0x2d, 0x28}, ShortMACInput(1<<28-1, 257, 0xa5a5))
}

func TestReplaceNAS(t *testing.T) {
	first, second := []byte("one message"), []byte("and another")
	for _, carrying := range []func(a, b []byte) Message{
		func(a, _ []byte) Message { return UplinkTransfer{a} },
		func(a, _ []byte) Message { return DownlinkTransfer{1, a} },
		func(a, _ []byte) Message { return ConnectionSetupComplete{Network: 1, NAS: a} },
		func(a, b []byte) Message { return Reconfiguration{NAS: [][]byte{a, b}, Resources: onlySRB1} },
	} {
		m := carrying(first, second)
		pdu := encode(t, m)
		assert.Equal(t, encode(t, carrying(bytes.ToUpper(first), bytes.ToUpper(second))), ReplaceNAS(ChannelOf(m), pdu, bytes.ToUpper))
		assert.Equal(t, encode(t, m), pdu, "the original is kept")
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range samples {
		f.Add(uint8(slices.Index(channels, ChannelOf(s.message))), encode(f, s.message))
	}
	f.Fuzz(func(t *testing.T, which uint8, pdu []byte) {
		channel := channels[int(which)%len(channels)]
		_, fields, invalid := Describe(channel, pdu)
		m, err := Decode(channel, pdu)
		if invalid != nil {
			require.Error(t, err)
			return
		}
		require.True(t, json.Valid(fields))
		if err == nil {
			require.Equal(t, channel, ChannelOf(m))
		} else { // never a name or kind that the schema lacks
			require.Regexp(t, "unsupported|no MCC|no intra-LTE security", err.Error())
		}
		require.Len(t, ReplaceNAS(channel, pdu, func(nas []byte) []byte { return make([]byte, len(nas)) }), len(pdu))
	})
}
