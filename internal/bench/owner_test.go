package bench

import "strings"

const (
	module    = "github.com/ecallstack/ecallstack/"
	sipgoPath = "github.com/emiago/sipgo"
)

// owner is the part of the process that a profile's sample is charged to.
type owner string

const (
	nobody  owner = ""        // the collector and the scheduler
	network owner = "network" // the simulator, sipgo's server, and the sockets in memory under both
)

// owners lists how the names begin of the functions that only one part uses.
var owners = map[owner][]string{
	network: {"internal/sim.", "internal/sim/", "internal/testbed.", "internal/bench.answerAll"},
	"ims":   {"ims.", "ims/internal/"},
	"nas":   {"nas.", "nas/"},
	"rrc":   {"rrc/", "internal/access."},
	"card":  {"usim.", "internal/uicc."},
	"rest": {
		"ecall.", "timers.", "internal/loop.", "internal/line.", "internal/cellular.", "internal/voice.", "internal/bench.",
		sipgoPath + ".", sipgoPath + "/sip.(*Trans", sipgoPath + "/sip.(*ClientTx",
	},
}

// ownerOf goes through a call stack from its innermost function to the first that has an owner.
// The codecs, the cryptography and the runtime's allocator are thus charged to their callers.
func ownerOf(functions []string) owner {
	for _, f := range functions {
		f = strings.TrimPrefix(f, module)
		for o, prefixes := range owners {
			for _, prefix := range prefixes {
				if strings.HasPrefix(f, prefix) {
					return o
				}
			}
		}
	}
	return nobody
}
