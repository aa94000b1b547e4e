package alerts_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/alerts/internal/history"
	"modald/identify"
)

// rowRig returns a rig that has learnt for 14 days, and been given the rows.
func rowRig(t *testing.T, rows []alerts.Row, edits ...func(*alerts.Config)) *rig {
	config := alerts.Config{Learn: 14 * day}
	for _, edit := range edits {
		edit(&config)
	}
	r := &rig{Monitor: alerts.NewMonitor(config), t: t, config: config}
	r.takeRows(rows)
	return r
}

func (r *rig) takeRows(rows []alerts.Row) {
	for _, row := range rows {
		r.now = row.Time
		r.note(r.ObserveRow(row).Changes)
	}
}

func randomSite(random *rand.Rand, every time.Duration) history.Site {
	habit := random.IntN(6)
	return history.Site{
		Modes: 1 + random.IntN(6), Every: every, Blind: random.IntN(2) == 0, Outages: random.IntN(3) == 0,
		Frost: habit == 0, Ice: habit == 1, Masonry: habit == 2, Timber: habit == 3, Wind: habit == 4,
	}
}

func TestAChangeThatStaysNeverHasItsAlarmClosed(t *testing.T) {
	sites, found := siteCount(10), uint64(0)
	for seed := range sites {
		random := rand.New(rand.NewPCG(seed, 5))
		site := randomSite(random, 3*time.Hour)
		damage := history.Damage{Percent: 2 + 8*random.Float64(), Ramp: time.Duration(random.IntN(3)*random.IntN(30)) * day, Alike: random.IntN(2) == 0}
		if !damage.Alike && site.Modes > 2 && random.IntN(3) == 0 {
			damage.Percent = -damage.Percent
		}
		rows, onset := site.Rows(seed, 330*day), 8*(15+random.IntN(30))
		r := rowRig(t, rows[:onset])
		r.takeRows(damage.Apply(seed, rows[onset:]))
		// A false alarm may come and go before the change is found. It is the last one that must stay.
		if len(r.changes) > 0 && r.grade() == 0 {
			t.Errorf("seed %d, %+v, %+v: %+v", seed, site, damage, r.changes[len(r.changes)-1])
		}
		found += uint64(min(1, r.grade()))
	}
	if 10*found < 7*sites {
		t.Errorf("only %d of %d changes were found", found, sites)
	}
}

func TestAFaultyInputNeverGivesLessAlarmThanNone(t *testing.T) {
	// Each is given the true reading and the hours since the fault began.
	faults := []func(value, hours float64) float64{
		func(v, _ float64) float64 { return 1.8*v + 32 },
		func(v, _ float64) float64 { return v + 25 },
		func(v, hours float64) float64 { return v + min(4*hours, 35) },
		func(v, hours float64) float64 { return v + 30*float64(int(hours/3)%2) },
		func(v, hours float64) float64 { return []float64{v, math.NaN(), math.NaN()}[int(hours/5)%3] },
		func(_, _ float64) float64 { return 31 },
	}
	for seed := range siteCount(12) {
		random := rand.New(rand.NewPCG(seed, 6))
		site, fault, gauge := randomSite(random, time.Hour), faults[seed%6], seed/6%2 == 1
		if site.Blind, site.Outages = gauge, false; gauge {
			site = history.Site{Modes: site.Modes, Every: time.Hour, Blind: true, Water: true, Gauged: true}
		}
		damage := history.Damage{Percent: 3 + 4*random.Float64(), Alike: random.IntN(3) > 0}
		rows, onset := site.Rows(seed, 28*day), 24*23+random.IntN(24)
		copy(rows[onset:], damage.Apply(seed, rows[onset:]))
		none := slices.Clone(rows)
		for n := range rows {
			if none[n].TemperatureC, none[n].Conditions = nil, nil; n >= onset && gauge {
				rows[n].Conditions[0].Value = fault(rows[n].Conditions[0].Value, float64(n-onset))
			} else if n >= onset {
				rows[n].TemperatureC = new(fault(*rows[n].TemperatureC, float64(n-onset)))
			}
		}
		with, without := rowRig(t, rows[:onset+12]), rowRig(t, none[:onset+12])
		story := fmt.Sprintf("seed %d, fault %d, %+v, %+v", seed, seed%6, site, damage)
		if with.grade() == 0 && without.grade() > 0 && with.Unknown() == "" {
			t.Errorf("%s: all is fine 12 hours later", story)
		}
		with.takeRows(rows[onset+12:])
		if without.takeRows(none[onset+12:]); with.grade() == 0 && without.grade() > 0 {
			t.Errorf("%s: no alarm four days later: %+v", story, with.changes)
		}
	}
}

