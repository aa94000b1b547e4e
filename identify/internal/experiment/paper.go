package main

import (
	"fmt"
	"io"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/sim"
)

const recordSeconds = 180

// printPaper writes one row for each chain and number of sensors.
func printPaper(w io.Writer, acceleration bool, records int) error {
	fmt.Fprintln(w, "| Chain | Sensors | BCPF rank | Found | False | Frequency error | Damping error | MAC | Full: found | False |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|---|---|---|")
	for _, chain := range []struct {
		name string
		draw func(seed uint64, sensors int) sim.Config
	}{{"Uniform", truth.Chain}, {"Non-uniform", truth.NonUniformChain}} {
		for _, sensors := range []int{10, 9, 8, 7, 5, 3} {
			var paper, full truth.Tally
			ranks := 0
			for seed := range uint64(records) {
				config := chain.draw(seed, sensors)
				if !acceleration {
					config.Quantity, config.NoiseRatio = sim.Velocity, 0
				}
				rank, err := identifyBothWays(config, &paper, &full)
				if err != nil {
					return err
				}
				ranks += rank
			}
			fmt.Fprintf(w, "| %s | %d | %.1f | %.1f | %.1f | %.2f%% | %.0f%% | %.3f | %.1f | %.1f |\n",
				chain.name, sensors, float64(ranks)/float64(records), sim.ChainMasses*paper.Found(), paper.FalsePerRecord(),
				100*paper.FrequencyError(), 100*paper.DampingError(), paper.MAC(), sim.ChainMasses*full.Found(), full.FalsePerRecord())
		}
	}
	return nil
}

// identifyBothWays scores one record, and returns the rank that the paper's method kept.
func identifyBothWays(config sim.Config, paper, full *truth.Tally) (rank int, err error) {
	chain, err := sim.New(config)
	if err != nil {
		return 0, err
	}
	samples := chain.Next(int(recordSeconds * config.RateHz))
	var result identify.Result
	for _, tally := range []*truth.Tally{full, paper} {
		if result, err = truth.Identify(samples, config.RateHz, identify.Options{Paper: tally == paper}); err != nil {
			return 0, err
		}
		tally.Add(chain.Modes(), result.Modes, recordSeconds)
	}
	return result.Rank, nil
}
