package ingest

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload/payloadtest"
	"modald/internal/mqtt/broker"
	"modald/test/testbed"
)

// start runs the subscriber until the test ends or stop is called.
func (r *rig) start(t *testing.T) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { r.Run(ctx) })
	stop = func() { cancel(); wg.Wait() }
	t.Cleanup(stop)
	return stop
}

func (r *rig) awaitSubscribed(t *testing.T) {
	t.Helper()
	testbed.Eventually(t, "the subscription", r.Subscribed)
}

func (r *rig) awaitBlocks(t *testing.T, suffix string) {
	t.Helper()
	testbed.Eventually(t, "the blocks "+suffix, func() bool { return strings.HasSuffix(r.received(), suffix) })
}

func (r *rig) awaitErr(t *testing.T, text string) {
	t.Helper()
	testbed.Eventually(t, "the error "+text, func() bool { return strings.Contains(fmt.Sprint(r.Err()), text) })
}

// sender is a sensor.
type sender struct {
	t *testing.T
	*conn.Conn
}

func newSender(t *testing.T, b Broker, configure func(*mqtt.ClientOptions)) sender {
	t.Helper()
	client, err := conn.Dial(t.Context(), b, conn.UniqueID("test"), configure)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return sender{t, client}
}

func (s sender) send(topic string, body []byte, retained bool) {
	s.t.Helper()
	if err := s.Wait(s.t.Context(), s.Publish(topic, 1, retained, body)); err != nil {
		s.t.Fatal(err)
	}
}

func (s sender) sample(topic string, value int) {
	s.t.Helper()
	s.send(topic, fmt.Appendf(nil, `{"t":1766286000,"values":[%d]}`, value), false)
}

