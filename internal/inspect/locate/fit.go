package locate

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// match is a measured mode and the index of the model's mode that it is.
type match struct {
	observed
	index int
}

// fit is a model adjusted to the modes measured before the change.
type fit struct {
	*solution
	model   geometry.Model
	matches []match
	// logScale is what turns the model's log frequencies into the measured ones.
	logScale float64
	// score is the log posterior, but for a constant.
	score float64
}

// tolerance is how far a model's modes are taken to lie from the measured ones: in log frequency,
// and as the distance between shapes of length 1.
type tolerance struct{ frequency, shape float64 }

var (
	asDrawn  = tolerance{0.07, 0.2}
	adjusted = tolerance{0.02, 0.07}
)

const (
	// mostModes bounds the modes used: higher ones depend on details that no drawing gives.
	mostModes = 14
	// A match earns matchGain less half its squared misfit, so it may be 3.5 tolerances off.
	matchGain = 6
	// skipCost is paid for each mode of the model that is below a matched one and was not measured.
	skipCost = 1.5
	// fitSteps of Gauss-Newton suffice from the nearest starting point, each of at most longestStep standard deviations.
	fitSteps, longestStep = 5, 2.5
)

// fitModel returns the best fit to a plane's modes, or nil if there is no good one.
func fitModel(model geometry.Model, p plane) *fit {
	p.modes = p.modes[:min(len(p.modes), mostModes)]
	if len(p.modes) < 2 {
		return nil
	}
	var best *fit
	for _, c := range newChains(model) {
		if f := fitChain(c, p); f != nil && (best == nil || f.score > best.score) {
			best = f
		}
	}
	if best == nil || !best.explains(p) {
		return nil
	}
	best.model = model
	best.matches = slices.DeleteFunc(best.matches, func(m match) bool { return m.after == nil })
	if len(best.matches) < 2 {
		return nil
	}
	return best
}

// explains tells whether the fit is too good to be chance. Torsion and local modes are not in the
// model, so it need only explain most of the lowest modes. One sensor gives no shapes to check.
func (f *fit) explains(p plane) bool {
	const lowest, leastGain = 8, matchGain / 3
	low := p.modes[:min(lowest, len(p.modes))]
	matched := 0
	for _, m := range f.matches {
		if m.logHz <= low[len(low)-1].logHz {
			matched++
		}
	}
	return 2*matched > len(low) && matched*len(p.atM) >= 3 && f.score >= float64(leastGain*len(f.matches))
}

func fitChain(c *chain, p plane) *fit {
	unknowns := make([]float64, len(c.priorSD))
	f := &fit{solution: c.solve(unknowns, p.atM), score: math.Inf(-1)}
	if f.solution == nil {
		return nil
	}
	// One of the lowest few measured modes must be one of the model's lowest few.
	const anchors = 4
	for _, mode := range p.modes[:min(anchors, len(p.modes))] {
		for j := range min(anchors, len(f.eigenvalue)) {
			scale := mode.logHz - f.logHz(j)
			if matches, score := f.align(p.modes, scale, asDrawn); score > f.score {
				f.matches, f.logScale, f.score = matches, scale, score
			}
		}
	}
	for step := range fitSteps {
		if len(f.matches) < 2 || !f.step(unknowns) {
			return nil
		}
		if f.solution = c.solve(unknowns, p.atM); f.solution == nil {
			return nil
		}
		within := asDrawn
		if step >= fitSteps/2 {
			within = adjusted
		}
		f.matches, f.score = f.align(p.modes, f.logScale, within)
	}
	f.score -= dsp.Dot(unknowns, unknowns) / 2
	return f
}

// align matches measured modes with the model's, keeping the order of both, by dynamic programming.
func (s *solution) align(modes []observed, logScale float64, within tolerance) (matches []match, score float64) {
	type path struct {
		score   float64
		matches []match
	}
	// best[j] is the best path that has dealt with the model's modes below j.
	best := make([]path, min(len(s.eigenvalue), 3*mostModes)+1)
	for j := range best {
		best[j].score = -skipCost * float64(j)
	}
	for _, mode := range modes {
		for j := len(best) - 2; j >= 0; j-- {
			misfit := square((mode.logHz-logScale-s.logHz(j))/within.frequency) + (1-mac(mode.shape, s.shape[j]))/square(within.shape)
			if gain := matchGain - misfit/2; gain > 0 && best[j].score+gain > best[j+1].score {
				best[j+1] = path{best[j].score + gain, append(slices.Clip(best[j].matches), match{mode, j})}
			}
		}
		for j := 1; j < len(best); j++ {
			if skipped := best[j-1].score - skipCost; skipped > best[j].score {
				best[j] = path{skipped, best[j-1].matches}
			}
		}
	}
	for _, p := range best {
		if p.score > score {
			matches, score = p.matches, p.score
		}
	}
	return matches, score
}

// step moves the unknowns and the scale by one Gauss-Newton step toward the most probable model.
func (f *fit) step(unknowns []float64) bool {
	n := len(unknowns)
	normal, move := dsp.NewMatrix(n+1, n+1), make([]float64, n+1)
	for j, z := range unknowns {
		normal.Set(j, j, 1)
		move[j] = -z
	}
	add := func(slopes []float64, residual, sd float64) {
		for j, slope := range slopes {
			dsp.Axpy(slope/square(sd), slopes, normal.Row(j))
			move[j] += slope * residual / square(sd)
		}
	}
	for _, m := range f.matches {
		frequency, shape := f.slopes(m)
		add(append(frequency, 1), m.logHz-f.logScale-f.logHz(m.index), adjusted.frequency)
		for i, v := range unit(f.shape[m.index], m.shape) {
			// The tolerance is for the whole shape, which has one degree of freedom fewer than sensors.
			add(shape[i], m.shape[i]-v, adjusted.shape/math.Sqrt(float64(max(1, len(shape)-1))))
		}
	}
	if !normal.Cholesky() {
		return false
	}
	normal.SolveLower(move)
	normal.SolveLowerT(move)
	dsp.Scale(min(1, longestStep/max(slices.Max(move), -slices.Min(move))), move)
	dsp.Axpy(1, move[:n], unknowns)
	f.logScale += move[n]
	return true
}

// slopes returns the derivatives, by each unknown, of a mode's log frequency and of each entry of
// its unit shape: dλᵢ = φᵢᵀ·dK·φᵢ and dφᵢ = Σⱼ φⱼ·(φⱼᵀ·dK·φᵢ)/(λᵢ − λⱼ) (Fox and Kapoor, 1968).
func (s *solution) slopes(m match) (frequency []float64, shape [][]float64) {
	own, direction := s.shape[m.index], unit(s.shape[m.index], m.shape)
	shape = make([][]float64, len(own))
	force := make([]float64, len(s.springs))
	for _, sd := range s.priorSD {
		for i, strain := range s.strain[m.index] {
			force[i] = sd[i] * strain
		}
		frequency = append(frequency, dsp.Dot(force, s.strain[m.index])/(2*s.eigenvalue[m.index]))
		change := make([]float64, len(own))
		for j, value := range s.eigenvalue {
			if value != s.eigenvalue[m.index] {
				dsp.Axpy(dsp.Dot(force, s.strain[j])/(s.eigenvalue[m.index]-value), s.shape[j], change)
			}
		}
		dsp.Axpy(-dsp.Dot(change, direction), direction, change)
		for i, v := range change {
			shape[i] = append(shape[i], v/dsp.Dot(own, direction))
		}
	}
	return frequency, shape
}
