package web

import (
	"errors"
	"net/http"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/config"
)

const (
	maxNameLength, maxCommentLength = 100, 2000
	// longestMute keeps a slip of the finger from silencing a structure for years.
	longestMute = 90 * units.Day
)

func (h *handlers) acknowledge(r *http.Request) (alerts.Alarm, error) {
	return h.changeAlarm(r, h.backend.Acknowledge, "needs no acknowledgement")
}

func (h *handlers) accept(r *http.Request) (alerts.Alarm, error) {
	alarm, err := h.changeAlarm(r, h.backend.Accept, "there is nothing to accept")
	if errors.Is(err, alerts.ErrNotAcceptable) {
		err = refusal(http.StatusConflict, "alarm %s: %w", r.PathValue("id"), err)
	}
	return alarm, err
}

func (h *handlers) changeAlarm(r *http.Request, change func(string, alerts.Acknowledgement) (alerts.Alarm, error), ifClosed string) (alerts.Alarm, error) {
	body, err := readBody[api.Acknowledge](r, `{"by": "name", "comment": "text"}`)
	if err != nil {
		return alerts.Alarm{}, err
	}
	if err := errors.Join(checkLength("name", body.By, maxNameLength), checkLength("comment", body.Comment, maxCommentLength)); err != nil {
		return alerts.Alarm{}, err
	}
	ack := alerts.Acknowledgement{Time: time.Now().UTC(), By: strings.TrimSpace(body.By), Comment: strings.TrimSpace(body.Comment)}
	alarm, err := change(r.PathValue("id"), ack)
	if !errors.Is(err, alerts.ErrNoAlarm) {
		return h.linked(alarm), err
	}
	if _, err := h.alarm(r); err != nil {
		return alarm, err
	}
	return alarm, refusal(http.StatusConflict, "alarm %s has closed, and %s", r.PathValue("id"), ifClosed)
}

func checkLength(what, text string, most int) error {
	if utf8.RuneCountInString(text) > most {
		return badRequest("the %s is longer than %d characters; shorten it", what, most)
	}
	return nil
}

func (h *handlers) mute(r *http.Request) (alerts.Mute, error) {
	structure, err := h.configured(r)
	if err != nil {
		return alerts.Mute{}, err
	}
	body, err := readBody[api.Mute](r, `{"for": "6h", "reason": "text"}`)
	if err != nil {
		return alerts.Mute{}, err
	}
	mute, err := mutePeriod(body, time.Now())
	if err != nil {
		return mute, err
	}
	return mute, h.backend.Mute(structure.Name, mute)
}

func mutePeriod(request api.Mute, now time.Time) (alerts.Mute, error) {
	length, err := units.ParseDuration(request.For)
	if err != nil {
		return alerts.Mute{}, badRequest("for: %w", err)
	}
	if request.From.IsZero() {
		request.From = now
	}
	mute := alerts.Mute{From: request.From.UTC(), Until: request.From.Add(length).UTC(), Reason: strings.TrimSpace(request.Reason)}
	switch {
	case length > longestMute:
		return mute, badRequest("a mute lasts at most %s; renew it if the work goes on", config.Duration(longestMute))
	case length == 0 || !mute.Until.After(now):
		return mute, badRequest("that mute would be over already; give a longer time or a later start")
	case mute.From.After(now.AddDate(1, 0, 0)):
		return mute, badRequest("that mute starts more than a year from now; check the date")
	}
	return mute, checkLength("reason", mute.Reason, maxCommentLength)
}

func (h *handlers) unmute(r *http.Request) (struct{}, error) {
	structure, err := h.configured(r)
	if err != nil {
		return struct{}{}, err
	}
	return struct{}{}, h.backend.Mute(structure.Name, alerts.Mute{})
}

func (h *handlers) resetBaseline(r *http.Request) (api.Baselines, error) {
	// A reset disarms drift alarms for days, so even the only structure has to be named.
	if r.URL.Query().Get("structure") == "" {
		return api.Baselines{}, badRequest("name the structure whose baseline is to start again, with ?structure=NAME")
	}
	structure, err := h.configured(r)
	if err == nil {
		err = h.backend.ResetBaseline(structure.Name)
	}
	if err != nil {
		return api.Baselines{}, err
	}
	return h.baselines(r)
}

func (h *handlers) restoreBaseline(r *http.Request) (api.Baselines, error) {
	body, err := readBody[api.Restore](r, `{"number": 1}`)
	if err != nil {
		return api.Baselines{}, err
	}
	all, err := h.baselines(r)
	if err != nil {
		return all, err
	}
	found, restorable := false, false
	for _, old := range all.Earlier {
		if old.Baseline.Number == body.Number {
			found, restorable = true, old.Restorable
		}
	}
	switch {
	case body.Number == all.Current.Number:
		return all, refusal(http.StatusConflict, "baseline %d is the one in use", body.Number)
	case !found:
		return all, refusal(http.StatusNotFound, "%s has no earlier baseline %d; 'modald baseline' lists them", all.Structure, body.Number)
	case !restorable:
		return all, refusal(http.StatusConflict, "baseline %d cannot be restored: the release that retired it kept only its summary", body.Number)
	}
	if err := h.backend.RestoreBaseline(all.Structure, body.Number); err != nil {
		return all, err
	}
	return h.baselines(r)
}

func (h *handlers) setMode(r *http.Request) (api.Baselines, error) {
	structure, err := h.configured(r)
	if err != nil {
		return api.Baselines{}, err
	}
	const example = `{"id": "m1", "label": "first bending", "ignore": false}`
	body, err := readBody[api.ModeChange](r, example)
	if err != nil {
		return api.Baselines{}, err
	}
	if body.Label == nil && body.Ignore == nil {
		return api.Baselines{}, badRequest("give a label, ignore or both, like %s", example)
	}
	if body.Label != nil {
		*body.Label = strings.Join(strings.FieldsFunc(*body.Label, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
		if err := checkLength("label", *body.Label, maxNameLength); err != nil {
			return api.Baselines{}, err
		}
	}
	err = h.backend.SetMode(structure.Name, body.ID, body.Label, body.Ignore)
	if errors.Is(err, alerts.ErrNoMode) {
		err = refusal(http.StatusNotFound, "%s has no mode %q; 'modald baseline' lists them", structure.Name, body.ID)
	}
	if err != nil {
		return api.Baselines{}, err
	}
	return h.baselines(r)
}
