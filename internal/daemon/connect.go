package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/internal/config"
	"modald/internal/mqtt/conn"
	"modald/internal/mqtt/topic"
	"modald/sink"
)

const (
	trialTimeout = 20 * time.Second
	// subscriptionRefused is MQTT's return code for it.
	subscriptionRefused = 0x80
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
	var trials []*Trial
	var running sync.WaitGroup
	start := func(what string, try func() (string, error)) {
		trial := &Trial{What: what}
		trials = append(trials, trial)
		running.Go(func() { trial.Note, trial.Err = try() })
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
	for _, d := range destinationsOf(c, settings, "") {
		start(d.Name, func() (string, error) {
			if idle && d.Name == config.AlarmTopicName {
				return "not tried, since the built-in broker is not running", nil
			}
			return tryDestination(ctx, d, sendTest, c.Name)
		})
	}
	running.Wait()
	outcomes := make([]Trial, len(trials))
	for i, trial := range trials {
		outcomes[i] = *trial
	}
	return outcomes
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
		token := client.Subscribe(pattern.Filter(), 0, func(mqtt.Client, mqtt.Message) {})
		if err := client.Wait(ctx, token); err != nil {
			return "", err
		}
		if token.(*mqtt.SubscribeToken).Result()[pattern.Filter()] == subscriptionRefused {
			return "", fmt.Errorf("it refuses a subscription to %s; let this user read that topic", pattern.Filter())
		}
	}
	if c.MQTT.BuiltIn() {
		return "a broker answers there; unless it is this daemon's own, write broker in place of listen", nil
	}
	return "connected and subscribed", nil
}

func tryDestination(ctx context.Context, d destination, sendTest bool, daemon string) (string, error) {
	s, err := d.table.Sink()
	if err != nil {
		return "", err
	}
	defer s.Close()
	switch err := s.Check(ctx); {
	case err != nil:
		return "", err
	case d.Archive:
		return "takes writes to the bucket", nil
	case !sendTest:
		return "no fault found; only --send-test proves that messages arrive", nil
	}
	refused, err := s.Send(ctx, sink.Trial(daemon, time.Now().UTC()))
	if err == nil && len(refused) > 0 {
		err = errors.New("it refused the test message: " + refused[0].Reason)
	}
	return "took the test message", err
}
