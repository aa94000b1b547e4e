package outbox

import (
	"maps"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
)

// chaser decides what one recipient is told beyond the order of its outbox:
// which changes it is spared, and when it is reminded or called in.
//
// It goes by the wall clock from when it first saw an alarm. The alarm's own
// times are those of the samples, which may be hours old after an outage.
type chaser struct {
	Destination
	muted           Muted
	firstLineBroken func(alerts.Alarm) bool
	notices         map[string]store.Notice
	// active are the alarms that are not closed, oldest first.
	active []alerts.Alarm
	// settledAt ends the time, after a failure of its own, in which it says nothing about other destinations.
	settledAt time.Time
}

// review starts and stops each alarm's wait for an acknowledgement. It is given the alarms newest first.
func (c *chaser) review(notices map[string]store.Notice, active []alerts.Alarm, now time.Time) {
	slices.Reverse(active)
	c.notices, c.active, now = notices, active, now.UTC()
	for _, a := range active {
		notice := notices[a.ID]
		if !c.chases(a) {
			notice.Since = time.Time{}
		} else if notice.Since.IsZero() || notice.Since.After(now) { // the clock may have been set back
			notice.Since = now
		}
		if notice.Told.After(now) {
			notice.Told = now
		}
		if notices[a.ID] = notice; notice == (store.Notice{}) {
			delete(notices, a.ID)
		}
	}
}

func (c *chaser) chases(a alerts.Alarm) bool {
	return a.State == alerts.Open && !a.Muted && a.Severity.AtLeast(c.MinSeverity)
}

func (c *chaser) isActive(id string) bool {
	return slices.ContainsFunc(c.active, func(a alerts.Alarm) bool { return a.ID == id })
}

func (c *chaser) forgetClosed() {
	maps.DeleteFunc(c.notices, func(id string, _ store.Notice) bool { return !c.isActive(id) })
}

// passesOn tells whether a change in the outbox is sent. Whoever has heard of an alarm hears all the rest.
func (c *chaser) passesOn(a alerts.Alarm, now time.Time) bool {
	if !c.notices[a.ID].Told.IsZero() {
		return true
	}
	if c.After > 0 {
		return false
	}
	return !aboutDestination(a) || a.State == alerts.Open && c.isActive(a.ID) && !now.Before(c.settledAt)
}

func (c *chaser) told(id string, now time.Time) {
	notice := c.notices[id]
	notice.Told = now.UTC()
	c.notices[id] = notice
}

// dueAt returns when an alarm is next to be sent, and as which step. The time is zero for never.
func (c *chaser) dueAt(a alerts.Alarm) (time.Time, alerts.Transition) {
	switch notice := c.notices[a.ID]; {
	case !c.chases(a):
	case notice.Told.IsZero() && aboutDestination(a) && c.firstLineBroken(a):
		return later(notice.Since, c.settledAt), alerts.WasOpened // nobody is ahead in the line
	case notice.Told.IsZero() && aboutDestination(a):
		return later(notice.Since.Add(c.After), c.settledAt), alerts.WasOpened
	case notice.Told.IsZero() && c.After > 0:
		return notice.Since.Add(c.After), alerts.WasOpened
	case c.Remind > 0 && a.Severity.AtLeast(c.RemindFrom):
		return later(notice.Since, notice.Told).Add(c.Remind), alerts.WasReminded
	}
	return time.Time{}, ""
}

// next returns the message that has been due for longest, or an empty entry.
// It bears the time at which it fell due, so that a retry is the same message.
func (c *chaser) next(now time.Time) (entry sink.Entry) {
	for _, a := range c.active {
		at, step := c.dueAt(a)
		if at.IsZero() || at.After(now) || entry.Change != nil && !at.Before(entry.Change.Time) {
			continue
		}
		// Work on a structure explains no trouble of the gateway's own.
		if a.Kind == alerts.KindSystem || !c.muted(a.Structure) {
			entry = sink.Entry{Change: &alerts.Change{Time: at.UTC(), Transition: step, Alarm: a}, Unacknowledged: now.Sub(c.notices[a.ID].Since)}
		}
	}
	return entry
}
