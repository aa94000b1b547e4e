package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
)

const revisionExample, commentExample = `{"comment": "text", "revision": 1}`, `{"comment": "text"}`

// answerAlarm acknowledges, accepts or reopens an alarm, as the entry's action says.
func (c change) answerAlarm(body api.Acknowledge) (alerts.Alarm, error) {
	ack := alerts.Acknowledgement{Time: c.entry.Time, By: c.entry.By, Comment: c.entry.Comment, Revision: body.Revision}
	if accountOf(c.request).Shared {
		ack.By = cmp.Or(c.entry.Signed, c.entry.By)
	}
	alarm, failure := c.apply(c.entry, ack)
	if failure == nil {
		return c.linked(alarm)[0], nil
	}
	alarm, err := c.storedAlarm(c.request)
	switch {
	case err != nil:
		return alarm, err
	case alarm.End != nil && c.entry.Action != api.ActionUnaccept:
		failure = errors.New("it has closed, and there is nothing to accept or acknowledge")
	case errors.Is(failure, alerts.ErrStaleRevision):
		failure = fmt.Errorf("%w. Revision %d is %s and says: %s", failure, alarm.Revision, alarm.Severity, alarm.Message)
	}
	return alarm, refusal(http.StatusConflict, "alarm %s: %w", alarm.ID, failure)
}

// apply asks the running daemon whose alarm it is, so that it works while the store does not.
func (h *handlers) apply(entry *store.Action, ack alerts.Acknowledgement) (alerts.Alarm, error) {
	action, id := entry.Action, entry.Alarm
	if action == api.ActionAck {
		return h.backend.Acknowledge(id, ack, entry)
	}
	status, isIt := h.backend.Status(), func(a alerts.Alarm) bool { return a.ID == id }
	for _, s := range status.Structures {
		switch controls, gone := h.backend.Controls(s.Name); {
		case gone == nil && action == api.ActionAccept && slices.ContainsFunc(s.Alarms, isIt):
			return controls.Accept(id, ack, entry)
		case gone == nil && action == api.ActionUnaccept && slices.Contains(s.Undoable, id):
			return controls.UndoAccept(id, ack, entry)
		}
	}
	if action == api.ActionUnaccept {
		return alerts.Alarm{}, alerts.ErrNotUndoable
	}
	return alerts.Alarm{}, alerts.ErrNotAcceptable
}

// comment lives in the log alone, so it works on a closed alarm too, and changes nothing.
func (c change) comment(api.Note) (*store.Action, error) {
	if c.entry.Comment == "" {
		return nil, badRequest("the comment is empty; send JSON like %s", commentExample)
	}
	alarm, err := c.storedAlarm(c.request)
	if c.entry.Structure = alarm.Structure; err == nil {
		c.store.Record(*c.entry)
	}
	return c.entry, err
}

func (h *handlers) storedAlarm(r *http.Request) (alerts.Alarm, error) {
	found, err := h.store.Alarms(store.AlarmFilter{ID: r.PathValue("id")})
	if err != nil || len(found) == 0 {
		return alerts.Alarm{}, cmp.Or(err, refusal(http.StatusNotFound, "there is no alarm %q; 'modald alarms' lists them", r.PathValue("id")))
	}
	return found[0], nil
}
