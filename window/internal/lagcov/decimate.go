package lagcov

import (
	"math"

	"modald/internal/base/dsp"
	"modald/window/internal/sinc"
)

const (
	// taps and kaiserBeta give a low-pass that is flat to 0.4 of the new rate and
	// about 70 dB down from 0.6, so nothing folds into the flat part.
	taps       = 88
	kaiserBeta = 6.9
	// minPresentWeight is the share of the filter's weight that must fall on
	// real samples. Near one half, a gap keeps its width at every level.
	minPresentWeight = 0.6
	// batch is the number of outputs made from one read of the level above.
	batch = 128
)

// decimate extends l with every output that parent's samples now allow.
// Output q is made of the inputs from Factor*q on.
func (l *level) decimate(parent *level) {
	var outputs [batch]float32
	for Factor*l.end()+taps <= parent.end() {
		from, n := Factor*l.end()-parent.start, min(batch, (parent.end()-taps)/Factor+1-l.end())
		for c, row := range parent.rows {
			missing := l.split(row[from:][:Factor*(n-1)+taps], 0)
			for q := range n {
				y := dsp.Dot(l.lowPass, l.values[Factor*q:])
				if missing {
					y = normalise(y, 1-dsp.Dot(l.lowPass, l.gaps[Factor*q:]))
				}
				outputs[q] = float32(y)
			}
			l.push(c, outputs[:n])
		}
	}
}

// normalise completes a normalised convolution (Knutsson and Westin, 1993),
// which keeps a missing sample from counting as zero.
func normalise(sum, presentWeight float64) float64 {
	if presentWeight < minPresentWeight {
		return math.NaN()
	}
	return sum / presentWeight
}

func newLowPass() []float64 {
	h := make([]float64, taps)
	sinc.Fill(h, (taps-1)/2.0, 1.0/Factor, kaiserBeta)
	return h
}
