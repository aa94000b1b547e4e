package alerts

import (
	"cmp"
	"math"
	"slices"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
	"modald/identify"
	"modald/internal/base/dsp"
)

const (
	// An alarm rests on about onsetResults results, whose median starts each mode's mean.
	onsetResults = 3
	// The place is worked out again each time that the windows have grown by locateGrowth,
	// which halves the error bars, up to lastLocateWindows: by then the weather's error is the larger.
	locateGrowth, lastLocateWindows = 4, 100
	// expectationErrorShare is the error of an expected frequency or shape, as a share of one window's
	// scatter. It is not measured: it stands for the weather that the baseline does not explain.
	expectationErrorShare = 0.3
)

// A Diagnoser is a Locator that also tells other causes from lost stiffness. A Monitor asks it in place of Locate and Describe.
type Diagnoser interface {
	Locator
	// Diagnose takes the modes as Locate does. It ranks the causes, or returns none
	// if it cannot tell, and names the likeliest in a sentence and says what to do.
	Diagnose(before, after []identify.Mode) (causes []Cause, sentence, advice string)
}

// PlacesOf returns the causes that are lost stiffness.
func PlacesOf(causes []Cause) (places []Place) {
	for _, c := range causes {
		if c.Kind == CauseStiffness {
			places = append(places, Place{FromM: c.FromM, ToM: c.ToM, Probability: c.Probability, StiffnessLossPercent: c.SizePercent})
		}
	}
	return places
}

// locating counts the windows since the latest drift alarm arose, and tells at which count to locate the damage next.
type locating struct {
	Windows float64 `json:"windows"`
	Next    float64 `json:"next_windows"`
}

// modeMean is a mode's mean over some windows.
type modeMean struct {
	Windows float64 `json:"windows"`
	// Percent is its level above the expected one.
	Percent float64     `json:"drift_percent"`
	Shape   track.Shape `json:"shape"`
}

// locateDamage gives the latest drift alarm its causes, and sharpens them as windows come.
func (m *Monitor) locateDamage(w *trackedWindow, shaken bool) {
	var alarm *openAlarm
	for _, e := range m.alarms.Open {
		if e.Kind == KindDrift && e.Subject != lostSubject && e.Severity.AtLeast(Warning) {
			alarm = e
		}
	}
	if alarm == nil || m.config.Locator == nil || len(m.channels) == 0 {
		return
	}
	l := &m.baseline.Locating
	arose := slices.ContainsFunc(m.alarms.changes, func(c Change) bool {
		return c.Alarm.ID == alarm.ID && (c.Transition == WasOpened || c.Transition == WasEscalated)
	})
	switch {
	case m.dipMayRecover(w):
		l.Next = 0 // shaking softens every joint for some hours, and that has no place
		return
	case arose || l.Next == 0:
		*l = locating{Windows: 1, Next: 1}
		m.startMeans(w)
	case shaken || w.empty() || l.Next > lastLocateWindows:
		return
	default:
		l.Windows += w.novelty
		m.extendMeans(w)
	}
	if l.Windows >= l.Next {
		l.Next *= locateGrowth
		d := m.diagnose(m.beforeAndAfter(m.comparableChannels(w)))
		m.alarms.diagnose(w.time, alarm, d, !sameFinding(likeliest(alarm.Places, alarm.Causes), likeliest(d.places, d.causes)))
	}
}

func (m *Monitor) startMeans(w *trackedWindow) {
	for index, mode := range m.baseline.Modes {
		mode.Since = modeMean{}
		e, known := m.baseline.expectation(index)
		if hz := medianHz(latest(m.event.Recent, onsetResults), index, onsetResults, w.hours); known && hz > 0 {
			mode.Since = modeMean{Windows: 1, Percent: drift.Level(hz) - e.Level}
			// The recent mean of the shapes still holds windows from before the change.
			if index < len(w.usable) && w.usable[index] && !w.modes[index].Guided && w.inStep() {
				mode.Since.Shape.Blend(w.shapeOf(w.modes[index]), w.healthy, 1, 1)
			}
		}
	}
}

