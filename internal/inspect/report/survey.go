package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/store"
	"modald/sink"
)

// survey is what one pass over the period's results shows.
type survey struct {
	coverage
	Results int
	Sensors []*sensor
	Modes   []*mode
	// LastChecked is the latest result that was compared with an armed baseline, and FirstChecked the earliest.
	FirstChecked, LastChecked time.Time
}

// sensor is one channel's health over the period.
type sensor struct {
	Name, Unit string
	// Fault is that in the latest result. Heard is false for a channel that is in no result.
	Fault  string
	Heard  bool
	Peak   float64
	PeakAt time.Time

	heardAt            time.Time
	results, sound     int
	sumRMS, sumMissing float64
	faults             map[string]int
}

func (s *sensor) SoundRatio() float64   { return float64(s.sound) / float64(max(1, s.results)) }
func (s *sensor) MissingRatio() float64 { return s.sumMissing / float64(max(1, s.results)) }
func (s *sensor) MeanRMS() float64      { return s.sumRMS / float64(max(1, s.sound)) }

// Faults lists the faults seen, the commonest first.
func (s *sensor) Faults() string {
	return strings.Join(slices.SortedFunc(maps.Keys(s.faults), func(a, b string) int {
		return cmp.Or(s.faults[b]-s.faults[a], cmp.Compare(a, b))
	}), ", ")
}

// mode is one of the baseline's modes over the period.
type mode struct {
	alerts.BaselineMode
	FoundRatio float64
	// DriftPercent is the mean of the latest Recent estimates.
	DriftPercent float64
	Recent       int

	found, missed int
	drifts        []float64
}

// recentResults are averaged for a mode's present difference from its baseline.
const recentResults = 6

func surveyResults(st *store.Store, structure api.Structure, span store.Span, alarms []alerts.Alarm) (*survey, error) {
	retired, err := st.RetiredBaselines(structure.Name)
	if err != nil {
		return nil, err
	}
	s := new(survey)
	for c, name := range structure.Channels {
		if s.sensor(name); c < len(structure.Units) {
			s.sensor(name).Unit = structure.Units[c]
		}
	}
	for _, learnt := range structure.Baseline.Modes {
		s.Modes = append(s.Modes, &mode{BaselineMode: learnt})
	}
	slices.SortFunc(s.Modes, func(a, b *mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	var beats []beat
	note := func(r sink.Result) {
		beats = append(beats, beat{r.Time, len(r.Modes) > 0})
		if slices.ContainsFunc(r.Modes, func(m alerts.Mode) bool { return m.Expected != nil }) && armedAt(r.Time, structure.Baseline, retired) {
			if s.FirstChecked.IsZero() || r.Time.Before(s.FirstChecked) {
				s.FirstChecked = r.Time
			}
			if r.Time.After(s.LastChecked) {
				s.LastChecked = r.Time
			}
		}
	}
	if err := st.Results(structure.Name, span, func(r sink.Result) error { note(r); s.add(r); return nil }); err != nil {
		return nil, err
	}
	// A turned or loose sensor passes each window's own checks, and is known only by its alarm.
	for _, a := range alarms {
		if a.Kind == alerts.KindSensor && a.Severity.AtLeast(alerts.Warning) && (a.End == nil || a.End.After(span.To)) && slices.Contains(structure.Channels, a.Subject) {
			s.sensor(a.Subject).Fault = cmp.Or(s.sensor(a.Subject).Fault, "see alarm "+a.ID)
		}
	}
	// Of results that the disk cap has taken, the hourly means remain.
	trimmed, whole := span, beats
	if len(beats) > 0 {
		trimmed.To = beats[0].at.Add(-time.Nanosecond)
	}
	hours, err := st.Trend(structure.Name, trimmed, mostHours)
	beats = nil
	for _, hour := range hours.Points {
		note(hour)
	}
	s.coverage = cover(append(beats, whole...), span, units.Seconds(structure.WindowSeconds), units.Seconds(structure.EverySeconds), alarms)
	s.Interval = usualInterval(whole, units.Seconds(structure.EverySeconds))
	for _, m := range s.Modes {
		m.FoundRatio, m.Recent = float64(m.found)/float64(max(1, s.Results)), len(m.drifts)
		for _, drift := range m.drifts {
			m.DriftPercent += drift / float64(m.Recent)
		}
	}
	return s, err
}

// armedAt tells whether the baseline of that time had finished learning.
func armedAt(t time.Time, current alerts.Baseline, retired []store.RetiredBaseline) bool {
	if i := slices.IndexFunc(retired, func(b store.RetiredBaseline) bool { return !t.After(b.Time) && !t.Before(b.Baseline.Start) }); i >= 0 &&
		(current.Start.IsZero() || t.Before(current.Start)) {
		current = retired[i].Baseline
	}
	return current.Armed && !t.Before(current.ArmsAt)
}

func (s *survey) sensor(name string) *sensor {
	if i := slices.IndexFunc(s.Sensors, func(known *sensor) bool { return known.Name == name }); i >= 0 {
		return s.Sensors[i]
	}
	s.Sensors = append(s.Sensors, &sensor{Name: name, faults: map[string]int{}})
	return s.Sensors[len(s.Sensors)-1]
}

func (s *survey) add(r sink.Result) {
	s.Results++
	for _, channel := range r.Channels {
		sensor := s.sensor(channel.Name)
		sensor.results, sensor.sumMissing = sensor.results+1, sensor.sumMissing+channel.MissingRatio
		if sensor.Heard, sensor.heardAt, sensor.Fault = true, r.Time, channel.Fault; channel.Fault != "" {
			sensor.faults[channel.Fault]++
			continue
		}
		sensor.sound, sensor.sumRMS = sensor.sound+1, sensor.sumRMS+channel.RMS
		if channel.Peak > sensor.Peak {
			sensor.Peak, sensor.PeakAt = channel.Peak, r.Time
		}
	}
	for _, m := range s.Modes {
		i := slices.IndexFunc(r.Modes, func(found alerts.Mode) bool { return found.ID == m.ID })
		if i < 0 {
			// A difference that the mode showed long ago is not its present one.
			const patience = 10 * recentResults
			if m.missed++; m.missed > patience {
				m.drifts = nil
			}
			continue
		}
		if m.found, m.missed = m.found+1, 0; r.Modes[i].Expected != nil {
			m.drifts = append(m.drifts[max(0, len(m.drifts)+1-recentResults):], r.Modes[i].Expected.DriftPercent)
		}
	}
}

// Working says how many of the configured channels were sound at the period's end.
func (p *page) Working() string {
	working := 0
	for _, name := range p.Structure.Channels {
		if p.works(name) {
			working++
		}
	}
	return fmt.Sprintf("%d of %d", working, len(p.Structure.Channels))
}

// works tells that a channel was sound in a result that is still fresh at the period's end.
func (p *page) works(channel string) bool {
	s := p.sensor(channel)
	return s.Heard && s.Fault == "" && !p.Stale && p.isFresh(s.heardAt)
}

// isFresh allows for a few missed results.
func (p *page) isFresh(result time.Time) bool {
	return p.To.Sub(result) <= max(time.Hour, 2*p.Interval, 2*units.Seconds(p.Structure.EverySeconds))
}
