package memory

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/bcpf"
	"modald/internal/base/dsp"
)

const (
	// A level reports the peaks from 0.1 to 0.4 of its rate, where its filter is
	// flat; the next one takes over below. The first and last levels go as far as their slices allow.
	levelLow, levelHigh = 0.1*lags - firstSlice, 0.4*lags - firstSlice
	edgeSlices          = 4
	// A band's core is leastCoreSlices wide, or coreShare of its frequency, and the band
	// twice that. BCPF's prior penalises every slice of a component, so a wide band would prune faint ones.
	leastCoreSlices = 12
	coreShare       = 0.22
	// mostNewShapes is the number of starting shapes that a band's own slices add to the guides'.
	mostNewShapes = 4
	// A starting shape is left out if another has it to this MAC.
	sameStartMAC = 0.9
	// BCPF stops once a sweep gains less than bcpfTolerance, or after MostSweeps. In a
	// memory too short to guide anything, it is run only to give the rank.
	bcpfTolerance = 0.05
	rankSweeps    = 8
	// mostGuides bounds the work in each window. The clearest are kept.
	mostGuides = 64
)

// MostSweeps bounds BCPF's sweeps in a band. Only the experiment and the tests change it, to 0,
// which leaves the slices' leading eigenvectors and shows what BCPF adds to those.
var MostSweeps = 100

// Factorise makes the guides afresh, for the channels at the positions used.
// BCPF starts from the shapes of the present ones.
func (m *Memory) Factorise(used []int) {
	m.used, m.unusedSeconds, m.Rank, m.Sweeps = slices.Clone(used), 0, 0, 0
	var views []*levelView
	for l, rateHz := 0, m.rateHz; l < len(m.levels); l, rateHz = l+1, rateHz/levelFactor {
		if view := m.levels[l].view(used, rateHz); view != nil && len(views) == l {
			views = append(views, view)
		}
	}
	var found []*guide
	var b band
	for l, view := range views {
		b.levelView = view
		lo, hi := levelLow, levelHigh
		if l == 0 {
			hi = sliceCount - edgeSlices
		}
		if l == len(views)-1 {
			lo = edgeSlices
		}
		for lo < hi {
			core := max(leastCoreSlices, coreShare*(firstSlice+lo))
			if lo+1.5*core > hi {
				core = hi - lo
			}
			margin := max(core, leastCoreSlices) / 2
			first, last := max(0, int(lo-margin)), min(sliceCount, int(lo+core+margin)+1)
			b.coreLo, b.coreHi = lo-float64(first), lo+core-float64(first)
			if b.prepare(first, last) {
				found = append(found, m.factoriseBand(&b)...)
			}
			lo += core
		}
	}
	m.replaceGuides(found)
}

// component is one term of a band's factorisation.
type component struct {
	direction []float64
	// strength holds its weight in each slice.
	strength []float64
}

func (m *Memory) factoriseBand(b *band) (guides []*guide) {
	earlier, sweeps := m.guides, MostSweeps
	if sweeps == 0 {
		earlier = nil
	} else if !m.ripe() {
		sweeps = rankSweeps
	}
	components := m.runBCPF(b.tensor.Clone(), b.startingShapes(earlier), b.variance(), sweeps)
	if sweeps > rankSweeps {
		components = m.part(b, components)
	}
	for r := range components {
		power, overlap := b.ownPower(components, r)
		maxima := localMaxima(power, b.bins())
		own := slices.DeleteFunc(slices.Clone(maxima), func(k int) bool { return !leads(components, r, k) })
		if slices.ContainsFunc(own, func(k int) bool { return float64(k) >= b.coreLo && float64(k) < b.coreHi }) {
			m.Rank++
		}
		if len(own) > 0 && m.ripe() {
			guides = append(guides, b.guides(components[r].direction, power, overlap, maxima, own)...)
		}
	}
	return guides
}

func (m *Memory) runBCPF(tensor dsp.Matrix, shapes [][]float64, variance float64, sweeps int) []component {
	if len(shapes) == 0 {
		return nil
	}
	fit := bcpf.FromShapes(tensor, shapes, variance)
	fit.Run(bcpfTolerance, sweeps)
	m.Sweeps += fit.Sweeps()
	components := make([]component, fit.Rank())
	for r := range components {
		components[r].direction, components[r].strength = fit.Component(r)
	}
	return components
}

// leads tells whether component r puts more into its own direction, at slice k, than any other does.
func leads(components []component, r, k int) bool {
	own := components[r]
	return own.strength[k] > 0 && !slices.ContainsFunc(components, func(other component) bool {
		return other.strength[k]*dsp.MAC(own.direction, other.direction) > own.strength[k]*(1+1e-9)
	})
}

// startingShapes returns the shapes of the guides in the band, and then the leading
// directions of the slices that stand highest, so that a warm start can gain a mode.
func (b *band) startingShapes(guides []*guide) (shapes [][]float64) {
	size := len(b.used)
	add := func(shape []float64) {
		known := func(s []float64) bool { return !(dsp.MAC(s, shape) < sameStartMAC) }
		if shape != nil && len(shapes) < size*(size+1)/2 && !slices.ContainsFunc(shapes, known) {
			shapes = append(shapes, shape)
		}
	}
	for _, g := range guides {
		if g.hz > b.hz(0) && g.hz < b.hz(float64(b.tensor.Rows-1)) {
			add(b.fromChannels(g.shape))
		}
	}
	type excess struct {
		direction []float64
		height    float64
	}
	excesses := make([]excess, b.tensor.Rows)
	for k := range excesses {
		direction := make([]float64, size)
		excesses[k] = excess{direction, b.leading(direction, b.tensor.Row(k))}
	}
	slices.SortStableFunc(excesses, func(a, b excess) int { return cmp.Compare(b.height, a.height) })
	// The largest eigenvalue of a matrix of noise is about √(2·size) times one diagonal entry's error.
	chance := math.Sqrt(2 * float64(size) * b.variance())
	most := len(shapes) + mostNewShapes
	for _, e := range excesses {
		if e.height > chance && len(shapes) < most {
			add(e.direction)
		}
	}
	return shapes
}

// leading leaves a slice's most positive direction in direction, and returns its eigenvalue.
func (b *band) leading(direction, slice []float64) float64 {
	// powerSteps is enough for a starting shape, which BCPF refines.
	const powerSteps = 6
	// With the slice's size added to its diagonal, no eigenvalue is negative.
	shift := math.Sqrt(dsp.Dot(slice, slice))
	b.slice.Unflatten(slice)
	b.slice.AddDiagonal(shift)
	return dsp.LeadingEigenvector(direction, b.slice, powerSteps) - shift
}
