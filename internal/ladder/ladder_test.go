package ladder_test

import (
	"errors"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
)

func at(d time.Duration) time.Time { return time.Unix(1e9, 0).Add(d) }

func message(d time.Duration, dissector string, uplink bool, data string) trace.Record {
	return trace.Record{Time: at(d), Message: &trace.Message{Dissector: dissector, Uplink: uplink, Data: []byte(data)}}
}

func TestALadder(t *testing.T) {
	reject, err := lterrc.Encode(lterrc.DownlinkTransfer{NAS: []byte{0x07, 0x44, 0x0f}})
	require.NoError(t, err)
	const ms = time.Millisecond
	assert.Equal(t, `
     time IVS  Radio  Core  IMS   PSAP
    0.000  │<────┤     │     │     │  MasterInformationBlock
    0.020  ●     │     │     │     │  manual call triggered
    0.040  │<──────────┤     │     │  Attach reject (#15 no suitable cells in
           │     │     │     │     │  tracking area)
    0.060  ├────────────────>│     │  REGISTER
    0.060  ├──────────────────────>│  INVITE urn:service:sos
    1.000  ├~~~~~~~~~~~~~~~~~~~~~~>│  in-band SEND
    2.000  ●     │     │     │     │  in-band T5 expired
           ┊     ┊     ┊     ┊     ┊  1 min 30 s later
 1:32.000  │<────┤     │     │     │  unreadable lte-rrc.pcch message
           ┊     ┊     ┊     ┊     ┊  11 h 58 min later
 12:00:00  ├──────────>│     │     │  EMERGENCY SETUP (automatic eCall)
`, "\n"+ladder.Format([]trace.Record{
		message(0, "lte-rrc.bcch.bch", false, "\x94\x64\xc0"),
		message(10*ms, "lte-rrc.bcch.bch", false, "\x94\x64\xc0"),
		{Time: at(20 * ms), Event: ecall.Triggered{Kind: ecall.Manual}},
		{Time: at(30 * ms), Transition: &trace.Transition{From: "here", To: "there"}},
		message(40*ms, "lte-rrc.dl.dcch", false, string(reject)),
		message(60*ms, "sip", true, "REGISTER sip:example.org SIP/2.0\r\nCSeq: 1 REGISTER\r\n\r\n"),
		message(-time.Hour, "sip", true, "INVITE urn:service:sos SIP/2.0\r\nCSeq: 1 INVITE\r\n\r\n"),
		{Time: at(time.Second), Audio: &trace.Audio{Phase: trace.Push}},
		{Time: at(time.Second + 20*ms), Audio: &trace.Audio{}},
		{Time: at(2 * time.Second), Audio: &trace.Audio{Phase: inband.T5Expired.String()}},
		message(92*time.Second, "lte-rrc.pcch", false, ""),
		message(12*time.Hour, "gsm_a_dtap", true, "\x03\x0e\x2e\x01\x40"),
	}))
}

func TestTextFromTheNetworkCannotDriveTheTerminal(t *testing.T) {
	text := ladder.Format([]trace.Record{message(0, "sip", false, "SIP/2.0 486 \x1b]0;x\a\u009b2J\u202e\xff Büro\r\nCSeq: 1 INVITE\r\n\r\n")})
	assert.Contains(t, text, `486 \x1b]0;x\a\u009b2J\u202e\xff Büro`)
}

func TestWideCharactersCountTwice(t *testing.T) {
	assert.Equal(t, []string{"緊急", "通報", "a b"}, ladder.Wrap("緊急通報 a b", 5))
}

func FuzzLabel(f *testing.F) {
	for _, seed := range []string{"", " ", "\r\n\x1b[2J", strings.Repeat("x", 5000), strings.Repeat(" é\xc3", 40)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		drawn := ladder.Format([]trace.Record{{Event: ecall.AttemptFailed{Err: errors.New(text)}}})
		lines := strings.Split(strings.TrimSuffix(drawn, "\n"), "\n")
		require.LessOrEqual(t, len(lines), 5)
		for _, line := range lines {
			require.True(t, utf8.ValidString(line))
			require.LessOrEqual(t, utf8.RuneCountInString(line), ladder.Columns)
			require.False(t, strings.ContainsFunc(line, unicode.IsControl))
		}
	})
}
