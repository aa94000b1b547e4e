package web

import (
	"cmp"
	"errors"
	"io/fs"
	"net/http"
	"slices"
	"strconv"
	"time"

	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/store"
	"modald/sink"
)

const (
	usualAlarms, mostAlarms = 1000, 100_000
	usualPoints, mostPoints = 600, 5000
	// Means of longer parts of a day beat against the daily swing, and draw a
	// pattern that the structure does not have. Whole days are used instead.
	longestPartOfADay = 4 * time.Hour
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
	points, err := countParameter(r, "points", usualPoints, mostPoints)
	if err != nil {
		return trend, err
	}
	if span.To.IsZero() {
		if span.To, err = h.latestTime(structure.Name); err != nil {
			return trend, err
		}
	}
	stored, err := h.store.Trend(structure.Name, span, points)
	if err == nil && !r.URL.Query().Has("points") && stored.Step > longestPartOfADay && stored.Step < units.Day {
		days := stored.Step * usualPoints / units.Day
		stored, err = h.store.Trend(structure.Name, span, int(days))
	}
	if err != nil {
		return trend, err
	}
	alarms, err := h.store.Alarms(store.AlarmFilter{Structure: structure.Name, Span: span, Limit: usualAlarms})
	trend = api.Trend{
		Structure: structure.Name, From: span.From, To: span.To, Alarms: api.NotNil(alarms),
		StepSeconds: max(stored.Step.Seconds(), structure.EverySeconds),
	}
	trend.Modes, trend.Temperature = series(stored.Points)
	trend.Quantities = quantitySeries(stored.Points)
	return trend, err
}

// series turns a list of windows into a list for each mode and one for the temperature.
func series(results []sink.Result) ([]api.ModeTrend, []api.Temperature) {
	modes, temperature := []api.ModeTrend{}, []api.Temperature{}
	for _, result := range results {
		if result.TemperatureC != nil {
			temperature = append(temperature, api.Temperature{Time: result.Time, TemperatureC: *result.TemperatureC})
		}
		for _, mode := range result.Modes {
			i := slices.IndexFunc(modes, func(known api.ModeTrend) bool { return known.ID == mode.ID })
			if i < 0 {
				i, modes = len(modes), append(modes, api.ModeTrend{ID: mode.ID})
			}
			point := api.ModePoint{Time: result.Time, FrequencyHz: mode.FrequencyHz, DampingRatio: mode.DampingRatio}
			if e := mode.Expected; e != nil {
				point.ExpectedHz, point.LowHz, point.HighHz = e.FrequencyHz, e.LowHz, e.HighHz
			}
			modes[i].Points, modes[i].Confirmed = append(modes[i].Points, point), modes[i].Confirmed || mode.Confirmed
		}
	}
	slices.SortFunc(modes, func(a, b api.ModeTrend) int {
		return cmp.Compare(a.Points[len(a.Points)-1].FrequencyHz, b.Points[len(b.Points)-1].FrequencyHz)
	})
	return modes, temperature
}

func quantitySeries(results []sink.Result) (all []api.QuantityTrend) {
	for _, result := range results {
		for _, q := range result.Quantities {
			i := slices.IndexFunc(all, func(known api.QuantityTrend) bool { return known.Name == q.Name && known.Subject == q.Subject })
			if i < 0 {
				i, all = len(all), append(all, api.QuantityTrend{Name: q.Name, Subject: q.Subject})
			}
			all[i].Points = append(all[i].Points, api.QuantityPoint{Time: result.Time, Value: q.Value, SD: q.SD})
		}
	}
	return all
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
	return api.Baselines{Structure: structure.Name, Current: structure.Baseline, Earlier: api.NotNil(earlier), ModelCheck: h.models.assess(structure)}, err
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
