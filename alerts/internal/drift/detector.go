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
	// LimitPercent, if positive, is the departure from its origin at which any mode is an incident, armed or not.
	LimitPercent float64
}

// The models of a Detector. The blind one uses no thermometer and no condition.
const (
	blind = iota
	informed
	models
)

// Detector watches the levels of one structure. The zero value has learnt nothing.
//
// It is stored as JSON, whose names are fixed for good. Restore must follow the decoding.
type Detector struct {
	causes
	Blind    model `json:"blind"`
	Informed model `json:"informed"`
	// ByInformed tells that the informed model decided on the latest slot.
	ByInformed bool `json:"by_informed"`
	// Missing is the recent share of the time that the informed model has lacked its causes.
	Missing float64 `json:"informed_missing_share,omitzero"`
	// Now is the time of the latest slot.
	Now float64 `json:"now,omitzero"`
	// Gaps holds the latest times between slots, the newest first, and Spacing is their long mean.
	Gaps    numbers `json:"gaps"`
	Spacing float64 `json:"spacing"`
	Slots   int64   `json:"slots"`
	// Open holds the open incidents, the oldest first, out of Opened in all.
	Open   []*Incident `json:"incidents"`
	Opened int         `json:"incidents_opened"`
}

const (
	// readyHours is how long a cause that came late is learnt before it is relied on.
	readyHours = 14 * day
	// A regression on less than youngHours of weather can extrapolate wildly.
	youngHours = 2 * day
	// missingHours is the time over which missing is averaged: that of the slowest test, which needs half its data.
	missingHours = 10 * day
	// The usual time between slots is the median of paceGaps.
	paceGaps = 7
	// spacingMemory is in slots, enough to span several recordings and their pauses.
	spacingMemory = 50
)

func (d *Detector) model(which int) *model { return [models]*model{&d.Blind, &d.Informed}[which] }

// which returns the model that decided on the latest slot.
func (d *Detector) which() int {
	if d.ByInformed {
		return informed
	}
	return blind
}

func (d *Detector) active() *model { return d.model(d.which()) }

// Take tests and learns one slot, which must be later than the last.
func (d *Detector) Take(in Input) {
	s := slot{Input: in}
	s.step, s.spacing = d.pace(in)
	running := d.takeCauses(&s)
	if running > informed && s.onTrial {
		if d.Informed.learnState(s) {
			return
		}
		running = informed
	}
	slots := d.chooseModel(s, running)
	var results [models]result
	var clipped [models][]float64
	for i := range running {
		clipped[i] = d.model(i).take(slots[i])
	}
	d.measure(in, running)
	for i := range running {
		results[i] = d.model(i).runTests(slots[i], d.Open)
	}
	// A young regression on temperature may err by more than the weather does, so the blind model then holds falls against the weather.
	young, bounded := d.Informed.Learnt < readyHours && len(d.Conditions) == 0, in.Armed && !slots[d.which()].standsIn
	if r := results[d.which()]; in.Armed && r.score >= 1 {
		d.open(d.which(), r)
	} else if r := results[blind]; in.Armed && r.score >= 1 && (!slots[blind].standsIn || d.unexplained(r, s)) {
		d.open(blind, r)
	} else if r, found := d.active().beyondBounds(in.LimitPercent, bounded && !young, bounded); found {
		d.open(d.which(), r)
	} else if r, found := d.Blind.beyondBounds(0, in.Armed && young, false); found {
		d.open(blind, r)
	} else {
		for i := range running {
			d.model(i).learnBaseline(slots[i], clipped[i], d.Open)
		}
		if in.Armed && slots[blind].idle && !young && !s.unfamiliar {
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
	learnt, own := d.Informed.Learnt, s
	ready := learnt >= min(d.Blind.Learnt/2, readyHours)
	d.ByInformed = running > informed && ready
	d.Missing += (float64(models-running) - d.Missing) * min(1, s.Covered/min(missingHours, d.Blind.Learnt+s.Covered))
	own.x, own.priorSD = s.x[:firstTemperature], s.priorSD[:firstTemperature]
	own.standsIn = learnt > 0 && ready && d.Missing < 0.5
	own.idle = own.standsIn && d.ByInformed && learnt >= youngHours
	return [models]slot{blind: own, informed: s}
}

// takeCauses gives the slot its regressors, and returns how many of the models have theirs.
func (d *Detector) takeCauses(s *slot) (running int) {
	m := &d.Informed
	var room [mostRegressors]float64
	oldPrior, heard := d.priorSD(room[:0]), d.heard(m.Now)
	complete := d.causes.take(s, d.Blind.Learnt, m.Learnt)
	if !slices.Equal(oldPrior, s.priorSD) {
		for i := range m.Modes {
			if m.Modes[i].Slots > 0 {
				m.Modes[i].setPrior(oldPrior, s.priorSD)
			}
		}
	}
	if !complete {
		return informed
	}
	m.Thermal = d.hasTemperature(s.Hours)
	for i, is := range d.heard(s.Hours) {
		if heard[i] && !is && m.Learnt > 0 {
			d.doWithoutCause()
		}
	}
	return models
}

// doWithoutCause readies the informed model to go on without a cause that has
// stayed away. Its limits are too narrow for that, and the blind model's are wide enough.
func (d *Detector) doWithoutCause() {
	m, b := &d.Informed, &d.Blind
	m.grow(len(b.Modes))
	for scale := range scales {
		m.Steps[scale], m.Creeps[scale] = b.Steps[scale].clone(), b.Creeps[scale].clone()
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
	c := d.Informed.contrast(r.Scale, r.sides)
	k := slices.Index(c.Modes, r.Modes[lead])
	return k >= 0 && c.Percent[k]/r.change[lead] >= unexplainedShare
}

func (m *model) highestScore() float64 {
	score := 0.0
	for scale := m.finest(); scale < scales; scale++ {
		score = max(score, m.Steps[scale].Score, m.Creeps[scale].Score)
	}
	return score
}

// Calm tells that there is no strong sign of a further incident.
func (d *Detector) Calm() bool {
	return d.active().highestScore() <= suspicious
}

// Forget drops all that is known of a mode, so that another can take its index.
func (d *Detector) Forget(index int) {
	for i := range models {
		d.model(i).forget(index)
		for _, in := range d.Open {
			if index < len(in.stepsOf(i)) {
				in.stepsOf(i)[index] = step{}
			}
		}
	}
	for _, in := range d.Open {
		in.Changes = slices.DeleteFunc(in.Changes, func(c Change) bool { return c.Mode == index })
	}
}

// discard forgets the latest slots, which held a change that has been dealt with.
func (d *Detector) discard() {
	for i := range models {
		d.model(i).restart()
	}
}

// pace returns the usual time between slots, which is the median of the latest, and the mean.
func (d *Detector) pace(in Input) (step, spacing float64) {
	elapsed := in.Hours - d.Now
	d.Now = in.Hours
	d.Slots++
	d.Spacing += (in.Covered - d.Spacing) / float64(min(d.Slots, spacingMemory))
	if d.Slots == 1 {
		return scaleHours[0], scaleHours[0]
	}
	d.Gaps = slices.Insert(d.Gaps[:min(len(d.Gaps), paceGaps-1, int(d.Slots-2))], 0, elapsed)
	step = dsp.Median(d.Gaps)
	return step, max(step, d.Spacing)
}

// Level converts a frequency to a level.
func Level(hz float64) float64 { return 100 * math.Log(hz) }

// Hz converts a level to a frequency.
func Hz(level float64) float64 { return math.Exp(level / 100) }
