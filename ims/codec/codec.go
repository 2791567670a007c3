// Package codec is the port for the speech codecs of an IMS call, and the codecs that ship with the
// stack: G.711 always, and AMR and GSM full rate under the build tag vocoders, which needs cgo,
// opencore-amrnb and libgsm.
//
// All codecs run at 8 kHz on one channel. A host adds its own by implementing Codec.
package codec

// Format describes an RTP payload format as SDP does.
type Format struct {
	// Name is the encoding name of the rtpmap attribute, such as "PCMA" or "AMR".
	Name string
	// Params is the value of the fmtp attribute, if there is one.
	Params string
}

// Codec is one speech codec in one payload format. It is shared by calls and holds no state.
type Codec interface {
	// Format gives what to offer. The stack picks the payload type: that of RFC 3551 for a name
	// listed there, and otherwise a dynamic one.
	Format() Format
	// BitRate gives the payload's bits per second at 20 ms a packet, for the SDP bandwidth line.
	BitRate() int
	// Negotiate takes the parameters of a format of the same name in the peer's offer or answer.
	// It gives the parameters that apply to the call, or false if the codec cannot meet them.
	Negotiate(peerParams string) (params string, ok bool)
	// NewCoder makes the state for one call, from what Negotiate gave.
	NewCoder(params string) (Coder, error)
}

// Coder codes the two directions of one call. Its methods are not called concurrently.
type Coder interface {
	// Encode appends the payload of one 20 ms frame.
	Encode(payload []byte, frame *[160]int16) []byte
	// Decode appends the samples of one packet, which may hold more or less than 20 ms.
	Decode(samples []int16, payload []byte) ([]int16, error)
	// Close frees the state.
	Close()
}

// Builtin lists the codecs that this build has, the preferred one first.
func Builtin() []Codec { return append(vocoders(), ALaw(), MuLaw()) }
