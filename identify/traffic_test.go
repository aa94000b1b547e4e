package identify_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/base/dsp"
	"modald/window"
)

// highway is a stiff deck that only vehicles shake much. Each does for a few seconds, with a wheel hop of its
// own between 9 and 15 Hz, which also reaches the sensors through the ground.
func highway(t testing.TB, seed uint64, vehicles int) scene {
	const rateHz, seconds = 50, 600
	config := structure(seed, 5, rateHz, 0.015, 3.9, 5.1, 9.8, 10.4, 12.6)
	config.Modes[0].DampingRatio = 0.008
	s := record(t, config, seconds)
	// ring returns the response of an oscillator, with a gain of about 1 at resonance.
	ring := func(force []float64, hz, damping float64) []float64 {
		pole, out := cmplx.Exp(complex(-damping, 1)*complex(2*math.Pi*hz/rateHz, 0)), make([]float64, len(force))
		var state complex128
		for i, v := range force {
			state = pole*state + complex(v, 0)
			out[i] = 2 * (1 - cmplx.Abs(pole)) * real(state)
		}
		return out
	}
	forces := make([][]float64, 2*len(s.modes))
	for i := range forces {
		forces[i] = make([]float64, rateHz*seconds)
		for at := range forces[i] {
			forces[i][at] = 0.05 * s.rng.NormFloat64()
		}
	}
	for range vehicles {
		from, size, hopHz := s.rng.IntN(rateHz*(seconds-8)), math.Exp(0.8*s.rng.NormFloat64()), 9+6*s.rng.Float64()
		for _, force := range forces {
			noise := make([]float64, 8*rateHz)
			for i := range noise {
				noise[i] = size * math.Exp(-math.Pow(float64(i)/rateHz-4, 2)) * s.rng.NormFloat64()
			}
			dsp.Axpy(0.3, noise, force[from:])
			dsp.Axpy(2, ring(noise, hopHz, 0.06), force[from:])
		}
	}
	for c, x := range s.samples {
		clear(x)
		dsp.Axpy(0.05, forces[len(s.modes)+c], x)
	}
	for m, mode := range s.modes {
		response := ring(forces[m], mode.FrequencyHz, mode.DampingRatio)
		for c, x := range s.samples {
			dsp.Axpy(mode.Shape[c], response, x)
		}
	}
	return s
}

func TestVehiclesCostNoModeAndLeaveTheDampingAlone(t *testing.T) {
	var tally truth.Tally
	for seed := range seeds(6) {
		highway(t, seed, 30).score(t, &tally, identify.Options{})
	}
	var ratios []float64
	for _, m := range tally.Matches {
		if m.True.FrequencyHz < 4 {
			ratios = append(ratios, m.Reported.DampingRatio/m.True.DampingRatio)
		}
	}
	t.Logf("found %.0f%%, %.2f false a record, shapes covered %.0f%%, the first mode's damping over the truth %.2f", 100*tally.Found(), tally.FalsePerRecord(), 100*tally.ShapeCoverage(), ratios)
	if tally.Found() < 0.96 || tally.False > 2 || tally.ShapeCoverage() < 0.8 {
		t.Error("modes are missed or false, or their shapes lie outside their error bars")
	}
	if slices.Min(ratios) < 0.82 || slices.Max(ratios) > 1.18 {
		t.Error("the bursts bias the damping")
	}
}

func TestAPeakInOneHalfIsConfirmedOnlyByAnotherWindow(t *testing.T) {
	// The second mode is loaded only in the first two of each window's five minutes.
	s, id := start(t, structure(1, 3, 25, 0.01, 3, 7)), identify.New(identify.Options{})
	for w, want := range []bool{false, true} {
		s.SetModeLoad(1, 1)
		rows := s.Next(25 * 120)
		s.SetModeLoad(1, 0)
		for c, rest := range s.Next(25 * 180) {
			rows[c] = append(rows[c], rest...)
		}
		snapshot, err := window.FromSamples(truth.Names(3), 25, rows)
		if err != nil {
			t.Fatal(err)
		}
		modes := run(t, id, snapshot).Modes
		if len(modes) != 2 || !modes[0].Confirmed || modes[1].Confirmed != want {
			t.Errorf("window %d: %+v", w, modes)
		}
	}
}
