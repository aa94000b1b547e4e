// Package payload reads the wire formats that sensors send over MQTT.
//
// A Decoder turns a message into series: one for each field, column or metric
// that holds numbers, with whatever times the message gives. Message.Pick then
// says which series is which channel. Nothing here reads a clock.
package payload

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"modald/internal/base/input/sensing"
)

// Format names a wire format.
type Format string

// The formats. Auto recognises all but the three raw ones, whose bytes do not say what they are.
const (
	Auto      Format = "auto"
	JSON      Format = "json"
	CSV       Format = "csv"
	Influx    Format = "influx"
	CPSENS    Format = "cpsens"
	Sparkplug Format = "sparkplug"
	Shake     Format = "shake"
	Int16     Format = "int16"
	Int32     Format = "int32"
	Float32   Format = "float32"
)

// Formats lists every format.
func Formats() []Format {
	return []Format{Auto, JSON, CSV, Influx, CPSENS, Sparkplug, Shake, Int16, Int32, Float32}
}

// Raw reports whether messages are bare binary samples.
func (f Format) Raw() bool { return f == Int16 || f == Int32 || f == Float32 }

// Cause classifies why a message is of no use.
type Cause string

// The causes that decoding can give.
const (
	Malformed      Cause = "malformed"
	Empty          Cause = "empty"
	NonFinite      Cause = "non_finite"
	Oversized      Cause = "oversized"
	TooDeep        Cause = "too_deep"
	BadTime        Cause = "bad_time"
	UnknownFormat  Cause = "unknown_format"
	UnknownChannel Cause = "unknown_channel"
	NoMetadata     Cause = "no_metadata"
)

// Fault says why a message, or one series in it, is of no use.
type Fault struct {
	Cause  Cause
	Reason string
}

func faultf(cause Cause, format string, args ...any) *Fault {
	return &Fault{cause, fmt.Sprintf(format, args...)}
}

// excerpt quotes the start of outside text for a reason.
func excerpt[T string | []byte](text T) string {
	const longest = 40
	if len(text) > longest {
		return fmt.Sprintf("%q...", text[:longest])
	}
	return fmt.Sprintf("%q", text)
}

// Options settle what a message cannot say of itself. The zero value recognises what it can.
type Options struct {
	Format Format
	// ByteOrder is needed by the raw formats.
	ByteOrder binary.ByteOrder
	// TimePath and ValuesPath lead through JSON keys, joined with dots.
	TimePath, ValuesPath string
	TimeUnit             TimeUnit
	// SourceKeys are the members that tell the devices of one topic apart, in order.
	SourceKeys []string
	// NumberedChannels is the most members with the keys "1", "2" and so on that are taken
	// for channels. More of them are one channel's samples.
	NumberedChannels int

	// zonedTimesOnly ignores a time that names no zone, rather than take it for UTC.
	zonedTimesOnly bool
}

// Decoder reads the messages of one source, and remembers what their metadata
// and births said. It is for one goroutine.
type Decoder struct {
	options   Options
	cpsens    cpsensState
	sparkplug sparkplugState
}

// NewDecoder returns a decoder that has heard nothing yet.
func NewDecoder(options Options) *Decoder { return &Decoder{options: options} }

// Delivery is one MQTT message as it arrived.
type Delivery struct {
	Topic string
	Body  []byte
	At    time.Time
}

// Describes reports whether a topic carries no samples, but metadata or news of
// a device. Such messages go to Learn, even when they are retained.
func (d *Decoder) Describes(topic string) bool {
	if name, ok := d.sparkplugTopic(topic); ok {
		return !name.isData()
	}
	return d.may(CPSENS) && strings.HasSuffix(topic, cpsensMetadataSuffix)
}

// Learn takes in a message on a topic that Describes, or on a Companion whose samples are not wanted.
func (d *Decoder) Learn(in Delivery) *Fault {
	if name, ok := d.sparkplugTopic(in.Topic); ok {
		return d.sparkplug.learn(name, in.Body)
	}
	if !d.Describes(in.Topic) {
		return nil
	}
	return d.cpsens.learn(in.Topic, in.Body)
}