func TestASlowFallIsOneAlarmThatTellsItsTotal(t *testing.T) {
	rows := history.Site{Modes: 5, Every: 2 * time.Hour}.Rows(1, 200*day)
	r := rowRig(t, rows[:12*40])
	for _, row := range (history.Damage{Percent: 6, Ramp: 30 * day, Alike: true}).Apply(1, rows[12*40:]) {
		r.takeRows([]alerts.Row{row})
		r.acknowledgeAll()
	}
	told := slices.DeleteFunc(r.changes, func(c alerts.Change) bool { return c.Transition != alerts.WasEscalated })
	if a := r.Alarms(); len(a) != 1 || a[0].Severity != alerts.Critical || len(told) < 2 || len(told) > 5 {
		t.Fatalf("after %d escalations the alarms are %+v", len(told), a)
	}
	r.near("the change told", r.Alarms()[0].Modes[0].DriftPercent, -6, 0.8)
}

func TestTheFixedLimitDoesNotMoveWithTheBaseline(t *testing.T) {
	r := newRig(t, func(c *alerts.Config) { c.Every, c.Learn, c.LimitPercent = 6*time.Hour, 14*day, 3 })
	r.run(14 * day)
	for r.grade() == 0 && r.factors[0] > 0.96 {
		r.scaleAll(r.factors[0] - 0.00015)
		r.run(day)
	}
	r.near("the fall at the alarm", r.factors[0], 0.97, 0.003)
}

// A bridge with close modes, estimates that scatter and go missing, strays, and nine recordings on some nights.
func TestASettlementBetweenNightsIsFound(t *testing.T) {
	sites, failed := siteCount(12), uint64(0)
	for seed := range sites {
		r := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = []time.Duration{11, 45}[seed%2]*time.Minute, time.Hour })
		r.random, r.modes = rand.New(rand.NewPCG(seed, 7)), append(r.modes, identify.Mode{DampingRatio: 0.02, Shape: []float64{0.2, 1, 0.3, -1}})
		for i, hz := range []float64{3.1, 4.4, 8.6, 9.1, 11.8} {
			r.modes[i].FrequencyHz = hz
		}
		weather := 0.0
		r.edit = func(o *alerts.Observation) {
			if seed%3 == 0 {
				o.TemperatureC = new(18 + 10*weather + 2*math.Sin(float64(r.now.Unix())/1e4))
			}
			for i := range o.Modes {
				o.Modes[i].FrequencyHz *= 1 + (0.003+0.0015*float64(i))*r.random.NormFloat64()
			}
			o.Modes = slices.DeleteFunc(o.Modes, func(identify.Mode) bool { return r.random.IntN(8) == 0 })
			for range r.random.IntN(5) {
				o.Modes = append(o.Modes, identify.Mode{FrequencyHz: 2 + 25*r.random.Float64(), DampingRatio: 0.01, Shape: []float64{r.random.NormFloat64(), r.random.NormFloat64(), r.random.NormFloat64(), 1}})
			}
		}
		night := func(daysLater int, percent float64) {
			r.now = r.now.Truncate(day).Add(time.Duration(daysLater) * day)
			r.scaleAll(1)
			weather = 0.3 * r.random.NormFloat64()
			for i := range r.factors {
				r.factors[i] = 1 - (percent*(1+r.random.Float64())+weather+0.15*r.random.NormFloat64())/100
			}
			r.run(9 * r.config.Every)
		}
		r.config.LearnUntil = r.now.Add(2 * day)
		r.Monitor = alerts.NewMonitor(r.config)
		for _, days := range []int{0, 1, 3, 2} {
			night(days, 0)
		}
		sound := r.grade() == 0
		night(2, 0.7)
		if night(1+int(seed/2%5), 3); !sound || r.grade() == 0 {
			failed++
			t.Logf("seed %d: sound before is %v, and the alarms are %+v; %s", seed, sound, r.Alarms(), r.Unknown())
		}
	}
	if t.Logf("%d of %d failed", failed, sites); failed > sites/20 {
		t.Fail()
	}
}

