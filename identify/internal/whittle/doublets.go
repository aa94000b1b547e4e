package whittle

import (
	"math"

	"modald/internal/base/dsp"
)

const (
	// A peak whose shoulders both reach this share of its top may be two. A single peak's reach a third.
	shoulderShare = 0.6
	// Two modes that pass for one are lightly damped: it is under this share of its frequency wide.
	mostDoubletShare = 0.02
	// With over mostDoubletDims sensors their shapes differ, and the scan finds the second.
	mostDoubletDims = 3
	// mostDoubletTrials bounds the work on a spectrum that is full of them. In each, the two have doubletSteps to gain their price.
	mostDoubletTrials = 3
	doubletSteps      = 3
)

// splitDoublets tries two peaks in the place of one that sits in a valley between two
// summits. The scan cannot mend that: the one peak explains most of both.
func (m *Model) splitDoublets() {
	if m.dims > mostDoubletDims {
		return
	}
	trials := 0
	for r, c := range m.Components {
		width := m.HalfWidth(c)
		if width < resolvedBins || width > mostDoubletShare*c.Bin || trials == mostDoubletTrials || len(m.Components) == maxComponents {
			continue
		}
		summits, ok := m.profile(c.Shape, r, c.Bin, width).summits(c.Bin, width)
		if !ok {
			continue
		}
		trials++
		more := append(cloneComponents(m.Components), cloneComponents(m.Components[r:r+1])...)
		// Each half starts narrower, with half the power.
		for i, half := range [...]*Component{&more[r], &more[len(more)-1]} {
			half.Bin, half.Damping = summits[i], c.Damping*0.7
			dsp.Scale(math.Sqrt(0.5), half.Shape)
		}
		own, limit := m.Components, m.cost-m.price(c)
		m.setPeaks(more)
		for step := 0; step < doubletSteps && m.cost > limit && !math.IsInf(m.cost, 1); step++ {
			m.stepPeaks(true)
		}
		if !(m.cost <= limit) {
			m.setPeaks(own)
		}
	}
}

// summits returns the centres of power on the two shoulders of a peak, if each reaches shoulderShare of its top.
func (p profile) summits(centre, halfWidth float64) (bins [2]float64, ok bool) {
	// A shoulder lies between these, in half widths from the centre.
	const shoulderFrom, shoulderTo = 0.7, 3.5
	var power, moment, count [3]float64
	for _, g := range p.groups {
		u, part := (g.bin-centre)/halfWidth, 2
		if math.Abs(u) > shoulderTo {
			continue
		} else if math.Abs(u) > shoulderFrom {
			part = int(math.Copysign(0.5, u) + 0.5)
		}
		power[part], moment[part], count[part] = power[part]+g.power, moment[part]+g.power*g.bin, count[part]+1
	}
	return [2]float64{moment[0] / power[0], moment[1] / power[1]}, min(power[0]/count[0], power[1]/count[1]) > shoulderShare*power[2]/count[2]
}
