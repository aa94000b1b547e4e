package locate

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// level is one value that an unknown error may have, with its probability.
type level struct{ value, chance float64 }

// What the error bars leave out is not known, so each likelihood is a mean over these levels.
var (
	// weathers move all log frequencies together: on an ordinary day, in a frost or after an earthquake, and by a wrong
	// sample rate. That more than the first comes together with a cause is a coincidence.
	weathers, weathersWithCause = []level{{0.007, 0.95}, {0.04, 0.04}, {0.25, 0.01}}, []level{{0.007, 0.998}, {0.05, 0.002}}
	// wanders multiply the frequencies' error bars, since traffic and the strength of the vibration move each mode too.
	wanders = []level{{1, 0.5}, {2, 0.3}, {4, 0.2}}
	// inflations multiply the shapes' error bars, which on a real structure are often too small.
	inflations = []level{{1, 0.45}, {2, 0.3}, {4, 0.2}, {8, 0.05}}
	// modelErrors are the share of itself by which a prediction is wrong.
	modelErrors = []level{{0.12, 0.5}, {0.35, 0.5}}
	// scatters are the sizes of a change that follows no pattern, in log frequency or in an entry of a unit shape.
	scatters = []float64{0, 0.003, 0.006, 0.012, 0.025, 0.05, 0.1, 0.2}
)

const (
	// A prediction is also wrong in sharedError of the modes' typical change, since the model's nodes are not quite the structure's.
	sharedError = 0.4
	// Modes follow the weather's shift to within unevenShare of it. Twist differs from bending by twistShare of its usual size.
	unevenShare, twistShare = 0.1, 0.3
	// tails is the degrees of freedom of every error's Student's t, so that one misjudged mode does not decide.
	tails = 4.0
	// temper multiplies the log likelihoods, because the errors are not as independent as they are taken to be.
	temper = 0.7
)

// scale weighs the measured changes against predictions.
type scale struct {
	by    *predictor
	modes []observed
	// found indexes the modes that were found again. The other slices follow it: the residuals
	// of the shifts, the squared residuals of the shapes, and what a prediction adds to the variance of each.
	found                                []int
	residuals, squares, shiftUp, shapeUp []float64
}

func newScale(by *predictor, modes []observed) *scale {
	s := &scale{by: by, modes: modes}
	for i, mode := range modes {
		if mode.change != nil {
			s.found = append(s.found, i)
		}
	}
	n := len(s.found)
	s.residuals, s.squares, s.shiftUp, s.shapeUp = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	return s
}

// scattered returns the log likelihoods of the shifts and of the shapes' changes if nothing but a scatter is added to their errors.
func (s *scale) scattered(scatter float64, weathers []level) (shifts, shapes float64) {
	for n, i := range s.found {
		change := s.modes[i].change
		s.residuals[n], s.squares[n], s.shiftUp[n], s.shapeUp[n] = change[0], dsp.Dot(change[1:], change[1:]), square(scatter), square(scatter)
	}
	return s.shiftLikelihood(weathers), s.shapeLikelihood()
}

// weigh returns the log likelihood of all changes given a prediction, and that of the shifts alone.
// A mode that the model does not explain is taken to change about as much as the others, in no known way.
func (s *scale) weigh(predicted []float64) (all, shifts float64) {
	width := len(predicted) / len(s.modes)
	var meanShift, typicalShift, typicalShape float64
	for _, m := range s.by.matches {
		row, share := predicted[m.measured*width:][:width], 1/float64(len(s.by.matches))
		meanShift, typicalShift = meanShift+share*row[0], typicalShift+share*square(row[0])
		typicalShape += share * math.Sqrt(dsp.Dot(row[1:], row[1:]))
	}
	dimensions := float64(max(1, width-2))
	all, shifts = math.Inf(-1), math.Inf(-1)
	for _, wrong := range modelErrors {
		for n, i := range s.found {
			row, change := predicted[i*width:][:width], s.modes[i].change
			own := dsp.Dot(row[1:], row[1:])
			s.residuals[n], s.squares[n] = change[0]-row[0], dsp.Dot(change[1:], change[1:])-2*dsp.Dot(change[1:], row[1:])+own
			share := square(wrong.value * s.by.doubt[i])
			s.shiftUp[n], s.shapeUp[n] = share*(square(row[0])+square(sharedError)*typicalShift), share*(own+square(sharedError*typicalShape))/dimensions
			if s.by.doubt[i] == 0 {
				s.residuals[n], s.shiftUp[n], s.shapeUp[n] = s.residuals[n]-meanShift, typicalShift/2, square(typicalShape)/dimensions
			}
		}
		these := math.Log(wrong.chance) + s.shiftLikelihood(weathersWithCause)
		all, shifts = dsp.LogAdd(all, these+s.shapeLikelihood()), dsp.LogAdd(shifts, these)
	}
	return all, shifts
}

