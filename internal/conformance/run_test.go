package conformance

import (
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

// variant is one run of a test. The only run of a test has no name.
type variant struct {
	name   string
	card   usim.SoftCardConfig
	script func(*run)
}

func only(card usim.SoftCardConfig, script func(*run)) []variant {
	return []variant{{"", card, script}}
}

// onEachCS gives a run on UMTS and one on GSM.
func onEachCS(suffix string, card usim.SoftCardConfig, script func(*run, rrc.RAT)) (variants []variant) {
	for _, rat := range []rrc.RAT{rrc.UTRA, rrc.GERAN} {
		variants = append(variants, variant{joined(string(rat), suffix), card, func(r *run) { script(r, rat) }})
	}
	return variants
}

func joined(first, second string) string {
	if second == "" {
		return first
	}
	return first + "_" + second
}

// requirement plays runs that leave no capture file.
func requirement(t *testing.T, variants ...[]variant) { testCase(t, "", variants...) }

// testCase plays each run, and then has tshark read them all at once.
func testCase(t *testing.T, name string, variants ...[]variant) {
	t.Parallel()
	var runs []*run
	for _, v := range slices.Concat(variants...) {
		play := func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRun(t, v.card)
				runs = append(runs, r)
				defer r.finish(name, v.name)
				v.script(r)
				r.nothingElse()
				r.captureAgreesWithAir()
			})
		}
		if v.name == "" {
			play(t)
		} else {
			t.Run(v.name, play)
		}
	}
	t.Run("tshark", func(t *testing.T) { askTshark(t, runs) })
}

// run is one unit on one network.
type run struct {
	*testbed.Bed
	chart
	t     *testing.T
	began time.Time
	// config is used by the next switchOn.
	config ecall.Config
	unit   *testbed.Unit
	voices *voices

	mu      sync.Mutex
	records []trace.Record
	traced  chan struct{}
}

func newRun(t *testing.T, card usim.SoftCardConfig) *run {
	r := &run{Bed: testbed.New(t, testbed.Options{Card: card}), t: t, began: time.Now(), voices: &voices{}, traced: make(chan struct{}, 1)}
	r.config = r.Config()
	r.config.Audio, r.config.Trace = r.voices, r.record
	r.Do(func() {
		r.PSAP.Usual = answers
		r.PSAP.Operator, r.PSAP.Tap = r.voices.operator, r.voices.tap
	})
	return r
}

// answers is a PSAP that lets it ring for a second.
var answers = psap.Reaction{Alert: true, Wait: time.Second}

func (r *run) record(record trace.Record) {
	if record.Audio != nil {
		return
	}
	r.mu.Lock()
	r.records = append(r.records, record)
	r.mu.Unlock()
	select {
	case r.traced <- struct{}{}:
	default:
	}
}

// trace gives the records so far, once the present instant has played out.
func (r *run) trace() []trace.Record {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.records
}

func (r *run) finish(name, variant string) {
	if r.t.Failed() {
		r.wait(2 * time.Second) // so that the ladder shows what came next
	}
	r.read()
	if name != "" {
		r.writeCapture(joined(name, variant) + ".pcap")
	}
	if r.t.Failed() {
		r.t.Log(r.ladder())
	}
}

func (r *run) switchOn() { r.unit = r.Start(r.config) }

func (r *run) switchOff() { r.unit.SwitchOff() }

func (r *run) trigger(kind ecall.Kind) {
	r.t.Helper()
	require.NoError(r.t, r.unit.Trigger(kind))
}

func (r *run) dial(number string) {
	r.t.Helper()
	require.NoError(r.t, r.unit.Dial(number))
}

func (r *run) psapHangsUp() {
	r.t.Helper()
	r.InCall((*psap.Call).HangUp)
}

func (r *run) psapCallsBack() {
	r.t.Helper()
	require.NotNil(r.t, r.CallBack(), "the network has no way to call the unit")
}

// wait lets time pass. What is sent meanwhile is for the next steps of the chart.
func (r *run) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// status is the unit's, once the present instant has played out.
func (r *run) status() ecall.Status {
	synctest.Wait()
	return r.unit.Status()
}

func (r *run) emmIs(state emm.State) {
	r.t.Helper()
	assert.Equal(r.t, state, r.status().EMM)
}

func (r *run) mmIs(state mm.State) {
	r.t.Helper()
	assert.Equal(r.t, state, r.status().MM)
}

// keptRegisteredBy checks which of the four eCall-only timers run, and gives the time left on the first.
func (r *run) keptRegisteredBy(want ...timers.Name) (left time.Duration) {
	r.t.Helper()
	var running []timers.Name
	for _, timer := range slices.Backward(r.status().Timers) {
		if slices.Contains([]timers.Name{timers.T3242, timers.T3243, timers.T3444, timers.T3445}, timer.Name) {
			running, left = append(running, timer.Name), timer.Left
		}
	}
	assert.ElementsMatch(r.t, want, running, "the running timers")
	return left
}

// entered reports whether a state machine has been in a state.
func (r *run) entered(machine, state string) bool {
	return slices.ContainsFunc(r.trace(), func(record trace.Record) bool {
		return record.Transition != nil && record.Transition.Machine == machine && record.Transition.To == state
	})
}

// msdDelivered waits until the unit reports an MSD as delivered, and checks the PSAP's latest.
func (r *run) msdDelivered(by ecall.Transport, kind ecall.Kind, identifier uint8) {
	r.t.Helper()
	event := testbed.Await[ecall.MSDDelivered](r.unit)
	assert.Equal(r.t, by, event.Transport)
	assert.Equal(r.t, identifier, event.Identifier)

	received := r.MSDs()
	require.NotEmpty(r.t, received, "the PSAP has no MSD")
	latest := received[len(received)-1]
	assert.Equal(r.t, by == ecall.InBand, latest.InBand, "it came in-band")
	got, err := msd.Decode(latest.Bytes)
	require.NoError(r.t, err)
	want := testbed.Car()
	want.Version, want.Timestamp = got.Version, got.Timestamp
	want.Identifier, want.Automatic, want.Test = identifier, kind == ecall.Automatic, kind == ecall.Test
	assert.Equal(r.t, want, got)
}
