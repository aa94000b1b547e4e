package drift

import (
	"math"
	"slices"
)

// Input is one slot: a span of time short enough to count as an instant.
type Input struct {
	Hours float64
	// Levels holds every mode's level, NaN for one not seen. It may grow from slot to slot.
	Levels []float64
	// Celsius is NaN without a reading.
	Celsius float64
	// Learn allows learning, and Armed an alarm.
	Learn, Armed bool
}

// Detector watches the levels of one structure. The zero value has learnt nothing.
type Detector struct {
	Thermometer    Thermometer
	Thermal, Blind Model
	// ByThermal tells which of the two judged the latest slot.
	ByThermal bool
	// Gaps holds the latest times between slots, the newest first.
	Gaps  [7]float64
	Slots int64
	// Incident is the drop that is going on, or nil.
	Incident *Incident
}

// thermalReadyHours is how long a thermometer that came late is learnt before it is relied on.
const thermalReadyHours = 14 * day

// Take judges one slot, which must be later than the last.
func (d *Detector) Take(in Input) {
	s := slot{now: in.Hours, step: d.step(in.Hours), levels: in.Levels, armed: in.Armed, alarm: -1}
	s.learn = in.Learn && d.Incident == nil
	if d.Incident != nil {
		s.alarm = d.Incident.Scale
	}
	warm := d.Thermometer.read(in.Hours, in.Celsius, s.step)
	s.x = d.Thermometer.features(in.Hours)
	d.Thermal.Thermal = true
	models := []*Model{&d.Blind}
	if warm {
		models = append(models, &d.Thermal)
	}
	for _, m := range models {
		m.take(s)
	}
	d.ByThermal = warm && d.Thermal.Learnt >= min(d.Blind.Learnt/2, thermalReadyHours)
	if d.Incident != nil {
		d.follow()
		return
	}
	for _, m := range models {
		if t, score := m.judge(s); score >= 1 && in.Armed && m == d.model() && !d.inventedByRegression() {
			d.open(t)
			return
		}
	}
}

// A regression on less than youngHours of weather can extrapolate wildly.
const youngHours = 2 * day

// inventedByRegression tells whether a drop shows only through a young regression,
// which may excuse a drop but not make one.
func (d *Detector) inventedByRegression() bool {
	if !d.ByThermal || d.Thermal.Learnt >= youngHours {
		return false
	}
	for g := range d.Blind.gauges {
		if g.Score > suspicious {
			return false
		}
	}
	return true
}

// Forget drops all that is known of a mode, so that another can take its place.
func (d *Detector) Forget(mode int) {
	d.Blind.forget(mode)
	d.Thermal.forget(mode)
}

// Discard forgets the latest slots, which held a change that has since been undone.
func (d *Detector) Discard() {
	d.Blind.discard()
	d.Thermal.discard()
}

func (d *Detector) model() *Model {
	if d.ByThermal {
		return &d.Thermal
	}
	return &d.Blind
}

// step returns the usual time between slots: the median of the latest.
func (d *Detector) step(now float64) float64 {
	d.Slots++
	if d.Slots == 1 {
		return scaleHours[0]
	}
	copy(d.Gaps[1:], d.Gaps[:])
	d.Gaps[0] = now - d.Blind.Now
	gaps := d.Gaps
	latest := gaps[:min(d.Slots-1, int64(len(gaps)))]
	slices.Sort(latest)
	return latest[(len(latest)-1)/2]
}

// Level converts a frequency to a level.
func Level(hz float64) float64 { return 100 * math.Log(hz) }

// Hz converts a level to a frequency.
func Hz(level float64) float64 { return math.Exp(level / 100) }
