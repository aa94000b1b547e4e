// Package publish sends samples to a broker in the native payload, at any speed.
package publish

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/topic"
)

const (
	// Mosquitto acknowledges a publisher even while it drops what no longer fits
	// a subscriber's queue of 1,000 messages, so its acknowledgements cannot set
	// the pace. At these ceilings a subscriber may stall for a second and lose nothing.
	maxMessagesPerSecond = 1000
	maxBytesPerSecond    = 8 << 20
	// maxBurst is how much lost time a publisher may make up at once.
	maxBurst = 50 * time.Millisecond
	// maxInFlight stays within what Mosquitto takes unacknowledged.
	maxInFlight = 20
	ackTimeout  = 30 * time.Second
	// wildcardFiller stands in for + and # in a subscriber's topic pattern.
	wildcardFiller = "modald"
)

// Config says where samples go, and how fast.
type Config struct {
	Broker conn.Settings
	// Topic with {channel} gets one message a channel; without, one for all.
	Topic    string
	Channels []string
	RateHz   float64
	// Speed is seconds of samples for each second of wall time. Zero means as
	// fast as a subscriber can safely be expected to follow.
	Speed float64
}

// Publisher sends one structure's samples at QoS 1, from one goroutine.
type Publisher struct {
	config   Config
	conn     *conn.Conn
	topics   []string // of each channel
	inFlight []flight

	firstSample, began time.Time
	nextSend           time.Time
}

// flight is a message that the broker has yet to acknowledge.
type flight struct {
	topic string
	body  []byte
	token mqtt.Token
}

// BlockLength returns a second, or up to ten where the ceiling on messages
// would otherwise hold the speed down. High rates get less, to keep messages small.
func (c Config) BlockLength() time.Duration {
	const longestSeconds, mostValues = 10, 50_000
	seconds := float64(longestSeconds)
	if c.Speed > 0 {
		seconds = min(seconds, math.Ceil(2*c.Speed*float64(len(c.Channels))/maxMessagesPerSecond))
	}
	seconds = min(seconds, mostValues/c.RateHz/float64(len(c.Channels)))
	return time.Duration(seconds * float64(time.Second))
}

// Connect checks the config and connects to the broker.
func Connect(ctx context.Context, config Config) (*Publisher, error) {
	p := &Publisher{config: config}
	for _, channel := range config.Channels {
		name, err := topicOf(config.Topic, channel)
		if err != nil {
			return nil, err
		}
		p.topics = append(p.topics, name)
	}
	var err error
	p.conn, err = conn.Dial(ctx, config.Broker, conn.UniqueID("pub"), nil)
	return p, err
}

// topicOf returns a topic on which a subscriber to the pattern receives the channel.
func topicOf(pattern, channel string) (string, error) {
	parsed, err := topic.Parse(pattern)
	if err != nil {
		return "", fmt.Errorf("the topic %w", err)
	}
	return parsed.Expand(channel, wildcardFiller)
}

// Samples sends one block, with a slice for each channel, once the time of its
// last sample has come. A nil channel is not sent, and a NaN leaves a gap.
func (p *Publisher) Samples(ctx context.Context, start time.Time, channels [][]float64) error {
	if len(channels) != len(p.config.Channels) {
		return fmt.Errorf("got samples of %d channels for %d names", len(channels), len(p.config.Channels))
	}
	if err := p.awaitBlock(ctx, start, channels); err != nil {
		return err
	}
	sendShared := func(at time.Time, members ...[]byte) error {
		return p.send(ctx, p.topics[0], encode(at, "values", fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte{','}))))
	}
	var whole [][]byte // The channels with no gap share one message.
	for i, values := range channels {
		name, _ := json.Marshal(p.config.Channels[i]) // a string always encodes
		for from, to := 0, 0; from < len(values); from = to + 1 {
			to = from + finiteRun(values[from:])
			var err error
			switch at, list := start.Add(payload.Span(from, p.config.RateHz)), encodeValues(values[from:to]); {
			case to == from:
			case topic.Pattern(p.config.Topic).NamesChannel():
				err = p.send(ctx, p.topics[i], encode(at, "values", list))
			case to-from == len(values):
				whole = append(whole, fmt.Appendf(nil, "%s:%s", name, list))
			default:
				err = sendShared(at, fmt.Appendf(nil, "%s:%s", name, list))
			}
			if err != nil {
				return err
			}
		}
	}
	if whole == nil {
		return nil
	}
	return sendShared(start, whole...)
}

