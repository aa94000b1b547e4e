package locate

import (
	"math"
	"slices"
	"sort"

	"modald/internal/inspect/geometry"
)

// start is one guess at how a structure is built. Structures with one drawing are too varied for
// a single guess, so the fit tries many, and adjusts the unknowns of each about it.
type start struct {
	model   geometry.Model
	sensors []geometry.Sensor
	// centreM is x and y of the axis about which it twists.
	centreM [2]float64
	// skew is the tangent of the angle of a deck's supports, or of a tower's principal axes.
	skew float64
	// kind chooses each field's entry in the tables below, and logStiffness scales its springs.
	kind         [fields]int
	logStiffness [fields]float64
}

var (
	// deckKinds run from a deck that is free to rotate at its supports to a frame. The restraints are in EI/L and
	// the piers' stiffness in EI/L³, with L the longest span. The last kind stands on rubber bearings.
	deckKinds = []struct{ atAbutment, atPier, pier float64 }{{0.05, 0.05, 3000}, {0.1, 5, 3000}, {3, 3, 3000}, {30, 30, 3000}, {0.05, 0.05, 400}}
	// twistKinds are a box on walls, one on single columns, and two decks on girders. roll is
	// a pier's stiffness in GJ/L, and warping the section's in GJ·L².
	twistKinds = []struct{ roll, warping float64 }{{30, 0.0002}, {3, 0.0002}, {100, 0.02}, {1000, 0.4}}
	// buildingKinds run from a shear frame to a cantilever, by floors that give or by columns that stretch.
	buildingKinds = []uprightKind{{500, 0, 1, 1}, {500, 0, 0.45, 1}, {25, 0, 0.8, 1}, {4, 0, 0.8, 1}, {0.5, 0, 0.8, 1}, {0, 10, 0.6, 1}, {0, 0.5, 0.8, 1}}
	// towerKinds are a tube, a stout tower, a tapered chimney, and two masts with a head.
	towerKinds = []uprightKind{{0, 0.002, 1, 1}, {0, 0.02, 0.5, 1}, {0, 0.005, 0.1, 1}, {0, 0.003, 0.3, 4}, {0, 0.003, 0.2, 20}}
)

type uprightKind struct {
	// joint is the floors' stiffness against rotation, in the columns' EI/h.
	joint float64
	// shear is four times the ratio of the top's deflection by shear to that by bending as a whole. It is 0 if there are joints.
	shear float64
	// top is the highest storey's stiffness over the lowest's, and roof the highest floor's mass over the others'.
	top, roof float64
}

// How far real structures are taken to differ from a start: standard deviations of logarithms.
const (
	localSD  = 0.12 // the stiffness of one storey, or of the deck around one point
	massSD   = 0.06 // the same for mass
	trendSD  = 0.35 // haunches, taper, a ground storey, a roof, one pier against the others
	springSD = 1.0  // supports and restraints, of which a drawing tells nothing
)

const (
	placesPerSpan = 10
	// mostKnots bounds the unknowns of one property along the structure.
	mostKnots = 12
)

// gaussPoints integrate a cubic over [0, 1] exactly.
var gaussPoints = [2]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)}

// builder makes the structure of a start, given the unknowns in standard deviations.
type builder struct {
	*start
	structure
	unknowns []float64
	// taken counts the unknowns that have been used. Those beyond the slice are zero.
	taken int
}

// build returns the structure and the number of its unknowns. It reuses the memory of scratch.
func (s *start) build(unknowns []float64, scratch structure) (structure, int) {
	b := builder{start: s, unknowns: unknowns, structure: structure{springs: scratch.springs[:0], masses: scratch.masses[:0], sensors: scratch.sensors}}
	if s.model.Kind == geometry.Beam {
		b.deck()
	} else {
		b.upright()
	}
	return b.structure, b.taken
}

// unknown returns the next unknown, which has this standard deviation.
func (b *builder) unknown(sd float64) float64 {
	if b.taken++; b.taken > len(b.unknowns) {
		return 0
	}
	return sd * b.unknowns[b.taken-1]
}

// factor returns an unknown ratio about 1.
func (b *builder) factor(sd float64) float64 { return math.Exp(b.unknown(sd)) }