func startBuiltIn(t *testing.T, listen string) Broker {
	t.Helper()
	b, err := broker.Start(broker.Options{Listen: listen, Dir: t.TempDir(), Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return Broker{Brokers: []string{b.URL}}
}

func TestStartsWithTheBrokerDownAndTriesTheWholeList(t *testing.T) {
	address := testbed.FreeAddr(t)
	r := newRig(t, Config{
		Broker:  Broker{Brokers: []string{"tcp://user:hunter2@" + testbed.FreeAddr(t), address}},
		Sources: []Source{source("s", "s", "a")},
	})
	r.start(t)
	r.awaitErr(t, "connection refused")
	failure := r.Err().Error()
	b := startBuiltIn(t, address)
	r.awaitSubscribed(t)
	newSender(t, b, nil).sample("s", 1)
	r.awaitBlocks(t, "s/a[1]")
	expect(t, "the password shows", strings.Contains(failure+r.logged(), "hunter2"), false)
}

// NATS sends a message once for each filter that it matches.
func TestOverlappingFiltersAndReload(t *testing.T) {
	b := startBuiltIn(t, "127.0.0.1:0")
	one, two := source("one", "shm/one/{channel}", "a"), source("two", "shm/+/{channel}", "b")
	r := newRig(t, Config{Broker: b, Local: true, Sources: []Source{one, two}})
	r.start(t)
	r.awaitSubscribed(t)
	sensor := newSender(t, b, nil)
	sensor.sample("shm/one/a", 1)
	sensor.sample("shm/two/b", 2)
	r.awaitBlocks(t, "two/b[2]")
	expect(t, "blocks", r.received(), "one/a[1] two/b[2]")

	if err := r.SetSources([]Source{one, source("three", "new", "c")}); err != nil {
		t.Fatal(err)
	}
	sensor.sample("shm/one/a", 3)
	r.awaitBlocks(t, "one/a[3]")
	r.awaitSubscribed(t)
	sensor.sample("new", 4)
	r.awaitBlocks(t, "three/c[4]")
	expect(t, "connections", strings.Count(r.logged(), "connected to the broker"), 1)
}

// checkEveryWire sends some seconds of each format through a broker to one subscriber.
func checkEveryWire(t *testing.T, b Broker, local bool) {
	const rateHz, size, blocks = 10, 10, 25 // long enough for an untimed stream to start
	var sources []Source
	for _, wire := range payloadtest.Wires() {
		sources = append(sources, wireSource(wire, rateHz))
	}
	r := newRig(t, Config{Broker: b, Local: local, Sources: sources})
	stop := r.start(t)
	r.awaitSubscribed(t)
	sensor, values := newSender(t, b, nil), []float64{1e-3, 2e-3, 3e-3, 4e-3, 5e-3, 4e-3, 3e-3, 2e-3, 1e-3, 0}
	for _, wire := range payloadtest.Wires() {
		for n := range blocks {
			block := payloadtest.Block{Start: t0.Add(time.Duration(n) * time.Second), RateHz: rateHz, Index: n * size, Samples: [][]float64{values, values, values}}
			for _, m := range wire.Encode(block) {
				sensor.send(m.Topic, m.Body, false)
			}
		}
		testbed.Eventually(t, "the samples of "+wire.Name, func() bool { return r.Stats(wire.Name).Samples == 3*size*blocks })
	}
	stop()
	samples := 0
	for _, block := range r.blocks {
		samples += len(block.Values)
	}
	expect(t, "samples", samples, len(sources)*3*size*blocks)
}

func TestEveryWireThroughTheBuiltInBroker(t *testing.T) {
	checkEveryWire(t, startBuiltIn(t, "127.0.0.1:0"), true)
}

func TestJoinsASparkplugNodeAfterItsBirth(t *testing.T) {
	b := startBuiltIn(t, "127.0.0.1:0")
	var wire payloadtest.Wire
	for _, wire = range payloadtest.Wires() {
		if wire.Name == "sparkplug" {
			break
		}
	}
	messages := wire.Encode(payloadtest.Block{Start: t0, RateHz: 100, Samples: [][]float64{{1}, {2}, {3}}})
	birth, data := messages[0], messages[1]
	node := newSender(t, b, func(o *mqtt.ClientOptions) {
		o.SetOrderMatters(false).SetDefaultPublishHandler(func(c mqtt.Client, _ mqtt.Message) {
			c.Publish(birth.Topic, 0, false, birth.Body).Wait()
			c.Publish(data.Topic, 0, false, data.Body)
		})
	})
	if _, err := node.SubscribeAll(t.Context(), []string{"spBv1.0/works/NCMD/gateway"}, 0); err != nil {
		t.Fatal(err)
	}
	r := newRig(t, Config{Broker: b, Local: true, Sources: []Source{wireSource(wire, 100)}})
	r.start(t)
	r.awaitSubscribed(t)
	node.send(data.Topic, data.Body, false)
	r.awaitBlocks(t, "sparkplug/x[1] sparkplug/y[2] sparkplug/z[3]")
	expect(t, "dropped before the birth", r.Stats(wire.Name).Dropped[NoMetadata], 1)
}

// startRefusingBroker serves one client, and refuses the filters that refuse picks.
func startRefusingBroker(t *testing.T, refuse func(filter string, qos byte) bool) Broker {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		client, err := listener.Accept()
		for err == nil {
			var packet packets.ControlPacket
			packet, err = packets.ReadPacket(client)
			switch p := packet.(type) {
			case *packets.ConnectPacket:
				err = packets.NewControlPacket(packets.Connack).Write(client)
			case *packets.PingreqPacket:
				err = packets.NewControlPacket(packets.Pingresp).Write(client)
			case *packets.SubscribePacket:
				answer := packets.NewControlPacket(packets.Suback).(*packets.SubackPacket)
				answer.MessageID, answer.ReturnCodes = p.MessageID, p.Qoss
				for i, filter := range p.Topics {
					if refuse(filter, p.Qoss[i]) {
						answer.ReturnCodes[i] = 0x80
					}
				}
				err = answer.Write(client)
			}
		}
	}()
	return Broker{Brokers: []string{listener.Addr().String()}}
}

func TestRefusedSubscriptionIsNotReady(t *testing.T) {
	b := startRefusingBroker(t, func(filter string, _ byte) bool { return filter == "secret/+" })
	r := newRig(t, Config{Broker: b, Sources: []Source{source("s", "s", "a"), source("secret", "secret/{channel}", "a")}})
	r.start(t)
	r.awaitErr(t, `refused the subscription to "secret/+"`)
}

func TestSubscriptionRefusedAtQoS1IsTakenAtQoS0(t *testing.T) {
	b := startRefusingBroker(t, func(_ string, qos byte) bool { return qos > 0 })
	r := newRig(t, Config{Broker: b, Sources: []Source{source("s", "s", "a")}})
	r.start(t)
	r.awaitSubscribed(t)
	expect(t, "warned", strings.Contains(r.logged(), "only at QoS 0"), true)
}

func TestSessionFileOfANewerReleaseIsRefusedUntouched(t *testing.T) {
	path := filepath.Join(t.TempDir(), "session.json")
	for content, refused := range map[string]bool{`{"version":2,"filters":{}}`: true, "\x00\x00": false} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := New(Config{Broker: Broker{Brokers: []string{"unused"}}, ClientID: "test", SessionFile: path})
		after, _ := os.ReadFile(path)
		expect(t, "refusal of "+content, err != nil, refused)
		expect(t, "the file", string(after), content)
	}
}
