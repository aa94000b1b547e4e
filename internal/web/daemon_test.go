//go:build integration

package web_test

import (
	"fmt"
	"testing"
	"time"

	"modald/internal/config"
	"modald/internal/daemon"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/test/testbed"
)

func TestPageOfARealDaemon(t *testing.T) {
	b := newBrowser(t)
	c, err := config.Parse(fmt.Appendf(nil, `
state_dir = %q
mqtt.listen = "127.0.0.1:0"
http.listen = "127.0.0.1:0"
[[structure]]
name = %q
topic = "bridge"
channels = [%[2]q, "b", "c"]
sample_rate = 50
every = "5m"
silence = "1h"`, t.TempDir(), markup), ".")
	if err != nil {
		t.Fatal(err)
	}
	d, err := daemon.Start(c, daemon.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Stop()
	b.open(d.URL())
	b.awaitText("main", markup, "Waiting for data", "No results yet")

	testbed.Eventually(t, "the subscription", d.Subscribed)
	publisher, err := publish.Connect(t.Context(), publish.Config{Broker: d.Broker(), Topic: "bridge", Channels: c.Structures[0].Channels, RateHz: 50})
	if err != nil {
		t.Fatal(err)
	}
	defer publisher.Close(t.Context())
	bridge, err := sim.New(sim.Footbridge(1))
	if err != nil {
		t.Fatal(err)
	}
	at := time.Now().Add(-2 * time.Hour).Truncate(time.Hour)
	send := func(minutes int, firstIsDead bool) {
		for range minutes {
			block := bridge.Next(60 * 50)
			if firstIsDead {
				clear(block[0])
			}
			if err := publisher.Samples(t.Context(), at, block); err != nil {
				t.Fatal(err)
			}
			at = at.Add(time.Minute)
		}
	}

	send(40, false)
	b.awaitText(".verdict", "Still learning")
	b.await("count('.strip') >= 5 && count('#spectrum .mode') === 5 && count('#modes .shape') === 5")
	b.look("learning")

	b.fill("[data-key=curve]", "singular")
	b.await("count('#spectrum .chart .lesser') === 2")
	b.click(".reanalyse")
	b.fill("#reanalyse-high", "4")
	b.click("#reanalyse-send")
	b.awaitText("#reanalysis", "max_frequency = 4", "No alarm would have come")
	b.await("count('#reanalysis tr:last-child li') === 2")
	b.look("reanalysis")
	b.click(".adopt")
	b.click("#adopt-send")
	b.awaitText("#log", "adopted as the new baseline")
	b.awaitText("#baseline", "Earlier baselines")

	send(40, true)
	b.awaitText(".verdict", "a sensor is faulty", markup)
	b.awaitText("#channels", markup, "Faulty")
	b.click(".verdict .acknowledge")
	b.click("#ack-send")
	b.awaitText("#alarms", "Acknowledged")
	b.await("count('main img') === 0")
	b.look("faulty")
}
