package sipmsg_test

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

const info = "INFO urn:service:sos.ecall.manual SIP/2.0\r\n" +
	"v: SIP/2.0/UDP [2001:db8::1]:5070 ; Branch = z9hG4bKa, SIP/2.0/TCP b.example;branch=z9hG4bKb\r\n" +
	"f: urn:service:sos.ecall.manual;TAG=1\r\n" +
	"t: \"A, <b>;tag=no\" <sip:a@b;tag=no>;tag=2\r\n" +
	"i: x\r\nCSeq:  7   INFO\r\n" +
	"Call-Info: <cid:a,b@c>;purpose=x,\r\n <cid:d@e>\r\ncall-info: <cid:f@g>\r\n" +
	"c: a/b\r\nl: 6\r\n\r\n\x00\r\n\r\n\xff"

func TestHeadersAsOthersWriteThem(t *testing.T) {
	m, err := sipmsg.Parse([]byte(info + "padding"))
	require.NoError(t, err)
	require.Equal(t, "urn:service:sos.ecall.manual", m.URI)
	require.Equal(t, "z9hG4bKa", m.Branch())
	require.Equal(t, []string{"1", "2"}, []string{m.Tag("From"), m.Tag("To")})
	require.Equal(t, "urn:service:sos.ecall.manual", sipmsg.URI(m.Get("From")))
	require.Equal(t, "sip:a@b;tag=no", sipmsg.URI(m.Get("To")))
	require.Equal(t, []string{"<cid:a,b@c>;purpose=x", "<cid:d@e>", "<cid:f@g>"}, m.List("Call-Info"))
	require.Equal(t, "a/b", m.Get("Content-Type"))
	require.Equal(t, "\x00\r\n\r\n\xff", string(m.Body))
	via, _ := sipmsg.HostPort(m.List("Via")[0])
	require.Equal(t, "[2001:db8::1]:5070", via.String())

	response := m.Response(200, "new")
	require.Equal(t, m.List("Via"), response.List("Via"))
	require.Equal(t, m.Get("To"), response.Get("To"))
}

func TestBadMessagesNameTheCause(t *testing.T) {
	for cause, text := range map[string]string{
		"not a SIP message": "hello\r\n\r\n",
		"without Call-ID":   strings.Replace(info, "i: x\r\n", "", 1),
		"bad CSeq":          strings.Replace(info, "  INFO", "BYE", 1),
		"shorter":           info[:len(info)-1],
		"out of range":      "SIP/2.0 99 Low\r\n\r\n",
		"too large":         strings.Replace(info, "i: x\r\n", strings.Repeat("i: x\r\n", sipmsg.MaxHeaders), 1),
	} {
		_, err := sipmsg.Parse([]byte(text))
		require.ErrorContains(t, err, cause)
	}
}

func TestTextStaysText(t *testing.T) {
	m := &sipmsg.Message{Method: sipmsg.Info, URI: "sip:a"}
	m.Add("Subject", "a\r\nVia: b")
	require.Equal(t, "INFO sip:a SIP/2.0\r\nSubject: a  Via: b\r\nContent-Length: 0\r\n\r\n", string(m.Marshal()))
	for _, uri := range []string{"sip:a>b", "tel:1 2", "tel:", "http://a", "123", "sip:a\r\n"} {
		require.Error(t, sipmsg.CheckURI(uri), uri)
	}
	d := sipmsg.Digest{Username: `a", x="\`, Realm: "r,s"}
	got, _ := sipmsg.ParseDigest(d.Credentials())
	require.Equal(t, d, got)
}

func TestFraming(t *testing.T) {
	r := bufio.NewReaderSize(iotest.OneByteReader(strings.NewReader("\r\n\r\n"+info+"\r\n"+info)), 16)
	for range 2 {
		frame, err := sipmsg.ReadFrame(r)
		require.NoError(t, err)
		require.Equal(t, info, string(frame))
	}
	_, err := sipmsg.ReadFrame(r)
	require.ErrorIs(t, err, io.EOF)
	for _, text := range []string{strings.Repeat("x", 2*sipmsg.MaxSize), "A\r\nl: 2000000000\r\n\r\n"} {
		_, err = sipmsg.ReadFrame(bufio.NewReader(strings.NewReader(text)))
		require.ErrorIs(t, err, sipmsg.ErrLimit)
	}
}

func TestDigestOfRFC2617(t *testing.T) {
	d := sipmsg.Digest{Username: "Mufasa", Realm: "testrealm@host.com", URI: "/dir/index.html",
		Nonce: "dcd98b7102dd2f0e8b11d0f600bfb0c093", QOP: "auth", NonceCount: "00000001", CNonce: "0a4f113b"}
	require.Equal(t, "6629fae49393a05397450978507c4ef1", d.Sum("GET", []byte("Circle Of Life")))
	res := []byte{0xa5, 0, 1}
	require.NotEqual(t, d.Sum("GET", res[:1]), d.Sum("GET", res), "a zero octet does not end the password")
	require.NotEqual(t, d.Sum("GET", []byte(hex.EncodeToString(res))), d.Sum("GET", res))
}

func TestMechanism(t *testing.T) {
	m, ok := sipmsg.ParseMechanism("ipsec-3gpp; q=0.1; alg=hmac-sha-1-96; spi-c=1; spi-s=4294967295; port-c=3; port-s=4")
	require.True(t, ok)
	require.Equal(t, "ipsec-3gpp;alg=hmac-sha-1-96;ealg=null;spi-c=1;spi-s=4294967295;port-c=3;port-s=4;q=0.1", m.String())
	for _, bad := range []string{"tls;q=0.2", m.String() + ";mod=tun", strings.Replace(m.String(), "port-s=4", "port-s=65536", 1)} {
		_, ok = sipmsg.ParseMechanism(bad)
		require.False(t, ok, bad)
	}
}

func FuzzMessage(f *testing.F) {
	f.Add([]byte(info))
	f.Add([]byte("SIP/2.0 401 No\r\nWWW-Authenticate: Digest realm=\"a\\\"\", qop=auth\r\nSecurity-Server: ipsec-3gpp;alg=null\r\n\r\n"))
	f.Add([]byte("BYE sip:a:b@[::1]:5;lr;x=\"y\"?h=1 SIP/2.0\r\nContact: <sip:a@192.0.2.1;lr>;expires=5\r\n\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame, err := sipmsg.ReadFrame(bufio.NewReader(bytes.NewReader(data))); err == nil {
			require.Contains(t, string(data), string(frame))
		}
		m, _ := sipmsg.Parse(data)
		if m == nil {
			return
		}
		for _, h := range m.Headers {
			sipmsg.ParseDigest(h.Value)
			sipmsg.ParseMechanism(h.Value)
			sipmsg.HostPort(h.Value)
			_ = sipmsg.CheckURI(sipmsg.URI(h.Value))
		}
		require.True(t, bytes.HasSuffix(m.Response(400, "a").Marshal(), []byte("Content-Length: 0\r\n\r\n")))
	})
}
