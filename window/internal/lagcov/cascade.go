// Package lagcov keeps the lagged covariances of a sliding window of samples,
// at the samples' own rate and at a quarter, a sixteenth and so on of it.
//
// A slide costs in proportion to the samples that enter and leave. A missing
// sample is NaN, and each lag is normalised by the pairs that it really has.
package lagcov

import "slices"

const (
	// Lags is the number of lags kept at each rate, and the length of a block.
	Lags = 256
	// Factor is the ratio of one level's rate to the next one's.
	Factor = 4
	// minLevelSamples is the fewest samples for which a lower rate is worth having.
	minLevelSamples = 2 * Lags
	// A window slides by 1/slack of its length before its samples must be moved back.
	slack = 32
)

// Cascade is a window over the samples numbered Start to End, exclusive.
type Cascade struct{ levels []*level }

// New returns an empty Cascade with the levels that suit a window of length
// samples, and room for spare more. It grows if it is given more than that.
func New(channels, length, spare int) *Cascade {
	c, work := &Cascade{}, newWorkspace(channels)
	spare += length / slack
	for len(c.levels) == 0 || length >= minLevelSamples {
		c.levels = append(c.levels, newLevel(channels, length+spare, work))
		length, spare = (length-taps)/Factor+1, spare/Factor+2
	}
	return c
}

// Of returns the Covariances of some recordings taken together. No term pairs the samples of two of them.
func Of(recordings ...[][]float32) [][][][]float64 {
	// The longest comes last, and so decides the levels and the lags.
	recordings = slices.SortedStableFunc(slices.Values(recordings), func(a, b [][]float32) int { return len(a[0]) - len(b[0]) })
	longest := recordings[len(recordings)-1]
	c := New(len(longest), len(longest[0]), 0)
	for _, rows := range recordings {
		for _, l := range c.levels {
			l.addEdges(1)
			l.restart(0)
		}
		c.Append(rows)
	}
	return c.Covariances()
}

// Reset empties the window. The next sample appended gets the number start,
// which must not be negative.
func (c *Cascade) Reset(start int64) {
	for _, l := range c.levels {
		l.restart(start)
		l.clearSums()
		start = ceilDiv(start, Factor)
	}
}

// Start returns the number of the window's first sample.
func (c *Cascade) Start() int64 { return c.levels[0].start }

// End returns the number that the next sample will get.
func (c *Cascade) End() int64 { return c.levels[0].end() }

// Rows returns each channel's samples. They are the Cascade's own: whoever changes them must Reset it.
func (c *Cascade) Rows() [][]float32 { return c.levels[0].rows }

// Append adds one row of samples for each channel, all of one length.
func (c *Cascade) Append(rows [][]float32) {
	for channel, row := range rows {
		c.levels[0].push(channel, row)
	}
	for i, l := range c.levels {
		if i > 0 {
			l.decimate(c.levels[i-1])
		}
		l.takeEntering()
	}
}

// DropBefore moves the window's start on to start, but no further than its end.
func (c *Cascade) DropBefore(start int64) {
	start = min(start, c.End())
	for _, l := range c.levels {
		l.dropBefore(start)
		start = ceilDiv(start, Factor)
	}
}

// Covariances returns, by level, the symmetric part of the covariances about
// the window's mean: [level][i][j][k] for j <= i holds
//
//	(Σ y_i[t] y_j[t+k] + Σ y_j[t] y_i[t+k]) / (the number of terms)
//
// where y is a channel less its mean and terms with a missing sample are left
// out. A lag without any term is 0. A short window has fewer than Lags lags.
func (c *Cascade) Covariances() (levels [][][][]float64) {
	for i, l := range c.levels {
		if i == 0 || len(l.rows[0]) >= minLevelSamples {
			levels = append(levels, l.covariances(true))
		}
	}
	return levels
}

// Autocovariances is Covariances for the first level and for j == i alone.
func (c *Cascade) Autocovariances() [][][][]float64 {
	return [][][][]float64{c.levels[0].covariances(false)}
}

// ceilDiv rounds a/b up, for a >= 0.
func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
