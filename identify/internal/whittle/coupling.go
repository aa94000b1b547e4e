package whittle

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A peak is linked to this many of the next ones, within linkReach in ln(frequency).
	linkNeighbours = 4
	linkReach      = 2.5
	// Only a peak with summitContrast over both flanks is linked, since the low humps that the fit puts on a load's slopes are coherent too.
	summitContrast = 2
	// A coherence is read within about this many half widths of a peak, where the background cannot mimic it.
	linkHalfWidths = 20
	// A priori a coherence is within coherenceSD of zero. It may exceed 1 a little, since the peaks' strengths are estimates.
	coherenceSD   = 0.7
	mostCoherence = 1.2
	// marginShare of the weaker peak's power is added as even noise where X is
	// taken out, so that X's errors leave the data positive definite.
	marginShare = 2
	// A shared load stays in the model while it gains keepShare of what chance would.
	keepShare = 0.5
)

// coupling is the part of the spectrum that comes from modes sharing their
// load, as under ground motion, a hammer or a free decay. With the transfer
// functions a_r ∝ 1/(ζ + i·sinh v) and a coherence κ for each link it is
//
//	X = Σ κ_rs·Re(a_r·a_s*)·(φ_r·φ_sᵀ + φ_s·φ_rᵀ).
//
// X is estimated by weighted least squares and taken out of the data, which
// then look as if each mode had a load of its own. Left in, it makes the data
// nearly singular, and the fit would narrow true peaks and add false ones to follow that.
type coupling struct {
	active bool
	links  []link
	// raw stacks the cells' data with X still in them.
	raw dsp.Matrix
	// One row a cell: Re(a_r·a_s*) for each link, and |a_r·φ_r|² for each component.
	terms, powers    dsp.Matrix
	normal, overlaps dsp.Matrix
}

type link struct{ r, s int }

// sharing returns how many times more X gains than chance would, in a model that has ignored it so far.
func (m *Model) sharing() float64 {
	_, gain := m.coherences()
	return gain / m.coupling.chance(m.penalty())
}

// chance is a gain that independent loads seldom reach: twice its mean, and a penalty.
func (k *coupling) chance(penalty float64) float64 { return penalty + float64(len(k.links)) }

// decouple estimates X afresh. It is taken out if it gains more than chance
// would, times the given factor.
func (m *Model) decouple(factor float64) {
	k, was := &m.coupling, m.coupling.active
	if was {
		copy(m.data.Data, k.raw.Data)
	}
	coherences, gain := m.coherences()
	for i := range m.cells {
		m.cells[i].margin = 0
	}
	if k.active = gain > factor*k.chance(m.penalty()); k.active {
		m.takeOut(coherences)
	}
	if k.active || was {
		m.evaluate()
	}
}

func (m *Model) takeOut(coherences []float64) {
	k, weighted := &m.coupling, &m.work[0]
	k.raw.Data = append(k.raw.Data[:0], m.data.Data...)
	weighted.Reset(len(m.Components), m.dims)
	for i := range m.cells {
		c, data := &m.cells[i], m.square(m.data, i)
		clear(weighted.Data)
		for l, term := range k.terms.Row(i) {
			r, s, coherence := k.links[l].r, k.links[l].s, clamp(coherences[l], -mostCoherence, mostCoherence)
			dsp.Axpy(-coherence*term, paddedRow(m.shapes, s), paddedRow(*weighted, r))
			dsp.Axpy(-coherence*term, paddedRow(m.shapes, r), paddedRow(*weighted, s))
			c.margin += marginShare * min(1, coherence*coherence) * min(k.powers.At(i, r), k.powers.At(i, s))
		}
		data.AddMulT(*weighted, m.shapes)
		data.AddDiagonal(c.margin)
	}
}

