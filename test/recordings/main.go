// Command recordings measures what each length and interval of recordings can
// detect. It prints the table of docs/commissioning.md:
//
//	go run ./test/recordings
//
// The samples of a simulated footbridge go through the daemon's window,
// identification and alarms, all with their default settings.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/base/units"
	"modald/internal/sim"
	"modald/window"
)

const (
	// The air swings by swingC each day about a mean that wanders by weatherC
	// over some days, and each degree takes percentPerC off every frequency.
	swingC, weatherC, percentPerC = 5, 4, 0.1
	// A fall that has raised no alarm after horizon is missed.
	horizon = 7 * units.Day
)

var (
	sites = flag.Int("sites", 3, "simulated sites for each row")
	start = time.Date(2026, 3, 1, 0, 0, 17, 0, time.UTC)

	windowConfig = window.Config{Channels: []string{"a", "b", "c"}, RateHz: 50, Length: 10 * time.Minute, Every: time.Minute}
	alertsConfig = alerts.Config{
		Channels: windowConfig.Channels, RateHz: windowConfig.RateHz, Window: windowConfig.Length, Every: windowConfig.Every, Learn: 14 * units.Day,
	}
	fallsPercent = []float64{1, 3}
)

type schedule struct{ length, interval time.Duration }

func main() {
	flag.Parse()
	fmt.Println("| Recording | Interval | A result every | Scatter | Armed after | Smallest detectable drop | Alarm for 1% | Alarm for 3% | False alarms |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	for _, s := range []schedule{
		{time.Minute, 15 * time.Minute}, {10 * time.Minute, time.Hour}, {2 * time.Minute, time.Hour}, {20 * time.Second, time.Hour},
		{5 * time.Minute, 3 * time.Hour}, {10 * time.Minute, 6 * time.Hour}, {10 * time.Minute, units.Day},
	} {
		s.printRow()
	}
}

func (s schedule) printRow() {
	var between, scatter, armed, detectable []float64
	delays, falseAlarms := make([][]float64, len(fallsPercent)), 0
	for seed := range uint64(*sites) {
		site := newSite(s, seed+1, alerts.NewMonitor(alertsConfig), start)
		for !site.monitor.Baseline().Armed && site.now.Sub(start) < 365*units.Day {
			site.record()
		}
		armed = append(armed, site.now.Sub(start).Hours())
		for until := site.now.Add(2 * units.Day); site.now.Before(until); {
			site.record()
		}
		baseline := site.monitor.Baseline()
		lowest := slices.MinFunc(baseline.Modes, func(a, b alerts.BaselineMode) int { return int(math.Copysign(1, a.FrequencyHz-b.FrequencyHz)) })
		between = append(between, site.now.Sub(start).Hours()/float64(baseline.Windows))
		scatter, detectable = append(scatter, lowest.ScatterPercent), append(detectable, lowest.DetectablePercent)
		falseAlarms += site.alarms
		for i, percent := range fallsPercent {
			delays[i] = append(delays[i], site.hoursToAlarm(percent))
		}
	}
	fmt.Printf("| %s | %s | %s | %.2f%% | %s | %.1f%% |", units.FormatDuration(s.length), units.FormatDuration(s.interval),
		hours(dsp.Median(between)), dsp.Median(scatter), hours(dsp.Median(armed)), dsp.Median(detectable))
	for _, d := range delays {
		caught := slices.DeleteFunc(d, math.IsNaN)
		switch len(caught) {
		case *sites:
			fmt.Printf(" %s |", hours(dsp.Median(caught)))
		case 0:
			fmt.Print(" none |")
		default:
			fmt.Printf(" %s, at %d of %d |", hours(dsp.Median(caught)), len(caught), *sites)
		}
	}
	fmt.Printf(" %d |\n", falseAlarms)
}

func hours(h float64) string {
	switch {
	case h < 1:
		return fmt.Sprintf("%.0f min", 60*h)
	case h < 48:
		return fmt.Sprintf("%.0f h", h)
	}
	return fmt.Sprintf("%.0f days", h/24)
}

// site is a structure, its sensors and what watches them.
type site struct {
	schedule
	seed        uint64
	now         time.Time
	fallPercent float64
	structure   *sim.Simulator
	window      *window.Window
	identifier  *identify.Identifier
	monitor     *alerts.Monitor
	// alarms counts the drift alarms that have opened.
	alarms int
}

func newSite(s schedule, seed uint64, monitor *alerts.Monitor, now time.Time) *site {
	structure, err := sim.New(sim.Footbridge(seed + uint64(now.Sub(start))))
	check(err)
	w, err := window.New(windowConfig)
	check(err)
	return &site{schedule: s, seed: seed, now: now, structure: structure, window: w, identifier: identify.New(identify.Options{}), monitor: monitor}
}

func (s *site) celsius(at time.Time) float64 {
	days := at.Sub(start).Hours() / 24
	return 12 + swingC*math.Sin(2*math.Pi*days) + weatherC*math.Sin(days*math.Phi/2+float64(s.seed))
}

// record plays one recording and the pause after it.
func (s *site) record() {
	ratio := 1 - percentPerC/100*(s.celsius(s.now)-12)
	s.structure.SetStiffness(ratio * ratio)
	s.structure.SetModeStiffness(0, math.Pow(ratio*(1-s.fallPercent/100), 2))
	s.structure.Skip(int64((s.interval - s.length).Seconds() * windowConfig.RateHz))
	for c, values := range s.structure.Next(int(s.length.Seconds() * windowConfig.RateHz)) {
		s.window.Add(windowConfig.Channels[c], s.now, 0, values)
	}
	s.window.EndRecording()
	for snapshot := s.window.Snapshot(); snapshot != nil; snapshot = s.window.Snapshot() {
		s.observe(snapshot)
	}
	s.now = s.now.Add(s.interval)
}

func (s *site) observe(snapshot *window.Snapshot) {
	result, err := s.identifier.Run(snapshot)
	check(err)
	celsius := 0.0
	for _, r := range snapshot.Recordings {
		celsius += s.celsius(r.Start) / float64(len(snapshot.Recordings))
	}
	s.monitor.SetStream(s.window.Stats())
	report := s.monitor.Observe(alerts.Observation{Time: snapshot.End, Modes: result.Modes, Channels: snapshot.Channels, TemperatureC: &celsius})
	if len(report.Modes) > 0 {
		s.window.SetLowestMode(report.Modes[0].FrequencyHz)
	}
	for _, change := range report.Changes {
		if change.Transition == alerts.WasOpened && change.Alarm.Kind == alerts.KindDrift {
			s.alarms++
		}
	}
}

// hoursToAlarm lets the lowest mode of a copy of the site fall. It returns NaN if no alarm follows.
func (s *site) hoursToAlarm(percent float64) float64 {
	state, err := s.monitor.Save()
	check(err)
	monitor, _, err := alerts.Restore(alertsConfig, state, s.now)
	check(err)
	damaged := newSite(s.schedule, s.seed, monitor, s.now)
	damaged.window.SetLowestMode(damaged.structure.Modes()[0].FrequencyHz)
	for damaged.fallPercent = percent; damaged.now.Sub(s.now) < horizon; {
		if damaged.record(); damaged.alarms > 0 {
			// The fall came half an interval before the first recording of it, on average.
			return (damaged.now.Sub(s.now) - s.interval/2 + s.length).Hours()
		}
	}
	return math.NaN()
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
