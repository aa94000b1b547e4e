package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/alerts"
	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/topic"
	"modald/internal/base/parallel"
	"modald/internal/config"
	"modald/internal/outbox"
	"modald/sink"
)

const (
	trialTimeout = 20 * time.Second
	// echoTimeout is how long a broker that has acknowledged a message has to pass it on.
	echoTimeout = 5 * time.Second
)

// Trial is the outcome of trying one thing that a config names.
type Trial struct {
	What string
	// Note says what was found, unless there is an Err.
	Note string
	Err  error
}

// Try tries every broker and destination, all at once. It opens no store and
// uses a client id of its own, so a running daemon is not disturbed. With
// sendTest, each feed is sent a test message.
func Try(ctx context.Context, c *config.Config, sendTest bool) []Trial {
	ctx, cancel := context.WithTimeout(ctx, trialTimeout)
	defer cancel()
	settings := c.ClientSettings()
	var trials []Trial
	running := parallel.Queue{Depth: math.MaxInt}
	start := func(what string, try func() (string, error)) {
		running.Go(func() func() {
			note, err := try()
			return func() { trials = append(trials, Trial{what, note, err}) }
		})
	}
	idle := c.MQTT.BuiltIn() && portIsFree(c.MQTT.Listen)
	for _, url := range settings.Brokers {
		one := settings
		one.Brokers = []string{url}
		start("broker "+one.String(), func() (string, error) {
			if idle {
				return "built in, and its port is free", nil
			}
			return tryBroker(ctx, one, c)
		})
	}
	destinations, tables := destinationsOf(c, settings, "")
	for i, d := range destinations {
		start(d.Name, func() (note string, err error) {
			if idle && d.Name == config.AlarmTopicName {
				return "not tried, since the built-in broker is not running", nil
			}
			if d.Sink, err = tables[i].Sink(); err != nil {
				return "", err
			}
			defer d.Sink.Close()
			if sendTest && d.Name == config.AlarmTopicName {
				return tryAlarmTopic(ctx, settings, d, c)
			}
			return tryDestination(ctx, d, sendTest, sink.Trial(c.Name, time.Now()))
		})
	}
	if c.Heartbeat != nil {
		start("heartbeat", func() (string, error) {
			if !sendTest {
				return "not tried, since a request would count as a beat; --send-test makes one", nil
			}
			return "took a beat", beat(ctx, c.Heartbeat)
		})
	}
	running.Wait()
	return trials
}

func portIsFree(address string) bool {
	listener, err := net.Listen("tcp", address)
	return err == nil && listener.Close() == nil
}

func tryBroker(ctx context.Context, settings conn.Settings, c *config.Config) (string, error) {
	client, err := conn.Dial(ctx, settings, conn.UniqueID("check"), nil)
	if err != nil {
		return "", err
	}
	defer client.Close()
	for _, s := range c.Structures {
		pattern, err := topic.Parse(s.Topic)
		if err != nil {
			return "", err
		}
		if refused, err := client.SubscribeAll(ctx, []string{pattern.Filter()}, 0); err != nil {
			return "", err
		} else if len(refused) > 0 {
			return "", fmt.Errorf("it refuses a subscription to %s; let this user read that topic", pattern.Filter())
		}
	}
	if c.MQTT.BuiltIn() {
		return "a broker answers there; unless it is this daemon's own, write broker in place of listen", nil
	}
	return "connected and subscribed", nil
}

func tryDestination(ctx context.Context, d outbox.Destination, sendTest bool, trial sink.Entry) (string, error) {
	switch err := d.Sink.Check(ctx); {
	case err != nil:
		return "", err
	case d.Archive:
		return "takes writes to the bucket", nil
	case !sendTest:
		return "no fault found; only --send-test proves that messages arrive", nil
	}
	trial.Change.Alarm.URL, _, _ = strings.Cut(d.AlarmURL, "#")
	var served, failures []string
	for _, recipient := range sink.Recipients(d.Sink) {
		refused, err := recipient.Sink.Send(ctx, trial)
		if err == nil && len(refused) > 0 {
			err = errors.New("it refused the test message: " + refused[0].Reason)
		}
		switch {
		case err != nil:
			failures = append(failures, strings.TrimPrefix(recipient.Name+": "+err.Error(), ": "))
		case recipient.Name != "":
			served = append(served, recipient.Name)
		}
	}
	if len(failures) > 0 {
		return "", errors.New(strings.Join(failures, "; "))
	}
	return strings.TrimSuffix("took the test message for "+strings.Join(served, ", "), " for "), nil
}

// tryAlarmTopic listens for its own test message, since a broker also
// acknowledges a message that its access rules make it throw away.
func tryAlarmTopic(ctx context.Context, settings conn.Settings, d outbox.Destination, c *config.Config) (string, error) {
	name, trial := c.MQTT.Alarms.Topic, sink.Trial(c.Name, time.Now())
	heard, hear := context.WithCancel(context.Background())
	defer hear()
	listener, err := conn.Dial(ctx, settings, conn.UniqueID("check"), func(options *mqtt.ClientOptions) {
		options.SetDefaultPublishHandler(func(_ mqtt.Client, message mqtt.Message) {
			var got alerts.Change
			if json.Unmarshal(message.Payload(), &got) == nil && got.Time.Equal(trial.Change.Time) {
				hear()
			}
		})
	})
	if err != nil {
		return "", err
	}
	defer listener.Close()
	refused, err := listener.SubscribeAll(ctx, []string{name}, 1)
	if err != nil {
		return "", err
	}
	if _, err := tryDestination(ctx, d, true, trial); err != nil {
		return "", err
	}
	if len(refused) > 0 {
		return "", fmt.Errorf("the broker acknowledged the test message, but this user may not listen for it, so it may not have gone out; let the user read %s", name)
	}
	select {
	case <-heard.Done():
		return "the test message came back from the broker", nil
	case <-time.After(echoTimeout):
	case <-ctx.Done():
	}
	return "", fmt.Errorf("the broker acknowledged the test message but did not pass it on; let this user write and read %s", name)
}
