// Package survey works out what the sensors on a broker send, and proposes a config for them.
package survey

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/internal/mqtt/conn"
	"modald/internal/mqtt/payload"
)

// A busy broker must not exhaust the memory.
const (
	maxTopics         = 5000
	maxFieldsPerTopic = 256
)

// Survey gathers messages. It is for one goroutine.
type Survey struct {
	options payload.Options
	decoder *payload.Decoder
	topics  map[string]*heardTopic
	// unheard counts the messages on topics beyond maxTopics.
	unheard int
}

// heardTopic is what came on one topic.
type heardTopic struct {
	name               string
	messages, retained int
	format             payload.Format
	describes          bool
	fault              *payload.Fault
	fields             []*field
	// last is the last message that could be read.
	last payload.Message
	// thermometer is set if the topic's messages read as temperatures.
	thermometer bool
}

// New returns an empty survey that reads messages with the given options.
func New(options payload.Options) *Survey {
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
		t = &heardTopic{name: in.Topic, describes: s.decoder.Describes(in.Topic)}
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
	m, fault := s.decoder.Decode(in, 0)
	if fault != nil {
		t.fault = fault
		return m.Request
	}
	t.format, t.last = m.Format, m
	for i := range m.Series {
		if series := &m.Series[i]; series.Fault != nil {
			t.fault = series.Fault
		} else if f := t.field(series); f != nil && !retained {
			f.add(series, in.At)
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
	f := &field{Series: payload.Series{Path: series.Path, Name: series.Name}, length: len(series.Values)}
	t.fields = append(t.fields, f)
	return f
}

func (s *Survey) sortedTopics() []*heardTopic {
	var topics []*heardTopic
	for _, name := range slices.Sorted(maps.Keys(s.topics)) {
		topics = append(topics, s.topics[name])
	}
	return topics
}
