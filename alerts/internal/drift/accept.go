package drift

import "slices"

// Accept closes an incident and takes the level that it has left as normal. All else that is learnt stays.
func (d *Detector) Accept(number int) {
	at := slices.IndexFunc(d.incidents, func(in *Incident) bool { return in.Number == number })
	if at < 0 {
		return
	}
	// The modes may be back without that being certain enough to close it. Their present level is then the old one.
	if left := d.models[d.active].leftSinceBefore(d.active, d.incidents[at:at+1]); left.sigmas > 0 && left.share < leftShare {
		d.close(at, 1)
		return
	}
	for i := range d.models {
		m, in := &d.models[i], d.incidents[at]
		for k := range in.steps[i] {
			mode, step := &m.modes[k], &in.steps[i][k]
			// A gradual change may have grown since its step was measured.
			if level := m.level(mode); in.Gradual && level != nil && at == len(d.incidents)-1 {
				mode.addStep(step, level)
			}
			mode.accepted += step.percent
			if mode.measuring && at == len(d.incidents)-1 {
				mode.endMeasuring()
			}
		}
	}
	d.incidents = slices.Delete(d.incidents, at, at+1)
}

// AcceptLevel takes a mode's present level as normal, whatever moved it there, apart from open incidents.
func (d *Detector) AcceptLevel(index int) {
	for i := range d.models {
		if m := &d.models[i]; index < len(m.modes) && m.modes[index].slots > 0 {
			mode := &m.modes[index]
			step := mode.median(m.medianSlots()) - mode.residual(&mode.baseline) - mode.shift
			mode.origin.level += mode.residual(&mode.baseline) - mode.residual(&mode.origin)
			mode.shift += step
			mode.accepted += step
			mode.shiftVariance += stepErrorSD*stepErrorSD + mode.variance/leastMeasured
			mode.allowStep(step)
		}
	}
	d.Discard()
}
