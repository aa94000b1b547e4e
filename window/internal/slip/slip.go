// Package slip measures, from the signals alone, how the clocks of sensors slip
// against one another while their timestamps agree.
//
// In a lightly damped mode, two places move in phase or in antiphase. A delay τ
// turns their cross-spectrum by ωτ, so τ is what makes it real again, whatever
// the modes' frequencies and shapes. Loads and damping bend the phase too, but
// only so far, not along a straight line, and not in proportion to frequency. So only
// a ramp at a rate that a crystal could have is taken for slip, and only for as
// long as the signals confirm it.
package slip

import (
	"math"

	"modald/internal/base/dsp"
)

const (
	// A segment lasts about segmentSeconds, within minSegment and maxSegment
	// samples. In usualSegments of those, 100 ppm are under half a sample.
	segmentSeconds, minSegment, maxSegment = 5, 256, 512
	minSegments, usualSegments             = 4, 8
	// reachShare is the largest delay, as a share of a segment, that leaves two channels coherent.
	reachShare = 0.25
	// partnerMisses is the number of intervals without coherence after which another partner is tried.
	partnerMisses = 3
)

// Line is a delay of Seconds at the time At, in Unix seconds, that grows by Rate seconds a second.
type Line struct{ At, Seconds, Rate float64 }

// Meter follows each clock's delay against a partner, which is the first
// channel unless the two share no motion.
type Meter struct {
	// Tracks has an entry for each channel, but only the first channel on each clock uses its own.
	Tracks []Track
	// clocks holds, for each channel, the first channel that has the same clock.
	clocks []int

	// open tells that the samples are not corrected by what is measured.
	open              bool
	segment, interval int
	rows              [][]float32
	segments          int
	firstAt, rateHz   float64
	sums              []crossSpectrum
	spectra           [][]float64
	usable            []bool
	fft               *dsp.RealFFT
	taper             []float64
	phases            phases
}

// NewMeter returns a Meter for samples at about rateHz.
func NewMeter(channels int, rateHz float64) *Meter {
	n := minSegment
	if rateHz*segmentSeconds > minSegment {
		n = maxSegment
	}
	m := &Meter{
		Tracks: make([]Track, channels), segment: n, interval: usualSegments, rateHz: rateHz,
		usable: make([]bool, channels), phases: make(phases, 0, n/2), fft: dsp.NewRealFFT(n), taper: make([]float64, n),
	}
	for c := range channels {
		m.clocks, m.sums = append(m.clocks, c), append(m.sums, crossSpectrum{bins: make([]bin, n/2)})
		m.rows, m.spectra = append(m.rows, make([]float32, 0, n)), append(m.spectra, make([]float64, n))
	}
	for t := range m.taper {
		m.taper[t] = 1 - math.Cos(2*math.Pi*(float64(t)+0.5)/float64(n))
	}
	return m
}

func (m *Meter) track(channel int) *Track { return &m.Tracks[m.clocks[channel]] }

// ShareClock tells that two channels cannot slip apart. It reports whether that is news.
func (m *Meter) ShareClock(a, b int) bool {
	first, second := min(m.clocks[a], m.clocks[b]), max(m.clocks[a], m.clocks[b])
	if first == second {
		return false
	}
	for c, clock := range m.clocks {
		if clock == second {
			m.clocks[c], m.Tracks[c] = first, Track{}
		}
	}
	m.dropInterval()
	return true
}

// ClockWasSet tells that a channel's timestamps have stepped by so many seconds, and its delay with them.
func (m *Meter) ClockWasSet(channel int, seconds float64) {
	if t := &m.Tracks[channel]; t.Tracking {
		t.Delay, t.Ramp.Origin, t.Ramp.MeanD = t.Delay+seconds, t.Ramp.Origin+seconds, t.Ramp.MeanD+seconds
	}
}

// Observe takes the next samples, from which each channel's Correction has been
// taken out. The first is at the time start. It tells whether the corrections have changed.
func (m *Meter) Observe(rows [][]float32, start, rateHz float64) (changed bool) {
	for done := 0; done < len(rows[0]) && len(rows) > 1; {
		if m.segments == 0 && len(m.rows[0]) == 0 {
			m.firstAt = start + float64(done)/rateHz
		}
		n := min(len(rows[0])-done, m.segment-len(m.rows[0]))
		for c, row := range rows {
			m.rows[c] = append(m.rows[c], row[done:done+n]...)
		}
		if done += n; len(m.rows[0]) < m.segment {
			break
		}
		m.rateHz = rateHz
		if m.addSegment(); m.segments == m.interval {
			m.measure()
			changed = true
			if !m.open {
				// The rest of the rows have the old corrections.
				break
			}
		}
	}
	return changed
}

func (m *Meter) addSegment() {
	for c, row := range m.rows {
		m.usable[c], m.rows[c] = m.transform(m.spectra[c], row), row[:0]
	}
	for c := range m.rows {
		if partner := m.track(c).Partner; m.clocks[c] > 0 && m.usable[c] && m.usable[partner] {
			m.sums[c].add(m.spectra[c], m.spectra[partner])
		}
	}
	m.segments++
}

