package alerts_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/window"
)

// useChannels restarts with other channels, given by their letters in the rig's shapes.
func (r *rig) useChannels(letters string) {
	r.config.Channels = strings.Split(letters, "")
	r.restart()
}

func TestADriftAlarmOutlastsAnyEditOfTheChannels(t *testing.T) {
	for before, after := range map[string]string{"abcd": "badc", "abc": "abcd", "dcba": "acd", "ab": "cd"} {
		r := armedRig(t, func(c *alerts.Config) { c.Channels = strings.Split(before, "") })
		r.scaleAll(0.97)
		r.run(time.Hour)
		opened := r.expect("drift opened warning")
		r.config.RateHz = 50
		r.useChannels(after)
		r.run(12 * time.Hour)
		r.says(r.expect("system opened info", "system closed info"), "Baseline 1 is kept")
		r.hasIDs("m1", "m2", "m3", "m4")
		if open := r.Alarms(); len(open) != 1 || open[0].ID != opened.ID {
			t.Errorf("from %s to %s leaves the alarms %+v", before, after, open)
		}
		r.near("m2's drift", r.report.Modes[1].Expected.DriftPercent, -3, 0.7)
		r.near("m2's MAC", r.report.Modes[1].Expected.MAC, 1, 0.01)
	}
}

func TestChannelsKeepTheirFaultsAndShapesByName(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Channels = c.Channels[:3] })
	r.faults[0], r.faults[1] = window.FaultFlat, window.FaultFlat
	r.run(time.Hour)
	r.useChannels("dca")
	r.run(3 * time.Hour)
	r.expect("sensor opened warning", "sensor opened warning", "sensor closed warning", "system opened info", "system closed info")
	if open := r.Alarms(); len(open) != 1 || open[0].Subject != "a" {
		t.Errorf("the alarms are %+v", open)
	}
	shape := r.Baseline().Modes[1].Shape
	r.near("m2 at the new channel", shape[0]/shape[2], -0.95, 0.05)
	r.near("m2 at a kept channel", shape[1]/shape[2], -0.6, 0.05)
}

func TestAChangeOfShapeOutlastsTheChannelThatShowedIt(t *testing.T) {
	r := armedRig(t)
	r.modes[1].Shape[2] = 0.1
	r.run(2 * time.Hour)
	r.useChannels("abd")
	r.run(day)
	r.expect("drift opened warning", "system opened info", "system closed info")
}

func TestAPreviewTellsWhatAConfigWouldDo(t *testing.T) {
	r := armedRig(t)
	if notes, err := alerts.Preview(r.config, r.save()); err != nil || notes != nil {
		t.Errorf("the same config gives %q, %v", notes, err)
	}
	r.config.Channels, r.config.RateHz, r.config.Learn = []string{"a", "b", "c", "x"}, 20, day
	notes, err := alerts.Preview(r.config, r.save())
	if err != nil {
		t.Fatal(err)
	}
	r.says(alerts.Alarm{Message: strings.Join(notes, " ")}, "x is new", "d is gone", "100 to 20 Hz", "Mode m4 (1", "Baseline 1 is kept", "disarmed")
}

func TestARestoredBaselineSeesTheDamageThatANewOneLearnt(t *testing.T) {
	r := armedRig(t)
	r.factors[1] = 0.96
	r.run(time.Hour)
	first := r.save()
	_, changes := r.ResetBaseline(r.now)
	r.note(changes)
	r.run(6 * time.Hour)
	r.useChannels("dcb")
	r.run(time.Hour)
	r.expect("drift opened warning", "drift closed warning", "system opened info", "system closed info")
	if _, _, err := r.RestoreBaseline(r.now, first[1:]); err == nil || r.Baseline().Number != 2 {
		t.Fatalf("a damaged baseline gives %v", err)
	}
	ended, _, err := r.RestoreBaseline(r.now, first)
	if b := r.Baseline(); err != nil || ended.Number != 2 || b.Number != 1 || !b.Armed || !slices.Equal(b.Channels, r.config.Channels) {
		t.Fatalf("it went from %+v to %+v (%v)", ended, b, err)
	}
	r.run(2 * time.Hour)
	r.near("the drift", r.expect("drift opened warning").Modes[0].DriftPercent, -4, 0.7)
	if r.ResetBaseline(r.now); r.Baseline().Number != 3 {
		t.Errorf("the next baseline has the number %d", r.Baseline().Number)
	}
}

func TestOldRecordingsAreLearntAndNotifyNobody(t *testing.T) {
	r := newRig(t)
	r.run(time.Hour)
	r.Rewind(r.now)
	r.now, r.config.Past = r.now.AddDate(-1, 0, 0), true
	r.restart()
	r.run(5 * time.Hour)
	r.factors[0] = 0.97
	r.run(time.Hour)
	if b := r.Baseline(); !b.Armed || !b.End.Equal(r.now) {
		t.Fatalf("the baseline is %+v", b)
	}
	r.config.Past = false
	r.restart()
	r.run(time.Hour)
	r.expect("drift opened warning muted")
	r.factors[0] = 0.85
	r.run(time.Hour)
	if a := r.changes[len(r.changes)-1].Alarm; a.Muted || a.Severity != alerts.Critical {
		t.Errorf("further damage gives %+v", a)
	}
}

func TestAModeCanBeLabelledAndIgnored(t *testing.T) {
	r := armedRig(t)
	for id, want := range map[string]error{"m2": nil, "m9": alerts.ErrNoMode, "2": alerts.ErrNoMode, "m0": alerts.ErrNoMode} {
		if err := r.LabelMode(id, "first torsion"); !errors.Is(err, want) {
			t.Errorf("labelling %s gives %v", id, err)
		}
	}
	if r.LabelMode("m1", "two\nlines") == nil {
		t.Error("a label of two lines was taken")
	}
	r.factors[1] = 0.96
	r.run(time.Hour)
	r.says(r.expect("drift opened warning"), `m2 "first torsion"`)
	if _, err := r.IgnoreMode(r.now, "m2", true); err != nil {
		t.Fatal(err)
	}
	r.restart()
	r.factors[1], r.modes[1].Shape[2] = 0.9, 0.1
	r.run(6 * time.Hour)
	r.expect("drift closed warning")
	if mode := r.Baseline().Modes[1]; !mode.Ignored || mode.Label != "first torsion" || r.report.Modes[1].Label != mode.Label {
		t.Errorf("the mode is %+v", mode)
	}
	r.knowsAll()
	r.IgnoreMode(r.now, "m2", false)
	if r.run(2 * time.Hour); r.grade() == 0 {
		t.Error("a mode that is no longer ignored raises nothing")
	}
}

func TestNothingIsCalledUnchangedWithoutEvidence(t *testing.T) {
	r := newRig(t)
	r.run(time.Hour)
	r.doesNotKnow("still being learnt")
	r.run(4 * time.Hour)
	r.knowsAll()
	r.restart()
	r.doesNotKnow("No new window")
	r.run(r.config.Every)
	r.knowsAll()

	r.factors[2] = 0
	r.run(20 * time.Minute)
	r.knowsAll()
	r.run(20 * time.Minute)
	r.doesNotKnow("Mode m3")
	r.scaleAll(0)
	r.run(40 * time.Minute)
	r.doesNotKnow("None of the baseline's modes")
	r.scaleAll(1)
	r.run(time.Hour)
	r.knowsAll()

	r.factors[0] = 0.8
	r.run(2 * r.config.Every)
	if r.doesNotKnow("Mode m1 is at 1."); r.report.Healthy {
		t.Error("a window with a fallen mode is called healthy")
	}
	r.expect()
}