// profile returns an unknown ratio for each of n parts, which is linear between evenly spaced knots.
func (b *builder) profile(n, knots int, sd float64) []float64 {
	at := make([]float64, min(knots, n, mostKnots)+1)
	for i := range len(at) - 1 {
		at[i] = b.factor(sd)
	}
	ratios := make([]float64, n)
	for i := range ratios {
		knot, share := math.Modf(float64(i*(len(at)-2)) / float64(max(1, n-1)))
		ratios[i] = (1-share)*at[int(knot)] + share*at[int(knot)+1]
	}
	return ratios
}

// arm returns how a sensor reads a field: as ±1 for bending along its direction, and by its lever for twist.
func (s *start) arm(sensor geometry.Sensor, field int) float64 {
	axis, sign := sensor.Direction.Axis()
	switch {
	case field == twist && axis == 1:
		return sign * (s.centreM[0] - sensor.AtM[0])
	case field == twist:
		return sign * (sensor.AtM[1] - s.centreM[1])
	case (field == bendY) == (axis == 1):
		return sign
	}
	return 0
}

// reach returns the longest arm of a field, which is left out of the model if that is zero.
func (s *start) reach(field int) (longest float64) {
	for _, sensor := range s.sensors {
		longest = max(longest, math.Abs(s.arm(sensor, field)))
	}
	return longest
}

func (s *start) uprightKinds() []uprightKind {
	if s.model.Kind == geometry.Tower {
		return towerKinds
	}
	return buildingKinds
}

// kinds returns the number of kinds that a field may be of, and 0 if it is not in the model.
func (s *start) kinds(field int) int {
	switch {
	case s.reach(field) == 0 || s.model.Kind == geometry.Tower && field == twist:
		return 0
	case s.model.Kind != geometry.Beam:
		return len(s.uprightKinds())
	case field == twist:
		return len(twistKinds)
	}
	return len(deckKinds)
}

// displacement and curvature read a cubic Hermite element of length h at the share t of its length.
// Its ends have the coordinates i and j, each followed by its slope.
func displacement(i, j int, h, t float64) gauge {
	u := 1 - t
	return gauge{{i, u * u * (1 + 2*t)}, {i + 1, h * t * u * u}, {j, t * t * (1 + 2*u)}, {j + 1, -h * t * t * u}}
}

func curvature(i, j int, h, t float64) gauge {
	return gauge{{i, (12*t - 6) / (h * h)}, {i + 1, (6*t - 4) / h}, {j, (6 - 12*t) / (h * h)}, {j + 1, (6*t - 2) / h}}
}

// locateOn returns the element that holds a position, and the share of its length at which that lies.
func locateOn(nodesM []float64, atM float64) (element int, t float64) {
	element = min(max(1, sort.SearchFloat64s(nodesM, atM)), len(nodesM)-1) - 1
	return element, (atM - nodesM[element]) / (nodesM[element+1] - nodesM[element])
}

// divide returns the ends of n equal parts of each span or storey.
func divide(m geometry.Model, n int) []float64 {
	edges, ends := m.EdgesM(), []float64{0}
	for i, length := range m.LengthsM() {
		for j := range n {
			ends = append(ends, edges[i]+length*float64(j+1)/float64(n))
		}
	}
	return ends
}

