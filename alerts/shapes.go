package alerts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
	"modald/internal/base/dsp"
)

const shapeSubject = "shape"

const (
	// A shape has changed when 1 − MAC between its recent mean and its baseline exceeds
	// leastShapeChange, which is a turn by 11°, and shapeOverScatter times what single windows show.
	leastShapeChange, shapeOverScatter = 0.04, 4.0
	// Below backShare of that limit a shape counts as unchanged. The gap keeps an alarm from flickering.
	backShare = 0.5

	// These count windows that do not overlap.
	recentShapeWindows  = 3.0    // averaged into the recent shape
	lastingShapeWindows = 5.0    // for which a change must last, since a passing load bends shapes too
	leastShapeWindows   = 6.0    // learnt before a shape is tested
	shapeScatterWindows = 1000.0 // a week of the default windows, so that the scatter follows the seasons
	settledShapeWindows = 100.0  // after which an armed baseline all but stops following
)

// shapeWatch compares a mode's recent shape with its baseline.
type shapeWatch struct {
	Baseline track.Shape `json:"baseline"`
	Recent   track.Shape `json:"recent"`
	// Scatter is the mean of 1 − MAC over Windows single windows of the sound structure.
	Scatter float64 `json:"mac_scatter"`
	Windows float64 `json:"windows"`
	// Unlike counts the windows for which the shape has been unlike its baseline, from the hour UnlikeSince.
	Unlike      float64 `json:"unlike_windows"`
	UnlikeSince float64 `json:"unlike_since_hour"`
	Latch       latch   `json:"changed,omitzero"`
	// MAC and Differences, by channel, describe the change while the latch is on.
	MAC         float64   `json:"mac"`
	Differences []float64 `json:"differences,omitempty"`
	// Reported is the 1 − MAC that the alarm has told of.
	Reported float64 `json:"reported_change,omitzero"`
	// Unverifiable tells that the channels which showed the change were removed, so that no return can be seen.
	Unverifiable bool `json:"unverifiable,omitzero"`
}

func (s *shapeWatch) limit() float64 { return max(leastShapeChange, shapeOverScatter*s.Scatter) }

// change returns how far a shape lies from the baseline, as a share of the limit.
func (s *shapeWatch) change(shape []float64, channels []bool) float64 {
	if len(shape) != len(channels) {
		return 0
	}
	return (1 - s.Baseline.MAC(shape, channels)) / s.limit()
}

func (s *shapeWatch) clearChange() {
	*s = shapeWatch{Baseline: s.Baseline, Recent: s.Recent, Scatter: s.Scatter, Windows: s.Windows}
}

// comparableChannels tells at which channels a window's shapes can be held against the baseline's.
func (m *Monitor) comparableChannels(w *trackedWindow) []bool {
	comparable, inStep := slices.Clone(w.healthy), w.inStep()
	for c := range comparable {
		comparable[c] = comparable[c] && inStep && !m.sensors[c].Change.On
	}
	return comparable
}

func (m *Monitor) watchShapes(w *trackedWindow) {
	if !w.inStep() {
		return
	}
	b, comparable := &m.baseline, m.comparableChannels(w)
	var lasting []int
	for index, mode := range w.modes {
		if !w.usable[index] || len(mode.Shape) == 0 {
			continue
		}
		s, shape := &b.Modes[index].Shape, w.shapeOf(mode)
		if mode.Guided {
			// Its shape is an average over hours: good to show, but no evidence of this window.
			if s.Windows == 0 {
				s.Baseline = track.Shape{}
				s.Baseline.Blend(shape, comparable, w.novelty, 1)
			}
			continue
		}
		unchanged := s.take(w, shape, comparable, m.period())
		if s.Unlike >= lastingShapeWindows && !s.Latch.On {
			lasting = append(lasting, index)
		}
		if unchanged && !s.Latch.On && !m.alarms.Muting && (b.calm() || !b.Armed) {
			s.learn(w, shape, comparable, b.Armed)
		}
	}
	m.watchChangedChannels(w, comparable)
	if len(lasting) == 0 || m.blameChannel(w, comparable, b.Modes[lasting[0]].Shape.UnlikeSince) {
		return
	}
	for _, index := range lasting {
		if s := &b.Modes[index].Shape; b.Armed {
			s.holdChange(w, comparable)
		} else {
			*s = shapeWatch{} // the mean of two shapes is neither, so the learning starts again
		}
	}
}

