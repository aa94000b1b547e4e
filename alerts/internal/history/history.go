// Package history simulates years of a structure's tracked frequencies, for
// testing and measuring the drift alarm.
//
// The air follows the season, the day and passing fronts. Each mode follows the
// air some hours late and by its own amount. On top lie a site's own habits,
// movements with no measured cause (shared by the modes, and their own),
// heavy-tailed errors of estimation, wild estimates and missing ones.
package history

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"modald/alerts"
)

// Day and Year are for writing scenes.
const (
	Day  = 24 * time.Hour
	Year = 365 * Day
)

// Start is the time of every history's first row. The season at which it falls is random.
var Start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// Site describes a sound structure and its climate.
type Site struct {
	Modes int
	// Every is the time between rows. Rows closer than Window share their errors.
	Every, Window time.Duration
	// Frost stiffens the modes by 0.5 to 1.5% a degree. Ice stiffens them by up to 4 to 10% as the ground freezes over days.
	Frost, Ice bool
	// Masonry stiffens with warmth, by more than other structures soften, and is warmed by sun that the thermometer does not show.
	Masonry bool
	// Timber follows its moisture, by 1.5 to 3% either way and months behind the air.
	Timber bool
	// Wind lowers the modes by 1 to 2% in a gale.
	Wind bool
	// Water lowers the modes by 3 to 9% as a reservoir fills with the season. With Gauged its level is a condition.
	Water, Gauged bool
	// Blind has no thermometer. Outages makes it fail, or stick, for days at a time.
	Blind, Outages bool
	// Rough doubles the estimates' scatter and the modes' own wander, and stops the rows for days at a time.
	Rough bool
}

// wander is an Ornstein-Uhlenbeck process.
type wander struct{ value, sd, hours float64 }

func newWander(r *rand.Rand, sd, hours float64) wander {
	return wander{sd * r.NormFloat64(), sd, hours}
}

func (w *wander) next(r *rand.Rand, elapsedHours float64) float64 {
	keep := math.Exp(-elapsedHours / w.hours)
	w.value = keep*w.value + w.sd*math.Sqrt(1-keep*keep)*r.NormFloat64()
	return w.value
}

// mode holds percentages, except for hz and missing.
type mode struct {
	hz, perC, perHabit, shared, scatter, missing float64
	daily, monthly                               wander
	// errors holds one draw for each row that a window spans.
	errors []float64
	wild   float64
}

type world struct {
	Site
	r                      *rand.Rand
	modes                  []mode
	season, lagHours, core float64
	// ice, water and gale are the states of those habits.
	ice, water, gale                 float64
	front, cloud, shared, rain, gust wander
	// The thermometer shows stuck, which may be NaN, up to the hour broken.
	broken, stuck float64
}

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

func newWorld(s Site, seed uint64) *world {
	r := rand.New(rand.NewPCG(seed, 0))
	w := &world{
		Site: s, r: r, season: r.Float64(), lagHours: between(r, 2, 16), core: math.NaN(), water: math.NaN(),
		front: newWander(r, 3, 100), cloud: newWander(r, 1, 30), shared: newWander(r, 1, 60), rain: newWander(r, 0.08, 600), gust: newWander(r, 0.4, 30),
	}
	hz := between(r, 1, 3)
	for range s.Modes {
		m := mode{
			hz: hz, perC: -between(r, 0.03, 0.12), perHabit: between(r, 0.55, 1.45), shared: between(r, 0.1, 0.3),
			scatter: between(r, 0.15, 0.4), missing: between(r, 0.02, 0.35),
			daily: newWander(r, 0.07, 24), monthly: newWander(r, 0.04, 700),
			errors: make([]float64, max(1, s.Window/s.Every)),
		}
		if s.Masonry {
			m.perC *= -2.5
		}
		if s.Rough {
			m.scatter, m.daily.sd, m.monthly.sd = 2*m.scatter, 2*m.daily.sd, 2*m.monthly.sd
		}
		w.modes, hz = append(w.modes, m), hz*between(r, 1.1, 1.6)
	}
	return w
}

// Rows returns the site's rows over a span of time. The same seed gives the same rows.
func (s Site) Rows(seed uint64, span time.Duration) (rows []alerts.Row) {
	w, resumes := newWorld(s, seed), Start
	for n := range int(span / s.Every) {
		row := w.row(n)
		// A rough site's rows stop about once in three weeks, for up to ten days.
		if row.Time.Before(resumes) {
			continue
		}
		if rows = append(rows, row); s.Rough && w.onceIn(21*Day) {
			resumes = row.Time.Add(time.Duration(between(w.r, 2, 240)) * time.Hour)
		}
	}
	return rows
}

func (w *world) onceIn(d time.Duration) bool { return w.r.Float64() < float64(w.Every)/float64(d) }

