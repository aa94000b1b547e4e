package window

import (
	"math"
	"time"

	"modald/window/internal/align"
)

// levelSeconds is the span of a live level: a few cycles of a tall tower's sway.
const levelSeconds = 5

// liveLevel measures a channel's RMS as its blocks arrive.
type liveLevel struct {
	rms    float64
	latest time.Time
	// The sums are taken about the first value, which keeps their digits.
	first, sum, squares, count float64
	whole                      bool
}

func (l *liveLevel) add(start time.Time, values []float64, rateHz float64) {
	l.latest = start.Add(duration(int64(len(values)), rateHz))
	enough := max(levelSeconds*rateHz, MinSamples/4)
	sum, squares, count := l.sum, l.squares, l.count
	for _, v := range values[max(0, len(values)-int(enough)):] {
		if !(math.Abs(v) <= align.MaxMagnitude) {
			continue
		}
		if count == 0 {
			l.first = v
		}
		v -= l.first
		sum, squares, count = sum+v, squares+v*v, count+1
	}
	if count >= enough || !l.whole && count > 0 {
		l.rms = math.Sqrt(max(0, squares-sum*sum/count) / count)
	}
	if count >= enough {
		sum, squares, count, l.whole = 0, 0, 0, true
	}
	l.sum, l.squares, l.count = sum, squares, count
}
