package locate

import (
	"math"
	"math/rand/v2"
	"slices"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate/truth"
)

// This file holds true structures, with more to them than the model has.

func within(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

// site is a true structure and its drawing.
type site struct {
	model   geometry.Model
	sensors []geometry.Sensor
	// modes gives those of the structure with some changes. Their SizePercent is as the locator tells it.
	modes func(changes ...alerts.Cause) []truth.Mode
	// mostHz bounds the modes measured. Under traffic they scatter beyond their error bars.
	mostHz  float64
	traffic bool
}

func (s site) locator() *Locator {
	var channels []string
	for i := range s.sensors {
		s.sensors[i].Channel = string(rune('a' + i))
		channels = append(channels, s.sensors[i].Channel)
	}
	return New(channels, s.sensors, s.model)
}

// measure returns the modes as twenty minutes would give them at 1% damping, in weather that moves all of them by up to 1%.
// The error bar is √(ζ/2πfT). Under traffic each frequency wanders by a further 0.1 to 0.5%, and each shape
// by up to four times its error bar, mostly toward the shapes of its neighbours.
func (s site) measure(r *rand.Rand, exact []truth.Mode) (modes []identify.Mode) {
	weather := within(r, 0.99, 1.01)
	exact = slices.DeleteFunc(slices.Clone(exact), func(m truth.Mode) bool { return m.FrequencyHz > s.mostHz || dsp.Dot(m.Shape, m.Shape) < 1e-12 })
	for j, mode := range exact {
		sd, shapeSD, shape := math.Sqrt(0.01*mode.FrequencyHz/(2*math.Pi*1200)), 0.003, unit(mode.Shape, mode.Shape)
		hz := weather*mode.FrequencyHz + sd*r.NormFloat64()
		if s.traffic {
			high := float64(j) / float64(len(exact)-1)
			hz, shapeSD = hz*(1+(0.001+0.004*high)*r.NormFloat64()), 0.002+0.005*high
			for _, other := range exact[max(0, j-1):min(len(exact), j+2)] {
				dsp.Axpy(shapeSD*(1+3*high)*2*r.NormFloat64(), unit(other.Shape, other.Shape), shape)
			}
		}
		for i := range shape {
			shape[i] += shapeSD * r.NormFloat64()
		}
		modes = append(modes, identify.Mode{FrequencyHz: hz, FrequencySDHz: sd, Shape: shape, ShapeSD: shapeSD, Confirmed: true})
	}
	return modes
}

// acting returns the size of the changes of one kind on a stretch, as a share, or at a point if the stretch has no length.
func acting(changes []alerts.Cause, kind alerts.CauseKind, fromM, toM float64) (share float64) {
	for _, c := range changes {
		if overlap := min(toM, c.ToM) - max(fromM, c.FromM); c.Kind == kind && fromM == toM && overlap == 0 {
			share += c.SizePercent / 100
		} else if c.Kind == kind && overlap > 0 {
			share += c.SizePercent / 100 * overlap / (toM - fromM)
		}
	}
	return share
}

// addSquare adds value·b·bᵀ to m.
func addSquare(m dsp.Matrix, value float64, b []float64) {
	for i, v := range b {
		if v != 0 {
			dsp.Axpy(value*v, b, m.Row(i))
		}
	}
}

// solveAll holds the first fixed coordinates still.
func solveAll(k, m dsp.Matrix, fixed int, readings [][]float64) []truth.Mode {
	n := k.Rows - fixed
	freeK, freeM, sensors := dsp.NewMatrix(n, n), dsp.NewMatrix(n, n), dsp.NewMatrix(len(readings), n)
	for i := range n {
		copy(freeK.Row(i), k.Row(fixed + i)[fixed:])
		copy(freeM.Row(i), m.Row(fixed + i)[fixed:])
	}
	for i, reading := range readings {
		copy(sensors.Row(i), reading[fixed:])
	}
	return truth.Solve(freeK, freeM, sensors)
}

// deck is a bridge with two webs, on two bearings at each support. Its stiffness and mass wander by 10%.
type deck struct {
	spans []float64
	// sensors are x and y.
	sensors [][2]float64
	// It is 1 + haunch times as stiff at the piers as at midspan. skew is the tangent of the supports' angle.
	haunch, skew float64
	// restraint is that of the piers, in EI/L. girders is the share of the webs' bending that resists twist.
	restraint, girders float64
	// oneSided puts each change nearer to one edge.
	oneSided bool
	mostHz   float64
}

func (d deck) site(r *rand.Rand) site {
	const elements, webM, massKgM = 12, 3.0, 14000
	s := site{model: geometry.Model{Kind: geometry.Beam, SpansM: d.spans}, mostHz: max(d.mostHz, 14)}
	for _, at := range d.sensors {
		s.sensors = append(s.sensors, geometry.Sensor{AtM: [3]float64{at[0], at[1], 0}, Direction: "z"})
	}
	edges, nodes, longest := s.model.EdgesM(), divide(s.model, elements), slices.Max(d.spans)
	if d.skew > 0 {
		nodes = slices.Concat([]float64{-webM * d.skew}, nodes, []float64{edges[len(d.spans)] + webM*d.skew})
	}
	ei := 3e4 * math.Pow(longest, 4) * within(r, 0.8, 1.2)
	gj := ei * within(r, 0.3, 0.6) * square(40/longest) * (1 - 0.8*d.girders)
	wander := func() func(float64) float64 {
		phase, waves := within(r, 0, 7), within(r, 3, 7)/longest
		return func(x float64) float64 { return 1 + 0.1*math.Sin(waves*x+phase) }
	}
	stiffness, torsion, mass, pier := wander(), wander(), wander(), within(r, 2e9, 5e9)
	// at reads the deflection at x and y, or one of its derivatives along the deck.
	at := func(x, y float64, derivative int) []float64 {
		e, t := locateOn(nodes, x)
		h, b := nodes[e+1]-nodes[e], make([]float64, 4*len(nodes))
		for i, cubic := range [4][4]float64{{1, 0, -3, 2}, {0, h, -2 * h, h}, {0, 0, 3, -2}, {0, 0, -h, h}} {
			for range derivative {
				cubic = [4]float64{cubic[1] / h, 2 * cubic[2] / h, 3 * cubic[3] / h}
			}
			v, dof := cubic[0]+t*(cubic[1]+t*(cubic[2]+t*cubic[3])), 4*(e+i/2)+i%2
			b[dof], b[dof+2] = v, v*y
		}
		return b
	}
	s.modes = func(changes ...alerts.Cause) []truth.Mode {
		k, m := dsp.NewMatrix(4*len(nodes), 4*len(nodes)), dsp.NewMatrix(4*len(nodes), 4*len(nodes))
		for _, side := range []float64{-1, 1} {
			bias := 1.0
			if d.oneSided {
				bias += 0.4 * side
			}
			for e := range len(nodes) - 1 {
				const slices = 6
				h := (nodes[e+1] - nodes[e]) / slices
				for x := nodes[e] + h/2; x < nodes[e+1]; x += h {
					left := 1 - min(0.95, bias*acting(changes, alerts.CauseStiffness, x-h/2, x+h/2))
					_, along := locateOn(edges, x)
					depth := 1 + d.haunch*square(2*along-1)
					addSquare(k, ei/2*depth*stiffness(x)*left*h, at(x, side*webM*math.Sqrt(d.girders+0.01), 2))
					rate := at(x, 1, 1)
					dsp.Axpy(-1, at(x, 0, 1), rate)
					addSquare(k, gj/2*math.Sqrt(depth*left)*torsion(x)*h, rate)
					addSquare(m, massKgM/2*mass(x)*(1+bias*acting(changes, alerts.CauseMass, x-h/2, x+h/2))*h, at(x, side*webM, 0))
				}
			}
			for i, x := range edges {
				spring, restraint := 2e10, 0.0
				if i > 0 && i < len(d.spans) {
					spring, restraint = pier, d.restraint
					addSquare(m, 5e4, at(x, 0, 0))
				}
				seized := acting(changes, alerts.CauseBearing, x, x)
				addSquare(k, spring/2*(1-min(0.95, bias*acting(changes, alerts.CauseSupport, x, x))), at(x+side*webM*d.skew, side*webM, 0))
				addSquare(k, ei/longest/2*(restraint+3*seized/(1-seized)), at(x, 0, 1))
			}
		}
		var readings [][]float64
		for _, sensor := range d.sensors {
			readings = append(readings, at(sensor[0], sensor[1], 0))
		}
		return solveAll(k, m, 0, readings)
	}
	return s
}

// block is a building of 3 m storeys, uneven by 15% in stiffness and 10% in mass. It shears, and bends as a whole as its
// columns stretch: bending is the share of its top's deflection that comes from that. taper is its top's stiffness over its foot's.
type block struct {
	storeys        int
	floors         []int
	taper, bending float64
	tower          bool
}

func (b block) site(r *rand.Rand) site {
	const storeyM = 3
	s := site{model: geometry.Model{Kind: geometry.Building, StoreysM: slices.Repeat([]float64{storeyM}, b.storeys)}, mostHz: 40}
	if b.tower {
		s.model = geometry.Model{Kind: geometry.Tower, HeightM: storeyM * float64(b.storeys)}
	}
	size := 2 * (b.storeys + 1)
	vector := func(first int, weights ...float64) []float64 {
		v := make([]float64, size)
		copy(v[first:], weights)
		return v
	}
	var readings [][]float64
	for _, floor := range b.floors {
		s.sensors = append(s.sensors, geometry.Sensor{AtM: [3]float64{0, 0, storeyM * float64(floor)}, Direction: "x"})
		readings = append(readings, vector(2*floor, 1))
	}
	var stiffness, mass []float64
	for i := range b.storeys {
		stiffness = append(stiffness, 1.5e8/(1-b.bending)*within(r, 0.85, 1.15)*(1-(1-b.taper)*float64(i)/float64(b.storeys-1)))
		mass = append(mass, 1e5*within(r, 0.9, 1.1))
	}
	s.modes = func(changes ...alerts.Cause) []truth.Mode {
		k, m := dsp.NewMatrix(size, size), dsp.NewMatrix(size, size)
		heightM := storeyM * float64(b.storeys)
		for i := range b.storeys {
			fromM, toM := storeyM*float64(i), storeyM*float64(i+1)
			left := 1 - acting(changes, alerts.CauseStiffness, fromM, toM)
			addSquare(k, stiffness[i]*left, vector(2*i, -1, -storeyM/2.0, 1, -storeyM/2.0))
			if !b.tower {
				left = 1 // cracked columns still carry their axial load
			}
			addSquare(k, stiffness[i]*left*square(heightM)/3*(1-b.bending)/max(b.bending, 1e-4), vector(2*i+1, -1, 0, 1))
			addSquare(m, mass[i]*(1+acting(changes, alerts.CauseMass, toM, toM)), vector(2*i+2, 1))
			addSquare(m, mass[i]/100, vector(2*i+3, 1))
		}
		// The foundation rocks, and adds 5% to the top's deflection.
		addSquare(k, 1.5e8/float64(b.storeys)*square(heightM)/0.05*(1-acting(changes, alerts.CauseSupport, 0, 0)), vector(1, 1))
		addSquare(m, 1e3, vector(1, 1))
		return solveAll(k, m, 1, readings)
	}
	return s
}

// twisting is a building of eight storeys on four perimeter frames of unequal stiffness, so that it sways and twists
// together. Three floors have sensors. Only one frame is weakened.
func twisting(r *rand.Rand) site {
	const storeys, halfM = 8, 8.0
	s := site{model: geometry.Model{Kind: geometry.Building, StoreysM: slices.Repeat([]float64{3}, storeys)}, mostHz: 14}
	frames := [4][3]float64{{1, 0, halfM}, {1, 0, -halfM}, {0, 1, halfM}, {0, 1, -halfM}}
	at := func(floor int, motion [3]float64) []float64 {
		v := make([]float64, 3*storeys+3)
		copy(v[3*floor:], motion[:])
		return v
	}
	var readings [][]float64
	for _, floor := range []int{2, 5, 8} {
		z := 3 * float64(floor)
		s.sensors = append(s.sensors, geometry.Sensor{AtM: [3]float64{0, 0, z}, Direction: "x"},
			geometry.Sensor{AtM: [3]float64{0, 2 * halfM, z}, Direction: "x"}, geometry.Sensor{AtM: [3]float64{2 * halfM, 0, z}, Direction: "y"})
		readings = append(readings, at(floor, frames[0]), at(floor, frames[1]), at(floor, frames[2]))
	}
	var stiffness [4][storeys]float64
	for f := range stiffness {
		frame := 6e7 * within(r, 0.8, 1.2) * float64(2+f/2) / 2
		for i := range storeys {
			stiffness[f][i] = frame * within(r, 0.9, 1.1) * (1 - 0.04*float64(i))
		}
	}
	s.modes = func(changes ...alerts.Cause) []truth.Mode {
		k, m, weakened := dsp.NewMatrix(3*storeys+3, 3*storeys+3), dsp.NewMatrix(3*storeys+3, 3*storeys+3), r.IntN(4)
		for i := range storeys {
			for f, frame := range frames {
				drift, left := at(i+1, frame), 1.0
				if dsp.Axpy(-1, at(i, frame), drift); f == weakened {
					left -= 2 * acting(changes, alerts.CauseStiffness, 3*float64(i), 3*float64(i+1))
				}
				addSquare(k, stiffness[f][i]*left, drift)
			}
			for _, motion := range [][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 0.8 * halfM}} {
				addSquare(m, 1e5*(1+acting(changes, alerts.CauseMass, 3*float64(i+1), 3*float64(i+1))), at(i+1, motion))
			}
		}
		return solveAll(k, m, 3, readings)
	}
	return s
}

