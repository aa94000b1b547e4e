package alerts_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/window"
)

// damage is a random site with a random kind of damage, of any size.
type damage struct {
	sensors, modes int
	every          time.Duration
	// shares holds each mode's part of the fall; the largest is 1.
	shares                   []float64
	kinked, quake, withLimit bool
	dead                     int
}

func randomDamage(r *rand.Rand) damage {
	d := damage{
		sensors: 1 + r.IntN(8), modes: 1 + r.IntN(6), every: []time.Duration{2 * time.Minute, 5 * time.Minute}[r.IntN(2)],
		kinked: r.IntN(3) == 0, quake: r.IntN(4) == 0, withLimit: r.IntN(4) == 0,
	}
	if r.IntN(3) == 0 {
		d.dead = r.IntN(d.sensors/2 + 1)
	}
	d.shares = make([]float64, d.modes)
	kind := r.IntN(3)
	for j := range d.shares {
		d.shares[j] = []float64{0, 1, r.Float64()}[kind]
	}
	d.shares[r.IntN(d.modes)] = 1
	return d
}

// site returns a beam that has been learnt.
func (d damage) site(t *testing.T, random *rand.Rand) *rig {
	r := newRig(t, func(c *alerts.Config) {
		c.Channels, c.Window, c.Every = []string{"a", "b", "c", "d", "e", "f", "g", "h"}[:d.sensors], 5*time.Minute, d.every
		if d.withLimit {
			c.LimitPercent = 8
		}
	})
	positions, hz := make([]float64, d.sensors), 1.0
	for c := range positions {
		positions[c] = (float64(c) + 0.2 + 0.6*random.Float64()) / float64(d.sensors)
	}
	r.modes, r.faults = nil, make([]window.Fault, d.sensors)
	for j := range d.modes {
		hz *= 1.15 + random.Float64()
		mode := identify.Mode{FrequencyHz: hz, DampingRatio: 0.01}
		for _, x := range positions {
			mode.Shape = append(mode.Shape, math.Sin(float64(j+1)*math.Pi*x))
		}
		largest := max(slices.Max(mode.Shape), -slices.Min(mode.Shape))
		for c := range mode.Shape {
			mode.Shape[c] /= largest
		}
		r.modes = append(r.modes, mode)
	}
	r.scaleAll(1)
	r.run(5 * time.Hour)
	r.expect()
	return r
}

// strike returns a copy of a site, with the damage done.
func (d damage) strike(site *rig, seed uint64, percent float64) *rig {
	r, random := *site, rand.New(rand.NewPCG(seed, 1))
	r.restart()
	r.random, r.modes, r.faults = rand.New(rand.NewPCG(seed, 2)), slices.Clone(r.modes), slices.Clone(r.faults)
	r.scaleAll(1)
	for j, share := range d.shares {
		r.factors[j], r.modes[j].Shape = 1-share*percent/100, slices.Clone(r.modes[j].Shape)
		for c := range r.modes[j].Shape {
			if d.kinked {
				r.modes[j].Shape[c] *= 1 + share*(1.2*random.Float64()-0.6)
			}
		}
	}
	for _, c := range random.Perm(d.sensors)[:d.dead] {
		r.faults[c] = window.FaultFlat
	}
	if d.quake {
		r.shake()
	}
	return &r
}

// grade is 0 without a drift alarm that notifies, 1 with a warning and 2 with a critical one.
func (r *rig) grade() (grade int) {
	for _, a := range r.Alarms() {
		if a.Kind == alerts.KindDrift {
			grade = max(grade, map[alerts.Severity]int{alerts.Warning: 1, alerts.Critical: 2}[a.Severity])
		}
	}
	return grade
}

