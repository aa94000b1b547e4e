package alerts

import (
	"cmp"
	"math"
	"slices"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
	"modald/identify"
)

const (
	// An alarm rests on about onsetResults results, whose median starts each mode's mean.
	onsetResults = 3
	// The place is worked out again each time that the windows have grown by locateGrowth,
	// which halves the error bars, up to lastLocateWindows: by then the weather's error is the larger.
	locateGrowth, lastLocateWindows = 4, 100
	// expectationErrorShare is the error of an expected frequency, as a share of one window's
	// scatter. It is not measured: it stands for the weather that the baseline does not explain.
	expectationErrorShare = 0.3
)

// locating counts the windows since the latest drift alarm arose, and tells at which count to locate the damage next.
type locating struct {
	Windows, Next float64
}

// modeMean is a mode's mean over some windows.
type modeMean struct {
	Windows float64
	// Percent is its level above the expected one.
	Percent float64
	Shape   track.Shape
}

// locateDamage gives the latest drift alarm its places, and sharpens them as windows come.
func (m *Monitor) locateDamage(w *trackedWindow, shaken bool) {
	var alarm *openAlarm
	for _, e := range m.alarms.Open {
		if e.Alarm.Kind == KindDrift && e.Alarm.Subject != lostSubject && e.Alarm.Severity.AtLeast(Warning) {
			alarm = e
		}
	}
	if alarm == nil || m.config.Locator == nil || len(m.channels) == 0 {
		return
	}
	l := &m.baseline.Locating
	arose := slices.ContainsFunc(m.alarms.changes, func(c Change) bool {
		return c.Alarm.ID == alarm.Alarm.ID && (c.Transition == WasOpened || c.Transition == WasEscalated)
	})
	switch {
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
		m.setPlaces(w, alarm, m.config.Locator.Locate(m.beforeAndAfter(m.comparableChannels(w))))
	}
}

func (m *Monitor) startMeans(w *trackedWindow) {
	for index := range m.baseline.Modes {
		mode := &m.baseline.Modes[index]
		mode.Since = modeMean{}
		e, known := m.baseline.expectation(index)
		if hz := medianHz(latest(m.event.Recent, onsetResults), index, onsetResults, w.hours); known && hz > 0 {
			mode.Since = modeMean{Windows: 1, Percent: drift.Level(hz) - e.Level}
			// The recent mean of the shapes still holds windows from before the change.
			if index < len(w.usable) && w.usable[index] && !w.modes[index].Guided && w.inStep() {
				mode.Since.Shape.Blend(shapeOf(w.modes[index], len(w.healthy)), w.healthy, 1, 1)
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
			mean.Shape.Blend(shapeOf(mode, len(w.healthy)), w.healthy, w.novelty, math.Inf(1))
		}
	}
}

// beforeAndAfter returns the modes as the baseline expects them and as they have been since the alarm.
func (m *Monitor) beforeAndAfter(comparable []bool) (before, after []identify.Mode) {
	var indices []int
	for index := range m.baseline.Modes {
		if _, known := m.baseline.expectation(index); known && m.baseline.Modes[index].Since.Windows > 0 && !m.ignored(index) {
			indices = append(indices, index)
		}
	}
	level := func(index int) float64 { e, _ := m.baseline.expectation(index); return e.Level }
	slices.SortFunc(indices, func(a, b int) int { return cmp.Compare(level(a), level(b)) })
	for _, index := range indices {
		mode := &m.baseline.Modes[index]
		e, _ := m.baseline.expectation(index)
		was, is := drift.Hz(e.Level), drift.Hz(e.Level+mode.Since.Percent)
		wasShape, isShape := mode.Shape.Baseline.Beside(&mode.Since.Shape, comparable)
		before = append(before, identify.Mode{FrequencyHz: was, FrequencySDHz: was * e.SD / 100 * expectationErrorShare, DampingRatio: mode.Damping, Shape: wasShape})
		after = append(after, identify.Mode{FrequencyHz: is, FrequencySDHz: is * e.SD / 100 / math.Sqrt(mode.Since.Windows), DampingRatio: mode.Damping, Shape: isShape})
	}
	return before, after
}

// setPlaces puts the places in the alarm. That is a change of its own only when they say something new.
func (m *Monitor) setPlaces(w *trackedWindow, e *openAlarm, places []Place) {
	d := diagnosis{places: places}
	if len(places) > 0 {
		d.sentence = m.config.Locator.Describe(places)
	}
	m.alarms.diagnose(w.time, e, d, !sameFinding(e.Alarm.Places, places))
}

// sameFinding tells whether the likeliest place is the same, and its loss within the quarter that the model may be wrong by.
func sameFinding(a, b []Place) bool {
	if len(a) == 0 || len(b) == 0 {
		return len(a) == len(b)
	}
	return a[0].FromM == b[0].FromM && a[0].ToM == b[0].ToM && math.Abs(b[0].StiffnessLossPercent-a[0].StiffnessLossPercent) <= a[0].StiffnessLossPercent/4
}
