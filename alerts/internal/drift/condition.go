package drift

import "math"

// MaxConditions is the number of conditions that a Detector follows at most.
const MaxConditions = 16

const (
	// A condition's unit is unknown, so its prior is set by its range: over that,
	// it may move a mode by these percentages. A full reservoir lowers a dam's by about a tenth.
	conditionSD, conditionCurveSD = 3.0, 1.5
	// The prior follows the range for a season. After that the data has outweighed it.
	priorHours = year / 4
	// A reading that lies wildRanges times the range outside it, and as many
	// again for each day without readings, is an error code or another unit. Zero may be a machine that has stopped.
	wildRanges = 10
	// largestReading keeps a reading's fourth power, which enters a covariance, far from overflow.
	largestReading = 1e18
	// A condition may be logged as seldom as this, and still be held between its readings.
	longestReadingGap = 2 * day
	// gapMemory is the number of gaps between readings that make the usual one.
	gapMemory = 5

	// A reading that leaps out of the range by half of it begins an operating state, such as a parked
	// rotor. A condition has up to mostStates, and each may move each mode by about stateSD percent.
	mostStates, stateSD = 2, 3.0
	// A state is learnt from its first trialSlots. It is believed only once the condition has come back from it: a fault
	// that came with damage does not. That is awaited for a weekend, or a week if the reading is that of a machine at rest.
	trialSlots, longestTrial, longestTrialAtRest = 12, 2 * day, 7 * day
	// A reading below restShare of the lowest in the range is that of a machine at rest.
	restShare = 0.2

	// conditionRegressors are the distance from the origin, its square, and for each state 1 or 0.
	conditionRegressors = 2 + mostStates
)

// condition is a measured cause other than temperature, such as a water level.
type condition struct {
	Name string `json:"name"`
	// Origin is the first reading. Value is the latest outside the States, and Low and High are the extremes of those.
	Origin float64 `json:"origin"`
	Value  float64 `json:"value"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	// PriorRange is the range for which the prior was last set.
	PriorRange float64 `json:"prior_range"`
	// First and Read are the hours of the first reading and of the latest that was believed.
	First    float64       `json:"first"`
	Read     float64       `json:"read"`
	UsualGap float64       `json:"usual_gap"`
	Familiar familiarRange `json:"familiar,omitzero"`
	// Doubted is the latest reading, if that was not believed.
	Doubted *float64         `json:"doubted,omitempty"`
	States  []operatingState `json:"states,omitempty"`
	// State is the number of the one that it is in, from 1, or 0.
	State int `json:"state,omitzero"`
}

// operatingState is a range of readings that lies apart from a condition's usual one.
type operatingState struct {
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
	Slots float64 `json:"slots"`
	// Deadline is the hour by which the condition must come back, and 0 once it has.
	Deadline float64 `json:"deadline,omitzero"`
}

func outside(value, low, high float64) float64 { return max(0, value-high, low-value) }

func (c *condition) take(now, value float64) {
	span, distance := c.High-c.Low, outside(value, c.Low, c.High)
	wild, settled := wildRanges*span, now-c.First > day
	atRest := math.Abs(value) < restShare*c.Low && distance <= wild
	if c.Doubted == nil {
		wild *= max(1, (now-c.Read)/day)
	}
	if c.Doubted = nil; settled && span > 0 && distance > wild && value != 0 {
		c.Doubted = &value
		return
	}
	c.UsualGap += (min(now-c.Read, longestReadingGap) - c.UsualGap) / gapMemory
	c.Read, c.State = now, 0
	if distance > span/2 && (settled || atRest) {
		c.enterState(now, value, distance, atRest)
	}
	if c.State > 0 {
		return
	}
	for i := range c.States {
		c.States[i].Deadline = 0
	}
	c.Value, c.Low, c.High = value, min(c.Low, value), max(c.High, value)
	// Setting the prior anew at each doubling is near enough.
	if span = c.High - c.Low; span > 1/largestReading && span >= 2*c.PriorRange && (c.PriorRange == 0 || now-c.First < priorHours) {
		c.PriorRange = span
	}
}

// enterState finds the state of a reading that lies a distance outside the usual range, or begins one.
// A state that has outlasted its trial is given up, and its readings join the usual range.
func (c *condition) enterState(now, value, distance float64, atRest bool) {
	at := 0
	for at < len(c.States) && outside(value, c.States[at].Low, c.States[at].High) > distance/2 {
		at++
	}
	if at == mostStates {
		return
	}
	if at == len(c.States) {
		c.States = append(c.States, operatingState{Low: value, High: value, Deadline: now + longestTrial})
		if atRest {
			c.States[at].Deadline = now + longestTrialAtRest
		}
	}
	s := &c.States[at]
	if s.Deadline != 0 && now > s.Deadline {
		c.States = c.States[:at]
		return
	}
	s.Low, s.High, s.Slots, c.State = min(s.Low, value), max(s.High, value), s.Slots+1, at+1
}

// onTrial tells whether the condition is in a state whose effect is not known yet.
func (c *condition) onTrial() bool {
	return c.State > 0 && (c.States[c.State-1].Deadline != 0 || c.States[c.State-1].Slots <= trialSlots)
}

// believe takes the readings that are doubted for those of a gauge with another zero.
func (c *condition) believe() {
	if c.Doubted != nil {
		step := *c.Doubted - c.Value
		c.Origin, c.Value, c.Low, c.High, c.Doubted = c.Origin+step, c.Value+step, c.Low+step, c.High+step, nil
		c.Familiar.Low, c.Familiar.High = c.Familiar.Low+step, c.Familiar.High+step
	}
}

func (c *condition) fresh(now float64) bool {
	return c.Doubted == nil && now-c.Read <= max(holdHours, 2*c.UsualGap)
}

// priorSD appends those of the condition's regressors to sd, with zeros for those not in use.
func (c *condition) priorSD(sd []float64) []float64 {
	var own [conditionRegressors]float64
	if c.PriorRange > 0 {
		own[0], own[1] = conditionSD/c.PriorRange, conditionCurveSD/(c.PriorRange*c.PriorRange)
	}
	for i := range c.States {
		own[2+i] = stateSD
	}
	return append(sd, own[:]...)
}

// A cause is unfamiliar while it lies outside its familiar range by unfamiliarShare of its whole span.
// That range widens by at most familiarShareADay of the span, which follows the seasons but not a failing sensor.
const unfamiliarShare, familiarShareADay = 0.25, 0.05

// familiarRange is the range over which a cause's effect has been learnt.
type familiarRange struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// follow widens the range towards all that has been read, and tells whether a value lies far outside it.
func (r *familiarRange) follow(value, lowest, highest, span float64, in Input) (unfamiliar bool) {
	if !in.Armed || *r == (familiarRange{}) {
		r.Low, r.High = lowest, highest
	}
	reach := span * familiarShareADay * in.Covered / day
	r.Low, r.High = max(lowest, r.Low-reach), min(highest, r.High+reach)
	return outside(value, r.Low, r.High) > unfamiliarShare*span
}
