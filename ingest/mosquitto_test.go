//go:build integration

package ingest

import (
	"bytes"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/mqtt/publish"
	"modald/test/testbed"
)

func startMosquitto(t *testing.T, options testbed.MosquittoOptions) (*testbed.Mosquitto, Broker) {
	m := testbed.StartMosquitto(t, options)
	return m, Broker{Brokers: []string{m.URL}}
}

func TestEveryWireThroughMosquitto(t *testing.T) {
	_, b := startMosquitto(t, testbed.MosquittoOptions{})
	checkEveryWire(t, b, false)
}

func TestKeptSessionDeliversItsBacklogAndShedsStaleFilters(t *testing.T) {
	_, b := startMosquitto(t, testbed.MosquittoOptions{})
	kept, file := source("kept", "kept", "a"), filepath.Join(t.TempDir(), "session.json")
	first := newRig(t, Config{Broker: b, SessionFile: file, Sources: []Source{kept, source("old", "old/{channel}", "a")}})
	stop := first.start(t)
	first.awaitSubscribed(t)
	stop()

	sensor := newSender(t, b, nil)
	sensor.sample("kept", 1)
	second := newRig(t, Config{Broker: b, SessionFile: file, Sources: []Source{kept}})
	second.start(t)
	second.awaitBlocks(t, "kept/a[1]")
	testbed.Eventually(t, "the end of subscribing", func() bool { return strings.Contains(second.logged(), "connected to the broker") })
	sensor.sample("old/a", 2)
	sensor.sample("kept", 3)
	second.awaitBlocks(t, "kept/a[1] kept/a[3]")
	expect(t, "messages on the stale filter", second.Stats("").Dropped[UnknownTopic], 0)
}

func TestResubscribesToABrokerThatForgotItsSessions(t *testing.T) {
	m, b := startMosquitto(t, testbed.MosquittoOptions{Config: []string{"persistence false"}})
	r := newRig(t, Config{Broker: b, Sources: []Source{source("s", "s", "a")}})
	r.start(t)
	r.awaitSubscribed(t)
	m.Kill()
	r.awaitErr(t, "connection refused")
	m.Start()
	r.awaitSubscribed(t)
	newSender(t, b, nil).sample("s", 1)
	r.awaitBlocks(t, "s/a[1]")
}

func TestRetainedAndOversizedMessagesCostNothingElse(t *testing.T) {
	_, b := startMosquitto(t, testbed.MosquittoOptions{})
	sensor := newSender(t, b, nil)
	sensor.send("s", []byte(nativeBlock), true)
	r := newRig(t, Config{Broker: b, Sources: []Source{source("s", "s", "a")}})
	r.start(t)
	r.awaitSubscribed(t)
	sensor.send("s", bytes.Repeat([]byte("1,"), 2*conn.MaxMessageBytes), false)
	sensor.sample("s", 7)
	r.awaitBlocks(t, "s/a[7]")
	expect(t, "blocks", r.received(), "s/a[7]")
	expect(t, "drops", fmt.Sprint(r.Stats("s").Dropped), "map[oversized:1 retained:1]")
	expect(t, "connections", strings.Count(r.logged(), "connected to the broker"), 1)
}

func TestTLSClientCertificateAndPassword(t *testing.T) {
	certs := testbed.NewCerts(t)
	_, b := startMosquitto(t, testbed.MosquittoOptions{Username: "gw", Password: "hunter2", Certs: certs, RequireClientCert: true})
	whole, err := conn.LoadTLS(certs.CAFile, certs.ClientCertFile, certs.ClientKeyFile)
	if err != nil {
		t.Fatal(err)
	}
	trustOnly, err := conn.LoadTLS(certs.CAFile, "", "")
	if err != nil {
		t.Fatal(err)
	}
	for want, settings := range map[string]Broker{
		"<nil>":          {Brokers: b.Brokers, Username: "gw", Password: "hunter2", TLS: whole},
		"not authorised": {Brokers: b.Brokers, Username: "gw", Password: "hunter3", TLS: whole},
		"certificate":    {Brokers: b.Brokers, Username: "gw", Password: "hunter2", TLS: trustOnly},
		"authority":      {Brokers: b.Brokers, Username: "gw", Password: "hunter2"},
	} {
		r := newRig(t, Config{Broker: settings, Sources: []Source{source("s", "s", "a")}})
		stop := r.start(t)
		r.awaitErr(t, want)
		stop()
		expect(t, "the password shows", strings.Contains(r.logged(), "hunter"), false)
	}
}

func TestWebSocket(t *testing.T) {
	address := testbed.FreeAddr(t)
	host, port, _ := net.SplitHostPort(address)
	_, b := startMosquitto(t, testbed.MosquittoOptions{Config: []string{"listener " + port + " " + host, "protocol websockets", "socket_domain ipv4"}})
	r := newRig(t, Config{Broker: Broker{Brokers: []string{"ws://" + address}}, Sources: []Source{source("s", "s", "a")}})
	r.start(t)
	r.awaitSubscribed(t)
	newSender(t, b, nil).sample("s", 1)
	r.awaitBlocks(t, "s/a[1]")
}

// Mosquitto would drop all but 1,000 of the messages if the subscriber stopped reading.
func TestFullSpeedPublisherLosesNothingToABusyConsumer(t *testing.T) {
	_, b := startMosquitto(t, testbed.MosquittoOptions{})
	r := newRig(t, Config{Broker: b, Sources: []Source{source("s", "s/{channel}", "a", "b")}})
	busy := make(chan struct{})
	r.config.OnBlock = func(Block) { <-busy }
	r.start(t)
	r.awaitSubscribed(t)
	p, err := publish.Connect(t.Context(), publish.Config{Broker: b, Topic: "s/{channel}", Channels: []string{"a", "b"}, RateHz: 1})
	for n := 0; n < 1500 && err == nil; n++ {
		err = p.Samples(t.Context(), t0.Add(time.Duration(n)*time.Second), [][]float64{{1}, {2}})
	}
	close(busy)
	if err != nil || p.Close(t.Context()) != nil {
		t.Fatal("publishing failed:", err)
	}
	testbed.Eventually(t, "every message", func() bool { return r.Stats("s").Messages == 3000 })
}
