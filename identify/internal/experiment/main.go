// Command experiment repeats the experiment of Tomita and Jimbo (arXiv:2311.05512):
// a ten-mass chain seen through 2 to 10 sensors, by the paper's method and by modald's.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"modald/identify"
	"modald/identify/internal/truth"
	"modald/internal/sim"
)

const recordSeconds = 180

func main() {
	records := flag.Int("records", 20, "records for each number of sensors")
	velocity := flag.Bool("velocity", false, "measure velocity in place of acceleration")
	flag.Parse()
	quantity := sim.Acceleration
	if *velocity {
		quantity = sim.Velocity
	}
	if err := printTable(os.Stdout, quantity, max(1, *records)); err != nil {
		log.Fatal(err)
	}
}

// printTable writes one Markdown row for each number of sensors and method.
func printTable(w io.Writer, quantity sim.Quantity, records int) error {
	fmt.Fprintln(w, "| Sensors | Method | BCPF rank | Right count | Found | False a record | Frequency error | Damping error | MAC |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|---|---|")
	for sensors := sim.ChainMasses; sensors >= 2; sensors-- {
		for _, method := range []string{"paper", "full"} {
			var tally truth.Tally
			ranks := 0
			for seed := range uint64(records) {
				config := truth.Chain(seed, sensors)
				config.Quantity = quantity
				chain, err := sim.New(config)
				if err != nil {
					return err
				}
				result, err := truth.Identify(chain.Next(int(recordSeconds*config.RateHz)), config.RateHz, identify.Options{Paper: method == "paper"})
				if err != nil {
					return err
				}
				tally.Add(chain.Modes(), result.Modes, recordSeconds)
				ranks += result.Rank
			}
			fmt.Fprintf(w, "| %d | %s | %.1f | %.0f%% | %.0f%% | %.2f | %.2f%% | %.0f%% | %.4f |\n",
				sensors, method, float64(ranks)/float64(records), 100*float64(tally.RightCount)/float64(records),
				100*tally.Found(), tally.FalsePerRecord(), 100*tally.FrequencyError(), 100*tally.DampingError(), tally.MAC())
		}
	}
	return nil
}
