package ingest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"modald/identify"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/payload/payloadtest"
	"modald/internal/sim"
	"modald/window"
)

func wireSource(wire payloadtest.Wire, rateHz float64) Source {
	s := Source{Structure: wire.Name, Topic: wire.Topic, RateHz: rateHz, Format: Format(wire.Format), ByteOrder: ByteOrder(wire.ByteOrder)}
	for _, name := range payloadtest.Channels() {
		s.Channels = append(s.Channels, Channel{Name: name, Scale: wire.Scale})
	}
	return s
}

// modesOver sends a record over a wire as a live sensor would, and identifies its first window.
func modesOver(t *testing.T, wire payloadtest.Wire, blocks []payloadtest.Block) []identify.Mode {
	rateHz := blocks[0].RateHz
	r := newRig(t, Config{Sources: []Source{wireSource(wire, rateHz)}})
	for _, block := range blocks {
		for _, m := range wire.Encode(block) {
			r.arrive(block.Start.Add(payload.Span(len(block.Samples[0]), rateHz)), m.Topic, string(m.Body), false)
		}
	}
	if stats := r.Stats(wire.Name); len(stats.Dropped) > 0 {
		t.Fatalf("dropped %v: %+v", stats.Dropped, stats.Unusable)
	}
	w, err := window.New(window.Config{Channels: payloadtest.Channels(), RateHz: rateHz, Length: 4 * time.Minute, Every: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	identifier := identify.New(identify.Options{})
	for _, b := range r.blocks {
		w.Add(b.Channel, b.Start, b.RateHz, b.Values)
		if _, due := w.Due(); due {
			result, err := identifier.Run(w.Snapshot())
			if err != nil {
				t.Fatal(err)
			}
			return result.Modes
		}
	}
	t.Fatal("no window fell due")
	return nil
}

func TestEveryWireFormatGivesTheSameModes(t *testing.T) {
	structure, err := sim.New(sim.Footbridge(1))
	if err != nil {
		t.Fatal(err)
	}
	// The record starts mid-minute, so that every wire's first window is the same one.
	const size = 25
	var blocks []payloadtest.Block
	for n := 0; n < 5*60*50; n += size {
		start := t0.Add(30*time.Second + payload.Span(n, structure.RateHz()))
		blocks = append(blocks, payloadtest.Block{Start: start, RateHz: structure.RateHz(), Index: n, Samples: structure.Next(size)})
	}
	wires := payloadtest.Wires()
	want := modesOver(t, wires[0], blocks)
	if len(want) != len(structure.Modes()) {
		t.Fatalf("the native payload gives %d modes of %d", len(want), len(structure.Modes()))
	}
	for _, wire := range wires[1:] {
		t.Run(wire.Name, func(t *testing.T) {
			got := modesOver(t, wire, blocks)
			if len(got) != len(want) {
				t.Fatalf("%d modes, not %d", len(got), len(want))
			}
			for i, mode := range got {
				sameShape := slices.EqualFunc(mode.Shape, want[i].Shape, func(a, b float64) bool { return math.Abs(a-b) < 0.01 })
				if math.Abs(mode.FrequencyHz-want[i].FrequencyHz) > 0.1*want[i].FrequencySDHz || !sameShape {
					t.Errorf("got %+v, want %+v", mode, want[i])
				}
			}
		})
	}
}

// BenchmarkNativeSecond decodes and routes one second of 8 channels at 200 Hz.
func BenchmarkNativeSecond(b *testing.B) {
	s := source("s", "s/{channel}", "0", "1", "2", "3", "4", "5", "6", "7")
	sub, err := New(Config{Broker: Broker{Brokers: []string{"unused"}}, ClientID: "bench", Sources: []Source{s}})
	if err != nil {
		b.Fatal(err)
	}
	var messages []message
	for c := range s.Channels {
		body := []byte(`{"t":1766286000.25,"values":[0`)
		for i := range 199 {
			body = strconv.AppendFloat(append(body, ','), 0.01*math.Sin(float64(i*(c+1))), 'g', 10, 64)
		}
		messages = append(messages, message{Delivery: payload.Delivery{Topic: fmt.Sprint("s/", c), Body: append(body, "]}"...), At: t0}})
	}
	b.ReportAllocs()
	for b.Loop() {
		for _, m := range messages {
			sub.route(m)
		}
	}
	if stats := sub.Stats("s"); len(stats.Dropped) > 0 {
		b.Fatal(stats.Unusable)
	}
}
