//go:build integration

package grafana

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/sink"
	"modald/test/testbed"
)

var (
	start = time.Now().Add(-3 * time.Hour).Truncate(time.Hour)
	// The first is a prefix of the second, and the second would match the third if it were not escaped.
	names = []string{"bridge", "bridge.1", "bridge-1", `O'Neil's "A/B" (north), $x=[1]+*?|\d`, "<img src=x onerror=alert(1)>", "Brücke 桥"}
)

// history gives a structure two hours of results, an alarm that closed and one that is open.
func history(name string) []sink.Entry {
	var entries []sink.Entry
	for n := range 120 {
		result := &sink.Result{Structure: name, Time: start.Add(time.Duration(n) * time.Minute), TemperatureC: new(float64(n) / 10), Seconds: 0.02,
			Harmonics: []identify.Harmonic{{FrequencyHz: 50}}, Conditions: []alerts.Reading{{Name: "water", Value: 4}},
			Channels: []sink.Channel{{Name: "a", RMS: 1, Peak: 4}, {Name: "b", Fault: "flat"}}}
		for _, name := range []alerts.QuantityName{alerts.Tension, alerts.Tilt, alerts.Comfort} {
			result.Quantities = append(result.Quantities, alerts.Quantity{Name: name, Subject: "a", Value: 1, SD: 0.1})
		}
		for m, hz := range []float64{3, 5} {
			result.Modes = append(result.Modes, alerts.Mode{ID: fmt.Sprint("m", m+1), Label: "bending",
				Mode:     identify.Mode{FrequencyHz: hz, FrequencySDHz: 0.01, DampingRatio: 0.02, Shape: []float64{1, 0}, Guided: true},
				Expected: &alerts.Expectation{FrequencyHz: hz, LowHz: hz * 0.99, HighHz: hz * 1.01, MAC: 1}})
		}
		entries = append(entries, sink.Entry{Result: result})
	}
	monitor, at := alerts.NewMonitor(alerts.Config{Structure: name}), start.Add(time.Hour)
	changes := slices.Concat(monitor.Raise(at, "past", alerts.Critical, "over"), monitor.Clear(at, "past"), monitor.Raise(at, "present", alerts.Warning, "still so"))
	acknowledged, _ := monitor.Acknowledge(monitor.Alarms()[0].ID, alerts.Acknowledgement{Time: at, Comment: "seen"})
	for _, change := range append(changes, acknowledged...) {
		change.Alarm.Advice = "Look."
		for _, name := range []alerts.QuantityName{alerts.StoreyDrift, alerts.PeakAcceleration, alerts.PeakDisplacement} {
			change.Alarm.Quantities = append(change.Alarm.Quantities, alerts.Quantity{Name: name, Subject: "a", Value: 1, SD: 0.1})
		}
		entries = append(entries, sink.Entry{Change: &change})
	}
	return entries
}

// asRegex formats a variable's values as Grafana's ":regex" does.
func asRegex(values ...string) string {
	escaped := make([]string, len(values))
	for i, value := range values {
		escaped[i] = strings.ReplaceAll(regexp.QuoteMeta(value), "/", `\/`)
	}
	if len(values) == 1 {
		return escaped[0]
	}
	return "(" + strings.Join(escaped, "|") + ")"
}

func interpolate(query string, structures, modes []string) string {
	return strings.NewReplacer("${structure:regex}", asRegex(structures...), "${mode:regex}", asRegex(modes...), "$__interval", "10m",
		"$timeFilter", fmt.Sprintf("time >= %dms and time <= now()", start.UnixMilli())).Replace(query)
}

// queries returns every query of a dashboard by what it is for.
func (board dashboard) queries(t *testing.T) map[string]string {
	queries := map[string]string{}
	for _, panel := range board.Panels {
		if len(panel.Targets) == 0 && panel.Type != "row" {
			t.Errorf("%q has no query", panel.Title)
		}
		for i, target := range panel.Targets {
			queries[fmt.Sprint(panel.Title, " ", i)] = target.Query
		}
	}
	for _, annotation := range board.Annotations.List {
		queries["annotation "+annotation.Name] = annotation.Target.Query
	}
	for _, variable := range board.Templating.List {
		if variable.Type == "query" {
			queries["variable "+variable.Name] = variable.Query
		}
	}
	return queries
}

// wantValues fails unless there are rows, and every column but the optional ones has a value in one of them.
func wantValues(t *testing.T, query string, rows []testbed.Row, optional ...string) {
	t.Helper()
	if len(rows) == 0 {
		t.Errorf("no rows from %s", query)
		return
	}
	for column := range rows[0] {
		if !slices.Contains(optional, column) && !slices.ContainsFunc(rows, func(row testbed.Row) bool { return row[column] != nil }) {
			t.Errorf("no %q from %s", column, query)
		}
	}
}

func TestEveryQueryGetsRowsWhateverTheName(t *testing.T) {
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	influx, err := sink.NewInflux(sink.InfluxOptions{URL: db.URL, Bucket: db.Bucket})
	if err != nil {
		t.Fatal(err)
	}
	defer influx.Close()
	for _, name := range names {
		if refused, err := influx.Send(t.Context(), history(name)...); err != nil || refused != nil {
			t.Fatal(refused, err)
		}
	}
	for _, file := range dashboardFiles {
		board := readDashboard(t, file)
		queries := board.queries(t)
		t.Logf("%s has %d queries", file, len(queries))
		for _, query := range queries {
			together := interpolate(query, names, []string{"m1", "m2"})
			wantValues(t, together, db.Query(together))
			for _, name := range names {
				alone := interpolate(query, []string{name}, []string{"m2"})
				wantValues(t, alone, db.Query(alone))
			}
		}
		offered := db.Query(interpolate(queries["variable structure"], nil, nil))
		for _, name := range names {
			open := db.Query(interpolate(queries["Open alarms 0"], []string{name}, nil))
			if len(open) != 1 || open[0]["structure"] != name || open[0]["state"] != "acknowledged" || open[0]["level"] != 2.0 {
				t.Errorf("%s: the open alarms of %s are %v", file, name, open)
			}
			if !slices.ContainsFunc(offered, func(row testbed.Row) bool { return row["value"] == name }) {
				t.Errorf("%s does not offer %s", file, name)
			}
		}
	}
}

func TestAStructureThatFellSilentAMonthAgoStaysInTheFleetsView(t *testing.T) {
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	influx, err := sink.NewInflux(sink.InfluxOptions{URL: db.URL, Bucket: db.Bucket})
	must(t, err)
	defer influx.Close()
	_, err = influx.Send(t.Context(), sink.Entry{Result: &sink.Result{Structure: "dead", Time: start.AddDate(0, -1, 0)}})
	must(t, err)
	board := readDashboard(t, "fleet.json")
	query := strings.ReplaceAll(board.queries(t)["Latest result 0"], "${structure:regex}", board.Templating.List[1].AllValue)
	if rows := db.Query(interpolate(query, nil, nil)); len(rows) != 1 || rows[0]["structure"] != "dead" {
		t.Errorf("got %v from %s", rows, query)
	}
}
