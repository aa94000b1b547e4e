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
	Name     string   `key:"name" example:"\"footbridge\""`
	Topic    string   `key:"topic" example:"\"shm/footbridge/{channel}\""`
	Channels []string `key:"channels" example:"[\"a\", \"b\", \"c\"]"`
	RateHz   float64  `key:"sample_rate" example:"100"`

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

	TemperatureTopics []string `key:"temperature_topic" example:"\"shm/footbridge-weather/air\""`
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
	From   time.Time `key:"from" example:"2027-03-01T06:00:00Z"`
	Until  time.Time `key:"until" example:"2027-03-01T18:00:00Z"`
	Reason string    `key:"reason" example:"\"resurfacing\""`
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
		c.Mutes = append(c.Mutes, alerts.Mute(mute))
	}
	for _, channel := range s.Channels {
		c.AmplitudeLimits = append(c.AmplitudeLimits, s.AmplitudeLimit.Of(channel))
	}
	return c
}

func (s *Structure) check(at place) {
	before := len(*at.problems)
	checkName(at, "name", s.Name, `"footbridge"`)
	at.require(s.Topic != "", "topic", `is missing; write it like topic = "shm/footbridge/{channel}"`)
	at.require(len(s.Channels) > 0, "channels", `is missing or empty; write it like channels = ["a", "b", "c"]`)
	at.require(s.RateHz > 0, "sample_rate", "is missing or not above zero; write the samples a second, like sample_rate = 100")
	for _, name := range s.Channels {
		checkName(at, "channels has a name that", name, `"a"`)
		at.require(!strings.Contains(name, ",") || len(s.Channels) > 1, "channels",
			`is one name with commas in it; write a list, like channels = ["a", "b", "c"]`)
	}
	if len(*at.problems) > before || !s.checkWindow(at) {
		return
	}
	s.checkPayload(at)
	s.checkBand(at)
	s.checkAlarms(at)
	s.checkGeometry(at)
	s.checkQuantities(at)
}

func checkName(at place, key, name, example string) {
	switch {
	case strings.TrimSpace(name) == "":
		at.refuse(key, "is missing or empty; write one like %s", example)
	case len(name) > maxNameBytes:
		at.refuse(key, "is longer than %d bytes; shorten it", maxNameBytes)
	case strings.ContainsFunc(name, unicode.IsControl):
		at.refuse(key, "holds a line break, tab or other control character; take it out")
	case strings.TrimSpace(name) != name:
		at.refuse(key, "starts or ends with a space; write %q", strings.TrimSpace(name))
	}
}

// checkWindow puts the settings one by one into a config that is known to be
// valid, so as to learn which key the window package objects to.
func (s *Structure) checkWindow(at place) bool {
	valid := func(key string, rateHz float64, length, every time.Duration) bool {
		err := window.Config{Channels: s.Channels, RateHz: rateHz, Length: length, Every: every}.Validate()
		return at.require(err == nil, key, "is impossible: %v", err)
	}
	return valid("channels", 100, time.Minute, time.Minute) &&
		valid("sample_rate", s.RateHz, time.Duration(2*window.MinSamples/s.RateHz*float64(time.Second)), time.Minute) &&
		valid("window", s.RateHz, s.Window.Std(), time.Minute) &&
		valid("every", s.RateHz, s.Window.Std(), s.Every.Std())
}

func (s *Structure) checkPayload(at place) {
	at.require(s.Fields.All == "", "fields", `must be a table by channel, like fields = { a = "accel.x" }`)
	checkChannelNames(at, "fields", s.Fields.ByName, s.Channels)
	checkChannelNames(at, "scale", s.Scale.ByName, s.Channels)
	checkChannelNames(at, "unit", s.Unit.ByName, s.Channels)
	at.require(s.TemperatureMaxAge > 0, "temperature_max_age", `must be above zero, like "1h"`)
	err := s.Source().Validate()
	if setting, ok := errors.AsType[*ingest.SettingError](err); ok {
		at.refuse(setting.Setting, "%s", setting.Problem)
	} else if err != nil {
		at.refuse("topic:", "%v", err)
	}
}

func checkChannelNames[T any](at place, key string, values map[string]T, channels []string) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		at.require(slices.Contains(channels, name), key,
			"names %q, which is not a channel; write one of %s", name, strings.Join(channels, ", "))
	}
}

// checkForBuiltInBroker refuses topics with a space, for which NATS disconnects the sensor.
func (s *Structure) checkForBuiltInBroker(at place) {
	refuseSpace := func(key, text string) {
		at.require(!strings.Contains(text, " "), key,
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

func (s *Structure) checkBand(at place) {
	nyquistHz := s.RateHz / 2
	at.require(s.MinHz >= 0 && s.MinHz < nyquistHz, "min_frequency",
		"must lie between 0 and %g Hz, which is half of sample_rate", nyquistHz)
	at.require(s.MaxHz == 0 || s.MaxHz > s.MinHz, "max_frequency", "must be above min_frequency, or be left out")
	at.require(s.Method == "" || s.Method == "full" || s.Method == "paper", "method", `must be "full" or "paper"`)
}

func (s *Structure) checkAlarms(at place) {
	at.require(s.Learn > 0, "learn", `must be above zero, like "14d"`)
	at.require(s.LimitPercent >= 0 && s.LimitPercent < 100, "limit_percent", "must lie between 0 and 100, like 5")
	at.require(s.Silence.Std() >= time.Second, "silence", `must be a second or more, like "5m"`)
	checkChannelNames(at, "amplitude_limit", s.AmplitudeLimit.ByName, s.Channels)
	at.require(!slices.ContainsFunc(s.Channels, func(channel string) bool { return s.AmplitudeLimit.Of(channel) < 0 }), "amplitude_limit",
		"must be above zero: it is the peak in either direction, in the channels' unit")
	at.require(len(s.Conditions) <= alerts.MaxConditions, "conditions", "has more than %d entries; keep those that matter most", alerts.MaxConditions)
	for name := range s.Conditions {
		checkName(at, "conditions has a name that", name, "water_level")
	}
	for i, mute := range s.Mutes {
		at := at.element("mute", i, "")
		if at.require(!mute.From.IsZero(), "from", "is missing; write it like from = 2027-03-01T06:00:00Z") {
			at.require(mute.Until.After(mute.From), "until", "is missing or not after from; write when the work ends")
		}
	}
}
