package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/persist/envelope"
	"modald/sink"
)

var epoch = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

var testRoutes = []Route{{Destination: "influxdb", Archive: true}, {Destination: "mail", MinSeverity: alerts.Warning}}

func minute(n int) time.Time { return epoch.Add(time.Duration(n) * time.Minute) }

func open(t testing.TB, options Options) *Store {
	t.Helper()
	s, err := Open(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	s.SetRoutes(testRoutes)
	return s
}

func reopen(t testing.TB, s *Store) *Store {
	t.Helper()
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	return open(t, s.options)
}

// must unwraps a query's answer.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pragma(t testing.TB, s *Store, statement string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, err := s.db.Exec("PRAGMA " + statement); err != nil {
		t.Fatal(err)
	}
}

// result has 10 modes and 8 channels. Its first mode is at 1 + n/10⁶ Hz.
func result(n int) *sink.Result {
	r := &sink.Result{Structure: "bridge", Time: minute(n), TemperatureC: new(float64(n % 30)), Rank: 21, Iterations: 9, Warm: n > 0, Seconds: 0.02,
		Harmonics: []identify.Harmonic{{FrequencyHz: 50}}}
	for c := range 8 {
		r.Channels = append(r.Channels, sink.Channel{Name: fmt.Sprint("deck-", c), RMS: 1e-3})
	}
	for m := range 10 {
		hz := float64(m+1) + float64(n)/1e6
		r.Modes = append(r.Modes, alerts.Mode{
			ID:       fmt.Sprint("m", m+1),
			Mode:     identify.Mode{Confirmed: true, FrequencyHz: hz, FrequencySDHz: 0.01, DampingRatio: 0.02, DampingSD: 0.002, Shape: []float64{1, -0.42, 0.1, 0, 0.5, 0.25, -1, 0.75}},
			Expected: &alerts.Expectation{FrequencyHz: hz, LowHz: hz - 0.1, HighHz: hz + 0.1, MAC: 1},
		})
	}
	return r
}

// fill commits the results of the minutes from first up to end, without waiting for the disk.
func fill(t testing.TB, s *Store, first, end int) {
	t.Helper()
	pragma(t, s, "synchronous = OFF")
	for n := first; n < end; n++ {
		s.Commit(Commit{Structure: "bridge", Result: result(n)})
	}
}

func change(id string, n int, severity alerts.Severity, step alerts.Transition) alerts.Change {
	c := alerts.Change{Time: minute(n), Transition: step, Alarm: alerts.Alarm{
		ID: id, Structure: "bridge", Kind: alerts.KindDrift, Revision: 1, Severity: severity, State: alerts.Open, Start: minute(n), Message: "Mode m1 is low."}}
	if step == alerts.WasClosed {
		c.Alarm.State, c.Alarm.Start, c.Alarm.End = alerts.Closed, minute(n-1), new(minute(n))
	}
	return c
}

func commitChanges(s *Store, changes ...alerts.Change) {
	s.Commit(Commit{Structure: "bridge", Changes: changes})
}

// drain empties an outbox and names what it held, a result by its minute.
func drain(s *Store, destination string) []string {
	var names []string
	for batch := must(s.Next(destination, 50)); !batch.Empty(); batch = must(s.Next(destination, 50)) {
		for _, e := range batch.Entries {
			switch {
			case e.Result != nil:
				names = append(names, fmt.Sprint(int(e.Result.Time.Sub(epoch).Minutes())))
			case e.Change.Alarm.Kind == alerts.KindSystem:
				names = append(names, e.Change.Alarm.Subject+" "+string(e.Change.Transition))
			default:
				names = append(names, e.Change.Alarm.ID+" "+string(e.Change.Transition))
			}
		}
		s.Delivered(batch, nil)
	}
	return names
}

func wantOutbox(t *testing.T, s *Store, destination string, want ...string) {
	t.Helper()
	if got := drain(s, destination); !slices.Equal(got, want) {
		t.Errorf("the outbox of %s held %q, want %q", destination, got, want)
	}
}

func allResults(s *Store) []sink.Result {
	var all []sink.Result
	must(0, s.Results("bridge", Span{}, func(r sink.Result) error {
		all = append(all, r)
		return nil
	}))
	return all
}

func alarmIDs(s *Store, filter AlarmFilter) []string {
	var ids []string
	for _, a := range must(s.Alarms(filter)) {
		ids = append(ids, a.ID)
	}
	return ids
}

