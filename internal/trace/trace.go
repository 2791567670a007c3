// Package trace describes what a stack did, for captures, ladders and reports.
package trace

import (
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/timers"
)

// Record is one entry. Beside Time, exactly one of its fields is set.
type Record struct {
	Time       time.Time
	Message    *Message
	Transition *Transition
	Timer      *Timer
	Audio      *Audio
	// Event is an ecall.Event, in its place among the messages.
	Event fmt.Stringer
}

// Message is a message that crossed the radio or the IP network, with NAS deciphered.
type Message struct {
	// Dissector is Wireshark's name for the protocol, such as "lte-rrc.ul.ccch" or "sip".
	Dissector string
	Uplink    bool
	Data      []byte
	// Name is set for a message that has no dissector of its own.
	Name string
}

// Transition is a row of a state table that was taken.
type Transition struct {
	Machine string
	// Row counts from 1.
	Row             int
	From, Input, To string
	Clause          string
}

// Timer is the start, stop or expiry of a timer.
type Timer struct {
	Name   timers.Name
	Change timers.Change
	Left   time.Duration
}

// Audio is 20 ms of the line in each direction while the in-band modem holds it.
// Cabin audio is never traced.
type Audio struct {
	Uplink, Downlink [160]int16
	// Phase names the step of the transfer that begins with this frame, if one does.
	Phase string
}

// Push is the Phase in which the vehicle offers its MSD. The others are named by the modem's events.
const Push = "push"

// Packet gives a message in the form that a capture holds.
func (r Record) Packet() (pcap.Record, bool) {
	m := r.Message
	if m == nil {
		return pcap.Record{}, false
	}
	return pcap.Record{Time: r.Time, Dissector: m.Dissector, Uplink: m.Uplink, Data: m.Data}, true
}

// Packets gives the messages among records.
func Packets(records []Record) []pcap.Record {
	var packets []pcap.Record
	for _, r := range records {
		if p, ok := r.Packet(); ok {
			packets = append(packets, p)
		}
	}
	return packets
}
