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
	"slices"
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
func (f Format) Raw() bool { return rawTypes[f].Bytes > 0 }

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
	// finder is nil unless the decoder reads for a SourceFinder.
	finder *SourceFinder
}

// NewDecoder returns a decoder that has heard nothing yet.
func NewDecoder(options Options) *Decoder { return &Decoder{options: options} }

// maxDescribed bounds the topics or devices that one decoder remembers.
const maxDescribed = 1024

// memory holds what a decoder has learnt of each sender.
type memory[T any] map[string]*T

// of returns a sender's entry, which starts as zero. A full memory forgets all.
func (m *memory[T]) of(sender string) *T {
	if (*m)[sender] == nil {
		if *m == nil || len(*m) >= maxDescribed {
			*m = memory[T]{}
		}
		(*m)[sender] = new(T)
	}
	return (*m)[sender]
}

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
	if len(in.Body) == 0 {
		return Message{}, faultf(Empty, "the message is empty")
	}
	text := bytes.TrimSpace(bytes.TrimRight(bytes.TrimPrefix(in.Body, []byte("\ufeff")), "\x00"))
	b := builder{Decoder: d, in: in, channels: channels, byPath: map[string]*Series{}}
	switch b.Format = d.formatOf(in, text); b.Format {
	case JSON:
		b.readJSON(text)
	case CSV:
		b.readCSV(text)
	case Influx:
		b.readInflux(text)
	case Shake:
		b.readShake(text)
	case CPSENS:
		b.readCPSENS()
	case Sparkplug:
		b.readSparkplug()
	case Int16, Int32, Float32:
		b.readRaw()
	default:
		return Message{}, unrecognised(text)
	}
	return b.finish()
}

func (d *Decoder) may(format Format) bool {
	return d.options.Format == format || d.options.Format == Auto || d.options.Format == ""
}

func (d *Decoder) sparkplugTopic(topic string) (sparkplugName, bool) {
	name, ok := parseSparkplugTopic(topic)
	return name, ok && d.may(Sparkplug)
}

// formatOf returns Auto for a message that it does not recognise.
func (d *Decoder) formatOf(in Delivery, text []byte) Format {
	switch {
	case !d.may(Auto):
		return d.options.Format
	case strings.HasPrefix(in.Topic, sparkplugPrefix):
		return Sparkplug
	case looksLikeCPSENS(in.Body):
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
	return !slices.ContainsFunc(text, func(c byte) bool { return c < ' ' && !isSpace(c) })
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
