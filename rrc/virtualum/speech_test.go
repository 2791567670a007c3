package virtualum_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
)

func (s *station) call() rrc.Speech {
	s.connect(traffic2, facch2)
	s.do(link(traffic2, 1))
	s.reported(rrc.LinkUp{})
	speech, err := s.radio.OpenSpeech()
	require.NoError(s.t, err)
	return speech
}

func voiceFrame(number int16) []byte { return numbering{}.Encode([]byte{1}, &rrc.Frame{number}) }

// speak sends the nth speech block of the channel.
func (s *station) speak(n int16) {
	on := voice2
	on.Frame = 1300 + uint32(n/3*13+n%3*4)
	s.transmit(on, voiceFrame(n))
}

func TestSpeechKeepsItsPlaceThroughLossAndJitter(t *testing.T) {
	run(t, func(s *station) {
		speech, start := s.call(), time.Now()
		var heard []int16
		for _, arriving := range [][]int16{{}, {1}, {2}, {}, {}, {3, 4, 5}, {}, {7}, {}, {}, {}, {}} {
			for _, n := range arriving {
				s.speak(n)
			}
			down := rrc.Frame{99}
			require.NoError(s.t, speech.Exchange(&rrc.Frame{42}, &down))
			heard = append(heard, down[0])
		}
		assert.Equal(s.t, []int16{0, 0, 0, 0, 1, 2, 3, 4, 5, lost, 7, lost}, heard)
		assert.Equal(s.t, 12*20*time.Millisecond, time.Since(start))
		uplink := s.take()
		require.Len(s.t, uplink, 12)
		assert.Equal(s.t, gsmtap.VoiceF, uplink[0].Channel)
		assert.Equal(s.t, voiceFrame(42), uplink[0].Payload)
	})
}

func TestSpeechKeepsItsPlaceWhenTheCallerStalls(t *testing.T) {
	run(t, func(s *station) {
		const stalled = 25 // frames
		speech, start := s.call(), time.Now()
		var down rrc.Frame
		require.NoError(s.t, speech.Exchange(new(rrc.Frame), &down))
		for n := range int16(stalled) {
			s.speak(n + 1)
			time.Sleep(20 * time.Millisecond)
		}
		for n := range int16(stalled + 3) {
			require.NoError(s.t, speech.Exchange(new(rrc.Frame), &down))
			assert.Equal(s.t, max(n-2, 0), down[0])
		}
		assert.Equal(s.t, (1+stalled+3)*20*time.Millisecond, time.Since(start), "it has caught up")
	})
}

func TestSpeechEnds(t *testing.T) {
	run(t, func(s *station) {
		speech, frame := s.call(), new(rrc.Frame)
		s.do(rrc.Release{})
		s.take()
		require.NoError(s.t, speech.Exchange(frame, frame))
		assert.Empty(s.t, s.take(), "no channel, no frames")
		time.AfterFunc(time.Millisecond, func() { _ = speech.Close() })
		require.Error(s.t, speech.Exchange(frame, frame))

		speech, err := s.radio.OpenSpeech()
		require.NoError(s.t, err)
		require.NoError(s.t, s.radio.Stop())
		require.Error(s.t, speech.Exchange(frame, frame))
	})
	radio, err := virtualum.New(virtualum.Config{Air: new(station).open})
	require.NoError(t, err)
	_, err = radio.OpenSpeech()
	require.ErrorIs(t, err, errors.ErrUnsupported)
}
