package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/quantity"
	"modald/internal/store"
	"modald/sink"
)

// survey is what one pass over the period's results shows.
type survey struct {
	coverage
	Results int
	Sensors []*sensor
	Modes   []*mode
	Figures []*figure
	// AboveComfort is the time for which any sensor was above the comfort limit.
	AboveComfort    time.Duration
	HasComfortLimit bool
	// MeansUntil is zero, or else the time before which the disk cap has left only hourly means.
	MeansUntil time.Time
	// LastChecked is the latest result that was compared with an armed baseline, and FirstChecked the earliest.
	FirstChecked, LastChecked time.Time
	// LastFound is the latest result with a mode.
	LastFound time.Time

	current alerts.Baseline
	retired []store.RetiredBaseline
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

// surveyResults reads the period once. Of each result it keeps only the time.
func (p *page) surveyResults(ctx context.Context, st *store.Store, alarms []alerts.Alarm) (err error) {
	s, structure, span := &p.survey, p.Structure, store.Span{From: p.From, To: p.To}
	window, every := units.Seconds(structure.WindowSeconds), units.Seconds(structure.EverySeconds)
	s.current = structure.Baseline
	if s.retired, err = st.RetiredBaselines(structure.Name); err != nil {
		return err
	}
	for c, name := range structure.Channels {
		if s.sensor(name); c < len(structure.Units) {
			s.sensor(name).Unit = structure.Units[c]
		}
	}
	var beats []beat
	take := func(lasts time.Duration) func(sink.Result) error {
		return func(r sink.Result) error {
			beats = append(beats, beat{r.Time, len(r.Modes) > 0})
			if b := s.baselineAt(r.Time); b.Armed && !r.Time.Before(b.ArmsAt) && slices.ContainsFunc(r.Modes, func(m alerts.Mode) bool { return m.Expected != nil }) {
				s.FirstChecked, s.LastChecked = cmp.Or(s.FirstChecked, r.Time), r.Time
			}
			s.addChannels(r)
			s.addModes(r, lasts > 0)
			s.addQuantities(r, lasts, structure.Limits)
			return ctx.Err()
		}
	}
	results, history, err := st.Beginnings(structure.Name)
	if err == nil && history.Before(results) && p.From.Before(results) {
		s.MeansUntil = slices.MinFunc([]time.Time{results, p.To}, time.Time.Compare)
		err = st.Means(structure.Name, store.Span{From: p.From, To: s.MeansUntil}, take(0))
	}
	means, lasts := len(beats), min(every, window)
	if r := structure.Recordings; r != nil {
		lasts = units.Seconds(r.LengthSeconds)
	}
	if err = cmp.Or(err, st.Results(structure.Name, span, take(max(lasts, 1)))); err != nil {
		return err
	}
	// A turned or loose sensor passes each window's own checks, and is known only by its alarm.
	for _, a := range alarms {
		if a.Kind == alerts.KindSensor && a.Severity.AtLeast(alerts.Warning) && p.openAtEnd(a) && slices.Contains(structure.Channels, a.Subject) {
			s.sensor(a.Subject).Fault = cmp.Or(s.sensor(a.Subject).Fault, "see alarm "+a.ID)
		}
		p.Silent = p.Silent || a.Kind == alerts.KindSilent && p.openAtEnd(a)
	}
	s.Results, s.coverage = len(beats)-means, cover(beats, span, window, every, alarms)
	if usual, _ := rhythm(beats[means:]); float64(usual) > lateFactor*float64(every) {
		s.Interval = usual
	}
	p.Silent = p.Silent || p.Stale || p.Present && (structure.Unheard != "" || structure.LastData.IsZero() && s.Interval == 0)
	s.settleModes(p.To)
	slices.SortStableFunc(s.Figures, func(a, b *figure) int { return quantity.InOrder(a.Quantity, b.Quantity) })
	return nil
}

func (s *survey) sensor(name string) *sensor {
	if i := slices.IndexFunc(s.Sensors, func(known *sensor) bool { return known.Name == name }); i >= 0 {
		return s.Sensors[i]
	}
	s.Sensors = append(s.Sensors, &sensor{Name: name, faults: map[string]int{}})
	return s.Sensors[len(s.Sensors)-1]
}

func (s *survey) addChannels(r sink.Result) {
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
}

// Working says how many of the configured channels were sound at the period's end.
func (p *page) Working() string {
	return fmt.Sprintf("%d of %d", len(p.Structure.Channels)-len(p.failing()), len(p.Structure.Channels))
}

// failing returns the channels that were faulty, or no longer heard, at the period's end.
func (p *page) failing() []string {
	return slices.DeleteFunc(slices.Clone(p.Structure.Channels), func(name string) bool { return p.sensor(name).Fault == "" && p.Hears(name) })
}

// Hears tells that a channel was still being heard at the period's end.
func (p *page) Hears(channel string) bool {
	patience := max(units.Seconds(max(p.Structure.SilenceSeconds, 2*p.Structure.EverySeconds)), 2*p.Interval, p.Structure.UsualPause)
	stopped := func(c api.LiveChannel) bool {
		return c.Name == channel && p.Structure.LastSample.Sub(c.LastSample) > patience
	}
	return !p.Silent && p.To.Sub(p.sensor(channel).heardAt) <= patience && !(p.Present && slices.ContainsFunc(p.Structure.Live, stopped))
}

// isFresh allows for a few missed results.
func (p *page) isFresh(result time.Time) bool {
	return p.To.Sub(result) <= max(time.Hour, 2*p.Interval, 2*units.Seconds(p.Structure.EverySeconds))
}
