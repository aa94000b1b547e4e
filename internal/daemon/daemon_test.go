package daemon

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/ingest"
	"modald/internal/base/mqtt/conn"
	"modald/internal/record"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/test/testbed"
	"modald/window"
)

func TestBacklogGivesEveryWindowAndIdentificationHoldsUpNoIngest(t *testing.T) {
	t.Parallel()
	const length = 20 * time.Minute
	gate := newGate(t)
	r := startRig(t, gate.identify, "[processing]\nworkers = 1"+bridge("north")+bridge("south"))
	r.sensors("north").sendPast(length)
	r.sensors("south").sendPast(length)
	r.awaitSamples(2 * (length + blockLength))
	if waiting := r.metric("backlog_bytes"); waiting == 0 || r.metric("windows_total") != 0 {
		t.Errorf("%g bytes wait behind the first window", waiting)
	}
	gate.open()
	wantEveryWindow(t, r.resultsUntil("north", length), length)
	wantEveryWindow(t, r.resultsUntil("south", length), length)
}

func TestLastingOverloadSkipsWindowsAndCountsThem(t *testing.T) {
	t.Parallel()
	const length, windows = 10 * time.Minute, 17
	gate := newGate(t)
	r := startRig(t, gate.identify, "[processing]\nbacklog_wait = \"100ms\""+bridge("north"))
	r.sensors("north").sendPast(length)
	r.awaitSamples(length + blockLength)
	testbed.Eventually(t, "samples to have waited", func() bool {
		return r.metric("workers_busy") == 1 && r.metric("backlog_wait_seconds") > 0.2
	})
	gate.open()
	testbed.Eventually(t, "each window to be done or skipped", func() bool {
		return r.metric("windows_total")+r.metric("windows_skipped_total") == windows
	})
	if skipped, dropped := r.metric("windows_skipped_total"), r.metric("blocks_dropped_total"); skipped == 0 || dropped != 0 {
		t.Errorf("%g windows were skipped and %g blocks dropped; want only windows to go", skipped, dropped)
	}
	if alarm := r.awaitAlarm("north", alerts.KindSystem, alerts.Open); alarm.Subject != "overload" {
		t.Errorf("got %+v", alarm)
	}
}

func TestOneStructureCannotCrowdOutAnother(t *testing.T) {
	shared := &backlog{limitBytes: 1 << 20, longest: time.Hour}
	greedy, modest := newInbox(shared), newInbox(shared)
	block := item{arrived: time.Now(), block: ingest.Block{Values: make([]float64, 1000)}}
	for range 1000 {
		greedy.put(block)
	}
	modest.put(block)
	if greedy.stats().dropped == 0 || !greedy.overloaded() || shared.usedBytes.Load() > shared.limitBytes {
		t.Errorf("the greedy one: %+v", greedy.stats())
	}
	if modest.stats().dropped != 0 || modest.overloaded() {
		t.Errorf("the modest one: %+v", modest.stats())
	}
}

func TestBadInputIsCountedByCauseAndHarmsNothing(t *testing.T) {
	t.Parallel()
	r := startRig(t, oneMode, bridge("north")+bridge("south"))
	north, south := r.sensors("north"), r.sensors("south")
	north.sendUntil(time.Minute)
	bad := map[ingest.Cause]string{
		ingest.Malformed: `{"t": 1772323260, "values": {"a": [1, 2`,
		ingest.Empty:     "",
		ingest.NonFinite: `{"t": 1772323260, "values": {"a": [1e999]}}`,
		ingest.TooDeep:   `{"values":` + strings.Repeat("[", 10_000),
		ingest.Oversized: strings.Repeat(" ", conn.MaxMessageBytes+1),
	}
	for cause, body := range bad {
		for range 2 {
			send(t, r.Broker(), "shm/north", body)
		}
		testbed.Eventually(t, string(cause)+" to be counted", func() bool {
			return r.metric("messages_dropped_total", `"north"`, string(cause)) == 2
		})
	}
	send(t, r.Broker(), "shm/north", fromTheYear2100)
	north.sendPast(3 * time.Minute)
	south.sendPast(3 * time.Minute)
	for _, name := range []string{"north", "south"} {
		results := r.resultsUntil(name, 3*time.Minute)
		wantEveryWindow(t, results, 3*time.Minute)
		if channel := results[0].Channels[0]; channel.MissingRatio != 0 || channel.Fault != "" {
			t.Errorf("%s: %+v", name, channel)
		}
	}
	if unusable := r.Status().Unusable; len(unusable) != 1 || unusable[0].Topic != "shm/north" || unusable[0].Reason == "" {
		t.Errorf("the status says %+v", unusable)
	}
	if lines := strings.Count(r.logs.String(), "dropped a message"); lines >= 2*len(bad) {
		t.Errorf("%d log lines for %d causes", lines, len(bad))
	}
}

