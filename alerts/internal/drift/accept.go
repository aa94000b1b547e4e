package drift

import "slices"

// Accept closes an incident and takes the level that it has left as normal. All else that is learnt stays.
func (d *Detector) Accept(number int) {
	at := slices.IndexFunc(d.Open, func(in *Incident) bool { return in.Number == number })
	if at < 0 {
		return
	}
	// The modes may be back without that being certain enough to close it. Their present level is then the old one.
	if left := d.active().leftSinceBefore(d.which(), d.Open[at:at+1]); left.sigmas > 0 && left.share < leftShare {
		d.close(at, 1)
		return
	}
	for i := range models {
		m, in := d.model(i), d.Open[at]
		for k := range in.stepsOf(i) {
			mode, step := &m.Modes[k], &in.stepsOf(i)[k]
			// The change may have grown since its step was measured.
			if level := m.level(mode); in.grows(m) && level != nil && at == len(d.Open)-1 {
				mode.addStep(step, level)
			}
			mode.Accepted += step.Percent
			if mode.Measuring && at == len(d.Open)-1 {
				mode.endMeasuring()
			}
		}
	}
	d.Open = slices.Delete(d.Open, at, at+1)
}

// AcceptLevel takes a mode's present level as normal, whatever moved it there, apart from open incidents.
func (d *Detector) AcceptLevel(index int) {
	for i := range models {
		if m := d.model(i); index < len(m.Modes) && m.Modes[index].Slots > 0 {
			mode := &m.Modes[index]
			step := mode.median(m.medianSlots()) - mode.residual(&mode.Baseline) - mode.Shift
			mode.Origin.Level += mode.residual(&mode.Baseline) - mode.residual(&mode.Origin)
			mode.Shift += step
			mode.Accepted += step
			mode.ShiftVariance += stepErrorSD*stepErrorSD + mode.Variance/leastMeasured
			mode.allowStep(step)
		}
	}
	d.discard()
}
