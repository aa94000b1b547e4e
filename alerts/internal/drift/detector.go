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
	// For standInHours without its causes, the slow tests are left to the informed model.
	standInHours = 14 * day
	// spacingMemory is in slots, enough to span several recordings and their pauses.
	spacingMemory = 50
)

// Take tests and learns one slot, which must be later than the last.
func (d *Detector) Take(in Input) {
	s := slot{now: in.Hours, covered: in.Covered, levels: in.Levels, learn: in.Learn, armed: in.Armed}
	s.step, s.spacing = d.pace(in)
	running := d.takeCauses(in, &s)
	d.models[blind].borrow()
	defer d.models[blind].giveBack()
	d.models[informed].borrow()
	defer d.models[informed].giveBack()
	var results [models]result
	var clipped [models][]float64
	for i := range running {
		own := s
		if i == blind {
			own.x, own.priorSD = s.x[:firstTemperature], s.priorSD[:firstTemperature]
		}
		clipped[i] = d.models[i].take(own)
	}
	d.active = blind
	if running > informed && d.informedIsReady() {
		d.active = informed
	}
	d.measure(s, running)
	slots := [models]slot{blind: d.blindSlot(s), informed: s}
	for i := range running {
		results[i] = d.models[i].runTests(slots[i], d.incidents)
	}
	if r := results[d.active]; in.Armed && r.score >= 1 {
		d.open(d.active, r)
	} else if r := results[blind]; in.Armed && r.score >= overruleScore && d.unexplained(r) {
		d.open(blind, r)
	} else if r, found := d.models[d.active].beyondSeasons(slots[d.active]); found {
		for i := range running {
			d.models[i].returnToOrigin(r.test)
		}
		d.open(d.active, r)
	} else {
		for i := range running {
			d.models[i].learnBaseline(slots[i], clipped[i], d.incidents)
		}
		d.watchRecovery(s)
	}
}

func (d *Detector) informedIsReady() bool {
	return d.models[informed].learnt >= min(d.models[blind].learnt/2, readyHours)
}

// blindSlot adds what the blind model needs to know of the informed one. Without that it would take
// a season for creep, refuse to learn it, and raise an alarm as soon as a thermometer missed a few hours.
func (d *Detector) blindSlot(s slot) slot {
	m := &d.models[informed]
	s.idle = d.active == informed && m.learnt >= youngHours
	s.standsIn = m.learnt > 0 && d.informedIsReady() && s.now-m.now < standInHours
	return s
}

// takeCauses gives the slot its regressors, and returns how many of the models have theirs.
func (d *Detector) takeCauses(in Input, s *slot) (running int) {
	m := &d.models[informed]
	var room [mostRegressors]float64
	oldPrior, heard := d.causes.priorSD(room[:0]), d.causes.heard(m.now)
	x, complete := d.causes.take(in, d.models[blind].learnt, m.learnt)
	s.x, s.priorSD = x, d.causes.priorSD(make([]float64, 0, len(x)))
	s.freezing, s.thawing = d.causes.temperature.freezing(in.Hours), d.causes.temperature.thawing(in.Hours)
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

// The blind model overrules the informed one when its evidence is overruleScore times its
// limit, and the causes leave unexplainedShare of the change.
const overruleScore, unexplainedShare = 1.2, 0.7

// unexplained tells whether a sudden change that the blind model has found is still there once
// the causes are taken out. The informed model may be too unsure of new weather to say so itself.
func (d *Detector) unexplained(r result) bool {
	if !r.sudden() {
		return false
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

// Calm tells that no incident is open, and that there is no strong sign of one.
func (d *Detector) Calm() bool {
	return len(d.incidents) == 0 && d.models[d.active].highestScore() <= suspicious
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
	d.slots++
	d.spacing += (in.Covered - d.spacing) / float64(min(d.slots, spacingMemory))
	if d.slots == 1 {
		return scaleHours[0], scaleHours[0]
	}
	copy(d.gaps[1:], d.gaps[:])
	d.gaps[0] = in.Hours - d.models[blind].now
	gaps := d.gaps
	step = dsp.QuantileInPlace(gaps[:min(d.slots-1, int64(len(gaps)))], 0.5)
	return step, max(step, d.spacing)
}

// Level converts a frequency to a level.
func Level(hz float64) float64 { return 100 * math.Log(hz) }

// Hz converts a level to a frequency.
func Hz(level float64) float64 { return math.Exp(level / 100) }
