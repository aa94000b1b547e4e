package store

import (
	"cmp"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/sink"
)

const (
	hour = int64(time.Hour)
	// maxTrendResults is the most results that a trend reads before it turns to the hourly means.
	maxTrendResults = 12000
)

// Trend is a span of results, few enough to draw.
type Trend struct {
	// Step is the period that one point is the mean of, and zero if the points are single results.
	Step time.Duration
	// Points are in order of time. A mean has only a time, a temperature, quantities, and modes without shapes.
	Points []sink.Result
}

func hourOf(at int64) int64 { return at - (at%hour+hour)%hour }

// writeHour stores the mean of an hour under the time of its middle. The means
// make a year quick to read, and outlast the results at the cap.
func writeHour(tx *writer, structure string, start int64) {
	if tx.err != nil {
		return
	}
	results, err := collect(tx, readResult, `SELECT structure, time, data FROM results WHERE structure = ? AND time >= ? AND time < ?`, structure, start, start+hour)
	tx.err = withoutBadRows(err)
	var sum averager
	for _, r := range results {
		sum.add(r)
	}
	if len(results) > 0 {
		tx.exec(`INSERT OR REPLACE INTO hours VALUES (?, ?, ?)`, structure, start+hour/2, pack(new(sum.result())))
	}
}

// Trend returns the span's results, averaged down to at most maxPoints.
func (s *Store) Trend(structure string, span Span, maxPoints int) (Trend, error) {
	from, to := span.bounds()
	all, resultsFrom, hourly, err := s.planTrend(structure, from, to)
	if err != nil || all.rows == 0 {
		return Trend{}, err
	}
	var step int64
	if maxPoints = max(maxPoints, 1); all.rows > int64(maxPoints) {
		step = (all.last-all.first)/int64(maxPoints) + 1
	}
	if hourly && step > 0 {
		step = max(step, hour)
	}
	var points []sink.Result
	var group averager
	add := func(r sink.Result) error {
		if step == 0 {
			points = append(points, r)
			return nil
		}
		if !group.first.IsZero() && (nanos(r.Time)-all.first)/step != (nanos(group.first)-all.first)/step {
			points, group = append(points, group.result()), averager{}
		}
		group.add(r)
		return nil
	}
	err = cmp.Or(s.scan(hoursTable, structure, from, min(to, resultsFrom-1), add), s.scan(resultsTable, structure, max(from, resultsFrom), to, add))
	if !group.first.IsZero() {
		points = append(points, group.result())
	}
	if hourly {
		step = max(step, hour)
	}
	return Trend{Step: time.Duration(step), Points: last(points, maxPoints)}, err
}

// extent describes some rows of a series.
type extent struct{ rows, first, last int64 }

func (e extent) join(other extent) extent {
	if e.rows == 0 || other.rows == 0 {
		return cmp.Or(e, other)
	}
	return extent{e.rows + other.rows, min(e.first, other.first), max(e.last, other.last)}
}

// planTrend says what a trend reads: hourly means before resultsFrom, if there are any, and results from then on.
func (s *Store) planTrend(structure string, from, to int64) (all extent, resultsFrom int64, hourly bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	results, err := s.extent(resultsTable, structure, from, to, maxTrendResults)
	if resultsFrom = math.MaxInt64; results.rows == maxTrendResults {
		resultsFrom = hourOf(results.last)
		results, err = s.extent(resultsTable, structure, max(from, resultsFrom), to, -1)
	} else if results.rows > 0 {
		resultsFrom = hourOf(results.first) // what is older has been trimmed
	}
	for _, e := range s.heldResults(structure, from, to) {
		results, resultsFrom = results.join(extent{1, e.time, e.time}), min(resultsFrom, max(hourOf(e.time), from))
	}
	hours, failed := s.extent(hoursTable, structure, from, min(to, resultsFrom-1), -1)
	return hours.join(results), resultsFrom, hours.rows > 0, cmp.Or(err, failed)
}

