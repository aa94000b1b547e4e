package drift

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	day  = 24.0
	year = 365 * day
)

// Input is one slot: a span of time short enough to count as an instant.
type Input struct {
	// Hours is the slot's time, and Covered the time that it stands for, which an outage is no part of.
	Hours, Covered float64
	// Levels holds every mode's level, NaN for one not seen. It may grow from slot to slot.
	Levels []float64
	// SDs holds the levels' error bars, as far as they are known, and else 0.
	SDs []float64
	// The fresh readings: of thermometers, of other conditions, and each healthy channel's RMS.
	Celsius, Conditions, RMS []Reading
	// Learn allows learning, and Armed an incident.
	Learn, Armed bool
}

// The models of a Detector. The blind one uses no thermometer and no condition.
const (
	blind = iota
	informed
	models
)

// Detector watches the levels of one structure. The zero value has learnt nothing.
type Detector struct {
	causes causes
	models [models]model
	// active is the model that decided on the latest slot.
	active int
	// missing is the recent share of the time that the informed model has lacked its causes.
	missing float64
	// now is the time of the latest slot.
	now float64
	// gaps holds the latest times between slots, the newest first, and spacing is their long mean.
	gaps    [7]float64
	spacing float64
	slots   int64
	// incidents are the open ones, the oldest first, out of opened in all.
	incidents []*Incident
	opened    int
}

const (
	// readyHours is how long a cause that came late is learnt before it is relied on.
	readyHours = 14 * day
	// A regression on less than youngHours of weather can extrapolate wildly.
	youngHours = 2 * day
	// missingHours is the time over which missing is averaged: that of the slowest test, which needs half its data.
	missingHours = 10 * day
	// spacingMemory is in slots, enough to span several recordings and their pauses.
	spacingMemory = 50
)

// Take tests and learns one slot, which must be later than the last.
func (d *Detector) Take(in Input) {
	s := slot{now: in.Hours, covered: in.Covered, levels: in.Levels, sds: in.SDs, learn: in.Learn, armed: in.Armed}
	s.step, s.spacing = d.pace(in)
	running := d.takeCauses(in, &s)
	if running > informed && s.onTrial {
		if d.models[informed].learnState(s) {
			return
		}
		running = informed
	}
	d.models[blind].borrow()
	defer d.models[blind].giveBack()
	d.models[informed].borrow()
	defer d.models[informed].giveBack()
	slots := d.chooseModel(s, running)
	var results [models]result
	var clipped [models][]float64
	for i := range running {
		clipped[i] = d.models[i].take(slots[i])
	}
	d.measure(s, running)
	for i := range running {
		results[i] = d.models[i].runTests(slots[i], d.incidents)
	}
	if r := results[d.active]; in.Armed && r.score >= 1 {
		d.open(d.active, r)
	} else if r := results[blind]; in.Armed && r.score >= 1 && (!slots[blind].standsIn || d.unexplained(r, s)) {
		d.open(blind, r)
	} else if r, found := d.models[d.active].beyondWeather(slots[d.active]); found {
		d.open(d.active, r)
	} else {
		for i := range running {
			d.models[i].learnBaseline(slots[i], clipped[i], d.incidents)
		}
		if in.Armed && slots[blind].idle && !s.unfamiliar {
			d.alignOrigins()
		}
		if !s.unfamiliar {
			d.watchRecovery(s)
		}
	}
}

// chooseModel sets the model that decides, and returns each model's view of the slot. While the informed one
// answers for slow changes, the blind one learns them as weather, so that a short outage raises no alarm.
func (d *Detector) chooseModel(s slot, running int) [models]slot {
	learnt, own := d.models[informed].learnt, s
	ready := learnt >= min(d.models[blind].learnt/2, readyHours)
	if d.active = blind; running > informed && ready {
		d.active = informed
	}
	d.missing += (float64(models-running) - d.missing) * min(1, s.covered/min(missingHours, d.models[blind].learnt+s.covered))
	own.x, own.priorSD = s.x[:firstTemperature], s.priorSD[:firstTemperature]
	own.standsIn = learnt > 0 && ready && d.missing < 0.5
	own.idle = own.standsIn && d.active == informed && learnt >= youngHours
	return [models]slot{blind: own, informed: s}
}

