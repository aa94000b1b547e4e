package daemon

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/test/testbed"
)

func TestCleanRestartChangesNoResult(t *testing.T) {
	t.Parallel()
	const restartAt, end = 160 * time.Second, 3 * time.Minute
	steady, restarted := startRig(t, nil, bridge("north")), startRig(t, nil, bridge("north"))
	steady.sensors("north").sendPast(end)
	north := restarted.sensors("north")
	north.sendUntil(restartAt)
	restarted.awaitSamples(restartAt)
	restarted.resultsUntil("north", 150*time.Second)
	restarted.restart(bridge("north"))
	north.sendPast(end)

	got, want := restarted.resultsUntil("north", end), steady.resultsUntil("north", end)
	wantEveryWindow(t, got, end)
	last, wantLast := got[len(got)-1], want[len(want)-1]
	if math.Abs(last.Channels[0].RMS/wantLast.Channels[0].RMS-1) > 1e-9 || len(restarted.gaps("north")) > 0 {
		t.Errorf("the window holds %+v, want %+v; gaps %v", last.Channels, wantLast.Channels, restarted.gaps("north"))
	}
	if len(last.Modes) != len(north.Modes()) || len(wantLast.Modes) != len(last.Modes) {
		t.Fatalf("found %d modes, and %d without the restart", len(last.Modes), len(wantLast.Modes))
	}
	// The first run after a restart is cold, so it need not stop at the very same point.
	for i, mode := range last.Modes {
		if other := wantLast.Modes[i]; mode.ID != other.ID || math.Abs(mode.FrequencyHz-other.FrequencyHz) > other.FrequencySDHz {
			t.Errorf("got %+v, want %+v", mode, other)
		}
	}
}

func TestStopTakesInWhatWaits(t *testing.T) {
	t.Parallel()
	gate := newGate(t)
	r := startRig(t, gate.identify, bridge("north"))
	north := r.sensors("north")
	north.sendUntil(5 * time.Minute)
	r.awaitSamples(5 * time.Minute)
	go func() {
		for !strings.Contains(r.logs.String(), "msg=stopping") && gate.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		gate.open()
	}()
	r.restart(bridge("north"))
	north.sendPast(6 * time.Minute)
	results := r.resultsUntil("north", 6*time.Minute)
	if last := results[len(results)-1]; last.Channels[0].MissingRatio != 0 || len(r.gaps("north")) > 0 {
		t.Errorf("got %+v, and gaps %v", last.Channels, r.gaps("north"))
	}
}

func TestDamagedWindowFileRefillsAndLeavesAGap(t *testing.T) {
	t.Parallel()
	r := startRig(t, oneMode, bridge("north"))
	north := r.sensors("north")
	north.sendPast(2 * time.Minute)
	r.resultsUntil("north", 2*time.Minute)
	check(t, r.Stop())
	check(t, os.Truncate(filepath.Join(r.dir, "state", "windows", "north.window"), 2000))
	r.start(bridge("north"))
	send(t, r.Broker(), "shm/north", fromTheYear2100)
	testbed.Eventually(t, "the stray block", func() bool { return r.metric("messages_total") == 1 })
	r.restart(bridge("north")) // the gap is yet to be recorded
	north.now = epoch.Add(3 * time.Minute)
	north.sendPast(5 * time.Minute)
	if results := r.resultsUntil("north", 5*time.Minute); len(results) != 2 {
		t.Errorf("got %d results, want one before and one after", len(results))
	}
	gaps := r.gaps("north")
	if len(gaps) != 1 || !gaps[0].Start.Equal(epoch.Add(2*time.Minute)) || !gaps[0].End.Equal(epoch.Add(3*time.Minute)) {
		t.Errorf("got gaps %v, want the third minute", gaps)
	}
}