// deck builds a beam that bends, twists and warps, on springs. Each node has a deflection and, if a sensor can
// see it, a twist times the radius of gyration, each followed by its slope. Lengths are in the longest span.
func (b *builder) deck() {
	spans, longest, twists := len(b.model.SpansM), slices.Max(b.model.SpansM), b.reach(twist) > 0
	each, step := placesPerSpan, 2
	if spans == 1 {
		each *= 2 // one span shows its higher modes
	}
	if twists {
		step = 4
	}
	nodesM := divide(b.model, each)
	n := len(nodesM) - 1
	b.band = 2 * step
	b.structure.sensors.Reset(len(b.start.sensors), step*(n+1))

	ei, haunch := math.Exp(b.logStiffness[bend])*b.factor(springSD), b.unknown(trendSD)
	bending, mass := b.profile(n, 3*spans+1, localSD), b.profile(n, 2*spans+1, massSD)
	var gj, warping, radiusM, skew, offsetM float64
	var torsion []float64
	if twists {
		// A uniform deck's radius of gyration is 0.58 of its half width, and its sensors are near the edges.
		gj, radiusM = math.Exp(b.logStiffness[twist])*b.factor(springSD), max(1, 0.6*b.reach(twist))*b.factor(trendSD)
		warping = gj * twistKinds[b.kind[twist]].warping * b.factor(springSD)
		skew, offsetM, torsion = b.skew+b.unknown(0.2), b.unknown(0.1*b.reach(twist)), b.profile(n, 2*spans+1, localSD)
	}
	for e := range n {
		i, j, h := step*e, step*(e+1), (nodesM[e+1]-nodesM[e])/longest
		fromMiddle := 2*(float64(e%each)+0.5)/float64(each) - 1
		depth := math.Exp(haunch * (2*square(fromMiddle) - 1))
		ends := [3]float64{nodesM[e], (nodesM[e] + nodesM[e+1]) / 2, nodesM[e+1]}
		for half, t := range gaussPoints {
			b.springs = append(b.springs, term{member, bend, ends[half], ends[half+1], ei * depth * bending[e] * h / 2, curvature(i, j, h, t)})
			b.masses = append(b.masses, term{weight, bend, ends[half], ends[half+1], mass[e] * h / 2, displacement(i, j, h, t)})
			if twists {
				b.springs = append(b.springs, term{member, twist, ends[half], ends[half+1], warping * depth * bending[e] * h / 2, curvature(i+2, j+2, h, t)})
				// These points give the mean of the lumped and the consistent mass, whose errors cancel.
				t = 0.5 + (t-0.5)*math.Sqrt2
				b.masses = append(b.masses, term{weight, twist, ends[half], ends[half+1], mass[e] * h / 2, gauge{{i + 2, 1 - t}, {j + 2, t}}})
			}
		}
		if twists {
			b.springs = append(b.springs, term{member, twist, ends[0], ends[2], gj * depth * torsion[e] / h, gauge{{i + 2, -1}, {j + 2, 1}}})
		}
	}

	// Abutments stand on the ground, and are taken to be stiffer than piers.
	const abutmentRatio, pierMass = 4, 0.1
	kind := deckKinds[b.kind[bend]]
	heave := [2]float64{ei * kind.pier * b.factor(springSD), ei * kind.pier * abutmentRatio * b.factor(springSD)}
	pierRoll := twistKinds[b.kind[twist]].roll
	roll := [2]float64{gj * pierRoll * b.factor(springSD), gj * max(pierRoll, twistKinds[0].roll) * abutmentRatio * b.factor(springSD)}
	rotation, carried := [2]float64{ei * kind.atPier * b.factor(springSD), ei * kind.atAbutment * b.factor(springSD)}, pierMass*b.factor(springSD)
	spread := 0.7 + b.unknown(0.4) // a² in the square of the radius of gyration
	for node := 0; node <= n; node += each {
		i, atM, own, end := step*node, nodesM[node], b.factor(trendSD), 1
		if node > 0 && node < n {
			end, b.masses = 0, append(b.masses, term{pierWeight, bend, atM, atM, carried, gauge{{i, 1}}})
		}
		sinks := gauge{{i, 1}}
		if twists {
			// Bearings at y = ±a and x = ±a·skew couple bending and twist: they sink by w + a²·skew·φ′ and roll by φ + skew·w′.
			from, to := max(0, node-1), min(n, node+1)
			lever := spread * skew * radiusM / (nodesM[to] - nodesM[from])
			sinks = gauge{{i, 1}, {step*from + 2, -lever}, {step*to + 2, lever}}
			b.springs = append(b.springs, term{support, twist, atM, atM, roll[end] * own, gauge{{i + 2, 1}, {i + 1, skew * radiusM / longest}}})
		}
		b.springs = append(b.springs, term{support, bend, atM, atM, heave[end] * own, sinks},
			term{restraint, bend, atM, atM, rotation[end] * b.factor(2*trendSD), gauge{{i + 1, 1}}})
	}

	for s, sensor := range b.start.sensors {
		e, t := locateOn(nodesM, sensor.AtM[0])
		row, sign := b.structure.sensors.Row(s), b.arm(sensor, bend)
		for _, entry := range displacement(step*e, step*(e+1), (nodesM[e+1]-nodesM[e])/longest, t) {
			row[entry.at] = sign * entry.weight
		}
		if twists {
			lever := (b.arm(sensor, twist) - sign*offsetM) / radiusM
			row[step*e+2], row[step*(e+1)+2] = lever*(1-t), lever*t
		}
	}
}

