package alerts_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"modald/alerts"
)

// shake reports a minute of strong motion that has just ended.
func (r *rig) shake() {
	r.note(r.Event(alerts.Event{Start: r.now.Add(-time.Minute), End: r.now, PeakRatio: 80, Channels: []string{"a", "b"}, File: "event.csv"}))
}

func TestAnEventReportsEachModeBeforeAndAfter(t *testing.T) {
	r := armedRig(t)
	r.shake()
	r.says(r.expect("event opened warning"), "80 times")
	r.run(6 * time.Minute)
	r.restart()
	r.shake()
	r.run(20 * time.Minute)
	a := r.expect("event closed warning")
	r.says(a, "1 more shock", "Before and after: m1")
	if a.File != "event.csv" || len(a.Modes) != 4 {
		t.Fatalf("got %+v", a)
	}
	for i, mode := range a.Modes[:3] {
		r.near(mode.ID+" before", mode.ExpectedHz, r.modes[i].FrequencyHz, 0.03)
		r.near(mode.ID+" after", mode.MeasuredHz, r.modes[i].FrequencyHz, 0.03)
	}
}

func TestAnEventThatDamagesHandsOverToADriftAlarm(t *testing.T) {
	for factor, want := range map[float64][]string{
		0.96:  {"event escalated critical", "drift opened critical", "event closed critical"},
		0.984: {"drift opened warning", "event closed warning"},
	} {
		r := armedRig(t)
		r.shake()
		event := r.expect("event opened warning")
		r.factors[0] = factor
		r.run(6 * time.Hour)
		r.says(r.settled().expect(want...), "no all-clear", r.Alarms()[0].ID)
		if a := r.Alarms()[0]; !a.Since.Equal(event.Start) || !strings.Contains(a.Advice, "shaking") {
			t.Errorf("after a shock at %v the drift alarm is %+v", event.Start, a)
		}
	}
}

func TestAnEventStaysWhileAModeIsMissing(t *testing.T) {
	r := armedRig(t)
	r.shake()
	r.factors[3] = 0
	r.run(day)
	r.says(r.Alarms()[0], "then not found")
	r.factors[3] = 1
	r.run(3 * time.Hour)
	r.expect("event opened warning", "drift opened info", "event closed warning", "drift closed info")
}

func TestDamageByAnEventDuringTheLearningIsNotLearnt(t *testing.T) {
	for _, factors := range [][]float64{{0.92, 0.92, 0.92, 0.92}, {1.1, 1.1, 1.1, 1.1}} {
		r := newRig(t)
		r.run(30 * time.Minute)
		r.shake()
		r.factors = factors
		r.run(2 * day)
		if alarms := r.Alarms(); len(alarms) != 1 || alarms[0].Severity != alerts.Critical || r.Baseline().Armed {
			t.Fatalf("after %v the alarms are %+v, and the baseline is %+v", factors, alarms, r.Baseline())
		}
		r.accept(r.Alarms()[0])
		r.changes = nil
		r.run(day)
		r.expect()
		r.knowsAll()
	}
}

func TestAnEvenDipThatRecoversIsNotCritical(t *testing.T) {
	r := armedRig(t)
	r.shake()
	for k := range 72 {
		r.scaleAll(1 - 0.04/(1+float64(k)/3))
		r.run(10 * time.Minute)
	}
	for _, c := range r.changes {
		if c.Alarm.Severity == alerts.Critical {
			t.Fatalf("got %+v", c)
		}
	}
}

func TestAShockIsToldAtItsOnsetAndAStrongerOneReopensIt(t *testing.T) {
	r := armedRig(t)
	shock := func(start time.Time, ratio float64, unfinished bool, file string) {
		r.note(r.Event(alerts.Event{Start: start, End: start.Add(time.Minute), PeakRatio: ratio, Unfinished: unfinished, File: file}))
	}
	shock(r.now, 20, true, "first")
	shock(r.now, 28, true, "first")
	r.says(r.expect("event opened warning"), "began to be shaken")
	shock(r.now, 28, false, "first")
	r.acknowledge(r.expect())
	r.run(4 * time.Minute)
	shock(r.now, 25, true, "weaker")
	shock(r.now, 25, false, "weaker")
	if a := r.expect("event acknowledged warning"); a.File != "first" {
		t.Errorf("the alarm has the file %q", a.File)
	}
	r.run(4 * time.Minute)
	shock(r.now, 700, true, "main")
	if a := r.expect("event escalated warning"); a.File != "main" || a.Revision != 2 || a.State != alerts.Open {
		t.Errorf("got %+v", a)
	}
}

