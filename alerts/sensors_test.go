package alerts_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/window"
)

func TestAFaultyChannelIsASensorAlarmAndNoDrift(t *testing.T) {
	for _, fault := range []window.Fault{
		window.FaultFlat, window.FaultClipped, window.FaultNoisy, window.FaultMissing, window.FaultRate, window.FaultClock,
	} {
		t.Run(string(fault), func(t *testing.T) {
			r := armedRig(t)
			r.faults[1] = fault
			r.run(20 * time.Minute)
			r.says(r.expect("sensor opened warning"), "Channel b is "+string(fault))
			r.restart()
			r.run(6 * time.Hour)
			r.hasIDs("m1", "m2", "m3", "m4")
			r.expect()
			r.faults[1] = ""
			r.run(2 * time.Hour)
			r.expect("sensor closed warning")
		})
	}
}

func TestDamageIsFoundWithAChannelLost(t *testing.T) {
	r := armedRig(t)
	r.faults[0] = window.FaultFlat
	r.run(time.Hour)
	r.scaleAll(0.97)
	r.run(time.Hour)
	r.expect("sensor opened warning", "drift opened warning")
}

func TestOneKnockThatClipsIsNoFault(t *testing.T) {
	r := armedRig(t)
	r.faults[0] = window.FaultClipped
	r.run(r.config.Window)
	r.faults[0] = ""
	r.run(time.Hour)
	r.expect()
}

func TestAChannelThatComesAndGoesIsSoonOneAlarm(t *testing.T) {
	r := armedRig(t)
	flap := func(times int) {
		for range times {
			r.faults[3] = window.FaultMissing
			r.run(10 * time.Minute)
			r.faults[3] = ""
			r.run(16 * time.Minute)
		}
	}
	flap(3)
	r.changes = nil
	flap(30)
	if r.expect(); len(r.Alarms()) != 1 {
		t.Errorf("the open alarms are %+v", r.Alarms())
	}
}

func TestTheLossOfAllChannelsIsOneCriticalAlarm(t *testing.T) {
	r := armedRig(t)
	r.faults = slices.Repeat([]window.Fault{window.FaultFlat}, 4)
	r.scaleAll(0)
	r.run(3 * time.Hour)
	r.says(r.expect("sensor opened critical"), "not being monitored")
	clear(r.faults)
	r.scaleAll(1)
	r.run(2 * time.Hour)
	r.expect("sensor closed critical")
}

// scaleChannel multiplies one channel's entry of every shape.
func (r *rig) scaleChannel(c int, gain float64) {
	for _, mode := range r.modes {
		mode.Shape[c] *= gain
	}
}

func TestATurnedSensorIsASensorAlarmAndNoDrift(t *testing.T) {
	for gain, phrase := range map[float64]string{-1: "upside down since", 2.5: "read about 2.", 0.3: "read about 0.3", -10: "upside down and"} {
		for sensors := 2; sensors <= 4; sensors++ {
			r := armedRig(t, func(c *alerts.Config) { c.Channels = c.Channels[:sensors] })
			r.scaleChannel(1, gain)
			r.run(3 * time.Hour)
			a := r.expect("sensor opened warning")
			if r.hasIDs("m1", "m2", "m3", "m4"); !slices.Contains(a.Channels, "b") {
				t.Errorf("a gain of %g on b of %d gives %+v", gain, sensors, a)
			}
			if sensors > 2 {
				r.says(a, "Channel b", phrase)
			}
			r.scaleChannel(1, 1/gain)
			r.run(3 * time.Hour)
			r.says(r.expect("sensor closed warning"), "gone back")
		}
	}
}

func TestASteadyNewGainIsLearntAndAllElseIsKept(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Every = 10 * time.Minute })
	r.scaleChannel(2, -1)
	r.run(30 * time.Hour)
	r.says(r.expect("sensor opened warning", "sensor closed warning"), "learnt again")
	r.near("m4's MAC", r.report.Modes[3].Expected.MAC, 1, 0.01)
	shape := r.Baseline().Modes[0].Shape
	r.near("m1's entry at c", shape[2]/shape[1], -0.95, 0.03)
	r.factors[0] = 0.96
	r.run(2 * time.Hour)
	r.expect("drift opened warning")
}

func TestASensorThatIsReplacedAfterAFaultNotifiesNobodyAgain(t *testing.T) {
	r := armedRig(t)
	r.faults[0] = window.FaultFlat
	r.run(3 * time.Hour)
	r.faults[0] = ""
	r.scaleChannel(0, -2)
	r.run(4 * time.Hour)
	r.expect("sensor opened warning", "sensor closed warning", "sensor opened info", "sensor closed info")
	r.near("m2's MAC", r.report.Modes[1].Expected.MAC, 1, 0.01)
	r.knowsAll()
}

func TestAMovedSensorWaitsForAPerson(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Every = 10 * time.Minute })
	for j, entry := range []float64{0.1, 0.9, -0.6, 0.2} {
		r.modes[j].Shape[2] = entry
	}
	r.run(2 * day)
	a := r.expect("sensor opened warning")
	r.says(a, "Channel c has moved differently")
	r.accept(a)
	r.run(6 * time.Hour)
	r.expect("sensor closed warning")
	r.near("m2's MAC", r.report.Modes[1].Expected.MAC, 1, 0.01)
}

