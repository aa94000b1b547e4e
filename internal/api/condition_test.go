package api

import (
	"strings"
	"testing"
	"time"

	"modald/alerts"
)

func TestSummarise(t *testing.T) {
	now := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	alarm := func(kind alerts.Kind, severity alerts.Severity) alerts.Alarm {
		return alerts.Alarm{Kind: kind, Severity: severity, State: alerts.Acknowledged, Message: string(kind) + " " + string(severity)}
	}
	raise := func(alarms ...alerts.Alarm) func(*Status, *Structure) {
		return func(_ *Status, s *Structure) { s.Alarms = alarms }
	}
	drift, silent, sensor := alarm(alerts.KindDrift, alerts.Warning), alarm(alerts.KindSilent, alerts.Warning), alarm(alerts.KindSensor, alerts.Warning)
	for name, c := range map[string]struct {
		change func(*Status, *Structure)
		want   Condition
		says   string
	}{
		"healthy":                    {raise(), Fine, "No lasting change"},
		"info is no alarm state":     {raise(alarm(alerts.KindEvent, alerts.Info)), Fine, "No lasting change"},
		"acknowledged is not fine":   {raise(sensor), InAlarm, "sensor"},
		"the worst alarm speaks":     {raise(drift, alarm(alerts.KindEvent, alerts.Critical)), InAlarm, "event critical"},
		"damage outranks silence":    {raise(silent, drift), InAlarm, "drift"},
		"silence outranks a sensor":  {raise(sensor, silent), Silent, "silent"},
		"silence before its alarm":   {func(_ *Status, s *Structure) { s.LastData = now.Add(-3 * time.Minute) }, Silent, "for 3 min"},
		"between bursts":             {func(_ *Status, s *Structure) { s.LastData, s.SilenceSeconds = now.Add(-20*time.Minute), 3600 }, Fine, ""},
		"between results":            {func(_ *Status, s *Structure) { s.LastSample = s.LastResult.Add(time.Minute) }, Fine, ""},
		"back after an outage":       {func(_ *Status, s *Structure) { s.LastSample = s.LastResult.Add(5 * time.Hour) }, Waiting, "5 h older"},
		"modes not where expected":   {func(_ *Status, s *Structure) { s.Unknown = "Mode m1 is not found." }, Waiting, "m1 is not found"},
		"amplitude outranks silence": {raise(silent, alarm(alerts.KindAmplitude, alerts.Warning)), InAlarm, "amplitude"},
		"a limit":                    {raise(silent, alarm(alerts.KindLimit, alerts.Warning)), InAlarm, "limit"},
		"just restored":              {func(_ *Status, s *Structure) { s.Modes, s.Unknown = s.Modes[:1], "No new window." }, Waiting, "No new window"},
		"between recordings":         {func(_ *Status, s *Structure) { s.LastData, s.UsualPause = now.Add(-2*time.Hour), 4*time.Hour }, Fine, ""},
		"a missed recording":         {func(_ *Status, s *Structure) { s.LastData, s.UsualPause = now.Add(-5*time.Hour), 4*time.Hour }, Silent, "5 h"},
		"a stale clock": {func(_ *Status, s *Structure) {
			s.LastData, s.Live = now.Add(-time.Hour), []LiveChannel{{Name: "a", BehindSeconds: 5400}}
		}, Silent, "channel a sends is stamped 90 min"},
		"never heard":      {func(_ *Status, s *Structure) { s.LastData = time.Time{} }, Silent, "since the daemon started"},
		"no broker":        {func(d *Status, _ *Structure) { d.Subscribed = false }, Silent, "broker"},
		"failed window":    {func(_ *Status, s *Structure) { s.Problem = "all flat" }, Silent, "all flat"},
		"no modes":         {func(_ *Status, s *Structure) { s.Modes = nil }, Silent, "no modes"},
		"only new modes":   {func(_ *Status, s *Structure) { s.Modes = s.Modes[:1] }, Learning, "has a baseline yet"},
		"nothing to learn": {func(_ *Status, s *Structure) { s.Modes, s.Baseline.Armed = nil, false }, Learning, "no modes"},
		"first window":     {func(_ *Status, s *Structure) { s.LastResult = time.Time{} }, Waiting, "needs 10 min"},
		"learning":         {func(_ *Status, s *Structure) { s.Baseline = alerts.Baseline{Progress: 0.999} }, Learning, "99%"},
		"just started, with an old result": {
			func(d *Status, s *Structure) { d.Started, s.LastData = now, time.Time{} }, Waiting, "first samples"},
	} {
		status := Status{Time: now, Started: now.Add(-time.Hour), Subscribed: true, Structures: []Structure{{
			WindowSeconds: 600, SilenceSeconds: 300, LastData: now, LastResult: now.AddDate(-5, 0, 0),
			Modes: []alerts.Mode{{}, {Expected: &alerts.Expectation{}}}, Baseline: alerts.Baseline{Armed: true},
		}}}
		c.change(&status, &status.Structures[0])
		status.Summarise()
		if s := status.Structures[0]; s.Condition != c.want || !strings.Contains(s.Summary, c.says) {
			t.Errorf("%s: got %s, %q; want %s, with %q", name, s.Condition, s.Summary, c.want, c.says)
		}
	}
}
