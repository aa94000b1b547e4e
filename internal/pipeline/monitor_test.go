package pipeline

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/base/persist/envelope"
	"modald/internal/store"
)

// replaceState puts bytes into a stopped site's store, and leaves the spare copy as it is unless spareToo.
func (s *site) replaceState(state []byte, spareToo bool) {
	sparePath := filepath.Join(s.dir, "baselines", "bridge.state")
	spare := must(os.ReadFile(sparePath))
	st := s.openStore()
	st.Commit(store.Commit{Structure: "bridge", State: state})
	must(0, st.Close())
	if !spareToo {
		must(0, os.WriteFile(sparePath, spare, 0o600))
	}
}

func TestAnUnreadableStateIsKeptAndItsSpareUsed(t *testing.T) {
	for spareToo, wantWindows := range map[bool]int64{false: 4, true: 0} {
		s := newSite(t)
		s.play(17*time.Minute, 1)
		s.stop()
		unreadable := []byte("no state at all")
		s.replaceState(unreadable, spareToo)
		s.start(bridgeTable)
		alarm, windows := s.theAlarm(alerts.KindSystem), s.State().Baseline.Windows
		s.play(5*time.Minute, 1)
		s.stop()
		kept := must(filepath.Glob(filepath.Join(s.dir, "baselines", "*unreadable*")))
		if len(kept) != 1 || !bytes.Equal(must(os.ReadFile(kept[0])), unreadable) || windows != wantWindows {
			t.Fatalf("kept %v, and went on from %d windows", kept, windows)
		}
		if !strings.Contains(alarm.Message, "damaged") || !strings.Contains(alarm.Message, kept[0]) {
			t.Errorf("the alarm says %q", alarm.Message)
		}
	}
}

func TestAStateOfALaterReleaseIsRefusedUntouched(t *testing.T) {
	s := newSite(t)
	s.stop()
	var later bytes.Buffer
	must(0, envelope.Format{Magic: "modald alerts\n", Version: 99}.Write(&later, func(io.Writer) error { return nil }))
	s.replaceState(later.Bytes(), false)
	st := s.openStore()
	if _, _, err := Open(settingsOf(bridgeTable), Options{Store: st}); !errors.Is(err, alerts.ErrNewerState) || !bytes.Equal(must(st.State("bridge")), later.Bytes()) {
		t.Errorf("got %v", err)
	}
}

func TestAWindowOfALaterReleaseIsSetAside(t *testing.T) {
	s := newSite(t)
	s.stop()
	must(0, os.MkdirAll(filepath.Join(s.dir, "windows"), 0o700))
	must(0, os.WriteFile(filepath.Join(s.dir, "windows", "bridge.window"), []byte("{\"version\": 99}\n"), 0o600))
	s.start(bridgeTable)
	if kept := must(filepath.Glob(filepath.Join(s.dir, "windows", "bridge.window.unreadable*"))); len(kept) != 1 {
		t.Errorf("kept %v", kept)
	}
}

func TestOnlyWhatChangesTheSamplesDiscardsTheWindow(t *testing.T) {
	for table, wantKept := range map[string]bool{
		bridgeTable + "amplitude_limit = 3\nmax_frequency = 8":            true,
		strings.Replace(bridgeTable, `every = "4m"`, `every = "2m"`, 1):   true,
		strings.Replace(bridgeTable, `window = "4m"`, `window = "5m"`, 1): false,
		bridgeTable + "scale = { b = 2 }":                                 false,
	} {
		for how, change := range map[string]func(*site){
			"restart": func(s *site) { s.stop(); s.start(table) },
			"reload":  func(s *site) { s.Reconfigure(settingsOf(table)) },
		} {
			s := newSite(t)
			s.play(7*time.Minute, 1)
			change(s)
			s.play(2*time.Minute, 1)
			if state := s.State(); state.LastResult.Equal(epoch.Add(8*time.Minute)) != wantKept || state.Baseline.Windows == 0 {
				t.Errorf("after a %s to %s\nthe latest result is of %v, and the baseline has %d windows", how, table, state.LastResult, state.Baseline.Windows)
			}
		}
	}
}
