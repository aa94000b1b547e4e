package main

import (
	"fmt"
	"slices"

	"modald/alerts"
	"modald/internal/config"
)

// feed is what check says of a table that alarms are sent to.
type feed struct {
	name string
	// person is set if it is known to reach one.
	person bool
	config.Delivery
}

func feedsOf(c *config.Config) (feeds []feed) {
	if a := c.MQTT.Alarms; a != nil {
		feeds = append(feeds, feed{config.AlarmTopicName, false, a.Delivery})
	}
	for _, w := range c.Webhooks {
		feeds = append(feeds, feed{w.Name, false, w.Delivery})
	}
	for _, n := range c.Notifiers {
		feeds = append(feeds, feed{n.Name, true, n.Delivery})
	}
	return feeds
}

func (f feed) String() string {
	text := fmt.Sprintf("sent to %s from %s up", f.name, f.MinSeverity)
	if f.After > 0 {
		text += ", if unacknowledged after " + f.After.String()
	}
	switch {
	case f.Remind.Every == 0:
		return text + "; no reminders"
	case !f.MinSeverity.AtLeast(f.Remind.From):
		return fmt.Sprintf("%s; %s ones repeated every %s", text, f.Remind.From, f.Remind.Every)
	}
	return text + "; repeated every " + f.Remind.Every.String()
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
	case !slices.ContainsFunc(people, func(f feed) bool { return alerts.Warning.AtLeast(f.MinSeverity) }):
		warnings = append(warnings, `no person would be told of a warning, such as a faulty sensor; set min_severity = "warning" in one [[notify]] table`)
	}
	if len(people) > 0 && !slices.ContainsFunc(people, func(f feed) bool { return f.After == 0 }) {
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
