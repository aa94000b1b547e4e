package drift

import "math"

const (
	day  = 24.0
	year = 365 * day
)

// lagHours are the delays with which a structure may follow the thermometer.
var lagHours = [...]float64{0, 2.5, 6, 15, 2 * day, 10 * day}

// The regressors: the time of day (for sun and traffic), the lagged
// temperatures, their degrees of frost, and the degrees of summer heat.
const (
	clockFeatures = 4
	firstLinear   = clockFeatures
	firstFrost    = firstLinear + len(lagHours)
	heatFeature   = firstFrost + len(lagHours) - 1
	allFeatures   = heatFeature + 1

	heatAboveC = 20
)

type features [allFeatures]float64

// priorSD is how large each coefficient may plausibly be, in percent or percent
// per °C. Long-monitored structures move by up to about 0.3% per °C, and by ten
// times their usual slope in frost.
var priorSD = features{
	0.3, 0.3, 0.1, 0.1,
	0.1, 0.1, 0.1, 0.1, 0.05, 0.03,
	0.5, 0.5, 0.5, 0.5, 0.3,
	0.03,
}

const (
	coldestC, hottestC = -60.0, 80.0 // beyond lie the error codes of common sensors
	jumpC, jumpCAnHour = 8.0, 6.0    // no air changes faster
	holdHours          = 1.5         // a reading stands in for missing or repeated ones this long
	coarsestC          = 1.0         // the step of the coarsest thermometer
	stuckHours         = 12.0        // even that one does not repeat a reading for longer
	// After an outage the lags are wrong for settleTimes as long, up to longestSettleHours.
	settleTimes, longestSettleHours = 3, 2 * day
)

// Thermometer keeps the lagged temperatures and knows when to distrust them.
type Thermometer struct {
	Lagged         [len(lagHours)]float64
	Read, Changed  float64 // when a reading was last accepted, and last differed
	First, Settled float64 // when readings began, and when the lags can be trusted after an outage
	Started        bool
	// Coldest and Warmest are the extremes that have been read.
	Coldest, Warmest float64
}

// read takes a reading, or NaN for none, and tells whether the lags can be used.
// Readings are due every step hours.
func (t *Thermometer) read(now, celsius, step float64) bool {
	if t.believes(now, celsius) {
		known := t.Read
		if math.Abs(celsius-t.Lagged[0]) > coarsestC {
			known = t.Changed // if it was repeating itself, it was stuck
		}
		if missed := now - known - step; t.Started && missed > 2*max(holdHours, step) {
			t.Settled = max(t.Settled, now+min(settleTimes*missed, longestSettleHours))
		}
		t.accept(now, celsius)
	}
	return t.Started && now-t.Changed <= holdHours && now >= t.Settled
}

func (t *Thermometer) believes(now, celsius float64) bool {
	switch {
	case !(celsius > coldestC && celsius < hottestC):
		return false
	case !t.Started:
		return true
	case celsius == t.Lagged[0]:
		return now-t.Changed <= stuckHours
	}
	return math.Abs(celsius-t.Lagged[0]) <= jumpC+jumpCAnHour*(now-t.Read)
}

func (t *Thermometer) accept(now, celsius float64) {
	if !t.Started {
		*t = Thermometer{Started: true, First: now, Read: now, Changed: now, Coldest: celsius, Warmest: celsius}
		for i := range t.Lagged {
			t.Lagged[i] = celsius
		}
		return
	}
	elapsed := now - t.Read
	if celsius != t.Lagged[0] {
		t.Changed = now
	}
	t.Lagged[0], t.Read = celsius, now
	t.Coldest, t.Warmest = min(t.Coldest, celsius), max(t.Warmest, celsius)
	for i := 1; i < len(lagHours); i++ {
		// A lag longer than the record so far is its mean, not its first reading.
		gain := max(1-math.Exp(-elapsed/lagHours[i]), elapsed/(now-t.First+elapsed))
		t.Lagged[i] += gain * (celsius - t.Lagged[i])
	}
}

// features returns the regressors at a time.
func (t *Thermometer) features(now float64) features {
	var x features
	x[0], x[1] = math.Sincos(2 * math.Pi * math.Mod(now, day) / day)
	x[2], x[3] = 2*x[0]*x[1], x[1]*x[1]-x[0]*x[0]
	for i, celsius := range t.Lagged {
		x[firstLinear+i] = celsius
		if firstFrost+i < heatFeature {
			x[firstFrost+i] = max(0, -celsius)
		}
	}
	x[heatFeature] = max(0, t.Lagged[2]-heatAboveC)
	return x
}
