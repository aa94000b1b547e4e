package locate

import (
	"cmp"
	"math"
	"slices"

	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// fit is a model adjusted to the modes measured before the change.
type fit struct {
	start
	*solution
	unknowns []float64
	matches  []match
	// score is the log posterior, but for a constant, and cost the part of it that the start has lost beforehand.
	score, cost float64
	// stride bounds the next step of each unknown, in standard deviations.
	stride float64
}

// match tells that a measured mode is a mode of the model, and gives their squared distance in tolerances.
type match struct {
	measured, index int
	misfit          float64
}

// modelMode is a mode of a model at the sensors.
type modelMode struct {
	logHz float64
	shape []float64
}

// tolerance is how far a model's modes are taken to lie from the measured ones: in log frequency,
// and as the distance between shapes of length 1.
type tolerance struct{ frequency, shape float64 }

var (
	asDrawn  = tolerance{0.05, 0.2}
	halfway  = tolerance{0.03, 0.11}
	adjusted = tolerance{0.012, 0.05}
)

const (
	// mostModes bounds the modes used: higher ones depend on details that no drawing gives.
	mostModes = 16
	// A match earns matchGain less the log density of its misfit, so it may be six tolerances off.
	matchGain = 7
	// skipCost is paid for each mode of the model that is below a matched one and was not measured.
	skipCost = 1.5
)

// fitModel returns the best fit to some modes, or nil if that is no better than chance.
// Many starts get a few steps, and the better ones get more.
func fitModel(model geometry.Model, sensors []geometry.Sensor, modes []observed) *fit {
	if len(modes) < 2 {
		return nil
	}
	count := 3*len(modes)/2 + 8 + len(model.SpansM)
	var fits []*fit
	for _, centred := range centres(model, sensors) {
		for _, f := range centred.anchor(modes) {
			if f.move(nil, count, modes, asDrawn); f.solution == nil {
				continue
			}
			fits = append(fits, f)
			if model.Kind == geometry.Beam && f.reach(twist) > 0 || model.Kind == geometry.Tower && f.reach(bend)*f.reach(bendY) > 0 {
				// Most skew supports are within 35° of square, and the fit can reach that from here.
				for _, skew := range []float64{-0.45, 0.45} {
					skewed := *f
					skewed.skew, skewed.cost = skew, f.cost+1
					skewed.move(nil, count, modes, asDrawn)
					fits = append(fits, &skewed)
				}
			}
		}
	}
	if len(fits) == 0 {
		return nil
	}
	// The work grows with the square of the model's size, so a large one gets fewer tries.
	const usualSprings = 200
	share := min(1, usualSprings/float64(len(fits[0].springs)))
	for _, stage := range []struct {
		within      tolerance
		keep, steps int
	}{{asDrawn, 12, 2}, {halfway, 6, 2}, {adjusted, 4, 5}} {
		fits = best(fits, int(math.Ceil(share*float64(stage.keep))))
		for _, f := range fits {
			f.move(f.unknowns, count, modes, stage.within)
			f.stride = 2
			for range stage.steps {
				f.improve(modes, stage.within)
			}
		}
	}
	if f := best(fits, 1)[0]; f.explains(modes) {
		return f
	}
	return nil
}

func best(fits []*fit, most int) []*fit {
	slices.SortStableFunc(fits, func(f, g *fit) int { return cmp.Compare(g.score, f.score) })
	return fits[:min(most, len(fits))]
}

// explains tells whether the fit is too good to be chance. Local modes are not in the
// model, so it need only explain most of the lowest modes, or many closely. One sensor gives no shapes to check.
func (f *fit) explains(modes []observed) bool {
	const lowest, leastGain, beyondDoubt = 8, matchGain / 2.5, 4 * matchGain
	matched := 0
	for _, m := range f.matches {
		if m.measured < lowest {
			matched++
		}
	}
	return (2*matched > min(lowest, len(modes)) || f.score >= beyondDoubt) && matched*len(modes[0].shape) >= 3 && f.score >= leastGain*float64(len(f.matches))
}

// centres returns a start for each axis about which the structure may twist. A drawing's origin may be anywhere, so the
// first is amid the sensors. A deck's may also be y = 0, or lie beside a single row of sensors that is drawn on y = 0.
func centres(model geometry.Model, sensors []geometry.Sensor) []fit {
	amid := fit{start: start{model: model, sensors: sensors}}
	for axis := range amid.centreM {
		along := func(a, b geometry.Sensor) int { return cmp.Compare(a.AtM[axis], b.AtM[axis]) }
		amid.centreM[axis] = (slices.MinFunc(sensors, along).AtM[axis] + slices.MaxFunc(sensors, along).AtM[axis]) / 2
	}
	other := amid
	switch {
	case model.Kind != geometry.Beam || amid.centreM[1] == 0 && amid.reach(twist) > 0:
		return []fit{amid}
	case amid.centreM[1] == 0:
		const halfWidthM, doubt = 4, 4
		other.centreM[1], other.cost = halfWidthM, doubt
	default:
		other.centreM[1] = 0
	}
	return []fit{amid, other}
}

// anchor returns the most promising starts about one centre. As drawn the fields do not couple, so each in turn gets
// a kind, and a stiffness that makes one of its lowest modes a measured one, or that puts it above them all.
func (f fit) anchor(modes []observed) (starts []*fit) {
	const keep, leastMAC = 5, 0.4
	starts = []*fit{&f}
	chosen := map[*fit][]modelMode{}
	for field := range fields {
		if f.kinds(field) == 0 {
			continue
		}
		var next []*fit
		for kind := range f.kinds(field) {
			alone := f.alone(field, kind, len(modes)+4)
			if alone == nil {
				continue
			}
			shifts := []float64{modes[len(modes)-1].logHz + 0.3 - alone[0].logHz}
			for _, mode := range modes[:min(len(modes), 8)] {
				for _, own := range alone[:min(len(alone), 3)] {
					shift := mode.logHz - own.logHz
					known := func(s float64) bool { return math.Abs(s-shift) < asDrawn.frequency }
					if dsp.MAC(mode.shape, own.shape) > leastMAC && !slices.ContainsFunc(shifts, known) {
						shifts = append(shifts, shift)
					}
				}
			}
			for _, earlier := range starts {
				for _, shift := range shifts {
					g, all := *earlier, slices.Clone(chosen[earlier])
					for _, own := range alone {
						all = append(all, modelMode{own.logHz + shift, own.shape})
					}
					slices.SortFunc(all, func(a, b modelMode) int { return cmp.Compare(a.logHz, b.logHz) })
					g.kind[field], g.logStiffness[field] = kind, 2*shift
					_, g.score = matchModes(modes, all, asDrawn)
					next, chosen[&g] = append(next, &g), all
				}
			}
		}
		starts = best(next, keep)
	}
	return starts
}

// alone returns the lowest modes of one field, by making the others far stiffer.
func (s start) alone(field, kind, count int) []modelMode {
	const farStiffer = 20
	s.logStiffness = [fields]float64{farStiffer, farStiffer, farStiffer}
	if s.logStiffness[field], s.kind[field] = 0, kind; s.model.Kind == geometry.Tower {
		s.kind[bend] = kind // which gives the masses of both
	}
	built, _ := s.build(nil, structure{})
	own := len(slices.DeleteFunc(slices.Clone(built.masses), func(t term) bool { return t.field != field }))
	if solved := built.solve(min(count, own), nil); solved != nil {
		return solved.modes()
	}
	return nil
}

func (s *solution) modes() []modelMode {
	modes := make([]modelMode, len(s.eigenvalue))
	for j, value := range s.eigenvalue {
		modes[j] = modelMode{math.Log(value) / 2, s.shapes.Row(j)}
	}
	return modes
}

// move solves the model with new unknowns, and matches and scores it. Its score is -Inf if it cannot be solved.
func (f *fit) move(unknowns []float64, count int, modes []observed, within tolerance) {
	built, n := f.build(unknowns, structure{})
	solved := built.solve(count, f.solution)
	if f.score = math.Inf(-1); solved == nil {
		return
	}
	f.solution, f.unknowns = solved, make([]float64, n)
	copy(f.unknowns, unknowns)
	f.matches, f.score = matchModes(modes, solved.modes(), within)
	f.score -= f.cost + dsp.Dot(unknowns, unknowns)/2
}

// matchModes pairs measured modes with the model's, the closest first, and returns the
// pairs up to the model's mode at which their score is highest.
func matchModes(measured []observed, model []modelMode, within tolerance) (matches []match, score float64) {
	gain := func(misfit float64) float64 { return matchGain - (tails+2)/2*math.Log1p(misfit/tails) }
	const farthest = 36
	var near []match
	loudest := 0.0
	for j, own := range model {
		for i, mode := range measured {
			if misfit := square((mode.logHz - own.logHz) / within.frequency); misfit < farthest {
				if misfit += (1 - dsp.MAC(mode.shape, own.shape)) / square(within.shape); misfit < farthest {
					near = append(near, match{i, j, misfit})
				}
			}
		}
		loudest = max(loudest, dsp.Dot(own.shape, own.shape))
	}
	slices.SortFunc(near, func(a, b match) int { return cmp.Compare(a.misfit, b.misfit) })
	for _, m := range near {
		if !slices.ContainsFunc(matches, func(n match) bool { return n.measured == m.measured || n.index == m.index }) {
			matches = append(matches, m)
		}
	}
	slices.SortFunc(matches, func(a, b match) int { return a.index - b.index })
	sum, kept, j := 0.0, 0, 0
	for i, m := range matches {
		for ; j < m.index; j++ {
			// A mode that hardly moves the sensors is not missed.
			sum -= skipCost * min(1, 10*dsp.Dot(model[j].shape, model[j].shape)/loudest)
		}
		if sum, j = sum+gain(m.misfit), j+1; sum > score {
			score, kept = sum, i+1
		}
	}
	return matches[:kept], score
}

// improve takes one Gauss-Newton step toward the most probable model, or a shorter one if that is no better.
func (f *fit) improve(modes []observed, within tolerance) {
	const shortest = 0.05
	if f.stride < shortest || len(f.matches) == 0 {
		return
	}
	slopes, residuals := f.linearise(modes, within)
	normal, step := gram(slopes.Transposed()), make([]float64, len(f.unknowns))
	slopes.Apply(step, residuals)
	dsp.Axpy(-1, f.unknowns, step)
	if normal.AddDiagonal(1); !normal.Cholesky() {
		f.stride = 0
		return
	}
	normal.SolveLower(step)
	normal.SolveLowerT(step)
	longest := max(slices.Max(step), -slices.Min(step))
	for f.stride = min(f.stride, longest); f.stride >= shortest; f.stride /= 3 {
		trial, unknowns := *f, slices.Clone(f.unknowns)
		dsp.Axpy(f.stride/longest, step, unknowns)
		if trial.move(unknowns, len(f.eigenvalue), modes, within); trial.score > f.score {
			*f = trial
			f.stride *= 1.5
			return
		}
	}
}

// linearise returns the misfit of each matched mode's log frequency and unit shape, in tolerances, and a row of their
// derivatives for each unknown. With cⱼ = φⱼᵀ·(dK − λᵢ·dM)·φᵢ, dλᵢ = cᵢ and dφᵢ = Σⱼ φⱼ·cⱼ/(λᵢ − λⱼ) (Fox and Kapoor, 1968).
func (f *fit) linearise(modes []observed, within tolerance) (slopes dsp.Matrix, residuals []float64) {
	const nudge = 1e-4
	width := 1 + f.shapes.Cols
	slopes, residuals = dsp.NewMatrix(len(f.unknowns), width*len(f.matches)), make([]float64, width*len(f.matches))
	// The shape's tolerance is for all of it, which has one degree of freedom fewer than sensors.
	shapeSD := within.shape / math.Sqrt(float64(max(1, width-2)))
	trust, directions := make([]float64, len(f.matches)), make([][]float64, len(f.matches))
	for n, m := range f.matches {
		trust[n], directions[n] = math.Sqrt((tails+2)/(tails+m.misfit)), unit(f.shapes.Row(m.index), modes[m.measured].shape)
		row := residuals[n*width:][:width]
		row[0] = trust[n] * (modes[m.measured].logHz - math.Log(f.eigenvalue[m.index])/2) / within.frequency
		dsp.Axpy(trust[n]/shapeSD, modes[m.measured].shape, row[1:])
		dsp.Axpy(-trust[n]/shapeSD, directions[n], row[1:])
	}
	var nudged structure
	var bySensor dsp.Matrix
	unknowns, mix, columns := slices.Clone(f.unknowns), make([]float64, len(f.eigenvalue)), f.shapes.Transposed()
	for u := range unknowns {
		unknowns[u] += nudge
		nudged, _ = f.build(unknowns, nudged)
		unknowns[u] = f.unknowns[u]
		dK, dM, now := f.difference(f.springs, nudged.springs), f.difference(f.masses, nudged.masses), f.shapes
		if !slices.Equal(nudged.sensors.Data, f.structure.sensors.Data) {
			bySensor.MulT(f.vectors, nudged.sensors.Transposed())
			now = bySensor
		}
		for n, m := range f.matches {
			own, value, row := f.shapes.Row(m.index), f.eigenvalue[m.index], slopes.Row(u)[n*width:][:width]
			copy(mix, dK.Row(m.index))
			dsp.Axpy(-value, dM.Row(m.index), mix)
			row[0] = trust[n] * mix[m.index] / (2 * value * within.frequency * nudge)
			for j, other := range f.eigenvalue {
				// Modes closer than leastGap mix too suddenly for a derivative to follow.
				mix[j] *= (value - other) / (square(value-other) + square(2*leastGap*value))
			}
			shape := row[1:]
			columns.Apply(shape, mix)
			dsp.Axpy(1, now.Row(m.index), shape)
			dsp.Axpy(-dsp.Dot(shape, directions[n]), directions[n], shape)
			dsp.Scale(trust[n]/(dsp.Dot(own, directions[n])*shapeSD*nudge), shape)
		}
	}
	return slopes, residuals
}

// difference returns the change of a matrix between two lists of its terms, in the modes' coordinates.
func (s *solution) difference(was, is []term) dsp.Matrix {
	changed := make([]term, 0, 32)
	for i := range was {
		if was[i] != is[i] {
			changed = append(changed, was[i], is[i])
		}
	}
	rows := read(changed, s.vectors)
	signed := rows.Clone()
	for i := 0; i < len(changed); i += 2 {
		dsp.Scale(-1, signed.Row(i))
	}
	var change dsp.Matrix
	change.MulT(rows, signed)
	return change
}
