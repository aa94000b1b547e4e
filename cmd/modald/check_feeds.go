package main

import (
	"fmt"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
	"modald/internal/config"
)

// feed is what check says of a table that alarms are sent to.
type feed struct {
	name string
	// person is set if it is known to reach one.
	person            bool
	least, remindFrom alerts.Severity
	remind, after     time.Duration
}

func feedsOf(c *config.Config) (feeds []feed) {
	add := func(f feed, after config.Duration, reminders func() (time.Duration, alerts.Severity)) {
		f.after = after.Std()
		f.remind, f.remindFrom = reminders()
		feeds = append(feeds, f)
	}
	if a := c.MQTT.Alarms; a != nil {
		add(feed{name: config.AlarmTopicName, least: a.MinSeverity}, a.After, a.Reminders)
	}
	for _, w := range c.Webhooks {
		add(feed{name: w.Name, least: w.MinSeverity}, w.After, w.Reminders)
	}
	for _, n := range c.Notifiers {
		add(feed{name: n.Name, person: true, least: n.MinSeverity}, n.After, n.Reminders)
	}
	return feeds
}

func (f feed) String() string {
	text := fmt.Sprintf("sent to %s from %s up", f.name, f.least)
	if f.after > 0 {
		text += ", if unacknowledged after " + units.FormatDuration(f.after)
	}
	switch {
	case f.remind == 0:
		return text + "; no reminders"
	case !f.least.AtLeast(f.remindFrom):
		return fmt.Sprintf("%s; %s ones repeated every %s", text, f.remindFrom, units.FormatDuration(f.remind))
	}
	return text + "; repeated every " + units.FormatDuration(f.remind)
}

// deliveryWarnings tells how an alarm, or the daemon's own death, could go unnoticed.
func deliveryWarnings(c *config.Config) (warnings []string) {
	feeds := feedsOf(c)
	people := slices.DeleteFunc(slices.Clone(feeds), func(f feed) bool { return !f.person })
	switch {
	case len(feeds) == 0:
		warnings = append(warnings, "no person would be told of an alarm; add a [[notify]] table for mail, chat or a pager")
	case len(people) == 0:
		warnings = append(warnings, "no person would be told of an alarm, unless a program that gets it passes it on; add a [[notify]] table")
	case !slices.ContainsFunc(people, func(f feed) bool { return alerts.Warning.AtLeast(f.least) }):
		warnings = append(warnings, `no person would be told of a warning, such as a faulty sensor; set min_severity = "warning" in one [[notify]] table`)
	}
	if len(people) > 0 && !slices.ContainsFunc(people, func(f feed) bool { return f.after == 0 }) {
		warnings = append(warnings, "no person would be told of an alarm at once; take after out of one [[notify]] table")
	}
	switch {
	case c.Heartbeat != nil:
	case c.MQTT.Alarms != nil && !c.MQTT.BuiltIn():
		warnings = append(warnings, "nothing would notice if modald or this machine stopped, unless something watches the topic "+
			c.MQTT.Alarms.StatusTopic+"; add a [heartbeat] table")
	default:
		warnings = append(warnings, "nothing would notice if modald or this machine stopped; add a [heartbeat] table")
	}
	return warnings
}