// link lists the pairs of neighbours. Peaks that overlap are left out, since
// their shared load cannot be told from a mixing of their shapes.
func (m *Model) link() {
	order := slices.DeleteFunc(m.byFrequency(), func(r int) bool { return m.Components[r].contrast < summitContrast })
	m.coupling.links = m.coupling.links[:0]
	for at, r := range order {
		for _, s := range order[at+1 : min(len(order), at+1+linkNeighbours)] {
			low, high := m.Components[r], m.Components[s]
			if high.Bin-low.Bin > m.HalfWidth(low)+m.HalfWidth(high) && math.Log(high.Bin/low.Bin) < linkReach {
				m.coupling.links = append(m.coupling.links, link{r, s})
			}
		}
	}
}

// coherences returns κ for each link and what they gain together, by one step
// of Fisher scoring from zero, on data that still hold X.
func (m *Model) coherences() (coherences []float64, gain float64) {
	k := &m.coupling
	if m.link(); len(k.links) == 0 {
		return nil, 0
	}
	k.terms.Reset(len(m.cells), len(k.links))
	k.powers.Reset(len(m.cells), len(m.Components))
	k.normal.Reset(len(k.links), len(k.links))
	coherences = make([]float64, len(k.links))
	shapesT, filters, heard := m.shapes.Transposed(), &m.work[1], &m.work[2]
	transfers, felt := make([]complex128, len(m.Components)), []int{}
	for i, c := range m.cells {
		weight := 2 * c.count * m.transfers(i, transfers)
		filters.Mul(m.shapes, m.square(m.precision, i))
		k.overlaps.Mul(*filters, shapesT)
		heard.Mul(*filters, m.square(m.data, i))
		dsp.Axpy(c.margin, filters.Data, heard.Data)
		terms := k.terms.Row(i)
		felt = felt[:0]
		for l, p := range k.links {
			terms[l] = real(transfers[p.r])*real(transfers[p.s]) + imag(transfers[p.r])*imag(transfers[p.s])
			row, r, s, w := k.normal.Row(l), k.overlaps.Row(p.r), k.overlaps.Row(p.s), weight*terms[l]
			if w*terms[l]*r[p.r]*s[p.s] < 0.01 {
				continue // The cell tells next to nothing about this link.
			}
			coherences[l] += w * (dsp.Dot(paddedRow(*filters, p.r), paddedRow(*heard, p.s)) - r[p.s])
			felt = append(felt, l)
			for _, j := range felt {
				q := k.links[j]
				row[j] += w * terms[j] * (r[q.r]*s[q.s] + r[q.s]*s[q.r])
			}
		}
	}
	k.normal.AddDiagonal(1 / (coherenceSD * coherenceSD))
	if !k.normal.Cholesky() {
		return nil, 0
	}
	k.normal.SolveLower(coherences)
	gain = dsp.Dot(coherences, coherences) / 2
	k.normal.SolveLowerT(coherences)
	return coherences, gain
}

// transfers fills in each a_r and its power at cell i, and returns a weight
// that is 1 near a peak and falls to 0 away from all.
func (m *Model) transfers(i int, transfers []complex128) (nearness float64) {
	c, tilt := &m.cells[i], m.meanSlope
	for r, component := range m.Components {
		ratio, width := c.centre()/component.Bin, m.HalfWidth(component)/component.Bin
		sinh, length := (ratio-1/ratio)/2, dsp.Dot(component.Shape, component.Shape)
		resonance := 1 / (sinh*sinh + width*width)
		// Far from its peak a mode may fall short of an oscillator's law, but it cannot exceed all that is there.
		height := min(math.Exp(tilt*math.Log(ratio))*resonance, c.level/length)
		size := math.Sqrt(height * resonance)
		transfers[r] = complex(size*width, -size*sinh)
		m.coupling.powers.Set(i, r, height*length)
		x := sinh / (linkHalfWidths * width)
		nearness = max(nearness, 1/(1+x*x*x*x))
	}
	return nearness
}
