package report_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/report"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
)

func written(t *testing.T, p report.Page) string {
	t.Helper()
	var page strings.Builder
	require.NoError(t, p.Write(&page))
	return page.String()
}

// longDay is an eCall with its MSD by SIP, an update in-band, and the twelve hours after it.
func longDay(t *testing.T) (records []trace.Record) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		bed := testbed.New(t, testbed.Options{})
		bed.AddCell(rrc.EUTRA)
		bed.Do(func() { bed.MME.T3412 = 186 * time.Minute })
		unit := bed.Start(bed.Config())
		require.NoError(t, unit.Trigger(ecall.Automatic))
		testbed.Await[ecall.MSDDelivered](unit)
		bed.InCall((*psap.Call).PullMSD)
		time.Sleep(10 * time.Second)
		bed.InCall((*psap.Call).HangUp)
		time.Sleep(time.Second)
		bed.Do(bed.MME.Release)
		time.Sleep(13 * time.Hour)
		records = bed.Records()
	})
	return records
}

const attack = `"'></title></style></svg></pre><script>parent.owned=1</script><img src=/stolen onerror=parent.owned=1>`

// hostile has the attack wherever the network, the vehicle or the user has a say.
func hostile() report.Page {
	car := testbed.Car()
	car.VIN = attack
	sip := "SIP/2.0 486 " + attack + "\r\nCSeq: 1 INVITE\r\nSubject: \u202e\x1b" + attack + "\r\nContent-Type: text/html\r\n" +
		fmt.Sprintf("Content-Length: %d\r\n\r\n", len(attack)) + attack
	return report.Page{Title: attack, Summary: attack, Failure: errors.New(attack), MSD: &car, Records: []trace.Record{
		{Message: &trace.Message{Dissector: "sip", Data: []byte(sip)}},
		{Message: &trace.Message{Dissector: "sip", Data: []byte(attack)}},
		{Message: &trace.Message{Dissector: attack, Data: []byte(strings.Repeat("<script>", 8))}},
		{Event: ecall.Incoming{From: attack + strings.Repeat("W", 500)}},
		{Transition: &trace.Transition{Machine: attack, From: attack, Input: attack, To: attack + "!"}},
		{Timer: &trace.Timer{Name: attack}},
		{Audio: &trace.Audio{Phase: attack}},
	}}
}

func TestThePageTellsTheWholeCall(t *testing.T) {
	records := longDay(t)
	page := written(t, report.Page{Title: "a long day", Records: records})
	assert.Equal(t, len(trace.Packets(records)), strings.Count(page, "<details"), "each message opens")
	for _, want := range []string{
		`verdict good">MSD delivered`, "as the vehicle last sent it by SIP", "ECALLSTACKDEM0001", "50.8467 N, 4.3525 E",
		`<i>criticalExtensions.rrcConnectionRequest-r8</i>`, `<i>establishmentCause</i> <span>emergency</span>`,
		`<h3>Attach request, PDN connectivity request <small>EPS NAS`, "00000000  49 4e 56 49 54 45",
		"<b>emm</b> EMM-REGISTERED.NORMAL-SERVICE", "<b>T3444</b> started, 12 h", "<b>T3444</b> expired",
		"3 h 6 min later", "stand-in tables",
	} {
		assert.True(t, strings.Contains(page, want), want)
	}
	assert.Regexp(t, `(?s)class="waveform".*<path d="M\d+ .*>START<.*>MSD<.*>link-layer ACK<.*>positive ACK<`, page)
	assert.NotRegexp(t, `<script|\s(src|href)="[^d]|url\(|@import|ZgotmplZ`, page)
}

func TestPositionsAreDrawnWithNorthUp(t *testing.T) {
	car := msd.Unknown()
	car.Position, car.Direction = msd.FromDegrees(60, 10), msd.FromHeading(90)
	car.RecentN1, car.RecentN2 = &msd.Delta{Longitude: -200}, &msd.Delta{Latitude: -100} // each 309 m, this far north
	page := written(t, report.Page{MSD: &car})
	assert.Contains(t, page, `<polyline points="55,-55 -55,-55 -55,55 "/>`)
	assert.Contains(t, page, `rotate(90)`)
	assert.Regexp(t, `v4h71v-4"/><text[^>]*>200 m<`, page)

	car.Position = msd.UnknownPosition()
	assert.NotContains(t, written(t, report.Page{MSD: &car}), "<svg")
}

func TestAnEmptyTrace(t *testing.T) {
	assert.Regexp(t, `(?s)No MSD delivered.*Nothing was traced`, written(t, report.Page{}))
}

func TestTextStaysText(t *testing.T) {
	page := written(t, hostile())
	assert.NotRegexp(t, "<script|<img|\u202e|\x1b", page)
	assert.Contains(t, page, `Subject: \u202e\x1b&#34;&#39;&gt;&lt;/title&gt;`)
}
