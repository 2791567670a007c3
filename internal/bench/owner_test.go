package bench

import "strings"

const (
	module    = "github.com/ecallstack/ecallstack/"
	sipgoPath = "github.com/emiago/sipgo"
)

// owner is the side that a profile's sample is charged to.
type owner uint8

const (
	nobody  owner = iota // the collector and the scheduler
	client               // the stack with its software card, or sipgo
	network              // the simulator, sipgo's server, and the sockets in memory under both
)

// ownerOf goes through a call stack from its innermost function to the first that only one side uses.
// The codecs, the cryptography and the runtime's allocator are thus charged to their callers.
func ownerOf(functions []string) owner {
	for _, f := range functions {
		f = strings.TrimPrefix(f, module)
		switch {
		case hasPrefix(f, "internal/sim.", "internal/sim/", "internal/testbed.", "internal/bench.answerAll"):
			return network
		case hasPrefix(f, "ecall.", "ims.", "ims/internal/", "nas", "rrc/", "usim.", "timers.",
			"internal/loop.", "internal/line.", "internal/cellular.", "internal/access.", "internal/voice.",
			"internal/bench.", sipgoPath+".", sipgoPath+"/sip.(*Trans", sipgoPath+"/sip.(*ClientTx"):
			return client
		}
	}
	return nobody
}

func hasPrefix(s string, prefixes ...string) bool {
	for _, p := range prefixes {
		if strings.HasPrefix(s, p) {
			return true
		}
	}
	return false
}