func (m *Monitor) extendMeans(w *trackedWindow) {
	for index, usable := range w.usable {
		e, known := m.baseline.expectation(index)
		if !usable || !known {
			continue
		}
		mean, mode := &m.baseline.Modes[index].Since, w.modes[index]
		mean.Windows += w.novelty
		mean.Percent += (drift.Level(mode.FrequencyHz) - e.Level - mean.Percent) * w.novelty / mean.Windows
		if !mode.Guided && w.inStep() {
			mean.Shape.Blend(w.shapeOf(mode), w.healthy, w.novelty, math.Inf(1))
		}
	}
}

// beforeAndAfter returns the modes as the baseline expects them and as they have been since the alarm.
func (m *Monitor) beforeAndAfter(comparable []bool) (before, after []identify.Mode) {
	b := &m.baseline
	indices := indicesWhere(b.Expected, func(e drift.Expectation) bool { return e.Known })
	slices.SortFunc(indices, func(i, j int) int { return cmp.Compare(b.Expected[i].Level, b.Expected[j].Level) })
	for _, index := range indices {
		mode, e := b.Modes[index], b.Expected[index]
		if mode.Since.Windows == 0 || m.ignored(index) {
			continue
		}
		was, is := drift.Hz(e.Level), drift.Hz(e.Level+mode.Since.Percent)
		since, shapeSD := &mode.Since.Shape, mode.Shape.sd()
		unseen := len(since.Values) == 0
		if unseen {
			since = &mode.Shape.Baseline // its frequency is evidence all the same
		}
		wasShape, isShape := mode.Shape.Baseline.Beside(since, comparable)
		before = append(before, identify.Mode{FrequencyHz: was, FrequencySDHz: was * e.SD / 100 * expectationErrorShare, DampingRatio: mode.Damping,
			Shape: wasShape, ShapeSD: shapeSD * expectationErrorShare, Confirmed: true})
		after = append(after, identify.Mode{FrequencyHz: is, FrequencySDHz: is * e.SD / 100 / math.Sqrt(mode.Since.Windows), DampingRatio: mode.Damping,
			Shape: isShape, ShapeSD: shapeSD / math.Sqrt(mode.Since.Windows), Confirmed: true, Guided: unseen})
	}
	return before, after
}

// sd returns the scatter that single windows have shown in each entry of the shape. With n entries, 1 − MAC is (n − 1)·sd²/|shape|².
func (s *shapeWatch) sd() float64 {
	shape := s.Baseline.Values
	return math.Sqrt(max(0, s.Scatter) * dsp.Dot(shape, shape) / float64(max(1, len(shape)-1)))
}

// diagnose asks the Locator. It leaves the words empty without a finding.
func (m *Monitor) diagnose(before, after []identify.Mode) (d diagnosis) {
	if diagnoser, ok := m.config.Locator.(Diagnoser); ok {
		if causes, sentence, advice := diagnoser.Diagnose(before, after); len(causes) > 0 {
			return diagnosis{sentence, advice, PlacesOf(causes), causes}
		}
	} else if d.places = m.config.Locator.Locate(before, after); len(d.places) > 0 {
		d.sentence = m.config.Locator.Describe(d.places)
	}
	return d
}

// likeliest returns the first cause, or else the first place as one.
func likeliest(places []Place, causes []Cause) Cause {
	switch {
	case len(causes) > 0:
		return causes[0]
	case len(places) > 0:
		return Cause{Kind: CauseStiffness, FromM: places[0].FromM, ToM: places[0].ToM, SizePercent: places[0].StiffnessLossPercent}
	}
	return Cause{}
}

// sameFinding tells whether two causes are one, with sizes within the quarter that the model may be wrong by.
func sameFinding(a, b Cause) bool {
	return a.Kind == b.Kind && a.FromM == b.FromM && a.ToM == b.ToM && math.Abs(b.SizePercent-a.SizePercent) <= a.SizePercent/4
}
