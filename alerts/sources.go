package alerts

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"modald/internal/base/mqtt/topic"
	"modald/internal/base/units"
)

const (
	// A source is overdue when so many windows, and so much data, have had no fresh reading of it.
	// Two hours lets an hourly weather feed miss one report.
	overdueWindows, overdueAfter = 3, 2 * time.Hour
	// A thermometer is stuck when so many windows, and so much data, have had one reading. Even one that
	// shows whole degrees in a thick wall moves within a week. A condition, such as a gate, need never move.
	stuckWindows, stuckAfter = 12, 7 * 24 * time.Hour
	// A source has leapt when its readings were doubted in leaptWindows. Each window in which
	// they are believed takes back forgivenShare of one, so that a source which flickers is told too.
	leaptWindows, forgivenShare = 3, 0.25
	// sameCelsius allows for the rounding in a mean of equal readings.
	sameCelsius = 1e-6
	// mostSources bounds the thermometers that topic filters can add.
	mostSources = 64

	thermometerPrefix, conditionPrefix = "thermometer ", "condition "
)

// source follows whether one thermometer or condition is heard, believed and, if a thermometer, moves.
type source struct {
	// Subject is that of its alarm: a prefix, then the thermometer's topic or the condition's name.
	Subject string `json:"subject"`
	Heard   bool   `json:"heard"`
	// Missed holds the latest windows without a reading, Repeated those that have
	// read Celsius, and Doubted those whose reading the drift detector did not believe.
	Missed   streak  `json:"missed,omitzero"`
	Repeated streak  `json:"repeated,omitzero"`
	Doubted  streak  `json:"doubted,omitzero"`
	Celsius  float64 `json:"celsius"`
}

// streak is a run of windows from the hour Since, and the time that they cover.
type streak struct {
	Windows float64       `json:"windows"`
	Since   float64       `json:"since_hour"`
	Covered time.Duration `json:"covered_ns"`
}

func (s *streak) add(w *trackedWindow) {
	if s.Windows == 0 {
		s.Since = w.hours
	}
	s.Windows, s.Covered = s.Windows+w.novelty, s.Covered+w.covered
}

func (s source) overdue() bool {
	return s.Missed.Windows >= overdueWindows && s.Missed.Covered >= overdueAfter
}

func (s source) stuck() bool {
	return s.Repeated.Windows >= stuckWindows && s.Repeated.Covered >= stuckAfter
}

func (s source) leapt() bool { return s.Doubted.Windows >= leaptWindows }

// name returns that of the source's readings.
func (s source) name() (name string, isThermometer bool) {
	if name, is := strings.CutPrefix(s.Subject, thermometerPrefix); is {
		return name, true
	}
	return strings.TrimPrefix(s.Subject, conditionPrefix), false
}

// dueSources returns the subjects of the sources that should be heard. A topic
// filter stands for itself until it has found thermometers.
func (m *Monitor) dueSources(fresh []Reading) (subjects []string) {
	var heard []string
	for _, s := range m.sources {
		if name, is := s.name(); is && s.Heard {
			heard = append(heard, name)
		}
	}
	for _, r := range fresh {
		if r.Name != "" && len(heard) < mostSources && !slices.Contains(heard, r.Name) {
			heard = append(heard, r.Name)
		}
	}
	for _, filter := range m.config.Thermometers {
		found := slices.DeleteFunc(slices.Clone(heard), func(name string) bool { return !topic.Overlap(filter, name) })
		if len(found) == 0 {
			found = []string{filter}
		}
		for _, name := range found {
			subjects = append(subjects, thermometerPrefix+name)
		}
	}
	for _, c := range m.config.Conditions {
		subjects = append(subjects, conditionPrefix+c.Name)
	}
	return subjects
}

// fitSources makes the sources those that are due. The alarm of any other closes with the remark.
func (m *Monitor) fitSources(at time.Time, fresh []Reading, remark string) {
	due := m.dueSources(fresh)
	m.sources = slices.DeleteFunc(m.sources, func(s source) bool {
		gone := !slices.Contains(due, s.Subject)
		if gone {
			m.alarms.dismiss(at, remark, bySource, s.Subject)
		}
		return gone
	})
	for _, subject := range due {
		if !slices.ContainsFunc(m.sources, func(s source) bool { return s.Subject == subject }) {
			m.sources = append(m.sources, source{Subject: subject})
		}
	}
}