// take takes in one window's shape, and tells whether the mode is as the baseline has it.
func (s *shapeWatch) take(w *trackedWindow, shape []float64, comparable []bool, period time.Duration) (unchanged bool) {
	if s.Unlike == 0 && 1-s.Recent.MAC(shape, w.healthy) > s.limit() && !s.Latch.On {
		s.Recent = track.Shape{} // so that a sudden change is measured whole
	}
	s.Recent.Blend(shape, w.healthy, w.novelty, recentShapeWindows)
	if s.Windows < leastShapeWindows {
		return true
	}
	// The window itself must be unlike too, or one wild estimate would linger in the mean.
	recent := s.change(s.Recent.Values, comparable)
	change := min(recent, s.change(shape, comparable)/backShare)
	if change > 1 {
		if s.Unlike == 0 && !s.Latch.On {
			s.UnlikeSince = w.hours
		}
		s.Unlike = min(s.Unlike+w.novelty, lastingShapeWindows)
	} else {
		s.Unlike = max(0, s.Unlike-w.novelty)
	}
	switch {
	case !s.Latch.On:
	case s.Unverifiable || s.changeHidden(comparable):
		s.Latch.hold(w.hours)
	case change > backShare:
		s.holdChange(w, comparable)
	default:
		if s.Latch.ease(w.hours, recentShapeWindows*period.Hours(), relapseHours); !s.Latch.On {
			s.Unlike, s.Reported = 0, 0
		}
	}
	// A lone wild window belongs to the scatter. Without such windows it would be learnt too small.
	return recent < backShare || s.Unlike <= 1 && s.Windows < settledShapeWindows
}

func (s *shapeWatch) holdChange(w *trackedWindow, comparable []bool) {
	s.Latch.hold(w.hours)
	s.MAC, s.Differences = s.Baseline.MAC(s.Recent.Values, comparable), s.Baseline.Differences(s.Recent.Values, comparable)
}

// changeHidden tells whether most of the change lay at channels that cannot be compared. It has then not gone back.
func (s *shapeWatch) changeHidden(comparable []bool) bool {
	var hidden, shown float64
	for c, difference := range s.Differences {
		if comparable[c] {
			shown += difference * difference
		} else {
			hidden += difference * difference
		}
	}
	return hidden > shown || count(comparable) < 2
}

// learn takes in a shape of the sound structure. Once armed, the baseline
// follows so slowly that it cannot absorb a change that creeps.
func (s *shapeWatch) learn(w *trackedWindow, shape []float64, comparable []bool, armed bool) {
	s.Windows += w.novelty
	s.Scatter += (1 - s.Baseline.MAC(shape, comparable) - s.Scatter) * w.novelty / min(s.Windows, shapeScatterWindows)
	weight := w.novelty
	if armed {
		weight *= min(1, settledShapeWindows/s.Windows)
	}
	s.Baseline.Blend(shape, comparable, weight, math.Inf(1))
}

// changedShapes returns the indices of the modes whose shapes have changed.
func (m *Monitor) changedShapes() []int {
	return indicesWhere(m.baseline.Modes, func(mode *learntMode) bool { return mode.Shape.Latch.On })
}

// acceptShapes learns the changed shapes again. Their scatter stays.
func (m *Monitor) acceptShapes(*openAlarm) bool {
	for _, index := range m.changedShapes() {
		s := &m.baseline.Modes[index].Shape
		s.clearChange()
		s.Baseline, s.Windows = s.Recent.Clone(), leastShapeWindows
	}
	return true
}