func TestALooseBracketIsNoModeOfTheStructure(t *testing.T) {
	r := armedRig(t)
	r.modes = append(r.modes, identify.Mode{FrequencyHz: 6.5, DampingRatio: 0.03, Shape: []float64{0, 1, 0, 0}})
	r.scaleAll(1)
	r.run(12 * time.Hour)
	r.factors[4] = 0.9
	r.run(6 * time.Hour)
	r.says(r.expect("sensor opened warning"), "Channel b has a new resonance", "m5")
	r.factors[4] = 0
	r.run(12 * time.Hour)
	r.expect("sensor closed warning")
	r.knowsAll()
}

func TestANewModeOfAChannelThatHasItsOwnIsNoLooseBracket(t *testing.T) {
	r := newRig(t)
	r.modes[3].Shape = []float64{0, 1, 0, 0}
	r.run(5 * time.Hour)
	r.modes = append(r.modes, identify.Mode{FrequencyHz: 26, DampingRatio: 0.01, Shape: []float64{0, 1, 0, 0}})
	r.scaleAll(1)
	r.run(4 * time.Hour)
	r.expect()
}

func TestANewCauseIsNotHiddenBehindAnAcknowledgement(t *testing.T) {
	r := armedRig(t)
	r.scaleChannel(1, -1)
	r.run(2 * time.Hour)
	r.acknowledge(r.expect("sensor opened warning"))
	r.modes[1].Shape[0], r.modes[1].Shape[3] = 0.4, -1.5
	r.run(2 * time.Hour)
	r.acknowledge(r.expect("sensor acknowledged warning", "drift opened warning"))
	r.modes[2].Shape[0], r.modes[2].Shape[2] = 0.4, -1.5
	r.run(2 * time.Hour)
	r.acknowledge(r.expect("drift acknowledged warning", "drift escalated warning"))
	r.scaleAll(0.96)
	r.run(2 * time.Hour)
	r.faults[1] = window.FaultFlat
	r.run(time.Hour)
	r.says(r.expect("drift acknowledged warning", "drift opened warning", "sensor escalated warning"), "is flat")
}

func TestShapesAreLeftOutWhileAClockSlips(t *testing.T) {
	r := armedRig(t)
	r.edit = func(o *alerts.Observation) {
		o.Channels[2].OutOfStep = true
		o.Modes[1].Shape[2], o.Modes[3].Shape[0] = 0.5, 0.5
	}
	r.run(3 * time.Hour)
	r.says(r.expect("sensor opened info"), "clock of channel c")
	r.edit, r.faults[2] = nil, window.FaultFlat
	r.SetStream(window.Stats{Channels: []window.ChannelStats{2: {SlipPPM: -45}}})
	r.run(time.Hour)
	r.faults[2] = ""
	r.run(2 * time.Hour)
	r.says(r.expect("sensor escalated warning", "sensor closed warning", "sensor opened info"), "45 ppm")
}

func TestAThermometerOrConditionThatIsNotHeardIsAnAlarm(t *testing.T) {
	r := newRig(t, func(c *alerts.Config) {
		c.Thermometers, c.Conditions = []string{"wether/air", "deck/+"}, []alerts.Condition{{Name: "level", Topic: "dam/level"}}
	})
	thermometers, conditions := []alerts.Reading{{Name: "deck/north", Value: 9}, {Name: "deck/south", Value: 12}}, []alerts.Reading{{Name: "level", Value: 3}}
	r.edit = func(o *alerts.Observation) { o.Thermometers, o.Conditions = thermometers, conditions }
	r.run(3 * time.Hour)
	misspelt := r.expect("sensor opened warning")
	r.says(misspelt, "wether/air has never been heard")
	if _, err := r.Accept(misspelt.ID, alerts.Acknowledgement{}); !errors.Is(err, alerts.ErrNotAcceptable) {
		t.Errorf("accepting a topic that the config names gives %v", err)
	}
	r.config.Thermometers = r.config.Thermometers[1:]
	r.restart()
	r.expect("sensor closed warning")

	thermometers = thermometers[:1]
	r.run(3 * time.Hour)
	a := r.expect("sensor opened warning")
	r.says(a, "deck/south has sent no usable reading since 2030-05-01 03:02")
	r.accept(a)
	conditions[0].Value = math.NaN()
	r.run(3 * time.Hour)
	r.says(r.expect("sensor closed warning", "sensor opened warning"), "level on dam/level")
	conditions[0].Value = 3
	r.run(time.Hour)
	r.expect("sensor closed warning")
}

func TestAThermometerThatReadsOneValueForAWeekIsAnAlarm(t *testing.T) {
	const day = 24 * time.Hour
	r := newRig(t, func(c *alerts.Config) {
		c.Thermometers, c.Conditions = []string{"deck/air"}, []alerts.Condition{{Name: "gate", Topic: "dam/gate"}}
	})
	thermometers := []alerts.Reading{{Name: "deck/air", Value: 9}}
	r.edit = func(o *alerts.Observation) {
		o.Thermometers, o.Conditions = thermometers, []alerts.Reading{{Name: "gate", Value: 1}}
	}
	r.run(5 * day)
	thermometers[0].Value = 10
	r.run(6 * day)
	r.expect()
	r.restart()
	r.run(day + time.Hour)
	r.says(r.expect("sensor opened warning"), "deck/air has read 10.0 °C and nothing else since 2030-05-06")
	thermometers[0].Value = 11
	r.run(3 * time.Hour)
	r.expect("sensor closed warning")
}