// The second fall is too small to be told from the weather, but an open alarm needs no such proof to grow.
func TestAFurtherFallOnALaterNightTurnsTheAlarmCritical(t *testing.T) {
	for _, every := range []time.Duration{11 * time.Minute, time.Hour} {
		for _, pause := range []time.Duration{day, 4 * day} {
			r := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = every, 15*every })
			for n, factor := range []float64{1, 1, 1, 0.965, 0.965, 0.946} {
				r.now = r.now.Truncate(day).Add(pause)
				r.scaleAll(factor)
				if r.run(9 * every); r.grade() != []int{0, 0, 0, 1, 1, 2}[n] {
					t.Errorf("every %v, with pauses of %v: after night %d the alarms are %+v", every, pause, n, r.Alarms())
				}
			}
		}
	}
}

func TestALargeRiseOfAllModesIsNeverFine(t *testing.T) {
	r := armedRig(t)
	r.scaleAll(1.13)
	r.run(time.Hour)
	r.says(r.settled().expect("drift opened critical"), "4 modes have risen")

	// Over hours, and with no thermometer, it may be frost.
	r = armedRig(t)
	for i := range 20 {
		r.scaleAll(1 + 0.005*float64(i))
		r.run(time.Hour)
	}
	r.run(3 * day)
	r.expect()
	r.doesNotKnow("Frost or a season")
}

func TestHeedingAModeAgainBringsItsAlarmBack(t *testing.T) {
	r := armedRig(t)
	r.factors[0] = 0.96
	r.run(time.Hour)
	r.settled().expect("drift opened warning")
	for _, step := range []string{"drift closed warning", "drift opened warning"} {
		if _, err := r.IgnoreMode(r.now, "m1", strings.Contains(step, "closed")); err != nil {
			t.Fatal(err)
		}
		r.restart()
		r.run(day)
		r.near("the drop", r.expect(step).Modes[0].DriftPercent, -4, 0.5)
	}
}

func TestTheOnsetLiesBetweenTheLastSoundRecordingAndTheNext(t *testing.T) {
	for _, windows := range []int{1, 10} {
		r := newRig(t, func(c *alerts.Config) { c.Learn = 5 * day })
		record := func(recordings int) {
			for range recordings {
				r.now = r.now.Add(6 * time.Hour)
				r.run(time.Duration(windows) * r.config.Every)
			}
		}
		record(40)
		sound := r.now
		r.factors[1] = 0.97
		record(12)
		r.near("the hours from the last sound recording to the onset", r.Alarms()[0].Since.Sub(sound).Hours(), 3, 3.1)
	}
}

func TestAModeThatIsNeverConfirmedStaysOutOfTheBaseline(t *testing.T) {
	r := newRig(t)
	r.modes[0].Confirmed = true
	r.run(2 * time.Minute)
	if modes := r.report.Modes; !modes[0].Confirmed || modes[1].Confirmed {
		t.Errorf("in the first window the modes are %+v", modes)
	}
	// The last is a stray, which returns now and then, and later does so lower.
	for hour := range 72 {
		r.factors[3] = 0
		r.run(4 * time.Hour)
		r.factors[3] = 1 - 0.02*float64(hour/50)
		r.run(4 * time.Minute)
	}
	r.expect()
	if modes := r.report.Modes; len(r.Baseline().Modes) != 3 || !modes[1].Confirmed || modes[3].Confirmed {
		t.Errorf("the modes are %+v, and the baseline's %+v", modes, r.Baseline().Modes)
	}
}

