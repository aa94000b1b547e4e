package report

import (
	"cmp"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
)

// mode is one mode over the period.
type mode struct {
	// BaselineMode is from the baseline that was in use at FoundAt. It has only an ID if that lacks the mode.
	alerts.BaselineMode
	// Found counts the results that show it.
	Found int
	// Latest is its last estimate, and FoundAt its time.
	Latest  alerts.Mode
	FoundAt time.Time
	// compared tells that some estimate had an expectation.
	compared bool
	// outside counts the estimates in a row, up to the latest, that lay outside the expected band.
	outside int
}

// Outside tells that the latest estimate lies outside the expected band.
func (m *mode) Outside() bool { return m.outside > 0 }

func (s *survey) mode(id string) *mode {
	if i := slices.IndexFunc(s.Modes, func(m *mode) bool { return m.ID == id }); i >= 0 {
		return s.Modes[i]
	}
	s.Modes = append(s.Modes, &mode{BaselineMode: alerts.BaselineMode{ID: id}})
	return s.Modes[len(s.Modes)-1]
}

// addModes takes a result, or an hour's mean, which does not count as one.
func (s *survey) addModes(r sink.Result, counts bool) {
	for _, found := range r.Modes {
		m := s.mode(found.ID)
		s.LastFound = r.Time
		if counts {
			m.Found++
		}
		e := found.Expected
		m.Latest, m.FoundAt, m.outside, m.compared = found, r.Time, m.outside+1, m.compared || e != nil
		if e == nil || e.LowHz <= found.FrequencyHz && found.FrequencyHz <= e.HighHz {
			m.outside = 0
		}
	}
}

// settleModes keeps the modes that were compared with a baseline, and those of the baseline at the period's end.
func (s *survey) settleModes(end time.Time) {
	for _, learnt := range s.baselineAt(end).Modes {
		s.mode(learnt.ID).BaselineMode = learnt
	}
	for _, m := range s.Modes {
		learnt := s.baselineAt(m.FoundAt).Modes
		if i := slices.IndexFunc(learnt, func(l alerts.BaselineMode) bool { return l.ID == m.ID }); i >= 0 && !m.FoundAt.IsZero() {
			m.BaselineMode = learnt[i]
		}
	}
	s.Modes = slices.DeleteFunc(s.Modes, func(m *mode) bool { return !m.compared && m.FrequencyHz == 0 })
	slices.SortFunc(s.Modes, func(a, b *mode) int {
		return cmp.Compare(cmp.Or(a.Latest.FrequencyHz, a.FrequencyHz), cmp.Or(b.Latest.FrequencyHz, b.FrequencyHz))
	})
}

// baselineAt returns the baseline that was in use at a time of the samples.
func (s *survey) baselineAt(t time.Time) alerts.Baseline {
	if i := slices.IndexFunc(s.retired, func(r store.RetiredBaseline) bool { return !t.Before(r.Baseline.Start) && !t.After(r.Baseline.End) }); i >= 0 {
		return s.retired[i].Baseline
	}
	return s.current
}

// departed returns the modes that ended the period further from their baseline than an alarm would let last.
// A single estimate of a single mode is not enough, since it may be a stray.
func (p *page) departed() (modes []*mode) {
	for _, m := range p.Modes {
		if m.Outside() && !m.Ignored && m.DetectablePercent > 0 && p.isFresh(m.FoundAt) && math.Abs(m.Latest.Expected.DriftPercent) > m.DetectablePercent {
			modes = append(modes, m)
		}
	}
	if len(modes) == 1 && modes[0].outside == 1 {
		return nil
	}
	return modes
}
