package ims_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

var sendMSD = sipbody.Request{Action: sipbody.ActionSendData, Datatype: sipbody.DatatypeMSD}

// msdRequest has no Call-Info, and spells the names its own way.
func msdRequest(m *sipmsg.Message) {
	m.Add("info-package", "emergencycalldata.ecall.msd")
	m.SetBody(sipbody.Parts{{Type: strings.ToUpper(sipbody.TypeControl), ID: "1@psap", Disposition: "By-Reference",
		Data: sipbody.Control{Requests: []sipbody.Request{sendMSD}}.Marshal()}}.Multipart())
}

func offer(direction string) []byte {
	return []byte("v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\na=" + direction + "\r\n")
}

func TestRequestsThatFail(t *testing.T) {
	run(t, func(b *bench) {
		b.connect()
		leg := b.psap.leg
		require.Empty(b, b.network(func() {
			leg.Request(sipbody.Request{Action: "honk"}, sipbody.Request{Action: sipbody.ActionSendData, Datatype: "VEDS"})
		}))
		only[ims.MSDRequested](b, b.network(func() { leg.RequestMSD() }))
		require.Empty(b, b.do(b.RefuseMSD))
		only[ims.MSDRequested](b, b.network(func() { leg.Request(sipbody.Request{Action: "lamp"}, sendMSD) }))
		require.NoError(b, only[ims.MSDSent](b, b.do(func() { b.SendMSD(awkwardMSD) })).Err)
		require.Equal(b, []sipbody.Result{{Action: "honk", Reason: "unsupported"}, {Action: "send-data", Reason: "data-unsupported"},
			{Action: "send-data", Reason: "unable"}, {Action: "lamp", Reason: "unsupported"}}, leg.Failures)

		require.Error(b, only[ims.MSDSent](b, b.do(func() { b.SendMSD(awkwardMSD) })).Err, "nobody asked")
		only[ims.MSDRequested](b, b.network(func() { leg.RequestMSD() }))
		require.Error(b, only[ims.MSDSent](b, b.do(func() { b.SendMSD(make([]byte, 141)) })).Err)
		require.Len(b, b.psap.updates, 1)
	})
}

func TestRefusedUpdate(t *testing.T) {
	for status, ends := range map[int]bool{469: false, 481: true} {
		run(t, func(b *bench) {
			b.connect()
			b.edit(sipmsg.Info, 200, func(m *sipmsg.Message) { m.Status = status })
			b.network(func() { b.psap.leg.RequestMSD() })
			events := b.do(func() { b.SendMSD(awkwardMSD) })
			require.ErrorIs(b, only[ims.MSDSent](b, events[:1]).Err, ims.ErrRefused)
			require.Equal(b, ends, len(events) == 2)
		})
	}
}

func TestRepeatedInfoAsksOnce(t *testing.T) {
	run(t, func(b *bench) {
		b.connect()
		b.lose("SIP/2.0 200")
		only[ims.MSDRequested](b, b.network(func() { b.psap.leg.RequestMSD() }))
		require.Empty(b, b.wait(10*time.Second))
		require.Equal(b, []int{200, 200}, b.statuses())
	})
}

