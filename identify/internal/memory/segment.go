package memory

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

const (
	// cellWidth is the width of a cell in ln(frequency): a tenth of a usual mode's half width.
	cellWidth = 0.001
	// A segment is searched over segmentWidth in ln(frequency), and read to segmentReach either way, for the background.
	segmentWidth = 0.18
	segmentReach = 0.4
	middleCell   = int(segmentReach / cellWidth)
	cellCount    = 2*middleCell + 1
	// firstBin keeps clear of the mean and the trend, and leastSegmentBins is enough for a background and a peak.
	firstBin         = 3
	leastSegmentBins = 24
	// The filter is learnt from the bins within about filterReach in ln(frequency), or from
	// filterBins for each coordinate, which leaves it within a few percent of the best.
	filterReach = 0.06
	filterBins  = 6
	// A known peak is left out of the background if it is under faintLeak of it. Over
	// strongLeak its top is cut out, since only its skirts are needed and no profile fits it exactly.
	faintLeak  = 0.1
	strongLeak = 6
	// shapeError is how far a real mode departs from one fixed, real shape, as a share of it.
	shapeError = 0.15
	// blockCells is the number of cells that are pooled to learn the filter or to measure the scatter.
	blockCells = 10
	// chanceDispersion is how far the scatter of a segment's 80 blocks exceeds 1 by chance: two standard deviations.
	chanceDispersion = 1.4
)

// segment is a stretch of a window's spectrum, filtered for one shape. Its cells rise in equal ratios.
type segment struct {
	*finder
	middleHz float64
	// edges holds each cell's first bin, and then the end of the last.
	edges [cellCount + 1]int
	// counts holds the independent bins in each cell, and ratios their power over the background.
	counts, ratios []float64
	// For logLikelihoods, weighted holds n·r, and scores √n·e·r for each e.
	weighted []float64
	scores   dsp.Matrix
}

func (s *segment) cellOf(hz float64) float64 {
	return float64(middleCell) + math.Log(hz/s.middleHz)/cellWidth
}

func (s *segment) hzOf(cell float64) float64 {
	return s.middleHz * math.Exp((cell-float64(middleCell))*cellWidth)
}

// widthOf returns a peak's width in cells, with what the window's length adds.
func (s *segment) widthOf(hz, damping float64) float64 {
	return (damping + s.spectrum.BlurBins*s.spectrum.BinHz/hz) / cellWidth
}

// cellPeak is the mean over one cell of a resonance of height 1.
func cellPeak(offset, width float64) float64 {
	square := width*width + offset*offset - 0.25
	if width < square/8 {
		// The arc tangent's series, to within 5·10⁻⁵.
		x := width / square
		return width * x * (1 - x*x/3)
	}
	return width * math.Atan2(width, square)
}

// newSegment returns nil if the spectrum holds too little around hz.
func (w *finder) newSegment(g *guide, hz float64) *segment {
	s := &segment{finder: w, middleHz: hz}
	for x := range s.edges {
		s.edges[x] = int(max(firstBin, min(float64(w.spectrum.Count), math.Ceil(s.hzOf(float64(x)-0.5)/w.spectrum.BinHz))))
	}
	if s.edges[cellCount]-s.edges[0] < leastSegmentBins || s.edges[middleCell] >= w.spectrum.Count {
		return nil
	}
	filter := s.filter(w.direction(g))
	if filter == nil {
		return nil
	}
	s.counts, s.ratios = make([]float64, cellCount), make([]float64, cellCount)
	fit := powerFit{power: s.ratios, counts: s.counts, profile: cellPeak}
	for x := range cellCount {
		if lo, hi := s.edges[x], s.edges[x+1]; hi > lo {
			fit.power[x], fit.counts[x] = s.meanPower(filter, lo, hi), float64(hi-lo)*w.spectrum.Weight
		}
	}
	floor := s.floor(fit.power)
	fit.background[0] = math.Log(floor)
	s.addKnownPeaks(g, &fit, filter, floor)
	if math.IsNaN(fit.run()) {
		return nil
	}
	floats.Div(s.ratios, fit.model)
	dsp.Scale(1/max(1, s.dispersion()/chanceDispersion), s.counts)
	roots := make([]float64, cellCount)
	for x, n := range s.counts {
		roots[x] = math.Sqrt(n)
	}
	s.weighted, s.scores = floats.MulTo(make([]float64, cellCount), s.counts, s.ratios), orthonormalParabolas(roots)
	for degree := range backgroundTerms {
		floats.Mul(s.scores.Row(degree), roots)
		floats.Mul(s.scores.Row(degree), s.ratios)
	}
	return s
}