// extent counts up to limit rows, or all for -1.
func (s *Store) extent(table series, structure string, from, to, limit int64) (extent, error) {
	rows := ` FROM ` + string(table) + ` WHERE structure = ?1 AND time BETWEEN ?2 AND ?3`
	numbers, err := fetch(s, readCell[int64], `SELECT count(*) FROM (SELECT 1`+rows+` LIMIT ?4)
		UNION ALL SELECT ifnull((SELECT min(time)`+rows+`), 0) UNION ALL SELECT ifnull((SELECT max(time)`+rows+`), 0)`, structure, from, to, limit)
	if len(numbers) < 3 {
		return extent{}, err
	}
	return extent{numbers[0], numbers[1], numbers[2]}, err
}

// mean is a running mean.
type mean struct{ n float64 }

// add moves each of the means towards its value.
func (m *mean) add(means []*float64, values ...float64) {
	m.n++
	for i, v := range values {
		*means[i] += (v - *means[i]) / m.n
	}
}

// averager takes the mean of results, in order of time, without holding them. Each figure is
// averaged over those that have it, but of the quantities that are peaks the largest is taken.
type averager struct {
	out         sink.Result
	first       time.Time
	temperature mean
	quantities  []mean
	modes       []struct{ measured, expected mean }
}

func (a *averager) add(r sink.Result) {
	out := &a.out
	a.first = cmp.Or(a.first, r.Time)
	out.Structure, out.Time = r.Structure, a.first.Add(r.Time.Sub(a.first)/2)
	if r.TemperatureC != nil {
		out.TemperatureC = cmp.Or(out.TemperatureC, new(float64))
		a.temperature.add([]*float64{out.TemperatureC}, *r.TemperatureC)
	}
	for _, q := range r.Quantities {
		i := slices.IndexFunc(out.Quantities, func(known alerts.Quantity) bool { return known.Name == q.Name && known.Subject == q.Subject })
		if i < 0 {
			i, out.Quantities, a.quantities = len(out.Quantities), append(out.Quantities, q), append(a.quantities, mean{})
		}
		if sum := &out.Quantities[i]; q.Name == alerts.Tension || q.Name == alerts.Tilt {
			a.quantities[i].add([]*float64{&sum.Value, &sum.SD}, q.Value, q.SD)
		} else if q.Value > sum.Value {
			*sum = q
		}
	}
	for _, m := range r.Modes {
		i := slices.IndexFunc(out.Modes, func(known alerts.Mode) bool { return known.ID == m.ID })
		if i < 0 {
			i, out.Modes = len(out.Modes), append(out.Modes, alerts.Mode{ID: m.ID})
			a.modes = append(a.modes, struct{ measured, expected mean }{})
		}
		sum := &out.Modes[i]
		sum.Confirmed = sum.Confirmed || m.Confirmed
		a.modes[i].measured.add([]*float64{&sum.FrequencyHz, &sum.FrequencySDHz, &sum.DampingRatio, &sum.DampingSD},
			m.FrequencyHz, m.FrequencySDHz, m.DampingRatio, m.DampingSD)
		if e := m.Expected; e != nil {
			sum.Expected = cmp.Or(sum.Expected, new(alerts.Expectation))
			x := sum.Expected
			a.modes[i].expected.add([]*float64{&x.FrequencyHz, &x.LowHz, &x.HighHz, &x.DriftPercent, &x.MAC},
				e.FrequencyHz, e.LowHz, e.HighHz, e.DriftPercent, e.MAC)
		}
	}
}

func (a *averager) result() sink.Result {
	slices.SortFunc(a.out.Modes, func(a, b alerts.Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return a.out
}

// Beginnings returns the time of a structure's oldest result, and the start of its history, of which
// the cap may have left only the hourly means. Both are zero without a result on the disk.
func (s *Store) Beginnings(structure string) (results, history time.Time, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	all, err := s.extent(resultsTable, structure, math.MinInt64, math.MaxInt64, 1)
	means, _ := s.extent(hoursTable, structure, math.MinInt64, hourOf(all.first), 1)
	return timeOrNone(all.first), timeOrNone(cmp.Or(hourOf(means.first), all.first)), err
}

// Means is Results for the hourly means.
func (s *Store) Means(structure string, span Span, each func(sink.Result) error) error {
	from, to := span.bounds()
	return s.scan(hoursTable, structure, from, to, each)
}
