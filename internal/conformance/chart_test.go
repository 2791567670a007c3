package conformance

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
)

// patience is how long a step with no time of its own is waited for.
const patience = time.Minute

// message is one that was traced, or one that it carries.
type message struct {
	dissect.Message
	// frame is its index in the capture.
	frame  int
	time   time.Time
	uplink bool
	data   []byte
}

func (m message) String() string { return arrow(m.uplink) + m.Name }

func arrow(uplink bool) string {
	if uplink {
		return "--> "
	}
	return "<-- "
}

// routine lists the messages that a chart may leave out. The simulator insists on those that it needs.
var routine = []string{
	"RRCConnectionSetup", "RRCConnectionSetupComplete", "UECapabilityEnquiry", "UECapabilityInformation",
	"RRCConnectionReconfiguration", "RRCConnectionReconfigurationComplete", "RRCConnectionReleaseComplete",
	"DLInformationTransfer", "ULInformationTransfer", "InitialDirectTransfer", "UplinkDirectTransfer", "DownlinkDirectTransfer",
	"Paging", "PagingType1", "PAGING REQUEST TYPE 1", "Acknowledgement Order",
}

// step is a line of a chart.
type step struct {
	uplink bool
	name   string
	fields []field
	// The message comes between earliest and latest after since, if that is set.
	since            *message
	earliest, latest time.Duration
}

// steps is a part of a chart.
type steps []step

func up(name string, fields ...field) steps { return steps{{uplink: true, name: name, fields: fields}} }

func down(name string, fields ...field) steps { return steps{{name: name, fields: fields}} }

func chain(parts ...steps) steps { return slices.Concat(parts...) }

// between has the first step come within a span of time after an earlier message.
func (s steps) between(earliest, latest time.Duration, since message) steps {
	s = slices.Clone(s)
	s[0].since, s[0].earliest, s[0].latest = &since, earliest, latest
	return s
}

// exactly has the first step come at one instant after an earlier message.
func (s steps) exactly(d time.Duration, since message) steps { return s.between(d, d, since) }

func (s step) String() string { return arrow(s.uplink) + s.name }

func (s step) names(m message) bool {
	// The name of an INVITE goes on with its Request-URI.
	return s.uplink == m.uplink && (s.name == m.Name || m.Protocol == dissect.SIP && strings.HasPrefix(m.Name, s.name+" "))
}

// match is a step with the message that met it.
type match struct {
	step
	message message
}

// chart is a run's messages, and how far they have been accounted for.
type chart struct {
	frames   []trace.Record
	messages []message
	matches  []match
	// recordsRead counts trace records, and next is an index of messages.
	recordsRead, next int
	// framesInFile is how many frames go into the capture file, or 0 for all.
	framesInFile int
}

// read decodes what has been traced since the last time.
func (r *run) read() {
	records := r.trace()
	for _, record := range records[r.recordsRead:] {
		if record.Message != nil {
			r.frames = append(r.frames, record)
			r.add(dissect.Traced(r.asSent(*record.Message)), record)
		}
	}
	r.recordsRead = len(records)
}

func (r *run) add(m dissect.Message, in trace.Record) {
	assert.Empty(r.t, m.Error, m.Name)
	m.Broadcast = m.Broadcast || is2000.IsOverhead(m.Name)
	r.messages = append(r.messages, message{m, len(r.frames) - 1, in.Time, in.Message.Uplink, in.Message.Data})
	for _, carried := range m.Carried {
		r.add(carried, in)
	}
}

func (m message) routine() bool { return m.Broadcast || slices.Contains(routine, m.Name) }

// expect waits for the steps in order, with nothing but routine messages between
// them. It returns at the instant of the last one, and gives that.
func (r *run) expect(parts ...steps) (last message) {
	r.t.Helper()
	for _, s := range chain(parts...) {
		last = r.await(s)
		r.matches = append(r.matches, match{s, last})
		for _, f := range s.fields {
			assert.Regexp(r.t, whole(f.want), last.value(f.path), "%s of %v", f.path, last)
		}
		if s.since != nil {
			s.checkTime(r.t, last.time.Sub(s.since.time))
		}
	}
	return last
}

func (s step) checkTime(t assert.TestingT, after time.Duration) {
	assert.True(t, s.earliest <= after && after <= s.latest, "%v came %v after %v, want %v to %v", s, after, s.since, s.earliest, s.latest)
}

func (r *run) await(s step) message {
	r.t.Helper()
	limit := time.NewTimer(s.latest + patience)
	defer limit.Stop()
	for {
		for r.read(); r.next < len(r.messages); {
			m := r.messages[r.next]
			r.next++
			if s.names(m) {
				return m
			}
			if !m.routine() {
				r.t.Fatalf("at %v: want %v, got %v", m.time.Sub(r.began), s, m)
			}
		}
		select {
		case <-r.traced:
		case <-limit.C:
			r.t.Fatalf("no %v", s)
		}
	}
}

// nothingElse checks that the chart has accounted for all messages so far.
func (r *run) nothingElse() {
	r.t.Helper()
	r.read()
	for _, m := range r.messages[r.next:] {
		if !m.routine() {
			r.t.Fatalf("at %v: unexpected %v", m.time.Sub(r.began), m)
		}
	}
}

// skip passes over the messages so far, where another test has their chart.
func (r *run) skip() {
	r.read()
	r.next = len(r.messages)
}

// postamble ends the capture file. What follows finds out what state the case has left the unit in.
func (r *run) postamble() {
	r.read()
	r.framesInFile = len(r.frames)
}

// ladder lists the messages and the events, for a run that has failed.
func (r *run) ladder() string {
	var b strings.Builder
	for i, m := range r.messages {
		if !m.routine() && i > r.next-6 && i < r.next+30 {
			fmt.Fprintf(&b, "\n%14v %v %s", m.time.Sub(r.began), m, m.Detail)
		}
	}
	if r.unit != nil {
		for _, e := range r.unit.History() {
			fmt.Fprintf(&b, "\n%14v %v", e.Time.Sub(r.began), e.Event)
		}
	}
	return b.String()
}
