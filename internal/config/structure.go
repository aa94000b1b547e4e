package config

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"modald/alerts"
	"modald/identify"
	"modald/ingest"
	"modald/internal/base/mqtt/topic"
	"modald/window"
)

const maxNameBytes = 200

// Structure is one bridge, tower or building.
type Structure struct {
	Name     string  `key:"name" example:"\"footbridge\""`
	Topic    string  `key:"topic" example:"\"shm/footbridge/{channel}\""`
	Channels List    `key:"channels" example:"[\"a\", \"b\", \"c\"]"`
	RateHz   float64 `key:"sample_rate" example:"100"`

	Window Duration `key:"window" example:"\"10m\""`
	Every  Duration `key:"every" example:"\"1m\""`
	MinHz  float64  `key:"min_frequency" example:"0.5"`
	MaxHz  float64  `key:"max_frequency" example:"20"`
	Method string   `key:"method" example:"\"paper\""`

	Learn          Duration            `key:"learn" example:"\"14d\""`
	LimitPercent   float64             `key:"limit_percent" example:"5"`
	AmplitudeLimit PerChannel[float64] `key:"amplitude_limit" example:"0.7"`
	Silence        Duration            `key:"silence" example:"\"5m\""`
	Mutes          []Mute              `key:"mute"`

	TemperatureTopics List     `key:"temperature_topic" example:"\"shm/footbridge-weather/air\""`
	TemperaturePath   string   `key:"temperature_path" example:"\"sensor.celsius\""`
	TemperatureMaxAge Duration `key:"temperature_max_age" example:"\"1h\""`
	// Conditions holds the topic of each measured cause besides temperature.
	Conditions map[string]string `key:"conditions" example:"{ water_level = \"dam/level\" }"`

	Sensors map[string]Sensor `key:"sensors" example:"{ a = { at = [9, 0, 0], direction = \"z\" } }"`
	Model   *Model            `key:"model"`
	Cables  map[string]Cable  `key:"cables" example:"{ a = { length_m = 82, mass_kg_m = 61 } }"`
	Limits  Limits            `key:"limits"`

	Format     ingest.Format       `key:"format" example:"\"json\""`
	ByteOrder  ingest.ByteOrder    `key:"byte_order" example:"\"little\""`
	TimePath   string              `key:"time_path" example:"\"header.stamp\""`
	TimeUnit   ingest.TimeUnit     `key:"time_unit" example:"\"ms\""`
	ValuesPath string              `key:"values_path" example:"\"body.samples\""`
	Fields     PerChannel[string]  `key:"fields" example:"{ a = \"accel.x\" }"`
	Scale      PerChannel[float64] `key:"scale" example:"0.001"`
	Unit       PerChannel[string]  `key:"unit" example:"\"g\""`
}

// Mute is a planned maintenance period.
type Mute struct {
	From   Instant `key:"from" example:"2027-03-01T06:00:00Z"`
	Until  Instant `key:"until" example:"2027-03-01T18:00:00Z"`
	Reason string  `key:"reason" example:"\"resurfacing\""`
}

// Sources returns what ingest needs to know of every structure.
func (c *Config) Sources() []ingest.Source {
	sources := make([]ingest.Source, len(c.Structures))
	for i, s := range c.Structures {
		sources[i] = s.Source()
	}
	return sources
}

// Source returns the structure's settings for ingest.
func (s Structure) Source() ingest.Source {
	channels := make([]ingest.Channel, len(s.Channels))
	for i, name := range s.Channels {
		channels[i] = ingest.Channel{Name: name, Field: s.Fields.Of(name), Scale: s.Scale.Of(name)}
	}
	var conditions []ingest.Condition
	for _, name := range slices.Sorted(maps.Keys(s.Conditions)) {
		conditions = append(conditions, ingest.Condition{Name: name, Topic: s.Conditions[name]})
	}
	return ingest.Source{
		Structure: s.Name, Topic: s.Topic, Channels: channels, RateHz: s.RateHz,
		Format: s.Format, ByteOrder: s.ByteOrder, TimePath: s.TimePath, TimeUnit: s.TimeUnit, ValuesPath: s.ValuesPath,
		TemperatureTopics: s.TemperatureTopics, TemperaturePath: s.TemperaturePath, Conditions: conditions,
	}
}

