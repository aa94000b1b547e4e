package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"modald/identify"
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
	{"4 sensors, fall of 10%", truth.Quiet{Sensors: 4, Level: 1.3}, 0.1},
	{"4 sensors, fall of 30%", truth.Quiet{Sensors: 4, Level: 1.3}, 0.3},
	{"1 sensor", truth.Quiet{Sensors: 1, Level: 1.3}, 0.1},
	{"2 sensors", truth.Quiet{Sensors: 2, Level: 1.3}, 0.03},
	{"8 sensors", truth.Quiet{Sensors: 8, Level: 1.3}, 0.03},
	{"Level 0.7", truth.Quiet{Sensors: 4, Level: 0.7}, 0.03},
	{"Level 2.5", truth.Quiet{Sensors: 4, Level: 2.5}, 0.03},
	{"Damping 0.3%", truth.Quiet{Sensors: 4, Level: 1.3, Damping: 0.003}, 0.03},
	{"Damping 3%", truth.Quiet{Sensors: 4, Level: 1.3, Damping: 0.03}, 0.03},
	{"Every second mode 20 dB stronger", truth.Quiet{Sensors: 4, Level: 1.3, Strong: 100}, 0.03},
	{"Pairs 2.5% apart", truth.Quiet{Sensors: 4, Level: 1.3, Paired: true}, 0.03},
	{"Pairs, one 20 dB stronger", truth.Quiet{Sensors: 4, Level: 1.3, Paired: true, Strong: 100}, 0.03},
	{"Machines' lines", truth.Quiet{Sensors: 4, Level: 1.3, Lines: true}, 0.03},
	{"Changing rumble", truth.Quiet{Sensors: 4, Level: 1.3, Rumble: true}, 0.03},
	{"Shocks and sensor outages", truth.Quiet{Sensors: 4, Level: 1.3, Shocks: true, Outages: true}, 0.03},
	{"1 sensor, lines and rumble", truth.Quiet{Sensors: 1, Level: 1.3, Lines: true, Rumble: true}, 0.03},
}

// printFaint writes one row for each scene.
func printFaint(w io.Writer, only string, seeds int) error {
	fmt.Fprintln(w, "| Scene | Found without BCPF | With BCPF | In the first window after the fall | In the 2 h after | False a window, without | With | Frequency error | Covered |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|---|---|")
	for _, scene := range scenes {
		if !strings.Contains(scene.name, only) {
			continue
		}
		var filling, sound, first, fallen truth.Tallies
		for seed := range uint64(seeds) {
			site, err := scene.Start(seed)
			if err != nil {
				return err
			}
			id := identify.New(identify.Options{})
			err = cmp.Or(site.Play(id, fillingWindows, &filling), site.Play(id, soundWindows, &sound))
			site.Scale = 1 - scene.fall
			site.Stop(stoppedMode)
			if err = cmp.Or(err, site.Play(id, 1, &first), site.Play(id, fallenWindows-1, &fallen)); err != nil {
				return err
			}
		}
		var with, without, windows float64
		for _, t := range []truth.Tallies{filling, sound, first, fallen} {
			with, without, windows = with+float64(t.With.False), without+float64(t.Without.False), windows+float64(t.With.Records)
		}
		covered, _ := sound.With.Coverage()
		fmt.Fprintf(w, "| %s | %.0f%% | %.0f%% | %.0f%% | %.0f%% | %.2f | %.2f | %.2f%% | %.0f%% |\n", scene.name,
			100*sound.Without.Found(), 100*sound.With.Found(), 100*first.With.Found(), 100*fallen.With.Found(),
			without/windows, with/windows, 100*sound.With.FrequencyError(), 100*covered)
	}
	return nil
}
