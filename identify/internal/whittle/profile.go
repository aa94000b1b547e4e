package whittle

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A profile spans this many half widths either way, within these bounds.
	profileHalfWidths = 7
	profileLeastBins  = 16
	profileMostShare  = 0.5
	// That of a sharp peak goes on to sharpHalfWidths, within sharpShare of its frequency, or a few noisy bins would set its floor.
	sharpHalfWidths = 20
	sharpShare      = 0.08
	// A priori, a lobe of the load is about lobeShare of its frequency wide, which bounds a curve's bow.
	lobeShare = 0.15
	// groupsPerWidth resolves a peak's top, and its flanks start at flankWidths, where it is down to a seventh.
	groupsPerWidth = 2.5
	flankWidths    = 2.5
	// A curve's fit ends after curveSteps, or once a step gains under curveTolerance.
	curveSteps     = 12
	curveTolerance = 0.05
	noComponent    = -1
)

// profile is a stretch of the spectrum seen through the filter that passes one
// shape whole and as little else as the model allows. It lets a peak be judged
// on its own surroundings, whatever the model gets wrong elsewhere.
type profile struct {
	groups []group
	// centre and span, in bins, scale the abscissa to about ±1.
	centre, span float64
	leastWidth   float64
	// derivatives is scratch, one row a group.
	derivatives *dsp.Matrix
}

// group pools a few bins: the power seen, and what the rest of the model explains.
type group struct{ bin, count, power, rest float64 }

// listen calls visit with the output z = wᵀx of the filter w = Pφ/(φᵀPφ) for
// the bins from lo up to hi, a cell at a time, with the power that the ridge adds to it, and with
// the power that the model expects there from all but component own.
func (m *Model) listen(source func(lo, hi int) dsp.Matrix, shape []float64, own, lo, hi int, visit func(first int, z []complex128, ridge, rest float64)) {
	padded := make([]float64, dsp.Padded(m.dims))
	w := padded[:m.dims]
	for i := m.cellOf(lo); i < len(m.cells) && m.cells[i].lo < hi; i++ {
		c := &m.cells[i]
		m.square(m.precision, i).Apply(w, shape)
		total := 1 / dsp.Dot(w, shape)
		dsp.Scale(total, w)
		ridge, rest := (c.ridge+c.margin)*dsp.Dot(w, w), total
		if own != noComponent {
			rest = max(ridge, total-m.heights.At(i, own))
		}
		from, to := max(lo, c.lo), min(hi, c.hi)
		bins := source(from, to)
		m.heard = slices.Grow(m.heard[:0], to-from)
		heard, data, stride := m.heard[:to-from], bins.Data, bins.Stride
		clear(heard)
		// Four coordinates at a time keep their weights in registers.
		for j := 0; j < len(padded); j += 4 {
			w0, w1, w2, w3 := padded[j], padded[j+1], padded[j+2], padded[j+3]
			for k, at := 0, j; k < len(heard); k, at = k+1, at+2*stride {
				re, im := data[at:at+4:at+4], data[at+stride:at+stride+4:at+stride+4]
				heard[k] += complex(w0*re[0]+w1*re[1]+(w2*re[2]+w3*re[3]), w0*im[0]+w1*im[1]+(w2*im[2]+w3*im[3]))
			}
		}
		visit(from, heard, ridge, rest)
	}
}

// around returns the bins within span of centre that the model covers.
func (m *Model) around(centre, span float64) (lo, hi int) {
	return max(m.first, int(math.Ceil(centre-span))), min(m.last, int(centre+span)+1)
}

