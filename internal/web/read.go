package web

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strconv"
	"time"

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
	h.link(status.Alarms)
	for i := range status.Structures {
		h.link(status.Structures[i].Alarms)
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

func (h *handlers) trend(r *http.Request) (trend api.Trend, err error) {
	structure, err := h.recorded(r)
	if err != nil {
		return trend, err
	}
	span, err := h.span(r, structure.Name)
	if err != nil {
		return trend, err
	}
	points, err := countParameter(r, "points", 0, mostPoints)
	if err != nil {
		return trend, err
	}
	if span.To.IsZero() {
		if span.To, err = h.latestTime(structure.Name); err != nil {
			return trend, err
		}
	}
	if trend, err = api.ReadTrend(h.store, structure, span, points); err != nil {
		return trend, err
	}
	alarms, err := h.store.Alarms(store.AlarmFilter{Structure: structure.Name, Span: span, Limit: usualAlarms})
	trend.Alarms = api.NotNil(alarms)
	return trend, err
}

func (h *handlers) alarms(r *http.Request) (list api.Alarms, err error) {
	filter, err := h.alarmFilter(r)
	if err != nil {
		return list, err
	}
	limit, err := countParameter(r, "limit", usualAlarms, mostAlarms)
	if err != nil {
		return list, err
	}
	filter.Limit = limit + 1
	if list.Alarms, err = h.store.Alarms(filter); err == nil && len(list.Alarms) > limit {
		filter.Limit, list.Truncated = limit, true
		list.Alarms, err = h.store.Alarms(filter)
	}
	list.Alarms = api.NotNil(list.Alarms)
	h.link(list.Alarms)
	if r.URL.Query().Get("steps") == "true" {
		list.Steps = map[string][]api.Step{}
		for i := 0; i < len(list.Alarms) && err == nil; i++ {
			list.Steps[list.Alarms[i].ID], err = api.History(h.store, list.Alarms[i].ID)
		}
	}
	return list, err
}

// alarmFilter chooses every structure's alarms unless the request names one.
func (h *handlers) alarmFilter(r *http.Request) (filter store.AlarmFilter, err error) {
	if filter.Structure, err = h.namedOrAll(r); err != nil {
		return filter, err
	}
	if filter.Active, err = strconv.ParseBool(cmp.Or(r.URL.Query().Get("open"), "false")); err != nil {
		return filter, badRequest("open must be true or false")
	}
	filter.Span, err = h.span(r, filter.Structure)
	return filter, err
}

func (h *handlers) alarm(r *http.Request) (life api.AlarmLife, err error) {
	if life.Alarm, err = h.storedAlarm(r); err == nil {
		life.Changes, err = h.store.Changes(life.ID)
	}
	if err == nil {
		life.Steps, err = api.History(h.store, life.ID)
	}
	life.Alarm = h.linked(life.Alarm)
	return life, err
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

func (h *handlers) event(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	file, err := h.store.OpenEvent(name)
	if errors.Is(err, fs.ErrNotExist) {
		err = refusal(http.StatusNotFound, "there is no event file %q; the oldest are deleted to stay within the disk cap", name)
	}
	if err != nil {
		fail(w, err)
		return
	}
	defer file.Close()
	http.ServeContent(newDownload(w, name), r, name, time.Time{}, file)
}
