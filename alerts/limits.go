package alerts

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"modald/internal/base/units"
)

const (
	// A reference counts once it has referenceWindows. A change must last for more than
	// one window, since overlapping windows repeat a wrong figure.
	referenceWindows, changeWindows = 3, 1.5
	// A slope is halved if the temperatures learnt have a standard deviation of only leastSpreadC.
	leastSpreadC = 0.5
	// mostReferences bounds those kept: a tension and a tilt for each of many channels.
	mostReferences = 1024
)

// quantityWords holds what an alarm says of each quantity: what it is at a subject, the unit of its Limit, and what to do.
var quantityWords = map[QuantityName]struct{ what, unit, advice string }{
	Tension: {"The tension of cable %s", "%", "Have an engineer inspect the cable, its anchorages and its neighbours. If the change is understood, accept the alarm."},
	Tilt: {"The tilt of channel %s", "°", "Check that the sensor has not been moved. If not, have an engineer inspect the supports and foundations near it. " +
		"If the change is understood, accept the alarm."},
	Comfort:          {"The vibration that people feel at %s", " m/s²", vibrationAdvice},
	PeakAcceleration: {"The acceleration at %s", " m/s²", vibrationAdvice},
	PeakDisplacement: {"The displacement at %s", " m", vibrationAdvice},
	StoreyDrift:      {"The drift of storey %s", "%", shakenAdvice},
}

// excess is a quantity held against its Limit.
type excess struct {
	Quantity
	// size is what the limit bounds: the value or its change. share is |size| over the warning limit, and 0 without one.
	size, share float64
	// limit is the highest that it exceeds, and severity that limit's.
	limit    float64
	severity Severity
}

// excessOf is the one rule for all limits.
func (m *Monitor) excessOf(q Quantity, size float64) excess {
	for _, l := range m.config.Limits {
		if l.Quantity != q.Name || l.Warning <= 0 || l.Subjects != nil && !slices.Contains(l.Subjects, q.Subject) {
			continue
		}
		if l.Critical > 0 && math.Abs(size) > l.Critical {
			return excess{q, size, math.Abs(size) / l.Warning, l.Critical, Critical}
		}
		return excess{q, size, math.Abs(size) / l.Warning, l.Warning, Warning}
	}
	return excess{}
}

// reference is the baseline of a quantity whose Limit bounds its change: a line in the
// temperature, fitted during the learning time and then left alone.
type reference struct {
	// Latest is the last figure, measured at Celsius. That is the last temperature that could be trusted, if Warmed.
	Latest  Quantity `json:"latest"`
	Celsius float64  `json:"celsius"`
	Warmed  bool     `json:"has_celsius"`
	// The means and the sums of products about them are over Windows, which cover LearntHours.
	Windows     float64 `json:"windows"`
	LearntHours float64 `json:"learnt_hours"`
	Mean        float64 `json:"mean"`
	MeanC       float64 `json:"mean_celsius"`
	SumCC       float64 `json:"sum_celsius_celsius"`
	SumCV       float64 `json:"sum_celsius_value"`
	// Beyond counts the windows in a row that have been beyond the limit.
	Beyond float64 `json:"beyond_windows"`
	// Missed counts the windows since the last figure, and MissedHours the time that they cover.
	Missed      float64 `json:"missed_windows"`
	MissedHours float64 `json:"missed_hours"`
}

func (r *reference) expected() float64 {
	return r.Mean + (r.Celsius-r.MeanC)*r.SumCV/(r.SumCC+max(r.Windows, 1)*leastSpreadC*leastSpreadC)
}

// change returns how far a value lies from the expected, in the unit of its Limit.
func (r *reference) change(q Quantity) float64 {
	if expected := r.expected(); q.Name != Tension {
		return q.Value - expected
	} else if expected > 0 {
		return 100 * (q.Value/expected - 1)
	}
	return 0
}

// learn is Welford's update, with the window's novelty as its weight.
func (r *reference) learn(w *trackedWindow) {
	r.Windows, r.LearntHours = r.Windows+w.novelty, r.LearntHours+w.covered.Hours()
	dC := r.Celsius - r.MeanC
	r.MeanC += dC * w.novelty / r.Windows
	r.Mean += (r.Latest.Value - r.Mean) * w.novelty / r.Windows
	r.SumCC += w.novelty * dC * (r.Celsius - r.MeanC)
	r.SumCV += w.novelty * dC * (r.Latest.Value - r.Mean)
}

// trustedCelsius returns the mean of the thermometers that have no alarm.
func (m *Monitor) trustedCelsius(w *trackedWindow) (celsius float64, known bool) {
	n := 0.0
	for _, r := range w.thermometers {
		if units.ValidCelsius(r.Value) && !m.alarms.stands(bySource, thermometerPrefix+r.Name) {
			celsius, n = celsius+r.Value, n+1
		}
	}
	return celsius / max(n, 1), n > 0
}

