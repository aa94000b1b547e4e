package whittle

import (
	"math"

	"modald/internal/base/dsp"
)

const (
	// dispersionReach, in ln(frequency), is how far the scatter around one peak counts for its neighbours.
	dispersionReach = 0.6
	// imaginedValues at the typical level steady the estimate where peaks are few.
	imaginedValues = 25
	// mostDeviance caps one value, or a mode that is not fitted yet would raise its own price.
	mostDeviance = 12
)

// dispersion is the variance of the spectrum about the fit, over that of a
// steady random load. Bursts and misfit raise it, and with it the penalty and
// the error bars, as in quasi-likelihood (Wedderburn, 1974).
type dispersion struct {
	peaks   []scatter
	typical float64
}

// scatter is the sum of some deviances around one peak.
type scatter struct{ bin, sum, values float64 }

func (d dispersion) at(bin float64) float64 {
	sum, values := imaginedValues*d.typical, float64(imaginedValues)
	for _, p := range d.peaks {
		v := math.Log(bin/p.bin) / dispersionReach
		weight := math.Exp(-v * v / 2)
		sum, values = sum+weight*p.sum, values+weight*p.values
	}
	return max(1, sum/values)
}

// measureDispersion measures each component's scatter, from what score left.
func (m *Model) measureDispersion() {
	m.dispersion = dispersion{}
	means := []float64{1, 1}
	for r := range m.Components {
		if s := m.scatterOf(r); s.values > 0 {
			m.dispersion.peaks, means = append(m.dispersion.peaks, s), append(means, s.sum/s.values)
		}
	}
	m.dispersion.typical = dsp.Select(means, (len(means)-1)/2)
}

// scatterOf sums the deviance along a component's shape around its peak. Cells
// are pooled to its half width, since bursts show as correlation between bins
// and not within one.
func (m *Model) scatterOf(r int) scatter {
	const leastCount, ownParameters = 4, 3
	c, s := m.Components[r], &m.scoring
	lo, hi := m.around(c.Bin, min(profileMostShare*c.Bin, 3*max(profileHalfWidths*m.HalfWidth(c), profileLeastBins)))
	result := scatter{bin: c.Bin, values: -ownParameters}
	var count, seen float64
	for i := m.cellOf(lo); i <= m.cellOf(hi-1); i++ {
		overlaps := block(s.overlaps, i, len(m.Components))
		count, seen = count+m.cells[i].count, seen+m.cells[i].count*s.power.At(i, r)/overlaps.At(r, r)
		if count >= max(leastCount, m.HalfWidth(c)*m.spectrum.Weight) {
			seen = max(seen, count/1000) // Decoupled data can be negative.
			result.sum += min(mostDeviance, 2*(seen-count-count*math.Log(seen/count)))
			result.values++
			count, seen = 0, 0
		}
	}
	return result
}
