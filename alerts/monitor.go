package alerts

import (
	"slices"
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
	// from one minute to thirty. Regular pauses may last longer; see SetStream.
	Silence time.Duration
	// Thermometers lists the topics, or topic filters, on which temperatures are
	// due. One that is never heard, or goes quiet, raises a sensor alarm.
	Thermometers []string
	// Conditions lists the other measured causes that are due.
	Conditions []Condition
	// AmplitudeLimits follows Channels. Each is the peak, in the channel's unit,
	// above which an amplitude alarm is raised, or 0 for no limit.
	AmplitudeLimits []float64
	// Limits bound the quantities of windows and events.
	Limits []Limit
	// Mutes are the planned maintenance periods. One that is taken out ends with the next Tick.
	Mutes []Mute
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

const (
	// historyWindow is the usual length of the records behind a history's rows.
	historyWindow = 10 * time.Minute
	// The default Silence lets a few results go missing, and outlasts a broker's restart.
	silenceResults, shortestSilence, longestSilence = 5, time.Minute, 30 * time.Minute
)

// withDefaults returns a copy that shares no slice with c.
func (c Config) withDefaults() Config {
	c.Channels, c.AmplitudeLimits = slices.Clone(c.Channels), slices.Clone(c.AmplitudeLimits)
	c.Thermometers, c.Conditions = slices.Clone(c.Thermometers), slices.Clone(c.Conditions)
	c.Limits, c.Mutes = slices.Clone(c.Limits), slices.Clone(c.Mutes)
	if c.Window <= 0 {
		c.Window = historyWindow
	}
	if c.Silence <= 0 {
		c.Silence = min(max(silenceResults*c.Every, shortestSilence), longestSilence)
	}
	return c
}

// Monitor watches one structure. It is not safe for concurrent use.
// One made from a Config with only a name can hold a daemon's own system alarms.
type Monitor struct {
	config Config
	state
	// These start afresh with each process.
	lastTick time.Time
	arrivals arrivals
	stream   window.Stats
	evidence evidence
}

// state is all that outlasts a restart. Its size depends on the number of modes, not on time.
type state struct {
	// channels is what every slice by channel follows, and rateHz their rate.
	channels []string
	rateHz   float64

	alarms   alarmSet
	timeline timeline
	tracker  track.Tracker
	baseline baseline
	// lastBaseline is the highest number that a baseline has had.
	lastBaseline int
	// settings holds what people have said of the modes, by id.
	settings map[int]modeSettings

	sensors    []sensor
	sources    []source
	silence    silenceWatch
	event      eventWatch
	amplitude  amplitudeWatch
	references []reference
	accepted   []acceptance
}

// NewMonitor returns a Monitor that has learnt nothing.
func NewMonitor(config Config) *Monitor {
	config = config.withDefaults()
	return &Monitor{config: config, state: state{
		channels: config.Channels, rateHz: config.RateHz, alarms: alarmSet{structure: config.Structure, past: config.Past},
		baseline: baseline{Number: 1}, lastBaseline: 1, settings: map[int]modeSettings{},
		sensors: make([]sensor, len(config.Channels)),
	}}
}

// trackedWindow is one window whose modes have been told apart.
type trackedWindow struct {
	time time.Time
	step
	thermometers, conditions []Reading
	quantities               []Quantity
	// channels is empty for a history. healthy follows Config.Channels, and is false where there is a fault.
	channels []window.Channel
	healthy  []bool
	// yawDeg is the turn of the pairs of horizontal channels that is undone in the shapes.
	pairs  [][2]int
	yawDeg float64
	// modes follows the baseline's, and is nil where a mode was not found. usable
	// tells which of them are evidence about the structure.
	modes  []*identify.Mode
	usable []bool
	// doubtful holds the indices of the modes whose estimates may be strays.
	doubtful []int
	// ringing holds the channels that show a resonance of their own mounting.
	ringing []int
}

func (w *trackedWindow) empty() bool {
	return !slices.ContainsFunc(w.modes, func(mode *identify.Mode) bool { return mode != nil })
}

func (w *trackedWindow) allHealthy() bool { return !slices.Contains(w.healthy, false) }

// inStep tells whether the channels' clocks agree, without which there are no shapes.
func (w *trackedWindow) inStep() bool {
	return !slices.ContainsFunc(w.channels, func(c window.Channel) bool { return c.OutOfStep && c.Fault == "" })
}

// Observe checks one window against the baseline, and learns from it. It is to
// be called for every window, also one that could not be identified.
func (m *Monitor) Observe(o Observation) Report {
	w := m.newWindow(o.Time, o.TemperatureC, o.Thermometers, o.Conditions)
	w.channels, w.quantities = o.Channels[:min(len(o.Channels), len(w.healthy))], o.Quantities
	for c, channel := range w.channels {
		w.healthy[c] = channel.Fault == ""
	}
	w.pairs = horizontalPairs(m.channels)
	w.yawDeg = m.findYaw(w, o.Modes)
	m.trackModes(w, o.Modes)
	return m.check(w)
}

// ObserveRow checks one row of a history, as Observe does once it has given the
// modes their ids. One Monitor takes either rows or windows.
func (m *Monitor) ObserveRow(row Row) Report {
	w := m.newWindow(row.Time, row.TemperatureC, row.Thermometers, row.Conditions)
	for index, hz := range row.FrequencyHz[:min(len(row.FrequencyHz), MaxModes)] {
		if index == len(m.baseline.Modes) {
			m.startMode(index, index+1)
		}
		w.modes = append(w.modes, nil)
		if possibleHz(hz) {
			w.modes[index] = &identify.Mode{FrequencyHz: hz}
		}
	}
	return m.check(w)
}

func (m *Monitor) newWindow(at time.Time, celsius *float64, thermometers, conditions []Reading) *trackedWindow {
	if len(thermometers) == 0 && celsius != nil {
		thermometers = []Reading{{Value: *celsius}}
	}
	return &trackedWindow{
		time: at.UTC(), step: m.timeline.advance(at, m.config), thermometers: thermometers, conditions: conditions,
		healthy: slices.Repeat([]bool{true}, len(m.channels)),
	}
}

func (m *Monitor) check(w *trackedWindow) Report {
	if !w.inOrder {
		return Report{Modes: m.reportModes(w), OutOfOrder: true}
	}
	m.arrivals.modeFound = m.arrivals.modeFound || !w.empty()
	m.watchFaults(w)
	m.markUsable(w)
	m.advanceLearning(w)
	// A structure softens while it is shaken hard, so such a window says nothing of drift.
	shaken := m.holdsEvent(w) || m.holdsHighAmplitude(w)
	if !shaken {
		m.watchFrequencies(w)
		m.watchShapes(w)
		m.watchPresence(w)
		m.event.remember(w, m.config.Window)
	}
	m.review(w, windowWatchers)
	m.locateDamage(w, shaken)
	m.weighEvidence(w)
	return Report{Modes: m.reportModes(w), Changes: m.alarms.drain(), Healthy: !shaken && m.showsHealth(w)}
}

// period returns the usual time from one independent window to the next, by the samples' clock.
func (m *Monitor) period() time.Duration {
	return max(m.config.Window, m.config.Every, m.timeline.usualGap())
}
