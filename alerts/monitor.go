package alerts

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"modald/alerts/internal/track"
	"modald/identify"
	"modald/window"
)

// MaxModes is the number of modes that a Monitor follows at most.
const MaxModes = track.Most

// Config describes the structure that a Monitor watches.
type Config struct {
	Structure string
	// Channels and RateHz are those of the sensors; a history has none.
	Channels []string
	RateHz   float64
	// Window is the length of a window and Every the time between two. A history
	// may leave them zero, and its windows are then taken to last ten minutes.
	Window, Every time.Duration
	// Learn is how much data is learnt from before drift alarms are armed.
	Learn time.Duration
	// LearnUntil, if set, ends the learning in place of Learn.
	LearnUntil time.Time
	// LimitPercent, if positive, is a fixed limit on how far any mode may lie
	// from its baseline, up or down. It applies during learning too.
	LimitPercent float64
	// Silence is how long data may stay away. Zero means five times Every, but
	// from one minute to thirty.
	Silence time.Duration
	// Thermometers lists the topics, or topic filters, on which temperatures are
	// due. One that is never heard, or goes quiet, raises a sensor alarm.
	Thermometers []string
	// Conditions lists the other measured causes that are due.
	Conditions []Condition
	// AmplitudeLimits follows Channels. Each is the peak, in the channel's unit,
	// above which an amplitude alarm is raised, or 0 for no limit.
	AmplitudeLimits []float64
	// Locator, if set, gives drift alarms their Places.
	Locator Locator
	// Past tells that the windows are old recordings. The alarms that they raise
	// stay Muted, also after a Restore without Past, unless they escalate then.
	Past bool
}

// A Locator tells from a change of the modes where stiffness was lost.
type Locator interface {
	// Locate ranks the places, or returns none if it cannot tell. It is given the
	// modes as the baseline expects them and as they are, in pairs. Their shapes
	// follow Config.Channels, and are 0 at a channel that cannot be compared.
	Locate(before, after []identify.Mode) []Place
	// Describe names the likeliest of the places in one sentence.
	Describe(places []Place) string
}

// Condition is a measured cause of changes in frequency, such as a water level.
type Condition struct {
	// Name is that of its Readings, and Topic where they come from.
	Name, Topic string
}

const historyWindow = 10 * time.Minute

// Monitor watches one structure. It is not safe for concurrent use.
// One made from a Config with only a name can hold a daemon's own system alarms.
type Monitor struct {
	config Config
	state  state
	// These point into state.
	alarms   *book
	baseline *learnt
	timeline *timeline
	// hearing is by the wall clock of this process, and so is not saved.
	hearing hearing
}

// NewMonitor returns a Monitor that has learnt nothing.
func NewMonitor(config Config) *Monitor {
	config.Channels = slices.Clone(config.Channels)
	if config.Window <= 0 {
		config.Window = historyWindow
	}
	if config.Silence <= 0 {
		config.Silence = min(max(5*config.Every, time.Minute), 30*time.Minute)
	}
	m := &Monitor{config: config}
	m.alarms, m.baseline, m.timeline = &m.state.Book, &m.state.Learnt, &m.state.Timeline
	m.state.Channels, m.state.RateHz = config.Channels, config.RateHz
	m.state.Book.structure = config.Structure
	m.state.Learnt.Number = 1
	m.state.Sensors = make([]sensor, len(config.Channels))
	return m
}

type sighting = trackedWindow

// trackedWindow is one window whose modes have been told apart.
type trackedWindow struct {
	thermometers, conditions []Reading
	channels                 []window.Channel
	// usable follows modes, and tells which of them are evidence about the structure.
	usable []bool

	time    time.Time
	celsius float64
	// modes is indexed by place, and nil where a mode was not seen.
	modes []*identify.Mode
	sound []bool
	step
}

func (s *sighting) empty() bool {
	return !slices.ContainsFunc(s.modes, func(mode *identify.Mode) bool { return mode != nil })
}

func (s *sighting) allSound() bool { return !slices.Contains(s.sound, false) }

