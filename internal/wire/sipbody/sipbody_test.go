package sipbody_test

import (
	"bytes"
	"io"
	"math"
	"mime"
	"mime/multipart"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
)

const ns = `"urn:ietf:params:xml:ns:EmergencyCallData:control"`

func control(inner string) string {
	return "<EmergencyCallData.Control xmlns=" + ns + ">" + inner + "</EmergencyCallData.Control>"
}

func awkwardMSDs() [][]byte {
	all := make([]byte, 256)
	for i := range all {
		all[i] = byte(i)
	}
	return [][]byte{all, {3, 0, 0, 1}, []byte("ends\r\n"), []byte("ends\r"), []byte("\r\n\r\n"), []byte(" \tblanks "),
		[]byte("\r\n--boundary1\r\n\r\n--boundary2--\r\n"), {0xff, 0xfe, '\n'}}
}

func TestBinaryPartsSurvive(t *testing.T) {
	for _, msd := range awkwardMSDs() {
		sent := sipbody.Parts{{Type: sipbody.TypeSDP, Data: []byte("v=0\r\n")},
			{Type: sipbody.TypeMSD, ID: "1@ivs", Disposition: sipbody.ByReferenceOptional, Data: msd}}
		contentType, body := sent.Multipart()
		got, err := sipbody.Parse(contentType, body)
		require.NoError(t, err)
		require.Equal(t, sent, got)

		// The standard library is the second reader.
		_, params, err := mime.ParseMediaType(contentType)
		require.NoError(t, err)
		r := multipart.NewReader(bytes.NewReader(body), params["boundary"])
		for _, want := range sent {
			p, err := r.NextRawPart()
			require.NoError(t, err)
			data, err := io.ReadAll(p)
			require.NoError(t, err)
			require.Equal(t, want.Data, data)
		}
	}
}

func TestRegisteredSpellingIsSent(t *testing.T) {
	contentType, body := sipbody.Parts{{Type: sipbody.TypeMSD, ID: "1@ivs", Disposition: sipbody.ByReference, Data: []byte{0}}}.Multipart()
	require.Equal(t, "multipart/mixed;boundary=boundary1", contentType)
	require.Equal(t, "--boundary1\r\nContent-Type: application/EmergencyCallData.eCall.MSD\r\nContent-ID: <1@ivs>\r\n"+
		"Content-Disposition: by-reference\r\n\r\n\x00\r\n--boundary1--\r\n", string(body))
}

func TestMultipartsAsOthersWriteThem(t *testing.T) {
	const part = "Content-Type: application/EmergencyCallData.eCall.MSD\r\nContent-ID: <a@b>\r\n\r\nmsd\r\n"
	for name, c := range map[string]struct{ contentType, body string }{
		"quoted boundary":       {`Multipart/Mixed; Boundary="a b:c"`, "--a b:c\r\n" + part + "--a b:c--"},
		"quotes left out":       {"multipart/mixed; boundary=--=_Part/1", "----=_Part/1\r\n" + part + "----=_Part/1--"},
		"blanks after boundary": {"multipart/mixed;boundary=b", "--b \t\r\n" + part + "--b-- \r\n"},
		"preamble and epilogue": {"multipart/mixed;boundary=b", "hello\r\n--b\r\n" + part + "--b--\r\nbye"},
		"indented closing":      {"multipart/mixed;boundary=b", "--b\r\n" + part + "    --b--\r\n"},
		"bare line feeds":       {"multipart/mixed;boundary=b", strings.ReplaceAll("--b\r\n"+part+"--b--\r\n", "\r", "")},
		"after other parts":     {"multipart/mixed;boundary=b", "--b\r\n\r\n--B\r\n--bb\r\n--b\r\n--b\r\n" + part + "--b--"},
		"nested": {"multipart/mixed;boundary=b",
			"--b\r\nContent-Type: multipart/related;\r\n boundary=b2\r\n\r\n--b2\r\n" + part + "--b2--\r\n--b--"},
		"any case, folded": {"multipart/mixed;boundary=b",
			"--b\r\ncontent-id:\r\n\t<a@b>\r\nCONTENT-TYPE : application/emergencycalldata.ecall.msd; x=y\r\n\r\nmsd\r\n--b--"},
	} {
		parts, err := sipbody.Parse(c.contentType, []byte(c.body))
		require.NoError(t, err, name)
		p, ok := parts.Find(sipbody.TypeMSD)
		require.True(t, ok, name)
		require.Equal(t, "msd", string(p.Data), name)
		require.Equal(t, sipbody.ContentID("a@b"), p.ID, name)
	}
}

