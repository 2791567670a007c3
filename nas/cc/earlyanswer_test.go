package cc_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas/cc"
)

// connectCounter is an MM connection that counts the CONNECTs sent on it.
type connectCounter struct{ connects int }

func (*connectCounter) Establish(bool) {}
func (*connectCounter) Accept()        {}
func (*connectCounter) Release()       {}

func (c *connectCounter) Send(pdu dtap.PDU) {
	if _, ok := pdu.Message.(*dtap.Connect); ok {
		c.connects++
	}
}

func TestConnectNeedsBothAnswerAndSpeechChannel(t *testing.T) {
	const setup = "\x03\x05\x04\x03\x20\x04\x80\x5c\x03\x80\x11\xf2" // from osmo-msc
	answer, assign := (*cc.Machine).Answer, (*cc.Machine).SpeechUp
	for name, c := range map[string]struct {
		first, second func(*cc.Machine)
		pause         time.Duration
	}{
		"answer first":    {answer, assign, time.Second},
		"channel first":   {assign, answer, time.Minute},
		"late assignment": {answer, func(*cc.Machine) {}, 4 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			l, link := looptest.Start(t, nil), &connectCounter{}
			var m *cc.Machine
			l.Do(func() {
				m = cc.New(l.Loop, link, func(cc.Event) {})
				m.Receive([]byte(setup))
				c.first(m)
				assert.Zero(t, link.connects, name)
			})
			time.Sleep(c.pause)
			l.Do(func() {
				c.second(m)
				assert.Equal(t, 1, link.connects, name)
			})
		})
	}
}
