package web

import (
	"cmp"
	"errors"
	"net/http"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
)

func (h *handlers) acknowledge(r *http.Request, entry *store.Action) (alerts.Alarm, error) {
	return h.changeAlarm(r, entry, h.backend.Acknowledge, "has closed, and needs no acknowledgement")
}

func (h *handlers) accept(r *http.Request, entry *store.Action) (alerts.Alarm, error) {
	return h.changeAlarm(r, entry, h.backend.Accept, "has closed, and there is nothing to accept")
}

func (h *handlers) unaccept(r *http.Request, entry *store.Action) (alerts.Alarm, error) {
	return h.changeAlarm(r, entry, h.backend.UndoAccept, "has not been opened again")
}

// changeAlarm says ifUnknown of an alarm that is in the history, but that change does not know.
func (h *handlers) changeAlarm(r *http.Request, entry *store.Action, change func(string, alerts.Acknowledgement) (alerts.Alarm, error), ifUnknown string) (alerts.Alarm, error) {
	body, err := readBody[api.Acknowledge](r, `{"comment": "text", "revision": 1}`)
	if err != nil {
		return alerts.Alarm{}, err
	}
	ack := alerts.Acknowledgement{Time: entry.Time, By: entry.By, Comment: entry.Comment, Revision: body.Revision}
	if accountOf(r).Shared {
		ack.By = cmp.Or(entry.Signed, entry.By)
	}
	alarm, refused := change(r.PathValue("id"), ack)
	if refused == nil {
		entry.Structure, entry.Alarm = alarm.Structure, alarm.ID
		return h.linked(alarm), nil
	}
	if alarm, err = h.storedAlarm(r); err != nil {
		return alarm, err
	}
	switch {
	case errors.Is(refused, alerts.ErrNoAlarm):
		return alarm, refusal(http.StatusConflict, "alarm %s %s", alarm.ID, ifUnknown)
	case errors.Is(refused, alerts.ErrStaleRevision):
		return alarm, refusal(http.StatusConflict, "%w. Revision %d is %s and says: %s", refused, alarm.Revision, alarm.Severity, alarm.Message)
	case errors.Is(refused, alerts.ErrNotAcceptable), errors.Is(refused, alerts.ErrNotUndoable):
		return alarm, refusal(http.StatusConflict, "alarm %s: %w", alarm.ID, refused)
	}
	return alarm, refused
}

// comment lives in the log alone, so it works on a closed alarm too, and changes nothing.
func (h *handlers) comment(r *http.Request, entry *store.Action) (*store.Action, error) {
	const example = `{"comment": "text"}`
	if _, err := readBody[api.Note](r, example); err != nil || entry.Comment == "" {
		return nil, cmp.Or(err, badRequest("the comment is empty; send JSON like %s", example))
	}
	alarm, err := h.storedAlarm(r)
	entry.Structure, entry.Alarm = alarm.Structure, alarm.ID
	return entry, err
}

func (h *handlers) storedAlarm(r *http.Request) (alerts.Alarm, error) {
	found, err := h.store.Alarms(store.AlarmFilter{ID: r.PathValue("id")})
	if err != nil || len(found) == 0 {
		return alerts.Alarm{}, cmp.Or(err, refusal(http.StatusNotFound, "there is no alarm %q; 'modald alarms' lists them", r.PathValue("id")))
	}
	return found[0], nil
}