// Companion returns the pattern of the topics that describe a pattern's, if there is one.
func (d *Decoder) Companion(pattern string) (string, bool) {
	if name, ok := d.sparkplugTopic(pattern); ok {
		return name.nodeTopics(), name.isData()
	}
	stem, ok := strings.CutSuffix(pattern, cpsensDataSuffix)
	likely := strings.HasPrefix(pattern, "cpsens/") || strings.HasSuffix(stem, "/raw")
	return stem + cpsensMetadataSuffix, ok && (d.options.Format == CPSENS || d.may(CPSENS) && likely)
}

// Decode reads a message of samples. channels is how many are expected on its
// topic, or zero if that is not known; it settles how bare numbers are laid out.
// The message's Format and Request hold even when there is a fault.
func (d *Decoder) Decode(in Delivery, channels int) (Message, *Fault) {
	return d.decode(new(builder), in, channels)
}

func (d *Decoder) decode(b *builder, in Delivery, channels int) (Message, *Fault) {
	if len(in.Body) == 0 {
		return Message{}, faultf(Empty, "the message is empty")
	}
	text := bytes.TrimSpace(bytes.TrimRight(bytes.TrimPrefix(in.Body, []byte("\ufeff")), "\x00"))
	b.Format = d.formatOf(in, text)
	var fault *Fault
	switch b.Format {
	case JSON:
		fault = d.options.decodeJSON(b, text, channels)
	case CSV:
		fault = d.options.decodeCSV(b, text)
	case Influx:
		fault = d.options.decodeInflux(b, text)
	case Shake:
		fault = d.options.decodeShake(b, text)
	case CPSENS:
		fault = d.cpsens.decode(b, in)
	case Sparkplug:
		name, _ := parseSparkplugTopic(in.Topic)
		fault = d.sparkplug.decode(b, name, in)
	case Int16, Int32, Float32:
		fault = d.options.decodeRaw(b, in.Body, max(channels, 1))
	default:
		return Message{}, unrecognised(text)
	}
	if fault != nil {
		return Message{Format: b.Format, Request: b.Request}, fault
	}
	return b.finish(d.options.TimeUnit == NoTime)
}

func (d *Decoder) may(format Format) bool {
	return d.options.Format == format || d.options.Format == Auto || d.options.Format == ""
}

func (d *Decoder) sparkplugTopic(topic string) (sparkplugName, bool) {
	if !d.may(Sparkplug) {
		return sparkplugName{}, false
	}
	return parseSparkplugTopic(topic)
}

// formatOf returns Auto for a message that it does not recognise.
func (d *Decoder) formatOf(in Delivery, text []byte) Format {
	switch {
	case !d.may(Auto):
		return d.options.Format
	case strings.HasPrefix(in.Topic, sparkplugPrefix):
		return Sparkplug
	case looksLikeCPSENS(in):
		return CPSENS
	case sensing.IsShakePacket(text):
		return Shake
	case len(text) > 0 && (text[0] == '{' || text[0] == '[') && isText(text[:min(len(text), 16)]):
		return JSON
	case len(text) == 0 || !isText(text):
		return Auto
	case bytes.IndexByte(text, '=') > 0:
		return Influx
	case looksLikeCSV(text):
		return CSV
	}
	return Auto
}

func isText(text []byte) bool {
	for _, c := range text {
		if c < ' ' && !isSpace(c) {
			return false
		}
	}
	return true
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == '\r' }

func unrecognised(text []byte) *Fault {
	switch {
	case len(text) == 0:
		return faultf(Empty, "the message is blank")
	case isText(text) && utf8.Valid(text):
		return faultf(Malformed, "the text %s is not JSON, numbers or line protocol", excerpt(text))
	}
	return faultf(UnknownFormat, `the message is binary; for raw samples set format to "int16", "int32" or "float32", and byte_order`)
}
