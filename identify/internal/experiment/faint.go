package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"modald/identify/internal/truth"
)

// Each structure is watched for this many windows of ten minutes: four hours in which the
// memory fills, four that are scored, and two after the modes have fallen and the third has stopped.
const (
	fillingWindows = 24
	soundWindows   = 24
	fallenWindows  = 12
	stoppedMode    = 2
)

var scenes = []struct {
	name string
	truth.Quiet
	fall float64
}{
	{"4 sensors", truth.Quiet{Sensors: 4, Level: 1.3}, 0.03},
	{"Fall of 30%", truth.Quiet{Sensors: 4, Level: 1.3}, 0.3},
	{"1 sensor, fall of 10%", truth.Quiet{Sensors: 1, Level: 1.3}, 0.1},
	{"Level 0.7", truth.Quiet{Sensors: 4, Level: 0.7}, 0.03},
	{"Damping 0.3%", truth.Quiet{Sensors: 4, Level: 1.3, Damping: 0.003}, 0.03},
	{"Pairs 2.5% apart", truth.Quiet{Sensors: 4, Level: 1.3, Paired: true}, 0.03},
	{"Pairs with a MAC of 0.5, damping 2%", truth.Quiet{Sensors: 4, Level: 1.3, Damping: 0.02, Paired: true, PairMAC: 0.5}, 0.03},
	{"Pairs, one 20 dB stronger", truth.Quiet{Sensors: 4, Level: 1.3, Paired: true, Strong: 100}, 0.03},
	{"Lines, rumble, shocks and outages", truth.Quiet{Sensors: 4, Level: 1.3, Lines: true, Rumble: true, Shocks: true, Outages: true}, 0.03},
}

// printFaint writes one row for each scene.
func printFaint(w io.Writer, only string, seeds int) error {
	fmt.Fprintln(w, "| Scene | One window | Memory, eigenvectors | Memory, BCPF | Frequency error | Covered | Found in the 2 h after the fall |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|")
	for _, scene := range scenes {
		if !strings.Contains(scene.name, only) {
			continue
		}
		alone, plain, full, fallen := &truth.Method{Forgets: true}, &truth.Method{SkipsSweeps: true}, &truth.Method{}, &truth.Method{}
		for seed := range uint64(seeds) {
			site, err := scene.Start(seed)
			if err != nil {
				return err
			}
			// The same Identifiers go through the three stretches, each of which has its own tallies.
			filling := [...]*truth.Method{{SkipsSweeps: true}, {}}
			err = site.Play(fillingWindows, filling[:]...)
			plain.Identifier, full.Identifier, fallen.Identifier = filling[0].Identifier, filling[1].Identifier, filling[1].Identifier
			err = cmp.Or(err, site.Play(soundWindows, alone, plain, full))
			site.Scale = 1 - scene.fall
			site.Stop(stoppedMode)
			if err = cmp.Or(err, site.Play(fallenWindows, fallen)); err != nil {
				return err
			}
		}
		score := func(m *truth.Method) string { return fmt.Sprintf("%.0f%% (%.2f)", 100*m.Found(), m.FalsePerRecord()) }
		covered, _ := full.Coverage()
		fmt.Fprintf(w, "| %s | %s | %s | %s | %.2f%% | %.0f%% | %s |\n", scene.name, score(alone), score(plain), score(full), 100*full.FrequencyError(), 100*covered, score(fallen))
	}
	return nil
}