func (m *Monitor) followReference(w *trackedWindow, q Quantity) {
	i := slices.IndexFunc(m.references, func(r reference) bool { return r.Latest.sameAs(q) })
	if i < 0 && len(m.references) == mostReferences {
		return
	} else if i < 0 {
		i, m.references = len(m.references), append(m.references, reference{})
	}
	r := &m.references[i]
	if celsius, known := m.trustedCelsius(w); known {
		if !r.Warmed {
			r.MeanC = celsius
		}
		r.Celsius, r.Warmed = celsius, true
	}
	r.Latest, r.Missed, r.MissedHours = q, 0, 0
	if share := m.excessOf(q, r.change(q)).share; r.Windows >= referenceWindows && (share > 1 || r.Beyond >= changeWindows && share > calmShare) {
		r.Beyond = min(r.Beyond+w.novelty, changeWindows)
		return
	}
	if r.Beyond = 0; !m.alarms.Muting && (r.Windows < referenceWindows || r.LearntHours < m.config.Learn.Hours()) {
		r.learn(w)
	}
}

// findLimits gives each quantity one alarm, for all its subjects. A change stands while it has no fresh figure.
func (m *Monitor) findLimits(w *trackedWindow) (found []finding) {
	for i := range m.references {
		r := &m.references[i]
		r.Missed, r.MissedHours = r.Missed+w.novelty, r.MissedHours+w.covered.Hours()
	}
	var over []excess
	for _, q := range w.quantities {
		switch x := m.excessOf(q, q.Value); {
		case !q.finite():
		case q.Name == Tension || q.Name == Tilt:
			m.followReference(w, q)
		case x.share > 1, x.share > calmShare && m.alarms.stands(byLimit, string(q.Name)):
			over = append(over, x)
		}
	}
	for _, r := range m.references {
		if x := m.excessOf(r.Latest, r.change(r.Latest)); r.Beyond >= changeWindows && x.share > 0 {
			over = append(over, x)
		}
	}
	slices.SortStableFunc(over, func(a, b excess) int { return cmp.Compare(b.share, a.share) })
	for _, x := range over {
		i := slices.IndexFunc(found, func(f finding) bool { return f.Subject == string(x.Name) })
		if i < 0 {
			i, found = len(found), append(found, m.limitFinding(w, x))
		}
		f := &found[i]
		f.Quantities, f.Channels = append(f.Quantities, x.Quantity), append(f.Channels, x.Subject)
		if open := m.alarms.find(KindLimit, f.Subject); open != nil {
			f.worse = f.worse || m.hasGrownBeyond(x, open.Quantities)
		}
	}
	for _, r := range m.unmeasured() {
		if r.MissedHours >= relapseHours && !slices.ContainsFunc(found, func(f finding) bool { return f.Subject == string(r.Latest.Name) }) {
			found = append(found, finding{Alarm: Alarm{
				Subject: string(r.Latest.Name), Severity: Warning, Channels: []string{r.Latest.Subject}, Message: r.notKnown(),
				Advice: "Check that its sensor is in place and that the part which it sits on is whole. If the figure is no longer wanted, accept the alarm.",
			}})
		}
	}
	return found
}

// unmeasured returns the references that have a limit, but have had no figure for as long as it takes to call a mode lost.
func (m *Monitor) unmeasured() []reference {
	return slices.DeleteFunc(slices.Clone(m.references), func(r reference) bool {
		return r.Missed < lostWindows || r.Windows < referenceWindows || m.excessOf(r.Latest, 1).share == 0
	})
}

func (r reference) notKnown() string {
	return fmt.Sprintf(quantityWords[r.Latest.Name].what+" has not been measurable for %s.", r.Latest.Subject, units.Spoken(span(r.MissedHours)))
}

// hasGrownBeyond tells whether an excess is twice what its alarm has told, or is a change that it has not told of.
func (m *Monitor) hasGrownBeyond(x excess, told []Quantity) bool {
	i := slices.IndexFunc(m.references, func(r reference) bool { return r.Latest.sameAs(x.Quantity) })
	if i < 0 {
		return len(told) > 0 && x.Value >= 2*told[0].Value
	}
	before := slices.IndexFunc(told, x.sameAs)
	return before < 0 || math.Abs(x.size) >= 2*math.Abs(m.references[i].change(told[before]))
}

func (m *Monitor) limitFinding(w *trackedWindow, x excess) finding {
	words, since := quantityWords[x.Name], w.timeAt(m.alarms.since(byLimit, string(x.Name), w.hours))
	how := fmt.Sprintf("has reached %.3g%s", x.size, words.unit)
	switch x.Name {
	case Tension:
		how = fmt.Sprintf("has changed by %+.1f%%, to %.0f kN", x.size, x.Value)
	case Tilt:
		how = fmt.Sprintf("has changed by %+.2f°", x.size)
	}
	return finding{Alarm: Alarm{
		Subject: string(x.Name), Severity: x.severity, Since: since, Advice: cmp.Or(words.advice, vibrationAdvice),
		Message: fmt.Sprintf(cmp.Or(words.what, "%s")+" %s, beyond the limit of %.3g%s, first seen at %s.", x.Subject, how, x.limit, words.unit, formatTime(since)),
	}}
}

// acceptLimit moves the references of a quantity that are beyond its limit to their latest figures, and tells whether there are any.
// Those that have none lately are learnt again when they do.
func (m *Monitor) acceptLimit(e *openAlarm) (accepted bool) {
	name := QuantityName(e.Subject)
	for i := range m.references {
		if r := &m.references[i]; r.Latest.Name == name && r.Missed >= lostWindows {
			*r, accepted = reference{Latest: r.Latest}, true
		} else if r.Latest.Name == name && r.Beyond >= changeWindows {
			r.Mean, r.Beyond, accepted = r.Mean+r.Latest.Value-r.expected(), 0, true
		}
	}
	return accepted
}