func commitEverything(s *Store) {
	s.Commit(Commit{
		Structure: "bridge", Result: result(1), Spectrum: identify.Spectrum{FrequencyHz: []float64{1, 2}, Density: []float64{3e-50, 4}},
		Warnings: []string{"short"}, Changes: []alerts.Change{change("a", 1, alerts.Warning, alerts.WasOpened)}, State: []byte("learnt"),
		Retired: &RetiredBaseline{Time: epoch, Reason: "repairs", Baseline: alerts.Baseline{Number: 1}},
		Gaps:    []Gap{{Start: minute(-9), End: minute(-1), Cause: "crash"}},
	})
}

func wantEverything(t *testing.T, s *Store) {
	t.Helper()
	check := func(what string, got, want any) {
		t.Helper()
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", what, got, want)
		}
	}
	check("results", allResults(s), []sink.Result{*result(1)})
	check("latest", must(s.Latest("bridge")), &Latest{*result(1), identify.Spectrum{FrequencyHz: []float64{1, 2}, Density: []float64{3e-50, 4}}, []string{"short"}})
	opened := change("a", 1, alerts.Warning, alerts.WasOpened)
	check("alarms", must(s.Alarms(AlarmFilter{Structure: "bridge"})), []alerts.Alarm{opened.Alarm})
	check("changes", must(s.Changes("a")), []alerts.Change{opened})
	check("state", must(s.State("bridge")), []byte("learnt"))
	check("baselines", must(s.RetiredBaselines("bridge")), []RetiredBaseline{{Structure: "bridge", Time: epoch, Reason: "repairs", Baseline: alerts.Baseline{Number: 1}}})
	check("gaps", must(s.Gaps("bridge", Span{From: minute(-2)})), []Gap{{"bridge", minute(-9), minute(-1), "crash"}})
	check("later gaps", len(must(s.Gaps("bridge", Span{From: epoch}))), 0)
	check("another's state", must(s.State("tower")), []byte(nil))
	check("another's latest", must(s.Latest("tower")), (*Latest)(nil))
}

// crash copies the files of an open store, as a power cut would leave them.
func crash(t *testing.T, s *Store) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(s.options.Dir)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestACommitSurvivesACrashWhole(t *testing.T) {
	s := open(t, Options{Dir: filepath.Join(t.TempDir(), "odd ?#%20 name")})
	commitEverything(s)
	wantEverything(t, s)
	s = open(t, Options{Dir: crash(t, s)})
	wantEverything(t, s)
	wantOutbox(t, s, "influxdb", "1", "a opened")
	if own := s.OwnAlarms(); len(own) > 0 {
		t.Errorf("a crash raised %v", own)
	}
}

// Each release's commitEverything wrote its file in testdata, which is never to be made again.
func TestEveryReleasedStoreOpens(t *testing.T) {
	for _, name := range []string{"version-1.db", "version-2.db"} {
		dir := t.TempDir()
		must(0, os.WriteFile(filepath.Join(dir, fileName), must(os.ReadFile("testdata/"+name)), fileMode))
		s := open(t, Options{Dir: dir})
		wantEverything(t, s)
		s.Commit(Commit{Structure: "bridge", Result: result(2), Action: &Action{Time: minute(2), Action: "mute"}})
		wantOutbox(t, s, "influxdb", "1", "a opened", "2")
		if log := must(s.Actions(ActionFilter{})); len(log) != 1 {
			t.Errorf("the log of %s is %v", name, log)
		}
	}
}

func TestTheLogIsFilteredAndOutlivesTheResults(t *testing.T) {
	for _, where := range []string{"query_only = 0", "query_only = 1"} {
		s := open(t, Options{Dir: t.TempDir(), MaxBytes: MinBytes})
		s.Commit(Commit{Structure: "bridge", Action: &Action{Time: minute(1), By: "duty", Action: "ack", Alarm: "a"}})
		fill(t, s, 0, 500)
		pragma(t, s, where) // the rest is on disk, or held
		s.Record(Action{Time: minute(2), Action: "mute", Structure: "tower"})
		s.Record(Action{Time: minute(2), Action: "accept", Structure: "bridge", Alarm: "a"})
		for want, filter := range map[string]ActionFilter{
			"accept mute ack ": {}, "accept ack ": {Alarm: "a"}, "mute ": {Structure: "tower"}, "accept ": {Limit: 1}, "ack ": {Span: Span{To: minute(1)}},
		} {
			var got string
			for _, a := range must(s.Actions(filter)) {
				got += a.Action + " "
			}
			if got != want || s.Stats().Trimmed == 0 {
				t.Errorf("with %s, %+v gave %q, want %q; %+v", where, filter, got, want, s.Stats())
			}
		}
	}
}

