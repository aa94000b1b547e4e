package web

import (
	"errors"
	"net/http"
	"strings"
	"time"
	"unicode/utf8"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/units"
)

const (
	maxNameLength, maxCommentLength = 100, 2000
	// longestMute keeps a slip of the finger from silencing a structure for years.
	longestMute = 90 * units.Day
)

func (h *handlers) acknowledge(r *http.Request) (alerts.Alarm, error) {
	body, err := readBody[api.Acknowledge](r, `{"by": "name", "comment": "text"}`)
	if err != nil {
		return alerts.Alarm{}, err
	}
	if err := errors.Join(checkLength("name", body.By, maxNameLength), checkLength("comment", body.Comment, maxCommentLength)); err != nil {
		return alerts.Alarm{}, err
	}
	ack := alerts.Acknowledgement{Time: time.Now().UTC(), By: strings.TrimSpace(body.By), Comment: strings.TrimSpace(body.Comment)}
	alarm, err := h.backend.Acknowledge(r.PathValue("id"), ack)
	if !errors.Is(err, alerts.ErrNoAlarm) {
		return alarm, err
	}
	if _, err := h.alarm(r); err != nil {
		return alarm, err
	}
	return alarm, refusal(http.StatusConflict, "alarm %s has closed, and needs no acknowledgement", r.PathValue("id"))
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
