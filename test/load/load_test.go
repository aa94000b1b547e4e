//go:build integration && linux

package load

import (
	"flag"
	"fmt"
	"math"
	"testing"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/test/testbed"
)

const (
	simulatedModes = 8
	// fillSamples is about how many samples of one channel a message holds while the first window is filled.
	fillSamples = 2000
	// maxUnread is how many messages may be on their way then. Mosquitto queues 1,000.
	maxUnread = 400
)

var (
	structures = flag.Int("structures", 0, "measure this many structures, in place of the standard loads")
	channels   = flag.Int("channels", 8, "channels of each structure")
	rateHz     = flag.Int("rate", 200, "sample rate in Hz")
	window     = flag.Duration("window", 10*time.Minute, "length of a window")
	every      = flag.Duration("every", time.Minute, "time between results")
	history    = flag.Duration("history", time.Hour, "how long a single structure has run before it is measured, which fills its long memory")
	live       = flag.Duration("live", 2*time.Minute, "how long to measure; rounded up to a multiple of -every")
)

type load struct {
	structures int
	window     time.Duration
}

func BenchmarkLoad(b *testing.B) {
	loads := []load{{1, *window}, {1, 10 * *window}, {10, *window}, {100, *window}}
	if *structures > 0 {
		loads = []load{{*structures, *window}}
	}
	for _, l := range loads {
		b.Run(fmt.Sprintf("structures=%d/window=%v", l.structures, l.window), l.measure)
	}
}

// span returns how much is sent before the measurement.
func (l load) span() time.Duration {
	if l.structures > 1 {
		return roundUp(l.window, *every)
	}
	return roundUp(l.window, *every) + roundUp(*history, *every)
}

// measure sends the first window and the history at full speed, and then measures a live stream in blocks of 1 s.
func (l load) measure(b *testing.B) {
	broker := testbed.StartMosquitto(b, testbed.MosquittoOptions{})
	d := startDaemon(b, broker.URL, l)
	f := newFleet(b, broker.URL, l)
	f.fill(d, roundUp(l.window, *every))
	done := l.structures
	d.await("the first windows", "modald_windows_total", done)
	for range (l.span() - roundUp(l.window, *every)) / *every {
		f.fill(d, *every)
		done += l.structures
		d.await("the history", "modald_windows_total", done)
	}
	fillingMB := d.takePeakMB()

	before, began, span := d.metrics(), time.Now(), roundUp(*live, *every)
	for elapsed := time.Second; elapsed <= span; elapsed += time.Second {
		time.Sleep(time.Until(began.Add(elapsed)))
		f.send(1, func() {})
	}
	windows := l.structures * int(span / *every)
	d.await("every message", "modald_messages_total", f.sent)
	d.await("every window", "modald_windows_total", done+windows)
	after := d.metrics()
	gain := func(name string) float64 { return after[name] - before[name] }

	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*gain("process_cpu_seconds_total")/span.Seconds(), "%core")
	b.ReportMetric(d.takePeakMB(), "MB-live")
	b.ReportMetric(d.statusMB("RssFile:"), "MB-of-files")
	b.ReportMetric(fillingMB, "MB-filling")
	b.ReportMetric(1000*gain("modald_identification_seconds_sum")/float64(windows), "ms/window")
	b.ReportMetric(after["modald_modes"]/float64(l.structures), "modes")
	for _, name := range []string{"messages_dropped", "blocks_dropped", "windows_skipped", "windows_failed"} {
		if n := after["modald_"+name+"_total"]; n > 0 {
			b.Errorf("%s: %g", name, n)
		}
	}
}

func roundUp(d, unit time.Duration) time.Duration { return (d + unit - 1).Truncate(unit) }

// fleet is the sensors of all structures, which keep one time.
type fleet struct {
	b          *testing.B
	simulators []*sim.Simulator
	publishers []*publish.Publisher
	now        time.Time
	sent       int
}

func newFleet(b *testing.B, brokerURL string, l load) *fleet {
	// The daemon's windows end on multiples of every since the Unix epoch.
	start := time.Duration(time.Now().Add(-l.span()).UnixNano()).Truncate(*every)
	f := &fleet{b: b, now: time.Unix(0, int64(start))}
	for i := range l.structures {
		simulator, err := sim.New(beam(uint64(i)))
		check(b, err)
		publisher, err := publish.Connect(b.Context(), publish.Config{
			Broker: conn.Settings{Brokers: []string{brokerURL}}, Topic: topicOf(i), Channels: channelNames(), RateHz: float64(*rateHz),
		})
		check(b, err)
		b.Cleanup(func() { publisher.Close(b.Context()) }) // The daemon's count has told whether all arrived.
		f.simulators, f.publishers = append(f.simulators, simulator), append(f.publishers, publisher)
	}
	return f
}

// beam has its modes spread from 1% to 30% of the sample rate, and its sensors along its span.
func beam(seed uint64) sim.Config {
	config := sim.Config{RateHz: float64(*rateHz), NoiseRatio: 0.1, Seed: seed}
	for m := range simulatedModes {
		mode := sim.Mode{FrequencyHz: 0.01 * config.RateHz * math.Pow(30, float64(m)/(simulatedModes-1)), DampingRatio: 0.01, Level: 0.01}
		for c := range *channels {
			mode.Shape = append(mode.Shape, math.Sin(math.Pi*float64(m+1)*(float64(c)+0.7)/float64(*channels+1)))
		}
		config.Modes = append(config.Modes, mode)
	}
	return config
}

// fill sends span of samples as fast as the daemon takes them in.
func (f *fleet) fill(d *daemon, span time.Duration) {
	read := f.sent
	keepPace := func() {
		if f.sent-read >= maxUnread {
			d.await("the messages so far", "modald_messages_total", f.sent)
			read = f.sent
		}
	}
	for left := int(span.Seconds()); left > 0; {
		seconds := min(left, max(1, fillSamples / *rateHz))
		f.send(seconds, keepPace)
		left -= seconds
	}
}

// send publishes the next seconds of every structure, and calls then after each.
func (f *fleet) send(seconds int, then func()) {
	for i, publisher := range f.publishers {
		check(f.b, publisher.Samples(f.b.Context(), f.now, f.simulators[i].Next(seconds**rateHz)))
		f.sent += *channels
		then()
	}
	f.now = f.now.Add(time.Duration(seconds) * time.Second)
}

func topicOf(structure int) string { return fmt.Sprintf("shm/s%d/{channel}", structure) }

func channelNames() (names []string) {
	for c := range *channels {
		names = append(names, fmt.Sprint("c", c))
	}
	return names
}

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}
