package store

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/sink"
	"modald/test/testbed"
)

func TestAFullDiskRaisesAnAlarmAndLosesNothing(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	s.health.retryEvery = 5 * time.Millisecond
	fill(t, s, 0, 5)
	pragma(t, s, "max_page_count = 1") // no more than it has
	fill(t, s, 5, 400)
	commitChanges(s, change("a", 400, alerts.Critical, alerts.WasOpened))

	if own := s.OwnAlarms(); len(own) != 1 || !strings.Contains(own[0].Message, "is full") || len(alarmIDs(s, AlarmFilter{Active: true})) != 2 {
		t.Fatalf("alarms: %+v", own)
	}
	if n, trend := len(allResults(s)), must(s.Trend("bridge", Span{}, 1000)); n != 400 || len(trend.Points) != 400 {
		t.Errorf("%d results can be read, and %d drawn", n, len(trend.Points))
	}
	wantOutbox(t, s, "mail", "disk opened", "a opened")
	first := must(s.Next("influxdb", 100))
	s.Delivered(first, nil)

	pragma(t, s, "max_page_count = 1000000")
	testbed.Eventually(t, "the alarm to close", func() bool { return len(s.OwnAlarms()) == 0 })
	s = open(t, Options{Dir: crash(t, s)})
	wantOutbox(t, s, "mail", "disk closed")
	if rest, n := drain(s, "influxdb"), len(allResults(s)); len(first.Entries)+len(rest) != 403 || rest[0] != "99" || n != 400 {
		t.Errorf("afterwards %d results were on disk, and the outbox went on with %q", n, rest)
	}
}

func TestWhatIsHeldCanBeReadAndIsWrittenAtTheStop(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	pragma(t, s, "query_only = 1")
	commitEverything(s)
	wantEverything(t, s)
	pragma(t, s, "query_only = 0")
	s = reopen(t, s)
	wantEverything(t, s)
	wantOutbox(t, s, "mail", "a opened", "disk opened", "disk closed")
}

func TestMemoryIsBoundedWhileTheDiskIsFull(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	pragma(t, s, "query_only = 1")
	commitChanges(s, change("a", 0, alerts.Warning, alerts.WasOpened))
	const results = 7000
	fill(t, s, 0, results)
	stats := s.Stats()
	if s.held.bytes > maxHeldBytes || stats.Lost == 0 || stats.Lost+int64(stats.Held) != results+2 || s.Backlog("influxdb").Dropped != stats.Lost {
		t.Errorf("%d bytes are held: %+v", s.held.bytes, stats)
	}
	wantOutbox(t, s, "mail", "a opened", "disk opened")
	if err := s.Close(); err == nil {
		t.Error("Close did not tell of the loss")
	}
}

func overwrite(path string, at int64, data []byte) {
	file := must(os.OpenFile(path, os.O_WRONLY, 0))
	defer file.Close()
	must(file.WriteAt(data, at))
}

func keptFiles(s *Store) []string {
	return must(filepath.Glob(s.path() + ".damaged-*Z"))
}

func wantRecovery(t *testing.T, s *Store, minResults int) {
	t.Helper()
	results := len(allResults(s))
	if results < minResults {
		t.Errorf("%d results are left, want at least %d", results, minResults)
	}
	if state := must(s.State("bridge")); string(state) != "learnt" {
		t.Errorf("the baseline is %q", state)
	}
	s.Commit(Commit{Structure: "bridge", Result: result(9000)})
	s = reopen(t, s)
	if mail := drain(s, "mail"); !slices.Contains(mail, "store opened") {
		t.Errorf("the feed got %q", mail)
	}
	if sent := drain(s, "influxdb"); len(sent) <= minResults || sent[len(sent)-1] != "9000" {
		t.Errorf("%d entries were still to be sent", len(sent))
	}
	own := s.OwnAlarms()
	if len(own) != 1 {
		t.Fatalf("alarms after a restart: %+v", own)
	}
	if a := must(s.Acknowledge(own[0].ID, alerts.Acknowledgement{Time: time.Now()}, nil)); a.State != alerts.Closed {
		t.Errorf("once acknowledged it is %s", a.State)
	}
}

// healthyFolder returns the files of a closed store with 600 results.
func healthyFolder(t *testing.T) *Store {
	s := open(t, Options{Dir: t.TempDir()})
	commitEverything(s)
	fill(t, s, 2, 601)
	must(0, s.Close())
	return s
}

func TestADamagedStoreIsKeptAndSalvaged(t *testing.T) {
	healthy, junk := healthyFolder(t), bytes.Repeat([]byte("junk"), 3*pageBytes/4)
	size := must(os.Stat(healthy.path())).Size()
	middle := size / 2 / pageBytes * pageBytes
	for name, c := range map[string]struct {
		harm       func(path string)
		minResults int
	}{
		"header":      {func(path string) { overwrite(path, 0, junk[:100]) }, 0},
		"emptied":     {func(path string) { os.Truncate(path, 0) }, 0},
		"cut short":   {func(path string) { os.Truncate(path, middle) }, 200},
		"three pages": {func(path string) { overwrite(path, middle, junk) }, 590},
		"first page of results": {func(path string) {
			overwrite(path, int64(bytes.Index(must(os.ReadFile(path)), pack(result(2))))/pageBytes*pageBytes, junk[:pageBytes])
		}, 597},
	} {
		t.Run(name, func(t *testing.T) {
			dir := crash(t, healthy)
			c.harm(filepath.Join(dir, fileName))
			damaged := must(os.ReadFile(filepath.Join(dir, fileName)))
			s := open(t, Options{Dir: dir})
			wantRecovery(t, s, c.minResults)
			if kept := keptFiles(s); len(kept) != 1 || !bytes.Equal(must(os.ReadFile(kept[0])), damaged) {
				t.Errorf("the damaged file was not kept as it was: %v", kept)
			}
		})
	}
}

