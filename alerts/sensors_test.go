package alerts_test

import (
	"slices"
	"testing"
	"time"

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