// takeCauses gives the slot its regressors, and returns how many of the models have theirs.
func (d *Detector) takeCauses(in Input, s *slot) (running int) {
	m := &d.models[informed]
	var room [mostRegressors]float64
	oldPrior, heard := d.causes.priorSD(room[:0]), d.causes.heard(m.now)
	complete := d.causes.take(in, s, d.models[blind].learnt, m.learnt)
	if !slices.Equal(oldPrior, s.priorSD) {
		for i := range m.modes {
			if m.modes[i].slots > 0 {
				m.modes[i].regression.setPrior(oldPrior, s.priorSD)
			}
		}
	}
	if !complete {
		return informed
	}
	m.thermal = d.causes.hasTemperature(in.Hours)
	for i, is := range d.causes.heard(in.Hours) {
		if heard[i] && !is && m.learnt > 0 {
			d.doWithoutCause()
		}
	}
	return models
}

// doWithoutCause readies the informed model to go on without a cause that has
// stayed away. Its limits are too narrow for that, and the blind model's are wide enough.
func (d *Detector) doWithoutCause() {
	m, b := &d.models[informed], &d.models[blind]
	m.grow(len(b.modes))
	for scale := range scales {
		m.steps[scale], m.creeps[scale] = b.steps[scale].clone(), b.creeps[scale].clone()
	}
	m.restart()
}

// unexplainedShare is what the causes must leave of a change for the blind model to overrule the informed one.
const unexplainedShare = 0.7

// unexplained tells whether a sudden change that the blind model has found is still there once the causes are taken
// out. The informed model may be too unsure to say so itself. A cause outside its familiar range explains nothing.
func (d *Detector) unexplained(r result, s slot) bool {
	if !r.sudden() || s.unfamiliar {
		return r.sudden()
	}
	lead := largest(r.change)
	c := d.models[informed].contrast(r.scale, r.sides)
	k := slices.Index(c.modes, r.modes[lead])
	return k >= 0 && c.percent[k]/r.change[lead] >= unexplainedShare
}

func (m *model) highestScore() float64 {
	score := 0.0
	for scale := m.finest(); scale < scales; scale++ {
		score = max(score, m.steps[scale].score, m.creeps[scale].score)
	}
	return score
}

// Calm tells that there is no strong sign of a further incident.
func (d *Detector) Calm() bool {
	return d.models[d.active].highestScore() <= suspicious
}

// Temperatures returns the extremes that have been read, if there is a thermometer.
func (d *Detector) Temperatures() (coldest, warmest float64, ok bool) {
	t := &d.causes.temperature
	return t.coldest, t.warmest, t.started
}

// Forget drops all that is known of a mode, so that another can take its index.
func (d *Detector) Forget(index int) {
	for i := range d.models {
		d.models[i].forget(index)
		for _, in := range d.incidents {
			if index < len(in.steps[i]) {
				in.steps[i][index] = step{}
			}
		}
	}
	for _, in := range d.incidents {
		in.Changes = slices.DeleteFunc(in.Changes, func(c Change) bool { return c.Mode == index })
	}
}

// Discard forgets the latest slots, which held a change that has since been undone.
func (d *Detector) Discard() {
	for i := range d.models {
		d.models[i].restart()
	}
}

// pace returns the usual time between slots, which is the median of the latest, and the mean.
func (d *Detector) pace(in Input) (step, spacing float64) {
	elapsed := in.Hours - d.now
	d.now = in.Hours
	d.slots++
	d.spacing += (in.Covered - d.spacing) / float64(min(d.slots, spacingMemory))
	if d.slots == 1 {
		return scaleHours[0], scaleHours[0]
	}
	copy(d.gaps[1:], d.gaps[:])
	d.gaps[0] = elapsed
	gaps := d.gaps
	step = dsp.QuantileInPlace(gaps[:min(d.slots-1, int64(len(gaps)))], 0.5)
	return step, max(step, d.spacing)
}

// Level converts a frequency to a level.
func Level(hz float64) float64 { return 100 * math.Log(hz) }

// Hz converts a level to a frequency.
func Hz(level float64) float64 { return math.Exp(level / 100) }
