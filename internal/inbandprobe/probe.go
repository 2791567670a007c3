// Package inbandprobe lists the in-band modem's signals in recorded audio, so
// that a test can see what either end sent. It shares no code with the modem.
// It expects a clean or G.711 channel, and the lab profile's leads.
package inbandprobe

import (
	"math"
	"time"
)

// Kind is a kind of signal.
type Kind string

// The signals.
const (
	Start     Kind = "START"
	Nack      Kind = "NACK"
	Ack       Kind = "ACK"
	Send      Kind = "SEND"
	HigherAck Kind = "HL-ACK"
	MSD       Kind = "MSD"
	CutShort  Kind = "cut short" // the sync frame of a message, without its code word
)

// Signal is a message or a transfer.
type Signal struct {
	Kind       Kind
	Begin, End time.Duration // an MSD ends with its last sync fragment
	Bits       int           // of a HigherAck
	Robust     bool          // of an MSD
	Versions   int           // of an MSD: the redundancy versions that were sent in full
}

const (
	frame      = 160
	syncFrame  = 13 * frame
	sampleTime = time.Second / 8000
	pn         = "++++-+-++--+---"
	signs      = "----+-+--++-" + pn + pn + pn + "-+-+--++-+++"
)

// Scan lists the signals in 8 kHz audio, in order.
func Scan(audio []int16) []Signal {
	var found []Signal
	x := samples(audio)
	for begin := 0; begin+syncFrame <= len(x); begin++ {
		match := x.match(begin+syncFrame, signs)
		if math.Abs(match) < 0.9 {
			continue
		}
		s, end := Signal{Kind: CutShort}, begin+20*frame
		switch rest := x.at(begin + syncFrame - 10); {
		case match < 0:
			first, second := x.word(begin+14*frame), x.word(begin+17*frame)
			if first >= 0 && second >= 0 {
				s = Signal{Kind: HigherAck, Bits: first<<2 | second}
			}
		case rest > x.at(begin+syncFrame-1)/4: // a raised preamble
			if w := x.word(begin + 16*frame); w >= 0 {
				s.Kind = []Kind{Start, Nack, Ack, Send}[w]
			}
		default:
			s, end = x.transfer(begin)
		}
		s.Begin, s.End = time.Duration(begin)*sampleTime, time.Duration(end)*sampleTime
		found = append(found, s)
		begin += syncFrame - 1
	}
	return found
}

// Count is how many of the signals are of a kind.
func Count(signals []Signal, kind Kind) int {
	n := 0
	for _, s := range signals {
		if s.Kind == kind {
			n++
		}
	}
	return n
}

// LastSound is the time from which the audio is silent.
func LastSound(audio []int16) time.Duration {
	const alawSilence = 8
	n := len(audio)
	for n > 0 && audio[n-1] >= -alawSilence && audio[n-1] <= alawSilence {
		n--
	}
	return time.Duration(n) * sampleTime
}

type samples []int16

func (x samples) at(i int) float64 {
	if i >= len(x) {
		return 0
	}
	return float64(x[i])
}

// match correlates pulses that end before sample end with the given signs.
func (x samples) match(end int, signs string) float64 {
	var sum, energy float64
	for i := range len(signs) {
		at := end - 1 - 22*(len(signs)-1-i)
		pulse := x.at(at) - x.at(at-11)
		if signs[i] == '-' {
			pulse = -pulse
		}
		sum, energy = sum+pulse, energy+pulse*pulse
	}
	return sum / math.Sqrt(energy*float64(len(signs))+1)
}

// word is the number of the code word that begins at a sample, or -1.
func (x samples) word(begin int) int {
	digits := make([]byte, 15)
	for i := range digits {
		var peak float64
		for k := range 8 {
			if v := x.at(begin + 32*i + (6+4*k)%32); math.Abs(v) > peak {
				peak, digits[i] = math.Abs(v), "01234567"[k]
				if v < 0 {
					digits[i] = "FEDCBA98"[k]
				}
			}
		}
	}
	for n, word := range []string{"A72F29841FAB376", "4C41FD66ED27179", "97A8C41FAB37693", "DBE9397946107EA"} {
		if word == string(digits) {
			return n
		}
	}
	return -1
}

// transfer follows the sync fragments of an MSD.
func (x samples) transfer(begin int) (s Signal, end int) {
	// Five samples are half a cycle of 800 Hz.
	s = Signal{Kind: MSD, Robust: x.at(begin+162)*x.at(begin+167) < 0}
	length, fragmentEnds := 66, []int{20, 41, 63}
	if s.Robust {
		length, fragmentEnds = 116, []int{35, 73, 113}
	}
	for end = begin + syncFrame; ; s.Versions++ {
		for _, frames := range fragmentEnds {
			next := begin + syncFrame + (s.Versions*length+frames)*frame
			if x.match(next, signs[42:]) < 0.9 {
				return s, end
			}
			end = next
		}
	}
}
