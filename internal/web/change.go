package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/config"
	"modald/internal/store"
)

const (
	maxNameLength, maxCommentLength = 100, 2000
	// maxLabelLength is the monitor's own limit.
	maxLabelLength = 60
	// longestMute keeps a slip of the finger from silencing a structure for years.
	longestMute = 90 * units.Day
)

func checkLength(what, text string, most int) error {
	if utf8.RuneCountInString(text) > most {
		return badRequest("the %s is longer than %d characters; shorten it", what, most)
	}
	return nil
}

func (h *handlers) mute(r *http.Request, entry *store.Action) (alerts.Mute, error) {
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
	entry.Structure, entry.Comment = structure.Name, cmp.Or(entry.Comment, mute.Reason)
	entry.Detail = fmt.Sprintf("for %s from %s", config.Duration(mute.Until.Sub(mute.From)), mute.From.Format("2006-01-02 15:04 UTC"))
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

func (h *handlers) unmute(r *http.Request, entry *store.Action) (struct{}, error) {
	structure, err := h.configured(r)
	if err != nil {
		return struct{}{}, err
	}
	entry.Structure, entry.Detail = structure.Name, "ended"
	return struct{}{}, h.backend.Mute(structure.Name, alerts.Mute{})
}

func (h *handlers) resetBaseline(r *http.Request, entry *store.Action) (api.Baselines, error) {
	// A reset disarms drift alarms for days, so even the only structure has to be named.
	if r.URL.Query().Get("structure") == "" {
		return api.Baselines{}, badRequest("name the structure whose baseline is to start again, with ?structure=NAME")
	}
	structure, err := h.configured(r)
	if err == nil {
		entry.Structure, entry.Detail = structure.Name, fmt.Sprint("reset, in place of number ", structure.Baseline.Number)
		err = h.backend.ResetBaseline(structure.Name)
	}
	if err != nil {
		return api.Baselines{}, err
	}
	return h.baselines(r)
}

func (h *handlers) restoreBaseline(r *http.Request, entry *store.Action) (api.Baselines, error) {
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
	entry.Structure, entry.Detail = all.Structure, fmt.Sprint("restored number ", body.Number)
	if err := h.backend.RestoreBaseline(all.Structure, body.Number); err != nil {
		return all, err
	}
	return h.baselines(r)
}

func (h *handlers) setMode(r *http.Request, entry *store.Action) (api.Baselines, error) {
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
	entry.Structure, entry.Detail = structure.Name, body.ID
	if body.Label != nil {
		*body.Label = strings.Join(strings.FieldsFunc(*body.Label, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
		if err := checkLength("label", *body.Label, maxLabelLength); err != nil {
			return api.Baselines{}, err
		}
		entry.Detail += " labelled “" + *body.Label + "”"
	}
	if body.Ignore != nil {
		entry.Detail += map[bool]string{true: " ignored", false: " heeded"}[*body.Ignore]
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