// Temperature sends one reading with its time.
func (p *Publisher) Temperature(ctx context.Context, filter string, at time.Time, celsius float64) error {
	name, err := topicOf(filter, "")
	if err != nil {
		return fmt.Errorf("sending a temperature: %w", err)
	}
	return p.send(ctx, name, encode(at, "temperature", fmt.Appendf(nil, "%.2f", celsius)))
}

// Close waits until the broker has acknowledged everything, and disconnects.
func (p *Publisher) Close(ctx context.Context) error {
	err := p.awaitAcks(ctx, 0)
	p.conn.Close()
	return err
}

func (p *Publisher) awaitBlock(ctx context.Context, start time.Time, channels [][]float64) error {
	if p.began.IsZero() {
		p.firstSample, p.began = start, time.Now()
	}
	if p.config.Speed <= 0 {
		return ctx.Err()
	}
	longest := 0
	for _, values := range channels {
		longest = max(longest, len(values))
	}
	elapsed := start.Sub(p.firstSample) + payload.Span(longest, p.config.RateHz)
	return sleepUntil(ctx, p.began.Add(time.Duration(float64(elapsed)/p.config.Speed)))
}

func (p *Publisher) send(ctx context.Context, name string, body []byte) error {
	if earliest := time.Now().Add(-maxBurst); p.nextSend.Before(earliest) {
		p.nextSend = earliest
	}
	if err := sleepUntil(ctx, p.nextSend); err != nil {
		return err
	}
	p.nextSend = p.nextSend.Add(max(time.Second/maxMessagesPerSecond, time.Second*time.Duration(len(body))/maxBytesPerSecond))
	p.inFlight = append(p.inFlight, flight{name, body, p.conn.Publish(name, 1, false, body)})
	return p.awaitAcks(ctx, maxInFlight-1)
}

// awaitAcks returns when at most allowed messages are unacknowledged. It rides
// out a broker's restart, and sends again what was in flight.
func (p *Publisher) awaitAcks(ctx context.Context, allowed int) error {
	ctx, cancel := context.WithTimeoutCause(ctx, ackTimeout, errors.New("the broker has stopped acknowledging messages"))
	defer cancel()
	for len(p.inFlight) > allowed || len(p.inFlight) > 0 && p.conn.Err() != nil {
		if err := p.conn.Wait(ctx, p.inFlight[0].token); err == nil {
			p.inFlight = p.inFlight[1:]
		} else if err := p.reconnect(ctx, err); err != nil {
			return err
		}
	}
	return nil
}

// reconnect dials until ctx ends, and then returns the last failure.
func (p *Publisher) reconnect(ctx context.Context, failure error) error {
	for sleepUntil(ctx, time.Now().Add(conn.RetryDelay)) == nil {
		p.conn.Close()
		client, err := conn.Dial(ctx, p.config.Broker, conn.UniqueID("pub"), nil)
		if err != nil {
			if ctx.Err() == nil {
				failure = err
			}
			continue
		}
		p.conn = client
		for i, f := range p.inFlight {
			p.inFlight[i].token = client.Publish(f.topic, 1, false, f.body)
		}
		return nil
	}
	return failure
}

func sleepUntil(ctx context.Context, when time.Time) error {
	if wait := time.Until(when); wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