// shiftLikelihood returns the log density of the residuals, but for a constant. The weather's two shifts, of all modes and
// of twist alone, are found by reweighted least squares and integrated out by Laplace's approximation.
func (s *scale) shiftLikelihood(weathers []level) float64 {
	const rounds = 3
	total := math.Inf(-1)
	for _, weather := range weathers {
		commonPrior, twistPrior := 1/square(weather.value), 1/square(twistShare*weather.value)
		for _, wander := range wanders {
			var common, twisting, determinant, variances, misfits float64
			for round := range rounds + 1 {
				cc, ct, tt, cr, tr := commonPrior, 0.0, twistPrior, 0.0, 0.0
				variances, misfits = 1, 1
				for n, i := range s.found {
					variance := s.modes[i].shiftVariance*square(wander.value) + s.shiftUp[n] + square(unevenShare*common)
					weight, t := 1/variance, s.by.twistShare[i]
					if round > 0 {
						misfit := 1 + square(s.residuals[n]-common-t*twisting)*weight/tails
						weight, variances, misfits = weight*(tails+1)/(tails*misfit), variances*variance, misfits*misfit
					}
					cc, ct, tt, cr, tr = cc+weight, ct+weight*t, tt+weight*t*t, cr+weight*s.residuals[n], tr+weight*t*s.residuals[n]
				}
				if determinant = cc*tt - ct*ct; round < rounds {
					common, twisting = (tt*cr-ct*tr)/determinant, (cc*tr-ct*cr)/determinant
				}
			}
			total = dsp.LogAdd(total, math.Log(weather.chance*wander.chance*math.Sqrt(commonPrior*twistPrior/(determinant*variances)))-
				(tails+1)/2*math.Log(misfits)-(square(common)*commonPrior+square(twisting)*twistPrior)/2)
		}
	}
	return total
}

// shapeLikelihood returns the log density of the shapes' residuals, but for a constant. Each is an isotropic Student's t.
func (s *scale) shapeLikelihood() float64 {
	dimensions, total := float64(len(s.modes[0].shape)-1), math.Inf(-1)
	for _, inflation := range inflations {
		variances, misfits := 1.0, 1.0
		for n, i := range s.found {
			variance := s.modes[i].shapeVariance*square(inflation.value) + s.shapeUp[n]
			variances, misfits = variances*variance, misfits*(1+s.squares[n]/(tails*variance))
		}
		total = dsp.LogAdd(total, math.Log(inflation.chance)-dimensions/2*math.Log(variances)-(tails+dimensions)/2*math.Log(misfits))
	}
	return total
}

// verdict is what the changes say of one trial.
type verdict struct {
	// evidence is its tempered log likelihood, over all sizes, and step the mean size.
	evidence, step float64
	// shifts is the log likelihood of the frequencies alone, at the best size.
	shifts float64
}

// try weighs a trial at sizes that double until it fits worse, and then finely about the best.
func (s *scale) try(t *trial) (v verdict) {
	const coarse, hopeless = stepsPerKnot / 2, 4
	predicted := make([]float64, len(s.modes)*(1+len(s.modes[0].shape)))
	best, bestStep := math.Inf(-1), 0
	v.evidence = best
	at := func(step int) float64 {
		if step < 0 || step > lastStep || !s.by.predict(t, step, predicted) {
			return math.Inf(-1)
		}
		all, shifts := s.weigh(predicted)
		if all *= temper; !(all > math.Inf(-1)) {
			return math.Inf(-1)
		}
		if all > best {
			best, bestStep, v.shifts = all, step, shifts
		}
		v.evidence = dsp.LogAdd(v.evidence, all-math.Log(lastStep+1))
		v.step += (float64(step) - v.step) * math.Exp(all-math.Log(lastStep+1)-v.evidence)
		return all
	}
	for step := 0; step <= lastStep && at(step) > best-hopeless; step += coarse {
	}
	for middle, offset := bestStep, 1; offset < coarse; offset++ {
		at(middle - offset)
		at(middle + offset)
	}
	return v
}

// sensorChange returns the tempered log likelihood of the shapes' changes if one sensor's
// gain has changed, as when it has come loose or been moved, and the likeliest such sensor.
func (s *scale) sensorChange() (evidence float64, sensor int) {
	const wrong = 0.1
	gains := []float64{-1}
	for change := 0.03; change < 2; change *= 1.25 {
		gains = append(gains, math.Exp(change), math.Exp(-change))
	}
	each := make([]float64, len(s.modes[0].shape))
	for c := range each {
		var all []float64
		for _, gain := range gains {
			for n, i := range s.found {
				mode, after := s.modes[i], slices.Clone(s.modes[i].shape)
				after[c] *= gain
				after = unit(after, mode.shape)
				dsp.Axpy(-1, mode.shape, after)
				s.shapeUp[n] = square(wrong) * dsp.Dot(after, after) / float64(len(after))
				dsp.Axpy(-1, mode.change[1:], after)
				s.squares[n] = dsp.Dot(after, after)
			}
			all = append(all, temper*s.shapeLikelihood())
		}
		each[c] = logMean(all)
	}
	return logMean(each), max(0, slices.Index(each, slices.Max(each)))
}

func logMean(logs []float64) float64 { return dsp.LogSum(logs) - math.Log(float64(len(logs))) }
