//go:build integration

package paper

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/daemon"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/test/testbed"
)

const configText = `
state_dir = %q
mqtt.listen = "127.0.0.1:0"
http.listen = "127.0.0.1:0"

[[structure]]
name = "chain"
topic = "shm/{channel}"
channels = ["m1", "m2", "m3", "m4", "m5", "m6", "m7", "m8", "m9", "m10"]
sample_rate = 100
method = "paper"
window = "3m"
every = "3m"
learn = "1h"
silence = "1h"
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestThePapersChainIsTrackedAndAlarmedOn(t *testing.T) {
	dir := t.TempDir()
	c, err := config.Parse(fmt.Appendf(nil, configText, dir), dir)
	must(t, err)
	d, err := daemon.Start(c, daemon.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, d.Stop()) })
	testbed.Eventually(t, "the subscription", d.Subscribed)
	publisher, err := publish.Connect(t.Context(), publish.Config{Broker: d.Broker(), Topic: c.Structures[0].Topic, Channels: c.Structures[0].Channels, RateHz: 100})
	must(t, err)
	address, err := url.Parse(d.URL())
	must(t, err)
	client := &api.Client{URL: address}

	structure := sim.Chain(1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9)
	structure.Quantity = sim.Velocity
	chain, err := sim.New(structure)
	must(t, err)
	start := time.Date(2026, 6, 1, 6, 0, 0, 0, time.UTC)
	now := start
	// play sends samples, no more than two windows ahead of the results, and returns all alarms so far.
	play := func(length time.Duration) []alerts.Alarm {
		for end := now.Add(length); now.Before(end); now = now.Add(time.Minute) {
			must(t, publisher.Samples(t.Context(), now, chain.Next(6000)))
			testbed.Eventually(t, "the results up to "+now.String(), func() bool {
				return now.Sub(start) < 6*time.Minute || now.Sub(d.Status().Structures[0].LastResult) <= 4*time.Minute
			})
		}
		all, err := api.Exchange[api.Alarms](t.Context(), client, "GET", api.PathAlarms, nil, nil)
		must(t, err)
		return all.Alarms
	}

	if alarms := play(90 * time.Minute); len(alarms) > 0 {
		t.Fatalf("the sound chain raised %+v", alarms)
	}
	baseline := d.Status().Structures[0].Baseline
	if !baseline.Armed || len(baseline.Modes) != sim.ChainMasses {
		t.Fatalf("the baseline is %+v", baseline)
	}
	result, err := api.Exchange[api.Result](t.Context(), client, http.MethodGet, api.PathResult, nil, nil)
	must(t, err)
	// Only the paper's method gives no error bars, and one component for each mode.
	if result.Rank != sim.ChainMasses || len(result.Modes) != sim.ChainMasses || result.Modes[0].FrequencySDHz != 0 {
		t.Errorf("the result is not the paper's: %+v", result.Result)
	}

	chain.SetStiffness(0.94)
	alarms := play(45 * time.Minute)
	if len(alarms) != 1 || alarms[0].Kind != alerts.KindDrift || len(alarms[0].Modes) < 5 {
		t.Fatalf("a drop of 3%% raised %+v", alarms)
	}
	for _, mode := range alarms[0].Modes {
		if math.Abs(mode.DriftPercent+3) > 1.5 {
			t.Errorf("a drop of 3%% is reported as %+v", mode)
		}
	}
	must(t, publisher.Close(t.Context()))
}
