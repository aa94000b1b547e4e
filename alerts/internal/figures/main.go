// Command figures measures the drift alarm on simulated histories, and prints
// the table of docs/alarms.md.
package main

import (
	"flag"
	"fmt"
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

type trial struct {
	name  string
	scene history.Scene
	// After learning, the structure stays sound for between a half and the whole of sound.
	learn, sound time.Duration
}

func trials() []trial {
	type scene = history.Scene
	long := func(name string, s scene) trial { return trial{name, s, year, year} }
	fresh := func(name string, learn time.Duration, s scene) trial { return trial{name, s, learn, 500 * day} }
	brief := func(name string, learn time.Duration, s scene) trial {
		s.DropPercent, s.Together, s.Every, s.Window = 3, true, time.Minute, 10*time.Minute
		if learn < time.Hour {
			s.Every, s.Window = 10*time.Second, 2*time.Minute
		}
		return trial{name, s, learn, 4 * day}
	}
	return []trial{
		long("3% in one mode, frost", scene{DropPercent: 3, Frost: true}),
		long("1% in one mode, frost", scene{DropPercent: 1, Frost: true}),
		long("1% in one mode", scene{DropPercent: 1}),
		long("0.5% in one mode", scene{DropPercent: 0.5}),
		long("1% in one mode, masonry in the sun", scene{DropPercent: 1, Masonry: true, Sun: true}),
		long("1% in one mode, no thermometer", scene{DropPercent: 1, Blind: true}),
		long("2% in one mode, frost, no thermometer", scene{DropPercent: 2, Frost: true, Blind: true}),
		long("2% in one mode, frost, thermometer outages", scene{DropPercent: 2, Frost: true, Outages: true}),
		long("1% in one mode of 12", scene{DropPercent: 1, Modes: 12}),
		long("1.5% in the only mode", scene{DropPercent: 1.5, Modes: 1}),
		long("1% in one mode, a row every 6 h", scene{DropPercent: 1, Every: 6 * time.Hour}),
		long("2% in one mode, a row a day", scene{DropPercent: 2, Every: day}),
		long("1.5% in all modes", scene{DropPercent: 1.5, Together: true}),
		long("2% in all modes, no thermometer", scene{DropPercent: 2, Together: true, Blind: true}),
		long("2% in one mode over 120 days", scene{DropPercent: 2, Ramp: 120 * day}),
		long("2% in one mode over 120 days, no thermometer", scene{DropPercent: 2, Ramp: 120 * day, Blind: true}),
		long("2% in all modes over 120 days", scene{DropPercent: 2, Ramp: 120 * day, Together: true}),
		fresh("2% in one mode, frost", 14*day, scene{DropPercent: 2, Frost: true}),
		fresh("2% in one mode, frost, no thermometer", 14*day, scene{DropPercent: 2, Frost: true, Blind: true}),
		fresh("2% in one mode, masonry in the sun, no thermometer", 14*day, scene{DropPercent: 2, Masonry: true, Sun: true, Blind: true}),
		fresh("2% in one mode, masonry in the sun", 14*day, scene{DropPercent: 2, Masonry: true, Sun: true}),
		{"2% in one mode, in the second month", scene{DropPercent: 2}, 14 * day, 40 * day},
		{"3% in one mode over 90 days, from the second month", scene{DropPercent: 3, Ramp: 90 * day}, 14 * day, 40 * day},
		{"2% in one mode, window 10m, every 5m", scene{DropPercent: 2, Frost: true, Every: 5 * time.Minute, Window: 10 * time.Minute}, 14 * day, 200 * day},
		brief("3% in all modes, window 10m, every 1m", 4*time.Hour, scene{}),
		brief("3% in all modes, window 10m, every 1m, no thermometer", 4*time.Hour, scene{Blind: true}),
		brief("3% in all modes, window 10m, every 1m, masonry in the sun, no thermometer", 4*time.Hour, scene{Blind: true, Masonry: true, Sun: true}),
		brief("3% in all modes, window 2m, every 10s, no thermometer", 30*time.Minute, scene{Blind: true}),
	}
}

func main() {
	runs := flag.Int("runs", 20, "histories for each row")
	seed := flag.Uint64("seed", 1, "which histories")
	only := regexp.MustCompile("")
	flag.Func("only", "run the rows that this `regexp` matches", func(text string) (err error) {
		only, err = regexp.Compile(text)
		return err
	})
	verbose := flag.Bool("v", false, "print each false alarm")
	flag.Parse()
	fmt.Println("| Drop | Learnt for | Median delay | 9 in 10 within | False alarms | In sound time |\n|---|---|---|---|---|---|")
	for i, t := range trials() {
		if *runs > 0 && only.MatchString(t.name+" "+spell(t.learn)) {
			t.measure(rand.New(rand.NewPCG(*seed, uint64(i))), *runs, *verbose)
		}
	}
}

func (t trial) measure(r *rand.Rand, runs int, verbose bool) {
	if t.scene.Modes == 0 {
		t.scene.Modes = 5
	}
	if t.scene.Every == 0 {
		t.scene.Every = time.Hour
	}
	var delays []time.Duration
	var sound time.Duration
	alarms := 0
	for range runs {
		t.scene.Onset = t.learn + t.sound/2 + time.Duration(r.Int64N(int64(t.sound/2)))
		outcome := t.scene.Try(r.Uint64(), t.learn, min(patience, 3*t.sound))
		if !outcome.Caught {
			outcome.Delay = patience
		}
		delays, sound, alarms = append(delays, outcome.Delay), sound+t.scene.Onset-t.learn, alarms+len(outcome.False)
		for _, a := range outcome.False {
			if verbose {
				fmt.Println(a.Start.Format(time.DateTime), a.Message)
			}
		}
	}
	slices.Sort(delays)
	fmt.Printf("| %s | %s | %s | %s | %d | %s |\n", t.name, spell(t.learn), delay(delays[(runs-1)/2]), delay(delays[(9*runs-1)/10]), alarms, spell(sound))
}

func delay(d time.Duration) string {
	if d >= patience {
		return "missed"
	}
	return spell(d)
}

func spell(d time.Duration) string {
	switch {
	case d < 2*time.Hour:
		return fmt.Sprintf("%.0f min", d.Minutes())
	case d < 4*day:
		return fmt.Sprintf("%.0f h", d.Hours())
	case d < 2*year:
		return fmt.Sprintf("%.0f days", d.Hours()/24)
	}
	return fmt.Sprintf("%.0f years", float64(d)/float64(year))
}
