package pipeline

import (
	"maps"
	"slices"
	"sort"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
	"modald/window"
)

const (
	// maxSeries bounds the thermometers that a wildcard may match.
	maxSeries = 64
	// maxReadings is for one series. Only readings that are ahead of the samples pile up.
	maxReadings = 20_000
)

// reading is one value of a thermometer or a condition, by the samples' time.
type reading struct {
	at    time.Time
	value float64
}

// readings holds series by name, each in order of time. A replay at any speed
// gives each window the readings of a live run.
type readings struct {
	series map[string][]reading
	// untimed holds the readings without a time that have come since the last block.
	untimed map[string]untimedReading
}

type untimedReading struct {
	reading
	arrived time.Time
}

// take tells whether there was room for the reading. One without a time counts as taken
// with the latest sample, or with the first if there is none yet.
func (r *readings) take(name string, next reading, latestSample time.Time) bool {
	if !next.at.IsZero() {
		return r.add(name, next)
	}
	next.at = latestSample
	if _, known := r.untimed[name]; known || len(r.untimed) < maxSeries {
		if r.untimed == nil {
			r.untimed = map[string]untimedReading{}
		}
		r.untimed[name] = untimedReading{next, time.Now()}
	}
	return r.add(name, next)
}

// resume is told of each block. The samples' time stands still between two
// recordings, so an untimed reading that came lately also counts for the next.
func (r *readings) resume(blockStart time.Time, maxAge time.Duration) {
	for name, u := range r.untimed {
		if blockStart.Sub(u.at) > maxAge/2 && time.Since(u.arrived) <= maxAge {
			r.add(name, reading{blockStart, u.value})
		}
	}
	clear(r.untimed)
}

func (r *readings) add(name string, next reading) bool {
	if r.series == nil {
		r.series = map[string][]reading{}
	}
	series, known := r.series[name]
	i, found := slices.BinarySearchFunc(series, next.at, func(r reading, at time.Time) int { return r.at.Compare(at) })
	switch {
	case found:
		series[i] = next
	case !known && len(r.series) >= maxSeries:
		return false
	case len(series) < maxReadings:
		r.series[name] = slices.Insert(series, i, next)
	default:
		// Whatever a wrong clock has piled up must not shut out the present.
		if i == len(series) {
			series, i = series[1:], i-1
		} else {
			series = series[:len(series)-1]
		}
		r.series[name] = slices.Insert(series, i, next)
		return false
	}
	return true
}

// during returns each series' reading for a window. For pooled recordings that is its mean over them.
func (r *readings) during(snapshot *window.Snapshot, maxAge time.Duration) (fresh []alerts.Reading) {
	if len(snapshot.Recordings) < 2 {
		return r.at(snapshot.Start, snapshot.End, maxAge)
	}
	byName := map[string][]alerts.Reading{}
	for _, part := range snapshot.Recordings {
		end := part.Start.Add(units.Seconds(float64(part.To-part.From) / snapshot.RateHz))
		for _, one := range r.at(part.Start, end, maxAge) {
			byName[one.Name] = append(byName[one.Name], one)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		fresh = append(fresh, alerts.Reading{Name: name, Value: *mean(byName[name])})
	}
	return fresh
}

// at returns each series' latest reading up to the end of the window that began
// at start, leaving out those older than maxAge. It forgets the earlier ones.
func (r *readings) at(start, end time.Time, maxAge time.Duration) (fresh []alerts.Reading) {
	for _, name := range slices.Sorted(maps.Keys(r.series)) {
		series := r.series[name]
		latest := sort.Search(len(series), func(i int) bool { return series[i].at.After(end) }) - 1
		if latest < 0 {
			continue
		}
		if series[latest].at.IsZero() {
			series[latest].at = start
		}
		if end.Sub(series[latest].at) <= maxAge {
			fresh = append(fresh, alerts.Reading{Name: name, Value: series[latest].value})
		} else {
			latest++
		}
		if r.series[name] = series[latest:]; len(r.series[name]) == 0 {
			delete(r.series, name)
		}
	}
	return fresh
}

func (r *readings) stored() (all []storedReading) {
	for _, name := range slices.Sorted(maps.Keys(r.series)) {
		for _, one := range r.series[name] {
			all = append(all, storedReading{name, one.at, one.value})
		}
	}
	return all
}

func (r *readings) restore(all []storedReading) {
	for _, one := range all {
		r.add(one.Name, reading{one.Time, one.Value})
	}
}

// mean returns the mean of the readings, or nil if there is none.
func mean(all []alerts.Reading) *float64 {
	if len(all) == 0 {
		return nil
	}
	sum := 0.0
	for _, r := range all {
		sum += r.Value
	}
	return new(sum / float64(len(all)))
}
