// Package survey works out what the sensors on a broker send, and proposes a config for them.
package survey

import (
	"context"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/internal/base/input/sensing"
	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
)

// A busy broker must not exhaust the memory.
const (
	maxTopics         = 5000
	maxFieldsPerTopic = 256
	// maxKept bounds all the numbers and messages that are kept, in words of eight bytes.
	maxKept = 16 << 20
	// maxReplayBytes bounds the messages that are kept of one topic, to be read again by source.
	maxReplayBytes = 4 << 20
	// deliveryBytes is roughly what a kept message costs beyond its body.
	deliveryBytes = 256
)

// Survey gathers messages. It is for one goroutine.
type Survey struct {
	options payload.Options
	decoder *payload.Decoder
	topics  map[string]*heardTopic
	// unheard counts the messages on topics beyond maxTopics.
	unheard int
	kept    int
}

// heardTopic is what came on one topic.
type heardTopic struct {
	name               string
	messages, retained int
	format             payload.Format
	describes          bool
	fault              *payload.Fault
	fields             []*field
	// sensor is set once the listening is over.
	sensor
	// last is the last message that could be read.
	last payload.Message
	// thermometer is set if the topic's messages read as temperatures.
	thermometer bool

	// finder is nil once the topic's sources have been told apart, if it has several, by sourceKeys.
	finder      *payload.SourceFinder
	sourceKeys  []string
	replay      []payload.Delivery
	replayBytes int
	// decoder is the survey's, unless the topic had to be read again.
	decoder *payload.Decoder
}

// New returns an empty survey that reads messages with the given options.
func New(options payload.Options) *Survey {
	options.NumberedChannels = payload.UsualChannels
	return &Survey{options: options, decoder: payload.NewDecoder(options), topics: map[string]*heardTopic{}}
}

// Listen surveys a filter's messages for a while. It publishes nothing but
// Sparkplug requests for births, without which metrics have no names.
func (s *Survey) Listen(ctx context.Context, broker conn.Settings, filter string, duration time.Duration) error {
	var mu sync.Mutex
	over := false
	client, err := conn.Dial(ctx, broker, conn.UniqueID("init"), func(o *mqtt.ClientOptions) {
		o.SetDefaultPublishHandler(func(client mqtt.Client, m mqtt.Message) {
			mu.Lock()
			defer mu.Unlock()
			if over || len(m.Payload()) > conn.MaxMessageBytes {
				return
			}
			if request := s.Add(payload.Delivery{Topic: m.Topic(), Body: m.Payload(), At: time.Now()}, m.Retained()); request != nil {
				go client.Publish(request.Topic, 0, false, request.Body)
			}
		})
	})
	if err != nil {
		return err
	}
	defer func() {
		client.Close()
		mu.Lock()
		over = true
		mu.Unlock()
	}()
	ctx, cancel := context.WithTimeoutCause(ctx, duration, fmt.Errorf("the broker did not answer within %v; listen longer with --for", duration))
	defer cancel()
	if refused, err := client.SubscribeAll(ctx, []string{filter}, 0); err != nil {
		return err
	} else if len(refused) > 0 {
		return fmt.Errorf("the broker refused the subscription to %q; name your sensors' topics with --topic", filter)
	}
	select {
	case <-ctx.Done(): // an interrupt, too, only ends the listening
		return nil
	case <-client.Lost():
		return client.Err()
	}
}

// Add takes in one message, and returns any request that should be sent in reply.
func (s *Survey) Add(in payload.Delivery, retained bool) *payload.Request {
	t := s.topics[in.Topic]
	if t == nil {
		if len(s.topics) == maxTopics {
			s.unheard++
			return nil
		}
		t = &heardTopic{name: in.Topic, describes: s.decoder.Describes(in.Topic), decoder: s.decoder, finder: payload.NewSourceFinder(s.options)}
		s.topics[in.Topic] = t
	}
	t.messages++
	if t.describes {
		t.fault = s.decoder.Learn(in)
		return nil
	}
	if retained {
		t.retained++
	}
	if t.messages <= 2 && !t.thermometer {
		_, _, fault := payload.NewThermometer("").Read(in)
		t.thermometer = fault == nil
	}
	if retained && !t.thermometer {
		return nil
	}
	request := s.read(t, in, retained)
	if t.finder != nil && !retained {
		size := len(in.Body) + deliveryBytes
		t.replay, t.replayBytes, s.kept = append(t.replay, in), t.replayBytes+size, s.kept+size/8
		if t.finder.Add(in, 0) || t.replayBytes > maxReplayBytes || s.kept > maxKept/2 {
			s.settleLayout(t)
		}
	}
	return request
}

// settleLayout reads a topic's messages again if they turn out to be from several devices,
// or to hold one channel's samples under a few numbered keys.
func (s *Survey) settleLayout(t *heardTopic) {
	if t.finder == nil {
		return
	}
	options := s.options
	t.sourceKeys = t.finder.Keys()
	numbered := slices.ContainsFunc(successive(t.fields), func(f *field) bool { return payload.NamesNumber(f.Path) })
	if options.SourceKeys = t.sourceKeys; numbered {
		options.NumberedChannels = 1
	}
	if len(t.sourceKeys) > 0 || numbered {
		t.decoder, t.fields = payload.NewDecoder(options), nil
		for _, in := range t.replay {
			s.read(t, in, false)
		}
	}
	t.finder, t.replay, s.kept = nil, nil, s.kept-t.replayBytes/8
}

func (s *Survey) read(t *heardTopic, in payload.Delivery, retained bool) *payload.Request {
	m, fault := t.decoder.Decode(in, 0)
	if fault != nil {
		t.fault = fault
		return m.Request
	}
	t.format, t.last = m.Format, m
	for _, series := range m.Series {
		if series.Fault != nil {
			t.fault = series.Fault
		} else if f := t.field(series); f != nil && !retained {
			s.kept += f.add(series, in.At, maxKept-s.kept)
		}
	}
	return m.Request
}

// field returns the record of a series, or nil if the topic has too many.
func (t *heardTopic) field(series *payload.Series) *field {
	if i := slices.IndexFunc(t.fields, func(f *field) bool { return f.Path == series.Path }); i >= 0 {
		return t.fields[i]
	}
	if len(t.fields) == maxFieldsPerTopic {
		return nil
	}
	f := &field{Series: payload.Series{Path: series.Path, Name: series.Name, Unit: sensing.UnitInName(series.Name)}, length: len(series.Values)}
	t.fields = append(t.fields, f)
	return f
}

// conclude ends the listening, and returns the topics in order.
func (s *Survey) conclude() []*heardTopic {
	topics := slices.SortedFunc(maps.Values(s.topics), func(a, b *heardTopic) int { return strings.Compare(a.name, b.name) })
	tails := map[string][]string{}
	for _, t := range topics {
		tails[path.Dir(t.name)] = append(tails[path.Dir(t.name)], tail(t.name))
	}
	for _, t := range topics {
		s.settleLayout(t)
		t.findSensor(tails[path.Dir(t.name)])
	}
	return topics
}
