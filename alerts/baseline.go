package alerts

import (
	"cmp"
	"math"
	"slices"
	"time"

	"modald/alerts/internal/drift"
)

// learnt is one baseline, with all that is judged against it.
type learnt struct {
	Number         int
	Start, ArmedAt time.Time
	Latest         time.Time
	Covered        time.Duration
	Windows        int64
	Armed          bool
	Modes          []learntMode
	frequencyWatch
}

// learntMode is what a baseline knows of one mode, beside what the Detector does.
type learntMode struct {
	ID int
	// Hz is the latest estimate, and Damping the mean over Weight windows.
	Hz, Damping, Weight float64
	// Pending holds the levels of the slot being filled.
	Pending  []float64
	Limit    limitWatch
	Shape    shapeWatch
	Presence presenceWatch
}

// mayLearn tells whether the structure is taken to be sound and undisturbed.
func (m *Monitor) mayLearn() bool {
	return !m.state.Book.Muting && m.state.Book.find(KindDrift, "") == nil
}

// advanceLearning arms the alarms once enough data has been learnt from. An outage adds none.
func (m *Monitor) advanceLearning(s *sighting) {
	l := &m.state.Learnt
	if l.Windows++; l.Windows == 1 {
		l.Start = s.time
	}
	l.Latest = s.time
	if !s.empty() && m.mayLearn() {
		l.Covered += s.covered
		for place, mode := range s.modes {
			if known := &l.Modes[place]; mode != nil && mode.DampingRatio >= 0 && mode.DampingRatio <= 1 {
				known.Weight += s.novelty
				known.Damping += (mode.DampingRatio - known.Damping) * s.novelty / known.Weight
			}
		}
	}
	armed := l.Covered >= m.config.Learn
	if !m.config.LearnUntil.IsZero() {
		armed = !s.time.Before(m.config.LearnUntil)
	}
	if armed && !l.Armed {
		l.ArmedAt = s.time
		m.state.Book.close(s.time, KindSystem, refitSubject, "It is now armed.")
	}
	l.Armed = armed
}

// bandSigmas is the half-width of the expected band.
const bandSigmas = 3

func (m *Monitor) expectation(s *sighting, place int) *Expectation {
	l := &m.state.Learnt
	e, known := l.expectation(place)
	if !l.Armed || !known {
		return nil
	}
	mode := s.modes[place]
	hz := drift.Hz(e.Level)
	return &Expectation{
		FrequencyHz: hz, LowHz: drift.Hz(e.Level - bandSigmas*e.SD), HighHz: drift.Hz(e.Level + bandSigmas*e.SD),
		DriftPercent: 100 * (mode.FrequencyHz/hz - 1),
		MAC:          l.Modes[place].Shape.Baseline.MAC(shapeOf(mode, len(s.sound)), s.sound),
	}
}

// Baseline tells what has been learnt.
func (m *Monitor) Baseline() Baseline {
	l := &m.state.Learnt
	b := Baseline{
		Number: l.Number, Start: l.Start, Armed: l.Armed, Windows: l.Windows,
		Channels: append([]string{}, m.state.Channels...), RateHz: m.state.RateHz, Modes: m.baselineModes(),
	}
	switch {
	case l.Armed:
		b.ArmsAt, b.Progress = l.ArmedAt, 1
	case l.Windows > 0:
		b.ArmsAt = cmp.Or(m.config.LearnUntil, l.Latest.Add(max(0, m.config.Learn-l.Covered)))
		b.Progress = l.Covered.Seconds() / math.Max(l.Covered.Seconds()+b.ArmsAt.Sub(l.Latest).Seconds(), 1)
	}
	b.Temperature = l.temperatureRange()
	return b
}

func (m *Monitor) baselineModes() []BaselineMode {
	l := &m.state.Learnt
	modes, summaries := []BaselineMode{}, l.summaries()
	for place, known := range l.Modes {
		if known.Hz == 0 {
			continue
		}
		mode := BaselineMode{
			ID: m.modeID(place), FrequencyHz: known.Hz, DampingRatio: known.Damping,
			Shape: append([]float64{}, known.Shape.Baseline.Values...), SeenRatio: known.Presence.ratio(),
		}
		if e, ok := l.expectation(place); ok {
			summary := summaries[place]
			mode.FrequencyHz, mode.ScatterPercent, mode.PercentPerC = drift.Hz(e.Level), summary.Scatter, summary.PerC
			if l.Armed {
				mode.DetectablePercent = summary.Detectable
			}
		}
		modes = append(modes, mode)
	}
	slices.SortStableFunc(modes, func(a, b BaselineMode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return modes
}

// ResetBaseline closes the drift alarms and starts to learn afresh, as after
// repairs. Modes keep their ids. It returns the baseline that it ended.
func (m *Monitor) ResetBaseline(now time.Time) (Baseline, []Change) {
	old := m.restart(now)
	return old, m.state.Book.drain()
}

func (m *Monitor) restart(now time.Time) Baseline {
	old := m.Baseline()
	m.state.Learnt = learnt{Number: old.Number + 1}
	m.state.Tracker.ForgetShapes()
	for _, subject := range []string{"", lostSubject} {
		m.state.Book.close(now, KindDrift, subject, "A new baseline was started.")
	}
	return old
}
