//go:build integration && linux

package fault

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/store"
	"modald/sink"
	"modald/test/testbed"
)

func TestAFailingDiskRaisesAnAlarmAndLosesNothing(t *testing.T) {
	s := newSite(t)
	s.start("")
	s.monitor(refill)

	mend := s.failDisk()
	s.monitor(time.Minute)
	alarm := s.awaitAlarm(alerts.KindSystem, "disk")
	s.awaitDelivery("influxdb")
	if shown := s.command("status"); alarm.Severity != alerts.Critical || !strings.Contains(shown, "disk") {
		t.Errorf("the alarm is %+v, and the status:\n%s", alarm, shown)
	}
	if rows := s.db.Query(`SELECT id FROM alarm WHERE subject = 'disk'`); len(rows) == 0 {
		t.Error("the alarm did not reach InfluxDB while the disk was failing")
	}

	mend()
	testbed.Eventually(t, "the alarm to close", func() bool { return s.active(alerts.KindSystem, "disk") == nil })
	l := s.finish()
	s.wantExactlyOnce(l)
	wantNoWindowMissing(t, l)
}

func wantNoWindowMissing(t *testing.T, l ledger) {
	t.Helper()
	for i := 1; i < len(l.results); i++ {
		if from, to := l.results[i-1].Time, l.results[i].Time; to.Sub(from) != every {
			t.Errorf("no result between %v and %v", from, to)
		}
	}
}

func TestADamagedStoreIsKeptAndMonitoringGoesOn(t *testing.T) {
	s := newSite(t)
	s.start("")
	s.monitor(refill)
	s.finish()
	path := filepath.Join(s.stateDir, "modald.db")
	wreck := bytes.Repeat([]byte{0xff}, len(ok(os.ReadFile(path))(t))) // as erased flash reads
	must(t, os.WriteFile(path, wreck, 0o600))

	s.daemon.Start()
	alarm := s.awaitAlarm(alerts.KindSystem, "store")
	kept := ok(filepath.Glob(path + ".damaged-*Z"))(t)
	if len(kept) != 1 || !bytes.Equal(ok(os.ReadFile(kept[0]))(t), wreck) || !strings.Contains(alarm.Message, kept[0]) {
		t.Errorf("%q are kept, and the alarm says: %s", kept, alarm.Message)
	}
	if baseline := s.status().Structures[0].Baseline; baseline.Progress == 0 {
		t.Errorf("what was learnt is lost: %+v", baseline)
	}
	s.monitor(time.Minute)
	s.command("ack", alarm.ID)
	s.finish()
	if rows := s.db.Query(`SELECT transition FROM alarm WHERE subject = 'store'`); len(rows) != 3 || rows[2]["transition"] != "closed" {
		t.Errorf("InfluxDB has the alarm as %v", rows)
	}
	// The window was saved apart from the store, so not one result is missing.
	rows := s.db.Query(`SELECT count(modes) FROM identification`)
	if want := float64((refill+time.Minute)/every) - 7; rows[0]["count"].(float64) < want {
		t.Errorf("InfluxDB has %v results, not %v", rows[0]["count"], want)
	}
}

func TestALineThatInfluxDBWillNeverTakeIsSetAsideAndCounted(t *testing.T) {
	s := newSite(t)
	// Another writer has made rms a string.
	s.db.Write(fmt.Sprintf(`channel,structure=other rms="loud" %d`, s.sent.UnixNano()))
	s.start("")
	s.monitor(refill)
	l := s.finish()

	s.daemon.Start()
	want, undelivered := len(l.results)*len(channels), s.export("undelivered")
	if d := s.destination("influxdb"); int(d.SetAside) != want || len(undelivered) != want || !strings.Contains(undelivered[0][2], "field type conflict") {
		t.Errorf("of %d lines, %d were counted and these listed: %q", want, d.SetAside, undelivered)
	}
	if got, want := len(s.db.Query("SELECT frequency_hz FROM mode")), len(l.points()[modePoints]); got != want || want == 0 {
		t.Errorf("%d of the %d sound mode lines arrived", got, want)
	}
}

