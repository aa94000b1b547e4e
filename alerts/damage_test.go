package alerts_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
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

// siteCount returns how many random sites to try: the usual number, or as many as MODALD_SITES says.
func siteCount(usual uint64) uint64 {
	if n, err := strconv.ParseUint(os.Getenv("MODALD_SITES"), 10, 64); err == nil {
		return n
	}
	if testing.Short() {
		return 3
	}
	return usual
}

func TestMoreDamageNeverGivesLessAlarm(t *testing.T) {
	for seed := range siteCount(24) {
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

func TestAFallIsFoundThoughTheShapesArePastKnowing(t *testing.T) {
	for name, strike := range map[string]func(*rig){
		"one mode":                 func(r *rig) { r.factors[0], r.modes[0].Shape = 0.8, []float64{0.1, 1, 0.1, -0.3} },
		"all, and a turned sensor": func(r *rig) { r.scaleAll(0.7); r.scaleChannel(1, -1) },
	} {
		r := armedRig(t)
		r.run(8 * time.Hour)
		strike(r)
		r.run(time.Hour)
		if r.hasIDs("m1", "m2", "m3", "m4"); r.grade() != 2 {
			t.Errorf("%s: the alarms are %+v", name, r.Alarms())
		}
	}
}

// A window that spans a sudden fall shows the mode at both frequencies.
func TestAFallenModeKeepsItsIDThoughBothAreSeenForAWhile(t *testing.T) {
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

// noisyRig returns a site like a measured one: modes are missed, some are estimated twice, and there are strays.
// With calms, most modes also fade for hours while weak ones show in their stead.
func noisyRig(t *testing.T, sensors int, seed uint64, calms bool) *rig {
	r := newRig(t, func(c *alerts.Config) { c.Channels, c.Every, c.Learn = c.Channels[:sensors], 10*time.Minute, day })
	r.random = rand.New(rand.NewPCG(seed, 3))
	random, calm := r.random, false
	other := func(hz float64) identify.Mode {
		mode := identify.Mode{FrequencyHz: hz, DampingRatio: 0.01}
		for range sensors {
			mode.Shape = append(mode.Shape, random.NormFloat64())
		}
		return mode
	}
	weak := []identify.Mode{other(1 + 0.7*random.Float64()), other(2.5 + 1.7*random.Float64()), other(15 + 5*random.Float64())}
	r.edit = func(o *alerts.Observation) {
		if calms && random.IntN(map[bool]int{false: 100, true: 15}[calm]) == 0 {
			calm = !calm
		}
		missed := map[bool]float64{false: 0.03, true: 0.8}[calm]
		o.Modes = slices.DeleteFunc(o.Modes, func(identify.Mode) bool { return random.Float64() < missed })
		if len(o.Modes) > 0 && random.IntN(5) == 0 {
			twin := o.Modes[random.IntN(len(o.Modes))]
			twin.FrequencyHz *= 1 + 0.004*random.NormFloat64()
			o.Modes = append(o.Modes, twin)
		}
		if random.IntN(3) == 0 {
			o.Modes = append(o.Modes, other(math.Exp(3*random.Float64())))
		}
		for _, mode := range weak {
			if mode.FrequencyHz *= 1 + 0.003*random.NormFloat64(); calm && random.IntN(2) == 0 {
				o.Modes = append(o.Modes, mode)
			}
		}
	}
	return r
}

// A first calm can look just like damage: a mode that was always there goes, and a new one of like shape comes.
// So the test bounds the share of such sites that are alarmed. MODALD_SITES=60 tries more of them.
func TestModesThatFadeAmongStraysSeldomNotify(t *testing.T) {
	sites, alarmed := siteCount(9), uint64(0)
	for seed := range sites {
		r := noisyRig(t, []int{1, 2, 4}[seed%3], seed, true)
		r.run(4 * day)
		if i := slices.IndexFunc(r.changes, func(c alerts.Change) bool { return c.Alarm.Severity != alerts.Info }); i >= 0 {
			alarmed++
			t.Logf("seed %d: %s", seed, r.changes[i].Alarm.Message)
		}
	}
	if t.Logf("%d of %d sites were alarmed", alarmed, sites); alarmed > 1+sites/20 {
		t.Fail()
	}
}

func TestALargeFallIsFoundAmongStrays(t *testing.T) {
	for sensors, within := range map[int]time.Duration{1: 12 * time.Hour, 2: time.Hour, 4: 40 * time.Minute} {
		for seed, factors := range [][]float64{{0.8, 1, 1, 1}, {1, 0.55, 1, 1}, {0.6, 0.6, 0.6, 0.6}, {0.6, 0.8, 0.7, 0.9}} {
			r := noisyRig(t, sensors, uint64(seed), false)
			r.run(2 * day)
			r.factors = factors
			if r.run(within); r.grade() < 2 {
				t.Errorf("with %d sensors, a fall to %v gives %+v", sensors, factors, r.Alarms())
			}
		}
	}
}

func TestAModeThatWasThereAllAlongTakesItsIDBack(t *testing.T) {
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