func TestPlainAndDamagedBodies(t *testing.T) {
	parts, err := sipbody.Parse("application/SDP; charset=utf-8", []byte("v=0\r\n"))
	require.NoError(t, err)
	require.True(t, parts[0].Is(sipbody.TypeSDP))

	parts, err = sipbody.Parse("multipart/mixed;boundary=b", []byte("--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b\r\n\r\ncut"))
	require.ErrorContains(t, err, "closing boundary")
	require.Equal(t, sipbody.Parts{{Type: sipbody.TypeSDP, Data: []byte("v=0")}}, parts)

	parts, err = sipbody.Parse("multipart/mixed;boundary=b", []byte("--b\r\nContent-Type: application/sdp\r\n\r\nv=0"))
	require.ErrorContains(t, err, "closing boundary")
	require.Equal(t, sipbody.Parts{{Type: sipbody.TypeSDP, Data: []byte("v=0")}}, parts)

	_, err = sipbody.Parse("multipart/mixed", []byte("--b--"))
	require.ErrorContains(t, err, "boundary")
}

func TestLimits(t *testing.T) {
	_, err := sipbody.Parse(sipbody.TypeSDP, make([]byte, sipbody.MaxSize+1))
	require.ErrorIs(t, err, sipbody.ErrLimit)
	_, err = sipbody.Parse(make(sipbody.Parts, sipbody.MaxParts).Multipart())
	require.ErrorIs(t, err, sipbody.ErrLimit)

	p := sipbody.Part{Type: sipbody.TypeSDP, Data: []byte("v=0")}
	for depth := 1; depth <= sipbody.MaxNesting+1; depth++ {
		p.Type, p.Data = sipbody.Parts{p}.Multipart()
		_, err = sipbody.Parse(p.Type, p.Data)
		require.Equal(t, depth > sipbody.MaxNesting, err != nil, depth)
	}
	require.ErrorIs(t, err, sipbody.ErrLimit)

	for _, inner := range []string{strings.Repeat("<a>", sipbody.MaxXMLDepth), strings.Repeat("<a/>", 1000)} {
		_, err = sipbody.ParseControl([]byte(control(inner)))
		require.ErrorIs(t, err, sipbody.ErrLimit)
	}
}

func TestContentIDSpellings(t *testing.T) {
	id := sipbody.ContentID("1@[2001:db8::1]")
	require.Equal(t, "<cid:1@%5B2001:db8::1%5D>;purpose=EmergencyCallData.eCall.MSD", id.CallInfo(sipbody.PurposeMSD))
	for _, ref := range []string{string(id), "<" + string(id) + ">", id.URL(), "CID:1%40[2001:db8::1]"} {
		require.True(t, id.Matches(ref), ref)
	}
	require.False(t, id.Matches("2@[2001:db8::1]"))
	require.False(t, sipbody.ContentID("").Matches(""))
}