func (m *Model) profile(shape []float64, own int, centre, halfWidth float64) profile {
	span := min(profileMostShare*centre, max(profileHalfWidths*halfWidth, profileLeastBins/m.spectrum.Weight, min(sharpShare*centre, sharpHalfWidths*max(halfWidth, resolvedBins))))
	p := profile{centre: centre, span: span, leastWidth: m.spectrum.BlurBins, derivatives: &m.work[0]}
	lo, hi := m.around(centre, span)
	size := max(1, int(halfWidth/groupsPerWidth))
	p.groups = make([]group, (hi-lo)/size)
	// Groups of equal size let cost do without a logarithm and two exponentials for each.
	hi = lo + size*len(p.groups)
	m.listen(m.spectrum.Bins, shape, own, lo, hi, func(bin int, z []complex128, ridge, rest float64) {
		for len(z) > 0 {
			g, taken := &p.groups[(bin-lo)/size], min(len(z), size-(bin-lo)%size)
			count, power := float64(taken), 0.0
			for _, v := range z[:taken] {
				power += real(v)*real(v) + imag(v)*imag(v)
			}
			*g = group{g.bin + count*(float64(bin)+(count-1)/2), g.count + count, g.power + power + count*ridge, g.rest + count*rest}
			bin, z = bin+taken, z[taken:]
		}
	})
	for i, g := range p.groups {
		p.groups[i] = group{g.bin / g.count, g.count * m.spectrum.Weight, g.power / g.count, g.rest / g.count}
	}
	return p
}

// curve is a model of a profile: e^(tilt·x)·(e^(level + bow·x²)·rest + a Lorentzian).
type curve [curveParameters]float64

const (
	curveLevel = iota
	curveTilt
	curveBow
	curveLogArea // ln of height × width²; -Inf for no peak
	curveCentre
	curveLogWidth
	curveParameters
)

var flatCurve = curve{curveLogArea: math.Inf(-1)}

// cost returns the Whittle cost of a curve over that of a perfect fit, and if asked sets its gradient and Fisher matrix.
func (p *profile) cost(c curve, gradient *curve, fisher *dsp.Matrix) (cost float64) {
	if len(p.groups) < 2 {
		return 0
	}
	area, width, count := math.Exp(c[curveLogArea]), math.Exp(c[curveLogWidth]), p.groups[0].count
	x, dx := (p.groups[0].bin-p.centre)/p.span, (p.groups[1].bin-p.groups[0].bin)/p.span
	level, levelStep, levelBend, tilt, tiltStep := 1.0, 1.0, 1.0, 1.0, 1.0
	if c[curveLevel] != 0 || c[curveTilt] != 0 {
		bow := c[curveBow]
		level, levelStep, levelBend = math.Exp(c[curveLevel]+bow*x*x), math.Exp(bow*dx*(2*x+dx)), math.Exp(2*bow*dx*dx)
		tilt, tiltStep = math.Exp(c[curveTilt]*x), math.Exp(c[curveTilt]*dx)
	}
	product := 1.0
	for i := range p.groups {
		g := &p.groups[i]
		u := g.bin - c[curveCentre]
		lorentz := 1 / (u*u + width*width)
		perExpected := 1 / ((g.rest*level + area*lorentz) * tilt)
		ratio := g.power * perExpected
		cost += ratio - 1
		if product *= ratio; product > 1e100 || product < 1e-100 {
			cost, product = cost-math.Log(product), 1
		}
		if fisher != nil {
			share := area * lorentz * tilt * perExpected
			row := (*curve)(p.derivatives.Data[i*p.derivatives.Stride:])
			*row = curve{1 - share, x, (1 - share) * x * x, share, 2 * u * lorentz * share, -2 * width * width * lorentz * share}
			for j := range row {
				gradient[j] += count * (ratio - 1) * row[j]
			}
		}
		x, level, levelStep, tilt = x+dx, level*levelStep, levelStep*levelBend, tilt*tiltStep
	}
	bowSD := p.span * p.span / (lobeShare * lobeShare * p.centre * p.centre)
	if fisher != nil {
		fisher.MulT(*p.derivatives, *p.derivatives)
		fisher.Scale(count)
		gradient[curveBow] -= c[curveBow] / (bowSD * bowSD)
		fisher.Set(curveBow, curveBow, fisher.At(curveBow, curveBow)+1/(bowSD*bowSD))
	}
	return count*(cost-math.Log(product)) + c[curveBow]*c[curveBow]/(2*bowSD*bowSD)
}

