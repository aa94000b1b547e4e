package identify_test

import (
	"testing"
	"time"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/sim"
	"modald/window"
)

func TestThePapersMethodCountsTheModesFromEightSensorsButNotFromThree(t *testing.T) {
	if testing.Short() {
		t.Skip("the paper's method takes hundreds of sweeps")
	}
	for sensors, enough := range map[int]bool{10: true, 9: true, 8: true, 3: false} {
		config := truth.Chain(1, sensors)
		config.Quantity, config.NoiseRatio = sim.Velocity, 0
		chain, err := sim.New(config)
		if err != nil {
			t.Fatal(err)
		}
		result, err := truth.Identify(chain.Next(18000), config.RateHz, identify.Options{Paper: true})
		if err != nil {
			t.Fatal(err)
		}
		var tally truth.Tally
		tally.Add(chain.Modes(), result.Modes, 180)
		if right := result.Rank == sim.ChainMasses && tally.Found() == 1; right != enough {
			t.Errorf("%d sensors: rank %d, %.0f%% found, %d false", sensors, result.Rank, 100*tally.Found(), tally.False)
		}
	}
}

// paperWindows slides a window of three minutes over the paper's chain, 20 s at a time.
func paperWindows(t testing.TB, count int) (snapshots []*window.Snapshot, modes []sim.Mode) {
	config := truth.Chain(2, 10)
	config.Quantity = sim.Velocity
	s := newStream(t, config, 3*time.Minute, 20*time.Second)
	for range count {
		snapshots = append(snapshots, s.next())
	}
	return snapshots, s.Modes()
}

func TestThePapersMethodStartsFromItsLastRun(t *testing.T) {
	snapshots, modes := paperWindows(t, 4)
	id := identify.New(identify.Options{Paper: true})
	cold := run(t, id, snapshots[0])
	for _, snapshot := range snapshots[1:] {
		var tally truth.Tally
		warm := run(t, id, snapshot)
		if tally.Add(modes, warm.Modes, 180); !warm.Warm || warm.Iterations > 2*cold.Iterations || tally.Found() < 1 || tally.False > 0 {
			t.Errorf("warm: %v, with %d sweeps against %d; found %.1f, %d false", warm.Warm, warm.Iterations, cold.Iterations, tally.Found(), tally.False)
		}
	}
}

func BenchmarkPaper(b *testing.B) {
	snapshots, _ := paperWindows(b, 12)
	for _, start := range []string{"warm", "cold"} {
		b.Run(start, func(b *testing.B) {
			id, sweeps := identify.New(identify.Options{Paper: true}), 0
			run(b, id, snapshots[0])
			for i := 1; b.Loop(); i++ {
				if start == "cold" {
					id = identify.New(identify.Options{Paper: true})
				}
				sweeps += run(b, id, snapshots[i%len(snapshots)]).Iterations
			}
			b.ReportMetric(float64(sweeps)/float64(b.N), "sweeps")
		})
	}
}
