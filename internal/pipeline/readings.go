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
	Name  string    `json:"name"`
	Time  time.Time `json:"time"`
	Value float64   `json:"value"`
	// arrived is the wall time at which one without a time came.
	arrived time.Time
}

// readings holds series by name, each in order of time. A replay at any speed
// gives each window the readings of a live run.
type readings struct {
	series map[string][]reading
	// untimed holds the readings without a time that have come since the last block.
	untimed map[string]reading
}

func newReadings() readings { return readings{map[string][]reading{}, map[string]reading{}} }

// take tells whether there was room for the reading. One without a time counts as taken
// with the latest sample, or with the first if there is none yet.
func (r readings) take(next reading, latestSample time.Time) bool {
	if next.Time.IsZero() {
		next.Time, next.arrived = latestSample, time.Now()
		if _, known := r.untimed[next.Name]; known || len(r.untimed) < maxSeries {
			r.untimed[next.Name] = next
		}
	}
	return r.add(next)
}

// resume is told of each block. The samples' time stands still between two
// recordings, so an untimed reading that came lately also counts for the next.
func (r readings) resume(blockStart time.Time, maxAge time.Duration) {
	for _, u := range r.untimed {
		if blockStart.Sub(u.Time) > maxAge/2 && time.Since(u.arrived) <= maxAge {
			r.add(reading{Name: u.Name, Time: blockStart, Value: u.Value})
		}
	}
	clear(r.untimed)
}

func (r readings) add(next reading) (room bool) {
	series, known := r.series[next.Name]
	i, found := slices.BinarySearchFunc(series, next.Time, func(r reading, at time.Time) int { return r.Time.Compare(at) })
	switch {
	case found:
		series[i] = next
	case !known && len(r.series) >= maxSeries:
		return false
	case len(series) < maxReadings:
		r.series[next.Name] = slices.Insert(series, i, next)
	case i == len(series):
		r.series[next.Name] = append(series[1:], next)
	default:
		// Whatever a wrong clock has piled up must not shut out the present.
		r.series[next.Name] = slices.Insert(series[:len(series)-1], i, next)
	}
	return found || len(series) < maxReadings
}

// during returns each series' reading for a window. For pooled recordings that is its mean over them.
func (r readings) during(snapshot *window.Snapshot, maxAge time.Duration) (fresh []alerts.Reading) {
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
func (r readings) at(start, end time.Time, maxAge time.Duration) (fresh []alerts.Reading) {
	for _, name := range slices.Sorted(maps.Keys(r.series)) {
		series := r.series[name]
		latest := sort.Search(len(series), func(i int) bool { return series[i].Time.After(end) }) - 1
		if latest < 0 {
			continue
		}
		if series[latest].Time.IsZero() {
			series[latest].Time = start
		}
		if end.Sub(series[latest].Time) <= maxAge {
			fresh = append(fresh, alerts.Reading{Name: name, Value: series[latest].Value})
		} else {
			latest++
		}
		if r.series[name] = series[latest:]; len(r.series[name]) == 0 {
			delete(r.series, name)
		}
	}
	return fresh
}

func (r readings) all() []reading { return slices.Concat(slices.Collect(maps.Values(r.series))...) }

func (r readings) restore(all []reading) {
	for _, one := range all {
		r.add(one)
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