// longOffline leaves in the store one alarm and then so many unsent results,
// a minute apart, of 8 channels and 10 modes. A long failure makes them fill a store sooner.
func (s *site) longOffline(results int, failure string) {
	st := ok(store.Open(store.Options{Dir: s.stateDir}))(s.t)
	st.SetRoutes([]store.Route{{Destination: "influxdb", Archive: true}})
	at := s.sent.Add(-time.Duration(results) * time.Minute)
	monitor := alerts.NewMonitor(alerts.Config{Structure: structure})
	st.Commit(store.Commit{Structure: structure, Changes: append(monitor.Raise(at, "oldest", alerts.Warning, "first of all"), monitor.Clear(at, "oldest")...)})
	for ; at.Before(s.sent); at = at.Add(time.Minute) {
		result, noise := sink.Result{Time: at, Failure: failure}, s.bridge.Next(80)[0]
		for c := range 8 {
			result.Channels = append(result.Channels, sink.Channel{Name: fmt.Sprint("c", c), RMS: 1 + noise[c]})
		}
		for m := range 10 {
			hz := float64(m+1) + noise[m]
			result.Modes = append(result.Modes, alerts.Mode{ID: fmt.Sprint("m", m+1),
				Mode:     identify.Mode{FrequencyHz: hz, FrequencySDHz: hz / 999, DampingRatio: hz / 333, DampingSD: hz / 3333, Shape: noise[8*m:][:8]},
				Expected: &alerts.Expectation{FrequencyHz: hz * 1.001, LowHz: hz * 0.99, HighHz: hz * 1.01, DriftPercent: noise[m], MAC: 1 - hz/999}})
		}
		st.Commit(store.Commit{Structure: structure, Result: &result})
	}
	must(s.t, st.Close())
}

func (s *site) storeBytes() (total int64) {
	for _, path := range ok(filepath.Glob(filepath.Join(s.stateDir, "modald.db*")))(s.t) {
		total += ok(os.Stat(path))(s.t).Size()
	}
	return total
}

func TestAtTheCapOldResultsGoAndAlarmsStay(t *testing.T) {
	const results, capBytes = 1000, 10_000_000
	s := newSite(t)
	s.longOffline(results, strings.Repeat("x", 10_000))
	if size := s.storeBytes(); size <= capBytes {
		t.Fatalf("the store has only %d bytes", size)
	}
	s.uplink.set(http.StatusServiceUnavailable)
	s.start("[storage]\nmax_size = \"10MB\"")
	s.monitor(refill)
	if size := s.storeBytes(); size > capBytes {
		t.Errorf("the store has %d bytes", size)
	}

	s.uplink.set(sound)
	s.awaitDelivery("influxdb")
	dropped, l := s.destination("influxdb").Dropped, s.finish()
	s.wantExactlyOnce(l)
	if dropped == 0 || len(l.results) < results/4 || len(l.changes) < 2 || l.changes[0].Alarm.Subject != "oldest" {
		t.Errorf("%d results were dropped, and %d are kept with %+v", dropped, len(l.results), l.changes)
	}
}

// BenchmarkThirtyDaysOffline times the delivery of a month's backlog, kept under the default cap.
func BenchmarkThirtyDaysOffline(b *testing.B) {
	const results = 30 * 24 * 60
	for b.Loop() {
		b.StopTimer()
		s := newSite(b)
		s.uplink.url = s.db.URL
		s.longOffline(results, "")
		b.ReportMetric(float64(s.storeBytes())/1e6, "store-MB")
		b.StartTimer()
		s.start("")
		for left := s.destination("influxdb").Waiting; left > 0; left = s.destination("influxdb").Waiting {
			testbed.Eventually(b, "the backlog to shrink", func() bool { return s.destination("influxdb").Waiting < left })
			time.Sleep(time.Second)
		}
		if rows := s.db.Query("SELECT count(frequency_hz) FROM mode"); rows[0]["count"] != float64(10*results) {
			b.Fatalf("InfluxDB has %v", rows)
		}
	}
}