func TestImportsOfVersion2MatchAnyDigest(t *testing.T) {
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, fileName), must(os.ReadFile("testdata/version-2.db")), fileMode))
	old := must(connect(filepath.Join(dir, fileName), readWrite))
	must(old.Exec(`INSERT INTO imports VALUES ('bridge', ?, 5)`, nanos(epoch)))
	old.Close()
	s := open(t, Options{Dir: dir})
	must(0, s.MarkImported("bridge", Recording{epoch, 6, 1 << 63}))
	for recording, want := range map[Recording]bool{{epoch, 5, 7}: true, {epoch, 6, 1 << 63}: true, {epoch, 6, 7}: false} {
		if got := must(s.Imported("bridge", recording)); got != want {
			t.Errorf("%v: imported is %v", recording, got)
		}
	}
}

func TestAMigrationIsAppliedWholeOrNotAtAll(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	commitEverything(s)
	add := `ALTER TABLE gaps ADD COLUMN channel TEXT;`
	if err := migrate(s.db.DB, append(slices.Clone(migrations), add+`DROP TABLE missing`)); err == nil {
		t.Fatal("a broken migration passed")
	}
	for range 2 {
		if err := migrate(s.db.DB, append(slices.Clone(migrations), add)); err != nil {
			t.Fatal(err)
		}
	}
	wantEverything(t, s)
}

func TestANewerStoreIsRefusedUntouched(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	commitEverything(s)
	pragma(t, s, "user_version = 99")
	s.Close()
	before := must(os.ReadFile(s.path()))
	if _, err := Open(s.options); !errors.Is(err, ErrNewer) {
		t.Fatalf("got %v", err)
	}
	if !slices.Equal(before, must(os.ReadFile(s.path()))) {
		t.Error("the file was changed")
	}
}

func TestTwoDaemonsCannotShareAFolder(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	if _, err := Open(s.options); !errors.Is(err, ErrLocked) {
		t.Fatalf("got %v", err)
	}
	reopen(t, s)
	if _, err := s.State("bridge"); !errors.Is(err, ErrClosed) {
		t.Errorf("a closed store gave %v", err)
	}
}

func TestEachOutboxKeepsItsOwnPlaceAcrossRestarts(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	muted := change("muted", 3, alerts.Critical, alerts.WasOpened)
	muted.Alarm.Muted = true
	fill(t, s, 0, 2)
	commitChanges(s, change("info", 2, alerts.Info, alerts.WasOpened), muted, change("a", 4, alerts.Warning, alerts.WasOpened))
	s.Delivered(must(s.Next("influxdb", 1)), []sink.Refusal{{Text: "shape value=1", Reason: "conflict"}})

	s = reopen(t, s)
	fill(t, s, 2, 3)
	if got, want := s.Backlog("influxdb"), (Backlog{Waiting: 5, Refused: 1}); got != want {
		t.Errorf("backlog %+v, want %+v", got, want)
	}
	if refused := must(s.Refused()); len(refused) != 1 || refused[0].Text != "shape value=1" {
		t.Errorf("set aside: %v", refused)
	}
	wantOutbox(t, s, "mail", "a opened")
	wantOutbox(t, s, "influxdb", "1", "info opened", "muted opened", "a opened", "2")
	wantOutbox(t, reopen(t, s), "influxdb")
}

func TestCountsAreHandedOverInTheTransactionThatDropsTheEntries(t *testing.T) {
	stays, leaves := Route{Destination: OutboxName("mail", "stays")}, Route{Destination: OutboxName("mail", "leaves")}
	s := open(t, Options{Dir: t.TempDir()})
	s.SetRoutes([]Route{stays, leaves})
	commitChanges(s, change("a", 1, alerts.Warning, alerts.WasOpened), change("b", 2, alerts.Warning, alerts.WasOpened))
	s.Delivered(must(s.Next(leaves.Destination, 1)), []sink.Refusal{{Text: "a"}})
	s.health.failing = true // so that no later flush makes up for it
	s.SetRoutes([]Route{stays})
	for _, s := range []*Store{s, must(Open(Options{Dir: crash(t, s)}))} {
		if got, want := s.Backlog(stays.Destination), (Backlog{Waiting: 2, Refused: 1, Dropped: 1}); got != want {
			t.Errorf("backlog %+v, want %+v", got, want)
		}
		s.Close()
	}
}

