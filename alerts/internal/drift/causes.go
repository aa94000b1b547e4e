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
	Centre float64 `json:"centre,omitzero"`
	Mean   float64 `json:"mean,omitzero"`
	// Hours is the time that it has been measured for, and LateHours that learnt before.
	Hours     float64 `json:"hours,omitzero"`
	LateHours float64 `json:"late_hours,omitzero"`
}

func (c *centring) take(value, covered, learnt float64) float64 {
	first := c.Hours == 0
	if first {
		c.LateHours = min(learnt, year)
	}
	c.Hours += covered
	c.Mean += (value - c.Mean) * min(1, covered/min(c.Hours, year))
	if c.Hours <= c.LateHours || (first && learnt > 0) {
		c.Centre = c.Mean
	}
	return value - c.Centre
}

// causes turns readings into regressors.
type causes struct {
	// Regressors names the entries of every list of regressors or coefficients.
	Regressors  []string    `json:"regressors"`
	Centrings   []centring  `json:"centrings"`
	Temperature temperature `json:"temperature"`
	Vibration   vibration   `json:"vibration"`
	Conditions  []condition `json:"conditions"`
}

func (c *causes) names() []string {
	var names []string
	for _, r := range fixedRegressors {
		names = append(names, r.name)
	}
	for _, condition := range c.Conditions {
		names = append(names, "condition: "+condition.Name, "condition squared: "+condition.Name)
		for state := range mostStates {
			names = append(names, fmt.Sprintf("condition in state %d: %s", state+1, condition.Name))
		}
	}
	return names
}

// priorSD appends each regressor's to sd.
func (c *causes) priorSD(sd []float64) []float64 {
	for i := range fixedRegressors {
		sd = append(sd, fixedRegressors[i].priorSD)
	}
	for i := range c.Conditions {
		sd = c.Conditions[i].priorSD(sd)
	}
	return sd
}

func (c *causes) hasTemperature(now float64) bool {
	return c.Temperature.Started && now-c.Temperature.Changed <= retiredHours
}

// heard tells for the temperature, and then each condition, whether it is still relied on.
func (c *causes) heard(now float64) (heard [1 + MaxConditions]bool) {
	heard[0] = c.hasTemperature(now)
	for i, condition := range c.Conditions {
		heard[1+i] = now-condition.Read <= retiredHours
	}
	return heard
}

// take gives a slot its regressors. They are complete if some cause is measured,
// and every one that is relied on has a fresh reading. The two models have learnt
// for blindHours and informedHours.
func (c *causes) take(s *slot, blindHours, informedHours float64) (complete bool) {
	in, now := s.Input, s.Hours
	c.takeConditions(now, in.Conditions)
	if len(c.Regressors) != firstCondition+conditionRegressors*len(c.Conditions) {
		c.Regressors = c.names()
	}
	x := make([]float64, len(c.Regressors))
	s.x, s.priorSD = x, c.priorSD(make([]float64, 0, len(x)))
	c.Centrings = padded(c.Centrings, len(x))
	for i, centring := range c.Centrings {
		x[i] = centring.Mean - centring.Centre // unless it is measured
	}
	set := func(i int, value, learnt float64) { x[i] = c.Centrings[i].take(value, in.Covered, learnt) }

	x[0], x[1] = math.Sincos(2 * math.Pi * math.Mod(now, day) / day)
	x[2], x[3] = 2*x[0]*x[1], x[1]*x[1]-x[0]*x[0]
	if level, ok := c.Vibration.take(now, in.RMS); ok {
		set(firstVibration, level, blindHours)
		set(firstVibration+1, level*level, blindHours)
	}
	measured := c.Temperature.take(now, in.Celsius)
	missing := !measured && c.hasTemperature(now)
	s.freezing, s.thawing = c.Temperature.freezing(now), c.Temperature.thawing(now)
	if t := &c.Temperature; measured {
		s.unfamiliar = t.Familiar.follow(t.Lagged[0], t.Coldest, t.Warmest, max(t.Warmest-t.Coldest, frontC), in) && !s.thawing
		for i, celsius := range c.Temperature.Lagged {
			if set(firstTemperature+i, celsius, informedHours); firstFrost+i < heat {
				set(firstFrost+i, max(0, -celsius), informedHours)
			}
		}
		set(heat, max(0, c.Temperature.Lagged[sixHourLag]-heatAboveC), informedHours)
	}
	for i := range c.Conditions {
		if condition := &c.Conditions[i]; condition.fresh(now) {
			at, distance := firstCondition+conditionRegressors*i, condition.Value-condition.Origin
			set(at, distance, informedHours)
			set(at+1, distance*distance, informedHours)
			if condition.State > 0 {
				x[at+1+condition.State] = 1
			}
			s.onTrial = s.onTrial || condition.onTrial()
			s.unfamiliar = condition.Familiar.follow(condition.Value, condition.Low, condition.High, condition.High-condition.Low, in) || s.unfamiliar
			measured = true
		} else if now-condition.Read <= retiredHours {
			missing = true
		}
	}
	return measured && !missing
}

func (c *causes) takeConditions(now float64, readings []Reading) {
	for _, r := range readings {
		i := slices.IndexFunc(c.Conditions, func(c condition) bool { return c.Name == r.Name })
		switch {
		case !(math.Abs(r.Value) < largestReading):
		case i >= 0:
			c.Conditions[i].take(now, r.Value)
		case len(c.Conditions) < MaxConditions:
			c.Conditions = append(c.Conditions, condition{Name: r.Name, Origin: r.Value, Value: r.Value, Low: r.Value, High: r.Value, First: now, Read: now})
		}
	}
}

// Doubts tells whether the latest reading of a thermometer or condition was not believed, because it had leapt.
func (d *Detector) Doubts(name string, thermometer bool) bool {
	if thermometer {
		return slices.ContainsFunc(d.Temperature.Probes, func(p probe) bool { return p.Name == name && p.Leapt != 0 })
	}
	return slices.ContainsFunc(d.Conditions, func(c condition) bool { return c.Name == name && c.Doubted != nil })
}

// Believe takes the leap of a thermometer or condition for a new offset, as when it was moved or replaced.
func (d *Detector) Believe(name string, thermometer bool) {
	if thermometer {
		d.Temperature.believe(name)
	} else if i := slices.IndexFunc(d.Conditions, func(c condition) bool { return c.Name == name }); i >= 0 {
		d.Conditions[i].believe()
	}
}

// OnTrial returns the name of a condition that is in a state not seen before. Small changes are not tested meanwhile.
func (d *Detector) OnTrial() (name string, is bool) {
	for _, c := range d.Conditions {
		if c.onTrial() && c.fresh(d.Now) {
			return c.Name, true
		}
	}
	return "", false
}

// padded returns values with zeros added up to a length of n.
func padded[S ~[]T, T any](values S, n int) S {
	if len(values) >= n {
		return values
	}
	return append(values, make([]T, n-len(values))...)
}