// filter returns the weights that pass a direction and as little else as they can,
// C⁻¹·φ (Capon, 1969). They cancel other modes and whatever noise the channels share.
func (s *segment) filter(direction []float64) []float64 {
	reach := max(filterReach, filterBins*float64(len(direction))*s.spectrum.BinHz/s.middleHz)
	covariance := dsp.NewMatrix(len(direction), len(direction))
	var block dsp.Matrix
	for x := 0; x+blockCells < len(s.edges); x += blockCells {
		bins := s.spectrum.Bins(s.edges[x], s.edges[x+blockCells])
		block.MulT(bins, bins)
		v := float64(x+blockCells/2-middleCell) * cellWidth / reach
		dsp.Axpy(1/((1+v*v)*(1+v*v)), block.Data, covariance.Data)
	}
	for i := range direction {
		covariance.Set(i, i, covariance.At(i, i)*(1+leastRidge))
	}
	filter := slices.Clone(direction)
	if !covariance.Solve(filter) {
		return nil
	}
	dsp.Scale(1/math.Sqrt(dsp.Dot(filter, filter)), filter)
	return filter
}

// meanPower returns the mean of |weightsᵀ·x|² over the bins from lo up to hi.
func (w *finder) meanPower(weights []float64, lo, hi int) (mean float64) {
	bins := w.spectrum.Bins(lo, hi)
	for row := range bins.Rows {
		v := dsp.Dot(weights, bins.Row(row))
		mean += v * v
	}
	return mean / float64(hi-lo)
}

// addKnownPeaks makes the known peaks part of the background, as far as the filter lets them through.
func (s *segment) addKnownPeaks(g *guide, fit *powerFit, filter []float64, floor float64) {
	for _, p := range s.peaks {
		centre, width := s.cellOf(p.Hz), s.widthOf(p.Hz, p.Damping)
		bin, reach := p.Hz/s.spectrum.BinHz, max(1, width*cellWidth*p.Hz/s.spectrum.BinHz)
		lo, hi := int(bin-reach+0.5), min(s.spectrum.Count, int(bin+reach+1.5))
		if lo < 0 || lo >= hi || g.pairsWith(p.guide) {
			continue
		}
		// The mean over the half-power band is π/4 of the top; twice it leaves room for error.
		// A mode can leak no more than its shape allows, which spares a close neighbour's peak.
		leak, cut := 2*s.meanPower(filter, lo, hi), 1.5*width
		if p.direction == nil {
			leak, cut = leak*max(1, reach/(width*cellWidth*bin)), max(lineSkirt/3/cellWidth, 3/bin/cellWidth)
		} else {
			size := dsp.Dot(p.direction, p.direction)
			cosine := math.Abs(dsp.Dot(filter, p.direction))/math.Sqrt(size) + shapeError
			leak = min(leak, 2*s.meanPower(p.direction, lo, hi)/size*cosine*cosine)
		}
		if outside := max(0, -centre, centre-float64(cellCount)); !(leak*cellPeak(outside, width) > faintLeak*floor) {
			continue
		}
		fit.peaks = append(fit.peaks, fittedPeak{height: leak / 2, centre: centre, width: width, mostHeight: leak})
		if leak > strongLeak*floor || p.direction == nil {
			for x := max(0, int(centre-cut)); x < min(cellCount, int(centre+cut)+2); x++ {
				fit.counts[x] = 0
			}
		}
	}
}

// dispersion returns how much neighbouring blocks differ, as a multiple of what
// independent bins would give. A load in bursts ties bins together, and raises it.
func (s *segment) dispersion() float64 {
	// mostSquare keeps the few blocks on a peak from counting for much.
	const mostSquare = 12
	var sum, pairs, lastMean, lastCount float64
	for x := 0; x+blockCells <= cellCount; x += blockCells {
		mean, count := s.mean(s.ratios, x, x+blockCells)
		if count > 0 && lastCount > 0 {
			step := (mean - lastMean) / ((mean + lastMean) / 2)
			sum, pairs = sum+min(mostSquare, step*step/(1/count+1/lastCount)), pairs+1
		}
		lastMean, lastCount = mean, count
	}
	return sum / max(1, pairs)
}

// mean returns that of the values in the cells from lo up to hi, and their number of independent bins.
func (s *segment) mean(values []float64, lo, hi int) (mean, count float64) {
	count = floats.Sum(s.counts[lo:hi])
	return dsp.Dot(s.counts[lo:hi], values[lo:]) / count, count
}

// floor returns the median over the blocks of the power in each.
func (s *segment) floor(power []float64) float64 {
	var means []float64
	for x := 0; x+blockCells <= cellCount; x += blockCells {
		if mean, count := s.mean(power, x, x+blockCells); count > 0 {
			means = append(means, mean)
		}
	}
	return dsp.Median(means)
}
