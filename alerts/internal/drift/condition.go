package drift

// MaxConditions is the number of conditions that a Detector follows at most.
const MaxConditions = 16

const (
	// A condition's unit is unknown, so its prior is set by its range: over that,
	// it may move a mode by these percentages. A full reservoir lowers a dam's by about a tenth.
	conditionSD, conditionCurveSD = 3.0, 1.5
	// The prior follows the range for a season. After that the data has outweighed it.
	priorHours = year / 4
	// A reading that lies wildRanges times the range outside it is taken for an
	// error code, unless such readings last a day.
	wildRanges = 10
	// largestReading keeps a reading's fourth power, which enters a covariance, far from overflow.
	largestReading = 1e18
	// A condition may be logged as seldom as this, and still be held between its readings.
	longestReadingGap = 2 * day
	// gapMemory is the number of gaps between readings that make the usual one.
	gapMemory = 5
)

// condition is a measured cause other than temperature, such as a water level.
type condition struct {
	name string
	// origin is the first reading. The regressors are the distance from it, and its square.
	origin, value, low, high float64
	// priorRange is the range for which the prior was last set.
	priorRange float64
	// first and read are the hours of the first reading and of the latest that was believed.
	first, read float64
	usualGap    float64
}

func (c *condition) take(now, value float64) {
	span := c.high - c.low
	wild := span > 0 && now-c.first > day && max(value-c.high, c.low-value) > wildRanges*span
	if wild && now-c.read < day {
		return
	}
	c.usualGap += (min(now-c.read, longestReadingGap) - c.usualGap) / gapMemory
	c.value, c.read, c.low, c.high = value, now, min(c.low, value), max(c.high, value)
	// Setting the prior anew at each doubling is near enough.
	if span = c.high - c.low; span > 1/largestReading && span >= 2*c.priorRange && (c.priorRange == 0 || now-c.first < priorHours) {
		c.priorRange = span
	}
}

func (c *condition) fresh(now float64) bool { return now-c.read <= max(holdHours, 2*c.usualGap) }

// priorSD returns that of the linear and the square term, and zeros while the condition has never changed.
func (c *condition) priorSD() (linear, square float64) {
	if c.priorRange == 0 {
		return 0, 0
	}
	return conditionSD / c.priorRange, conditionCurveSD / (c.priorRange * c.priorRange)
}
