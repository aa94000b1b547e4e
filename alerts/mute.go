package alerts

import (
	"slices"
	"time"
)

// mutes are the maintenance periods.
type mutes struct {
	// Set holds those that people have set: at most one that has begun, and one to come.
	Set []Mute `json:"mutes"`
	// EndedEarly holds those of the config that a person has ended.
	EndedEarly []Mute `json:"ended_mutes"`
	// Muting tells that one was in force at the latest tick.
	Muting bool `json:"muting,omitzero"`
}

func (mute Mute) covers(now time.Time) bool { return !now.Before(mute.From) && now.Before(mute.Until) }

func (mute Mute) samePeriod(other Mute) bool {
	return mute.From.Equal(other.From) && mute.Until.Equal(other.Until)
}

// muted tells whether an alarm notifies nobody. Work on the structure explains no trouble of the gateway's own.
func (s *alarmSet) muted(a Alarm) bool { return (s.Muting || s.past) && a.Kind != KindSystem }

// tickMutes starts and ends the mutes. Alarms that outlast them are announced.
func (m *Monitor) tickMutes(now time.Time) {
	s, over := &m.alarms, func(mute Mute) bool { return !now.Before(mute.Until) }
	s.Set, s.EndedEarly = slices.DeleteFunc(s.Set, over), slices.DeleteFunc(s.EndedEarly, over)
	m.lastTick = now
	s.Muting = slices.ContainsFunc(m.Mutes(), func(mute Mute) bool { return mute.covers(now) })
	for _, e := range s.Open {
		if e.Muted && !s.Muting && !e.Past {
			e.Muted = false
			s.record(now, e, WasUnmuted)
		}
	}
}

// SetMute sets a maintenance period. One that has begun replaces those in force, and one for later
// the one that was set for later. The zero Mute ends those in force or, if there is none, the one set for later.
// While a mute is in force nothing is learnt, and new alarms other than system alarms are marked Muted.
func (m *Monitor) SetMute(now time.Time, mute Mute) []Change {
	s, inForce := &m.alarms, func(other Mute) bool { return other.covers(now) }
	m.lastTick = now
	later := mute.From.After(now) || mute.Until.IsZero() && !slices.ContainsFunc(m.Mutes(), inForce)
	s.Set = slices.DeleteFunc(s.Set, func(other Mute) bool { return other.From.After(now) == later })
	for _, planned := range m.config.Mutes {
		if !later && planned.covers(now) && !slices.ContainsFunc(s.EndedEarly, planned.samePeriod) {
			s.EndedEarly = append(s.EndedEarly, planned)
		}
	}
	mute.From, mute.Until = mute.From.UTC(), mute.Until.UTC()
	s.Set = append(s.Set, mute)
	m.tickMutes(now)
	return s.drain()
}

// Mutes returns the maintenance periods that are in force or to come, the config's among them, the earliest first.
func (m *Monitor) Mutes() []Mute {
	all := slices.Clone(m.alarms.Set)
	for _, planned := range m.config.Mutes {
		if planned.Until.After(m.lastTick) && !slices.ContainsFunc(m.alarms.EndedEarly, planned.samePeriod) {
			all = append(all, planned)
		}
	}
	slices.SortStableFunc(all, func(a, b Mute) int { return a.From.Compare(b.From) })
	return all
}

// Mute returns the maintenance period that is in force, or else the one that a person has set for later, or nil.
func (m *Monitor) Mute() *Mute {
	for _, mute := range m.Mutes() {
		if mute.covers(m.lastTick) || slices.Contains(m.alarms.Set, mute) {
			return &mute
		}
	}
	return nil
}