// transform tapers a segment and scales it to unit power first, since one loud segment
// would be coherent with anything. It fails if the segment is flat or half missing.
func (m *Meter) transform(spectrum []float64, row []float32) bool {
	x := m.fft.Input()
	present, mean, _ := dsp.Moments(row)
	for t, v := range row {
		if x[t] = 0; v == v {
			x[t] = (float64(v) - mean) * m.taper[t]
		}
	}
	power := dsp.Dot(x, x)
	if 2*present < len(row) || power == 0 {
		return false
	}
	dsp.Scale(1/math.Sqrt(power), x)
	m.fft.Forward(spectrum, 1)
	return true
}

func (m *Meter) measure() {
	seconds := float64(m.segment) / m.rateHz
	end := m.firstAt + float64(m.segments)*seconds
	at := (m.firstAt + end) / 2
	for c := 1; c < len(m.Tracks); c++ {
		if m.clocks[c] != c {
			continue
		}
		t, removed := &m.Tracks[c], 0.0
		if !m.open {
			removed = t.correction(at)
		}
		m.phases = m.phases[:0]
		for member, clock := range m.clocks {
			if clock == c {
				m.phases = m.sums[member].coherent(m.phases, m.rateHz)
			}
		}
		before := t.correction(end)
		t.measure(m.phases, at, removed, 1/m.rateHz, reachShare*seconds)
		if math.Abs(t.correction(end)-before)*t.Omega > harmRadians {
			t.JumpedAt = end
		}
		if t.Misses > 0 && t.Misses%partnerMisses == 0 && !(m.open && t.Tracking) {
			t.Partner = (t.Partner + 1) % c
		}
	}
	m.dropInterval()
}

// SetCorrecting says whether the samples are to be corrected, or only measured.
// It tells whether the corrections have changed.
func (m *Meter) SetCorrecting(on bool, at float64) (changed bool) {
	if m.open != on {
		return false
	}
	m.open = !on
	for c := range m.Tracks {
		if t := &m.Tracks[c]; t.Correcting {
			t.JumpedAt, changed = at, true
		}
	}
	if changed {
		m.dropInterval()
	}
	return changed
}

func (m *Meter) dropInterval() {
	for c := range m.rows {
		m.rows[c], m.sums[c].segments = m.rows[c][:0], 0
		clear(m.sums[c].bins)
	}
	m.segments = 0
}

// Interrupt tells that the next samples do not follow on.
func (m *Meter) Interrupt() {
	m.dropInterval()
	for c := range m.Tracks {
		m.Tracks[c].pause()
	}
}

// Distrust is for the tracks that version 2 of the saved window holds, which were never tested again.
// It drops the slips that no clock could have, and puts the rest in doubt until they are confirmed.
func (m *Meter) Distrust() {
	for c := range m.Tracks {
		t := &m.Tracks[c]
		if t.Outlier = t.Outlier || t.Proven; max(t.Rate, -t.Rate) > maxRate {
			*t = Track{Partner: t.Partner}
		}
	}
}

// Correction returns the delay to take out of a channel. It is zero unless the channel slips.
func (m *Meter) Correction(channel int) Line {
	if t := m.track(channel); t.Correcting && !m.open {
		return Line{t.At, t.Delay, t.Rate}
	}
	return Line{}
}

// Rate returns a channel's slip against the first, or 0 while that is in doubt.
func (m *Meter) Rate(channel int) float64 {
	if t := m.track(channel); t.Proven && t.Correcting || t.Correcting && t.Ramp.Count >= manyPoints && t.radians() > provenRadians/2 {
		return t.Rate
	}
	return 0
}

// OutOfStep tells whether a channel slips, and its samples between two times are not well corrected.
func (m *Meter) OutOfStep(channel int, from, to float64) bool {
	t := m.track(channel)
	return t.JumpedAt > from || t.inDoubt(to)
}

// Finding is what a whole record shows of one channel. Times count from its first sample.
type Finding struct {
	Line
	// Slips tells that the line is a ramp. Otherwise it is a constant delay that
	// is larger than any phase between two places, or zero.
	Slips bool
}

// InRecord measures a whole record at once. It uses nothing of the Meter but which channels share a clock.
func (m *Meter) InRecord(rows [][]float32, rateHz float64) []Finding {
	clocks := m.clocks
	m = NewMeter(len(rows), rateHz)
	m.clocks = clocks
	segments := len(rows[0]) / m.segment
	m.open, m.interval = true, min(max(segments/manyPoints, minSegments), usualSegments)
	m.Observe(rows, 0, rateHz)
	findings := make([]Finding, len(rows))
	for c, t := range m.Tracks {
		r, f := t.Ramp, &findings[c]
		// The ramp must hold for most of the record, unless it has run out of reach.
		switch most := 2*int(r.Count) > segments/m.interval; {
		case clocks[c] != c:
			*f = findings[clocks[c]]
		case r.straight() && (t.Proven || most && t.Correcting):
			*f = Finding{Line{Seconds: r.MeanD - r.rate()*r.MeanT, Rate: r.rate()}, true}
		case t.Tracking && t.Misses == 0 && min(math.Abs(t.Delay), math.Abs(r.Origin))*t.Omega > provenRadians/2:
			f.Seconds = t.Delay
		}
		if partner := findings[t.Partner]; c > 0 && t.Tracking {
			f.Seconds, f.Rate, f.Slips = f.Seconds+partner.Seconds, f.Rate+partner.Rate, f.Slips || partner.Slips
		}
	}
	return findings
}
