package alerts_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/window"
)

func turnEntries(shape []float64, c, d int, degrees float64) {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	shape[c], shape[d] = cos*shape[c]-sin*shape[d], sin*shape[c]+cos*shape[d]
}

func TestTwoChannelsThatChangeTogetherAreOneSensorAlarm(t *testing.T) {
	for phrase, change := range map[string]func(shape []float64){
		"swapped":                      func(s []float64) { s[1], s[3] = s[3], s[1] },
		"both read upside down":        func(s []float64) { s[0], s[1] = -s[0], -s[1] },
		"turned together by about 40°": func(s []float64) { turnEntries(s, 1, 3, 40) },
	} {
		r := armedRig(t)
		r.edit = func(o *alerts.Observation) {
			for _, mode := range o.Modes {
				change(mode.Shape)
			}
		}
		r.run(2 * day)
		r.restart()
		a := r.expect("sensor opened warning")
		if r.says(a, phrase); len(a.Channels) != 2 || phrase != "both read upside down" && !slices.Equal(a.Channels, []string{"b", "d"}) {
			t.Errorf("%s: it names %q", phrase, a.Channels)
		}
		if phrase == "swapped" {
			r.edit = nil
		} else {
			r.accept(a)
		}
		r.run(6 * time.Hour)
		r.expect("sensor closed warning")
	}
}

func TestADropoutDoesNotExcuseWhatNoFactorExplains(t *testing.T) {
	r := armedRig(t)
	r.faults[1] = window.FaultFlat
	r.run(20 * time.Minute)
	r.faults[1] = ""
	for i, factor := range []float64{1.9, 0.3, 2.2, 0.4} {
		r.modes[i].Shape[1] *= factor
	}
	r.run(2 * day)
	r.says(r.expect("sensor opened warning", "sensor closed warning", "sensor opened warning"), "the structure has changed near it")
}

func TestAChannelThatFeelsNothingIsTold(t *testing.T) {
	for learnt, want := range map[time.Duration][]string{0: {"sensor opened info"}, 5 * time.Hour: {"sensor opened info", "sensor escalated warning"}} {
		r, level := newRig(t), 1.0
		r.edit = func(o *alerts.Observation) {
			for c := range o.Channels {
				o.Channels[c].RMS = 1
			}
			// A channel in another unit has small entries, and feels as much as any.
			o.Channels[0].RMS = 0.01
			for _, mode := range o.Modes {
				mode.Shape[0], mode.Shape[2] = 0.01*mode.Shape[0], level*mode.Shape[2]
			}
		}
		r.run(learnt)
		level = 0.02
		r.run(2 * day)
		a := r.expect(want...)
		r.says(a, "Channel c", "none of the structure's modes")
		if learnt == 0 {
			r.accept(a)
			r.restart()
			r.run(3 * time.Hour)
			r.expect("sensor closed info")
		}
	}
}

func TestModesThatTurnWithANacelleAreNoChange(t *testing.T) {
	r, yawDeg := newRig(t), 0.0
	r.modes = []identify.Mode{
		{FrequencyHz: 0.30, Shape: []float64{0.4, 0, 1, 0}}, {FrequencyHz: 0.31, Shape: []float64{0, 0.4, 0, 1}},
		{FrequencyHz: 1.7, Shape: []float64{1, 0, -0.3, 0}}, {FrequencyHz: 1.9, Shape: []float64{0, 1, 0, -0.2}},
	}
	config := r.config
	config.Channels = []string{"mid_x", "mid_y", "top_X", "top_Y"}
	r.Monitor = alerts.NewMonitor(config)
	r.edit = func(o *alerts.Observation) {
		for _, mode := range o.Modes {
			turnEntries(mode.Shape, 0, 1, yawDeg)
			turnEntries(mode.Shape, 2, 3, yawDeg)
		}
	}
	for _, yawDeg = range []float64{0, 20, 20, 70, 70, 143, 143, 290} {
		r.run(2 * time.Hour)
	}
	r.expect()
	r.hasIDs("m1", "m2", "m3", "m4")
	r.near("the top's y in m1, as measured", r.report.Modes[0].Shape[3], math.Sin(yawDeg*math.Pi/180), 0.1)
	r.modes[0].Shape[0] = 0.9
	r.run(3 * time.Hour)
	r.expect("drift opened warning")
}
