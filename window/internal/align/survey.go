package align

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// minSurvey is the fewest blocks that show their jitter, and maxSurvey is plenty.
	minSurvey, maxSurvey = 8, 4096
	// looseJitter is the jitter, as a share of a block, from which blocks change places.
	looseJitter = 0.15
	// minRegular is the least share of blocks that must follow on from the one before.
	minRegular = 0.2
	// madToSD turns the median absolute value of a normal variable into its standard deviation.
	madToSD = 1.4826
	// stampSeconds is the coarsest usual rounding of a timestamp, and a margin.
	stampSeconds = 1.1e-3
)

// survey is a first estimate of a channel's clock, robust to lost blocks.
type survey struct {
	period, periodSD, jitter float64
	// weight is the period's worth, as Snn of a line.
	weight    float64
	blockSize float64
	blocks    int
	// lattice tells that the timestamps cluster about evenly spaced times, the
	// first of which is firstTime seconds after the first timestamp.
	lattice   bool
	firstTime float64
}

// surveyBlocks explains the timestamps of blocks, which are in order of time. It
// prefers a rate near the stated one, and then timestamps that give the blocks' order.
func surveyBlocks(blocks []block, gridHz float64) survey {
	blocks = blocks[:min(len(blocks), maxSurvey)]
	statedHz := blocks[0].RateHz
	if len(blocks) >= minSurvey && rounded(blocks) {
		if found := surveyLoose(blocks); found.fits(statedHz) {
			// The error of rounding is uniform over about one block, however slowly it shows.
			found.jitter = max(found.jitter, found.blockSize*found.period/math.Sqrt(12))
			return found
		}
	}
	orderly, ok := surveyOrderly(blocks, 1/statedHz)
	if !ok || orderly.jitter > looseJitter/2*orderly.blockSize*orderly.period {
		if found, ok := surveyLattice(blocks); ok {
			return found
		}
	}
	if ok && orderly.fits(statedHz) {
		return orderly
	}
	nominal := survey{period: 1 / statedHz, blockSize: float64(len(blocks[0].Values))}
	if len(blocks) < minSurvey {
		if len(blocks) > 2 && ok {
			return orderly
		}
		return nominal
	}
	found := surveyLoose(blocks)
	if !found.fits(statedHz) {
		if orderly, ok := surveyOrderly(blocks, median(impliedPeriods(blocks))); ok {
			found = orderly
		}
	}
	found.period = min(max(found.period, 1/(maxRateRatio*gridHz)), maxRateRatio/gridHz)
	return found
}

func (s survey) fits(rateHz float64) bool {
	return math.Abs(s.period*rateHz-1) <= maxRateError+min(likely*s.periodSD*rateHz, maxRateError)
}

// impliedPeriods returns, for each block but the last, the period that the next one implies.
func impliedPeriods(blocks []block) []float64 {
	periods := make([]float64, len(blocks)-1)
	for i := range periods {
		periods[i] = seconds(blocks[i+1].Start-blocks[i].Start) / float64(len(blocks[i].Values))
	}
	return periods
}

// surveyOrderly averages over the blocks that follow on from one another at
// about the period guess. It fails if few do, or if their jitter is large.
func surveyOrderly(blocks []block, guess float64) (survey, bool) {
	type link struct{ span, size float64 }
	var links []link
	var periods, departures []float64
	for i, period := range impliedPeriods(blocks) {
		if size := float64(len(blocks[i].Values)); math.Abs(period-guess) < guess/2 {
			links, periods = append(links, link{period * size, size}), append(periods, period)
		}
	}
	if len(links) == 0 || float64(len(links)) < minRegular*float64(len(blocks)-1) {
		return survey{}, false
	}
	guess = median(periods)
	for _, l := range links {
		departures = append(departures, math.Abs(l.span-guess*l.size))
	}
	limit := max(sure*madToSD*median(departures), stampSeconds)
	links = slices.DeleteFunc(links, func(l link) bool { return math.Abs(l.span-guess*l.size) > limit })

	var span, size, squares float64
	for _, l := range links {
		span, size = span+l.span, size+l.size
	}
	s := survey{period: span / size, blockSize: size / float64(len(links)), blocks: len(links) - 1}
	for _, l := range links {
		squares += (l.span - s.period*l.size) * (l.span - s.period*l.size)
	}
	s.jitter = math.Sqrt(squares / float64(2*max(1, s.blocks)))
	s.weight = size * s.blockSize / 2
	s.periodSD = s.jitter / math.Sqrt(s.weight)
	return s, s.jitter <= looseJitter*s.blockSize*s.period
}

// surveyLoose takes the blocks in the order in which they came, and measures
// over spans that are long against the jitter.
func surveyLoose(byTime []block) survey {
	blocks := slices.SortedFunc(slices.Values(byTime), func(a, b block) int { return cmp.Compare(a.Arrival, b.Arrival) })
	counts := make([]float64, len(blocks)+1)
	for i, b := range blocks {
		counts[i+1] = counts[i] + float64(len(b.Values))
	}
	reach := len(blocks) / 4
	values := make([]float64, len(blocks)-reach)
	for i := range values {
		values[i] = seconds(blocks[i+reach].Start-blocks[i].Start) / (counts[i+reach] - counts[i])
	}
	s := survey{period: median(values), blockSize: counts[len(blocks)] / float64(len(blocks)), blocks: len(blocks)}
	for i := range values {
		// Lags that vary cannot fall in step with a periodic jitter.
		j := i + 1 + i*i%reach
		values[i] = math.Abs(seconds(blocks[j].Start-blocks[i].Start) - s.period*(counts[j]-counts[i]))
	}
	s.jitter = madToSD * median(values) / math.Sqrt2
	s.weight = counts[reach] * counts[reach] / 2
	s.periodSD = s.jitter / math.Sqrt(s.weight)
	return s
}

// median reorders values.
func median(values []float64) float64 { return dsp.QuantileInPlace(values, 0.5) }
