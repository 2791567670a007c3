package dissect_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

func must(data []byte, err error) []byte {
	if err != nil {
		panic(err)
	}
	return data
}

func sip(m sipmsg.Message, cseq string, parts ...sipbody.Part) []byte {
	m.Add("CSeq", cseq)
	if parts != nil {
		m.SetBody(sipbody.Parts(parts).Multipart())
	}
	return m.Marshal()
}

type sample struct {
	trace.Message
	name, detail string
	peer         dissect.Peer
	carried      string
}

func samples() []sample {
	up := func(channel string, data []byte) trace.Message {
		return trace.Message{Dissector: channel, Uplink: true, Data: data}
	}
	down := func(channel string, data []byte) trace.Message { return trace.Message{Dissector: channel, Data: data} }
	attachReject, emergencySetup := []byte{0x07, 0x44, 0x0f}, []byte{0x03, 0x0e, 0x2e, 0x01, 0x20}
	withMSD := sipbody.Part{Type: sipbody.TypeMSD, Data: must(msd.Unknown().MarshalBinary())}
	ack := sipbody.Part{Type: sipbody.TypeControl, Data: sipbody.Control{Acks: []sipbody.Ack{{Ref: "a", Received: true}}}.Marshal()}
	return []sample{
		{down("nas-eps", attachReject), "Attach reject", "#15 no suitable cells in tracking area", dissect.Core, ""},
		{up("gsm_a_dtap", emergencySetup), "EMERGENCY SETUP", "manual eCall", dissect.Core, ""},
		{down("gsm_a_dtap", []byte{0x83, 0x25, 0x02, 0xe0, 0x90}), "DISCONNECT", "#16 normal call clearing", dissect.Core, ""},
		{down("gsm_a_dtap", []byte{0x06, 0x0d, 0x00}), "CHANNEL RELEASE", "", dissect.RadioNetwork, ""},
		{
			down("lte-rrc.dl.dcch", must(lterrc.Encode(lterrc.DownlinkTransfer{NAS: attachReject}))),
			"DLInformationTransfer", "", dissect.RadioNetwork, "Attach reject",
		},
		{
			down("lte-rrc.dl.dcch", must(lterrc.Encode(lterrc.DownlinkTransfer{NAS: []byte{0x07}}))),
			"DLInformationTransfer", "", dissect.RadioNetwork, "unreadable nas-eps message",
		},
		{
			up("rrc.ul.dcch", must(utrarrc.Encode(utrarrc.UplinkDirectTransfer{NAS: emergencySetup}))),
			"UplinkDirectTransfer", "", dissect.RadioNetwork, "EMERGENCY SETUP",
		},
		{up("sip", sip(sipmsg.Message{Method: sipmsg.Invite, URI: "sip:112@example.org"}, "1 INVITE", withMSD)), "INVITE sip:112@example.org", "MSD", dissect.PSAP, "MSD"},
		{down("sip", sip(sipmsg.Message{Status: 200, Reason: "OK"}, "1 INVITE", ack)), "200 OK", "INVITE, MSD received", dissect.PSAP, ""},
		{down("sip", sip(sipmsg.Message{Status: 401, Reason: "Unauthorized"}, "1 REGISTER")), "401 Unauthorized", "REGISTER", dissect.IMS, ""},
		{down("sip", []byte("hello")), "unreadable sip message", "", dissect.IMS, ""},
		{trace.Message{Dissector: "data", Name: "CHANNEL REQUEST", Data: []byte{0xa0}}, "CHANNEL REQUEST", "", dissect.RadioNetwork, ""},
	}
}

func TestTracedMessagesGetTheirNames(t *testing.T) {
	for _, s := range samples() {
		m := dissect.Traced(s.Message)
		assert.Equal(t, s.name, m.Name)
		assert.Equal(t, s.detail, m.Detail, s.name)
		assert.Equal(t, s.peer, m.Peer, s.name)
		carried := ""
		for _, inner := range m.Carried {
			carried += inner.Name
		}
		assert.Equal(t, s.carried, carried, s.name)
	}
}

func TestAnOversizedMessageIsRefused(t *testing.T) {
	_, err := dissect.Decode("nas-eps", false, make([]byte, dissect.MaxSize+1))
	require.ErrorContains(t, err, "the limit is 65536")
}

func FuzzTraced(f *testing.F) {
	for _, s := range samples() {
		f.Add(s.Dissector, s.Uplink, s.Data)
	}
	for _, channel := range dissect.Channels() {
		f.Add(channel, false, []byte{})
		f.Add(channel, true, []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff})
	}
	f.Fuzz(func(t *testing.T, channel string, uplink bool, data []byte) {
		m := dissect.Traced(trace.Message{Dissector: channel, Uplink: uplink, Data: data, Name: "named"})
		require.NotEmpty(t, m.Name)
		_, err := json.Marshal(m)
		require.NoError(t, err)
	})
}
