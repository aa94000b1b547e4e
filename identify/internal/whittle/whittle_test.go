package whittle

import (
	"math"
	"testing"

	"modald/identify/internal/spectrum"
	"modald/internal/sim"
)

// footbridge returns an empty model of a simulated record, and the true modes' bins.
func footbridge(t *testing.T) (m *Model, bins []float64) {
	s, err := sim.New(sim.Footbridge(1))
	if err != nil {
		t.Fatal(err)
	}
	var channels [][]float32
	for _, x := range s.Next(8000) {
		channel := make([]float32, len(x))
		for i, v := range x {
			channel[i] = float32(v)
		}
		channels = append(channels, channel)
	}
	m, record := new(Model), new(spectrum.Spectrum)
	record.Compute(channels, s.RateHz(), 0)
	m.Reset(record, 3, record.Count)
	for _, mode := range s.Modes() {
		bins = append(bins, mode.FrequencyHz/record.BinHz)
	}
	return m, bins
}

func TestASearchFromNothingFindsThePeaks(t *testing.T) {
	m, bins := footbridge(t)
	if m.Search(false) != Fitted || len(m.Components) != len(bins) {
		t.Fatalf("got %+v", m.Components)
	}
	for _, bin := range bins {
		nearest := math.Inf(1)
		for _, c := range m.Components {
			nearest = min(nearest, math.Abs(c.Bin-bin)/m.HalfWidth(c))
		}
		if nearest > 1 {
			t.Errorf("the peak at bin %.0f is missed by %.1f half widths", bin, nearest)
		}
	}
}

func TestTheScoreIsTheSlopeOfTheCost(t *testing.T) {
	const step, tolerance = 1e-6, 1e-5
	m, _ := footbridge(t)
	m.Search(false)
	// Away from the optimum, where no slope is zero; one peak is broad enough for mostFar.
	for r := range m.Components {
		c := &m.Components[r]
		c.Bin, c.Damping, c.Tails = c.Bin+1, c.Damping*(1.3+2*float64(r%2)), [2]float64{0.5, -0.4}
	}
	start := m.Components
	costAt := func(parameter int, by float64) float64 {
		m.Components = cloneComponents(start)
		c, move := &m.Components[parameter/m.perComponent()], make([]float64, m.perComponent())
		move[parameter%m.perComponent()] = by
		m.move(c, move)
		m.setPeaks(m.Components)
		return m.cost
	}
	costAt(0, 0)
	m.score()
	for i, score := range m.scoring.gradient {
		if i%m.perComponent() == m.dims+pedestal {
			continue
		}
		if slope := (costAt(i, -step) - costAt(i, step)) / (2 * step); math.Abs(slope-score) > tolerance*(math.Abs(score)+100) {
			t.Errorf("parameter %d: the score is %.6g and the slope %.6g", i, score, slope)
		}
	}
}

func TestGainsAreWhatRemovingAPeakCosts(t *testing.T) {
	const rounding = 1e-6
	m, _ := footbridge(t)
	m.Search(false)
	gains, with := m.gains(), m.cost
	for r, gain := range gains {
		shape := m.Components[r].Shape
		m.Components[r].Shape = make([]float64, m.dims)
		if m.setPeaks(m.Components); math.Abs(m.cost-with-gain) > rounding*gain {
			t.Errorf("peak %d gains %v, and its removal costs %v", r, gain, m.cost-with)
		}
		m.Components[r].Shape = shape
	}
}
