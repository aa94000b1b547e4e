package slip

import "math"

const (
	// maxRate is the standard deviation of an unknown slip: crystals are within 100 ppm of one another.
	maxRate = 100e-6
	// rateWander is the variance that a rate gains in a second: 3 ppm in an hour, as the temperature moves.
	rateWander = 3e-6 * 3e-6 / 3600
	// gate is how many standard deviations from the expected delay a measurement may lie.
	gate = 5
	// harmRadians is the phase from which a shape suffers: it takes 6% off the channel's part.
	harmRadians = 0.35
	// provenRadians is more than a change of load can move the phase between two places.
	provenRadians = math.Pi
	// A ramp is straight if its line explains straightFew of the variance of
	// fewPoints or more, or straightMany of that of manyPoints or more.
	fewPoints, straightFew   = 4, 0.98
	manyPoints, straightMany = 8, 0.9
)

// Track follows one channel's delay against its partner, in seconds, by a
// Kalman filter of the delay and its rate. Times are Unix seconds.
type Track struct {
	Partner int
	// Tracking tells that the filter has a measurement. The last was at the time At.
	Tracking                      bool
	At, Delay, Rate               float64
	DelayVar, Covariance, RateVar float64
	// Omega is the angular frequency at which the delay was last measured.
	Omega float64
	// Misses counts the intervals since then, and Outlier tells that the last measurement was refused.
	Misses  int
	Outlier bool
	Ramp    Ramp
	// Correcting tells that the delay is taken out of the samples. Until the slip
	// is Proven, that lasts only while each measurement bears it out.
	Correcting, Proven bool
	// JumpedAt is when the correction last jumped by enough to change a shape.
	JumpedAt float64
}

// Ramp fits a line to the delays since they last crossed Origin.
type Ramp struct {
	Origin, Since                      float64
	Count, MeanT, MeanD, Stt, Std, Sdd float64
}

func (r *Ramp) add(t, delay float64) {
	if r.Count == 0 {
		r.Origin = delay
	}
	if r.Count == 0 || (delay-r.Origin)*(r.MeanD-r.Origin) < 0 {
		*r = Ramp{Origin: r.Origin, Since: t}
	}
	r.Count++
	dt, dd := t-r.MeanT, delay-r.MeanD
	r.MeanT, r.MeanD = r.MeanT+dt/r.Count, r.MeanD+dd/r.Count
	r.Stt, r.Std, r.Sdd = r.Stt+dt*(t-r.MeanT), r.Std+dt*(delay-r.MeanD), r.Sdd+dd*(delay-r.MeanD)
}

func (r *Ramp) rate() float64 { return r.Std / r.Stt }

func (r *Ramp) straight() bool {
	explained := r.Std * r.Std / (r.Stt * r.Sdd)
	return r.Count >= fewPoints && explained >= straightFew || r.Count >= manyPoints && explained >= straightMany
}

// radians returns how far the ramp has moved the phase, or 0 if it is not straight.
func (t *Track) radians() float64 {
	if !t.Ramp.straight() {
		return 0
	}
	return math.Abs(t.Ramp.rate()) * (t.At - t.Ramp.Since) * t.Omega
}

// predict returns the delay that is expected at a time, and its variance.
func (t *Track) predict(at float64) (delay, variance float64) {
	dt := at - t.At
	return t.Delay + t.Rate*dt, t.DelayVar + dt*(2*t.Covariance+dt*(t.RateVar+math.Abs(dt)*rateWander/3))
}

func (t *Track) correction(at float64) float64 {
	if !t.Correcting {
		return 0
	}
	delay, _ := t.predict(at)
	return delay
}

// measure takes the phases of an interval around the time at, from whose samples
// the delay removed has been taken out. period is that of the samples, and reach
// the largest delay that can be seen.
func (t *Track) measure(p phases, at, removed, period, reach float64) {
	if m, ok := t.find(p, at, removed, period, reach); ok {
		m.delay += removed
		t.update(m, at)
	} else {
		t.Misses++
	}
	t.Proven = t.Proven || t.radians() > provenRadians
	t.Correcting = t.Proven || t.Misses == 0 && t.radians() > harmRadians
}

func (t *Track) find(p phases, at, removed, period, reach float64) (measurement, bool) {
	if len(p) < binsPerObservation {
		return measurement{}, false
	}
	expected, variance := t.predict(at)
	within := reach
	if !t.Tracking {
		expected = 0
	} else if t.Misses == 0 {
		within = min(reach, max(2*period, gate*math.Sqrt(variance)))
	}
	m := p.best(expected-removed, within)
	// Most channels are as their timestamps say, also after a clock has been set.
	if math.Abs(removed) < reach {
		lead := betterFit
		if !t.Proven && !t.Ramp.straight() && t.Misses > 0 {
			lead = -betterFit
		}
		if stamped := p.near(-removed); stamped.fit > m.fit+lead {
			m = stamped
		}
	}
	return m, m.fit >= minFit
}

func (t *Track) update(m measurement, at float64) {
	expected, variance := t.predict(at)
	surprise, total := m.delay-expected, variance+m.sd*m.sd
	switch fits := t.Tracking && surprise*surprise <= gate*gate*total; {
	case fits:
		dt := at - t.At
		covariance := t.Covariance + dt*(t.RateVar+math.Abs(dt)*rateWander/2)
		t.Delay, t.Rate = expected+surprise*variance/total, t.Rate+surprise*covariance/total
		t.DelayVar, t.Covariance = variance*m.sd*m.sd/total, covariance*m.sd*m.sd/total
		t.RateVar += math.Abs(dt)*rateWander - covariance*covariance/total
	case t.Tracking && !t.Outlier:
		t.Outlier = true
		t.Misses++
		return
	default:
		// Back at its timestamps, a channel must show its slip anew.
		t.Proven = t.Proven && math.Abs(m.delay)*m.omega > provenRadians
		if !t.Proven {
			t.Rate = 0
		}
		t.Delay, t.DelayVar, t.Covariance, t.RateVar, t.Ramp = m.delay, m.sd*m.sd, 0, maxRate*maxRate, Ramp{}
	}
	t.Tracking, t.At, t.Omega, t.Misses, t.Outlier = true, at, m.omega, 0, false
	t.Ramp.add(at, m.delay)
}
