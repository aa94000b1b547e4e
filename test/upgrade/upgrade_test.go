package upgrade

import (
	"archive/zip"
	"compress/gzip"
	"encoding/json"
	"io"
	"math"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/daemon"
	"modald/test/testbed"
)

func TestEachReleasesStateCarriesOn(t *testing.T) {
	fixtures := must(filepath.Glob("testdata/*.zip"))
	if len(fixtures) == 0 {
		t.Fatal("testdata holds no state folder")
	}
	for _, fixture := range fixtures {
		t.Run(filepath.Base(fixture), func(t *testing.T) {
			dir, broker, page, destinations := t.TempDir(), testbed.FreeAddr(t), testbed.FreeAddr(t), testbed.FreeAddr(t)
			packed := must(zip.OpenReader(fixture))
			defer packed.Close()
			must(0, os.CopyFS(dir, packed))
			var before shown
			must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(dir, shownFile))), &before))
			c := must(config.Parse([]byte(configText(broker, page, destinations)), dir))

			// The second start reads what this release has written.
			must(0, must(daemon.Start(c, daemon.Options{})).Stop())
			d := must(daemon.Start(c, daemon.Options{}))
			defer d.Stop()
			s := newSite(t, broker, page, 2)
			defer s.publisher.Close(t.Context())
			wantSame(t, before, s.show())
			wantDelivered(t, s, destinations, before)
			wantWatching(t, s)
		})
	}
}

func wantSame(t *testing.T, before, after shown) {
	was, is := before.Baselines.Current, after.Baselines.Current
	if is.Number != was.Number || !is.Armed || is.Windows != was.Windows || len(is.Modes) != len(was.Modes) || len(after.Baselines.Earlier) != 1 {
		t.Fatalf("the baselines were\n%+v\nand are\n%+v", before.Baselines, after.Baselines)
	}
	for i, mode := range is.Modes {
		if old := was.Modes[i]; mode.ID != old.ID || math.Abs(mode.FrequencyHz/old.FrequencyHz-1) > 2e-4 || math.Abs(mode.PercentPerC-old.PercentPerC) > 0.005 {
			t.Errorf("a mode was %+v and is %+v", old, mode)
		}
	}
	for _, old := range before.Alarms.Alarms {
		old.Revision = max(old.Revision, 1) // earlier releases have none
		if !slices.ContainsFunc(after.Alarms.Alarms, func(a alerts.Alarm) bool { return string(must(json.Marshal(a))) == string(must(json.Marshal(old))) }) {
			t.Errorf("the alarm %+v is not among %+v", old, after.Alarms)
		}
	}
	for name, table := range before.Tables {
		// A later release may add columns at the end.
		if !slices.EqualFunc(strings.Split(after.Tables[name], "\n"), strings.Split(table, "\n"), strings.HasPrefix) {
			t.Errorf("the table %s was\n%s\nand is\n%s", name, table, after.Tables[name])
		}
	}
}

// wantDelivered brings the destinations up, and waits for all that the release could not send.
func wantDelivered(t *testing.T, s *site, address string, before shown) {
	var results, hooks atomic.Int64
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var from io.Reader = r.Body
		if r.Header.Get("Content-Encoding") == "gzip" {
			from = must(gzip.NewReader(from))
		}
		body := "\n" + string(must(io.ReadAll(from)))
		if results.Add(int64(strings.Count(body, "\nidentification,"))); r.URL.Path == "/hook" {
			hooks.Add(1)
		}
		w.WriteHeader(http.StatusNoContent)
	})}
	go server.Serve(must(net.Listen("tcp", address)))
	t.Cleanup(func() { server.Close() })
	testbed.Eventually(t, "the outboxes to empty", func() bool {
		return !slices.ContainsFunc(must(s.client.Status(t.Context())).Destinations, func(d api.Destination) bool { return d.Waiting > 0 })
	})
	if results.Load() != year || hooks.Load() != before.Waiting["webhook"] || hooks.Load() == 0 {
		t.Errorf("%d results and %d changes arrived, of the %v that waited", results.Load(), hooks.Load(), before.Waiting)
	}
}

// wantWatching completes the saved window, goes on healthy, and then lowers one mode by 2%.
func wantWatching(t *testing.T, s *site) {
	const healthy, damaged = 10, 14
	drifts := func() []alerts.Alarm {
		return slices.DeleteFunc(must(api.Exchange[api.Alarms](t.Context(), s.client, "GET", api.PathAlarms, nil, nil)).Alarms, func(a alerts.Alarm) bool { return a.Kind != alerts.KindDrift })
	}
	s.dead = true
	s.send(year, -windowLength/2, block)
	s.awaitResult(year)
	if modes := s.structure().Modes; len(modes) != 3 || modes[0].Expected == nil || math.Abs(modes[0].Expected.DriftPercent) > 0.6 {
		t.Errorf("the window that spans the upgrade gave %+v", modes)
	}
	s.dead = false
	for n := year + 1; n <= year+healthy; n++ {
		s.sendWindow(n)
	}
	if s.awaitResult(year + healthy); len(drifts()) > 0 {
		t.Fatalf("the healthy bridge raised %+v", drifts())
	}
	s.loss = 0.02
	for n := year + healthy + 1; n <= year+healthy+damaged; n++ {
		s.sendWindow(n)
	}
	s.awaitResult(year + healthy + damaged)
	if raised := drifts(); len(raised) != 1 || raised[0].End != nil || raised[0].Modes[0].ID != "m1" {
		t.Errorf("a drop of 2%% raised %+v", raised)
	}
}
