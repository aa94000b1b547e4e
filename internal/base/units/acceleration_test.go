package units

import (
	"math"
	"testing"
)

func TestUnitsOfAcceleration(t *testing.T) {
	for unit, want := range map[string]float64{
		"m/s2": 1, "[m/s²]": 1, "m/s^2": 1, "m s⁻²": 1, "(G)": 9.80665, "mg": 9.80665e-3, "µg": 9.80665e-6, "Gal": 0.01, "cm/sec/sec": 0.01, "in/s2": 0.0254,
		"": 0, "m/s": 0, "counts": 0, "rad/s2": 0,
	} {
		if got, ok := Acceleration(unit); math.Abs(got-want) > 1e-12 || ok != (want > 0) {
			t.Errorf("%q is %g m/s², %t; want %g", unit, got, ok, want)
		}
	}
}

func TestCelsius(t *testing.T) {
	for unit, reading := range map[string]float64{"": 20, "°C": 20, "°F": 68, "K": 293.15} {
		if got := Celsius(reading, unit); math.Abs(got-20) > 1e-9 {
			t.Errorf("%g %s is %g °C, want 20", reading, unit, got)
		}
	}
}
