package spectrum

import "math"

const (
	// A spike is at most spikeLength samples long. Its steps exceed spikeOverAll
	// times the mean step of the record, and spikeOverNear times any other step
	// within spikeContext samples: a blow to the structure rings on, and a spike does not.
	spikeLength   = 3
	spikeOverAll  = 6
	spikeOverNear = 2.5
	spikeContext  = 24
)

// removeSpikes bridges isolated wild samples with a line and returns their number.
func removeSpikes(x []float64) (spikes int) {
	var sum, count float64
	for t := 1; t < len(x); t += 3 {
		if step := math.Abs(x[t] - x[t-1]); step > 0 {
			sum, count = sum+step, count+1
		}
	}
	limit := spikeOverAll * sum / count
	for t := 1; t < len(x)-1; t++ {
		if !(math.Abs(x[t]-x[t-1]) > limit) {
			continue
		}
		for end := t + 1; end <= t+spikeLength && end < len(x); end++ {
			if isSpike(x, t, end) {
				for i := t; i < end; i++ {
					x[i] = x[t-1] + (x[end]-x[t-1])*float64(i-t+1)/float64(end-t+1)
				}
				spikes++
				break
			}
		}
	}
	return spikes
}

// isSpike tells whether the samples from lo up to hi leave the signal and come back to it.
func isSpike(x []float64, lo, hi int) bool {
	limit := min(math.Abs(x[lo]-x[lo-1]), math.Abs(x[hi]-x[hi-1])) / spikeOverNear
	if !(math.Abs(x[hi]-x[lo-1]) < 1.5*limit) {
		return false
	}
	// One other spike may lie nearby; it makes two large steps.
	large := 0
	for t := max(1, lo-spikeContext); t < min(len(x), hi+1+spikeContext); t++ {
		if (t < lo || t > hi) && math.Abs(x[t]-x[t-1]) > limit {
			large++
		}
	}
	return large <= 2
}
