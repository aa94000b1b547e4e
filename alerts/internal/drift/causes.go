package drift

import (
	"fmt"
	"math"
	"slices"
)

// Reading is the value of a named sensor.
type Reading struct {
	Name  string
	Value float64
}

// The regressors, in order. Those before firstTemperature need no sensor but the
// accelerometers. Each condition adds its own after the fixed ones.
const (
	firstVibration   = 4 // after two harmonics of the day, for sun and traffic
	firstTemperature = firstVibration + 2
	firstFrost       = firstTemperature + len(lagHours)
	heat             = firstFrost + len(lagHours) - 1 // frost has no use for the longest lag
	firstCondition   = heat + 1
	mostRegressors   = firstCondition + conditionRegressors*MaxConditions

	// heatAboveC is where asphalt has lost its stiffness and masonry's cracks have closed, so that slopes change.
	heatAboveC = 20
	// A cause that has not been heard of for retiredHours is done without.
	retiredHours = 30 * day
)

// fixedRegressors gives each regressor the name under which it is stored, and the
// plausible size of its coefficient: in percent, percent per factor of ten in
// RMS, or percent per °C. Long-monitored structures move by up to about 0.3% per
// °C, and by ten times their usual slope in frost.
var fixedRegressors = [firstCondition]struct {
	name    string
	priorSD float64
}{
	{"day sine", 0.3}, {"day cosine", 0.3}, {"half-day sine", 0.1}, {"half-day cosine", 0.1},
	{"vibration", 0.8}, {"vibration squared", 0.3},
	{"temperature", 0.1}, {"temperature 2.5h", 0.1}, {"temperature 6h", 0.1}, {"temperature 15h", 0.1}, {"temperature 2d", 0.05}, {"temperature 10d", 0.03},
	{"frost", 0.5}, {"frost 2.5h", 0.5}, {"frost 6h", 0.5}, {"frost 15h", 0.5}, {"frost 2d", 0.3},
	{"heat 6h", 0.03},
}

// centring is for a sensor that is added late. Older data holds zero for its regressor, and
// is taken to have been at the regressor's mean. So that mean is subtracted from the
// readings. It is updated until the sensor has run for as long as the older data had.
type centring struct {
	centre, mean float64
	// hours is the time that it has been measured for, and lateHours that learnt before.
	hours, lateHours float64
}

func (c *centring) take(value, covered, learnt float64) float64 {
	first := c.hours == 0
	if first {
		c.lateHours = min(learnt, year)
	}
	c.hours += covered
	c.mean += (value - c.mean) * min(1, covered/min(c.hours, year))
	if c.hours <= c.lateHours || (first && learnt > 0) {
		c.centre = c.mean
	}
	return value - c.centre
}

// causes turns readings into regressors.
type causes struct {
	temperature temperature
	vibration   vibration
	conditions  []condition
	centrings   []centring // by regressor
}

func (c *causes) regressors() int { return firstCondition + conditionRegressors*len(c.conditions) }

func (c *causes) names() []string {
	var names []string
	for _, r := range fixedRegressors {
		names = append(names, r.name)
	}
	for _, condition := range c.conditions {
		names = append(names, "condition: "+condition.name, "condition squared: "+condition.name)
		for state := range mostStates {
			names = append(names, fmt.Sprintf("condition in state %d: %s", state+1, condition.name))
		}
	}
	return names
}

// priorSD appends each regressor's to sd.
func (c *causes) priorSD(sd []float64) []float64 {
	for i := range fixedRegressors {
		sd = append(sd, fixedRegressors[i].priorSD)
	}
	for i := range c.conditions {
		sd = c.conditions[i].priorSD(sd)
	}
	return sd
}

func (c *causes) hasTemperature(now float64) bool {
	return c.temperature.started && now-c.temperature.changed <= retiredHours
}

// heard tells for the temperature, and then each condition, whether it is still relied on.
func (c *causes) heard(now float64) (heard [1 + MaxConditions]bool) {
	heard[0] = c.hasTemperature(now)
	for i, condition := range c.conditions {
		heard[1+i] = now-condition.read <= retiredHours
	}
	return heard
}

