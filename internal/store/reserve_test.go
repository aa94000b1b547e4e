//go:build integration && linux

package store

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"modald/alerts"
)

// smallDisk returns a file system of 16 MB. To mount one without root, it runs the
// test again in namespaces of its own; the first run then gets "" and has no more to do.
func smallDisk(t *testing.T) string {
	const variable = "MODALD_TEST_DISK"
	if dir := os.Getenv(variable); dir != "" {
		must(0, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=16m"))
		return dir
	}
	again := exec.Command("unshare", "--map-root-user", "--mount", os.Args[0], "-test.run", "^"+t.Name()+"$")
	again.Env = append(os.Environ(), variable+"="+t.TempDir())
	if output, err := again.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return ""
}

func TestAStopOnAFullDiskKeepsTheAlarmsAndTheNewestResults(t *testing.T) {
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	for results, fits := range map[int]bool{100: true, 3000: false} {
		dir, filler := must(os.MkdirTemp(disk, "")), filepath.Join(disk, "filler")
		s := open(t, Options{Dir: dir})
		if err := os.WriteFile(filler, make([]byte, 16<<20), fileMode); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("filling the disk: %v", err)
		}
		s.Commit(Commit{Structure: "bridge", State: []byte("learnt"), Changes: []alerts.Change{change("a", 0, alerts.Warning, alerts.WasOpened)}})
		fill(t, s, 0, results)
		wantOutbox(t, s, "mail", "a opened", "disk opened")
		if err := s.Close(); (err == nil) != fits {
			t.Errorf("with %d results, Close says: %v", results, err)
		}

		must(0, os.Remove(filler))
		s = open(t, Options{Dir: dir})
		wantOutbox(t, s, "mail", "disk closed")
		kept := allResults(s)
		if len(kept) < 100 || !kept[len(kept)-1].Time.Equal(minute(results-1)) || s.Backlog("influxdb").Dropped != int64(results-len(kept)) {
			t.Errorf("%d of %d results are kept: %+v", len(kept), results, s.Backlog("influxdb"))
		}
		if string(must(s.State("bridge"))) != "learnt" || len(alarmIDs(s, AlarmFilter{Active: true})) != 1 || !exists(s.reservePath()) {
			t.Errorf("with %d results, the baseline, the alarm or the new reserve is missing", results)
		}
		must(0, errors.Join(s.Close(), os.RemoveAll(dir)))
	}
}

func TestKeptSamplesGiveWayToResults(t *testing.T) {
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	s := open(t, Options{Dir: disk})
	for h := range 14 {
		must(0, writeBytes(s.Samples().path("bridge", Kept{Start: minute(60 * h), End: minute(60 * h)}), make([]byte, 1<<20)))
	}
	if err := s.Keep("bridge", noiseWindow(9999, 1000), false); err != nil || len(s.Samples().List("bridge", Span{})) != 14 {
		t.Errorf("on a tight disk a window must take another's place: %v", err)
	}
	if fill(t, s, 0, 1500); len(s.OwnAlarms()) > 0 || s.Stats().Held > 0 || s.Stats().Thinned < 2 {
		t.Errorf("%+v, %+v", s.OwnAlarms(), s.Stats())
	}
}

func TestOnAReadOnlyDiskAllIsReadAndSentAndSavingResumes(t *testing.T) {
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	remount := func(flags uintptr) { must(0, syscall.Mount("", disk, "", syscall.MS_REMOUNT|flags, "")) }
	for _, clean := range []bool{true, false} {
		s, dir := open(t, Options{Dir: t.TempDir()}), must(os.MkdirTemp(disk, ""))
		if commitEverything(s); clean {
			must(0, s.Close())
		}
		must(0, os.CopyFS(dir, os.DirFS(s.options.Dir)))
		remount(syscall.MS_RDONLY)
		s = open(t, Options{Dir: dir})
		if own := s.OwnAlarms(); len(own) != 1 || !strings.Contains(own[0].Message, "is read-only") || string(must(s.State("bridge"))) != "learnt" {
			t.Fatalf("the alarms are %+v", own)
		}
		s.Commit(Commit{Structure: "bridge", Result: result(2), Changes: []alerts.Change{change("b", 2, alerts.Warning, alerts.WasOpened)}})
		wantOutbox(t, s, "mail", "a opened", "disk opened", "b opened")
		remount(0)
		s.retryWrite()
		if s = reopen(t, s); len(allResults(s)) != 2 {
			t.Errorf("after a clean stop (%v), the results are %v", clean, allResults(s))
		}
		wantOutbox(t, s, "mail", "disk closed")
		must(0, s.Close())
	}
}
