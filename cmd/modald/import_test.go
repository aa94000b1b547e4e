package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/record"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/sink"
)

// oldSite has a folder of recordings, one every six hours, and a config with both kinds of destination.
type oldSite struct {
	t          *testing.T
	dir, state string
	files      []string
}

func newOldSite(t *testing.T, recordings, damagedFrom int) *oldSite {
	s := &oldSite{t: t, dir: t.TempDir()}
	s.state = filepath.Join(s.dir, "state")
	s.write("config.toml", []byte(`state_dir = "state"
[influxdb]
url = "http://127.0.0.1:1"
bucket = "shm"
[[webhook]]
url = "http://127.0.0.1:1"
[[structure]]
name = "bridge"
topic = "shm/{channel}"
channels = ["a", "b", "c"]
sample_rate = 20
learn = "7d"
conditions = { yaw = "nacelle/yaw" }
`))
	model := sim.Footbridge(1)
	model.RateHz, model.Modes = 20, model.Modes[:3]
	bridge, err := sim.New(model)
	s.check(err)
	weather := "time,temperature\n"
	for n := range recordings {
		if n == damagedFrom {
			bridge.SetStiffness(0.9)
		}
		rec := &record.Record{Channels: []string{"a", "b", "c"}, RateHz: 20, Samples: bridge.Next(6000)}
		start, name := time.Date(2021, 5, 1, 6*n, 0, 0, 0, time.UTC), fmt.Sprintf("archive/%d.csv", recordings-n)
		if weather += fmt.Sprintf("%s,%d\n", start.Format(time.RFC3339), 10+n%4); n%2 == 0 {
			rec.Start = start
		} else {
			name = start.Format("archive/bridge_20060102_1504.csv")
		}
		var text bytes.Buffer
		s.check(record.Write(&text, rec))
		s.files = append(s.files, s.write(name, text.Bytes()))
	}
	s.write("weather.csv", []byte(weather))
	return s
}

func (s *oldSite) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *oldSite) write(name string, content []byte) string {
	path := filepath.Join(s.dir, name)
	s.check(os.MkdirAll(filepath.Dir(path), 0o700))
	s.check(os.WriteFile(path, content, 0o600))
	return path
}

func (s *oldSite) importing(args ...string) []string {
	return slices.Concat([]string{"import", "--config", filepath.Join(s.dir, "config.toml"), "--temperatures", filepath.Join(s.dir, "weather.csv")}, args)
}

// stored is what the state folder holds.
type stored struct {
	results         []sink.Result
	alarms          []alerts.Alarm
	state           []byte
	latest          time.Time
	archived, feeds int64
}

func (s *oldSite) stored() (all stored) {
	st, err := store.Open(store.Options{Dir: s.state})
	s.check(err)
	defer st.Close()
	s.check(st.Results("bridge", store.Span{}, func(r sink.Result) error { all.results = append(all.results, r); return nil }))
	all.alarms, _ = st.Alarms(store.AlarmFilter{})
	all.state, _ = st.State("bridge")
	if latest, _ := st.Latest("bridge"); latest != nil {
		all.latest = latest.Result.Time
	}
	all.archived, all.feeds = st.Backlog("influxdb").Waiting, st.Backlog("webhook").Waiting
	return all
}

func TestImportArmsASiteOnceAndQuietly(t *testing.T) {
	t.Parallel()
	s := newOldSite(t, 48, 40)
	args := s.importing(filepath.Join(s.dir, "archive"), s.files[3])
	expectOperator(t, 0, args, "Imported 48 recordings", "1 second copies", "drift alarms are armed", "still open", "importing 1 of 48")
	first := s.stored()
	drifts := slices.DeleteFunc(slices.Clone(first.alarms), func(a alerts.Alarm) bool { return a.Kind != alerts.KindDrift })
	if len(first.results) != 48 || len(drifts) != 1 || !drifts[0].Muted || first.feeds != 0 || first.archived < 49 {
		t.Fatalf("%d results, %d for InfluxDB and %d for the feed; the alarms are %+v", len(first.results), first.archived, first.feeds, first.alarms)
	}
	if r := first.results[5]; r.Time.Sub(time.Date(2021, 5, 2, 6, 5, 0, 0, time.UTC)).Abs() > time.Second || len(r.Modes) != 3 || r.TemperatureC == nil || *r.TemperatureC != 11 {
		t.Errorf("the sixth result is %+v", r)
	}
	expectOperator(t, 0, args, "nothing new")
	if !reflect.DeepEqual(s.stored(), first) {
		t.Error("the second run changed the state folder")
	}
}

func TestImportOfEarlierRecordingsOverwritesNothing(t *testing.T) {
	t.Parallel()
	s := newOldSite(t, 44, -1)
	expectOperator(t, 0, s.importing(s.files[36:]...), "not armed yet")
	young := s.stored()
	expectOperator(t, 0, s.importing(s.files[8:36]...), "Baseline 2", "drift alarms are armed")
	expectOperator(t, 0, s.importing(s.files[:8]...), "Baseline 2", "joined the history but not the baseline")
	expectOperator(t, 0, s.importing(append(s.files[:8:8], "--relearn")...), "Baseline 3", "drift alarms are armed")
	all := s.stored()
	if len(all.results) != 44 || !reflect.DeepEqual(all.results[36:], young.results) || !all.latest.Equal(young.latest) || len(all.results[2].Modes) != 3 {
		t.Errorf("there are %d results, the latest of %v; the third is %+v", len(all.results), all.latest, all.results[2])
	}
	monitor, _, err := alerts.Restore(alerts.Config{Channels: []string{"a", "b", "c"}, RateHz: 20}, all.state, time.Now())
	if s.check(err); monitor.Baseline().Windows != 44 {
		t.Errorf("the baseline is %+v", monitor.Baseline())
	}
}

func TestImportStoresNothingUntilEveryFileIsUsable(t *testing.T) {
	t.Parallel()
	s := newOldSite(t, 2, -1)
	undated, err := os.ReadFile(s.files[1])
	s.check(err)
	args := s.importing(s.files[0], s.write("undated.csv", undated), s.write("notes.txt", []byte("see the binder")))
	if expectOperator(t, 1, args, "undated.csv: neither the file nor its name", "notes.txt", "--skip-unreadable"); len(s.stored().results) > 0 {
		t.Error("results were stored")
	}
	expectOperator(t, 0, append(args, "--skip-unreadable"), "Imported 1 recordings")
	daemon, err := store.Open(store.Options{Dir: s.state})
	s.check(err)
	defer daemon.Close()
	expectOperator(t, 1, args, "stop the daemon")
}

func TestImportTakesAZoneAndConditions(t *testing.T) {
	t.Parallel()
	s := newOldSite(t, 2, -1)
	yaw := s.write("yaw.csv", []byte("time,power,yaw\n2021-05-01 04:00,800,70\n2021-05-01 05:00,900,75\n"))
	expectOperator(t, 2, s.importing(s.files[1], "--time-zone", "Atlantis"), "no time zone")
	expectOperator(t, 0, s.importing(s.files[1], "--time-zone", "Europe/Berlin", "--conditions", yaw, "--weather-time-zone", "UTC"), "Imported 1")
	if r := s.stored().results[0]; r.Time.Sub(time.Date(2021, 5, 1, 4, 5, 0, 0, time.UTC)).Abs() > time.Second || fmt.Sprint(r.Conditions) != "[{yaw 70}]" {
		t.Errorf("the result is of %v, under %v", r.Time, r.Conditions)
	}
}