func TestOddRequestsLeaveTheCallUp(t *testing.T) {
	run(t, func(b *bench) {
		b.connect()
		header := func(name, value string) func(*sipmsg.Message) {
			return func(m *sipmsg.Message) { msdRequest(m); m.Set(name, value) }
		}
		for i, c := range []struct {
			method sipmsg.Method
			change func(*sipmsg.Message)
			want   int
		}{
			{sipmsg.Options, func(*sipmsg.Message) {}, 200},
			{sipmsg.Info, func(*sipmsg.Message) {}, 200},
			{sipmsg.Update, func(*sipmsg.Message) {}, 200},
			{sipmsg.Info, func(m *sipmsg.Message) { m.SetBody("application/dtmf", []byte("1")) }, 415},
			{sipmsg.Info, header("Info-Package", "EmergencyCallData.VEDS"), 469},
			{sipmsg.Info, header("Content-Type", "multipart/mixed;boundary=other"), 400},
			{sipmsg.Info, header("Require", "100rel, precondition"), 420},
			{sipmsg.Info, header("Call-ID", "another"), 481},
			{sipmsg.Info, header("From", "<sip:a@b>;tag=another"), 481},
			{sipmsg.Info, header("CSeq", "1 INFO"), 500},
			{sipmsg.Bye, header("To", "<sip:a@b>"), 481},
			{sipmsg.Prack, func(*sipmsg.Message) {}, 481},
			{sipmsg.Cancel, func(*sipmsg.Message) {}, 481},
			{"REFER", func(*sipmsg.Message) {}, 405},
			{sipmsg.Invite, func(m *sipmsg.Message) { m.SetBody(sipbody.TypeSDP, []byte("v=0")) }, 488},
		} {
			require.Equal(b, c.want, b.ask(c.method, c.change).Status, i)
		}
		require.Empty(b, b.wait(time.Second))

		var statuses []int
		for range 9 {
			statuses = append(statuses, b.ask(sipmsg.Info, msdRequest).Status)
		}
		require.Equal(b, []int{200, 500}, statuses[7:], "requests that wait are bounded")
		require.Len(b, b.wait(0), 8)
	})
}

func TestHoldAndResume(t *testing.T) {
	run(t, func(b *bench) {
		b.faulty = true // the simulator's own audio does not follow these offers
		b.connect()
		held := b.ask(sipmsg.Invite, func(m *sipmsg.Message) { m.SetBody(sipbody.TypeSDP, offer("inactive")) })
		require.Contains(b, string(held.Body), "a=inactive")
		require.Empty(b, b.wait(25*time.Second), "silence is no loss while on hold")
		resumed := b.ask(sipmsg.Invite, func(*sipmsg.Message) {})
		require.Regexp(b, `(?s)RTP/AVP 0 8\r\n.*a=sendrecv`, string(resumed.Body))
		require.Equal(b, 200, b.ask(sipmsg.Update, func(m *sipmsg.Message) { m.SetBody(sipbody.TypeSDP, offer("sendrecv")) }).Status)
		require.Empty(b, b.wait(time.Second))
	})
}

func TestCallBackThatIsNotTaken(t *testing.T) {
	for status, end := range map[int]func(*bench) []ims.Event{
		486: func(b *bench) []ims.Event { return b.do(b.HangUp) },
		487: func(b *bench) []ims.Event { return b.network(b.psap.leg.HangUp) },
		480: func(b *bench) []ims.Event { return b.wait(3 * time.Minute) },
	} {
		run(t, func(b *bench) {
			b.register()
			b.callBack()
			only[ims.Ended](b, end(b))
			statuses := b.statuses()
			require.Equal(b, []int{180, status}, []int{statuses[0], statuses[len(statuses)-1]})
			require.Equal(b, 1, b.psap.ended)
			b.loop.Do(func() { require.False(b, b.Busy()) })
		})
	}
	run(t, func(b *bench) {
		b.register()
		b.edit(sipmsg.Invite, 0, func(m *sipmsg.Message) { m.Body = []byte("v=0") })
		require.Empty(b, b.network(func() { b.core.Call(b.psap) }))
		b.core.Edit = nil
		b.dial(eCall)
		require.Empty(b, b.network(func() { b.core.Call(b.psap) }))
		require.Equal(b, []int{488, 486}, b.statuses())
	})
}

func TestCallBackWithoutAnOffer(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		b.faulty = true // the simulator's own audio does not follow this answer
		b.core.Edit = func(m *sipmsg.Message) bool {
			if m.Body = nil; m.Method == sipmsg.Ack {
				m.SetBody(sipbody.TypeSDP, offer("sendrecv"))
			} else {
				m.Add("Require", "100rel")
			}
			return true
		}
		b.callBack()
		only[ims.Answered](b, b.do(b.Answer))
		require.Equal(b, []int{100, 200}, b.statuses())
	})
}

func TestByeWaitsForTheAck(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		b.callBack()
		b.lose("ACK")
		only[ims.Answered](b, b.do(b.Answer))
		only[ims.Ended](b, b.do(b.HangUp))
		require.Empty(b, b.sent(sipmsg.Bye))
		require.Empty(b, b.wait(time.Second))
		require.Equal(b, 1, b.psap.ended)
	})
}