// Observe judges one window. It is to be called for every window, also one
// that could not be identified.
func (m *Monitor) Observe(o Observation) Report {
	s := m.begin(o.Time, o.TemperatureC, o.Thermometers, o.Conditions)
	s.channels = o.Channels
	for c := range m.config.Channels {
		s.sound = append(s.sound, c >= len(o.Channels) || o.Channels[c].Fault == "")
	}
	modes := slices.DeleteFunc(slices.Clone(o.Modes), func(mode identify.Mode) bool { return !possible(mode.FrequencyHz) })
	slices.SortStableFunc(modes, func(a, b identify.Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	m.place(s, modes)
	if s.inOrder {
		m.judgeSensors(s, o.Channels)
	}
	return m.judge(s)
}

// ObserveRow judges one row of a history, as Observe does once it has given the
// modes their ids. One Monitor takes either rows or windows.
func (m *Monitor) ObserveRow(row Row) Report {
	s := m.begin(row.Time, row.TemperatureC, row.Thermometers, row.Conditions)
	s.sound = slices.Repeat([]bool{true}, len(m.config.Channels))
	for place, hz := range row.FrequencyHz[:min(len(row.FrequencyHz), MaxModes)] {
		if place == len(m.state.Learnt.Modes) {
			m.adopt(place, place+1)
		}
		s.modes = append(s.modes, nil)
		if possible(hz) {
			s.modes[place] = &identify.Mode{FrequencyHz: hz}
		}
	}
	return m.judge(s)
}

func possible(hz float64) bool { return hz > 1e-6 && hz < 1e9 }

func (m *Monitor) begin(at time.Time, celsius *float64, thermometers, conditions []Reading) *sighting {
	s := &sighting{time: at.UTC(), celsius: math.NaN(), step: m.state.Timeline.advance(at, m.config)}
	if celsius != nil {
		s.celsius = *celsius
	}
	if s.thermometers, s.conditions = thermometers, conditions; len(thermometers) == 0 && celsius != nil {
		s.thermometers = []Reading{{Value: *celsius}}
	}
	return s
}

// place has the tracker tell which mode is which.
func (m *Monitor) place(s *sighting, modes []identify.Mode) {
	estimates := make([]track.Estimate, len(modes))
	for e := range modes {
		estimates[e] = track.Estimate{FrequencyHz: modes[e].FrequencyHz, Shape: shapeOf(&modes[e], len(s.sound))}
	}
	tracker := &m.state.Tracker
	var places []int
	if s.inOrder {
		places = tracker.Follow(estimates, s.sound, s.novelty)
	} else {
		places = tracker.Match(estimates, s.sound)
	}
	s.modes = make([]*identify.Mode, len(tracker.Tracks))
	for e, place := range places {
		if place >= 0 {
			s.modes[place] = &modes[e]
		}
	}
	for place, t := range tracker.Tracks {
		if place == len(m.state.Learnt.Modes) || m.state.Learnt.Modes[place].ID != t.ID {
			m.adopt(place, t.ID)
		}
	}
}

// shapeOf returns a mode's shape, or zeros if it has none that fits the channels.
func shapeOf(mode *identify.Mode, channels int) []float64 {
	if len(mode.Shape) != channels || slices.ContainsFunc(mode.Shape, func(v float64) bool { return !(math.Abs(v) < 1e30) }) {
		return make([]float64, channels)
	}
	return mode.Shape
}

// adopt gives a place to a new mode, or with id 0 to none.
func (m *Monitor) adopt(place, id int) {
	l := &m.state.Learnt
	if place == len(l.Modes) {
		l.Modes = append(l.Modes, learntMode{})
	}
	l.Modes[place] = learntMode{ID: id}
	l.forgetMode(place)
}

func (m *Monitor) judge(s *sighting) Report {
	if s.inOrder {
		m.hearing.usable = m.hearing.usable || !s.empty()
		m.markUsable(s)
		m.advanceLearning(s)
		if !m.shaken(s) {
			m.judgeFrequencies(s)
			m.judgeShapes(s)
			m.judgePresence(s)
		}
		m.reportDrift(s)
		m.followEvent(s)
	}
	return Report{Modes: m.tracked(s), Changes: m.state.Book.drain(), OutOfOrder: !s.inOrder}
}

func (m *Monitor) tracked(s *sighting) []Mode {
	var modes []Mode
	for place, mode := range s.modes {
		if mode != nil {
			modes = append(modes, Mode{ID: m.modeID(place), Mode: *mode, Expected: m.expectation(s, place)})
		}
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return modes
}

func (m *Monitor) modeID(place int) string { return "m" + strconv.Itoa(m.state.Learnt.Modes[place].ID) }

func (m *Monitor) modeName(index int) string { return m.modeID(index) }

func (m *Monitor) ignored(index int) bool { return false }

func (m *Monitor) markUsable(s *trackedWindow) {
	s.usable = make([]bool, len(s.modes))
	for i, mode := range s.modes {
		if mode == nil || mode.DampingRatio < 0.05*m.baseline.Modes[i].Damping {
			continue
		}
		s.usable[i] = m.baseline.Modes[i].Shape.Baseline.Visible(s.sound) >= 0.1
		if s.usable[i] {
			m.baseline.Modes[i].Hz = mode.FrequencyHz
		}
	}
}
