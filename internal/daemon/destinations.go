package daemon

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"modald/ingest"
	"modald/internal/config"
	"modald/internal/outbox"
	"modald/sink"
)

// destination is one table of the config that names a place to send to.
type destination struct {
	outbox.Destination
	table config.SinkTable
}

// alarmTopic is the MQTT feed, which draws on more than its own table.
type alarmTopic struct{ Options sink.MQTTOptions }

func (a alarmTopic) Sink() (sink.Sink, error) { return sink.NewMQTT(a.Options) }

// destinationsOf lists the config's destinations, without their sinks. An empty
// clientID is for a visitor, which must leave the daemon's session and status alone.
func destinationsOf(c *config.Config, broker ingest.Broker, clientID string) []destination {
	var all []destination
	addFeed := func(name string, d config.Delivery, table config.SinkTable) {
		all = append(all, destination{outbox.Destination{
			Name: name, MinSeverity: d.MinSeverity, Remind: d.Remind.Every.Std(), RemindFrom: d.Remind.From,
			After: d.After.Std(), AlarmURL: c.HTTP.AlarmURL(""),
		}, table})
	}
	if c.InfluxDB != nil {
		all = append(all, destination{outbox.Destination{Name: config.InfluxDBName, Archive: true}, *c.InfluxDB})
	}
	if a := c.MQTT.Alarms; a != nil {
		options := sink.MQTTOptions{
			Brokers: broker.Brokers, Username: broker.Username, Password: broker.Password, TLS: broker.TLS, Keepalive: broker.Keepalive,
			Topic: a.Topic, Daemon: c.Name,
		}
		if clientID != "" {
			options.ClientID, options.StatusTopic = clientID+"-feed", a.StatusTopic
		}
		addFeed(config.AlarmTopicName, a.Delivery, alarmTopic{options})
	}
	for _, w := range c.Webhooks {
		addFeed(w.Name, w.Delivery, w)
	}
	for _, n := range c.Notifiers {
		addFeed(n.Name, n.Delivery, n)
	}
	return all
}

// openDestinations gives each destination its sink: the one it had in old, if its table is unchanged.
func openDestinations(c *config.Config, l *link, old *parts) ([]destination, error) {
	all := destinationsOf(c, l.settings, l.clientID)
	for i, next := range all {
		kept := slices.IndexFunc(old.destinations, func(o destination) bool {
			return o.Name == next.Name && config.Same(o.table, next.table) && (o.Name != config.AlarmTopicName || l == old.link)
		})
		if kept >= 0 {
			all[i].Sink = old.destinations[kept].Sink
			continue
		}
		var err error
		if all[i].Sink, err = next.table.Sink(); err != nil {
			return nil, fmt.Errorf("destination %s: %w", next.Name, err)
		}
	}
	return all, nil
}

func (d *Daemon) setDestinations(all []destination) {
	destinations := make([]outbox.Destination, len(all))
	for i := range all {
		destinations[i] = all[i].Destination
	}
	d.outbox.Set(destinations, d.muted)
}

// muted is also true of a structure that is not running, whose maintenance period is not known.
func (d *Daemon) muted(structure string) bool {
	s := d.current.Load().byName[structure]
	if s == nil {
		return true
	}
	mute, now := s.pipeline.State().Mute, time.Now()
	return mute != nil && !now.Before(mute.From) && now.Before(mute.Until)
}

// watchDelivery raises the alarms about broken destinations and keeps up the heartbeat, until ctx ends.
func (d *Daemon) watchDelivery(ctx context.Context) {
	heart := heartbeat{store: d.store, log: d.log}
	defer heart.stop()
	eachSecond(ctx, func() {
		unheard := d.outbox.Watch(time.Now())
		heart.tick(ctx, d.current.Load().config.Heartbeat, cmp.Or(d.Health(), unheard))
	})
}
