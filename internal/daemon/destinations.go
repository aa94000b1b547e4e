package daemon

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"modald/ingest"
	"modald/internal/config"
	"modald/internal/outbox"
	"modald/sink"
)

// alarmTopic is the MQTT feed, which draws on more than its own table.
type alarmTopic struct{ Options sink.MQTTOptions }

func (a alarmTopic) Sink() (sink.Sink, error) { return sink.NewMQTT(a.Options) }

// destinationsOf lists the config's destinations, without their sinks, and the table that makes each sink.
// An empty clientID is for a visitor, which must leave the daemon's session and status alone.
func destinationsOf(c *config.Config, broker ingest.Broker, clientID string) (all []outbox.Destination, tables []config.SinkTable) {
	addFeed := func(name string, d config.Delivery, table config.SinkTable) {
		tables = append(tables, table)
		all = append(all, outbox.Destination{
			Name: name, MinSeverity: d.MinSeverity, Remind: d.Remind.Every.Std(), RemindFrom: d.Remind.From,
			After: d.After.Std(), AlarmURL: c.HTTP.AlarmURL(""),
		})
	}
	if c.InfluxDB != nil {
		all, tables = append(all, outbox.Destination{Name: config.InfluxDBName, Archive: true}), append(tables, *c.InfluxDB)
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
	return all, tables
}

// openDestinations gives each destination its sink: the one it had in old, if its table is unchanged.
func (p *parts) openDestinations(old *parts) (err error) {
	p.destinations, p.tables = destinationsOf(p.config, p.link.settings, p.link.clientID)
	for i, next := range p.destinations {
		was := slices.IndexFunc(old.destinations, func(o outbox.Destination) bool { return o.Name == next.Name })
		if was >= 0 && config.Same(old.tables[was], p.tables[i]) && (next.Name != config.AlarmTopicName || p.link == old.link) {
			p.destinations[i].Sink = old.destinations[was].Sink
		} else if p.destinations[i].Sink, err = p.tables[i].Sink(); err != nil {
			return fmt.Errorf("destination %s: %w", next.Name, err)
		}
	}
	return nil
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

// watchDelivery raises the alarms about broken destinations and keeps up the heartbeat, in the background.
func (d *Daemon) watchDelivery() {
	heart := heartbeat{store: d.store, log: d.log}
	var beating sync.Mutex
	d.eachSecond(func() {
		unheard := d.outbox.Watch(time.Now())
		if beating.TryLock() { // A slow reply must not hold up the watch.
			d.background.Go(func() {
				defer beating.Unlock()
				heart.tick(d.running, d.current.Load().config.Heartbeat, cmp.Or(d.Health(), unheard))
			})
		}
	})
}
