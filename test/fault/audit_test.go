//go:build integration && linux

package fault

import (
	"fmt"
	"strings"
	"time"

	"modald/alerts"
)

// points spells what InfluxDB must hold, by the InfluxQL that reads it.
func (l ledger) points() map[query][]string {
	const format = time.RFC3339Nano
	want := map[query][]string{}
	add := func(q query, at time.Time, values ...any) {
		want[q] = append(want[q], fmt.Sprintln(append([]any{at.UTC().Format(format)}, values...)...))
	}
	for _, r := range l.results {
		add(identifications, r.Time, float64(len(r.Modes)), r.Seconds)
		for _, c := range r.Channels {
			add(channelPoints, r.Time, c.Name, c.RMS)
		}
		for _, m := range r.Modes {
			add(modePoints, r.Time, m.ID, m.FrequencyHz, m.DampingRatio)
			for i, value := range m.Shape {
				add(shapePoints, r.Time, m.ID, r.Channels[i].Name, value)
			}
		}
	}
	for _, c := range l.changes {
		add(alarmPoints, c.Time, c.Alarm.ID, c.Alarm.Kind, c.Transition, c.Alarm.State, c.Alarm.Message)
	}
	return want
}

type query struct{ measurement, columns string }

var (
	identifications = query{"identification", "modes,seconds"}
	channelPoints   = query{"channel", "channel,rms"}
	modePoints      = query{"mode", "mode,frequency_hz,damping_ratio"}
	shapePoints     = query{"shape", "mode,channel,value"}
	alarmPoints     = query{"alarm", "id,kind,transition,state,message"}
)

// wantExactlyOnce fails unless InfluxDB has each point of the ledger once, and no other.
func (s *site) wantExactlyOnce(l ledger) {
	s.t.Helper()
	want := l.points()
	for _, q := range []query{identifications, channelPoints, modePoints, shapePoints, alarmPoints} {
		if len(want[q]) == 0 {
			s.t.Errorf("the test made no %s point", q.measurement)
		}
		surplus := map[string]int{}
		for _, point := range want[q] {
			surplus[point]--
		}
		for _, row := range s.db.Query(fmt.Sprintf("SELECT %s FROM %q", q.columns, q.measurement)) {
			values := []any{row["time"]}
			for column := range strings.SplitSeq(q.columns, ",") {
				values = append(values, row[column])
			}
			surplus[fmt.Sprintln(values...)]++
		}
		for point, n := range surplus {
			if n != 0 {
				s.t.Errorf("InfluxDB has %+d of the %s point %s", n, q.measurement, point)
			}
		}
	}
}

// wantOneAlarmAnIncident fails if an alarm opened twice, or while another for the same thing was open.
func (s *site) wantOneAlarmAnIncident(l ledger) {
	s.t.Helper()
	open := map[string]string{}
	for _, c := range l.changes { // by alarm, oldest first
		incident := string(c.Alarm.Kind) + " " + c.Alarm.Subject
		if c.Alarm.Kind == alerts.KindEvent {
			incident += c.Alarm.Start.String() // one shock may follow another
		}
		if (c.Transition == alerts.WasOpened) != (open[incident] == "") {
			s.t.Errorf("the %s alarm %s was %s, while the open one was %q", incident, c.Alarm.ID, c.Transition, open[incident])
		}
		if open[incident] = c.Alarm.ID; c.Transition == alerts.WasClosed {
			delete(open, incident)
		}
	}
}
