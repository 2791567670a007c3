package conformance

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/inbandprobe"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// How the MSD gets there.

// The four outcomes of the INVITE (TS 24.229 5.1.6.11.2).
func TestConformance_InviteOutcomes(t *testing.T) {
	outcome := func(name string, reaction psap.Reaction, then func(*run)) variant {
		return variant{name, testbed.OnlyBoth(), func(r *run) {
			r.AddCell(rrc.EUTRA)
			r.AddCell(rrc.GERAN)
			r.Do(func() { r.PSAP.Script = []psap.Reaction{reaction} })
			r.switchOn()
			r.trigger(ecall.Automatic)
			r.expect(registration(forEmergency), emergencyRegistration, inviteWithMSD(automaticURN))
			then(r)
		}}
	}
	acknowledged := func(r *run) {
		r.expect(down("200", positive), up("ACK"))
		r.msdDelivered(ecall.SIP, ecall.Automatic, 1)
		r.wait(10 * time.Second)
		assert.Zero(r.t, inbandprobe.LastSound(r.voices.cut(false).uplink), "nothing goes in-band")
		r.clearIMS()
	}
	overRTP := func(r *run) {
		r.expect(down("200", to("INVITE")), up("ACK"))
		r.msdDelivered(ecall.InBand, ecall.Automatic, 1)
		r.modemDone()
		assert.NotEmpty(r.t, r.inBand(r.voices.cut(false)).sends)
		r.talk(2 * time.Second)
		r.clearIMS()
	}
	triedAgain := func(status int, delivered bool) func(*run) {
		return func(r *run) {
			r.expect(down(fmt.Sprint(status)), up("ACK"))
			if delivered {
				r.msdDelivered(ecall.SIP, ecall.Automatic, 1)
			} else {
				assert.Empty(r.t, testbed.All[ecall.MSDDelivered](r.unit))
			}
			gsm := cs{rat: rrc.GERAN, fromLTE: true}
			r.expect(up("Extended service request", fallbackService.is(0b0010)), redirectedTo(rrc.GERAN), gsm.emergencyCall(bit7))
			r.holdCS(ecall.Automatic)
		}
	}

	variants := []variant{
		outcome("200 with an ack", psap.Reaction{}, acknowledged),
		outcome("200 with no ack", psap.Reaction{Legacy: true}, overRTP),
		outcome("200 with a negative ack", psap.Reaction{Ack: sim.NegativeAck}, overRTP),
		outcome("200 with an ack for something else", psap.Reaction{Ack: sim.WrongRefAck}, overRTP),
		outcome("486 with no ack", psap.Reaction{Refuse: 486, Legacy: true}, triedAgain(486, false)),
		outcome("500 with an ack", psap.Reaction{Refuse: 500}, triedAgain(500, false)),
	}
	for _, status := range []int{486, 600, 603} {
		variants = append(variants, outcome(fmt.Sprint(status, " with an ack"), psap.Reaction{Refuse: status}, triedAgain(status, true)))
	}
	requirement(t, variants)
}

// Push mode and then pull mode, while the occupant talks (TS 26.267 4.3).
func TestConformance_PushAndPull(t *testing.T) {
	requirement(t, onEachCS("", testbed.OnlyCS(), func(r *run, rat rrc.RAT) {
		c := cs{rat: rat}
		r.AddCell(rat)
		r.switchOn()
		r.voices.cut(true)
		r.trigger(ecall.Automatic)
		r.expect(c.locationUpdating(), c.emergencyCall(bit7))
		r.msdDelivered(ecall.InBand, ecall.Automatic, 1)
		r.modemDone()
		audio := r.voices.cut(false)
		x := r.inBand(audio)
		if assert.NotEmpty(r.t, x.sends, "push mode begins with SEND") {
			r.mutedBetween(audio, x.sends[0].Begin, x.acks[0].End)
		}
		r.talk(2 * time.Second)

		r.pullsMSD(ecall.Automatic, 2)
		r.pullsMSD(ecall.Automatic, 3)
		r.clearCS(c)
	}))
}

// pullsMSD has the PSAP ask for an MSD in-band while both ends talk. The cabin is cut off while the modem sends, and no longer.
func (r *run) pullsMSD(kind ecall.Kind, identifier uint8) {
	r.t.Helper()
	r.voices.cut(true)
	r.wait(time.Second)
	r.InCall((*psap.Call).PullMSD)
	assert.Equal(r.t, ecall.InBand, testbed.Await[ecall.MSDRequested](r.unit).Transport)
	r.msdDelivered(ecall.InBand, kind, identifier)
	r.modemDone()

	audio := r.voices.cut(false)
	x := r.inBand(audio)
	assert.Empty(r.t, x.sends, "pull mode has no SEND")
	assert.Positive(r.t, occupant.heard(during(audio.uplink, 0, x.starts[0].Begin)), "the cabin is heard before")
	r.mutedBetween(audio, x.msd.Begin, x.acks[0].End)
	r.talk(2 * time.Second)
}

func (r *run) mutedBetween(audio recording, from, to time.Duration) {
	r.t.Helper()
	assert.Zero(r.t, occupant.heard(during(audio.uplink, from, to)), "the microphone is muted")
	assert.Zero(r.t, inbandprobe.LastSound(during(audio.speaker, from, to)), "the loudspeaker is muted")
}