func TestAStoredResultIsNeverOverwritten(t *testing.T) {
	for _, where := range []string{"query_only = 0", "query_only = 1"} {
		s := open(t, Options{Dir: t.TempDir()})
		pragma(t, s, where) // on disk, or held
		fill(t, s, 0, 3)
		again := result(1)
		again.Rank = 5
		if s.Commit(Commit{Structure: "bridge", Result: again}) {
			t.Errorf("with %s, a second result of one time was stored", where)
		}
		if all := allResults(s); len(all) != 3 || all[1].Rank == 5 || must(s.Latest("bridge")).Result.Rank == 5 {
			t.Errorf("with %s, got %+v", where, all)
		}
		if got := slices.DeleteFunc(drain(s, "influxdb"), func(name string) bool { return len(name) > 1 }); fmt.Sprint(got) != "[0 1 2]" {
			t.Errorf("with %s, InfluxDB got the results %v", where, got)
		}
	}
}

func TestAResultThatTheCapTookIsNotOverwrittenInInfluxDB(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	fill(t, s, 0, 70)
	must(s.db.Exec(`DELETE FROM results WHERE time < ?`, nanos(minute(60))))
	if s.Commit(Commit{Structure: "bridge", Result: result(30)}) || !s.Commit(Commit{Structure: "bridge", Result: result(-90)}) {
		t.Error("of a trimmed time and one never seen, only the second may be stored")
	}
}

func TestARowOfALaterReleaseIsKeptAndIsNoDamage(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	fill(t, s, 0, 2)
	later := envelope.Seal([]byte{packVersion + 1, 1, 2, 3})
	must(s.db.Exec(`UPDATE results SET data = ? WHERE time = ?`, later, nanos(minute(1))))
	s = reopen(t, s)
	if latest := must(s.Latest("bridge")); !strings.Contains(latest.Result.Failure, "newer modald") {
		t.Errorf("it reads as %+v", latest.Result)
	}
	fill(t, s, 1, 62)
	var kept []byte
	must(0, s.db.QueryRow(`SELECT data FROM results WHERE time = ?`, nanos(minute(1))).Scan(&kept))
	if copies := must(filepath.Glob(s.path() + ".damaged*")); len(allResults(s)) != 62 || !slices.Equal(kept, later) || len(copies)+len(s.OwnAlarms()) > 0 {
		t.Errorf("%d results, the row is %v, the copies are %v and the alarms %v", len(allResults(s)), kept, copies, s.OwnAlarms())
	}
}

func TestAlarmFilters(t *testing.T) {
	for _, where := range []string{"query_only = 0", "query_only = 1"} {
		s := open(t, Options{Dir: t.TempDir()})
		commitChanges(s, change("old", 0, alerts.Warning, alerts.WasOpened), change("b", 9, alerts.Warning, alerts.WasOpened))
		pragma(t, s, where) // the rest is on disk, or held
		commitChanges(s, change("b", 10, alerts.Warning, alerts.WasClosed), change("c", 20, alerts.Info, alerts.WasClosed))
		for want, filter := range map[string]AlarmFilter{
			"[c b old]": {},
			"[old]":     {Active: true},
			"[b]":       {ID: "b"},
			"[b old]":   {Span: Span{minute(10), minute(15)}},
			"[c old]":   {Limit: 2},
		} {
			filter.Structure = "bridge"
			if got := fmt.Sprint(alarmIDs(s, filter)); got != want {
				t.Errorf("with %s, %+v gave %s, want %s", where, filter, got, want)
			}
		}
	}
}

func TestAnAlarmWithoutAMonitorIsClosed(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	live := change("live", 1, alerts.Info, alerts.WasOpened)
	commitChanges(s, live, change("orphan", 2, alerts.Warning, alerts.WasOpened))
	must(0, s.CloseOrphans([]alerts.Alarm{live.Alarm}, epoch))
	if active := alarmIDs(s, AlarmFilter{Active: true}); !slices.Equal(active, []string{"live"}) {
		t.Errorf("still active: %v", active)
	}
	if life := must(s.Changes("orphan")); len(life) != 2 || life[1].Transition != alerts.WasClosed {
		t.Errorf("the close must come after the opening, whatever the clock: %v", life)
	}
	wantOutbox(t, s, "mail", "orphan opened", "orphan closed")
}
