package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
)

var t0 = time.Unix(1766286000, 0).UTC()

const nativeBlock = `{"t":1766286000,"values":[1,2]}`

// rig is a subscriber and all that it has handed on or logged.
type rig struct {
	*Subscriber
	mu           sync.Mutex
	blocks       []Block
	temperatures []Temperature
	log          bytes.Buffer
}

func newRig(t testing.TB, config Config) *rig {
	t.Helper()
	r := new(rig)
	if config.Broker.Brokers == nil {
		config.Broker.Brokers = []string{"tcp://127.0.0.1:1"} // for tests that never connect
	}
	config.ClientID, config.Log = "test", slog.New(slog.NewTextHandler(r, nil))
	config.OnBlock = func(b Block) { r.locked(func() { r.blocks = append(r.blocks, b) }) }
	config.OnTemperature = func(v Temperature) { r.locked(func() { r.temperatures = append(r.temperatures, v) }) }
	var err error
	if r.Subscriber, err = New(config); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *rig) locked(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *rig) Write(p []byte) (n int, err error) {
	r.locked(func() { n, err = r.log.Write(p) })
	return n, err
}

func (r *rig) logged() (text string) {
	r.locked(func() { text = r.log.String() })
	return text
}

// arrive passes a message through the queue as the connection would.
func (r *rig) arrive(at time.Time, topic, body string, retained bool) {
	r.accept(message{Delivery: payload.Delivery{Topic: topic, Body: []byte(body), At: at}, retained: retained})
	r.queue.drain(r.route)
}

func (r *rig) send(topic, body string) { r.arrive(t0, topic, body, false) }

// received shows the blocks so far.
func (r *rig) received() string {
	var shown []string
	r.locked(func() {
		for _, b := range r.blocks {
			shown = append(shown, fmt.Sprint(b.Structure, "/", b.Channel, b.Values))
		}
	})
	return strings.Join(shown, " ")
}

