package record

import (
	"math"
	"slices"

	"modald/internal/base/input/timing"
	"modald/internal/record/table"
)

// Read as a number, hhmmss skips from 59 to 100 and from 5959 to 10000. No larger jump is met by chance.
const hhmmssMinute, hhmmssHour = 40, 4040

// closeJumps takes out the jumps that a clock makes while the samples go on: where a counter
// of 16, 24 or 32 bits or of one minute runs over, and where local time moves by an hour.
// Each must fit to within a few steps, which a pause or a second recording hardly ever does.
func (c *clock) closeJumps(t *table.Table) {
	step := usualRise(c.values)
	if c.counter || !(step > 0) {
		return
	}
	jumps, closed, shift, last := c.usualJumps(step), 0, 0.0, math.NaN()
	values := slices.Clone(c.values)
	for i, v := range c.values {
		if !isPresent(v) {
			continue
		}
		if change := v - last; change < 0 || change > 100*step {
			fits := func(jump float64) bool {
				return change-jump >= 0 && change-jump < 3*step && math.Abs(jump) > 4*step && (math.Abs(jump) > hhmmssHour || c.mayJumpTo(v, jump, step))
			}
			if j := slices.IndexFunc(jumps, fits); j >= 0 {
				shift, closed = shift-jumps[j], closed+1
			}
		}
		values[i], last = v+shift, v
	}
	if closed > 0 {
		t.Notef("%s runs over or is put back or forward, %d times in all; took the samples as going on without a break", title(c.column()), closed)
		c.values = values
	}
}

func (c *clock) usualJumps(step float64) []float64 {
	if c.column().Name == "X_Value" && c.values[0] == 0 { // LabVIEW may count afresh in each segment.
		return []float64{-span(c.values) - step}
	}
	if c.column().Kind != table.Number || c.dates != nil {
		return []float64{3600, -3600, -12 * 3600}
	}
	jumps := []float64{-(1 << 16), -(1 << 24), -(1 << 31), -(1 << 32), -(1 << 32) / 1e3, -(1 << 32) / 1e6, -1e6, -1e9, -secondsPerDay}
	if c.unit == 1e-3 {
		return append(jumps, -1000, -60e3)
	}
	return append(jumps, -60, -3600, hhmmssMinute, hhmmssHour)
}

// mayJumpTo is a second look at the small jumps, which a pause or a record of a round length could match.
func (c *clock) mayJumpTo(v, jump, step float64) bool {
	switch {
	case c.column().Kind != table.Number || c.dates != nil:
		return math.Mod(v+step, 3600) < 4*step // Summer time begins and ends on the hour.
	case c.unit == 1e-3 || c.column().Name == "X_Value":
		return true
	case jump > 0:
		return math.Mod(v, 100) < 3*step
	}
	return c.values[0] > 3*step
}

// usualRise returns the usual step of some times, or 0 if they never rise from one row to the next.
func usualRise(times []float64) float64 {
	if step := timing.UsualStep(times); step > 0 {
		return step
	}
	return 0
}