func TestAcknowledgement(t *testing.T) {
	const good = `<ack received="true" ref="a@b"/>`
	for doc, want := range map[string]bool{
		control(good): true,
		control(`<ack received="1" ref="cid:a%40b" new="x"><new/></ack>`):                                                  true,
		control(`<ack received="true" ref="c@d"/><new/>` + good):                                                           true,
		"\xef\xbb\xbf" + control(good):                                                                                     true,
		`<?xml version="1.0" encoding="ISO-8859-1"?>` + control("<new>\xe9</new>"+good):                                    true,
		`<c:EmergencyCallData.Control xmlns:c=` + ns + `><c:ack received="true" ref="a@b"/></c:EmergencyCallData.Control>`: true,
		control(`<ack received="false" ref="a@b"/>`):                                                                       false,
		control(`<ack received="0" ref="a@b"/>`):                                                                           false,
		control(`<ack ref="a@b"/>`):                                                                                        false,
		control(`<ack received="true" ref="c@d"/>`):                                                                        false,
		control(`<Ack received="true" ref="a@b"/>`):                                                                        false,
		control(`<ack xmlns="urn:other" received="true" ref="a@b"/>`):                                                      false,
		`<EmergencyCallData.Control>` + good + `</EmergencyCallData.Control>`:                                              false,
		control(good)[:120]: false,
	} {
		parts := sipbody.Parts{{Type: strings.ToLower(sipbody.TypeControl), Data: []byte(doc)}}
		require.Equal(t, want, parts.Acknowledges("a@b"), doc)
	}
}

func TestDocumentsRoundTripAndTextStaysText(t *testing.T) {
	c := sipbody.Control{
		Acks: []sipbody.Ack{{Ref: "a@b", Received: true},
			{Ref: `"/><x`, Results: []sipbody.Result{{Action: "<honk&>", Reason: sipbody.Unsupported}}}},
		Requests: []sipbody.Request{{Action: sipbody.ActionSendData, Datatype: sipbody.DatatypeMSD}, {Action: "lamp"}},
	}
	gotControl, err := sipbody.ParseControl(c.Marshal())
	require.NoError(t, err)
	require.Equal(t, c, gotControl)

	for _, l := range []sipbody.Location{{Latitude: 52.2212, Longitude: 5.2387},
		{Latitude: -33.5, Longitude: -70.25, Radius: 12.5, Time: time.Date(2020, 1, 25, 22, 45, 31, 0, time.UTC)}} {
		got, err := sipbody.ParseLocation(l.Marshal(`sip:"<@b`))
		require.NoError(t, err)
		require.Equal(t, l, got)
	}
	require.Contains(t, string(sipbody.Location{Latitude: 52, Longitude: 5}.Marshal("sip:a@b")), ">52.000000 5.000000<")
	require.False(t, sipbody.Location{Latitude: math.NaN()}.Valid())

	a := sipbody.Alternative{Emergency: true, Action: sipbody.EmergencyRegistration}
	for _, doc := range []string{string(a.Marshal()),
		`<ims-3gpp><alternative-service><type><emergency/></type><action><emergency-registration/></action></alternative-service></ims-3gpp>`} {
		got, err := sipbody.ParseAlternative([]byte(doc))
		require.NoError(t, err)
		require.Equal(t, a, got)
	}
}

func FuzzBody(f *testing.F) {
	for _, msd := range awkwardMSDs() {
		contentType, body := sipbody.Parts{{Type: sipbody.TypeMSD, ID: "a@b", Data: msd}}.Multipart()
		f.Add(contentType, body)
	}
	f.Add(sipbody.TypeControl, []byte(control(`<ack ref="a"><actionResult success="1"/></ack><request action="x"/>`)))
	f.Add(sipbody.TypeLocation, sipbody.Location{Radius: 1, Time: time.Unix(1, 0)}.Marshal("sip:a@b"))
	f.Add(sipbody.Type3GPP, sipbody.Alternative{Emergency: true, Action: "x"}.Marshal())
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		parts, _ := sipbody.Parse(contentType, body)
		require.LessOrEqual(t, len(parts), sipbody.MaxParts)
		for _, p := range parts {
			_, _ = sipbody.ParseControl(p.Data)
			_, _ = sipbody.ParseAlternative(p.Data)
			if l, err := sipbody.ParseLocation(p.Data); err == nil {
				require.True(t, l.Valid())
			}
		}
		if len(body) < sipbody.MaxSize/2 {
			again, err := sipbody.Parse(sipbody.Parts{{Type: sipbody.TypeMSD, Data: body}}.Multipart())
			require.NoError(t, err)
			require.True(t, bytes.Equal(body, again[0].Data))
		}
	})
}