func source(structure, topic string, channels ...string) Source {
	s := Source{Structure: structure, Topic: topic, RateHz: 100}
	for _, name := range channels {
		s.Channels = append(s.Channels, Channel{Name: name})
	}
	return s
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestTopicsLeadToChannels(t *testing.T) {
	mapped := source("s", "n/{channel}", "deck", "pier", "mast")
	mapped.Channels[0].Field, mapped.Channels[1].Field, mapped.Channels[2].Field = "1.z", "2", "3.x"
	scaled := source("s", "n", "a", "b")
	scaled.Channels[1].Scale = -0.5
	const axes = `{"t":1766286000,"x":1,"z":3}`
	for _, c := range []struct {
		source            Source
		topic, body, want string
	}{
		{source("s", "shm/{channel}", "a", "b"), "shm/b", nativeBlock, "s/b[1 2]"},
		{source("s", "+/acc_{channel}/#", "a.1"), "x/acc_a.1/y/z", nativeBlock, "s/a.1[1 2]"},
		{source("s", "{channel}/{channel}", "m.1", "m.2"), "m/2", nativeBlock, "s/m.2[1 2]"},
		{source("s", "n/{channel}", "1.x", "1.z", "2.x"), "n/1", axes, "s/1.x[1] s/1.z[3]"},
		{mapped, "n/1", axes, "s/deck[3]"},
		{mapped, "n/2", nativeBlock, "s/pier[1 2]"},
		{scaled, "n", `{"t":1766286000,"values":{"a":[2],"b":[2]}}`, "s/a[2] s/b[-1]"},
	} {
		r := newRig(t, Config{Sources: []Source{c.source}})
		r.send(c.topic, c.body)
		expect(t, c.topic+" in "+c.source.Topic, r.received(), c.want)
	}
}

func TestStructuresMayShareTopics(t *testing.T) {
	doubled := source("two", "shm/{channel}", "a", "b")
	doubled.Channels[0].Scale = 2
	r := newRig(t, Config{Sources: []Source{doubled, source("one", "+/{channel}", "a")}})
	r.send("shm/a", nativeBlock)
	r.send("shm/b", nativeBlock)
	expect(t, "blocks", r.received(), "two/a[2 4] one/a[1 2] two/b[1 2]")
	expect(t, "drops of the structure without b", len(r.Stats("one").Dropped), 0)
}

func TestBadInputIsCountedAndHarmsNothing(t *testing.T) {
	r := newRig(t, Config{Sources: []Source{source("s", "s/{channel}", "a", "b"), source("other", "other", "a")}})
	r.send("s/a", nativeBlock)
	bad := map[Cause]string{
		Malformed: `{"t":`, Empty: "", NonFinite: `{"t":1766286000,"values":[NaN]}`, TooDeep: strings.Repeat("[", 99),
		Oversized: strings.Repeat(" ", conn.MaxMessageBytes+1), UnknownFormat: "\x01\x02", BadTime: "42",
	}
	for range 3 {
		for _, body := range bad {
			r.send("s/a", body)
		}
	}
	r.send("s/b", nativeBlock)
	r.send("other", nativeBlock)
	r.send("elsewhere", nativeBlock)
	expect(t, "blocks", r.received(), "s/a[1 2] s/b[1 2] other/a[1 2]")
	stats := r.Stats("s")
	for cause := range bad {
		expect(t, string(cause), stats.Dropped[cause], 3)
		expect(t, "log lines for "+string(cause), strings.Count(r.logged(), "cause="+string(cause)), 1)
	}
	expect(t, "messages", stats.Messages, 2)
	expect(t, "the other's drops", len(r.Stats("other").Dropped), 0)
	expect(t, "strays", r.Stats("").Dropped[UnknownTopic], 1)
}

func TestUnusableSaysWhichTopicAndWhy(t *testing.T) {
	r := newRig(t, Config{Sources: []Source{source("s", "s/{channel}", "a")}})
	unusable := func() string {
		if p := r.Stats("s").Unusable; p != nil {
			return p.Topic + " " + p.Reason
		}
		return ""
	}
	r.arrive(t0, "s/a", nativeBlock, true)
	expect(t, "retained blocks", r.received(), "")
	expect(t, "retained", strings.Contains(unusable(), "not a fresh sample"), true)
	r.arrive(t0.Add(time.Second), "s/a", nativeBlock, false)
	expect(t, "after a fresh block", unusable(), "")
	r.send("s/d", nativeBlock)
	expect(t, "unknown channel", strings.HasPrefix(unusable(), `s/d "d" is not one of`), true)
	r.send("s/a", "hello")
	r.send("s/d", nativeBlock)
	expect(t, "a real fault comes first", strings.HasPrefix(unusable(), `s/a the text "hello"`), true)
	r.arrive(t0.Add(problemLife), "s/a", nativeBlock, false)
	expect(t, "long after", unusable(), "")
}

func TestTemperatures(t *testing.T) {
	s := source("s", "s/{channel}", "a")
	s.TemperatureTopics = []string{"s/air", "weather/+"}
	r := newRig(t, Config{Sources: []Source{s}})
	r.send("s/air", "21.5")
	r.arrive(t0, "weather/1", "30", true)
	r.arrive(t0, "weather/2", `{"t":1766286000,"temp":-2}`, true)
	if want := []Temperature{{"s", "s/air", 21.5, time.Time{}}, {"s", "weather/2", -2, t0}}; !slices.Equal(r.temperatures, want) {
		t.Errorf("got %v, want %v", r.temperatures, want)
	}
	expect(t, "unknown channels", r.Stats("s").Dropped[UnknownChannel], 0)
}

func TestConditions(t *testing.T) {
	s := source("s", "s/{channel}", "a")
	s.TemperatureTopics = []string{"weather"}
	s.Conditions = []Condition{{"water_level", "dam/level"}, {"wind_speed", "weather"}, {"humidity", "weather"}}
	var got []ConditionReading
	r := newRig(t, Config{Sources: []Source{s}, OnCondition: func(c ConditionReading) { got = append(got, c) }})
	r.send("dam/level", "412.5")
	r.send("dam/level", `{"t":1766286000,"metres":413,"battery":3.3}`)
	r.send("weather", `{"temp":4,"windSpeed":12,"humidity":80}`)
	r.send("weather", `{"temp":5}`)
	r.send("dam/level", "NaN")
	want := []ConditionReading{
		{"s", "water_level", "dam/level", 412.5, time.Time{}}, {"s", "water_level", "dam/level", 413, t0},
		{"s", "wind_speed", "weather", 12, time.Time{}}, {"s", "humidity", "weather", 80, time.Time{}},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	expect(t, "temperatures", len(r.temperatures), 2)
	expect(t, "drops", fmt.Sprint(r.Stats("s").Dropped), "map[non_finite:1]")
	expect(t, "subscribed", slices.Contains(r.routes.Load().filters(), "dam/level"), true)
}

func TestTemperatureAmongSamples(t *testing.T) {
	s := source("s", "node", "x")
	s.TemperatureTopics = []string{"node"}
	r := newRig(t, Config{Sources: []Source{s}})
	r.send("node", `{"t":1766286000,"x":1}`)
	r.send("node", `{"t":1766286000,"temp":20}`)
	r.send("node", `{"t":1766286000,"x":2,"temp":21}`)
	expect(t, "blocks", r.received(), "s/x[1] s/x[2]")
	expect(t, "temperatures", len(r.temperatures), 2)
	expect(t, "drops", len(r.Stats("s").Dropped), 0)
}

func TestUntimedSamplesWarnAndSurviveAReload(t *testing.T) {
	sources := []Source{source("s", "s", "a")}
	r := newRig(t, Config{Sources: sources})
	now := time.Now()
	for i := range 1500 {
		if i == 500 { // while the clock still holds its first samples
			if err := r.SetSources(append(sources, source("new", "new", "a"))); err != nil {
				t.Fatal(err)
			}
		}
		r.arrive(now.Add(time.Duration(i)*10*time.Millisecond), "s", "1", false)
	}
	samples := 0
	for _, b := range r.blocks {
		samples += len(b.Values)
	}
	expect(t, "samples", samples, 1500)
	expect(t, "warning", r.Stats("s").Warning, untimedWarning)
	expect(t, "logged warnings", strings.Count(r.logged(), "out of step"), 1)
}

func TestStrayNumbersBeforeTimedBlocksAreForgotten(t *testing.T) {
	r := newRig(t, Config{Sources: []Source{source("s", "s", "a")}})
	for range 5 {
		r.arrive(time.Now(), "s", "42", false)
	}
	r.arrive(time.Now(), "s", nativeBlock, false)
	r.routes.Load().flush(time.Now().Add(time.Hour))
	expect(t, "blocks", r.received(), "s/a[1 2]")
	expect(t, "warning", r.Stats("s").Warning, "")
}

func TestBadSourcesChangeNothing(t *testing.T) {
	good := source("s", "s/{channel}", "a")
	r := newRig(t, Config{Sources: []Source{good}})
	for setting, spoil := range map[string][]func(*Source){
		"topic":             {func(s *Source) { s.Topic = "a/#/b" }, func(s *Source) { s.Topic = "a/{name}" }},
		"sample_rate":       {func(s *Source) { s.RateHz = math.NaN() }},
		"channels":          {func(s *Source) { s.Channels = nil }, func(s *Source) { *s = source("s", "s/{channel}", "a/b") }, func(s *Source) { *s = source("s", "s", "a", "a") }},
		"fields":            {func(s *Source) { s.Topic, s.Channels = "s", []Channel{{Name: "a"}, {Name: "b", Field: "a"}} }},
		"scale":             {func(s *Source) { s.Channels = []Channel{{Name: "a", Scale: math.Inf(1)}} }},
		"format":            {func(s *Source) { s.Format = "xml" }},
		"byte_order":        {func(s *Source) { s.Format = "int16" }, func(s *Source) { s.ByteOrder = "big" }},
		"time_unit":         {func(s *Source) { s.TimeUnit = "h" }},
		"time_path":         {func(s *Source) { s.Format, s.TimePath = "csv", "t" }},
		"values_path":       {func(s *Source) { s.ValuesPath = "$.data[0]" }},
		"temperature_topic": {func(s *Source) { s.TemperatureTopics = []string{"t/{channel}"} }},
		"conditions":        {func(s *Source) { s.Conditions = []Condition{{"a", "x/#/y"}} }, func(s *Source) { s.Conditions = []Condition{{"a", "x"}, {"a", "y"}} }},
		"temperature_path":  {func(s *Source) { s.TemperaturePath = "c" }},
	} {
		for _, spoil := range spoil {
			s := good
			spoil(&s)
			if err, ok := errors.AsType[*SettingError](r.SetSources([]Source{s})); !ok || err.Setting != setting {
				t.Errorf("a bad %s gave %v", setting, err)
			}
		}
	}
	expect(t, "a name used twice is refused", r.SetSources([]Source{good, good}) != nil, true)
	r.send("s/a", nativeBlock)
	expect(t, "blocks", r.received(), "s/a[1 2]")
}

func TestFullQueueDropsAndCounts(t *testing.T) {
	r := newRig(t, Config{Sources: []Source{source("s", "s", "a")}})
	m := message{Delivery: payload.Delivery{Topic: "s", Body: []byte(nativeBlock), At: t0}}
	r.queue = newQueue(3 * m.size())
	for range 10 {
		r.accept(m)
	}
	expect(t, "backlog", r.Backlog(), 1)
	expect(t, "dropped", r.Stats("").Dropped[Overload], 7)
	r.queue.drain(r.route)
	r.send("s", nativeBlock)
	expect(t, "blocks", len(r.blocks), 4)
	expect(t, "backlog afterwards", r.Backlog(), 0)
}
