package event

import "math"

const (
	// A channel takes part in an event at partOverTypical times its typical swing.
	partOverTypical = 3
	// A correlation of n samples of white noise has the standard deviation 1/√n. One counts from
	// correlationSigmas of those, and from leastCorrelation, which a sensor's own filter may give.
	correlationSigmas, leastCorrelation = 4, 0.3
)

// IsMotion tells whether the open episode is the structure's motion, given each channel's samples from the one
// numbered first. A single frame is a jump of the zero. Sensors that fail together give white noise of their own
// while the others feel nothing, whereas motion is felt everywhere, or rings, or is shared between channels.
func (d *Detector) IsMotion(samples [][]float64, first int64) bool {
	if d.Open.Frames < 2 {
		return false
	}
	var loud [][]float64
	everywhere := true
	for c, ch := range d.Channels {
		if d.Open.Felt[c] {
			loud = append(loud, samples[c][d.Open.From-first:d.Open.To-first])
		}
		everywhere = everywhere && (ch.Idle >= idleFrames || ch.Peak > partOverTypical*math.Exp(ch.Typical))
	}
	for i, x := range loud {
		rings := correlated(x, x[min(1, len(x)):]) || correlated(x, x[min(2, len(x)):]) // cos ω and cos 2ω are never both small
		if rings || i > 0 && correlated(x, loud[i-1]) {
			return true
		}
	}
	return everywhere
}

// correlated tells whether x and y go together beyond chance, over the length of y and where both have samples.
func correlated(x, y []float64) bool {
	var n, sumX, sumY, xx, yy, xy float64
	for t, b := range y {
		if a := x[t]; !math.IsNaN(a + b) {
			n, sumX, sumY, xx, yy, xy = n+1, sumX+a, sumY+b, xx+a*a, yy+b*b, xy+a*b
		}
	}
	r := (n*xy - sumX*sumY) / math.Sqrt((n*xx-sumX*sumX)*(n*yy-sumY*sumY))
	return math.Abs(r) > max(leastCorrelation, correlationSigmas/math.Sqrt(n))
}
