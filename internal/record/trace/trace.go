// Package trace rounds sample rates.
package trace

import (
	"math"
	"strconv"
)

// RoundRate returns the rate with the fewest digits that lies within a relative precision of rateHz.
func RoundRate(rateHz, precision float64) float64 {
	const float64Noise = 1e-9
	for digits := 1; digits < 10; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(rateHz, 'g', digits, 64), 64) // It reads its own output.
		if math.Abs(rounded/rateHz-1) <= precision+float64Noise {
			return rounded
		}
	}
	return rateHz
}
