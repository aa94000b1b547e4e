package drift

import "math"

// Beside the coefficients the filter holds two nuisance states. Without them it
// would take hourly residuals for independent, and explain damage by the season.
const (
	offsetState = iota // a slow random walk, which takes up creep
	spellState         // weather that is not measured, lasting days
	firstCoefficient
	allStates = firstCoefficient + allFeatures

	offsetSD      = 30.0 // percent: nothing is known at first
	offsetSDADay  = 0.03
	spellSD       = 0.3
	spellHours    = 3 * day
	outlierSigmas = 2.0
)

// Regression is a Kalman filter for level = offset + spell + coefficients · x + noise.
type Regression struct {
	Features   int
	State      [allStates]float64
	Covariance [allStates][allStates]float64
	Updated    float64
}

func newRegression(used int, now, level float64) Regression {
	r := Regression{Features: used, Updated: now}
	r.State[offsetState] = level
	r.Covariance[offsetState][offsetState] = offsetSD * offsetSD
	r.Covariance[spellState][spellState] = spellSD * spellSD
	for i, sd := range priorSD[:used] {
		r.Covariance[firstCoefficient+i][firstCoefficient+i] = sd * sd
	}
	return r
}

// effect returns the part of a level that x explains.
func (r *Regression) effect(x *features) float64 {
	return dot(x[:r.Features], r.State[firstCoefficient:])
}

// doubt returns the variance of effect(x). It is large for weather not yet seen.
func (r *Regression) doubt(x *features) float64 {
	variance := 0.0
	for i, xi := range x[:r.Features] {
		if xi != 0 {
			variance += xi * dot(x[:r.Features], r.Covariance[firstCoefficient+i][firstCoefficient:])
		}
	}
	return max(variance, 0)
}

// learn takes in one level, giving Huber's weight to one that surprises.
func (r *Regression) learn(now float64, x *features, level, noiseVariance float64) {
	n := firstCoefficient + r.Features
	r.age(now, n)
	var h, gain [allStates]float64
	h[offsetState], h[spellState] = 1, 1
	copy(h[firstCoefficient:], x[:])
	for i := range n {
		gain[i] = dot(h[:n], r.Covariance[i][:])
	}
	surprise, variance := level-dot(h[:n], r.State[:]), dot(h[:n], gain[:])+noiseVariance
	variance *= max(1, math.Abs(surprise)/(outlierSigmas*math.Sqrt(variance)))
	inverse := 1 / variance
	for i, gi := range gain[:n] {
		r.State[i] += gi * surprise * inverse
		row := r.Covariance[i][:n]
		for j := range row {
			row[j] -= gi * gain[j] * inverse
		}
	}
}

func (r *Regression) age(now float64, n int) {
	elapsed := now - r.Updated
	keep := math.Exp(-elapsed / spellHours)
	r.Updated = now
	r.State[spellState] *= keep
	for i := range n {
		r.Covariance[spellState][i] *= keep
		r.Covariance[i][spellState] *= keep
	}
	r.Covariance[spellState][spellState] += (1 - keep*keep) * spellSD * spellSD
	r.Covariance[offsetState][offsetState] += offsetSDADay * offsetSDADay * elapsed / day
}

// percentPerC returns the lasting effect of one degree, above freezing.
func (r *Regression) percentPerC() float64 {
	return total(r.State[firstCoefficient+firstLinear : firstCoefficient+firstFrost])
}