// The changes that may befall a site.
type change func(r *rand.Rand, m geometry.Model) []alerts.Cause

// stretch changes a share of a random span, about a point in its middle 60%.
func stretch(kind alerts.CauseKind, share, low, high float64) change {
	return func(r *rand.Rand, m geometry.Model) []alerts.Cause {
		span := r.IntN(len(m.LengthsM()))
		length := m.LengthsM()[span]
		at := m.EdgesM()[span] + length*min(max(within(r, 0.2, 0.8), share/2), 1-share/2)
		return []alerts.Cause{{Kind: kind, FromM: at - share*length/2, ToM: at + share*length/2, SizePercent: within(r, low, high)}}
	}
}

// about changes what lies within reachM of one of some edges.
func about(kind alerts.CauseKind, reachM, low, high float64, among func(edges []float64) []float64) change {
	return func(r *rand.Rand, m geometry.Model) []alerts.Cause {
		edges := among(m.EdgesM())
		at := edges[r.IntN(len(edges))]
		return []alerts.Cause{{Kind: kind, FromM: at - reachM, ToM: at + reachM, SizePercent: within(r, low, high)}}
	}
}

func piers(edges []float64) []float64 { return edges[1 : len(edges)-1] }

func both(a, b change) change {
	return func(r *rand.Rand, m geometry.Model) []alerts.Cause { return append(a(r, m), b(r, m)...) }
}