func TestMoreDamageNeverGivesLessAlarm(t *testing.T) {
	sites := uint64(24)
	if testing.Short() {
		sites = 3
	}
	for seed := range sites {
		random := rand.New(rand.NewPCG(seed, 0))
		d := randomDamage(random)
		site, worst := d.site(t, random), 0
		for _, percent := range []float64{1, 4, 10, 15 + 10*random.Float64(), 30 + 10*random.Float64(), 50} {
			r, story := d.strike(site, seed, percent), fmt.Sprintf("seed %d, a fall of %.0f%% with %+v", seed, percent, d)
			if r.run(30 * time.Minute); percent >= 10 && r.grade() < 2 {
				t.Errorf("%s: not critical within half an hour", story)
			}
			r.run(time.Hour)
			if r.grade() < worst {
				t.Errorf("%s: less alarm than for a smaller fall", story)
			}
			worst = r.grade()
			if ids := len(r.Baseline().Modes); ids != d.modes || len(r.report.Modes) != d.modes {
				t.Errorf("%s: %d ids, of which %d are found", story, ids, len(r.report.Modes))
			}
		}
	}
}

// A window that spans a sudden fall shows the mode at both frequencies.
func TestAFallenModeKeepsItsIDThoughBothAreSeenForAWhile(t *testing.T) {
	if os.Getenv("MODALD_PENDING") == "" {
		t.Skip()
	}
	r := armedRig(t, func(c *alerts.Config) { c.Channels = c.Channels[:1] })
	fallen := r.modes[0]
	fallen.FrequencyHz *= 0.7
	r.modes, r.factors = append(r.modes, fallen), append(r.factors, 1)
	r.run(8 * time.Minute)
	r.factors[0] = 0
	r.run(22 * time.Minute)
	if r.hasIDs("m1", "m2", "m3", "m4"); r.grade() != 2 {
		t.Errorf("the alarms are %+v", r.Alarms())
	}
}

func TestAModeThatComesBackLowerAfterAQuietNightIsDamage(t *testing.T) {
	for _, sensors := range []int{1, 2, 4} {
		r := armedRig(t, func(c *alerts.Config) { c.Channels = c.Channels[:sensors] })
		r.factors[1] = 0
		r.run(8 * time.Hour)
		r.factors[1] = 0.75
		r.run(4 * time.Hour)
		if r.hasIDs("m1", "m2", "m3", "m4"); r.grade() != 2 {
			t.Errorf("with %d sensors the alarms are %+v", sensors, r.Alarms())
		}
	}
}

func TestModesThatFadeAmongStraysNotifyNobody(t *testing.T) {
	for _, sensors := range []int{1, 4} {
		r := newRig(t, func(c *alerts.Config) { c.Channels, c.Every = c.Channels[:sensors], 10*time.Minute })
		r.modes = append(r.modes, identify.Mode{DampingRatio: 0.01})
		for hour := range 72 {
			for range 6 {
				r.scaleAll(1)
				if hour > 12 && hour%24 < 7 {
					r.factors[1], r.factors[3] = 0, 0
				}
				r.factors[4], r.modes[4].FrequencyHz = float64(r.random.IntN(2)), math.Exp(3*r.random.Float64())
				r.modes[4].Shape = []float64{r.random.NormFloat64(), r.random.NormFloat64(), r.random.NormFloat64(), r.random.NormFloat64()}
				r.run(r.config.Every)
			}
		}
		for _, c := range r.changes {
			if c.Alarm.Severity != alerts.Info {
				t.Errorf("with %d sensors: %s", sensors, c.Alarm.Message)
			}
		}
	}
}

func TestAModeThatWasThereAllAlongTakesItsIDBack(t *testing.T) {
	if os.Getenv("MODALD_PENDING") == "" {
		t.Skip()
	}
	r := armedRig(t)
	other := r.modes[0]
	other.FrequencyHz *= 0.7
	r.modes, r.factors = append(r.modes, other), []float64{0, 1, 1, 1, 1}
	r.run(time.Hour)
	r.factors[0] = 1
	r.run(6 * time.Hour)
	if r.hasIDs("m5", "m1", "m2", "m3", "m4"); r.grade() != 0 {
		t.Errorf("the alarms are %+v", r.Alarms())
	}
}