func TestAnEventWhoseEndWasNotRecordedWaitsForAPerson(t *testing.T) {
	r := armedRig(t)
	r.note(r.Event(alerts.Event{Start: r.now, End: r.now.Add(time.Second), PeakRatio: 30, Unfinished: true}))
	r.restart()
	r.run(day)
	a := r.expect("event opened warning")
	r.says(a, "full strength is not known", "Before and after")
	r.accept(a)
	r.run(time.Hour)
	r.expect("event closed warning")
}

func TestDriftBeyondItsLimitStaysUntilItIsAccepted(t *testing.T) {
	for sd, want := range map[float64]alerts.Severity{0.01: alerts.Warning, 0.3: alerts.Critical} {
		r := armedRig(t, func(c *alerts.Config) {
			c.Limits = []alerts.Limit{{Quantity: alerts.StoreyDrift, Warning: 0.5, Critical: 1}}
		})
		r.note(r.Event(alerts.Event{Start: r.now.Add(-time.Minute), End: r.now, Quantities: []alerts.Quantity{
			{Name: alerts.PeakAcceleration, Subject: "d", Value: 4.4}, {Name: alerts.StoreyDrift, Subject: "1x", Value: 0.2}, {Name: alerts.StoreyDrift, Subject: "2x", Value: 0.6, SD: sd},
		}}))
		r.run(day)
		r.restart()
		a := r.expect("event opened " + string(want))
		r.says(a, "0.45 g at d", "drift of 0.6%", "storey 2x", "Drift that remains cannot be seen")
		r.acknowledge(a)
		r.shake()
		r.accept(r.expect("event acknowledged "+string(want), "event escalated "+string(want)))
		r.expect("event closed " + string(want))
	}
}

// Structures soften while they are shaken hard, and a window that holds the shaking shows little else.
func TestSofteningDuringAnEventIsNoDrift(t *testing.T) {
	r := armedRig(t)
	r.scaleAll(0.92)
	for range 4 {
		r.run(2 * time.Minute)
		r.shake()
		r.run(6 * time.Minute)
	}
	r.run(2 * time.Minute)
	r.scaleAll(1)
	r.run(3 * time.Hour)
	r.expect("event opened warning", "event closed warning")
}

func TestAnEventClosesWithoutModes(t *testing.T) {
	r := newRig(t)
	r.scaleAll(0)
	r.shake()
	r.run(62 * time.Minute)
	r.says(r.expect("event opened warning", "event closed warning"), "none can be compared")
}

func TestShocksThatKeepComingHideNoDrift(t *testing.T) {
	r := armedRig(t)
	r.factors[0] = 0.96
	for range 15 {
		r.shake()
		r.run(8 * time.Minute)
	}
	r.expect("event opened warning", "drift opened warning")
}

func TestTheWeatherBetweenSparseRecordingsIsNoDamageByAnEvent(t *testing.T) {
	r, celsius := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = 6*time.Hour, 30*day }), 0.0
	r.edit = func(o *alerts.Observation) { o.TemperatureC = new(celsius) }
	play := func(to float64, d time.Duration) {
		celsius = to
		r.scaleAll(1 - 0.004*(celsius-15))
		r.run(d)
	}
	for n := range 200 {
		play(15+9*math.Sin(float64(n)/5), 6*time.Hour)
	}
	for _, to := range []float64{18, 14, 10, 7, 7, 7, 7, 7} {
		play(to, 6*time.Hour)
	}
	r.shake()
	for _, to := range []float64{14, 19, 23, 23, 23, 23, 23, 23} {
		play(to, 6*time.Hour)
	}
	r.expect("event opened warning", "event closed warning")
}
