package receiver

import "github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"

const (
	lockAfter   = 3 // preambles in a row with the same timing
	relockAfter = 2 // the same, when a lock has only moved
	// sameTiming allows for a clock error of 1000 ppm.
	sameTiming = 4
	// maxMove is how far a locked receiver follows a preamble that has moved.
	maxMove = 480
	// maxMisses is how many preambles in a row may go missing before the lock is lost.
	maxMisses = 3
)

// Kind is a kind of feedback message.
type Kind uint8

// Unclear is a message that was due and could not be read.
const (
	Unclear Kind = iota
	Start
	Nack
	Ack
	HigherAck
)

// Message is a feedback message as it was heard.
type Message struct {
	Kind     Kind
	Bits     uint8 // of a HigherAck
	Reliable bool
	Locked   bool // the receiver has locked on to the PSAP's timing
}

// Downlink receives the PSAP's messages. Its zero value is ready.
type Downlink struct {
	line line
	// The message to be read next: its preamble, or where that is expected.
	next     preamble
	tracking bool
	heard    bool // next was heard, not just expected
	toLock   int  // preambles still needed
	misses   int
	polarity float32 // of the line; 0 until a reliable message has shown it
}

// Push takes a frame and reports a message that has just ended.
func (d *Downlink) Push(in *waveform.Frame, words *Words) (Message, bool) {
	if p, ok := d.line.push(in); ok {
		d.follow(p)
	}
	if !d.tracking {
		return Message{}, false
	}
	// Only a message that may be a higher-layer ACK is waited out to its last frame.
	last := waveform.MessageFrames
	if d.heard && d.next.polarity == d.polarity {
		last = waveform.WordFrame + waveform.WordFrames
	}
	if d.line.now < d.next.end+afterPreamble(last) {
		return Message{}, false
	}
	m := d.read(words)
	if !d.heard {
		d.misses++
		d.tracking = d.toLock == 0 && d.misses <= maxMisses
	}
	d.next.end += waveform.MessageSamples
	d.heard = false
	return m, true
}

func (d *Downlink) follow(p preamble) {
	moved := max(p.end-d.next.end, d.next.end-p.end)
	locked := d.tracking && d.toLock == 0
	switch {
	case !d.tracking:
		d.toLock, d.polarity = lockAfter-1, 0
	case d.heard && p.height <= d.next.height:
		return
	case d.heard && moved <= maxMove: // a better version of the same preamble
	case moved <= sameTiming:
		d.toLock = max(d.toLock-1, 0)
	case locked && moved <= maxMove:
	case locked && d.misses == 0: // an echo, since the PSAP is still on time
		return
	case locked && d.misses == 1:
		d.toLock = relockAfter - 1
	default:
		d.toLock, d.polarity = lockAfter-1, 0
	}
	d.next, d.tracking, d.heard, d.misses = p, true, true, 0
}

// read demodulates the message that is due. One whose preamble went missing is
// never reliable: two of the code words nearly match when the timing is wrong.
func (d *Downlink) read(words *Words) Message {
	// The polarity that the line has if this is an ordinary message, and if not.
	plain, higher := d.polarity, d.polarity
	if d.heard {
		plain, higher = d.next.polarity, -d.next.polarity
	}
	m := Message{Locked: d.toLock == 0}
	word, match := words.best(&d.line, d.next.end+afterPreamble(waveform.WordFrame), plain)
	m.Kind = [...]Kind{waveform.Start: Start, waveform.Nack: Nack, waveform.Ack: Ack, waveform.Send: Unclear}[word]
	polarity := plain

	if !d.heard || plain != d.polarity {
		start := d.next.end + afterPreamble(waveform.HigherAckFrame)
		first, firstMatch := words.best(&d.line, start, higher)
		second, secondMatch := words.best(&d.line, start+waveform.WordSamples, higher)
		if both := min(firstMatch, secondMatch); both > match {
			m.Kind, m.Bits, match, polarity = HigherAck, words.shape.HigherAckBits(first, second), both, higher
		}
	}
	if match < audibleWord {
		m.Kind, m.Bits = Unclear, 0
	}
	if m.Reliable = d.heard && match >= reliableWord && m.Kind != Unclear; m.Reliable {
		d.polarity = polarity
	}
	return m
}
