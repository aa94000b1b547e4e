package ingest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/topic"
)

// Source says where one structure's samples come from and how to read them.
// Only the first four fields are required.
type Source struct {
	Structure string
	// Topic is an MQTT filter in which {channel} may stand for a channel's name.
	// If such a topic's messages hold several fields, the channels are called
	// "<topic's part>.<field>".
	Topic    string
	Channels []Channel
	// RateHz is the nominal sample rate.
	RateHz float64

	Format    Format
	ByteOrder ByteOrder
	// TimePath and ValuesPath lead to a JSON message's time and samples, through keys joined with dots.
	TimePath, ValuesPath string
	TimeUnit             TimeUnit

	// TemperatureTopics are filters that carry temperatures in °C.
	TemperatureTopics []string
	// TemperaturePath names their field, where that is not evident.
	TemperaturePath string

	// Conditions are the other measured causes of a change in frequency.
	Conditions []Condition
}

// Condition is a slowly changing quantity besides temperature, such as a water level.
type Condition struct {
	// Name also picks the field, if the messages hold several.
	Name string
	// Topic is an MQTT filter.
	Topic string
}

// Format is "auto" (or empty), "json", "csv", "influx", "cpsens", "sparkplug",
// "shake", or one of the raw "int16", "int32" and "float32", which "auto" cannot recognise.
type Format string

// ByteOrder is "little" or "big". The raw formats need it.
type ByteOrder string

// TimeUnit is "s", "ms", "us" or "ns", or "none" to ignore the sensor's clock.
// If it is empty, the size of a time tells its unit.
type TimeUnit string

// Channel is one sensor axis.
type Channel struct {
	Name string
	// Field is the channel's name or path in the payload, if that is not Name. Where devices
	// share a topic it starts with the member that tells them apart, as in "device_id=n1.x".
	Field string
	// Scale multiplies every sample. Zero means one.
	Scale float64
}

// SettingError says which setting of a Source is wrong.
type SettingError struct {
	// Setting is in snake case, such as "byte_order".
	Setting string
	// Problem continues a sentence that starts with Setting, and ends with what to write.
	Problem string
}

func (e *SettingError) Error() string { return e.Setting + " " + e.Problem }

func settingf(setting, format string, args ...any) error {
	return &SettingError{setting, fmt.Sprintf(format, args...)}
}

// Validate returns a *SettingError for the first setting that cannot work.
func (s Source) Validate() error {
	if s.Structure == "" {
		return settingf("name", "is empty; give the structure a name")
	}
	pattern, err := topic.Parse(s.Topic)
	if err != nil {
		return settingf("topic", "%v", err)
	}
	if !(s.RateHz > 0) || math.IsInf(s.RateHz, 0) {
		return settingf("sample_rate", "is %g; write the samples a second, such as 100", s.RateHz)
	}
	return cmp.Or(s.validateChannels(pattern), s.validateFormat(), s.validateGauges())
}

func (s Source) validateChannels(pattern topic.Pattern) error {
	if len(s.Channels) == 0 {
		return settingf("channels", `is empty; list the sensors' names, such as ["a", "b"]`)
	}
	for i, c := range s.Channels {
		if c.Name == "" {
			return settingf("channels", "has an empty name; remove it")
		}
		if math.IsNaN(c.Scale) || math.IsInf(c.Scale, 0) {
			return settingf("scale", "of %q is %g; write a finite number", c.Name, c.Scale)
		}
		if _, err := pattern.Expand(c.Name, "any"); err != nil && c.Field == "" {
			return settingf("channels", "does not fit the topic: %v", err)
		}
		for _, other := range s.Channels[:i] {
			if other.Name == c.Name {
				return settingf("channels", "has %q twice; give each channel its own name", c.Name)
			}
			if !pattern.NamesChannel() && other.field() == c.field() {
				return settingf("fields", "gives %q to both %q and %q; give each channel its own field", c.field(), other.Name, c.Name)
			}
		}
	}
	return nil
}

