package config

import (
	"cmp"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/base/mqtt/topic"
	"modald/sink"
)

// The names of the destinations of which there is only one. A name keys an outbox.
const (
	InfluxDBName   = "influxdb"
	AlarmTopicName = "mqtt"
)

// AlarmTopic is the MQTT feed of alarms.
type AlarmTopic struct {
	Topic       string `key:"topic" example:"\"modald/gateway-1/alarms\""`
	StatusTopic string `key:"status_topic" example:"\"modald/gateway-1/status\""`
	Delivery
}

// Delivery says which alarms a feed gets, and what it does about one that nobody acknowledges.
type Delivery struct {
	MinSeverity alerts.Severity `key:"min_severity" example:"\"warning\""`
	Remind      Reminder        `key:"remind" example:"\"1h\""`
	After       Duration        `key:"after" example:"\"30m\""`
}

// Reminder says how often an alarm is repeated, or zero for "off", and from which severity on.
type Reminder struct {
	Every Duration
	From  alerts.Severity
}

// decode reads the interval. One that is written applies to every severity.
func (r *Reminder) decode(value any) error {
	*r = Reminder{From: alerts.Info}
	if value == "off" || value == "never" || value == "0" || value == false {
		return nil
	}
	return r.Every.decode(value)
}

func (d Delivery) check(at place) {
	_, err := alerts.ParseSeverity(string(d.MinSeverity))
	at.require(err == nil, "min_severity:", "%v", err)
	at.require(d.Remind.Every == 0 || d.Remind.Every.Std() >= time.Second, "remind", `must be a second or more, like "1h", or "off"`)
}

// InfluxDB is where results and alarms are archived.
type InfluxDB struct {
	URL    string `key:"url" example:"\"http://127.0.0.1:8086\""`
	Org    string `key:"org" example:"\"works\""`
	Bucket string `key:"bucket" example:"\"shm\""`
	Token  Secret `key:"token"`
	Certificates
}

// Feed is what webhooks and notifiers share.
type Feed struct {
	Name string    `key:"name" example:"\"on-call\""`
	URL  SecretURL `key:"url"`
	Delivery
	Certificates
}

// Webhook is a URL that is sent each change of an alarm as JSON.
type Webhook struct {
	Feed
	Token Secret `key:"token"`
}

// Notifier is a mail, chat, push or paging service.
type Notifier struct{ Feed }

// SinkTable is a table that describes a sink.
type SinkTable interface{ Sink() (sink.Sink, error) }

// Sink returns the sink that the table describes. It does not connect.
func (i InfluxDB) Sink() (sink.Sink, error) {
	return sink.NewInflux(sink.InfluxOptions{URL: i.URL, Org: i.Org, Bucket: i.Bucket, Token: i.Token.Reveal(), TLS: i.TLS})
}

// Sink returns the sink that the table describes. It does not connect.
func (w Webhook) Sink() (sink.Sink, error) {
	return sink.NewWebhook(sink.WebhookOptions{URL: w.URL.Reveal(), Token: w.Token.Reveal(), TLS: w.TLS})
}

// Sink returns the sink that the table describes. It does not connect.
func (n Notifier) Sink() (sink.Sink, error) {
	return sink.NewNotifier(sink.NotifierOptions{URL: n.URL.Reveal(), TLS: n.TLS})
}

func (c *Config) checkDestinations(top place) {
	if c.InfluxDB != nil {
		c.InfluxDB.check(top.table("influxdb"))
	}
	if c.MQTT.Alarms != nil {
		c.checkAlarmTopic(top.table("mqtt").table("alarms"))
	}
	taken := map[string]bool{InfluxDBName: true, AlarmTopicName: true}
	for i := range c.Webhooks {
		w := &c.Webhooks[i]
		w.check(top.element("webhook", i, w.Name), taken, w)
	}
	for i := range c.Notifiers {
		n := &c.Notifiers[i]
		n.check(top.element("notify", i, n.Name), taken, n)
	}
}

func (i *InfluxDB) check(at place) {
	i.load(at)
	hasURL := at.require(i.URL != "", "url",
		`is missing; write it like url = "http://127.0.0.1:8086", or remove [influxdb] to keep results locally only`)
	if at.require(i.Bucket != "", "bucket", `is missing; write it like bucket = "shm"`) && hasURL {
		checkSink(at, i)
	}
}

// check is given the table that the feed is part of.
func (f *Feed) check(at place, taken map[string]bool, table SinkTable) {
	f.load(at)
	f.Delivery.check(at)
	checkName(at, "name", f.Name, `"on-call"`)
	at.require(!taken[f.Name], "name", `is that of another destination; give each its own, like name = "on-call"`)
	taken[f.Name] = true
	if at.require(f.URL.Secret != "", "url", "is missing; write url, or url_file if it holds a password or key") {
		checkSink(at, table)
	}
}

func checkSink(at place, table SinkTable) {
	s, err := table.Sink()
	if at.require(err == nil, "url:", "%v", err) {
		s.Close()
	}
}

func (c *Config) checkAlarmTopic(at place) {
	a := c.MQTT.Alarms
	// NATS takes no space or dot in a topic as it stands.
	level := strings.NewReplacer(" ", "-", ".", "-", "/", "-", "+", "-", "#", "-").Replace(c.Name)
	a.Topic = cmp.Or(a.Topic, "modald/"+level+"/alarms")
	a.StatusTopic = cmp.Or(a.StatusTopic, "modald/"+level+"/status")
	a.Delivery.check(at)
	c.checkOwnTopic(at, "topic", a.Topic)
	c.checkOwnTopic(at, "status_topic", a.StatusTopic)
	at.require(a.Topic != a.StatusTopic, "status_topic", "is the same as topic; give each its own")
}

func (c *Config) checkOwnTopic(at place, key, name string) {
	if !at.require(!strings.ContainsAny(name, "+# \x00") && !strings.HasPrefix(name, "$"), key,
		`must be one topic, without +, #, $ or spaces, like "modald/gateway-1/alarms"`) {
		return
	}
	for _, s := range c.Structures {
		pattern, err := topic.Parse(s.Topic)
		at.require(err != nil || !topic.Overlap(pattern.Filter(), name), key,
			"would be read as samples of structure %q; choose a topic outside %s", s.Name, s.Topic)
	}
}
