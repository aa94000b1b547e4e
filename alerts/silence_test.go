package alerts_test

import (
	"testing"
	"time"

	"modald/window"
)

func TestASilentAlarmsLife(t *testing.T) {
	r := armedRig(t)
	last := r.now
	r.starve(5*time.Minute, last)
	r.expect()
	r.starve(time.Minute, last)
	if a := r.expect("silent opened warning"); !a.Since.Equal(last) {
		t.Errorf("it is silent since %v, want %v", a.Since, last)
	}
	// A restart neither closes the alarm nor starts its day afresh.
	r.starve(12*time.Hour, last)
	r.restart()
	r.starve(12*time.Hour, time.Time{})
	r.says(r.expect("silent escalated critical"), "no data has arrived since 2030-05-01 05:00 UTC")
	r.run(10 * time.Minute)
	r.expect("silent closed critical")
}

func TestAStructureThatNeverSendsIsSilent(t *testing.T) {
	r := newRig(t)
	r.starve(7*time.Minute, time.Time{})
	r.expect("silent opened warning")
}

func TestDataWithoutModesIsSilence(t *testing.T) {
	r := armedRig(t)
	r.scaleAll(0)
	r.run(time.Hour)
	r.expect()
	r.run(10 * time.Minute)
	r.says(r.expect("silent opened warning"), "no mode has been found")
	r.restart()
	r.run(30 * time.Minute)
	r.expect()
	r.scaleAll(1)
	r.run(10 * time.Minute)
	r.expect("silent closed warning")
}

func TestDamageDuringAnOutageIsFound(t *testing.T) {
	r := armedRig(t)
	r.run(3 * day)
	r.now = r.now.Add(2 * day)
	r.factors[0] = 0.96
	r.run(3 * time.Hour)
	r.expect("drift opened warning")
}

func TestRegularPausesAreNoSilenceButAMissedRecordingIs(t *testing.T) {
	r := newRig(t)
	r.SetStream(window.Stats{Rhythm: window.Rhythm{Recording: 5 * time.Minute, Interval: 3 * time.Hour, MaxSilence: 4 * time.Hour}})
	record := func(times int) {
		for range times {
			r.run(r.config.Every)
			r.starve(3*time.Hour-r.config.Every, r.now)
		}
	}
	record(20)
	r.expect()
	r.starve(3*time.Hour, r.now.Add(r.config.Every-3*time.Hour))
	r.says(r.expect("silent opened warning"), "usually comes every 3 h")
	record(2)
	r.expect("silent closed warning")

	// A channel that fails in every other recording is one alarm.
	r.faults[0] = window.FaultMissing
	record(2)
	for range 4 {
		r.faults[0] = ""
		record(1)
		r.faults[0] = window.FaultMissing
		record(1)
	}
	r.expect("sensor opened warning")
}
