package api

import (
	"cmp"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/store"
)

// The actions on an alarm, which name their commands, their routes and their entries in the log.
const (
	ActionAck      = "ack"
	ActionAccept   = "accept"
	ActionComment  = "comment"
	ActionUnaccept = "unaccept"
)

// StepAccepted is the closing of an alarm by a person.
const StepAccepted = "accepted"

// Step is one line of an alarm's history.
type Step struct {
	Time time.Time `json:"time"`
	// What is an alerts.Transition, StepAccepted, "unaccepted" or "commented".
	What     string          `json:"what"`
	Severity alerts.Severity `json:"severity,omitempty"`
	Revision int             `json:"revision,omitempty"`
	// By and Comment are those of a person's step.
	By      string `json:"by,omitempty"`
	Comment string `json:"comment,omitempty"`
	// Message is the alarm's, where this step changed it.
	Message string `json:"message,omitempty"`
}

// String says what happened, without the time.
func (s Step) String() string {
	text := s.What
	if s.What == string(alerts.WasOpened) || s.What == string(alerts.WasEscalated) {
		text += " (" + string(s.Severity) + ")"
	}
	if s.By != "" {
		text += " by " + s.By
	}
	if said := cmp.Or(s.Comment, s.Message); said != "" {
		text += ": " + said
	}
	return text
}

// History returns every step of an alarm and every comment on it, the oldest first.
func History(st *store.Store, id string) ([]Step, error) {
	changes, err := st.Changes(id)
	if err != nil {
		return nil, err
	}
	actions, err := st.Actions(store.ActionFilter{Alarm: id})
	steps := stepsOf(changes)
	for _, a := range slices.Backward(actions) {
		if what := map[string]string{ActionComment: "commented", ActionUnaccept: "unaccepted"}[a.Action]; what != "" {
			steps = append(steps, Step{Time: a.Time, What: what, By: Who(a), Comment: a.Comment})
		}
	}
	// An alarm is raised in the samples' time and people act by the wall clock, so only the opening is sure to come first.
	slices.SortStableFunc(steps[min(1, len(steps)):], func(a, b Step) int { return a.Time.Compare(b.Time) })
	return steps, err
}

// Who names the account that acted, and the name that was given beside it.
func Who(a store.Action) string {
	if a.Signed == "" {
		return a.By
	}
	return a.By + " (signed " + a.Signed + ")"
}

// stepsOf tells an accept by a closing that brings a new Acknowledgement.
func stepsOf(changes []alerts.Change) (steps []Step) {
	var before alerts.Alarm
	for _, c := range changes {
		step := Step{Time: c.Time, What: string(c.Transition), Severity: c.Alarm.Severity, Revision: c.Alarm.Revision}
		ack := c.Alarm.Acknowledgement
		closedByHand := c.Transition == alerts.WasClosed && ack != nil && (before.Acknowledgement == nil || !ack.Time.Equal(before.Acknowledgement.Time))
		// An acknowledgement also closes the gateway's alarm about a damaged file.
		if closedByHand && c.Alarm.Kind != alerts.KindSystem {
			step.What = StepAccepted
		}
		if closedByHand || c.Transition == alerts.WasAcknowledged && ack != nil {
			step.By, step.Comment = ack.By, ack.Comment
		} else if c.Alarm.Message != before.Message {
			step.Message = c.Alarm.Message
		}
		steps, before = append(steps, step), c.Alarm
	}
	return steps
}
