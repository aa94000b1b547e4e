package upgrade

import (
	"archive/zip"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/test/testbed"
)

var (
	release = flag.String("release", "", "the released binary whose state folder is to be recorded")
	out     = flag.String("out", "", "the file to record it in")
)

const shownFile = "shown.json"

// TestRecord leaves a retired baseline, a year of learning, an open and an
// acknowledged alarm, two outboxes that were never sent, and half a window.
func TestRecord(t *testing.T) {
	if *release == "" {
		t.Skip("see the package's comment")
	}
	dir, broker, page := t.TempDir(), testbed.FreeAddr(t), testbed.FreeAddr(t)
	config := filepath.Join(dir, "config.toml")
	must(0, os.WriteFile(config, []byte(configText(broker, page, testbed.FreeAddr(t))), 0o600))
	daemon := testbed.StartProcess(t, nil, *release, "run", "--config", config)
	s := newSite(t, broker, page, 1)
	for n := range year {
		s.dead = n >= year-8
		if s.sendWindow(n); n%20 == 5 || n == year-1 {
			s.awaitResult(n)
		}
		if n == 5 {
			must(api.Exchange[api.Baselines](t.Context(), s.client, "POST", api.PathBaselineReset, api.Of("bridge"), nil))
		}
	}
	s.send(year, -windowLength-4*block, -windowLength/2)
	testbed.Eventually(t, "half a window", func() bool { return s.structure().LastSample.After(windowEnd(year).Add(-windowLength/2 - time.Minute)) })
	must(0, s.publisher.Close(t.Context()))
	open := s.structure().Alarms
	if len(open) != 2 || open[0].Kind != alerts.KindSensor || !s.structure().Baseline.Armed {
		t.Fatalf("the release shows %+v", s.structure())
	}
	must(api.Exchange[alerts.Alarm](t.Context(), s.client, "POST", api.AlarmPath(open[0].ID, api.ActionAck), nil, api.Note{By: "on-call", Comment: "A new sensor is ordered"}))
	must(0, os.WriteFile(filepath.Join(dir, shownFile), must(json.Marshal(s.show())), 0o600))
	if code := daemon.Stop(); code != 0 {
		t.Fatalf("the release stopped with %d", code)
	}
	must(0, os.Remove(config))
	must(0, os.RemoveAll(filepath.Join(dir, "state", "broker")))
	file := must(os.OpenFile(*out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644))
	packed := zip.NewWriter(file)
	must(0, packed.AddFS(os.DirFS(dir)))
	must(0, packed.Close())
	must(0, file.Close())
}
