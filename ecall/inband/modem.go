package inband

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
)

// Frame is 20 ms of PCM at 8000 samples a second.
type Frame = [160]int16

// Modem is the vehicle's end of the in-band modem. [IVS] implements it; a host
// implements it to use its chipset's modem instead. No method may block.
type Modem interface {
	// SetMSD copies the MSD, at most 140 bytes, for the next transfer that
	// begins. A transfer in progress keeps the one it began with.
	SetMSD(msd []byte) error
	// Push asks the PSAP to request the MSD. Without it the modem only
	// listens for a request.
	Push()
	// Process takes a frame from the PSAP and writes one for it, which is
	// silence unless the modem has something to send.
	Process(in, out *Frame) Event
	// Active reports whether the modem holds the line. While it does, the
	// host mutes the cabin both ways and sends the modem's frames.
	Active() bool
	// Reset readies the modem for a new call. It forgets the MSD.
	Reset()
}

// Event is what happened during a frame.
type Event uint8

// The events of the vehicle's end. After any of them it goes on listening, and
// a later START raises RequestHeard again.
const (
	NoEvent Event = iota
	// RequestHeard is the PSAP's first clear START, whether or not it answers
	// a push. The MSD is taken at SendingStarted: about 800 ms later on a good line,
	// and at least one frame later on any. See also [Timers.Hold].
	RequestHeard
	// SendingStarted is the start of a transfer. Its restarts are not reported.
	SendingStarted
	// LinkAck says that the PSAP has the MSD with a good CRC. The modem holds
	// the line until a higher-layer ACK comes or T6 runs out.
	LinkAck
	// PositiveAck is a higher-layer ACK that accepts the MSD. It may come
	// without LinkAck.
	PositiveAck
	// ClearDown is a higher-layer ACK that orders the vehicle to end the call.
	// It ends a transfer in progress, and may also come without one.
	ClearDown
	// T5Expired says that no transfer began after a push or a request.
	T5Expired
	// T6Expired says that no higher-layer ACK followed LinkAck.
	T6Expired
	// T7Expired says that the transfer was given up without any ACK.
	T7Expired
)

// The events of the PSAP's end.
const (
	// SendHeard says that the vehicle pushes, and that START has begun.
	SendHeard Event = T7Expired + 1 + iota
	// ReceivingStarted is the sync frame of a transfer or of a restart.
	ReceivingStarted
	// MSDReceived says that [PSAP.MSD] has a new MSD with a good CRC.
	MSDReceived
	// AckSent says that the last ACK or clear-down message has gone out.
	AckSent
	// T4Expired says that the call did not begin with a push.
	T4Expired
	// T8Expired says that the request was given up without a good MSD.
	T8Expired
)

func (e Event) String() string {
	names := [...]string{
		NoEvent: "none", RequestHeard: "request heard", SendingStarted: "sending started",
		LinkAck: "link-layer ACK", PositiveAck: "positive ACK", ClearDown: "clear-down",
		T5Expired: "T5 expired", T6Expired: "T6 expired", T7Expired: "T7 expired",
		SendHeard: "SEND heard", ReceivingStarted: "receiving started", MSDReceived: "MSD received",
		AckSent: "ACK sent", T4Expired: "T4 expired", T8Expired: "T8 expired",
	}
	if int(e) >= len(names) {
		return fmt.Sprintf("Event(%d)", uint8(e))
	}
	return names[e]
}

// The bits of a higher-layer ACK in EN 16062: format version 0, then the status.
const (
	ackPositive  = 0b0000
	ackClearDown = 0b0010
	ackMeaning   = 0b0011 // the other two are reserved
)

const frameTime = 20 * time.Millisecond

// frames is a timer's length, rounded up. Zero or less gives the fallback.
func frames(d, fallback time.Duration) int {
	const longest = 24 * time.Hour // keeps sums within a 32-bit int
	return int((min(cmp.Or(max(d, 0), fallback), longest) + frameTime - 1) / frameTime)
}

// pad copies an MSD into the 140 bytes that the modem carries.
func pad(dst *coding.MSD, msd []byte) error {
	if len(msd) == 0 || len(msd) > len(dst) {
		return fmt.Errorf("the MSD has %d bytes; the in-band modem carries 1 to %d", len(msd), len(dst))
	}
	clear(dst[copy(dst[:], msd):])
	return nil
}
