package window

import (
	"math"
	"slices"
	"time"

	"modald/window/internal/align"
)

const (
	// minGap is the shortest gap that is reported: a lost second, less its jitter.
	minGap = 900 * time.Millisecond
	// maxGaps bounds the gaps that wait to be collected. Beyond it, the last one grows.
	maxGaps = 1024
)

// Gaps returns the gaps of about a second or more that have ended since the
// last call. What a single channel lacks shows in its MissingRatio instead. The
// usual pause between recordings is no gap.
func (w *Window) Gaps() []Gap {
	gaps := w.GapLog.Ended
	w.GapLog.Ended = nil
	return gaps
}

type gapLog struct {
	// Since is the start of the gap in progress, or zero.
	Since time.Time
	Ended []Gap
}

// interrupt begins a gap at t, unless one is in progress.
func (g *gapLog) interrupt(t time.Time) {
	if g.Since.IsZero() {
		g.Since = t
	}
}

// watchForGaps also counts a step's samples, and learns the rhythm of recordings from the gaps.
func (w *Window) watchForGaps(step *align.Step) {
	g := &w.GapLog
	for t := range step.Rows[0] {
		heard := slices.ContainsFunc(step.Rows, func(row []float64) bool { return !math.IsNaN(row[t]) })
		if heard {
			w.unseen, w.heard = w.unseen+1, true
		}
		if heard == g.Since.IsZero() && !w.rhythm.Began.IsZero() {
			continue
		}
		at := step.Start.Add(duration(int64(t), step.RateHz))
		switch {
		case !heard:
			g.interrupt(at)
		case g.Since.IsZero():
			w.rhythm.Began = at
		case w.rhythm.pause(Gap{g.Since, at}):
			g.Since = time.Time{}
		default:
			g.end(at)
		}
	}
}

func (g *gapLog) end(at time.Time) {
	switch {
	case at.Sub(g.Since) < minGap:
	case len(g.Ended) < maxGaps:
		g.Ended = append(g.Ended, Gap{g.Since, at})
	default:
		g.Ended[maxGaps-1].End = at
	}
	g.Since = time.Time{}
}
