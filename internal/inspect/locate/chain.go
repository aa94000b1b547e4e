package locate

import (
	"math"
	"slices"
	"sort"

	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

const placesPerSpan = 10

// chain is a row of point masses joined by springs, so that its stiffness matrix is
// K = Σ kₛ·bₛ·bₛᵀ, where bₛᵀu is the deformation of spring s. A building's springs are its
// storeys. A beam's are hinges between short rigid segments (Hencky's bar chain).
// Only ratios matter, so the unit of mass and of stiffness is arbitrary.
type chain struct {
	// atM and mass are the nodes'. A node with no mass is held still.
	atM, mass []float64
	springs   []spring
	// priorSD[j][s] is how far the jth unknown, at one standard deviation, moves the log stiffness of spring s.
	priorSD [][]float64
}

type spring struct {
	stiffness float64
	// The deformation is Σ weights[i]·u[first+i].
	first   int
	weights []float64
	// fromM and toM bound the part of the structure that the spring stands for. They are equal for a bearing.
	fromM, toM float64
}

// newChains returns the starting points of the fit: structures with this drawing are too
// varied for one. Beams differ most in how far the bearings resist rotation, as k·L/EI
// from nearly pinned to nearly clamped, and buildings in how their stiffness falls with height.
func newChains(m geometry.Model) []*chain {
	if m.Kind == geometry.Beam {
		return []*chain{newBeam(m, 0.05), newBeam(m, 1), newBeam(m, 5), newBeam(m, 30)}
	}
	return []*chain{newBuilding(m, 1), newBuilding(m, 0.6), newBuilding(m, 0.35)}
}

// How far real structures are taken to differ from the starting point, in log stiffness.
const (
	// localSD is for one storey, or the deck around one point.
	localSD = 0.15
	// trendSD is for a building's top against its foot, its ground storey, and a deck's haunches.
	trendSD = 0.3
	// bearingSD is for the restraint of all bearings together, and again for each.
	bearingSD = 1
)

// newBuilding returns a shear building whose top storey is topRatio times as stiff as its lowest.
func newBuilding(m geometry.Model, topRatio float64) *chain {
	edges := m.EdgesM()
	c := &chain{atM: edges, mass: slices.Repeat([]float64{1}, len(edges))}
	c.mass[0] = 0
	height := edges[len(edges)-1]
	for i, storey := range m.StoreysM {
		// The same columns would give 1/h³, but a tall storey is given stronger ones.
		k := math.Pow(topRatio, edges[i]/height) * square(m.StoreysM[0]/storey)
		c.springs = append(c.springs, spring{k, i, []float64{-1, 1}, edges[i], edges[i+1]})
	}
	for _, storey := range c.springs {
		c.addUnknown(localSD, func(s spring) float64 { return oneIf(s.first == storey.first) })
	}
	c.addUnknown(trendSD, func(s spring) float64 { return oneIf(s.first == 0) })
	c.addUnknown(trendSD, func(s spring) float64 { return s.fromM / height })
	return c
}

// newBeam returns a uniform beam whose bearings resist rotation with restraint·EI/L.
func newBeam(m geometry.Model, restraint float64) *chain {
	// With n segments a span, mode j is low by (πj/n)²/12: 2% for the third of 20, and the sixth of 40.
	segments := 40
	if len(m.SpansM) > 2 {
		segments = 20
	}
	edges, longest := m.EdgesM(), slices.Max(m.SpansM)
	c := &chain{atM: []float64{0}}
	for i, span := range m.SpansM {
		for j := range segments {
			c.atM = append(c.atM, edges[i]+span*float64(j+1)/float64(segments))
		}
	}
	last := len(c.atM) - 1
	segment := func(i int) float64 { return (c.atM[i+1] - c.atM[i]) / longest }
	c.mass = make([]float64, last+1)
	for i := 1; i < last; i++ {
		left, right := segment(i-1), segment(i)
		length := (left + right) / 2
		c.springs = append(c.springs, spring{1 / length, i - 1, []float64{1 / left, -1/left - 1/right, 1 / right},
			(c.atM[i-1] + c.atM[i]) / 2, (c.atM[i] + c.atM[i+1]) / 2})
		if i%segments != 0 {
			c.mass[i] = length
		}
	}
	for i := 0; i <= last; i += segments {
		from, to := max(0, i-1), min(last, i+1)
		weights := make([]float64, to-from+1)
		weights[to-from] = longest / (c.atM[to] - c.atM[from])
		weights[0] = -weights[to-from]
		c.springs = append(c.springs, spring{restraint, from, weights, c.atM[i], c.atM[i]})
	}
	for _, bearing := range c.springs[last-1:] {
		c.addUnknown(bearingSD, func(s spring) float64 { return oneIf(s.fromM == s.toM && s.first == bearing.first) })
	}
	c.addUnknown(bearingSD, func(s spring) float64 { return oneIf(s.fromM == s.toM) })
	// The deck's stiffness is linear between the supports and the thirds of each span.
	inSpans := func(s spring) float64 { return float64(s.first+1) / float64(segments) }
	for knot := range 3*len(m.SpansM) + 1 {
		c.addUnknown(localSD, func(s spring) float64 {
			return oneIf(s.fromM < s.toM) * max(0, 1-math.Abs(3*inSpans(s)-float64(knot)))
		})
	}
	c.addUnknown(trendSD, func(s spring) float64 { return oneIf(s.fromM < s.toM) * math.Cos(2*math.Pi*inSpans(s)) })
	return c
}

func (c *chain) addUnknown(sd float64, weight func(spring) float64) {
	row := make([]float64, len(c.springs))
	for i, s := range c.springs {
		row[i] = sd * weight(s)
	}
	c.priorSD = append(c.priorSD, row)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// solution is all of a chain's modes, the lowest first, with unit modal mass.
type solution struct {
	*chain
	// eigenvalue is each mode's ω².
	eigenvalue []float64
	// shape[j] is mode j at the sensors, and strain[j][s] its √kₛ·bₛᵀφ.
	shape, strain [][]float64
}

// solve returns the modes when the unknowns are so many standard deviations
// from the starting point, or nil if they cannot be computed.
func (c *chain) solve(unknowns, sensorsM []float64) *solution {
	rootK := make([]float64, len(c.springs))
	for j, z := range unknowns {
		dsp.Axpy(z, c.priorSD[j], rootK)
	}
	row, free := make([]int, len(c.mass)), 0
	for node, mass := range c.mass {
		if mass > 0 {
			row[node], free = free, free+1
		}
	}
	// The symmetric form M^-½·K·M^-½.
	matrix := dsp.NewMatrix(free, free)
	for s, spring := range c.springs {
		rootK[s] = math.Sqrt(spring.stiffness * math.Exp(rootK[s]))
		for i, wi := range spring.weights {
			for j, wj := range spring.weights {
				a, b := spring.first+i, spring.first+j
				if masses := c.mass[a] * c.mass[b]; masses > 0 {
					matrix.Row(row[a])[row[b]] += square(rootK[s]) * wi * wj / math.Sqrt(masses)
				}
			}
		}
	}
	if trace := matrix.Trace(); math.IsNaN(trace) || math.IsInf(trace, 0) {
		return nil
	}
	values, vectors, ok := dsp.Eigen(matrix)
	if !ok || !(values[free-1] > 0) {
		return nil
	}
	out, u := &solution{chain: c}, make([]float64, len(c.mass))
	for j := free - 1; j >= 0; j-- {
		for node, mass := range c.mass {
			if mass > 0 {
				u[node] = vectors.At(j, row[node]) / math.Sqrt(mass)
			}
		}
		shape, strain := make([]float64, len(sensorsM)), make([]float64, len(c.springs))
		for i, at := range sensorsM {
			node := min(max(1, sort.SearchFloat64s(c.atM, at)), len(u)-1)
			share := min(1, max(0, (at-c.atM[node-1])/(c.atM[node]-c.atM[node-1])))
			shape[i] = u[node-1] + share*(u[node]-u[node-1])
		}
		for s, spring := range c.springs {
			strain[s] = rootK[s] * dsp.Dot(spring.weights, u[spring.first:])
		}
		out.eigenvalue, out.shape, out.strain = append(out.eigenvalue, values[j]), append(out.shape, shape), append(out.strain, strain)
	}
	return out
}

// logHz returns the log of mode j's frequency, but for a constant.
func (s *solution) logHz(j int) float64 { return math.Log(s.eigenvalue[j]) / 2 }
