package bench

import (
	"log/slog"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

const sdp = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8 0\r\n" +
	"a=rtpmap:8 PCMA/8000\r\na=rtpmap:0 PCMU/8000\r\na=ptime:20\r\n"

// bareClient is a sipgo user agent, with a server of its own on the simulator's IP network.
type bareClient struct {
	t       *testing.T
	dialogs sipgo.DialogUA
	server  sip.Uri
}

func newBareClient(t *testing.T) *bareClient {
	ip := ipnet.New(hop)
	listen := func(address string) net.PacketConn {
		a := netip.MustParseAddrPort(address)
		conn, err := ip.Host(a.Addr()).ListenPacket(a)
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	own, server := listen("192.0.2.1:5060"), listen("192.0.2.2:5060")
	go answerAll(server)

	quiet := slog.New(slog.DiscardHandler)
	ua, err := sipgo.NewUA(sipgo.WithUserAgentTransportLayerOptions(sip.WithTransportLayerLogger(quiet)))
	require.NoError(t, err)
	t.Cleanup(func() { _ = ua.Close() })
	go func() { _ = ua.TransportLayer().ServeUDP(own) }() // ends when the socket is closed
	synctest.Wait()                                       // or sipgo would open a real socket
	c, err := sipgo.NewClient(ua, sipgo.WithClientConnectionAddr(own.LocalAddr().String()))
	require.NoError(t, err)
	contact := sip.ContactHeader{Address: sip.Uri{User: "car", Host: "192.0.2.1", Port: 5060}}
	return &bareClient{t, sipgo.DialogUA{Client: c, ContactHDR: contact}, sip.Uri{User: "psap", Host: "192.0.2.2", Port: 5060}}
}

// call sends REGISTER, INVITE, ACK and BYE. Nothing is challenged, and the SDP is neither built nor read.
func (c *bareClient) call() {
	ctx := c.t.Context()
	register := sip.NewRequest(sip.REGISTER, c.server)
	register.AppendHeader(&c.dialogs.ContactHDR)
	response, err := c.dialogs.Client.Do(ctx, register, sipgo.ClientRequestRegisterBuild)
	require.NoError(c.t, err)
	require.True(c.t, response.IsSuccess())

	dialog, err := c.dialogs.Invite(ctx, c.server, []byte(sdp), sip.NewHeader("Content-Type", "application/sdp"))
	require.NoError(c.t, err)
	require.NoError(c.t, dialog.WaitAnswer(ctx, sipgo.AnswerOptions{}))
	require.NoError(c.t, dialog.Ack(ctx))
	require.NoError(c.t, dialog.Bye(ctx))
}

// answerAll answers each request with 200.
func answerAll(conn net.PacketConn) {
	for buffer := make([]byte, 1500); ; {
		n, from, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		request, err := sipmsg.Parse(buffer[:n])
		if err != nil || request.Method == sipmsg.Ack {
			continue
		}
		response := request.Response(200, "psap")
		response.Add("Contact", "<sip:psap@"+conn.LocalAddr().String()+">")
		if request.Method == sipmsg.Invite {
			response.SetBody("application/sdp", []byte(sdp))
		}
		_, _ = conn.WriteTo(response.Marshal(), from) // the client reports a loss
	}
}
