package alerts

import (
	"math"
	"slices"

	"modald/alerts/internal/drift"
)

const (
	// beforeResults give the modes as they were before an event, and afterResults clear of it as they
	// are after it: the fewest with a median that ignores a wild one.
	beforeResults, afterResults = 5, 3
	// Shaking keeps at most longestShakenWindows out of the drift test, and the comparison waits no longer.
	longestShakenWindows = 6
	// A shock is stronger than an earlier one at strongerShock times its peak, which is half a step of intensity.
	strongerShock = 1.5
	// A drop across an event counts from noticedPercent, and is a sign of damage from lostStiffnessPercent.
	noticedPercent, lostStiffnessPercent = 0.5, 2.0
	// Shaking that does no harm still softens a building by a few percent, all modes alike, and most
	// of that comes back within a day.
	softeningPercent, recoveryHours = 5.0, 24.0
	// No weather moves a structure's modes by percents within quickWeatherHours.
	quickWeatherHours = 3.0
)

// eventWatch follows an event from its onset until the modes are as before, or a drift alarm has taken over.
type eventWatch struct {
	Recent []pastResult `json:"recent"`
	// Start is the hour at which the latest series of shocks began. It outlasts their alarm.
	Start float64 `json:"start_hour,omitzero"`
	// The rest is set while there are Shocks. End is the hour up to which the last of them lasted.
	Shocks int     `json:"shocks,omitzero"`
	End    float64 `json:"end_hour,omitzero"`
	// Unfinished tells that no end of that shock has been reported, and Unmeasured that one never was.
	Unfinished bool `json:"unfinished,omitzero"`
	Unmeasured bool `json:"unmeasured,omitzero"`
	// Lead tells when the strongest shock came, and Ratio is its PeakRatio.
	Lead  string  `json:"lead,omitzero"`
	Ratio float64 `json:"peak_ratio,omitzero"`
	// Quantities holds the largest of each over all shocks.
	Quantities []Quantity `json:"quantities,omitempty"`
	// Before is each mode's frequency before the first shock, and After holds the latest results since the last.
	Before pastResult   `json:"before,omitzero"`
	After  []pastResult `json:"after,omitempty"`
	// Compared tells that the alarm has told of the modes after the last shock, and Lowered that they are still lower.
	Compared bool `json:"compared,omitzero"`
	Lowered  bool `json:"lowered,omitzero"`
}

// Event raises an event alarm. It is best called as soon as the shaking begins, with Unfinished, and
// again when it has ended. Further shocks belong to the same alarm, and a stronger one reopens it.
//
// The alarm closes once later windows show the modes as they were before, or a drift alarm has taken over.
// If a quantity was beyond its Limit, it stays until a person accepts it.
func (m *Monitor) Event(e Event) []Change {
	s, start, open := &m.event, m.timeline.hours(e.Start), m.alarms.find(KindEvent, "")
	// A shock that comes after the comparison is news, however weak.
	f := finding{worse: s.Compared}
	m.noteShock(e, start)
	// While a shock builds up its alarm is left alone, unless somebody has acknowledged less.
	if open == nil || f.worse || !e.Unfinished || open.State == Acknowledged {
		f.worse = f.worse || e.PeakRatio > strongerShock*s.Ratio
		f.news = f.worse || open == nil || !e.Unfinished && (s.Shocks == 1 || e.PeakRatio >= s.Ratio)
	}
	if f.news {
		s.Lead, s.Ratio = shockLead(e), e.PeakRatio
	}
	if f.Alarm = m.eventAlarm(nil); f.news {
		f.Channels, f.File = slices.Clone(e.Channels), e.File
	} else {
		f.Channels = open.Channels
	}
	f.worse = f.worse || open != nil && f.NeedsAccept && !open.NeedsAccept
	m.alarms.take(e.Start, start, eventWatcher, f)
	return m.alarms.drain()
}

func (m *Monitor) noteShock(e Event, start float64) {
	s := &m.event
	if s.Shocks == 0 {
		s.Before = pastResult{Hour: start}
		for index := range m.baseline.Modes {
			s.Before.FrequencyHz = append(s.Before.FrequencyHz, medianHz(s.Recent, index, beforeResults, start))
		}
	}
	if s.Shocks == 0 || s.Compared {
		s.Start = start
	}
	// A further report of the same shock starts before the last report ended.
	if !s.Unfinished || start > s.End {
		s.Shocks, s.Unmeasured = s.Shocks+1, s.Unmeasured || s.Unfinished
	}
	s.End, s.Unfinished, s.After, s.Compared = m.timeline.hours(e.End), e.Unfinished, nil, false
	s.Quantities = largest(s.Quantities, e.Quantities)
}

// largest returns each quantity of a and b once, with the higher of its upper bounds.
func largest(a, b []Quantity) []Quantity {
	all := slices.Clone(a)
	for _, q := range b {
		switch i := slices.IndexFunc(all, q.sameAs); {
		case !q.finite():
		case i < 0:
			all = append(all, q)
		case q.upperBound() > all[i].upperBound():
			all[i] = q
		}
	}
	return all
}

// holdsEvent tells whether a window holds an event. Shocks that keep coming must not hide drift for long.
func (m *Monitor) holdsEvent(w *trackedWindow) bool {
	s, hours := &m.event, m.config.Window.Hours()
	return s.Shocks > 0 && w.hours-hours < s.End && w.hours-s.Start < longestShakenWindows*hours
}