func (m *Monitor) findSources(w *trackedWindow) (found []finding) {
	m.fitSources(w.time, w.thermometers, "Its readings can be used.")
	for i := range m.sources {
		s := &m.sources[i]
		if name, is := s.name(); m.baseline.Detector.Doubts(name, is) || is && m.baseline.Detector.Doubts("", is) {
			s.Doubted.add(w)
			s.Doubted.Windows = min(s.Doubted.Windows, leaptWindows+1)
		} else {
			s.Doubted.Windows = max(0, s.Doubted.Windows-forgivenShare*w.novelty)
		}
		if read := s.take(w); s.overdue() || s.stuck() || s.leapt() || !read && m.alarms.stands(bySource, s.Subject) {
			found = append(found, finding{Alarm: m.sourceAlarm(w, s)})
		}
	}
	return found
}

// take notes a window's reading, and tells whether it had one.
func (s *source) take(w *trackedWindow) (read bool) {
	if name, is := s.name(); is {
		// A temperature without a name may be any thermometer's.
		i := slices.IndexFunc(w.thermometers, func(r Reading) bool { return (r.Name == name || r.Name == "") && units.ValidCelsius(r.Value) })
		if read = i >= 0; read {
			if celsius := w.thermometers[i].Value; math.Abs(celsius-s.Celsius) > sameCelsius {
				s.Celsius, s.Repeated = celsius, streak{}
			}
			s.Repeated.add(w)
		}
	} else {
		read = slices.ContainsFunc(w.conditions, func(r Reading) bool {
			return conditionPrefix+r.Name == s.Subject && !math.IsNaN(r.Value) && !math.IsInf(r.Value, 0)
		})
	}
	if read {
		s.Heard, s.Missed = true, streak{}
	} else {
		s.Missed.add(w)
	}
	return read
}

func (m *Monitor) sourceAlarm(w *trackedWindow, s *source) Alarm {
	a := Alarm{Subject: s.Subject, Severity: Warning, Since: w.timeAt(s.Missed.Since)}
	name, isThermometer := s.name()
	what := "The thermometer on " + name
	for _, c := range m.config.Conditions {
		if conditionPrefix+c.Name == s.Subject {
			what = "The condition " + c.Name + " on " + c.Topic
		}
	}
	var how string
	switch {
	case !s.Heard:
		how, a.Advice = "has never been heard, though the structure's data has come", "Check the spelling of the topic in the config, and that readings are published on it as numbers."
	case s.leapt() && !s.overdue():
		how, a.Since = "has leapt to readings that cannot be right,", w.timeAt(s.Doubted.Since)
		a.Advice = "Check its unit, its wiring and where it lies. If it was moved or replaced and reads rightly, in the same unit, accept the alarm."
	case s.stuck() && !s.overdue():
		how, a.Since = fmt.Sprintf("has read %.1f °C and nothing else", s.Celsius), w.timeAt(s.Repeated.Since)
		a.Advice = "Restart or replace it. If the temperature there really is constant, move it to where the weather reaches the structure."
	case isThermometer && !slices.Contains(m.config.Thermometers, name):
		how, a.Advice = "has sent no usable reading", "Check its power and its network link. If it is gone for good, accept the alarm."
	default:
		how, a.Advice = "has sent no usable reading", "Check its power and its network link. If it is gone for good, remove it from the config."
	}
	a.Message = fmt.Sprintf("%s %s since %s. Monitoring goes on without it, but small changes may be found later.", what, how, formatTime(a.Since))
	return a
}

// acceptSource believes a source that has leapt, or stops waiting for a thermometer that a filter found. One that the config names stays due.
func (m *Monitor) acceptSource(e *openAlarm) bool {
	name, is := source{Subject: e.Subject}.name()
	if m.baseline.Detector.Doubts(name, is) {
		m.baseline.Detector.Believe(name, is)
	} else if !is || slices.Contains(m.config.Thermometers, name) {
		return false
	}
	m.sources = slices.DeleteFunc(m.sources, func(s source) bool { return s.Subject == e.Subject })
	return true
}
