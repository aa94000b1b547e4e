// Package history simulates years of a structure's tracked frequencies, for
// testing and measuring the drift alarm.
//
// The air follows the season, the day and passing fronts. Each mode follows the
// air some hours late and by its own amount, and stiffens sharply in frost. On
// top lie movements with no measured cause (shared by the modes, and their
// own), heavy-tailed errors of estimation, wild estimates and missing ones.
package history

import (
	"iter"
	"math"
	"math/rand/v2"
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

// Scene describes a structure, its climate and its damage.
type Scene struct {
	Modes int
	// Every is the time between rows. Rows closer than Window share their errors.
	Every, Window time.Duration
	Frost         bool
	// Masonry stiffens with warmth, and by more than other structures soften.
	Masonry bool
	// Sun warms the structure on clear days by more than the thermometer shows.
	Sun bool
	// Blind has no thermometer. Outages makes it fail, or stick, for days at a time.
	Blind, Outages bool
	// Water lowers the modes by 3 to 9% as a reservoir fills with the season. With Gauged its level is a condition.
	Water, Gauged bool
	// Rough doubles the estimates' scatter and the modes' own wander, and until the
	// onset the rows stop for days at a time, as in an early campaign on a road bridge.
	Rough bool

	// From Onset, and over Ramp, one mode falls by DropPercent and the others by
	// up to a third of that; or all by the whole of it if Together. A negative drop is a rise.
	DropPercent float64
	Onset, Ramp time.Duration
	Together    bool
	// Retrofit makes every other mode rise by up to DropPercent instead, and the rest fall by up to a third of it.
	Retrofit bool
	// Earlier, if set, is how long before Onset the same damage has already come once.
	Earlier time.Duration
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
	hz, perC, perFrostC, perWater, shared, scatter, missing, drop float64
	daily, monthly                                                wander
	// errors holds one draw for each row that a window spans.
	errors []float64
	wild   float64
}

type world struct {
	Scene
	r                             *rand.Rand
	modes                         []mode
	season, lagHours, core, water float64
	front, cloud, shared, rain    wander
	// The thermometer shows stuck, which may be NaN, up to the hour broken.
	broken, stuck float64
	// No rows come up to the hour resumes.
	resumes float64
}

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

func newWorld(s Scene, seed uint64) *world {
	r := rand.New(rand.NewPCG(seed, 0))
	w := &world{
		Scene: s, r: r, season: r.Float64(), lagHours: between(r, 2, 16), core: math.NaN(),
		front: newWander(r, 3, 100), cloud: newWander(r, 1, 30), shared: newWander(r, 1, 60),
	}
	if s.Water {
		w.rain = newWander(r, 0.08, 600)
	}
	damaged, hz := r.IntN(s.Modes), between(r, 1, 3)
	for i := range s.Modes {
		m := mode{
			hz: hz, perC: -between(r, 0.03, 0.12), perFrostC: between(r, 0.5, 1.5), shared: between(r, 0.1, 0.3),
			scatter: between(r, 0.15, 0.4), missing: between(r, 0.02, 0.35), drop: s.DropPercent * r.Float64() / 3,
			daily: newWander(r, 0.07, 24), monthly: newWander(r, 0.04, 700),
			errors: make([]float64, max(1, s.Window/s.Every)),
		}
		if s.Masonry {
			m.perC *= -2
		}
		if s.Together || i == damaged {
			m.drop = s.DropPercent
		}
		if s.Retrofit {
			if m.drop = s.DropPercent * r.Float64() / 3; i%2 == 1 {
				m.drop = -s.DropPercent * between(r, 0.5, 1)
			}
		}
		if s.Rough {
			m.scatter, m.daily.sd, m.monthly.sd = 2*m.scatter, 2*m.daily.sd, 2*m.monthly.sd
		}
		if s.Water {
			m.perWater = -between(r, 3, 9)
		}
		w.modes, hz = append(w.modes, m), hz*between(r, 1.1, 1.6)
	}
	return w
}

// Rows yields the scene's rows without end. The same seed gives the same rows.
func (s Scene) Rows(seed uint64) iter.Seq[alerts.Row] {
	return func(yield func(alerts.Row) bool) {
		w := newWorld(s, seed)
		for n := 0; ; n++ {
			if row := w.row(n); !w.paused(row.Time.Sub(Start)) && !yield(row) {
				return
			}
		}
	}
}

// paused tells whether a row is lost. That happens about once in three weeks, for up to ten days.
func (w *world) paused(elapsed time.Duration) bool {
	if w.Rough && elapsed.Hours() > w.resumes && w.r.Float64() < float64(w.Every)/float64(21*Day) {
		w.resumes = elapsed.Hours() + between(w.r, 2, 240)
	}
	return elapsed.Hours() < w.resumes && elapsed < w.Onset
}

func (w *world) row(n int) alerts.Row {
	elapsed, step := time.Duration(n)*w.Every, w.Every.Hours()
	row := alerts.Row{Time: Start.Add(elapsed), FrequencyHz: make([]float64, len(w.modes))}
	if celsius := w.reading(elapsed.Hours(), w.weather(elapsed.Hours(), step)); !math.IsNaN(celsius) {
		row.TemperatureC = &celsius
	}
	shared := w.shared.next(w.r, step)
	// A window shows a sudden change only as it slides over it.
	done := func(onset time.Duration) float64 {
		return min(max(float64(elapsed-onset+1)/float64(max(w.Ramp, w.Window, 1)), 0), 1)
	}
	damage, full := done(w.Onset), 0.0
	if w.Earlier > 0 {
		damage += done(w.Onset - w.Earlier)
	}
	if w.Water {
		// A reservoir's level turns within days, and not within hours.
		wanted := 0.6 + 0.25*math.Sin(2*math.Pi*(elapsed.Hours()/Year.Hours()+3*w.season)) + w.rain.next(w.r, step)
		if n == 0 {
			w.water = wanted
		}
		w.water += (wanted - w.water) * (1 - math.Exp(-step/72))
		if full = w.water; w.Gauged {
			row.Conditions = []alerts.Reading{{Name: "water_m", Value: 400 + 60*full}}
		}
	}
	for i := range w.modes {
		m := &w.modes[i]
		percent := m.perC*(w.core-10) + m.shared*shared + m.daily.next(w.r, step) + m.monthly.next(w.r, step) + m.estimationError(w.r, n) - m.drop*damage
		if percent += m.perWater * full * full; w.Frost {
			percent += m.perFrostC * max(0, -w.core)
		}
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
	}
	felt := air
	if w.Sun {
		felt += 10 * max(0, daylight) / (1 + math.Exp(2*w.cloud.next(w.r, step)))
	}
	if math.IsNaN(w.core) {
		w.core = felt
	}
	w.core += (felt - w.core) * (1 - math.Exp(-step/w.lagHours))
	return air
}

// reading returns what the thermometer shows, or NaN.
func (w *world) reading(hours, air float64) float64 {
	celsius := air + 0.2*w.r.NormFloat64()
	if w.Outages && hours > w.broken && w.r.Float64() < float64(w.Every)/float64(30*Day) {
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

// Outcome is how a Monitor did on one history.
type Outcome struct {
	// False holds the alarms above info that came before any damage.
	False []alerts.Alarm
	// Caught tells whether a new one came after the onset, and Delay how long after.
	Caught bool
	Delay  time.Duration
}

// Try runs a Monitor that learns for learn over the scene, until an alarm
// follows the onset or patience has passed since.
func (s Scene) Try(seed uint64, learn, patience time.Duration) Outcome {
	m := alerts.NewMonitor(alerts.Config{Structure: "simulated", Window: s.Window, Every: s.Every, Learn: learn})
	var outcome Outcome
	for row := range s.Rows(seed) {
		if outcome.Delay = row.Time.Sub(Start) - s.Onset; outcome.Delay > patience {
			break
		}
		for _, change := range m.ObserveRow(row).Changes {
			if change.Transition != alerts.WasOpened || change.Alarm.Severity == alerts.Info {
				continue
			}
			if outcome.Caught = outcome.Delay >= 0; outcome.Caught {
				return outcome
			}
			if outcome.Delay < -s.Earlier {
				outcome.False = append(outcome.False, change.Alarm)
			}
		}
	}
	return outcome
}
