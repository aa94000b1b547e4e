package web

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"

	"modald/internal/api"
	"modald/internal/inspect/locate"
	"modald/internal/store"
)

const (
	usualAlarms, mostAlarms = 1000, 100_000
	mostPoints              = 5000
)

func (h *handlers) status(r *http.Request) (api.Status, error) {
	status := h.backend.Status()
	status.Account = accountOf(r)
	// Summarised first, since a result from before a restart says nothing of the present.
	status.Summarise()
	h.linked(status.Alarms...)
	for i := range status.Structures {
		h.linked(status.Structures[i].Alarms...)
		// After a restart the latest result is in the store alone. Should that
		// fail, it raises its own alarm, and the status is all the more needed.
		if s := &status.Structures[i]; s.LastResult.IsZero() {
			if latest, _ := h.store.Latest(s.Name); latest != nil {
				s.LastResult, s.Modes = latest.Result.Time, api.NotNil(latest.Result.Modes)
			}
		}
	}
	return status, nil
}

func (h *handlers) result(r *http.Request) (api.Result, error) {
	structure, err := h.recorded(r)
	if err != nil {
		return api.Result{}, err
	}
	latest, err := h.store.Latest(structure.Name)
	if latest == nil {
		return api.Result{}, cmp.Or(err, refusal(http.StatusNotFound, "%s has no result yet; the first comes once a whole window has arrived", structure.Name))
	}
	return resultOf(latest), nil
}

func resultOf(latest *store.Latest) api.Result {
	result := api.Result{Result: latest.Result, Spectrum: latest.Spectrum, Warnings: api.NotNil(latest.Warnings)}
	result.Modes, result.Harmonics, result.Channels = api.NotNil(result.Modes), api.NotNil(result.Harmonics), api.NotNil(result.Channels)
	result.Spectrum.FrequencyHz, result.Spectrum.Density = api.NotNil(result.Spectrum.FrequencyHz), api.NotNil(result.Spectrum.Density)
	return result
}

func (h *handlers) trend(r *http.Request) (api.Trend, error) {
	structure, span, err := h.selection(r, false)
	points, badPoints := countParameter(r, "points", 0, mostPoints)
	if err := cmp.Or(err, badPoints); err != nil {
		return api.Trend{}, err
	}
	span.To = cmp.Or(span.To, h.latestTime(structure.Name))
	trend, err := api.ReadTrend(h.store, structure, span, points)
	alarms, unread := h.store.Alarms(store.AlarmFilter{Structure: structure.Name, Span: span, Limit: usualAlarms})
	trend.Alarms = api.NotNil(alarms)
	return trend, cmp.Or(err, unread)
}

func (h *handlers) alarms(r *http.Request) (list api.Alarms, err error) {
	structure, span, err := h.selection(r, true)
	limit, badLimit := countParameter(r, "limit", usualAlarms, mostAlarms)
	active, badOpen := strconv.ParseBool(cmp.Or(r.URL.Query().Get("open"), "false"))
	if badOpen != nil {
		badOpen = badRequest("open must be true or false")
	}
	if err := cmp.Or(err, badLimit, badOpen); err != nil {
		return list, err
	}
	filter := store.AlarmFilter{Structure: structure.Name, Span: span, Active: active, Limit: limit + 1}
	if list.Alarms, err = h.store.Alarms(filter); err == nil && len(list.Alarms) > limit {
		filter.Limit, list.Truncated = limit, true
		list.Alarms, err = h.store.Alarms(filter)
	}
	list.Alarms, list.Steps = h.linked(list.Alarms...), map[string][]api.Step{}
	for i := 0; i < len(list.Alarms) && err == nil && r.URL.Query().Get("steps") == "true"; i++ {
		list.Steps[list.Alarms[i].ID], err = api.History(h.store, list.Alarms[i].ID)
	}
	return list, err
}

func (h *handlers) alarm(r *http.Request) (api.AlarmLife, error) {
	alarm, unknown := h.storedAlarm(r)
	changes, unread := h.store.Changes(r.PathValue("id"))
	steps, err := api.History(h.store, r.PathValue("id"))
	return api.AlarmLife{Alarm: h.linked(alarm)[0], Changes: changes, Steps: steps}, cmp.Or(unknown, unread, err)
}

func (h *handlers) log(r *http.Request) (api.Log, error) {
	structure, _, err := h.selection(r, true)
	span, _ := h.span(r, "") // it ends now, since people act by the wall clock
	limit, badLimit := countParameter(r, "limit", usualAlarms, mostAlarms)
	if err := cmp.Or(err, badLimit); err != nil {
		return api.Log{}, err
	}
	entries, err := h.store.Actions(store.ActionFilter{Structure: structure.Name, Alarm: r.URL.Query().Get("alarm"), Span: span, Limit: limit + 1})
	return api.Log{Entries: api.NotNil(entries[:min(limit, len(entries))]), Truncated: len(entries) > limit}, err
}

func (h *handlers) baselines(r *http.Request) (api.Baselines, error) {
	structure, err := h.configured(r)
	if err != nil {
		return api.Baselines{}, err
	}
	earlier, err := h.store.RetiredBaselines(structure.Name)
	structure.Baseline.Modes = api.NotNil(structure.Baseline.Modes)
	return api.Baselines{Structure: structure.Name, Current: structure.Baseline, Earlier: api.NotNil(earlier), ModelCheck: h.checkModel(structure)}, err
}

// checkModel keeps a Locator for each geometry, since it remembers an assessment that takes seconds to make.
func (h *handlers) checkModel(s api.Structure) *locate.Assessment {
	if s.Model == nil {
		return nil
	}
	locator, _ := h.locators.LoadOrStore(fmt.Sprint(s.Name, s.Channels, s.Sensors, *s.Model), locate.New(s.Channels, s.Sensors, *s.Model))
	return locator.(*locate.Locator).Assess(s.Baseline)
}
