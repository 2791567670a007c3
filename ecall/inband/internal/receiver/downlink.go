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
	// heard is the strongest preamble since the last message. Its timing is
	// judged only when the message ends, because a weaker likeness of a
	// preamble comes 15 pulses before the real one.
	heard preamble

	tracking bool
	due      instant // where the next preamble should end
	toLock   int     // preambles still needed
	misses   int
	polarity float32 // of the line; 0 until a reliable message has shown it
}

// Push takes a frame and reports a message that has just ended.
func (d *Downlink) Push(in *waveform.Frame, words *Words) (Message, bool) {
	if p, ok := d.line.push(in); ok {
		d.offer(p)
	}
	if since := d.line.now - d.due - 2*spread; d.tracking && since > 0 && since <= frameSamples {
		if p, ok := d.line.expect(d.due); ok {
			d.offer(p)
		}
	}

	switch p := d.heard; {
	case p.height > 0:
		// Only what may be a higher-layer ACK is waited out to its last frame.
		last := waveform.MessageFrames
		if p.polarity == d.polarity {
			last = waveform.WordFrame + waveform.WordFrames
		}
		if d.line.now >= p.end+afterPreamble(last) {
			d.heard = preamble{}
			return d.receive(p, words)
		}
	case d.tracking && d.line.now >= d.due+afterPreamble(waveform.MessageFrames):
		return d.guess(words), true
	}
	return Message{}, false
}

func (d *Downlink) locked() bool { return d.tracking && d.toLock == 0 }

// within reports whether a preamble is that close to where one is due.
func (d *Downlink) within(p preamble, samples instant) bool {
	return d.tracking && max(p.end-d.due, d.due-p.end) <= samples
}

func (d *Downlink) offer(p preamble) {
	echo := d.locked() && d.misses == 0 && !d.within(p, maxMove)
	if !echo && p.height > d.heard.height {
		d.heard = p
	}
}

// receive reads the message after a preamble, and takes its timing.
func (d *Downlink) receive(p preamble, words *Words) (Message, bool) {
	m, match := d.readWord(words, p.end, p.polarity)
	polarity := p.polarity
	if p.polarity != d.polarity {
		if higher, higherMatch := d.readHigherAck(words, p.end, -p.polarity); higherMatch > match {
			m, match, polarity = higher, higherMatch, -p.polarity
		}
	}

	needed := float32(reliableWord)
	switch {
	case d.within(p, sameTiming):
		d.toLock = max(d.toLock-1, 0)
	case match < audibleWord || m.Kind == Unclear:
		return Message{}, false // neither its timing nor its word vouches for it
	case d.locked() && d.within(p, maxMove):
	case d.locked() && d.misses <= 1:
		d.toLock, needed = relockAfter-1, certainWord
	default:
		d.toLock, needed, d.polarity = lockAfter-1, certainWord, 0
	}
	d.tracking, d.due, d.misses = true, p.end+waveform.MessageSamples, 0

	if match < audibleWord {
		m = Message{}
	}
	m.Locked, m.Reliable = d.locked(), match >= needed && m.Kind != Unclear
	if m.Reliable {
		d.polarity = polarity
	}
	return m, true
}

// guess reads the message whose preamble went missing. That is never reliable:
// START and ACK nearly match each other when the timing is wrong.
func (d *Downlink) guess(words *Words) Message {
	m, match := d.readWord(words, d.due, d.polarity)
	if higher, higherMatch := d.readHigherAck(words, d.due, d.polarity); higherMatch > match {
		m, match = higher, higherMatch
	}
	if match < reliableWord {
		m = Message{}
	}
	m.Locked = d.locked()
	d.due += waveform.MessageSamples
	d.misses++
	d.tracking = m.Locked && d.misses <= maxMisses
	return m
}

func (d *Downlink) readWord(words *Words, end instant, polarity float32) (Message, float32) {
	word, match := words.best(&d.line, end+afterPreamble(waveform.WordFrame), polarity)
	kinds := [...]Kind{waveform.Start: Start, waveform.Nack: Nack, waveform.Ack: Ack, waveform.Send: Unclear}
	return Message{Kind: kinds[word]}, match
}

func (d *Downlink) readHigherAck(words *Words, end instant, polarity float32) (Message, float32) {
	start := end + afterPreamble(waveform.HigherAckFrame)
	first, firstMatch := words.best(&d.line, start, polarity)
	second, secondMatch := words.best(&d.line, start+waveform.WordSamples, polarity)
	return Message{Kind: HigherAck, Bits: words.shape.HigherAckBits(first, second)}, min(firstMatch, secondMatch)
}