// cameWithFrequencies tells whether a frequency alarm was raised since a change began, or just before it showed.
func (m *Monitor) cameWithFrequencies(onset time.Time) bool {
	earliest := onset.Add(-recentShapeWindows * m.period())
	return slices.ContainsFunc(m.alarms.Open, func(e *openAlarm) bool { return e.Watcher == byFrequency && e.Start.After(earliest) })
}

// findShapes finds the changes of shape. One damage notifies people once: a change that came
// with a frequency alarm is only recorded, for as long as that alarm is open.
func (m *Monitor) findShapes(w *trackedWindow) []finding {
	changed := m.changedShapes()
	if len(changed) == 0 {
		return nil
	}
	open := m.alarms.find(KindDrift, shapeSubject)
	var news, newCause bool
	for _, index := range changed {
		s := &m.baseline.Modes[index].Shape
		onset := w.timeAt(s.UnlikeSince)
		if s.Reported > 0 {
			if 1-s.MAC < 2*s.Reported+s.limit() {
				continue
			}
			onset = w.time // it has doubled, which is a further change
		}
		s.Reported, news = 1-s.MAC, true
		newCause = newCause || !m.cameWithFrequencies(onset) && (open == nil || onset.After(open.Start))
	}
	a := m.shapeAlarm(w, changed)
	if !newCause && m.frequencyAlarmOpen() {
		a.Severity = Info
	}
	return []finding{{Alarm: a, worse: newCause, news: news}}
}

func (m *Monitor) shapeAlarm(w *trackedWindow, changed []int) Alarm {
	a := Alarm{Subject: shapeSubject, Severity: Warning, Channels: m.mostChangedChannels(changed)}
	var names, figures []string
	for _, index := range changed {
		mode := m.baseline.Modes[index]
		expectedHz := mode.Hz
		if e, known := m.baseline.expectation(index); known {
			expectedHz = drift.Hz(e.Level)
		}
		since, _ := m.onset(mode.Shape.UnlikeSince)
		a.Modes, a.Since = append(a.Modes, m.modeChange(index, expectedHz, mode.Hz)), earlier(a.Since, w.timeAt(since))
		names = append(names, m.modeName(index))
		figures = append(figures, fmt.Sprintf("%.2f for %s at %s Hz (usually %.2f)", mode.Shape.MAC, m.modeID(index), formatHz(mode.Hz), 1-mode.Shape.Scatter))
	}
	where := ""
	if len(a.Channels) > 0 {
		where = fmt.Sprintf(", most at %s %s", plural(len(a.Channels), "channel", "channels"), list(a.Channels))
	}
	a.Message = fmt.Sprintf("The structure has moved in a different pattern since about %s: the shape of %s %s has changed%s. The match with the baseline (MAC) is %s.",
		formatTime(a.Since), plural(len(names), "mode", "modes"), list(names), where, list(figures))
	a.Advice = "Check that those sensors have not been moved, swapped or come loose, then have an engineer inspect the structure near them. " +
		"If the change is understood, accept the alarm."
	return a
}

// mostNamedChannels is as many as a message can name and still point somewhere.
const mostNamedChannels = 3

// mostChangedChannels names the channels that have changed at least half as much as any.
func (m *Monitor) mostChangedChannels(indices []int) []string {
	change := make([]float64, len(m.channels))
	for _, index := range indices {
		dsp.Axpy(1, m.baseline.Modes[index].Shape.Differences, change)
	}
	most := indicesWhere(change, func(size float64) bool { return size > 0 && size >= slices.Max(change)/2 })
	slices.SortStableFunc(most, func(a, b int) int { return cmp.Compare(change[b], change[a]) })
	return convertAll(most[:min(len(most), mostNamedChannels)], m.channelName)
}
