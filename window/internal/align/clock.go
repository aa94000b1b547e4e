package align

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/input/timing"
)

const (
	maxRateError = timing.MaxRateError
	// fastSeconds is the memory of the fit that follows a clock's wander.
	// No fit remembers fewer than minMemory blocks.
	fastSeconds = 20
	minMemory   = 8
	// jitterMemory is the fewest blocks over which the jitter is averaged.
	jitterMemory = 32
	// fineSamples is an error of timing too small to matter: 3° at 0.4 of the rate.
	fineSamples = 0.02
	// sureSDs is the number of standard deviations that chance does not reach, and
	// likelySDs the number that it seldom does.
	sureSDs, likelySDs = 5, 3
)

// fix is a clock's reading at one sample, with standard deviations, in seconds.
type fix struct{ Time, TimeSD, Period, PeriodSD float64 }

// read returns the reading of a fit at sample n, given the jitter of its timestamps.
func read(l *timing.Line, n, jitter float64) fix {
	f := fix{Period: l.Period(), PeriodSD: l.Prior * maxRateError / sureSDs}
	if l.Snn > 0 {
		f.PeriodSD = jitter / math.Sqrt(l.Snn)
	}
	far := (n - l.MeanN) * f.PeriodSD
	f.Time = l.MeanT + (n-l.MeanN)*f.Period
	f.TimeSD = math.Sqrt(jitter*jitter/max(l.Weight, 1) + far*far)
	return f
}

// clock tells when each sample of a channel was taken.
type clock struct {
	Epoch int64
	// The fits count seconds from Epoch. Fast follows the timestamps' wander, and Slow averages over a window.
	Fast, Slow timing.Line
	// Jitter is the standard deviation of a timestamp, in seconds.
	Jitter float64
	// BlockSize is the usual number of samples in a block.
	BlockSize float64
	// Stamps counts the timestamps that Jitter rests on, as far as it matters.
	Stamps int
	// Lattice tells that each block belongs at the nearest of evenly spaced times.
	Lattice bool
}

func newClock(epoch int64, fit timing.Clock) clock {
	l := timing.Line{Prior: fit.Period, Snn: fit.Weight, Snt: fit.Weight * fit.Period}
	if fit.Lattice {
		l.MeanT, l.Weight = fit.Phase, minMemory
	}
	return clock{Epoch: epoch, Fast: l, Slow: l, Jitter: fit.Jitter, BlockSize: fit.BlockSize, Stamps: fit.Stamps, Lattice: fit.Lattice}
}

// fitClock studies blocks that are in order of time. If their timestamps show no rate, it takes the stated one.
func (a *Aligner) fitClock(blocks []block) timing.Clock {
	first := blocks[0]
	blocks = slices.Clone(blocks[:min(len(blocks), timing.MaxMarks)])
	slices.SortFunc(blocks, func(a, b block) int { return cmp.Compare(a.Arrival, b.Arrival) })
	marks, samples := make([]timing.Mark, len(blocks)), 0
	for i, b := range blocks {
		marks[i], samples = timing.Mark{Samples: float64(samples), Seconds: seconds(b.Start - first.Start)}, samples+len(b.Values)
	}
	fit := timing.Fit(marks, first.RateHz)
	if fit.Period == 0 {
		return timing.Clock{Period: 1 / first.RateHz, BlockSize: float64(len(first.Values))}
	}
	fit.Period = min(max(fit.Period, 1/(maxRateRatio*a.rateHz)), maxRateRatio/a.rateHz)
	return fit
}

// at reads the fast fit if the timestamps are precise enough for it, or else the slow one.
func (c *clock) at(n float64) fix {
	if f := read(&c.Fast, n, c.Jitter); f.TimeSD < fineSamples*f.Period/likelySDs {
		return f
	}
	return read(&c.Slow, n, c.Jitter)
}

func (c *clock) since(t int64) float64 { return seconds(t - c.Epoch) }

// rateHz returns the measured rate, or nominalHz if the timestamps cannot tell the two apart.
func (c *clock) rateHz(nominalHz float64) float64 {
	f := read(&c.Slow, 0, c.Jitter)
	if math.Abs(f.Period-1/nominalHz) <= 2*f.PeriodSD+1e-8*f.Period {
		return nominalHz
	}
	return 1 / f.Period
}

// observe takes the timestamp of a block of size samples, the first numbered n.
func (c *clock) observe(n, t, size, slowSeconds float64) {
	span := size * c.Slow.Period()
	c.Fast.Add(n, t, 1-min(span/fastSeconds, 1.0/minMemory))
	c.Slow.Add(n, t, 1-min(span/slowSeconds, 1.0/jitterMemory))
	c.BlockSize += (size - c.BlockSize) / minMemory
}

// noteError takes one timestamp's departure from the fit into the jitter.
func (c *clock) noteError(departure float64) {
	span := c.BlockSize * c.Slow.Period()
	memory := max(fastSeconds/span, jitterMemory)
	c.Stamps = int(min(float64(c.Stamps+1), memory))
	variance := c.Jitter*c.Jitter + (departure*departure-c.Jitter*c.Jitter)/float64(c.Stamps)
	c.Jitter = min(math.Sqrt(variance), max(span, 1))
}

// loose tells that the jitter is too large for timestamps to give the order of blocks.
func (c *clock) loose() bool {
	return !c.Lattice && c.Jitter > timing.LooseJitter*c.BlockSize*c.Slow.Period()
}

// expect returns the timestamp that sample n should bear, and by how much it may differ.
func (c *clock) expect(n float64) (t, tolerance float64) {
	f := read(&c.Fast, n, c.Jitter)
	span := c.BlockSize * f.Period
	tolerance = sureSDs * math.Sqrt(c.Jitter*c.Jitter+f.TimeSD*f.TimeSD)
	if c.Stamps < timing.MinMarks {
		tolerance = max(tolerance, maxRateError/likelySDs*span)
	}
	if !c.loose() {
		tolerance = min(tolerance, span/2)
	}
	return f.Time, max(tolerance, f.Period/2)
}

func nearRate(period, rateHz float64) bool { return math.Abs(1/(period*rateHz)-1) <= maxRateError }