// take gives a slot its regressors. They are complete if some cause is measured,
// and every one that is relied on has a fresh reading. The two models have learnt
// for blindHours and informedHours.
func (c *causes) take(in Input, s *slot, blindHours, informedHours float64) (complete bool) {
	now := in.Hours
	c.takeConditions(now, in.Conditions)
	x := make([]float64, c.regressors())
	s.x, s.priorSD = x, c.priorSD(make([]float64, 0, len(x)))
	c.centrings = padded(c.centrings, len(x))
	for i, centring := range c.centrings {
		x[i] = centring.mean - centring.centre // unless it is measured
	}
	set := func(i int, value, learnt float64) { x[i] = c.centrings[i].take(value, in.Covered, learnt) }

	x[0], x[1] = math.Sincos(2 * math.Pi * math.Mod(now, day) / day)
	x[2], x[3] = 2*x[0]*x[1], x[1]*x[1]-x[0]*x[0]
	if level, ok := c.vibration.take(now, in.RMS); ok {
		set(firstVibration, level, blindHours)
		set(firstVibration+1, level*level, blindHours)
	}
	measured := c.temperature.take(now, in.Celsius)
	missing := !measured && c.hasTemperature(now)
	s.freezing, s.thawing = c.temperature.freezing(now), c.temperature.thawing(now)
	if t := &c.temperature; measured {
		s.unfamiliar = t.familiar.follow(t.lagged[0], t.coldest, t.warmest, max(t.warmest-t.coldest, frontC), in) && !s.thawing
		for i, celsius := range c.temperature.lagged {
			if set(firstTemperature+i, celsius, informedHours); firstFrost+i < heat {
				set(firstFrost+i, max(0, -celsius), informedHours)
			}
		}
		set(heat, max(0, c.temperature.lagged[sixHourLag]-heatAboveC), informedHours)
	}
	for i := range c.conditions {
		if condition := &c.conditions[i]; condition.fresh(now) {
			at, distance := firstCondition+conditionRegressors*i, condition.value-condition.origin
			set(at, distance, informedHours)
			set(at+1, distance*distance, informedHours)
			if condition.state > 0 {
				x[at+1+condition.state] = 1
			}
			s.onTrial = s.onTrial || condition.onTrial()
			s.unfamiliar = condition.familiar.follow(condition.value, condition.low, condition.high, condition.high-condition.low, in) || s.unfamiliar
			measured = true
		} else if now-condition.read <= retiredHours {
			missing = true
		}
	}
	return measured && !missing
}

func (c *causes) takeConditions(now float64, readings []Reading) {
	for _, r := range readings {
		i := slices.IndexFunc(c.conditions, func(c condition) bool { return c.name == r.Name })
		switch {
		case !(math.Abs(r.Value) < largestReading):
		case i >= 0:
			c.conditions[i].take(now, r.Value)
		case len(c.conditions) < MaxConditions:
			c.conditions = append(c.conditions, condition{name: r.Name, origin: r.Value, value: r.Value, low: r.Value, high: r.Value, first: now, read: now})
		}
	}
}

// Doubts tells whether the latest reading of a thermometer or condition was not believed, because it had leapt.
func (d *Detector) Doubts(name string, thermometer bool) bool {
	if thermometer {
		return slices.ContainsFunc(d.causes.temperature.probes, func(p probe) bool { return p.name == name && p.leapt != 0 })
	}
	return slices.ContainsFunc(d.causes.conditions, func(c condition) bool { return c.name == name && c.doubted != nil })
}

// Believe takes the leap of a thermometer or condition for a new offset, as when it was moved or replaced.
func (d *Detector) Believe(name string, thermometer bool) {
	if thermometer {
		d.causes.temperature.believe(name)
	} else if i := slices.IndexFunc(d.causes.conditions, func(c condition) bool { return c.name == name }); i >= 0 {
		d.causes.conditions[i].believe()
	}
}

// OnTrial returns the name of a condition that is in a state not seen before. Small changes are not tested meanwhile.
func (d *Detector) OnTrial() (name string, is bool) {
	for _, c := range d.causes.conditions {
		if c.onTrial() && c.fresh(d.now) {
			return c.name, true
		}
	}
	return "", false
}

// padded returns values with zeros added up to a length of n.
func padded[T any](values []T, n int) []T {
	if len(values) >= n {
		return values
	}
	return append(values, make([]T, n-len(values))...)
}
