package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
)

func TestAtTheCapOldResultsGoBeforeAnyAlarm(t *testing.T) {
	const results = 1500
	s := open(t, Options{Dir: t.TempDir(), MaxBytes: MinBytes})
	commitChanges(s, change("a", 0, alerts.Warning, alerts.WasOpened), change("a", 1, alerts.Warning, alerts.WasClosed))
	for n := 0; n < results; n += 10 {
		fill(t, s, n, n+10)
		if stats := s.Stats(); stats.Bytes > stats.MaxBytes {
			t.Fatalf("after %d results: %+v", n, stats)
		}
	}
	kept := allResults(s)
	if len(kept)*len(pack(result(0))) < MinBytes/3 || !kept[len(kept)-1].Time.Equal(minute(results-1)) || !kept[0].Time.Equal(minute(results-len(kept))) {
		t.Errorf("kept %d results, from %v", len(kept), kept[0].Time)
	}
	if first := must(s.Trend("bridge", Span{}, 5000)).Points[0]; first.Time.After(minute(60)) {
		t.Errorf("the hourly means should outlast the results, but start at %v", first.Time)
	}
	s = reopen(t, s)
	if got, want := s.Backlog("influxdb"), (Backlog{Waiting: int64(len(kept)) + 2, Dropped: int64(results - len(kept))}); got != want {
		t.Errorf("backlog %+v, want %+v", got, want)
	}
	if sent := drain(s, "influxdb"); !slices.Equal(sent[:3], []string{"a opened", "a closed", fmt.Sprint(results - len(kept))}) {
		t.Errorf("the outbox began with %q", sent[:3])
	}
}

func TestWhatTheCapDroppedIsCountedAfterACrash(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), MaxBytes: MinBytes})
	for n := 0; s.Stats().Trimmed == 0; n++ {
		fill(t, s, n, n+1)
	}
	s.chores.Wait()
	if got := open(t, Options{Dir: crash(t, s)}).Backlog("influxdb"); got.Dropped != s.Stats().Trimmed {
		t.Errorf("%d results were deleted, and the backlog is %+v", s.Stats().Trimmed, got)
	}
}

func TestALoweredCapShrinksTheFile(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	fill(t, s, 0, 1500)
	s.SetLimits(Options{MaxBytes: MinBytes})
	s.mu.Lock()
	if s.flush(); !s.trimming || s.stats.Trimmed > stepsPerCommit*trimRows {
		t.Errorf("one commit waited for %d results to be deleted", s.stats.Trimmed)
	}
	s.mu.Unlock()
	s.chores.Wait()
	fill(t, s, 1520, 1540) // for the journal to be folded in
	if stats := s.Stats(); stats.Bytes > MinBytes || stats.Trimmed == 0 {
		t.Errorf("%+v", stats)
	}
}

func TestWhenOnlyAlarmsAreLeftTheOldestClosedOnesGo(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), MaxBytes: MinBytes})
	pragma(t, s, "synchronous = OFF")
	commitChanges(s, change("open", 0, alerts.Warning, alerts.WasOpened))
	for n := range 300 {
		c := change(fmt.Sprint("a", n), n+2, alerts.Info, alerts.WasClosed)
		c.Alarm.Message = strings.Repeat("long ", 600)
		commitChanges(s, c)
	}
	ids := alarmIDs(s, AlarmFilter{})
	if len(ids) > 200 || ids[0] != "a299" || ids[len(ids)-1] != "open" || s.Stats().Bytes > MinBytes {
		t.Errorf("kept %d alarms, from %s to %s, in %+v", len(ids), ids[len(ids)-1], ids[0], s.Stats())
	}
}

func TestTheDefaultCapHolds30DaysOffline(t *testing.T) {
	const results = 1000
	s := open(t, Options{Dir: t.TempDir()})
	fill(t, s, 0, results)
	used, _, _ := s.db.pages()
	month := used * pageBytes * int64(offline/time.Minute) / results
	for _, structures := range []int{1, 100} {
		if limit := DefaultBytes(slices.Repeat([]Load{{Channels: 8, Every: time.Minute}}, structures)...); int64(structures)*month > limit*3/4 {
			t.Errorf("%d structures need %d bytes each, and the cap is %d", structures, month, limit)
		}
	}
}
