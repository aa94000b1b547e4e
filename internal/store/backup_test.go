package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// busyWriter lets the store go on working each time it is written to.
type busyWriter struct {
	bytes.Buffer
	meanwhile func()
}

func (w *busyWriter) Write(p []byte) (int, error) {
	w.meanwhile()
	return w.Buffer.Write(p)
}

func TestABackupIsOfOneMomentWhileCommitsGoOn(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), MaxBytes: 2 * MinBytes})
	commitEverything(s)
	fill(t, s, 2, 501)
	must(0, s.Keep("bridge", noiseWindow(10, 1000), true))
	event, next := must(saveEvent(s, "bridge", 0, 100)), 501
	out := &busyWriter{meanwhile: func() {
		if next == 501 {
			if err := s.Backup(new(bytes.Buffer)); !errors.Is(err, ErrBackingUp) {
				t.Errorf("a second backup gave %v", err)
			}
			fill(t, s, next, next+600) // which is beyond the journal's length and the cap
			next += 600
		}
	}}
	must(0, s.Backup(out))
	if fill(t, s, next, next+1); s.Stats().Trimmed == 0 {
		t.Error("the cap is not kept after the backup")
	}

	file, dir := filepath.Join(t.TempDir(), "backup"), filepath.Join(t.TempDir(), "state")
	for name, content := range map[string][]byte{"cut short": out.Bytes()[:out.Len()/2], "changed": bytes.Replace(out.Bytes(), []byte("kept window"), []byte("kept widow!"), 1)} {
		must(0, os.WriteFile(file, content, fileMode))
		if err := Restore(dir, file); err == nil || exists(filepath.Join(dir, fileName)) {
			t.Errorf("a backup that is %s gave %v", name, err)
		}
	}
	must(0, os.WriteFile(file, out.Bytes(), fileMode))
	must(0, Restore(dir, file))
	if Restore(dir, file) == nil {
		t.Error("a folder in use was overwritten")
	}
	s = open(t, Options{Dir: dir})
	if results := len(allResults(s)); results != 500 || len(s.OwnAlarms()) > 0 || string(must(s.State("bridge"))) != "learnt" || !exists(s.EventPath(event)) {
		t.Errorf("%d results came back, with the alarms %+v", results, s.OwnAlarms())
	}
	must(s.Samples().List("bridge", Span{})[0].Read())
}