// WindowConfig returns the structure's settings for window.
func (s Structure) WindowConfig() window.Config {
	return window.Config{Channels: s.Channels, RateHz: s.RateHz, Length: s.Window.Std(), Every: s.Every.Std()}
}

// IdentifyOptions returns the structure's settings for identify.
func (s Structure) IdentifyOptions() identify.Options {
	return identify.Options{MinHz: s.MinHz, MaxHz: s.MaxHz, Paper: s.Method == "paper"}
}

// AlertsConfig returns the structure's settings for alerts.
func (s Structure) AlertsConfig() alerts.Config {
	c := alerts.Config{
		Structure: s.Name, Channels: s.Channels, RateHz: s.RateHz, Window: s.Window.Std(), Every: s.Every.Std(),
		Learn: s.Learn.Std(), LimitPercent: s.LimitPercent, Silence: s.Silence.Std(), Thermometers: s.TemperatureTopics,
		Limits: s.limits(),
	}
	if locator := s.Locator(); locator != nil {
		c.Locator = locator
	}
	for _, condition := range s.Source().Conditions {
		c.Conditions = append(c.Conditions, alerts.Condition{Name: condition.Name, Topic: condition.Topic})
	}
	for _, mute := range s.Mutes {
		c.Mutes = append(c.Mutes, alerts.Mute{From: mute.From.Time, Until: mute.Until.Time, Reason: mute.Reason})
	}
	for _, channel := range s.Channels {
		c.AmplitudeLimits = append(c.AmplitudeLimits, s.AmplitudeLimit.Of(channel))
	}
	return c
}

func (s *Structure) check(p *problems, at place) {
	before := len(*p)
	checkName(p, at, "name", s.Name, `"footbridge"`)
	p.require(s.Topic != "", at, "topic", `is missing; write it like topic = "shm/footbridge/{channel}"`)
	p.require(len(s.Channels) > 0, at, "channels", `is missing or empty; write it like channels = ["a", "b", "c"]`)
	p.require(s.RateHz > 0, at, "sample_rate", "is missing or not above zero; write the samples a second, like sample_rate = 100")
	for _, name := range s.Channels {
		checkName(p, at, "channels has a name that", name, `"a"`)
		p.require(!strings.Contains(name, ",") || len(s.Channels) > 1, at, "channels",
			`is one name with commas in it; write a list, like channels = ["a", "b", "c"]`)
	}
	if len(*p) > before || !s.checkWindow(p, at) {
		return
	}
	s.checkPayload(p, at)
	s.checkBand(p, at)
	s.checkAlarms(p, at)
	s.checkGeometry(p, at)
	s.checkQuantities(p, at)
}

func checkName(p *problems, at place, key, name, example string) {
	switch {
	case strings.TrimSpace(name) == "":
		p.add(at, key, "is missing or empty; write one like %s", example)
	case len(name) > maxNameBytes:
		p.add(at, key, "is longer than %d bytes; shorten it", maxNameBytes)
	case strings.ContainsFunc(name, unicode.IsControl):
		p.add(at, key, "holds a line break, tab or other control character; take it out")
	case strings.TrimSpace(name) != name:
		p.add(at, key, "starts or ends with a space; write %q", strings.TrimSpace(name))
	}
}

// checkWindow puts the settings one by one into a config that is known to be
// valid, so as to learn which key the window package objects to.
func (s *Structure) checkWindow(p *problems, at place) bool {
	trial := window.Config{Channels: s.Channels, RateHz: 100, Length: time.Minute, Every: time.Minute}
	valid := func(key string) bool {
		err := trial.Validate()
		return p.require(err == nil, at, key, "is impossible: %v", err)
	}
	if !valid("channels") {
		return false
	}
	trial.RateHz, trial.Length = s.RateHz, time.Duration(2*window.MinSamples/s.RateHz*float64(time.Second))
	if !valid("sample_rate") {
		return false
	}
	if trial.Length = s.Window.Std(); !valid("window") {
		return false
	}
	trial.Every = s.Every.Std()
	return valid("every")
}

