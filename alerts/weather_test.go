package alerts_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/alerts/internal/history"
	"modald/internal/base/dsp"
)

// These bounds are loose; alerts/internal/figures gives the statistics.
func TestDamageIsToldFromTheWeather(t *testing.T) {
	const year = history.Year
	if testing.Short() {
		t.Skip("years of history take too long")
	}
	falseAlarms, soundYears := 0, 0.0
	for seed, c := range []struct {
		name          string
		scene         history.Scene
		learn, within time.Duration
	}{
		{"frost", history.Scene{DropPercent: 1, Frost: true}, year, 5 * day},
		{"frost, no thermometer", history.Scene{DropPercent: 2, Frost: true, Blind: true}, year, 7 * day},
		{"a failing thermometer", history.Scene{DropPercent: 2, Frost: true, Outages: true}, year, 5 * day},
		{"masonry in the sun", history.Scene{DropPercent: 1.5, Masonry: true, Sun: true}, year, 5 * day},
		{"all modes together", history.Scene{DropPercent: 2, Together: true}, year, 3 * day},
		{"creep", history.Scene{DropPercent: 2, Ramp: 120 * day}, year, 90 * day},
		{"seasons not learnt", history.Scene{DropPercent: 2, Frost: true}, 14 * day, 3 * day},
		{"creep while learning", history.Scene{DropPercent: 3, Ramp: 120 * day, Onset: 60 * day}, 14 * day, 120 * day},
		{"weeks of damage in rough data", history.Scene{DropPercent: 4, Ramp: 21 * day, Onset: 270 * day, Frost: true, Rough: true}, 14 * day, 21 * day},
		{"the same, no thermometer", history.Scene{DropPercent: 4, Ramp: 21 * day, Onset: 270 * day, Frost: true, Rough: true, Blind: true}, 14 * day, 30 * day},
		{"a retrofit", history.Scene{DropPercent: 2, Onset: 100 * day, Retrofit: true}, 14 * day, 3 * day},
	} {
		c.scene.Modes, c.scene.Every = 5, time.Hour
		if c.scene.Onset == 0 {
			c.scene.Onset = year + 200*day
		}
		outcome := c.scene.Try(uint64(seed), c.learn, c.within)
		if !outcome.Caught {
			t.Errorf("%s: no alarm within %v", c.name, c.within)
		}
		falseAlarms, soundYears = falseAlarms+len(outcome.False), soundYears+float64(c.scene.Onset-c.learn)/float64(year)
	}
	if rate := float64(falseAlarms) / soundYears; rate > 0.25 {
		t.Errorf("%d false alarms in %.0f years", falseAlarms, soundYears)
	}
}

// The allowances for frost, thaw and unseen seasons grow with the change, and must never outgrow it.
func TestALargeFallIsCriticalInAnySeason(t *testing.T) {
	for seed := range siteCount(8) {
		random := rand.New(rand.NewPCG(seed, 4))
		scene := history.Scene{
			Modes: 1 + random.IntN(6), Every: time.Hour, Onset: time.Duration(30+random.IntN(250)) * day,
			Frost: true, Rough: seed%4 < 2, Blind: seed%2 == 0, Outages: seed%3 == 0,
		}
		config := alerts.Config{Every: time.Hour, Learn: 14 * day}
		site, next := &rig{Monitor: alerts.NewMonitor(config), t: t, config: config}, []alerts.Row{}
		for row := range scene.Rows(seed) {
			if row.Time.Sub(history.Start) < scene.Onset {
				site.ObserveRow(row)
			} else if next = append(next, row); len(next) == 12 {
				break
			}
		}
		for _, percent := range []float64{20, 35, 50} {
			for _, fallen := range []int{1, scene.Modes} {
				r := *site
				r.restart()
				before := len(r.Alarms())
				for _, row := range next {
					row.FrequencyHz = slices.Clone(row.FrequencyHz)
					dsp.Scale(1-percent/100, row.FrequencyHz[:fallen])
					r.note(r.ObserveRow(row).Changes)
				}
				if !slices.ContainsFunc(r.changes, func(c alerts.Change) bool { return c.Alarm.Severity == alerts.Critical && c.Alarm.End == nil }) {
					t.Errorf("seed %d, %+v, %d alarms open: a fall of %d modes by %g%% gives %+v", seed, scene, before, fallen, percent, r.changes)
				}
			}
		}
	}
}

func TestTheBaselineLearnsTheTemperaturesEffect(t *testing.T) {
	r := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = time.Hour, 20*day })
	celsius := 15.0
	for range 30 * 24 {
		celsius += (15-celsius)/20 + r.random.NormFloat64()
		r.factors[0] = 1 - 0.002*(celsius-15)
		o := r.observation()
		o.TemperatureC = &celsius
		r.report = r.Observe(o)
		r.note(r.report.Changes)
	}
	r.expect()
	b := r.Baseline()
	r.near("m1's slope", b.Modes[0].PercentPerC, -0.2, 0.04)
	r.near("m2's slope", b.Modes[1].PercentPerC, 0, 0.04)
	r.near("the expected m1", r.report.Modes[0].Expected.FrequencyHz, 2*r.factors[0], 0.004)
	if span := b.Temperature; span == nil || span.MinC > 12 || span.MaxC < 18 {
		t.Errorf("the temperatures learnt are %+v", span)
	}
}

func BenchmarkAYearOfHourlyRows(b *testing.B) {
	scene := history.Scene{Modes: 5, Every: time.Hour, Frost: true, Onset: history.Year}
	for b.Loop() {
		scene.Try(1, 14*day, 0)
	}
}