// fit improves the parameters of c from position from up to to, by Fisher scoring.
func (p *profile) fit(c curve, from, to int) (curve, float64) {
	var fisher dsp.Matrix
	p.derivatives.Reset(len(p.groups), curveParameters)
	cost := math.Inf(1)
	for range curveSteps {
		var step curve
		fisher.Reset(curveParameters, curveParameters)
		cost = p.cost(c, &step, &fisher)
		for i := range step {
			fisher.Set(i, i, fisher.At(i, i)*1.001+1e-9)
			if i < from || i >= to {
				fisher.Set(i, i, 1e200)
			}
		}
		if !fisher.Solve(step[:]) {
			break
		}
		next, nextCost := p.descend(c, step, cost)
		gain := cost - nextCost
		c, cost = next, nextCost
		if gain < curveTolerance {
			break
		}
	}
	return c, cost
}

// descend returns the first of ever shorter steps from c that lowers the cost, or c.
func (p *profile) descend(c, step curve, cost float64) (curve, float64) {
	share := 1 / max(1, math.Abs(step[curveLogArea])/2, math.Abs(step[curveLogWidth]), math.Abs(step[curveCentre])/math.Exp(c[curveLogWidth]))
	for range maxHalvings {
		next := c
		for i := range next {
			next[i] += share * step[i]
		}
		next[curveLevel] = c[curveLevel] + clamp(share*step[curveLevel], -1.5, 1.5)
		next[curveBow] = c[curveBow] + clamp(share*step[curveBow], -3, 3)
		next[curveLogWidth] = clamp(next[curveLogWidth], math.Log(p.leastWidth), math.Log(p.span/2))
		next[curveCentre] = clamp(next[curveCentre], p.centre-p.span/2, p.centre+p.span/2)
		if nextCost := p.cost(next, nil, nil); nextCost < cost {
			return next, nextCost
		}
		share /= 2
	}
	return c, cost
}

// standsOut returns what a peak gains over the rest of the model when that may
// be raised, tilted and bowed at will, so that a shoulder or a lobe of the load
// earns nothing. The gain is divided by the scatter that is left, where that is
// more than chance.
func (p *profile) standsOut(c curve) float64 {
	flat := flatCurve
	var seen, count float64
	for _, g := range p.groups {
		seen, count = seen+g.count*g.power/g.rest, count+g.count
	}
	flat[curveLevel] = math.Log(seen / count)
	_, without := p.fit(flat, curveLevel, curveLogArea)
	_, with := p.fit(c, curveLevel, curveCentre)
	return (without - with) / max(1, 2*with/float64(len(p.groups))-math.Sqrt(2/float64(len(p.groups))))
}

// contrast returns the power at a peak over the power on its higher flank.
func (p profile) contrast(centre, halfWidth float64) float64 {
	var top, tops float64
	var flanks, counts [2]float64
	for _, g := range p.groups {
		switch u := g.bin - centre; {
		case math.Abs(u) <= max(halfWidth, 1):
			top, tops = top+g.power, tops+1
		case math.Abs(u) >= flankWidths*halfWidth:
			side := int(math.Copysign(0.5, u) + 0.5)
			// The mean log is little moved by a neighbour's peak; 1/2n undoes its bias.
			flanks[side] += math.Log(g.power) + 0.5/max(1, g.count)
			counts[side]++
		}
	}
	if tops == 0 || counts[0] == 0 || counts[1] == 0 {
		return 0
	}
	return top / tops / math.Exp(max(flanks[0]/counts[0], flanks[1]/counts[1]))
}

// firstCurve returns a peak at the profile's centre that has the mean excess power there.
func (p *profile) firstCurve(halfWidth float64) (curve, bool) {
	var excess, count float64
	for _, g := range p.groups {
		if math.Abs(g.bin-p.centre) <= max(halfWidth, 1) {
			excess, count = excess+g.power-g.rest, count+1
		}
	}
	if !(excess > 0) {
		return curve{}, false
	}
	// A Lorentzian's mean over its half-power band is π/4 of its height.
	area := excess / count / (math.Pi / 4) * halfWidth * halfWidth
	return curve{curveLogArea: math.Log(area), curveCentre: p.centre, curveLogWidth: math.Log(halfWidth)}, true
}
