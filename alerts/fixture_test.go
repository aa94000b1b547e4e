package alerts_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/window"
)

// This file uses only what release 95da482 exports, since that release wrote the version 1
// fixtures. Each version's are written once, by a checkout that saves it, with this file in its alerts/:
//
//	MODALD_FIXTURES=/some/folder go test ./alerts -run TestWriteFixtures

var viaductConfig = alerts.Config{
	Structure: "viaduct", Channels: []string{"a", "b", "c", "d"}, RateHz: 100,
	Window: 10 * time.Minute, Every: time.Hour, Learn: 14 * 24 * time.Hour,
}

// viaduct is a structure whose modes follow a climate with frost. Its windows depend on their hour alone.
type viaduct struct {
	// hours have passed when its state is saved, and change spoils the windows up to then and beyond.
	hours  int
	change func(hour int, o *alerts.Observation)
}

const viaductYear = 380 * 24

var viaducts = map[string]viaduct{
	"year": {viaductYear, func(hour int, o *alerts.Observation) {
		if hour > viaductYear-48 {
			o.Channels[3].Fault = window.FaultFlat
			for _, mode := range o.Modes {
				mode.Shape[3] = 0
			}
		}
	}},
	"drop": {40 * 24, func(hour int, o *alerts.Observation) {
		if hour > 38*24 {
			o.Modes[1].FrequencyHz *= 0.97
		}
	}},
	"shape": {20 * 24, func(hour int, o *alerts.Observation) {
		if hour > 19*24 {
			o.Modes[1].Shape[0], o.Modes[1].Shape[2] = o.Modes[1].Shape[0]/3, o.Modes[1].Shape[2]*2
		}
	}},
}

func (v viaduct) window(hour int) alerts.Observation {
	air := func(h float64) float64 {
		return 9 - 11*math.Cos(2*math.Pi*(h/24+100)/365) - 4*math.Cos(2*math.Pi*h/24) + 3*math.Sin(h/37) + 2*math.Sin(h/91)
	}
	random, h := rand.New(rand.NewPCG(uint64(hour), 7)), float64(hour)
	celsius, core := air(h)+0.2*random.NormFloat64(), (air(h-2)+air(h-5))/2
	o := alerts.Observation{Time: time.Date(2030, 4, 11, hour, 0, 0, 0, time.UTC), TemperatureC: &celsius}
	for _, name := range viaductConfig.Channels {
		o.Channels = append(o.Channels, window.Channel{Name: name})
	}
	for j, hz := range []float64{2, 5, 8, 13} {
		percent := -(0.06+0.02*float64(j))*core + 0.3*max(0, -core) + 0.15*random.NormFloat64()
		mode := identify.Mode{FrequencyHz: hz * (1 + percent/100), DampingRatio: 0.01}
		for _, x := range []float64{0.17, 0.41, 0.63, 0.88} {
			mode.Shape = append(mode.Shape, math.Sin(float64(j+1)*math.Pi*x)+0.02*random.NormFloat64())
		}
		o.Modes = append(o.Modes, mode)
	}
	v.change(hour, &o)
	return o
}

// fixture is a saved state, with what the release that saved it made of it.
type fixture struct {
	State    []byte
	Baseline alerts.Baseline
	Alarms   []alerts.Alarm
	Mute     *alerts.Mute
	// Next holds the modes of the windows that follow.
	Next [][]alerts.Mode
}

func TestWriteFixtures(t *testing.T) {
	folder := os.Getenv("MODALD_FIXTURES")
	if folder == "" {
		t.Skip("set MODALD_FIXTURES to write them")
	}
	check := func(_ any, err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for name, v := range viaducts {
		m := alerts.NewMonitor(viaductConfig)
		for hour := range v.hours {
			m.Observe(v.window(hour))
		}
		now := v.window(v.hours - 1).Time
		check(m.Acknowledge(m.Alarms()[0].ID, alerts.Acknowledgement{Time: now, By: "control room", Comment: "visit booked"}))
		m.Raise(now, "disk", alerts.Warning, "The disk is nearly full.")
		m.SetMute(now, alerts.Mute{From: now.AddDate(0, 1, 0), Until: now.AddDate(0, 1, 1), Reason: "resurfacing"})
		state, err := m.Save()
		check(nil, err)
		f := fixture{State: state, Baseline: m.Baseline(), Alarms: m.Alarms(), Mute: m.Mute()}
		for hour := range 24 {
			f.Next = append(f.Next, m.Observe(v.window(v.hours+hour)).Modes)
		}
		var out bytes.Buffer
		zipper := gzip.NewWriter(&out)
		check(nil, json.NewEncoder(zipper).Encode(f))
		check(nil, zipper.Close())
		check(nil, os.WriteFile(filepath.Join(folder, name+".json.gz"), out.Bytes(), 0o644))
	}
}
