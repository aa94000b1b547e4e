package identify

import (
	"math"
	"slices"

	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
)

// Distances along the spectrum are in ln(frequency).
const (
	// bandWidth is two octaves: few peaks to a band, and few bands.
	bandWidth = 1.4
	// A band's fit reaches into its neighbours by bandOverlap, give or take valleyReach:
	// enough to show both flanks of a mode of 8% damping that lies on the border.
	bandOverlap = 0.35
	valleyReach = 0.125
	// A band keeps the ends that it had in the last window, unless another valley is betterValley times as low.
	betterValley = 3
	// leastBorderBins keeps the lowest band from being too few bins for a background of its own.
	leastBorderBins = 200
)

// span is the bins from first up to last.
type span struct{ first, last int }

// band is a stretch of the spectrum with a fit of its own. Misfit in one band
// then costs nothing in another, and the work stays in proportion to the number of peaks.
type band struct {
	*whittle.Model
	span
	// The band reports the peaks from low up to high. Those beyond are fitted only for their skirts.
	low, high float64
}

func (b band) owns(bin float64) bool { return bin >= b.low && bin < b.high }

// cutBands returns the bands from the highest down, given what they spanned in the last window.
func (r *run) cutBands(earlier []span, onlyOne bool) (bands []band) {
	ratio, overlap := math.Exp(bandWidth), math.Exp(bandOverlap)
	least := max(leastBorderBins/r.spectrum.Weight, float64(r.first)*overlap*overlap)
	for high, border := math.Inf(1), float64(r.last)/ratio; ; high, border = border, border/ratio {
		var was span
		if len(bands) < len(earlier) {
			was = earlier[len(bands)]
		}
		if len(r.models) == len(bands) {
			r.models = append(r.models, new(whittle.Model))
		}
		b := band{Model: r.models[len(bands)], span: r.span, high: high}
		if len(bands) > 0 {
			b.last = r.valley(high*overlap, was.last)
		}
		if onlyOne || border < least {
			return append(bands, b)
		}
		b.first, b.low = r.valley(border/overlap, was.first), border
		bands = append(bands, b)
	}
}

// valley returns a bin within valleyReach of the given one that is clear of peaks, and the earlier choice
// if that will do. A peak at a band's end can be neither fitted nor left to the background.
func (r *run) valley(near float64, earlier int) int {
	const trials = 4
	best, least := earlier, math.Inf(1)
	// The spare tenth allows for a choice that was rounded to a bin.
	if math.Abs(math.Log(float64(earlier)/near)) < 1.1*valleyReach {
		// Hardly any valley has a height under 1.
		if least = r.peakHeight(float64(earlier)) / betterValley; least < 1 {
			return min(max(earlier, r.first), r.last)
		}
	}
	for trial := -trials; trial <= trials; trial++ {
		bin := near * math.Exp(valleyReach*float64(trial)/trials)
		if height := r.peakHeight(bin); height < least {
			best, least = int(bin), height
		}
	}
	if math.IsInf(least, 1) {
		best = int(near)
	}
	return min(max(best, r.first), r.last)
}

// peakHeight returns the highest density near a bin over the usual one on its two sides, so that a slope counts as none.
func (r *run) peakHeight(bin float64) float64 {
	hz, density := r.display.FrequencyHz, r.display.Density
	between := func(from, to float64) []float64 {
		lo, _ := slices.BinarySearch(hz, bin*r.spectrum.BinHz*math.Exp(from))
		hi, _ := slices.BinarySearch(hz, bin*r.spectrum.BinHz*math.Exp(to))
		return density[min(lo, len(hz)-1):min(hi+1, len(hz))]
	}
	below, above := dsp.Median(between(-2*valleyReach, 0)), dsp.Median(between(0, 2*valleyReach))
	return slices.Max(between(-valleyReach/2, valleyReach/2)) / math.Sqrt(below*above)
}

// moveBorders shifts each border a little, away from the peaks that the bands on its
// two sides have fitted. Both see a peak near it, and exactly one must report it.
func moveBorders(bands []band) {
	const trials = 8
	for i := range bands[1:] {
		upper, lower := &bands[i], &bands[i+1]
		nominal, best := upper.low, 0.0
		for trial := -trials; trial <= trials; trial++ {
			border, clearance := nominal*math.Exp(bandOverlap/4*float64(trial)/trials), math.Inf(1)
			for _, b := range []*band{upper, lower} {
				for _, c := range b.Components {
					clearance = min(clearance, math.Abs(c.Bin-border))
				}
			}
			if clearance > best {
				best, upper.low, lower.high = clearance, border, border
			}
		}
	}
}