func TestTheCountsOutliveASalvageAtTheStart(t *testing.T) {
	s := open(t, healthyFolder(t).options)
	s.Delivered(must(s.Next("mail", 1)), []sink.Refusal{{Text: "a"}})
	must(0, s.Close())
	must(0, os.Truncate(s.path(), must(os.Stat(s.path())).Size()/2/pageBytes*pageBytes))
	if s = open(t, s.options); len(keptFiles(s)) != 1 || s.Backlog("mail").Refused != 1 {
		t.Errorf("kept %v, and the backlog is %+v", keptFiles(s), s.Backlog("mail"))
	}
}

func TestABadRowCostsThatRowAndIsToldOnce(t *testing.T) {
	s := healthyFolder(t)
	s = open(t, s.options)
	must(s.db.Exec(`UPDATE results SET data = data || 'x' WHERE id BETWEEN 10 AND 309 OR id = 400`))
	if results, sent := len(allResults(s)), len(drain(s, "influxdb")); results != 299 || sent != 301 || s.Backlog("influxdb").Refused != 301 || len(keptFiles(s)) > 0 {
		t.Fatalf("%d results are left and %d were sent; %+v; %v", results, sent, s.Backlog("influxdb"), keptFiles(s))
	}
	must(s.Acknowledge(s.OwnAlarms()[0].ID, alerts.Acknowledgement{Time: time.Now()}, nil))
	s = reopen(t, s)
	if allResults(s); len(s.OwnAlarms()) > 0 {
		t.Errorf("the same rows raised %+v", s.OwnAlarms())
	}
}

func TestALargeStoreIsSalvagedWholeAcrossARestart(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	s.mu.Lock()
	for n := range 2000 {
		s.hold(entry{structure: "bridge", time: nanos(minute(n)), data: pack(&sink.Result{Failure: strings.Repeat("x", 9000)})})
		if n%500 == 499 {
			s.flush()
		}
	}
	s.replaceDamaged(damage("a test"))
	if s.health.salvaging == nil {
		t.Error("monitoring waited for all the history to be copied")
	}
	dir := crash(t, s)
	s.mu.Unlock()
	s = open(t, Options{Dir: dir})
	s.chores.Wait()
	if results, sent := len(allResults(s)), len(drain(s, "influxdb")); results != 2000 || sent != 2001 {
		t.Errorf("%d results are left, and %d entries were sent", results, sent)
	}
}

func TestTheSettingsOutliveTheConnection(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	s.db.SetMaxIdleConns(0) // each query now gets a new one, as after an interrupt
	if got := must(collect(s.db, readCells, `SELECT * FROM pragma_cache_size, pragma_synchronous, pragma_temp_store`)); fmt.Sprint(got) != "[[-512 2 2]]" {
		t.Errorf("the pragmas are %v", got)
	}
}

func TestDamageWhileRunningIsNoticedAtTheNextCommit(t *testing.T) {
	healthy := healthyFolder(t)
	for name, harm := range map[string]func(path string){
		"overwritten": func(path string) { os.WriteFile(path, []byte("junk"), fileMode) },
		"deleted":     func(path string) { os.Remove(path) },
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t, Options{Dir: crash(t, healthy)})
			harm(s.path())
			s.Commit(Commit{Structure: "bridge", Result: result(700)})
			wantRecovery(t, s, 1)
		})
	}
}

func TestNoDamageStopsTheStore(t *testing.T) {
	healthy, random := healthyFolder(t), rand.New(rand.NewPCG(1, 2))
	size := must(os.Stat(healthy.path())).Size()
	for round := range 24 {
		dir, junk := crash(t, healthy), make([]byte, 1<<random.IntN(14))
		for i := range junk {
			junk[i] = byte(random.Uint32())
		}
		// The schema and the tables' roots are at the start.
		at := random.Int64N([]int64{2 * pageBytes, 24 * pageBytes, size}[round%3])
		overwrite(filepath.Join(dir, fileName), at, junk)
		t.Run(fmt.Sprintf("%d bytes at %d", len(junk), at), func(t *testing.T) {
			s := open(t, Options{Dir: dir})
			allResults(s)
			s.Commit(Commit{Structure: "bridge", Result: result(700), Changes: []alerts.Change{change("b", 700, alerts.Warning, alerts.WasOpened)}})
			if state, mail := must(s.State("bridge")), drain(s, "mail"); string(state) != "learnt" || !slices.Contains(mail, "b opened") || s.Stats().Held > 0 {
				t.Errorf("state %q, mail %q, %+v, %+v", state, mail, s.Stats(), s.OwnAlarms())
			}
		})
	}
}

func TestADyingDiskIsNotFilledWithDamagedFiles(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	for n := range 2 * maxReplacements {
		os.WriteFile(s.path(), []byte("junk"), fileMode)
		s.Commit(Commit{Structure: "bridge", Result: result(n)})
	}
	kept := slices.DeleteFunc(must(filepath.Glob(s.path()+".damaged-*")), func(name string) bool {
		return strings.Contains(name[len(name)-4:], "-wal") || strings.HasSuffix(name, "-shm")
	})
	if mail := drain(s, "mail"); len(kept) != maxReplacements || !slices.Contains(mail, "disk opened") {
		t.Errorf("kept %v, and sent %q", kept, mail)
	}
}
