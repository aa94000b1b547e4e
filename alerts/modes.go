package alerts

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
	"modald/identify"
)

// possibleHz keeps out what is no frequency, or would overflow the statistics.
func possibleHz(hz float64) bool { return hz > 1e-6 && hz < 1e9 }

// shapeOf returns a mode's shape as it is held against the baseline's.
func (w *trackedWindow) shapeOf(mode *identify.Mode) []float64 { return w.turnedShape(mode, w.yawDeg) }

// turnedShape returns a mode's shape turned about the vertical, or zeros if it has none that fits the channels.
func (w *trackedWindow) turnedShape(mode *identify.Mode, degrees float64) []float64 {
	const largest = 1e30 // its fourth power, as in a MAC, is still finite
	shape := make([]float64, len(w.healthy))
	if len(mode.Shape) == len(shape) && !slices.ContainsFunc(mode.Shape, func(v float64) bool { return !(math.Abs(v) < largest) }) {
		copy(shape, mode.Shape)
	}
	for _, pair := range w.pairs {
		turn(shape, pair[0], pair[1], degrees)
	}
	return shape
}

// trackModes has the tracker tell which mode is which.
func (m *Monitor) trackModes(w *trackedWindow, found []identify.Mode) {
	modes := slices.DeleteFunc(slices.Clone(found), func(mode identify.Mode) bool { return !possibleHz(mode.FrequencyHz) })
	slices.SortStableFunc(modes, func(a, b identify.Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	estimates := make([]track.Estimate, len(modes))
	for e := range modes {
		estimates[e] = track.Estimate{FrequencyHz: modes[e].FrequencyHz, Shape: w.shapeOf(&modes[e]), Confirmed: modes[e].Confirmed}
	}
	var indices []int
	if w.inOrder {
		indices, w.doubtful = m.tracker.Follow(estimates, w.healthy, w.novelty)
	} else {
		indices = m.tracker.Match(estimates, w.healthy)
	}
	w.modes = make([]*identify.Mode, len(m.tracker.Tracks))
	for e, index := range indices {
		if index >= 0 {
			modes[e].Confirmed = m.tracker.Tracks[index].Confirmed()
			w.modes[index] = &modes[e]
		}
	}
	for index, t := range m.tracker.Tracks {
		if index == len(m.baseline.Modes) || m.baseline.Modes[index].ID != t.ID {
			m.startMode(index, t.ID)
		}
		if known := m.baseline.Modes[index]; (!m.baseline.Armed || known.Late && t.Age < lateWindows) && m.tracker.Restless(index) {
			known.Restless = true
		}
	}
}

// startMode gives an index to a new mode, or with id 0 to none.
func (m *Monitor) startMode(index, id int) {
	b := &m.baseline
	if index == len(b.Modes) {
		b.Modes = append(b.Modes, nil)
	}
	b.Modes[index] = &learntMode{ID: id, Late: b.Armed}
	b.forgetMode(index)
	m.event.forgetMode(index)
}

const (
	// The healthy channels must hold leastVisibleShare of what so many channels
	// hold of a mode on average. Less, and they all stand at its nodes.
	leastVisibleShare = 0.15
	// Modes within closePercent of each other may be taken for one when channels are lost.
	closePercent = 8
	// No damage leaves a mode with less than leastDampingShare of its damping.
	leastDampingShare = 0.05
)

// markUsable tells which of a window's modes are evidence about the structure.
func (m *Monitor) markUsable(w *trackedWindow) {
	w.usable = make([]bool, len(w.modes))
	for index, mode := range w.modes {
		known := m.baseline.Modes[index]
		if mode == nil || mode.DampingRatio < leastDampingShare*known.Damping {
			continue // a machine's line in the mode's place
		}
		if index < len(m.tracker.Tracks) && !mode.Confirmed || slices.Contains(w.doubtful, index) || !w.allHealthy() && m.falsifiedByFault(w, index) {
			continue
		}
		// A leap is either damage or a mistake, and the baseline is to learn neither. Only the fixed limit needs it so early.
		if !m.baseline.Armed && m.config.LimitPercent <= 0 && index < len(m.tracker.Tracks) && m.tracker.Tracks[index].Displaced() {
			continue
		}
		known.Hz = mode.FrequencyHz
		m.checkLocal(w, index)
		w.usable[index] = !m.ignored(index)
	}
}

func (m *Monitor) falsifiedByFault(w *trackedWindow, index int) bool {
	tracks := m.tracker.Tracks
	for other, mode := range w.modes {
		if mode == nil && m.baseline.Modes[other].Presence.usual() && math.Abs(tracks[other].Position-tracks[index].Position) < closePercent {
			return true
		}
	}
	healthyShare := float64(count(w.healthy)) / float64(len(w.healthy))
	return m.baseline.Modes[index].Shape.Baseline.Visible(w.healthy) < leastVisibleShare*healthyShare
}

func count(flags []bool) (n int) {
	for _, flag := range flags {
		if flag {
			n++
		}
	}
	return n
}

func indicesWhere[T any](values []T, holds func(T) bool) (indices []int) {
	for i, v := range values {
		if holds(v) {
			indices = append(indices, i)
		}
	}
	return indices
}

// bandSigmas is the half-width of the expected band.
const bandSigmas = 3

func (m *Monitor) reportModes(w *trackedWindow) []Mode {
	var modes []Mode
	comparable := m.comparableChannels(w)
	for index, mode := range w.modes {
		if mode == nil {
			continue
		}
		reported := Mode{ID: m.modeID(index), Label: m.settings[m.baseline.Modes[index].ID].Label, Mode: *mode}
		if e, known := m.baseline.expectation(index); known && m.baseline.Armed {
			hz := drift.Hz(e.Level)
			reported.Expected = &Expectation{
				FrequencyHz: hz, LowHz: drift.Hz(e.Level - bandSigmas*e.SD), HighHz: drift.Hz(e.Level + bandSigmas*e.SD),
				DriftPercent: 100 * (mode.FrequencyHz/hz - 1),
				MAC:          m.baseline.Modes[index].Shape.Baseline.MAC(w.shapeOf(mode), comparable),
			}
		}
		modes = append(modes, reported)
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return modes
}

// modeSettings is what people have said of a mode. It outlasts the baselines, as the id does.
type modeSettings struct {
	Label   string `json:"label,omitzero"`
	Ignored bool   `json:"ignored,omitzero"`
}

func formatID(id int) string { return "m" + strconv.Itoa(id) }

func (m *Monitor) modeID(index int) string { return formatID(m.baseline.Modes[index].ID) }

// modeName returns a mode's id for a message, with its label if it has one.
func (m *Monitor) modeName(index int) string {
	if label := m.settings[m.baseline.Modes[index].ID].Label; label != "" {
		return m.modeID(index) + ` "` + label + `"`
	}
	return m.modeID(index)
}

// ignored tells whether a mode is kept out of drift alarms: by a person, as a sensor's own resonance, or as a machine's line.
func (m *Monitor) ignored(index int) bool {
	mode := m.baseline.Modes[index]
	return m.settings[mode.ID].Ignored || mode.LocalTo != "" || mode.Restless
}

// ErrNoMode is returned for an id that names no mode of the structure.
var ErrNoMode = errors.New("the structure has no mode with that id")

// longestLabel is the number of characters that leave room for the rest of a text message.
const longestLabel = 60

// LabelMode gives a mode a name that messages show beside its id. An empty label removes it.
func (m *Monitor) LabelMode(id, label string) error {
	label = strings.TrimSpace(label)
	if utf8.RuneCountInString(label) > longestLabel || !utf8.ValidString(label) || strings.ContainsFunc(label, unicode.IsControl) {
		return fmt.Errorf("a label must be one line of at most %d characters", longestLabel)
	}
	return m.setMode(id, func(s *modeSettings) { s.Label = label })
}

// IgnoreMode keeps a mode out of alarms, or lets it back in. It is still tracked
// and reported, and keeps what was learnt of it. An alarm that rests on ignored
// modes alone closes, at the latest with the next window.
func (m *Monitor) IgnoreMode(now time.Time, id string, ignore bool) ([]Change, error) {
	if err := m.setMode(id, func(s *modeSettings) { s.Ignored = ignore }); err != nil {
		return nil, err
	}
	for index, mode := range m.baseline.Modes {
		if m.modeID(index) == id && ignore {
			mode.Shape.clearChange()
			mode.Presence.clearAbsence()
		} else if m.modeID(index) == id {
			mode.Restless = false
		}
	}
	const remark = "The mode is ignored from here on."
	if ignore && len(m.changedShapes()) == 0 {
		m.alarms.dismiss(now, remark, byShape)
	}
	if ignore && len(m.lostModes()) == 0 {
		m.alarms.dismiss(now, remark, byLostMode)
	}
	return m.alarms.drain(), nil
}

func (m *Monitor) setMode(id string, edit func(*modeSettings)) error {
	n, _ := strconv.Atoi(strings.TrimPrefix(id, "m"))
	tracked := slices.ContainsFunc(m.tracker.Tracks, func(t track.Track) bool { return t.ID == n })
	learnt := slices.ContainsFunc(m.baseline.Modes, func(mode *learntMode) bool { return mode.ID == n })
	if n <= 0 || id != formatID(n) || !(tracked || learnt) {
		return ErrNoMode
	}
	settings := m.settings[n]
	edit(&settings)
	if m.settings[n] = settings; settings == (modeSettings{}) {
		delete(m.settings, n)
	}
	return nil
}
