package faultsim

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/pprof"
	"strconv"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/trace"
)

const (
	defaultSeeds = "1-50"
	// Goroutines that wake at one virtual instant run in any order, so a failure may need several replays.
	replays = 20
	// The run stops after this many failing seeds.
	maxFailures = 25
)

func TestLifetimes(t *testing.T) {
	t.Setenv("GODEBUG", "tracebacklabels=1")
	first, last := seedRange(t, cmp.Or(os.Getenv("ECALL_FAULT_SEEDS"), defaultSeeds))
	profile, total, failures := inband.LabProfile(), tally{}, 0
	seed := first
	for ; seed <= last && failures < maxFailures; seed++ {
		l := live(t, seed, profile, false)
		total.add(l)
		if len(l.findings) > 0 {
			failures++
			t.Errorf("seed %d: %s\n%s", seed, strings.Join(l.findings, "\n"), replay(t, seed, profile))
		}
		if seed%10000 == 0 {
			t.Logf("at seed %d, %d failed", seed, failures)
		}
	}
	t.Logf("seeds %d-%d: %d failed\n%v", first, seed-1, failures, total)
}

// seedRange reads "17" or "1-500".
func seedRange(t *testing.T, text string) (first, last uint64) {
	t.Helper()
	from, to, _ := strings.Cut(text, "-")
	first, errFirst := strconv.ParseUint(from, 10, 63)
	last, errLast := strconv.ParseUint(cmp.Or(to, from), 10, 63)
	if errFirst != nil || errLast != nil || first > last {
		t.Fatalf("ECALL_FAULT_SEEDS=%q: want a seed such as 17, or a range such as 1-500", text)
	}
	return first, last
}

// live runs one lifetime. If the stack panics or spins, the traceback has the seed as a goroutine label.
func live(t *testing.T, seed uint64, profile *inband.Profile, traced bool) (l *life) {
	t.Helper()
	l = newLife(seed, profile, traced)
	defer func() {
		// A bubble panics if a goroutine is left in it.
		if r := recover(); r != nil {
			l.Errorf("leaked goroutine: %v", r)
		}
	}()
	pprof.Do(t.Context(), pprof.Labels("seed", fmt.Sprint(seed)), func(context.Context) {
		synctest.Test(t, func(t *testing.T) {
			cryptotest.SetGlobalRandom(t, seed)
			l.T = t
			l.run()
		})
	})
	return l
}

// replay runs a failing seed with the trace on until it fails again, and writes its capture and its story.
func replay(t *testing.T, seed uint64, profile *inband.Profile) string {
	t.Helper()
	var l *life
	outcome := fmt.Sprintf("it passed %d replays; the last", replays)
	for i := range replays {
		if l = live(t, seed, profile, true); len(l.findings) > 0 {
			outcome = fmt.Sprintf("it failed again in replay %d, which", i+1)
			break
		}
	}
	dir := cmp.Or(os.Getenv("ECALL_PCAP_DIR"), os.TempDir())
	path := filepath.Join(dir, fmt.Sprint("fault-seed-", seed))
	var capture bytes.Buffer
	require.NoError(t, pcap.WriteAll(&capture, trace.Packets(l.records)))
	require.NoError(t, os.MkdirAll(dir, 0o755))
	require.NoError(t, os.WriteFile(path+".pcap", capture.Bytes(), 0o644))
	require.NoError(t, os.WriteFile(path+".txt", []byte(l.story()), 0o644))
	return fmt.Sprintf("%s is in %s.pcap and .txt\nrepeat: ECALL_FAULT_SEEDS=%d go test ./internal/faultsim -count=%d -failfast", outcome, path, seed, replays)
}
