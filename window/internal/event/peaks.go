package event

import "slices"

const (
	// The buckets begin firstBucketSeconds wide, and double until they span about a week.
	buckets, firstBucketSeconds, lastBucketSeconds = 128, 10, 5120
	// recurrences is the number of buckets that a swing must reach to be ordinary.
	recurrences = 4
)

// peaks finds the largest swing that recurs.
type peaks struct {
	Level float64
	// Maxima holds the largest swing of each past bucket, and Current that of the
	// present one, which has lasted for Elapsed seconds of its Width.
	Maxima                  []float64
	Current, Elapsed, Width float64
}

func (p *peaks) add(swing, seconds float64) {
	p.Current, p.Elapsed = max(p.Current, swing), p.Elapsed+seconds
	if p.Width = max(p.Width, firstBucketSeconds); p.Elapsed >= p.Width {
		p.addAlone(p.Current)
		p.Current, p.Elapsed = 0, 0
	}
}

// addAlone gives swing a bucket of its own.
func (p *peaks) addAlone(swing float64) {
	switch {
	case len(p.Maxima) < buckets:
	case p.Width < lastBucketSeconds:
		for i := range buckets / 2 {
			p.Maxima[i] = max(p.Maxima[2*i], p.Maxima[2*i+1])
		}
		p.Maxima, p.Width = p.Maxima[:buckets/2], 2*p.Width
	default:
		p.Maxima = slices.Delete(p.Maxima, 0, 1)
	}
	p.Maxima = append(slices.Grow(p.Maxima, buckets-len(p.Maxima)), swing)
	var room [buckets]float64
	sorted := append(room[:0], p.Maxima...)
	slices.Sort(sorted)
	p.Level = sorted[max(0, len(sorted)-recurrences)]
}
