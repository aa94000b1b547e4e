package slip

import "math"

const (
	// usualRate is the standard deviation of an unknown slip, and maxRate the
	// largest that is believed: a crystal is within 100 ppm of its rating.
	usualRate, maxRate = 100e-6, 250e-6
	// rateWander is the variance that a rate gains in a second: 3 ppm in an hour, as the temperature moves.
	rateWander = 3e-6 * 3e-6 / 3600
	// gate is how many standard deviations from the expected delay a measurement may lie.
	gate = 5
	// harmRadians is the phase from which a shape suffers: it takes 6% off the channel's part.
	harmRadians = 0.35
	// A phase is known only up to half a turn. Once its prediction has a standard
	// deviation of ambiguousRadians, the half turns can no longer be counted.
	ambiguousRadians = math.Pi / 4
	// provenRadians is more than a change of load can move the phase between two places.
	provenRadians = math.Pi
	// A ramp is straight if its line explains straightFew of the variance of
	// fewPoints or more, or straightMany of that of manyPoints or more.
	fewPoints, straightFew   = 4, 0.98
	manyPoints, straightMany = 8, 0.9
	// A load can turn the phase of one mode, so a ramp that only one mode shows must be straightFew over oneModePoints.
	oneModePoints = 24
	// A slip in doubt is corrected for trialIntervals and then left uncorrected for as
	// many, in turn, until a measurement shows which is right. Delays beyond a
	// segment's reach can be tested in no other way.
	trialIntervals = 8
)

// Track follows one clock's delay against its partner, in seconds, by a
// Kalman filter of the delay and its rate. Times are Unix seconds.
type Track struct {
	Partner int
	// Tracking tells that the filter has a measurement. The last was at the time At.
	Tracking                      bool
	At, Delay, Rate               float64
	DelayVar, Covariance, RateVar float64
	// Omega is the angular frequency at which the delay was last measured.
	Omega float64
	// Misses counts the intervals since then. Outlier tells that the last
	// measurement was refused, or that the stream has paused since.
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

// explained returns the share of the delays' variance that the line explains, or 0 if no clock could slip so fast.
func (r *Ramp) explained() float64 {
	if !(math.Abs(r.rate()) <= maxRate) {
		return 0
	}
	return r.Std * r.Std / (r.Stt * r.Sdd)
}

func (r *Ramp) straight() bool {
	return r.Count >= fewPoints && r.explained() >= straightFew || r.Count >= manyPoints && r.explained() >= straightMany
}

// radians returns how far the ramp has moved the phase, or 0 if it is not straight.
func (t *Track) radians() float64 {
	if !t.Ramp.straight() {
		return 0
	}
	return math.Abs(t.Ramp.rate()) * (t.At - t.Ramp.Since) * t.Omega
}

// radiansSD returns the standard deviation of the phase that is predicted for a time.
func (t *Track) radiansSD(at float64) float64 {
	_, variance := t.predict(at)
	return math.Sqrt(variance) * t.Omega
}

// inDoubt tells that a proven slip has not been confirmed lately.
func (t *Track) inDoubt(at float64) bool {
	return t.Proven && (t.Outlier || t.radiansSD(at) > harmRadians)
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
	if _, variance := t.predict(at); variance > reach*reach {
		// The delay could not be found again.
		*t = Track{Partner: t.Partner}
	}
	if t.radiansSD(at) > ambiguousRadians {
		t.Ramp = Ramp{}
	}
	m, ok := t.find(p, at, removed, period, reach)
	if m.delay += removed; ok {
		t.update(m, at)
	} else {
		t.Misses++
	}
	isClock := t.Correcting || m.severalModes || t.Ramp.Count >= oneModePoints && t.Ramp.explained() >= straightFew
	borneOut := isClock && t.Misses == 0 && t.radians() > harmRadians
	t.Proven = t.Proven || borneOut && t.Ramp.Count >= manyPoints && t.radians() > provenRadians
	t.Correcting = borneOut || t.Proven && (t.Misses/trialIntervals%2 == 0 || !t.inDoubt(at))
}

// pause forgets a slip that is not proven. One that is must be confirmed before it is
// corrected again, since the sensor may have set its clock meanwhile.
func (t *Track) pause() {
	if !t.Proven {
		*t = Track{Partner: t.Partner}
		return
	}
	t.Correcting, t.Outlier, t.Misses = false, true, trialIntervals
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
	stampsInReach := math.Abs(removed) < reach
	var m measurement
	if math.Abs(expected-removed) < reach {
		m = p.best(expected-removed, within)
	} else if stampsInReach {
		m = p.best(-removed, reach)
	}
	if stampsInReach {
		// Most channels are as their timestamps say, so without a ramp those win a tie.
		lead := betterFit
		if !t.Ramp.straight() && (t.Proven || t.Misses > 0) {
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
		t.Delay, t.Rate = expected+surprise*variance/total, min(max(t.Rate+surprise*covariance/total, -maxRate), maxRate)
		t.DelayVar, t.Covariance = variance*m.sd*m.sd/total, covariance*m.sd*m.sd/total
		t.RateVar += math.Abs(dt)*rateWander - covariance*covariance/total
	case t.Tracking && !t.Outlier:
		t.Outlier = true
		t.Misses++
		return
	default:
		// Back at its timestamps, a channel must show its slip anew.
		if t.Proven = t.Proven && math.Abs(m.delay)*m.omega > provenRadians; !t.Proven {
			t.Rate, t.Correcting = 0, false
		}
		t.Delay, t.DelayVar, t.Covariance, t.RateVar, t.Ramp = m.delay, m.sd*m.sd, 0, usualRate*usualRate, Ramp{}
	}
	t.Tracking, t.At, t.Omega, t.Misses, t.Outlier = true, at, m.omega, 0, false
	t.Ramp.add(at, m.delay)
	if !t.Ramp.straight() && math.Abs(t.Delay)*t.Omega < provenRadians/2 {
		// Neither a ramp nor a delay is left to correct.
		t.Proven = false
	}
}