func TestLostBlocksAndAWrongRateLeaveFrequenciesWithinTheirErrorBars(t *testing.T) {
	t.Parallel()
	const length = 14 * time.Minute
	r := startRig(t, nil, strings.NewReplacer(`"2m"`, `"10m"`, `"30s"`, `"2m"`).Replace(bridge("north")))
	model, random := sim.Footbridge(1), rand.New(rand.NewPCG(1, 2))
	model.RateHz = 52 // where the config says 50
	north := newSensors(t, "north", model, func() conn.Settings { return r.Broker() })
	north.block, north.lost = 50*time.Second/52, func() bool { return north.now.After(epoch) && random.Float64() < 0.05 }
	north.sendUntil(length + time.Minute)
	for _, result := range r.resultsUntil("north", length) {
		if len(result.Modes) != len(model.Modes) || result.Channels[0].MissingRatio == 0 {
			t.Fatalf("got %+v", result)
		}
		for i, mode := range result.Modes {
			if want := model.Modes[i].FrequencyHz; math.Abs(mode.FrequencyHz-want) > 4*mode.FrequencySDHz {
				t.Errorf("at %v: %.4f ± %.4f Hz, want %g", result.Time, mode.FrequencyHz, mode.FrequencySDHz, want)
			}
		}
	}
	if len(r.gaps("north")) == 0 {
		t.Error("no gap was recorded")
	}
}

func TestPanicCostsOneWindowAndRaisesAnAlarm(t *testing.T) {
	t.Parallel()
	var runs atomic.Int32
	r := startRig(t, func(s *window.Snapshot) (identify.Result, error) {
		if runs.Add(1) == 2 {
			panic("out of range")
		}
		return oneMode(s)
	}, "[processing]\nworkers = 1"+bridge("north"))
	r.sensors("north").sendPast(3 * time.Minute)
	results := r.resultsUntil("north", 3*time.Minute)
	wantEveryWindow(t, results, 3*time.Minute)
	if results[1].Failure == "" || results[2].Failure != "" {
		t.Errorf("got %+v", results)
	}
	if alarm := r.awaitAlarm("north", alerts.KindSystem, alerts.Open); alarm.Subject != "internal" {
		t.Errorf("got %+v", alarm)
	}
}

func TestStateFolderServesOneDaemon(t *testing.T) {
	t.Parallel()
	r := startRig(t, oneMode, bridge("north"))
	if _, err := Start(r.parse(bridge("south")), Options{}); !errors.Is(err, store.ErrLocked) {
		t.Errorf("a second daemon: %v", err)
	}
}

func TestSilenceIsOneAlarmThatOutlastsARestartWithItsAcknowledgement(t *testing.T) {
	t.Parallel()
	tables := bridge("north") + `silence = "1s"`
	r := startRig(t, oneMode, tables)
	opened := r.awaitAlarm("north", alerts.KindSilent, alerts.Open)
	_, err := r.Acknowledge(opened.ID, alerts.Acknowledgement{Time: time.Now(), Comment: "on my way"}, nil)
	check(t, err)
	r.restart(tables)
	if kept := r.Status().Structures[0].Alarms; len(kept) != 1 || kept[0].ID != opened.ID || kept[0].Acknowledgement.Comment != "on my way" {
		t.Fatalf("after the restart: %+v", kept)
	}
	north := r.sensors("north")
	testbed.Eventually(t, "samples to close the alarm", func() bool {
		north.sendPast(north.now.Sub(epoch))
		all := r.alarms("north", alerts.KindSilent)
		return all[len(all)-1].State == alerts.Closed
	})
}

func TestEachWindowGetsTheMeanOfItsFreshTemperatures(t *testing.T) {
	t.Parallel()
	r := startRig(t, oneMode, bridge("north")+"temperature_topic = [\"air\", \"deck\"]\ntemperature_max_age = \"80s\"")
	north := r.sensors("north")
	north.sendUntil(110 * time.Second)
	send(t, r.Broker(), "air", "10")
	// Sent long before its time, as in a replay.
	send(t, r.Broker(), "deck", fmt.Sprintf(`{"t": %d, "temperature": 20}`, epoch.Unix()+140))
	north.sendPast(4 * time.Minute)
	var got []string
	for _, result := range r.resultsUntil("north", 4*time.Minute) {
		if got = append(got, "none"); result.TemperatureC != nil {
			got[len(got)-1] = fmt.Sprint(*result.TemperatureC)
		}
	}
	if want := "[10 15 15 20 none]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestEventsAreRecordedUnderTheirCap(t *testing.T) {
	t.Parallel()
	const impacts, capBytes = 4, 500_000
	r := startRig(t, oneMode, fmt.Sprintf("[storage]\nmax_event_size = \"%dkB\"", capBytes/1000)+bridge("north"))
	north := r.sensors("north")
	for i := range time.Duration(impacts) {
		north.sendUntil((i + 1) * 10 * time.Minute)
		north.SetLoad(300)
		north.sendPast((i + 1) * 10 * time.Minute)
		north.SetLoad(1)
	}
	end := (impacts + 1) * 10 * time.Minute
	north.sendPast(end)
	r.resultsUntil("north", end)

	alarms := r.alarms("north", alerts.KindEvent)
	files, err := filepath.Glob(r.store.EventPath("*"))
	check(t, err)
	var total int64
	for _, file := range files {
		info, err := os.Stat(file)
		check(t, err)
		total += info.Size()
	}
	if len(alarms) != impacts || len(files) >= impacts || total > capBytes {
		t.Fatalf("%d alarms, and %d files of %d bytes", len(alarms), len(files), total)
	}
	file, err := r.store.OpenEvent(alarms[0].File)
	check(t, err)
	defer file.Close()
	saved, err := record.Read(file, record.Options{})
	check(t, err)
	before := epoch.Add(impacts * 10 * time.Minute).Sub(saved.Start)
	if len(saved.Channels) != 3 || math.Abs(saved.RateHz-50) > 1e-3 || before <= 0 || before > 5*time.Minute {
		t.Errorf("the latest file holds %v at %g Hz from %v before the impact", saved.Channels, saved.RateHz, before)
	}
}
