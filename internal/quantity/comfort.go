package quantity

import (
	"math"

	"modald/window"
)

// EN 1990, Annex A2.4.3.2, checks a footbridge's comfort below 5 Hz vertically and 2.5 Hz
// horizontally, against peaks of 0.7 and 0.2 m/s².
const (
	verticalFeltHz, horizontalFeltHz = 5, 2.5
	// HorizontalComfortShare is the horizontal limit over the vertical one.
	HorizontalComfortShare = 0.2 / 0.7
	// The low-pass corner lies this far above the band, whose top then keeps 98%.
	cornerOverBand = 1.5
	// Below slowestFeltHz a change of acceleration is a change of tilt. Its filter takes settleSeconds to settle.
	slowestFeltHz, settleSeconds = 0.1, 20
)

// feltPeak returns the peak, in the band that people feel, of a channel's last seconds.
func feltPeak(c window.Channel, rateHz, seconds float64, axis int) float64 {
	count := min(len(c.Samples), int(math.Ceil(seconds*rateHz)))
	x := centred(c, max(0, len(c.Samples)-count-int(settleSeconds*rateHz)))
	corner := cornerOverBand * horizontalFeltHz
	if axis == vertical {
		corner = cornerOverBand * verticalFeltHz
	}
	// Butterworth filters: a high-pass of order 2 and a low-pass of order 4.
	biquad(x, slowestFeltHz/rateHz, math.Sqrt2/2, true)
	biquad(x, corner/rateHz, math.Cos(math.Pi/8), false)
	biquad(x, corner/rateHz, math.Cos(3*math.Pi/8), false)
	return peakOf(x[len(x)-count:])
}

// biquad filters x in place by 1/(s² + 2ζs + 1), or for a high-pass by s² times that, through the
// bilinear transform. The corner is in cycles a sample; one beyond the samples' band does nothing.
func biquad(x []float64, corner, damping float64, highPass bool) {
	if corner >= 0.5 {
		return
	}
	k := math.Tan(math.Pi * corner)
	a0 := 1 + 2*damping*k + k*k
	a1, a2 := 2*(k*k-1)/a0, (1-2*damping*k+k*k)/a0
	b0, b1 := k*k/a0, 2*k*k/a0
	if highPass {
		b0, b1 = 1/a0, -2/a0
	}
	var z1, z2 float64
	for t, v := range x {
		x[t] = b0*v + z1
		z1, z2 = b1*v-a1*x[t]+z2, b0*v-a2*x[t]
	}
}