var (
	crack       = stretch(alerts.CauseStiffness, 0.1, 25, 45)
	overPier    = about(alerts.CauseStiffness, 5, 20, 40, piers)
	scour       = about(alerts.CauseSupport, 0, 30, 60, piers)
	seizure     = about(alerts.CauseBearing, 0, 15, 40, func(e []float64) []float64 { return []float64{0, e[len(e)-1]} })
	resurfacing = stretch(alerts.CauseMass, 1, 5, 10)
	plant       = stretch(alerts.CauseMass, 0.05, 80, 120)
	softStorey  = stretch(alerts.CauseStiffness, 1, 10, 25)
	softGround  = about(alerts.CauseSupport, 0, 40, 70, func(e []float64) []float64 { return e[:1] })
	heavyFloor  = about(alerts.CauseMass, 0, 15, 30, func(e []float64) []float64 { return e[len(e)/2:] })

	onEdges    = [][2]float64{{6, 5}, {16, -5}, {38, 5}, {52, -5}, {72, 5}, {82, -5}}
	viaduct    = deck{spans: []float64{28, 36, 28}, sensors: onEdges, mostHz: 22}
	oneSpan    = deck{spans: []float64{50}, sensors: [][2]float64{{9, 4}, {21, -4}, {38, 4}}, mostHz: 25}
	tenStoreys = block{storeys: 10, floors: []int{1, 4, 7, 10}, taper: 1}
)
