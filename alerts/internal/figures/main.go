// Command figures measures the drift alarm on simulated histories, and prints
// the tables of docs/detection.md.
package main

import (
	"flag"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"regexp"
	"slices"
	"time"

	"modald/alerts/internal/history"
)

const (
	day, year = history.Day, history.Year
	// Damage that has not been found by then counts as missed.
	patience = 120 * day
)

type scene = history.Scene

type trial struct {
	name  string
	scene scene
}

// stage is an age of the baseline: it is armed after learn, and the damage comes between from and to.
type stage struct {
	name            string
	learn, from, to time.Duration
}

type table struct {
	stages []stage
	trials []trial
}

func tables() []table {
	fast := func(s scene) scene {
		s.Every, s.Window = time.Minute, 10*time.Minute
		return s
	}
	return []table{{
		[]stage{{"14 days learnt", 14 * day, 15 * day, year}, {"a year learnt", year, year + 30*day, 2 * year}},
		[]trial{
			{"2% in one mode", scene{DropPercent: 2}},
			{"1% in one mode", scene{DropPercent: 1}},
			{"1% in one mode, frost", scene{DropPercent: 1, Frost: true}},
			{"0.5% in one mode", scene{DropPercent: 0.5}},
			{"1% in one mode, no thermometer", scene{DropPercent: 1, Blind: true}},
			{"2% in one mode, frost, no thermometer", scene{DropPercent: 2, Frost: true, Blind: true}},
			{"1% in one mode, a dam, level as a condition", scene{DropPercent: 1, Water: true, Gauged: true}},
			{"A further 2%, 20 days into an alarm", scene{DropPercent: 2, Earlier: 20 * day}},
			{"A rise of 5% in one mode", scene{DropPercent: -5}},
			{"1.5% in all modes", scene{DropPercent: 1.5, Together: true}},
			{"3% in all modes, no thermometer", scene{DropPercent: 3, Together: true, Blind: true}},
			{"2% in one mode, a row a day", scene{DropPercent: 2, Every: day}},
			{"4% in one of 4 modes over 3 weeks, frost, rough data", scene{DropPercent: 4, Ramp: 21 * day, Modes: 4, Frost: true, Rough: true}},
			{"4% in one of 4 modes over 3 weeks, frost, rough data, no thermometer", scene{DropPercent: 4, Ramp: 21 * day, Modes: 4, Frost: true, Rough: true, Blind: true}},
			{"A retrofit lifts 4 of 8 modes by 1 to 2%", scene{DropPercent: 2, Modes: 8, Retrofit: true}},
			{"2% in one mode over 120 days", scene{DropPercent: 2, Ramp: 120 * day}},
			{"2% in one mode over 120 days, no thermometer", scene{DropPercent: 2, Ramp: 120 * day, Blind: true}},
			{"2% in all modes over 120 days", scene{DropPercent: 2, Ramp: 120 * day, Together: true}},
			{"12% in all modes over 120 days", scene{DropPercent: 12, Ramp: 120 * day, Together: true}},
			{"12% in all modes over 120 days, no thermometer", scene{DropPercent: 12, Ramp: 120 * day, Together: true, Blind: true}},
		},
	}, {
		[]stage{{"4 hours learnt", 4 * time.Hour, 5 * time.Hour, 2 * day}, {"14 days learnt", 14 * day, 15 * day, 30 * day}},
		[]trial{
			{"20% in one mode, window 10m, every 1m", fast(scene{DropPercent: 20})},
			{"3% in all modes, window 10m, every 1m", fast(scene{DropPercent: 3, Together: true})},
			{"3% in all modes, window 10m, every 1m, no thermometer", fast(scene{DropPercent: 3, Together: true, Blind: true})},
			{"1% in one mode, window 10m, every 1m", fast(scene{DropPercent: 1})},
		},
	}}
}

// tally counts false alarms.
type tally struct {
	alarms int
	years  float64
}

func main() {
	runs := flag.Int("runs", 20, "histories for each figure")
	seed := flag.Uint64("seed", 1, "which histories")
	only := regexp.MustCompile("")
	flag.Func("only", "run the rows that this `regexp` matches", func(text string) (err error) {
		only, err = regexp.Compile(text)
		return err
	})
	verbose := flag.Bool("v", false, "print each false alarm")
	flag.Parse()
	for _, table := range tables() {
		trials := slices.DeleteFunc(table.trials, func(t trial) bool { return !only.MatchString(t.name) })
		if *runs <= 0 || len(trials) == 0 {
			continue
		}
		fmt.Printf("| Change | With %s: median, 9 in 10 | False alarms | With %s | False alarms |\n|---|---|---|---|---|\n", table.stages[0].name, table.stages[1].name)
		totals := make([]tally, len(table.stages))
		for _, t := range trials {
			line := "| " + t.name + " |"
			for i, stage := range table.stages {
				name := fnv.New64()
				name.Write([]byte(t.name + stage.name))
				delays, sound := t.measure(stage, rand.New(rand.NewPCG(*seed, name.Sum64())), *runs, *verbose)
				line += fmt.Sprintf(" %s, %s | %d |", spell(delays[(*runs-1)/2]), spell(delays[(9**runs-1)/10]), sound.alarms)
				totals[i] = tally{totals[i].alarms + sound.alarms, totals[i].years + sound.years}
			}
			fmt.Println(line)
		}
		fmt.Printf("| In all | | %d in %.3g years | | %d in %.3g years |\n\n", totals[0].alarms, totals[0].years, totals[1].alarms, totals[1].years)
	}
}

// measure returns the delays in rising order, and the false alarms before the damage.
func (t trial) measure(stage stage, r *rand.Rand, runs int, verbose bool) (delays []time.Duration, sound tally) {
	s := t.scene
	if s.Modes == 0 {
		s.Modes = 5
	}
	if s.Every == 0 {
		s.Every = time.Hour
	}
	for range runs {
		s.Onset = stage.from + s.Earlier + time.Duration(r.Int64N(int64(stage.to-stage.from)))
		outcome := s.Try(r.Uint64(), stage.learn, min(patience, stage.to))
		if !outcome.Caught {
			outcome.Delay = patience
		}
		delays = append(delays, outcome.Delay)
		sound.alarms += len(outcome.False)
		sound.years += float64(s.Onset-s.Earlier-stage.learn) / float64(year)
		for _, a := range outcome.False {
			if verbose {
				fmt.Println(a.Start.Format(time.DateTime), a.Message)
			}
		}
	}
	slices.Sort(delays)
	return delays, sound
}

// spell gives a delay with a finer unit than a person would speak it in.
func spell(d time.Duration) string {
	switch {
	case d >= patience:
		return "missed"
	case d < 2*time.Hour:
		return fmt.Sprintf("%.0f min", d.Minutes())
	case d < 4*day:
		return fmt.Sprintf("%.0f h", d.Hours())
	}
	return fmt.Sprintf("%.0f days", d.Hours()/24)
}