// upright builds a building or a tower. Each field is a column of Timoshenko elements, with a mass and a spring against
// rotation at each floor: stiff springs make a shear frame, and none a cantilever. A node has a displacement and a
// slope in each field. The foundation's rocking comes last, and the displacements leave it out, which keeps the band narrow.
func (b *builder) upright() {
	tower, nodesM := b.model.Kind == geometry.Tower, b.model.EdgesM()
	if tower {
		nodesM = divide(b.model, 2*placesPerSpan)
	}
	var seen []int
	for field := range fields {
		if b.kinds(field) > 0 {
			seen = append(seen, field)
		}
	}
	n, step := len(nodesM)-1, 2*len(seen)
	heightM, rocking := nodesM[n], step*(n+1)
	b.band = step + 1
	b.structure.sensors.Reset(len(b.start.sensors), rocking+len(seen))

	// A tube's mass goes with its diameter, and its stiffness with the cube of that.
	mass, first, taper := b.profile(n, n, massSD), b.uprightKinds()[b.kind[seen[0]]], b.unknown(trendSD)
	if mass[n-1] *= first.roof * b.factor(trendSD); tower {
		mass[n-1] /= 2
		for i := range mass {
			mass[i] *= math.Exp((math.Log(first.top)/3 + taper) * nodesM[i+1] / heightM)
		}
	}
	radiusM, angle := b.reach(twist)*b.factor(trendSD), math.Atan(b.skew+b.unknown(0.1))
	for f, field := range seen {
		kind, trend := b.uprightKinds()[b.kind[field]], b.unknown(trendSD)+taper
		floor, whole := kind.joint*b.factor(springSD), 1+kind.shear*float64(n*n)*b.factor(springSD)
		// A frame's columns bend between its floors, but it is the building as a whole that does where they stretch.
		bending := member
		if kind.shear > 0 && !tower {
			bending = joint
		}
		ei, storeys := math.Exp(b.logStiffness[field])*b.factor(springSD), b.profile(n, n, localSD)
		storeys[0] *= b.factor(trendSD)
		// The centre of mass lies off the centre of stiffness, and so couples bending and twist.
		eccentricity, offset := b.unknown(0.1), b.unknown(0.1)
		for e := range n {
			i, j, h := step*e+2*f, step*(e+1)+2*f, (nodesM[e+1]-nodesM[e])/heightM*float64(n)
			// The same columns would give a storey 1/h³, but a tall one is given stronger columns.
			k := ei * storeys[e] * math.Exp((math.Log(kind.top)+trend)*nodesM[e]/heightM)
			b.springs = append(b.springs, term{member, field, nodesM[e], nodesM[e+1], 12 * k, gauge{{i, -1 / h}, {i + 1, -0.5}, {j, 1 / h}, {j + 1, -0.5}}},
				term{bending, field, nodesM[e], nodesM[e+1], k * whole, gauge{{i + 1, -1}, {j + 1, 1}}},
				term{joint, field, nodesM[e], nodesM[e+1], k * floor, gauge{{j + 1, 1}}})
			moved := gauge{{j, 1}, {rocking + f, nodesM[e+1] / heightM}}
			if field != twist && slices.Contains(seen, twist) {
				moved[2].at, moved[2].weight = step*(e+2)-2, eccentricity
			}
			b.masses = append(b.masses, term{weight, field, nodesM[e+1], nodesM[e+1], mass[e], moved})
		}
		// Under a load at the top, the foundation adds these shares to the deflection, by rocking and by sliding.
		const rocks, slides, clamped = 0.03, 0.003, 1e4
		lateral, soil := ei/(math.Pow(float64(n), 3)/(3*whole+floor*float64(n*n))+float64(n)/12), b.factor(springSD)
		b.springs = append(b.springs, term{restraint, field, 0, 0, lateral / rocks * soil, gauge{{rocking + f, 1}}},
			term{support, field, 0, 0, lateral / slides * soil, gauge{{2 * f, 1}}},
			term{0, field, 0, 0, clamped * ei * whole, gauge{{2*f + 1, 1}}})

		for s, sensor := range b.start.sensors {
			lever := b.arm(sensor, field)
			if field == twist {
				lever = lever/radiusM + offset*(b.arm(sensor, bend)+b.arm(sensor, bendY))
			} else if slices.Contains(seen, bend+bendY-field) {
				lever = lever*math.Cos(angle) + b.arm(sensor, bend+bendY-field)*math.Sin(angle)*float64(1-2*field)
			}
			e, t := locateOn(nodesM, sensor.AtM[2])
			row := b.structure.sensors.Row(s)
			row[step*e+2*f], row[step*(e+1)+2*f], row[rocking+f] = lever*(1-t), lever*t, lever*sensor.AtM[2]/heightM
		}
	}
}
