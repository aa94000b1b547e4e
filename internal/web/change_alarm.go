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

// changeAlarm acknowledges, accepts or reopens an alarm, as the entry's action says.
func (h *handlers) changeAlarm(r *http.Request, entry *store.Action) (alerts.Alarm, error) {
	body, err := readBody[api.Acknowledge](r, `{"comment": "text", "revision": 1}`)
	if err != nil {
		return alerts.Alarm{}, err
	}
	ack := alerts.Acknowledgement{Time: entry.Time, By: entry.By, Comment: entry.Comment, Revision: body.Revision}
	if accountOf(r).Shared {
		ack.By = cmp.Or(entry.Signed, entry.By)
	}
	entry.Alarm = r.PathValue("id")
	alarm, failure := h.apply(entry, ack)
	if failure == nil {
		return h.linked(alarm)[0], nil
	}
	switch alarm, err = h.storedAlarm(r); {
	case err != nil:
		return alarm, err
	case alarm.End != nil && entry.Action != api.ActionUnaccept:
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
func (h *handlers) comment(r *http.Request, entry *store.Action) (*store.Action, error) {
	const example = `{"comment": "text"}`
	if _, err := readBody[api.Note](r, example); err != nil || entry.Comment == "" {
		return nil, cmp.Or(err, badRequest("the comment is empty; send JSON like %s", example))
	}
	alarm, err := h.storedAlarm(r)
	if err == nil {
		entry.Structure, entry.Alarm = alarm.Structure, alarm.ID
		h.store.Record(*entry)
	}
	return entry, err
}

func (h *handlers) storedAlarm(r *http.Request) (alerts.Alarm, error) {
	found, err := h.store.Alarms(store.AlarmFilter{ID: r.PathValue("id")})
	if err != nil || len(found) == 0 {
		return alerts.Alarm{}, cmp.Or(err, refusal(http.StatusNotFound, "there is no alarm %q; 'modald alarms' lists them", r.PathValue("id")))
	}
	return found[0], nil
}
