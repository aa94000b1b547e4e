package identify_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"modald/identify"
	"modald/window"
)

// Two sensors watch one mode, at 2.5 Hz and with 1% damping, for ten minutes.
func Example() {
	const rateHz, turn = 50, 2 * math.Pi * 2.5 / 50
	radius, random := math.Exp(-0.01*turn), rand.New(rand.NewPCG(1, 2))
	var midspan, quarter []float64
	var now, before float64
	for range 600 * rateHz {
		now, before = 2*radius*math.Cos(turn)*now-radius*radius*before+random.NormFloat64(), now
		midspan = append(midspan, now+random.NormFloat64())
		quarter = append(quarter, 0.7*now+random.NormFloat64())
	}

	snapshot, err := window.FromSamples([]string{"midspan", "quarter"}, rateHz, [][]float64{midspan, quarter})
	if err != nil {
		log.Fatal(err)
	}
	result, err := identify.New(identify.Options{}).Run(snapshot)
	if err != nil {
		log.Fatal(err)
	}
	for _, mode := range result.Modes {
		fmt.Printf("%.1f Hz, %.0f%% damping, shape %.1f\n", mode.FrequencyHz, 100*mode.DampingRatio, mode.Shape)
	}
	// Output: 2.5 Hz, 1% damping, shape [1.0 0.7]
}
