package report

import (
	"cmp"
	"html/template"
	"slices"
	"strings"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/prose"
	"modald/internal/inspect/locate"
	"modald/internal/plot"
	"modald/internal/store"
)

// mostIncidents keeps a flapping sensor from making a report of a thousand pages.
const mostIncidents = 200

// incident is an alarm as it stands, but with the message, advice and causes that it last had while open.
type incident struct {
	alerts.Alarm
	// Where names the causes, and is empty without any.
	Where    string
	Profiles []template.HTML
	// Steps are those that the page and the CSV show, less a message that stands above them already.
	Steps []api.Step
}

// readIncidents returns the alarms about the structure first, then those about its instruments, each with the newest first.
func readIncidents(st *store.Store, structure api.Structure, alarms []alerts.Alarm) (incidents []incident, more bool, err error) {
	rank := func(a alerts.Alarm) int {
		return -slices.Index([]alerts.Kind{alerts.KindAmplitude, alerts.KindLimit, alerts.KindEvent, alerts.KindDrift}, a.Kind)
	}
	alarms = slices.SortedStableFunc(slices.Values(alarms), func(a, b alerts.Alarm) int { return cmp.Compare(rank(a), rank(b)) })
	for _, alarm := range alarms[:min(mostIncidents, len(alarms))] {
		in, err := retell(st, alarm)
		if err != nil {
			return nil, false, err
		}
		if model := structure.Model; model != nil {
			limit := limitOf(structure.Limits, alerts.Quantity{Name: alerts.StoreyDrift})
			in.Where, in.Profiles = locate.Explain(*model, in.Causes), plot.Drifts(in.Quantities, model.EdgesM(), limit.Warning, limit.Critical)
		}
		incidents = append(incidents, in)
	}
	return incidents, len(alarms) > mostIncidents, nil
}

func retell(st *store.Store, alarm alerts.Alarm) (incident, error) {
	in := incident{Alarm: alarm}
	in.Causes = locate.CausesOf(alarm)
	changes, err := st.Changes(alarm.ID)
	for _, change := range changes {
		if a := change.Alarm; a.State != alerts.Closed {
			in.Message, in.Advice, in.Causes = a.Message, a.Advice, locate.CausesOf(a)
		}
	}
	if err == nil {
		in.Steps, err = api.History(st, alarm.ID)
	}
	for i, step := range in.Steps {
		if step.What == api.StepAccepted && alarm.End != nil && step.Time.Equal(*alarm.End) {
			step.Message = alarm.Message // which says what was accepted
		}
		in.Steps[i].Message = strings.TrimPrefix(step.Message, in.Message)
	}
	return in, err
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
		alerts.KindLimit: "Beyond a limit", alerts.KindSensor: "Sensor fault", alerts.KindSilent: "No data", alerts.KindSystem: "Monitoring system",
	}[in.Kind], string(in.Kind))
}

// Unnamed tells that the message does not name the causes itself.
func (in incident) Unnamed() bool { return !strings.Contains(in.Message, in.Where) }
