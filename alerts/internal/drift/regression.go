package drift

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

// Beside the coefficients the filter holds two nuisance states. Without them it
// would treat hourly residuals as independent, and explain damage by the season.
const (
	offsetState  = iota // a slow random walk, which takes up creep
	weatherState        // weather that is not measured, lasting days
	firstCoefficient

	offsetSD     = 30.0 // percent: nothing is known at first
	offsetSDADay = 0.03 // about half a percent in a year
	// While a slow change is under way the offset must follow it, or the slopes would explain it by the season.
	creepingSDADay = 0.3
	weatherSD      = 0.3
	weatherHours   = 3 * day // a passing front
	// A surprise beyond jumpSigmas is put down to the offset, so that a young filter cannot explain a step by a slope.
	jumpSigmas = 4.0
)

// regression is a Kalman filter for level = offset + weather + coefficients · x + noise.
type regression struct {
	State      numbers `json:"state"`
	Covariance matrix  `json:"covariance"`
	Updated    float64 `json:"updated"`
}

func newRegression(now, level float64, priorSD []float64) regression {
	r := regression{State: []float64{level, 0}, Covariance: newMatrix(firstCoefficient), Updated: now}
	r.Covariance[offsetState][offsetState] = offsetSD * offsetSD
	r.Covariance[weatherState][weatherState] = weatherSD * weatherSD
	r.setPrior(nil, priorSD)
	return r
}

// setPrior changes the coefficients' prior from old, which may be shorter, to
// one that is nowhere wider. A prior of zero is that of a regressor not in use.
func (r *regression) setPrior(old, priorSD []float64) {
	n := firstCoefficient + len(priorSD)
	r.State, r.Covariance = padded(r.State, n), r.Covariance.grown(n)
	for i, sd := range priorSD {
		switch at := firstCoefficient + i; {
		case i >= len(old) || old[i] == 0:
			r.Covariance[at][at] = sd * sd
		case sd == 0:
			r.State[at] = 0
			for j := range n {
				r.Covariance[at][j], r.Covariance[j][at] = 0, 0
			}
		case sd < old[i]:
			// The precision gained is an observation that the coefficient is zero.
			gain := append([]float64{}, r.Covariance[at]...)
			r.update(gain, -r.State[at], gain[at]+1/(1/(sd*sd)-1/(old[i]*old[i])))
		}
	}
}

// effect returns the part of a level that x explains.
func (r *regression) effect(x []float64) float64 { return dsp.Dot(x, r.State[firstCoefficient:]) }

// effectVariance returns the variance of effect(x). It is large for weather not yet seen.
func (r *regression) effectVariance(x []float64) float64 {
	variance := 0.0
	for i, xi := range x {
		if xi != 0 {
			row := r.Covariance[firstCoefficient+i][firstCoefficient:]
			variance += xi * (2*dsp.Dot(x[:i], row) + xi*row[i])
		}
	}
	return max(variance, 0)
}

// learn takes in one level.
func (r *regression) learn(now float64, x []float64, level, noiseVariance float64) {
	r.age(now)
	var room [firstCoefficient + mostRegressors]float64
	gain := room[:len(r.State)]
	for i, row := range r.Covariance {
		gain[i] = row[offsetState] + row[weatherState] + dsp.Dot(x, row[firstCoefficient:])
	}
	surprise := level - r.State[offsetState] - r.State[weatherState] - r.effect(x)
	variance := gain[offsetState] + gain[weatherState] + dsp.Dot(x, gain[firstCoefficient:]) + noiseVariance
	if jump := surprise * surprise; jump > jumpSigmas*jumpSigmas*variance {
		r.allowStep(surprise)
		gain[offsetState] += jump
		variance += jump
	}
	r.update(gain, surprise, variance)
}

// allowStep tells the filter that the offset may have moved by about so many percent.
func (r *regression) allowStep(percent float64) {
	r.Covariance[offsetState][offsetState] += percent * percent
}

// update is the Kalman update for an observation whose covariance with the state is gain.
// It scales gain by the surprise's standard deviation, which keeps the covariance exactly symmetric.
func (r *regression) update(gain []float64, surprise, variance float64) {
	sd := math.Sqrt(variance)
	dsp.Scale(1/sd, gain)
	dsp.Axpy(surprise/sd, gain, r.State)
	for i, g := range gain {
		dsp.Axpy(-g, gain, r.Covariance[i])
	}
}

func (r *regression) age(now float64) {
	elapsed := now - r.Updated
	keep := math.Exp(-elapsed / weatherHours)
	r.Updated = now
	r.State[weatherState] *= keep
	for i := range r.State {
		r.Covariance[weatherState][i] *= keep
		r.Covariance[i][weatherState] *= keep
	}
	r.Covariance[weatherState][weatherState] += (1 - keep*keep) * weatherSD * weatherSD
	r.Covariance[offsetState][offsetState] += offsetSDADay * offsetSDADay * elapsed / day
}

// percentPerC returns the lasting effect of one degree, above freezing.
func (r *regression) percentPerC() float64 {
	return floats.Sum(r.State[firstCoefficient+firstTemperature : firstCoefficient+firstFrost])
}
