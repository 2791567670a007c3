package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/trace"
)

const (
	frameTime = 20 * time.Millisecond
	// transferGap is the pause in the audio that parts two transfers.
	transferGap = time.Second
	// A waveform has waveWidth columns, and full scale is waveHeight either way.
	waveWidth, waveHeight = 1000, 30
)

// transfer is a stretch in which the in-band modem held the line.
type transfer struct {
	Began, Length string
	// Uplink and Downlink are SVG paths.
	Uplink, Downlink string
	Phases, Ticks    []mark
}

// mark is a label at a column.
type mark struct {
	X     int
	Label string
	// Y keeps the labels of neighbouring phases apart.
	Y int
	// Late marks have their label on the left.
	Late bool
}

func transfersOf(records []trace.Record) (transfers []transfer) {
	audio := slices.DeleteFunc(slices.Clone(records), func(r trace.Record) bool { return r.Audio == nil })
	for len(audio) > 0 {
		n := 1
		for n < len(audio) && audio[n].Time.Sub(audio[n-1].Time) < transferGap {
			n++
		}
		transfers, audio = append(transfers, transferOf(audio[:n], records[0].Time)), audio[n:]
	}
	return transfers
}

func transferOf(frames []trace.Record, start time.Time) transfer {
	length := time.Duration(len(frames)) * frameTime
	t := transfer{Began: ladder.Elapsed(max(frames[0].Time.Sub(start), 0)), Length: ladder.Span(length)}
	var uplink, downlink []int16
	for i, r := range frames {
		uplink, downlink = append(uplink, r.Audio.Uplink[:]...), append(downlink, r.Audio.Downlink[:]...)
		if step, ok := ladder.StepOf(r); ok {
			const lineHeight, lateColumn = 14, waveWidth * 9 / 10
			x := i * waveWidth / len(frames)
			t.Phases = append(t.Phases, mark{x, strings.TrimPrefix(step.Label, "in-band "), len(t.Phases) % 2 * lineHeight, x > lateColumn})
		}
	}
	t.Uplink, t.Downlink = envelope(uplink), envelope(downlink)
	every := time.Duration(roundDown(max(length.Seconds()/5, 1))) * time.Second
	for at := time.Duration(0); at < length; at += every {
		t.Ticks = append(t.Ticks, mark{X: int(at * waveWidth / length), Label: fmt.Sprintf("%d s", at/time.Second)})
	}
	return t
}

// envelope draws the range of the samples in each column.
func envelope(samples []int16) string {
	var path strings.Builder
	sampleAt := func(column int) int { return int(int64(column) * int64(len(samples)) / waveWidth) }
	for x := range waveWidth {
		column := samples[sampleAt(x):max(sampleAt(x+1), sampleAt(x)+1)]
		top, bottom := -int(slices.Max(column))*waveHeight>>15, -int(slices.Min(column))*waveHeight>>15
		if top != bottom {
			fmt.Fprintf(&path, "M%d %dV%d", x, top, bottom)
		}
	}
	return path.String()
}
