package window

import "math"

// A sample is vibration if another, from nearestSupport to farthestSupport
// samples away, is at least half as large. Nearer ones do not count, since
// interpolation spreads a wild sample over its neighbours.
const nearestSupport, farthestSupport = 3, 48

// peak returns the largest departure of x from its zero, without isolated samples.
func peak(x []float32, mean, rms float64) float64 {
	if found := peakAbout(x, float32(mean)); found >= rms {
		return found
	}
	// A wild sample holds most of the power, and may have moved the mean too.
	return peakAbout(x, float32(typical(x)))
}

func peakAbout(x []float32, zero float32) float64 {
	var largest float32
	for t, v := range x {
		if v -= zero; (v > largest || -v > largest) && supported(x, t, zero) {
			largest = max(v, -v)
		}
	}
	return float64(largest)
}

func supported(x []float32, t int, zero float32) (found bool) {
	size := math.Abs(float64(x[t] - zero))
	for other := max(0, t-farthestSupport); other < min(len(x), t+farthestSupport+1); other++ {
		switch v := math.Abs(float64(x[other] - zero)); {
		case v > 2*size:
			// This is not the peak, and may be the ripple that interpolation puts around a wild sample.
			return false
		case v >= size/2 && max(other-t, t-other) >= nearestSupport:
			found = true
		}
	}
	return found
}