func TestPoorEstimatesCountForLessButHideNothing(t *testing.T) {
	for _, c := range []struct {
		sd, factor float64
		grade      int
	}{{0.001, 0.985, 1}, {0.02, 0.985, 0}, {0.02, 0.92, 2}} {
		r, sd := newRig(t, func(c *alerts.Config) { c.Learn = 2 * day }), 0.001
		r.edit = func(o *alerts.Observation) { o.Modes[1].FrequencySDHz = sd * o.Modes[1].FrequencyHz }
		r.run(2 * day)
		sd, r.factors[1] = c.sd, c.factor
		if r.run(90 * time.Minute); r.grade() != c.grade {
			t.Errorf("with %+v the alarms are %+v", c, r.Alarms())
		}
	}
}

func TestANewOperatingStateIsLearntAndHidesNoDamage(t *testing.T) {
	r, rpm := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = 10*time.Minute, 2*day }), 10.0
	r.edit = func(o *alerts.Observation) {
		o.Conditions = []alerts.Reading{{Name: "rotor", Value: rpm * (1 + 0.2*math.Sin(float64(r.now.Unix())/1e4))}}
		if rpm == 0 {
			o.Modes[0].FrequencyHz, o.Modes[2].FrequencyHz = 0.97*o.Modes[0].FrequencyHz, 1.02*o.Modes[2].FrequencyHz
		}
	}
	for n, speed := range []float64{10, 0, 10, 0, 10} {
		rpm = speed
		if r.run(2 * day); n == 1 {
			r.doesNotKnow("rotor is in a state not seen before")
		} else {
			r.knowsAll()
		}
	}
	r.expect()
	rpm, r.factors[1] = 20, 0.97
	r.run(3 * time.Hour)
	rpm = 10
	r.run(2 * time.Hour)
	r.settled().expect("drift opened warning")
	rpm, r.factors[3] = 35, 0.9
	if r.run(2 * time.Hour); r.grade() != 2 {
		t.Errorf("a large fall in a state that is on trial gives %+v", r.Alarms())
	}
}

func TestARotorsLineIsNoMode(t *testing.T) {
	r, rpm := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = 10*time.Minute, 8*time.Hour }), 10.0
	r.edit = func(o *alerts.Observation) {
		rpm = min(max(rpm+0.3*r.random.NormFloat64(), 7), 12)
		o.Modes = append(o.Modes, identify.Mode{FrequencyHz: rpm / 60, DampingRatio: 0.02, Shape: r.modes[0].Shape, Confirmed: true})
	}
	r.run(4 * day)
	r.expect()
	if modes := r.Baseline().Modes; !modes[0].Ignored || slices.ContainsFunc(modes[1:], func(m alerts.BaselineMode) bool { return m.Ignored }) {
		t.Errorf("the modes are %+v", modes)
	}
}

func TestAThermometerThatLeapsIsToldAndCanBeAccepted(t *testing.T) {
	r, offset := newRig(t, func(c *alerts.Config) { c.Thermometers, c.Every = []string{"air"}, 10*time.Minute }), 0.0
	r.edit = func(o *alerts.Observation) {
		o.Thermometers = []alerts.Reading{{Name: "air", Value: offset + 10 + 5*math.Sin(float64(r.now.Unix())/1e4)}}
	}
	r.run(day)
	offset = 30
	r.run(2 * day)
	a := r.expect("sensor opened warning")
	r.says(a, "thermometer on air has leapt")
	r.accept(a)
	r.run(day)
	r.expect("sensor closed warning")
	r.near("the warmest that is believed", r.Baseline().Temperature.MaxC, 15, 10)
}
