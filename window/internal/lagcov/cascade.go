// Package lagcov keeps the lagged covariances of a sliding window of samples,
// at the samples' own rate and at a quarter, a sixteenth and so on of it.
//
// A slide costs in proportion to the samples that enter and leave. A missing
// sample is NaN, and each lag is normalised by the pairs that it really has.
package lagcov

const (
	// Lags is the number of lags kept at each rate, and the length of a block.
	Lags = 256
	// Factor is the ratio of one level's rate to the next one's.
	Factor = 4
	// minLevelSamples is the fewest samples for which a lower rate is worth having.
	minLevelSamples = 2 * Lags
)

// Cascade is a window over the samples numbered Start to End, exclusive.
type Cascade struct {
	levels []*level
	work   *workspace
}

// New returns an empty Cascade with the levels that suit a window of length
// samples, and room for spare more. It grows if it is given more than that.
func New(channels, length, spare int) *Cascade {
	c := &Cascade{work: newWorkspace(channels)}
	for len(c.levels) == 0 || length >= minLevelSamples {
		c.levels = append(c.levels, newLevel(channels, length+spare))
		length, spare = (length-taps)/Factor+1, spare/Factor+2
	}
	return c
}

// Reset empties the window. The next sample appended gets the number start,
// which must not be negative.
func (c *Cascade) Reset(start int64) {
	for _, l := range c.levels {
		l.reset(start)
		start = ceilDiv(start, Factor)
	}
}

// Start returns the number of the window's first sample.
func (c *Cascade) Start() int64 { return c.levels[0].start }

// End returns the number that the next sample will get.
func (c *Cascade) End() int64 { return c.levels[0].end }

// Append adds one row of samples for each channel, all of one length.
func (c *Cascade) Append(rows [][]float32) {
	c.levels[0].push(rows)
	for i, l := range c.levels {
		if i > 0 {
			c.work.decimate(&l.ring, &c.levels[i-1].ring)
		}
		l.takeEntering(c.work)
	}
}

// DropBefore moves the window's start on to start, but no further than its end.
func (c *Cascade) DropBefore(start int64) {
	start = min(start, c.End())
	for _, l := range c.levels {
		l.dropBefore(start, c.work)
		start = ceilDiv(start, Factor)
	}
}

// Samples returns a copy of the samples of one channel numbered from to to,
// exclusive, which must lie in the window.
func (c *Cascade) Samples(channel int, from, to int64) []float32 {
	first, second := c.levels[0].span(channel, from, to)
	return append(append(make([]float32, 0, to-from), first...), second...)
}

// Moments returns how many samples a channel has in the window, and their mean and variance.
func (c *Cascade) Moments(channel int) (present int, mean, variance float64) {
	l := c.levels[0]
	l.renew(c.work)
	t := l.totals[channel]
	innerFrom, innerTo := min(l.first*Lags, l.end), min(l.last*Lags, l.end)
	for _, edge := range [...][2]int64{{l.start, innerFrom}, {innerTo, l.end}} {
		values := c.work.inputs[:edge[1]-edge[0]]
		t.missing += l.read(channel, edge[0], values, c.work.inputGaps[:])
		for _, v := range values {
			t.sum, t.energy = t.sum+v, t.energy+v*v
		}
	}
	present = int(l.end-l.start) - t.missing
	mean = t.sum / float64(max(present, 1))
	return present, mean, max(0, t.energy/float64(max(present, 1))-mean*mean)
}

// Covariances returns, by level, the symmetric part of the covariances about
// the window's mean: [level][i][j][k] for j <= i holds
//
//	(Σ y_i[t] y_j[t+k] + Σ y_j[t] y_i[t+k]) / (the number of terms)
//
// where y is a channel less its mean and terms with a missing sample are left
// out. A lag without any term is 0. A short window has fewer than Lags lags.
func (c *Cascade) Covariances() [][][][]float64 {
	var levels [][][][]float64
	for i, l := range c.levels {
		if i > 0 && l.end-l.start < minLevelSamples {
			break
		}
		l.renew(c.work)
		levels = append(levels, l.covariances(c.work, true))
	}
	return levels
}

// Autocovariances is the first level of Covariances, with only the entries [i][i].
func (c *Cascade) Autocovariances() [][][]float64 {
	c.levels[0].renew(c.work)
	return c.levels[0].covariances(c.work, false)
}

// ceilDiv rounds a/b up, for a >= 0.
func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
