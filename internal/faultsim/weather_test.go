package faultsim

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
)

const longestDelay = 3 * time.Second

// weather is the share of messages that meet each fault.
type weather struct{ lose, delay, repeat, corrupt float64 }

func (d dice) weather() weather {
	share := func() float64 { return pick(d, 0, 0, 0, 0.01, 0.03, 0.1, 0.3) }
	return weather{share(), share(), share(), share()}
}

// fate depends on the seed, the time and the message's size and direction, and so not on the order of goroutines.
func (l *life) fate(w *weather, uplink bool, size int) (fate ipnet.Fate, corrupt bool, d dice) {
	l.mu.Lock()
	defer l.mu.Unlock()
	key := uint64(time.Now().UnixNano()) + uint64(size)*2
	if uplink {
		key++
	}
	if *w == (weather{}) {
		return fate, false, d
	}
	d = dice{rand.New(rand.NewPCG(l.seed, key))}
	fate.Lose, corrupt = d.Float64() < w.lose, d.Float64() < w.corrupt && size > 0
	if d.Float64() < w.delay {
		fate.Delay = d.between(10*time.Millisecond, longestDelay)
	}
	if d.Float64() < w.repeat {
		fate.Repeat = 1 + d.IntN(2)
	}
	if corrupt || fate != (ipnet.Fate{}) {
		l.disturbed++
	}
	return fate, corrupt, d
}

func (l *life) transmitted() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sent = append(l.sent, time.Now())
}

// disturbAir flips bits as if layer 2 had no CRC.
func (l *life) disturbAir(tx sim.Transmission) ipnet.Fate {
	if tx.Uplink {
		l.transmitted()
	}
	message := tx.Message.Data
	fate, corrupt, d := l.fate(&l.air, tx.Uplink, len(message))
	if corrupt {
		for range 1 + d.IntN(3) {
			message[d.IntN(len(message))] ^= 1 << d.IntN(8)
		}
	}
	if l.traced && (corrupt || fate != ipnet.Fate{}) {
		l.note("air, uplink %t, %s, %d octets: %+v, corrupt %t", tx.Uplink, tx.Message.Channel, len(message), fate, corrupt)
	}
	return fate
}

// disturbIP swaps two 16-bit words, which the Internet checksum cannot see. A packet with an MSD
// is lost instead: the PSAP would acknowledge the damaged MSD, and no vehicle could know.
func (l *life) disturbIP(p ipnet.Packet) ipnet.Fate {
	uplink := !slices.Contains(imscore.Addresses, p.From.Addr())
	if uplink && l.plainIP {
		l.transmitted()
	}
	fate, corrupt, d := l.fate(&l.ip, uplink, len(p.Data))
	switch words := len(p.Data) / 2; {
	case !corrupt || words < 2:
	case uplink && bytes.Contains(p.Data, []byte("Content-Type: "+sipbody.TypeMSD)):
		fate.Lose = true
	default:
		a, b := (*[2]byte)(p.Data[2*d.IntN(words):]), (*[2]byte)(p.Data[2*d.IntN(words):])
		*a, *b = *b, *a
	}
	if l.traced && (corrupt || fate != ipnet.Fate{}) && bytes.Contains(p.Data, []byte("SIP/")) {
		first, _, _ := bytes.Cut(p.Data, []byte("\r\n"))
		l.note("IP, %.30q: %+v, corrupt %t", first, fate, corrupt)
	}
	return fate
}