func (c Channel) field() string { return cmp.Or(c.Field, c.Name) }

func (s Source) validateFormat() error {
	format := payload.Format(s.Format)
	mayBeJSON := format == "" || format == payload.Auto || format == payload.JSON
	switch {
	case format != "" && !slices.Contains(payload.Formats(), format):
		return settingf("format", "%q is unknown; write one of %q", format, payload.Formats())
	case format.Raw() && s.ByteOrder != "little" && s.ByteOrder != "big":
		return settingf("byte_order", `must be "little" or "big" for format %q; most microcontrollers send "little"`, format)
	case !format.Raw() && s.ByteOrder != "":
		return settingf("byte_order", `is only for raw samples; remove it, or set format to "int16", "int32" or "float32"`)
	case s.TimeUnit != "" && !slices.Contains(payload.TimeUnits(), payload.TimeUnit(s.TimeUnit)):
		return settingf("time_unit", "%q is unknown; write one of %q", s.TimeUnit, payload.TimeUnits())
	case s.TimePath != "" && payload.TimeUnit(s.TimeUnit) == payload.NoTime:
		return settingf("time_path", `names a time that time_unit = "none" ignores; remove one of them`)
	}
	for _, path := range []struct{ setting, text string }{{"time_path", s.TimePath}, {"values_path", s.ValuesPath}} {
		if path.text != "" && !mayBeJSON {
			return settingf(path.setting, "is only for JSON; remove it, or change format")
		}
		if strings.HasPrefix(path.text, "$.") || strings.ContainsAny(path.text, "[]") {
			return settingf(path.setting, `%q must be plain keys joined with dots, such as "data.samples"`, path.text)
		}
	}
	return nil
}

func (s Source) validateGauges() error {
	for _, text := range s.TemperatureTopics {
		if err := validateFilter("temperature_topic", text); err != nil {
			return err
		}
	}
	if s.TemperaturePath != "" && len(s.TemperatureTopics) == 0 {
		return settingf("temperature_path", "needs a temperature_topic; add one, or remove the path")
	}
	for i, c := range s.Conditions {
		if c.Name == "" {
			return settingf("conditions", `has an empty name; write one such as water_level = "dam/level"`)
		}
		if slices.ContainsFunc(s.Conditions[:i], func(other Condition) bool { return other.Name == c.Name }) {
			return settingf("conditions", "has %q twice; give each condition its own name", c.Name)
		}
		if err := validateFilter("conditions", c.Topic); err != nil {
			return err
		}
	}
	return nil
}

// validateFilter checks a topic that carries no channels.
func validateFilter(setting, text string) error {
	pattern, err := topic.Parse(text)
	if err != nil {
		return settingf(setting, "%v", err)
	}
	if pattern.NamesChannel() {
		return settingf(setting, "%q cannot name a channel; write + in place of %s", text, topic.Placeholder)
	}
	return nil
}

func (s Source) decoderOptions() payload.Options {
	options := payload.Options{
		Format: payload.Format(s.Format), ByteOrder: binary.LittleEndian, NumberedChannels: len(s.Channels),
		TimePath: s.TimePath, ValuesPath: s.ValuesPath, TimeUnit: payload.TimeUnit(s.TimeUnit),
	}
	var fields []string
	for _, c := range s.Channels {
		field := c.field()
		if topic.Pattern(s.Topic).NamesChannel() && c.Field == "" { // The name starts with the topic's part.
			_, field, _ = strings.Cut(field, topic.Joiner)
		}
		fields = append(fields, field)
	}
	if options.SourceKeys = payload.SourceKeysOf(fields); slices.ContainsFunc(fields, payload.NamesNumber) {
		options.NumberedChannels = math.MaxInt
	}
	if s.ByteOrder == "big" {
		options.ByteOrder = binary.BigEndian
	}
	return options
}