func (s *Structure) checkPayload(p *problems, at place) {
	p.require(s.Fields.All == "", at, "fields", `must be a table by channel, like fields = { a = "accel.x" }`)
	checkChannelNames(p, at, "fields", s.Fields.ByName, s.Channels)
	checkChannelNames(p, at, "scale", s.Scale.ByName, s.Channels)
	checkChannelNames(p, at, "unit", s.Unit.ByName, s.Channels)
	p.require(s.TemperatureMaxAge > 0, at, "temperature_max_age", `must be above zero, like "1h"`)
	err := s.Source().Validate()
	if setting, ok := errors.AsType[*ingest.SettingError](err); ok {
		p.add(at, setting.Setting, "%s", setting.Problem)
	} else if err != nil {
		p.add(at, "topic:", "%v", err)
	}
}

func checkChannelNames[T any](p *problems, at place, key string, values map[string]T, channels []string) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		p.require(slices.Contains(channels, name), at, key,
			"names %q, which is not a channel; write one of %s", name, strings.Join(channels, ", "))
	}
}

// checkForBuiltInBroker refuses topics with a space, for which NATS disconnects the sensor.
func (s *Structure) checkForBuiltInBroker(p *problems, at place) {
	refuseSpace := func(key, text string) {
		p.require(!strings.Contains(text, " "), at, key,
			"puts a space in a topic, which the built-in broker does not take; write %q, or name another broker in mqtt.broker",
			strings.ReplaceAll(text, " ", "-"))
	}
	refuseSpace("topic", s.Topic)
	for _, name := range s.TemperatureTopics {
		refuseSpace("temperature_topic", name)
	}
	for _, name := range s.Conditions {
		refuseSpace("conditions", name)
	}
	if pattern, err := topic.Parse(s.Topic); err == nil && pattern.NamesChannel() {
		for _, name := range s.Channels {
			if s.Fields.Of(name) == "" {
				refuseSpace("channels", name)
			}
		}
	}
}

func (s *Structure) checkBand(p *problems, at place) {
	nyquistHz := s.RateHz / 2
	p.require(s.MinHz >= 0 && s.MinHz < nyquistHz, at, "min_frequency",
		"must lie between 0 and %g Hz, which is half of sample_rate", nyquistHz)
	p.require(s.MaxHz == 0 || s.MaxHz > s.MinHz, at, "max_frequency", "must be above min_frequency, or be left out")
	p.require(s.Method == "" || s.Method == "full" || s.Method == "paper", at, "method", `must be "full" or "paper"`)
}

func (s *Structure) checkAlarms(p *problems, at place) {
	p.require(s.Learn > 0, at, "learn", `must be above zero, like "14d"`)
	p.require(s.LimitPercent >= 0 && s.LimitPercent < 100, at, "limit_percent", "must lie between 0 and 100, like 5")
	p.require(s.Silence.Std() >= time.Second, at, "silence", `must be a second or more, like "5m"`)
	checkChannelNames(p, at, "amplitude_limit", s.AmplitudeLimit.ByName, s.Channels)
	p.require(!slices.ContainsFunc(s.Channels, func(channel string) bool { return s.AmplitudeLimit.Of(channel) < 0 }), at, "amplitude_limit",
		"must be above zero: it is the peak in either direction, in the channels' unit")
	p.require(len(s.Conditions) <= alerts.MaxConditions, at, "conditions", "has more than %d entries; keep those that matter most", alerts.MaxConditions)
	for name := range s.Conditions {
		checkName(p, at, "conditions has a name that", name, "water_level")
	}
	for i, mute := range s.Mutes {
		at := at.element("mute", i, "")
		if p.require(!mute.From.IsZero(), at, "from", "is missing; write it like from = 2027-03-01T06:00:00Z") {
			p.require(mute.Until.After(mute.From.Time), at, "until", "is missing or not after from; write when the work ends")
		}
	}
}
