package alerts_test

import (
	"testing"
	"time"

	"modald/alerts"
	"modald/window"
)

func TestAMuteNotifiesNobodyUntilItEnds(t *testing.T) {
	r := armedRig(t)
	r.note(r.SetMute(r.now, alerts.Mute{From: r.now.Add(time.Hour), Until: r.now.Add(6 * time.Hour), Reason: "resurfacing"}))
	r.faults[0] = window.FaultFlat
	r.run(time.Hour)
	r.expect("sensor opened warning")
	r.faults[0] = ""
	r.run(time.Hour)
	r.expect("sensor closed warning") // Whoever heard of it hears of its end.

	r.restart()
	r.faults[1] = window.FaultFlat
	r.run(20 * time.Minute)
	r.faults[1] = ""
	r.run(40 * time.Minute)
	r.expect("sensor opened warning muted", "sensor closed warning muted")

	r.note(r.Raise(r.now, "disk", alerts.Warning, "The disk is full."))
	r.scaleAll(0.97)
	r.run(2 * time.Hour)
	r.expect("system opened warning", "drift opened warning muted")
	if mute := r.Mute(); mute == nil || mute.Reason != "resurfacing" {
		t.Errorf("the mute is %+v", mute)
	}
	r.run(time.Hour)
	if r.expect("drift unmuted warning"); r.Mute() != nil {
		t.Error("the mute outlasted its end")
	}
}

func TestNothingIsLearntDuringAMute(t *testing.T) {
	r := newRig(t)
	r.run(2 * time.Hour)
	progress := r.Baseline().Progress
	r.SetMute(r.now, alerts.Mute{From: r.now, Until: r.now.Add(day)})
	r.scaleAll(1.05)
	r.run(6 * time.Hour)
	r.scaleAll(1)
	r.run(time.Hour)
	r.near("the progress", r.Baseline().Progress, progress, 1e-9)
	r.SetMute(r.now, alerts.Mute{})
	r.run(8 * time.Hour)
	r.expect()
	r.near("m1's baseline", r.Baseline().Modes[0].FrequencyHz, 2, 0.005)
}

func TestSystemAlarmsHaveDistinctIDsAndRisingTimes(t *testing.T) {
	r := newRig(t)
	r.note(r.Raise(r.now, "disk", alerts.Warning, "Nearly full."))
	r.note(r.Raise(r.now, "disk", alerts.Warning, "Nearly full."))
	r.note(r.Raise(r.now, "disk", alerts.Critical, "Full."))
	r.note(r.Clear(r.now.Add(-time.Hour), "disk"))
	for i := 1; i < len(r.changes); i++ {
		if !r.changes[i].Time.After(r.changes[i-1].Time) {
			t.Errorf("change %d is no later than the one before", i)
		}
	}
	first := r.expect("system opened warning", "system escalated critical", "system closed critical")
	if first.End.Before(first.Start) {
		t.Errorf("it ends before it starts: %+v", first)
	}
	r.note(r.Raise(r.now, "disk", alerts.Warning, "Nearly full."))
	other := alerts.NewMonitor(alerts.Config{Structure: "tower"}).Raise(r.now, "disk", alerts.Warning, "Nearly full.")
	if again := r.expect("system opened warning"); again.ID == first.ID || other[0].Alarm.ID == first.ID {
		t.Errorf("the id %s was used twice", first.ID)
	}
}

func TestSeverities(t *testing.T) {
	if s, err := alerts.ParseSeverity("warning"); err != nil || !s.AtLeast(alerts.Info) || !s.AtLeast(s) || s.AtLeast(alerts.Critical) {
		t.Errorf("got %q (%v), or it is out of order", s, err)
	}
	if _, err := alerts.ParseSeverity("urgent"); err == nil {
		t.Error("an unknown severity was accepted")
	}
}

func TestTheConfigsMutesComeAndGoWithIt(t *testing.T) {
	r := armedRig(t)
	planned := alerts.Mute{From: r.now.Add(time.Hour), Until: r.now.Add(day)}
	muted := func(want bool, when string) {
		t.Helper()
		r.restart()
		r.run(2 * time.Minute)
		if mute := r.Mute(); (mute != nil && !mute.From.After(r.now)) != want {
			t.Errorf("%s the mute is %+v", when, mute)
		}
	}
	r.config.Mutes = []alerts.Mute{planned}
	muted(false, "before it")
	r.run(time.Hour)
	muted(true, "during it")
	r.config.Mutes = nil
	muted(false, "after it was deleted")
	r.config.Mutes = []alerts.Mute{planned}
	muted(true, "after it was put back")
	r.SetMute(r.now, alerts.Mute{})
	muted(false, "after a person ended it")

	r.SetMute(r.now, alerts.Mute{From: r.now.Add(3 * time.Hour), Until: r.now.Add(4 * time.Hour)})
	r.SetMute(r.now, alerts.Mute{From: r.now, Until: r.now.Add(time.Hour)})
	muted(true, "beside one for later")
	r.run(2 * time.Hour)
	muted(false, "between the two")
	r.run(time.Hour)
	muted(true, "during the later one")
}

func TestSilenceOutlivesAClockThatWasAhead(t *testing.T) {
	r := armedRig(t)
	today := r.now
	r.now = today.AddDate(1, 0, 0)
	r.restart()
	r.starve(20*time.Minute, time.Time{})
	r.now = today
	r.run(10 * time.Minute)
	r.starve(20*time.Minute, r.now)
	r.expect("silent opened warning", "silent closed warning", "silent opened warning")
}

func TestAFaultFromOldRecordingsIsAnnouncedOnceItIsSeenLive(t *testing.T) {
	r := newRig(t, func(c *alerts.Config) { c.Past = true })
	r.faults[0] = window.FaultFlat
	r.run(time.Hour)
	r.config.Past = false
	r.restart()
	r.starve(2*time.Minute, r.now)
	r.expect("sensor opened warning muted")
	r.run(4 * time.Minute)
	r.expect("sensor unmuted warning")
}
