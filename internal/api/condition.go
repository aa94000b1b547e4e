package api

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
)

// Condition is a structure's state in one word.
type Condition string

// The conditions. Only Fine says that the structure is watched and unchanged.
const (
	InAlarm  Condition = "alarm"    // a warning or critical alarm is not closed
	Silent   Condition = "silent"   // no data, or no usable result
	Waiting  Condition = "waiting"  // the evidence is not in: the window is filling, or the baseline's modes are not seen
	Learning Condition = "learning" // drift alarms are not armed yet
	Fine     Condition = "fine"
)

// leastPatience is the shortest pause in the data that is shown as silence.
const leastPatience = time.Minute

// Summarise sets every structure's Condition, Summary and Unheard, and makes every list
// non-nil, so that none is null in JSON.
func (s *Status) Summarise() {
	s.Structures, s.Alarms = NotNil(s.Structures), NotNil(s.Alarms)
	s.Unusable, s.Destinations = NotNil(s.Unusable), NotNil(s.Destinations)
	for i := range s.Structures {
		structure := &s.Structures[i]
		structure.Alarms, structure.Baseline.Modes = NotNil(structure.Alarms), NotNil(structure.Baseline.Modes)
		structure.Modes, structure.Unheard = NotNil(structure.Modes), s.unheard(structure)
		structure.Condition, structure.Summary = s.conditionOf(structure)
	}
}

// NotNil returns list, or an empty list in place of nil.
func NotNil[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// conditionOf puts a change in the structure before silence, and silence before the sensor alarms that it brings about.
func (s *Status) conditionOf(st *Structure) (Condition, string) {
	if alarm := worst(st.Alarms, alerts.KindDrift, alerts.KindAmplitude, alerts.KindLimit, alerts.KindEvent); alarm != nil {
		return InAlarm, alarm.Message
	}
	if st.Unheard != "" {
		return Silent, st.Unheard
	}
	if alarm := worst(st.Alarms, alerts.KindSensor, alerts.KindSystem); alarm != nil {
		return InAlarm, alarm.Message
	}
	return st.progress()
}

// unheard says why a structure is not being heard, if it is not. Silence shows when it is
// halfway to an alarm, so a logger that is known to send in bursts does not flicker.
func (s *Status) unheard(st *Structure) string {
	if alarm := worst(st.Alarms, alerts.KindSilent); alarm != nil {
		return alarm.Message
	}
	patience := max(leastPatience, units.Seconds(st.SilenceSeconds/2), st.UsualPause)
	switch {
	case !s.Subscribed && s.Time.Sub(s.Started) > leastPatience:
		return "The daemon is not connected to its broker, so no data can arrive."
	case st.LastData.IsZero() && s.Time.Sub(s.Started) > patience:
		return fmt.Sprintf("No samples have arrived on %s since the daemon started.%s", st.Topic, st.lateness())
	case !st.LastData.IsZero() && s.Time.Sub(st.LastData) > patience:
		return fmt.Sprintf("No new samples have arrived for %s.%s", units.Spoken(s.Time.Sub(st.LastData)), st.lateness())
	}
	return ""
}

// lateness explains a silence in which blocks do arrive, but too late to be used.
func (st *Structure) lateness() string {
	for _, c := range st.Live {
		if c.BehindSeconds > 0 {
			return fmt.Sprintf(" What channel %s sends is stamped %s too early to be used; check its clock.", c.Name, units.Spoken(units.Seconds(c.BehindSeconds)))
		}
	}
	return ""
}

// resultInterval is the most data time that may pass without a result while all is well.
func (st *Structure) resultInterval() time.Duration {
	interval := st.WindowSeconds + st.EverySeconds
	if r := st.Recordings; r != nil && r.LengthSeconds > 0 {
		// Short recordings are pooled, until they fill a window at most.
		interval += (math.Ceil(st.WindowSeconds/r.LengthSeconds) + 1) * max(r.IntervalSeconds, st.UsualPause.Seconds())
	}
	return units.Seconds(interval)
}

func (st *Structure) progress() (Condition, string) {
	needed := units.Spoken(units.Seconds(cmp.Or(st.NeededSeconds, st.WindowSeconds)))
	switch {
	case st.LastData.IsZero():
		return Waiting, fmt.Sprintf("Waiting for the first samples on %s.", st.Topic)
	case st.LastResult.IsZero():
		return Waiting, fmt.Sprintf("Samples are arriving. The first result needs %s more of them.", needed)
	case st.LastSample.Sub(st.LastResult) > st.resultInterval():
		return Waiting, fmt.Sprintf("Samples are arriving, but the latest result is %s older than they are. A new one needs %s more of them.",
			units.Spoken(st.LastSample.Sub(st.LastResult)), needed)
	case st.Problem != "":
		return Silent, "The latest window could not be used: " + st.Problem
	case !st.Baseline.Armed && len(st.Modes) == 0:
		return Learning, "Samples are arriving, but the latest window shows no modes to learn from."
	case !st.Baseline.Armed:
		return Learning, fmt.Sprintf("The baseline is %d%% learnt. Drift alarms are not armed yet.", int(100*st.Baseline.Progress))
	case len(st.Modes) == 0:
		return Silent, "Samples are arriving, but the latest window shows no modes."
	case st.Unknown != "":
		return Waiting, st.Unknown
	case !slices.ContainsFunc(st.Modes, func(m alerts.Mode) bool { return m.Expected != nil }):
		return Learning, "None of the modes in the latest window has a baseline yet."
	}
	return Fine, "No lasting change from the baseline."
}

// worst returns the most severe alarm of these kinds that calls for a person, or nil.
func worst(alarms []alerts.Alarm, kinds ...alerts.Kind) *alerts.Alarm {
	var found *alerts.Alarm
	for i, alarm := range alarms {
		if slices.Contains(kinds, alarm.Kind) && alarm.Severity.AtLeast(alerts.Warning) &&
			(found == nil || !found.Severity.AtLeast(alarm.Severity)) {
			found = &alarms[i]
		}
	}
	return found
}