func (w *world) row(n int) alerts.Row {
	elapsed := time.Duration(n) * w.Every
	hours, step := elapsed.Hours(), w.Every.Hours()
	row := alerts.Row{Time: Start.Add(elapsed), FrequencyHz: make([]float64, len(w.modes))}
	air := w.weather(hours, step)
	if celsius := w.reading(hours, air); !math.IsNaN(celsius) {
		row.TemperatureC = &celsius
	}
	shared, habit := w.shared.next(w.r, step), w.habit(hours, step, air)
	if w.Gauged {
		row.Conditions = []alerts.Reading{{Name: "water_m", Value: 400 + 60*w.water}}
	}
	for i := range w.modes {
		m := &w.modes[i]
		percent := m.perC*(w.core-10) + m.perHabit*habit + m.shared*shared + m.daily.next(w.r, step) + m.monthly.next(w.r, step) + m.estimationError(w.r, n)
		if row.FrequencyHz[i] = m.hz * (1 + percent/100); w.r.Float64() < m.missing {
			row.FrequencyHz[i] = math.NaN()
		}
	}
	return row
}

// weather advances the structure's temperature and returns the air's.
func (w *world) weather(hours, step float64) float64 {
	daylight := math.Sin(2 * math.Pi * (hours/24 + 5*w.season))
	air := 18 + 10*math.Sin(2*math.Pi*(hours/Year.Hours()+w.season)) + 5*daylight + w.front.next(w.r, step)
	if w.Frost {
		air -= 9
	} else if w.Ice {
		air -= 13
	}
	felt := air
	if w.Masonry {
		felt += 6 * max(0, daylight) / (1 + math.Exp(2*w.cloud.next(w.r, step)))
	}
	if math.IsNaN(w.core) {
		w.core = felt
	}
	w.core += (felt - w.core) * (1 - math.Exp(-step/w.lagHours))
	return air
}

// habit returns the percent by which the site's own habit moves a typical mode.
func (w *world) habit(hours, step, air float64) float64 {
	season := 2 * math.Pi * (hours/Year.Hours() + w.season)
	switch {
	case w.Frost:
		return max(0, -w.core)
	case w.Ice:
		w.ice = min(max(w.ice-air*step/600, 0), 1) // 600 degree-hours freeze the ground, or thaw it
		return 7 * w.ice
	case w.Timber:
		return 2.2 * (math.Sin(season-1.2) + 2*w.rain.next(w.r, step))
	case w.Wind:
		w.gale += (w.gust.next(w.r, step) - w.gale) * (1 - math.Exp(-step/3))
		return -1.5 * (max(w.gale, -0.4) + max(0, w.gale-0.5))
	case w.Water:
		// A reservoir's level turns within days, and not within hours.
		wanted := 0.6 + 0.25*math.Sin(season+4*math.Pi*w.season) + w.rain.next(w.r, step)
		if math.IsNaN(w.water) {
			w.water = wanted
		}
		w.water += (wanted - w.water) * (1 - math.Exp(-step/72))
		return -7 * w.water * w.water
	}
	return 0
}

// reading returns what the thermometer shows, or NaN.
func (w *world) reading(hours, air float64) float64 {
	celsius := air + 0.2*w.r.NormFloat64()
	if w.Outages && hours > w.broken && w.onceIn(30*Day) {
		w.broken, w.stuck = hours+between(w.r, 2, 240), []float64{math.NaN(), celsius, 85}[w.r.IntN(3)]
	}
	switch {
	case w.Blind:
		return math.NaN()
	case hours < w.broken:
		return w.stuck
	}
	return celsius
}

// estimationError returns a sum of draws over the window, one in ten of them
// from a wider distribution, and now and then a wild error that lasts a window.
func (m *mode) estimationError(r *rand.Rand, n int) float64 {
	at := n % len(m.errors)
	if m.errors[at] = r.NormFloat64(); r.Float64() < 0.1 {
		m.errors[at] *= 2.5
	}
	if at == 0 {
		if m.wild = 0; r.Float64() < 0.003 {
			m.wild = between(r, -6, 6)
		}
	}
	sum := 0.0
	for _, e := range m.errors {
		sum += e
	}
	return m.wild + m.scatter*sum/math.Sqrt(1.5*float64(len(m.errors)))
}

// Damage is a lasting change. Over Ramp one mode falls by Percent and the others by up
// to a third of that, or with Alike all by 0.8 to 1 times it. A negative fall is a rise.
type Damage struct {
	Percent float64
	Ramp    time.Duration
	Alike   bool
}

// Apply returns the rows as they would be had the damage begun just before the first of them.
func (d Damage) Apply(seed uint64, rows []alerts.Row) []alerts.Row {
	r := rand.New(rand.NewPCG(seed, 1))
	shares := make([]float64, len(rows[0].FrequencyHz))
	for i := range shares {
		if shares[i] = r.Float64() / 3; d.Alike {
			shares[i] = between(r, 0.8, 1)
		}
	}
	shares[r.IntN(len(shares))] = 1
	rows = slices.Clone(rows)
	for n := range rows {
		done := min(1, float64(rows[n].Time.Sub(rows[0].Time)+1)/float64(d.Ramp+1))
		rows[n].FrequencyHz = slices.Clone(rows[n].FrequencyHz)
		for i, share := range shares {
			rows[n].FrequencyHz[i] *= 1 - d.Percent/100*share*done
		}
	}
	return rows
}
