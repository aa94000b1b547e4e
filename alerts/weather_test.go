package alerts_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/alerts/internal/history"
	"modald/internal/base/dsp"
)

// The allowances for frost, thaw and unseen seasons grow with the change, and must never outgrow it.
func TestALargeFallIsCriticalInAnySeason(t *testing.T) {
	for seed := range siteCount(8) {
		random := rand.New(rand.NewPCG(seed, 4))
		scene := history.Site{Modes: 1 + random.IntN(6), Every: time.Hour, Frost: true, Rough: seed%4 < 2, Blind: seed%2 == 0, Outages: seed%3 == 0}
		config := alerts.Config{Every: time.Hour, Learn: 14 * day}
		site, rows := &rig{Monitor: alerts.NewMonitor(config), t: t, config: config}, scene.Rows(seed, time.Duration(30+random.IntN(250))*day)
		rows, next := rows[:len(rows)-12], rows[len(rows)-12:]
		for _, row := range rows {
			site.ObserveRow(row)
		}
		for _, percent := range []float64{20, 35, 50} {
			for _, fallen := range []int{1, scene.Modes} {
				r := *site
				r.restart()
				before := len(r.Alarms())
				for _, row := range next {
					row.FrequencyHz = slices.Clone(row.FrequencyHz)
					dsp.Scale(1-percent/100, row.FrequencyHz[:fallen])
					r.note(r.ObserveRow(row).Changes)
				}
				if !slices.ContainsFunc(r.changes, func(c alerts.Change) bool { return c.Alarm.Severity == alerts.Critical && c.Alarm.End == nil }) {
					t.Errorf("seed %d, %+v, %d alarms open: a fall of %d modes by %g%% gives %+v", seed, scene, before, fallen, percent, r.changes)
				}
			}
		}
	}
}

func TestTheBaselineLearnsTheTemperaturesEffect(t *testing.T) {
	r := newRig(t, func(c *alerts.Config) { c.Every, c.Learn = time.Hour, 20*day })
	celsius := 15.0
	for range 30 * 24 {
		celsius += (15-celsius)/20 + r.random.NormFloat64()
		r.factors[0] = 1 - 0.002*(celsius-15)
		o := r.observation()
		o.TemperatureC = &celsius
		r.report = r.Observe(o)
		r.note(r.report.Changes)
	}
	r.expect()
	b := r.Baseline()
	r.near("m1's slope", b.Modes[0].PercentPerC, -0.2, 0.04)
	r.near("m2's slope", b.Modes[1].PercentPerC, 0, 0.04)
	r.near("the expected m1", r.report.Modes[0].Expected.FrequencyHz, 2*r.factors[0], 0.004)
	if span := b.Temperature; span == nil || span.MinC > 12 || span.MaxC < 18 {
		t.Errorf("the temperatures learnt are %+v", span)
	}
}

// driftAlarms returns the drift alarms that some rows open.
func driftAlarms(m *alerts.Monitor, rows []alerts.Row) (opened []alerts.Alarm) {
	for _, row := range rows {
		for _, c := range m.ObserveRow(row).Changes {
			if c.Transition == alerts.WasOpened && c.Alarm.Kind == alerts.KindDrift {
				opened = append(opened, c.Alarm)
			}
		}
	}
	return opened
}

// The limits that were learnt with a water level are too narrow without it.
func TestAGaugeThatStaysAwayRaisesNoDriftAlarm(t *testing.T) {
	rows := history.Site{Modes: 4, Every: time.Hour, Water: true, Gauged: true}.Rows(0, 120*day)
	for i := 60 * 24; i < len(rows); i++ {
		rows[i].Conditions = nil
	}
	if opened := driftAlarms(alerts.NewMonitor(alerts.Config{Every: time.Hour, Learn: 14 * day}), rows); opened != nil {
		t.Errorf("got %+v", opened)
	}
}

// With a year learnt, the test against the baseline may find a small step before the test against the last days does.
func TestASmallStepIsNotToldAsGradual(t *testing.T) {
	rows := history.Site{Modes: 4, Every: time.Hour}.Rows(0, 400*day)
	sound, damaged := rows[:390*24], history.Damage{Percent: 1}.Apply(0, rows[390*24:])
	m := alerts.NewMonitor(alerts.Config{Every: time.Hour, Learn: history.Year})
	driftAlarms(m, sound)
	if opened := driftAlarms(m, damaged); len(opened) == 0 || strings.Contains(opened[0].Message, "gradually") {
		t.Errorf("got %+v", opened)
	}
}

func BenchmarkAYearOfHourlyRows(b *testing.B) {
	rows := history.Site{Modes: 5, Every: time.Hour, Frost: true}.Rows(1, history.Year)
	for b.Loop() {
		m := alerts.NewMonitor(alerts.Config{Every: time.Hour, Learn: 14 * day})
		for _, row := range rows {
			m.ObserveRow(row)
		}
	}
}
