//go:build integration && linux

package store

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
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
