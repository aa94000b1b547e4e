package report

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/prose"
	"modald/internal/inspect/locate"
	"modald/internal/store"
)

// mostIncidents keeps a flapping sensor from making a report of a thousand pages.
const mostIncidents = 200

// incident is an alarm as it stands, but with the message, advice and places that it last had while open.
type incident struct {
	alerts.Alarm
	// Where names the places, and is empty without any.
	Where string
	Steps []step
}

// step is something that happened to an alarm after it was raised.
type step struct {
	Time          time.Time
	What, Comment string
}

// readIncidents returns the alarms about the structure first, then those about its instruments, each with the newest first.
func readIncidents(st *store.Store, structure api.Structure, alarms []alerts.Alarm) (incidents []incident, more bool, err error) {
	rank := func(a alerts.Alarm) int {
		return -slices.Index([]alerts.Kind{alerts.KindAmplitude, alerts.KindEvent, alerts.KindDrift}, a.Kind)
	}
	alarms = slices.SortedStableFunc(slices.Values(alarms), func(a, b alerts.Alarm) int { return cmp.Compare(rank(a), rank(b)) })
	for _, alarm := range alarms[:min(mostIncidents, len(alarms))] {
		changes, err := st.Changes(alarm.ID)
		if err != nil {
			return nil, false, err
		}
		in := retell(alarm, changes)
		if structure.Model != nil {
			in.Where = locate.Describe(*structure.Model, in.Places)
		}
		incidents = append(incidents, in)
	}
	return incidents, len(alarms) > mostIncidents, nil
}

func retell(alarm alerts.Alarm, changes []alerts.Change) incident {
	in := incident{Alarm: alarm}
	var acknowledged alerts.Acknowledgement
	for _, change := range changes {
		a := change.Alarm
		if change.Transition == alerts.WasEscalated {
			in.Steps = append(in.Steps, step{Time: change.Time, What: "Became " + string(a.Severity) + "."})
		}
		if ack := a.Acknowledgement; ack != nil && *ack != acknowledged {
			acknowledged = *ack
			what := "Acknowledged"
			if change.Transition == alerts.WasClosed {
				what = "Accepted"
			}
			if ack.By != "" {
				what += " by " + ack.By
			}
			in.Steps = append(in.Steps, step{ack.Time, what + ".", ack.Comment})
		}
		if a.State != alerts.Closed {
			in.Message, in.Advice, in.Places = a.Message, a.Advice, a.Places
		}
	}
	if alarm.End != nil {
		closed := step{Time: *alarm.End, What: "Closed."}
		if alarm.Message != in.Message {
			closed.What += " " + strings.TrimPrefix(alarm.Message, in.Message)
		}
		in.Steps = append(in.Steps, closed)
	}
	return in
}

// Lead is the message's first sentence, which says what happened without the figures.
func (in incident) Lead() string {
	first, _ := prose.FirstSentence(in.Message)
	return first
}

// Title names the alarm's kind in the owner's words.
func (in incident) Title() string {
	return cmp.Or(map[alerts.Kind]string{
		alerts.KindDrift: "Change in the structure", alerts.KindEvent: "Strong motion", alerts.KindAmplitude: "Vibration above its limit",
		alerts.KindSensor: "Sensor fault", alerts.KindSilent: "No data", alerts.KindSystem: "Monitoring system",
	}[in.Kind], string(in.Kind))
}

// Unnamed tells that the message does not name the places itself.
func (in incident) Unnamed() bool { return !strings.Contains(in.Message, in.Where) }
