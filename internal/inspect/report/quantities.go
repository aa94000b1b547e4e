package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/sink"
)

var quantityWords = map[alerts.QuantityName]struct{ title, unit string }{
	alerts.StoreyDrift: {"Storey drift", "%"}, alerts.Tension: {"Cable tension", " kN"}, alerts.Tilt: {"Tilt", "°"},
	alerts.Comfort: {"Comfort", " m/s²"}, alerts.PeakAcceleration: {"Peak acceleration", " m/s²"}, alerts.PeakDisplacement: {"Peak displacement", " m"},
}

// figure is one quantity at one subject over the period.
type figure struct {
	alerts.Quantity // the latest
	First, Least    float64
	Most            float64
	MostAt          time.Time
	// Limit is that of comfort, or 0. Above is the time of the results beyond it.
	Limit float64
	Above time.Duration
}

func (f *figure) Title() string { return cmp.Or(quantityWords[f.Name].title, string(f.Name)) }

// Show writes a value of the quantity with its unit.
func (f *figure) Show(value float64) string {
	digits := map[alerts.QuantityName]int{alerts.Tension: 0, alerts.Tilt: 2, alerts.Comfort: 3}[f.Name]
	return strings.Replace(strconv.FormatFloat(value, 'f', digits, 64), "-", "−", 1) + quantityWords[f.Name].unit
}

// addQuantities takes a result that stands for so much time, or an hour's mean, which stands for none.
func (s *survey) addQuantities(r sink.Result, lasts time.Duration, limits []api.Limit) {
	anyAbove := false
	for _, q := range r.Quantities {
		i := slices.IndexFunc(s.Figures, func(f *figure) bool { return f.Name == q.Name && f.Subject == q.Subject })
		if i < 0 {
			i, s.Figures = len(s.Figures), append(s.Figures, &figure{First: q.Value, Least: q.Value, Most: q.Value, MostAt: r.Time})
			if q.Name == alerts.Comfort {
				s.Figures[i].Limit = limitOf(limits, q).Warning
			}
		}
		f := s.Figures[i]
		if f.Quantity, f.Least = q, min(f.Least, q.Value); q.Value > f.Most {
			f.Most, f.MostAt = q.Value, r.Time
		}
		if f.Limit > 0 && q.Value > f.Limit {
			f.Above, anyAbove = f.Above+lasts, true
		}
		s.HasComfortLimit = s.HasComfortLimit || f.Limit > 0
	}
	if anyAbove {
		s.AboveComfort += lasts
	}
}

// limitOf returns the zero Limit if there is none.
func limitOf(limits []api.Limit, q alerts.Quantity) api.Limit {
	for _, l := range limits {
		if l.Quantity == q.Name && (l.Subjects == nil || slices.Contains(l.Subjects, q.Subject)) {
			return l
		}
	}
	return api.Limit{}
}

// Peaks lists the largest acceleration and displacement at each sensor during an event.
func (in incident) Peaks() (peaks []string) {
	for _, a := range in.Quantities {
		if a.Name != alerts.PeakAcceleration {
			continue
		}
		text := fmt.Sprintf("%s %.3f g", a.Subject, a.Value/units.StandardGravity)
		if i := slices.IndexFunc(in.Quantities, func(d alerts.Quantity) bool { return d.Name == alerts.PeakDisplacement && d.Subject == a.Subject }); i >= 0 {
			text += fmt.Sprintf(" and %.1f mm", 1000*in.Quantities[i].Value)
		}
		peaks = append(peaks, text)
	}
	return peaks
}
