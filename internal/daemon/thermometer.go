package daemon

import (
	"maps"
	"slices"
	"sort"
	"time"
)

const (
	maxThermometers = 64
	// maxReadings is per topic. Only readings that are ahead of the samples pile up.
	maxReadings = 20_000
)

// reading is one temperature, by the samples' time.
type reading struct {
	Time    time.Time `json:"time"`
	Celsius float64   `json:"celsius"`
}

// thermometers holds each topic's readings in order of time. It knows no wall
// clock, so a replay at any speed gives each window the temperature of a live run.
type thermometers map[string][]reading

// add tells whether there was room for the reading. One with a zero time came
// before any sample, and counts as taken with the first.
func (t thermometers) add(topic string, r reading) bool {
	readings, known := t[topic]
	i, found := slices.BinarySearchFunc(readings, r.Time, func(r reading, at time.Time) int { return r.Time.Compare(at) })
	switch {
	case found:
		readings[i] = r
	case !known && len(t) >= maxThermometers:
		return false
	case len(readings) < maxReadings:
		t[topic] = slices.Insert(readings, i, r)
	default:
		// Whatever a wrong clock has piled up must not shut out the present.
		if i == len(readings) {
			readings, i = readings[1:], i-1
		} else {
			readings = readings[:len(readings)-1]
		}
		t[topic] = slices.Insert(readings, i, r)
		return false
	}
	return true
}

// at returns the mean of each topic's latest reading up to the end of the window
// that began at start, leaving out those older than maxAge. It forgets the earlier ones.
func (t thermometers) at(start, end time.Time, maxAge time.Duration) *float64 {
	sum, count := 0.0, 0
	for _, topic := range slices.Sorted(maps.Keys(t)) {
		readings := t[topic]
		latest := sort.Search(len(readings), func(i int) bool { return readings[i].Time.After(end) }) - 1
		if latest < 0 {
			continue
		}
		if readings[latest].Time.IsZero() {
			readings[latest].Time = start
		}
		if end.Sub(readings[latest].Time) <= maxAge {
			sum, count = sum+readings[latest].Celsius, count+1
		} else {
			latest++
		}
		if t[topic] = readings[latest:]; len(t[topic]) == 0 {
			delete(t, topic)
		}
	}
	if count == 0 {
		return nil
	}
	return new(sum / float64(count))
}
