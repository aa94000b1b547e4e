package drift

import (
	"math"
	"testing"
)

func one(value float64) []Reading { return []Reading{{"air", value}} }

func TestABadThermometerIsNotBelieved(t *testing.T) {
	for name, c := range map[string]struct {
		celsius float64
		// doubtedAfter is the hour by which the lags must not be used any more.
		doubtedAfter float64
	}{
		"stale": {math.NaN(), 2}, "an error code": {85, 2}, "unplugged": {-127, 2}, "a leap": {60, 2}, "stuck": {10, 3},
	} {
		var air temperature
		for hour := 0.0; hour <= 48; hour++ {
			if !air.take(hour, one(10+math.Sin(hour))) {
				t.Fatalf("a sound reading was doubted at hour %g", hour)
			}
		}
		trusted := true
		for hour := 1.0; hour <= c.doubtedAfter; hour++ {
			trusted = air.take(48+hour, one(c.celsius))
		}
		if trusted || air.Warmest > 11 || air.Coldest < 9 {
			t.Errorf("%s: trusted is %v, with %+v", name, trusted, air)
		}
	}
}

func TestTheTemperatureDoesNotStepWhenOneThermometerComesOrGoes(t *testing.T) {
	for name, deck := range map[string]func(hour, air float64) float64{
		"dies":       func(hour, air float64) float64 { return map[bool]float64{true: air + 8, false: math.NaN()}[hour < 200] },
		"sticks":     func(hour, air float64) float64 { return map[bool]float64{true: air + 8, false: 18}[hour < 200] },
		"comes late": func(hour, air float64) float64 { return map[bool]float64{true: math.NaN(), false: air + 8}[hour < 200] },
	} {
		var combined temperature
		offset := 0.0
		for hour := 0.0; hour < 400; hour++ {
			air := 10 + 5*math.Sin(2*math.Pi*hour/day)
			trusted := combined.take(hour, []Reading{{"air", air}, {"deck", deck(hour, air)}})
			if hour == 0 {
				offset = combined.Lagged[0] - air
			}
			// One that sticks counts until it has repeated itself for holdHours.
			if sticking := name == "sticks" && hour >= 200 && hour <= 200+holdHours; !sticking && (!trusted || math.Abs(combined.Lagged[0]-air-offset) > 0.1) {
				t.Fatalf("one %s: at hour %g the temperature is %g for %g, and trusted is %v", name, hour, combined.Lagged[0], air+offset, trusted)
			}
		}
	}
}

func TestALeapInTheVibrationIsBelievedOnceItHasComeBack(t *testing.T) {
	var v vibration
	hour := 0.0
	for _, c := range []struct{ hours, rms, want float64 }{
		{10, 1, 0}, {10, 1.5, math.Log10(1.5)}, {10, 1, 0},
		{10, 10, 0}, {10, 1, 0}, {10, 10, 1}, {10, 1, 0}, // a machine, twice
		{200, 1e-3, 0}, {10, 1e-2, 1}, // another unit
	} {
		for range int(c.hours) {
			hour++
			if got, ok := v.take(hour, []Reading{{"a", c.rms}, {"dead", 0}}); !ok || math.Abs(got-c.want) > 1e-9 {
				t.Fatalf("at hour %g an RMS of %g gives the level %g, want %g", hour, c.rms, got, c.want)
			}
		}
	}
}
