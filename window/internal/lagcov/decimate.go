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

// decimate extends child with every output that parent's samples now allow.
// Output q is made of the inputs from Factor*q on.
func (w *workspace) decimate(child, parent *ring) {
	for Factor*child.end+taps <= parent.end {
		n := int(min(batch, (parent.end-taps)/Factor+1-child.end))
		from := child.extend(n)
		for c := range parent.rows {
			inputs := w.inputs[:Factor*(n-1)+taps]
			missing := parent.read(c, Factor*from, inputs, w.inputGaps[:])
			for q := range n {
				y := dsp.Dot(w.lowPass, inputs[Factor*q:][:taps])
				if missing > 0 {
					y = normalise(y, 1-dsp.Dot(w.lowPass, w.inputGaps[Factor*q:][:taps]))
				}
				w.outputs[q] = float32(y)
			}
			child.write(c, from, w.outputs[:n])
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