func (m *Monitor) findEvent(w *trackedWindow) []finding {
	s, open := &m.event, m.alarms.find(KindEvent, "")
	if s.Shocks == 0 || open == nil {
		return nil
	}
	standing := []finding{{covered: true}}
	if w.hours-s.End < m.config.Window.Hours() {
		return standing
	}
	s.Unfinished, s.Unmeasured = false, s.Unmeasured || s.Unfinished
	if !w.empty() {
		s.After = append(latest(s.After, afterResults-1), m.resultWithLeaps(w))
	}
	waited := (w.hours - s.End) / m.period().Hours()
	if len(s.After) < afterResults && waited < longestShakenWindows {
		return standing
	}
	c := m.compareAcrossEvent(w.hours)
	f := finding{Alarm: m.eventAlarm(&c), news: !s.Compared || s.Unmeasured && !open.NeedsAccept}
	f.Channels, s.Compared = open.Channels, true
	s.Lowered = c.lowered && (w.hours-s.End < recoveryHours || c.damaged || open.Severity == Critical)
	// A mode that has fallen far is missing until the tracker is sure of it.
	unsettled := s.Lowered || c.vanished || c.missing > 0 && (waited < lostWindows || c.missing == len(c.modes)) ||
		m.baseline.Armed && !m.baseline.calm() && !m.frequencyAlarmOpen() && w.hours-s.End < recoveryHours
	if unsettled && m.alarms.successor(open) == nil || f.NeedsAccept || !open.Severity.AtLeast(f.Severity) {
		return []finding{f}
	}
	return nil
}

// resultWithLeaps also holds the modes that have leapt, which are no evidence for a baseline that is being learnt.
func (m *Monitor) resultWithLeaps(w *trackedWindow) pastResult {
	r := resultOf(w)
	for index, mode := range w.modes[:min(len(w.modes), len(m.tracker.Tracks))] {
		if mode != nil && m.tracker.Tracks[index].Displaced() && !m.ignored(index) && !slices.Contains(w.doubtful, index) {
			r.FrequencyHz[index] = mode.FrequencyHz
		}
	}
	return r
}

// endEvent leaves the latest comparison in the alarm as it closes.
func (m *Monitor) endEvent(e *openAlarm) string {
	c := m.compareAcrossEvent(m.timeline.Latest)
	a := m.eventAlarm(&c)
	a.Channels = e.Channels
	e.reword(a)
	m.event.forget()
	return ""
}

func (s *eventWatch) forget() { *s = eventWatch{Recent: s.Recent, Start: s.Start} }

// acceptEvent ends an event whose outcome is known. While the baseline is being learnt, no
// drift alarm can follow, so it also takes the frequencies as they now are for normal.
func (m *Monitor) acceptEvent(e *openAlarm) bool {
	if !m.event.Compared && !e.NeedsAccept {
		return false
	}
	if b := &m.baseline; m.event.Lowered && !b.Armed {
		for index := range b.Expected {
			b.Detector.AcceptLevel(index)
		}
		b.Expected = b.Detector.Expect()
	}
	m.event.forget()
	return true
}

// eventComparison holds each mode before and after an event.
type eventComparison struct {
	modes []ModeChange
	names []string
	// missing counts those not found afterwards, and vanished tells that one of them had nearly always been there.
	missing  int
	vanished bool
	// lowered tells that a mode is lower than its scatter explains, or far higher, as when a neighbouring
	// stay has snapped. damaged tells that harmless shaking does not explain it either.
	lowered, damaged bool
	// lostPercent is the largest of those changes, and negative for a rise.
	lostPercent float64
}

func (m *Monitor) compareAcrossEvent(hours float64) (c eventComparison) {
	s, leastPercent, beyondScatter := &m.event, math.Inf(1), false
	for index, beforeHz := range s.Before.FrequencyHz[:min(len(s.Before.FrequencyHz), len(m.baseline.Modes))] {
		if beforeHz <= 0 {
			continue
		}
		change := ModeChange{ID: m.modeID(index), ExpectedHz: beforeHz}
		if afterHz := medianHz(s.After, index, afterResults, math.Inf(1)); afterHz > 0 {
			change = m.modeChange(index, beforeHz, afterHz)
			drop, band, weather := drift.Level(beforeHz)-drift.Level(afterHz), lostStiffnessPercent, false
			if e, known := m.baseline.expectation(index); known {
				// The expectation is for the latest weather, which results from hours before do not share.
				lately := medianHz(s.After, index, min(afterResults, 1+int(1/m.period().Hours())), math.Inf(1))
				band, weather = bandSigmas*e.SD, hours-s.End > quickWeatherHours && math.Abs(drift.Level(lately)-e.Level) < bandSigmas*e.SD
			}
			far := math.Abs(drop) > max(lostStiffnessPercent, 2*band)
			if leastPercent = min(leastPercent, drop); (far || drop > max(noticedPercent, band)) && !weather {
				c.lowered, beyondScatter = true, beyondScatter || far
				if math.Abs(change.DriftPercent) > math.Abs(c.lostPercent) {
					c.lostPercent = -change.DriftPercent
				}
			}
		} else {
			p := &m.baseline.Modes[index].Presence
			c.missing, c.vanished = c.missing+1, c.vanished || !m.ignored(index) && p.Windows > 0 && p.Seen >= reliableRatio*p.Windows
		}
		c.modes, c.names = append(c.modes, change), append(c.names, m.modeName(index))
	}
	softened := c.lostPercent > 0 && c.lostPercent < softeningPercent && leastPercent > c.lostPercent/2 && hours-s.End < recoveryHours
	c.damaged = beyondScatter && !softened
	return c
}

// onset returns the hour at which a change began, given the hour at which it seems to have. A change
// that seems to begin around a shock began with it: windows blur the time, and those that hold shaking are not tested.
func (m *Monitor) onset(hours float64) (at float64, shaken bool) {
	if start := m.event.Start; start != 0 && math.Abs(hours-start) <= longestShakenWindows*m.period().Hours() {
		return start, true
	}
	return hours, false
}
