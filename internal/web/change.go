package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/config"
	"modald/internal/store"
)

const (
	maxBodyBytes = 32 << 10
	// maxStateBytes bounds the body that holds a baseline. One of 64 channels and as many modes takes a few megabytes.
	maxStateBytes                   = 32 << 20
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

// learnt answers a change of what is learnt, unless it failed.
func (c change) learnt(failure error) (api.Baselines, error) {
	if failure != nil {
		return api.Baselines{}, failure
	}
	return c.baselines(c.request)
}

func (c change) mute(request api.Mute) (alerts.Mute, error) {
	now := c.entry.Time
	length, err := units.ParseDuration(request.For)
	from := cmp.Or(request.From, now).UTC()
	mute := alerts.Mute{From: from, Until: from.Add(length), Reason: strings.TrimSpace(request.Reason)}
	switch {
	case err != nil:
		return mute, badRequest("for: %w", err)
	case length > longestMute:
		return mute, badRequest("a mute lasts at most %s; renew it if the work goes on", config.Duration(longestMute))
	case length == 0 || !mute.Until.After(now):
		return mute, badRequest("that mute would be over already; give a longer time or a later start")
	case from.After(now.AddDate(1, 0, 0)):
		return mute, badRequest("that mute starts more than a year from now; check the date")
	}
	if err = checkLength("reason", mute.Reason, maxCommentLength); err == nil {
		c.entry.Comment = cmp.Or(c.entry.Comment, mute.Reason)
		c.entry.Detail = fmt.Sprintf("for %s from %s", config.Duration(length), from.Format("2006-01-02 15:04 UTC"))
		c.Mute(mute, c.entry)
	}
	return mute, err
}

func (c change) unmute(api.Note) (struct{}, error) {
	c.entry.Detail = "ended"
	c.Mute(alerts.Mute{}, c.entry)
	return struct{}{}, nil
}

func (c change) resetBaseline(api.Note) (api.Baselines, error) {
	// A reset disarms drift alarms for days, so even the only structure has to be named.
	if !c.request.URL.Query().Has("structure") {
		return c.learnt(badRequest("name the structure whose baseline is to start again, with ?structure=NAME"))
	}
	c.entry.Detail = fmt.Sprint("reset, in place of number ", c.structure.Baseline.Number)
	return c.learnt(c.ResetBaseline(c.entry))
}

func (c change) restoreBaseline(request api.Restore) (api.Baselines, error) {
	earlier, err := c.store.RetiredBaselines(c.structure.Name)
	// A number that was restored and retired again stands for its latest state.
	slices.Reverse(earlier)
	i := slices.IndexFunc(earlier, func(old store.RetiredBaseline) bool { return old.Baseline.Number == request.Number })
	switch {
	case err != nil:
	case request.Number == c.structure.Baseline.Number:
		err = refusal(http.StatusConflict, "baseline %d is the one in use", request.Number)
	case i < 0:
		err = refusal(http.StatusNotFound, "%s has no earlier baseline %d; 'modald baseline' lists them", c.structure.Name, request.Number)
	case !earlier[i].Restorable:
		err = refusal(http.StatusConflict, "baseline %d cannot be restored: the release that retired it kept only its summary", request.Number)
	default:
		c.entry.Detail = fmt.Sprint("restored number ", request.Number)
		err = c.RestoreBaseline(request.Number, c.entry)
	}
	return c.learnt(err)
}

const modeExample = `{"id": "m1", "label": "first bending", "ignore": false}`

func (c change) setMode(edit api.ModeChange) (api.Baselines, error) {
	if edit.Label == nil && edit.Ignore == nil {
		return c.learnt(badRequest("give a label, ignore or both, like %s", modeExample))
	}
	if c.entry.Detail = edit.ID; edit.Label != nil {
		*edit.Label = strings.Join(strings.FieldsFunc(*edit.Label, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
		if err := checkLength("label", *edit.Label, maxLabelLength); err != nil {
			return c.learnt(err)
		}
		c.entry.Detail += " labelled “" + *edit.Label + "”"
	}
	if edit.Ignore != nil {
		c.entry.Detail += map[bool]string{true: " ignored", false: " heeded"}[*edit.Ignore]
	}
	err := c.SetMode(edit.ID, edit.Label, edit.Ignore, c.entry)
	if errors.Is(err, alerts.ErrNoMode) {
		err = refusal(http.StatusNotFound, "%s has no mode %q; 'modald baseline' lists them", c.structure.Name, edit.ID)
	}
	return c.learnt(err)
}

func (c change) reanalyse(ask api.Reanalyse) (job api.ReanalysisJob, err error) {
	switch {
	case ask.MinHz < 0 || ask.MaxHz != 0 && ask.MaxHz <= ask.MinHz:
		return job, badRequest("min_frequency must not be negative, and max_frequency must lie above it")
	case ask.Method != "" && ask.Method != "full" && ask.Method != "paper":
		return job, badRequest(`method must be "full" or "paper"`)
	}
	if err := c.backend.Reanalyse(c.structure.Name, ask); err != nil {
		return job, refused{http.StatusConflict, err}
	}
	c.store.Record(*c.entry)
	return c.backend.Reanalysis(), nil
}

func (c change) adopt(ask api.Adopt) (api.Baselines, error) {
	c.entry.Detail = "adopted as the new baseline"
	err := c.backend.AdoptBaseline(c.structure.Name, ask.State, c.entry)
	if err != nil {
		err = refused{http.StatusConflict, err}
	}
	return c.learnt(err)
}
