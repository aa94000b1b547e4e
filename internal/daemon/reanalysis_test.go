package daemon

import (
	"encoding/json"
	"math"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/internal/api"
	"modald/internal/record"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/test/testbed"
)

func TestKeptSamplesAreExportedReanalysedAdoptedAndBackedUp(t *testing.T) {
	t.Parallel()
	const length = 12 * time.Minute
	r := startRig(t, nil, "[storage]\nkeep_samples = \"all\""+strings.Replace(bridge("north"), `every = "30s"`, `every = "90s"`, 1))
	r.sensors("north").sendPast(length)
	r.resultsUntil("north", length)
	testbed.Eventually(t, "the last window to be kept", func() bool { return len(r.store.Samples().List("north", store.Span{From: epoch.Add(length)})) > 0 })

	simulator, err := sim.New(sim.Footbridge(1))
	check(t, err)
	var sent []float64
	for range length / blockLength {
		sent = append(sent, simulator.Next(500)[1]...)
	}
	for _, format := range []string{"csv", "npy"} {
		_, body := get(http.DefaultClient, r.URL()+api.PathSamples+"?from=2026-03-01T00:02:00Z&to=2026-03-01T00:11:00Z&format="+format)
		rec, err := record.Read(strings.NewReader(body), record.Options{})
		check(t, err)
		var misfit, power float64
		for i, v := range rec.Samples[1] {
			misfit, power = misfit+math.Pow(v-sent[6000+i], 2), power+v*v
		}
		if len(rec.Samples[1]) != 9*60*50 || !rec.Start.Equal(epoch.Add(2*time.Minute)) || !(misfit < 1e-6*power) {
			t.Errorf("the %s has %d samples from %v, which are off by %g of %g", format, len(rec.Samples[1]), rec.Start, misfit, power)
		}
	}
	if code, body := get(http.DefaultClient, r.URL()+api.PathSamples+"?from=2027-01-01"); code != http.StatusNotFound || !strings.Contains(body, "00:12:00") {
		t.Errorf("a time without samples gave %d %s", code, body)
	}

	response, err := http.Post(r.URL()+api.PathReanalysis, "", strings.NewReader(`{"max_frequency": 3}`))
	check(t, err)
	response.Body.Close()
	var job api.ReanalysisJob
	testbed.Eventually(t, "the reanalysis to end", func() bool {
		_, body := get(http.DefaultClient, r.URL()+api.PathReanalysis)
		return json.Unmarshal([]byte(body), &job) == nil && job.Structure == "north" && !job.Running
	})
	address, _ := url.Parse(r.URL())
	baselines, err := api.Exchange[api.Baselines](t.Context(), &api.Client{URL: address}, "POST", api.PathBaselineAdopt, api.Of("north"), api.Note{By: "engineer"})
	if err != nil || job.Done != job.Of || len(baselines.Current.Modes) != 1 || len(baselines.Earlier) != 1 || len(job.Result.Present.Modes) < 3 {
		t.Fatalf("%+v was adopted as %+v: %v", job, baselines, err)
	}

	_, body := get(http.DefaultClient, r.URL()+api.PathBackup)
	check(t, r.Stop())
	r.dir = t.TempDir()
	check(t, store.Restore(filepath.Join(r.dir, "state"), writeFile(t, r.dir, "backup", body)))
	r.start(bridge("north"))
	log, err := r.store.Actions(store.ActionFilter{})
	if b := r.Status().Structures[0].Baseline; err != nil || b.Number != 2 || len(log) != 2 || log[0].By != "engineer" {
		t.Errorf("restored, the baseline is %+v and the log %+v", b, log)
	}
}
