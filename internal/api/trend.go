package api

import (
	"cmp"
	"slices"
	"time"

	"modald/internal/base/units"
	"modald/internal/store"
	"modald/sink"
)

const (
	usualPoints = 600
	// Means of longer parts of a day beat against the daily swing, and draw a
	// pattern that the structure does not have. Whole days are used instead.
	longestPartOfADay = 4 * time.Hour
)

// ReadTrend prepares a span for a chart, without its alarms. With 0 points it chooses how many to give.
func ReadTrend(st *store.Store, structure Structure, span store.Span, points int) (Trend, error) {
	stored, err := st.Trend(structure.Name, span, cmp.Or(points, usualPoints))
	if err == nil && points == 0 && stored.Step > longestPartOfADay && stored.Step < units.Day {
		stored, err = st.Trend(structure.Name, span, int(stored.Step*usualPoints/units.Day))
	}
	t := Trend{
		Structure: structure.Name, From: span.From, To: span.To, StepSeconds: max(stored.Step.Seconds(), structure.EverySeconds),
		Modes: []ModeTrend{}, Temperature: []Temperature{},
	}
	for _, result := range stored.Points {
		t.add(result)
	}
	slices.SortFunc(t.Modes, func(a, b ModeTrend) int {
		return cmp.Compare(a.Points[len(a.Points)-1].FrequencyHz, b.Points[len(b.Points)-1].FrequencyHz)
	})
	return t, err
}

func (t *Trend) add(result sink.Result) {
	if result.TemperatureC != nil {
		t.Temperature = append(t.Temperature, Temperature{result.Time, *result.TemperatureC})
	}
	for _, mode := range result.Modes {
		i := slices.IndexFunc(t.Modes, func(known ModeTrend) bool { return known.ID == mode.ID })
		if i < 0 {
			i, t.Modes = len(t.Modes), append(t.Modes, ModeTrend{ID: mode.ID})
		}
		point := ModePoint{Time: result.Time, FrequencyHz: mode.FrequencyHz, DampingRatio: mode.DampingRatio}
		if e := mode.Expected; e != nil {
			point.ExpectedHz, point.LowHz, point.HighHz = e.FrequencyHz, e.LowHz, e.HighHz
		}
		t.Modes[i].Points, t.Modes[i].Confirmed = append(t.Modes[i].Points, point), t.Modes[i].Confirmed || mode.Confirmed
	}
	for _, q := range result.Quantities {
		i := slices.IndexFunc(t.Quantities, func(known QuantityTrend) bool { return known.Name == q.Name && known.Subject == q.Subject })
		if i < 0 {
			i, t.Quantities = len(t.Quantities), append(t.Quantities, QuantityTrend{Name: q.Name, Subject: q.Subject})
		}
		t.Quantities[i].Points = append(t.Quantities[i].Points, QuantityPoint{result.Time, q.Value, q.SD})
	}
}
