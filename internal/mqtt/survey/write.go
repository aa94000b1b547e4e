package survey

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/BurntSushi/toml"

	"modald/internal/base/mqtt/payload"
	"modald/internal/base/prose"
	"modald/internal/base/units"
	"modald/window"
)

// WriteReport prints a table of what was heard on each topic.
func (s *Survey) WriteReport(w io.Writer) error {
	if len(s.topics) == 0 {
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "TOPIC\tMESSAGES\tFORMAT\tRATE\tHOLDS")
	for _, t := range s.conclude() {
		rate, holds := t.describe()
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\t%s\n", printable(t.name), t.messages, cmp.Or(string(t.format), "-"), rate, printable(holds))
	}
	if s.unheard > 0 {
		fmt.Fprintf(table, "%d messages on further topics were passed over; narrow the search with --topic.\n", s.unheard)
	}
	return table.Flush()
}

func (t *heardTopic) describe() (rate, holds string) {
	if t.rateHz > 0 {
		holds = "one channel"
		if t.lone == nil || t.lone.Name != "" {
			holds = "channels " + strings.Join(channelNames(t.channels), ", ")
		}
		if !t.vibration[0].timed {
			holds += " (no times)"
		}
		if len(t.sourceKeys) > 0 {
			holds += ", from devices that differ in " + strings.Join(t.sourceKeys, " and ")
		}
		if len(t.leftOut) > 0 {
			holds += "; left out " + prose.ListSome(t.leftOut)
		}
		if !usableTopic(t.name) {
			holds += ", but a config cannot name this topic"
		}
		return fmt.Sprintf("%.5g Hz", t.rateHz), holds
	}
	switch {
	case t.isTemperature():
		return "-", "temperature"
	case len(t.leftOut) > 0:
		return "-", "left out " + prose.ListSome(t.leftOut)
	case t.fault != nil:
		return "-", "nothing usable: " + t.fault.Reason
	case t.describes:
		return "-", "metadata"
	case t.retained == t.messages:
		return "-", "only a retained message"
	case t.messages-t.retained == 1:
		return "-", "too little to measure a rate; listen longer with --for"
	}
	return "-", "numbers that do not look like vibration"
}

func printable(text string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsPrint(c) {
			return '?'
		}
		return c
	}, text)
}

func channelNames(channels []Channel) (names []string) {
	for _, c := range channels {
		names = append(names, c.Name)
	}
	return names
}

// Setting is one line of the [mqtt] table, left out if it has no value.
type Setting struct {
	Key    string
	Values []string
}

// Config returns a config for the structures. It names no state folder, so the user's own is used.
func (s *Survey) Config(mqtt []Setting, structures []Structure) string {
	var b strings.Builder
	b.WriteString("# Written by 'modald init'. Save it, then: modald run --config FILE\n")
	b.WriteString("# Check that each [[structure]] is one real structure, with all its sensors.\n\n[mqtt]\n")
	for _, setting := range mqtt {
		writeSetting(&b, setting.Key, setting.Values...)
	}
	for _, st := range structures {
		b.WriteString("\n[[structure]]\n")
		for _, note := range st.Notes {
			fmt.Fprintf(&b, "# %s\n", printable(note))
		}
		writeSetting(&b, "name", st.Name)
		writeSetting(&b, "topic", st.Topic)
		fmt.Fprintf(&b, "channels = %s\n", literal(channelNames(st.Channels)))
		fmt.Fprintf(&b, "sample_rate = %s\n", strconv.FormatFloat(st.RateHz, 'f', -1, 64))
		writeSetting(&b, "window", st.window())
		if s.options.Format.Raw() {
			writeSetting(&b, "format", string(s.options.Format))
			writeSetting(&b, "byte_order", strings.ToLower(strings.TrimSuffix(s.options.ByteOrder.String(), "Endian")))
		}
		if st.IgnoreTimes {
			writeSetting(&b, "time_unit", string(payload.NoTime))
		}
		writeByChannel(&b, "fields", st.Channels, func(c Channel) string { return literal(c.Field) })
		writeUnits(&b, st.Channels)
		writeSetting(&b, "temperature_topic", st.TemperatureTopics...)
	}
	return b.String()
}

// window returns a length that fits the memory limit, or nothing if the default of ten minutes does.
func (st Structure) window() string {
	longest := window.MaxSamples / st.RateHz / float64(len(st.Channels))
	if longest >= (10 * time.Minute).Seconds() {
		return ""
	}
	return fmt.Sprintf("%dms", int(longest/2*1000))
}

func writeSetting(b *strings.Builder, key string, values ...string) {
	switch {
	case len(values) > 1:
		fmt.Fprintf(b, "%s = %s\n", key, literal(values))
	case len(values) == 1 && values[0] != "":
		fmt.Fprintf(b, "%s = %s\n", key, literal(values[0]))
	}
}

// writeUnits writes a scale that gives all channels the first one's unit, if theirs are unlike units of acceleration.
func writeUnits(b *strings.Builder, channels []Channel) {
	first, _ := units.Acceleration(channels[0].Unit)
	scale := func(c Channel) float64 { size, _ := units.Acceleration(c.Unit); return size / first }
	switch {
	case !slices.ContainsFunc(channels, func(c Channel) bool { return c.Unit != channels[0].Unit }):
	case slices.ContainsFunc(channels, func(c Channel) bool { return !(scale(c) > 0) }):
		writeByChannel(b, "unit", channels, func(c Channel) string { return literal(c.Unit) })
		return
	default:
		writeByChannel(b, "scale", channels, func(c Channel) string { return strconv.FormatFloat(scale(c), 'g', 8, 64) })
	}
	writeSetting(b, "unit", channels[0].Unit)
}

// writeByChannel leaves out the channels whose value is an empty string.
func writeByChannel(b *strings.Builder, key string, channels []Channel, value func(Channel) string) {
	var entries []string
	for _, c := range channels {
		if value(c) != `""` {
			entries = append(entries, literal(c.Name)+" = "+value(c))
		}
	}
	if len(entries) > 0 {
		fmt.Fprintf(b, "%s = { %s }\n", key, strings.Join(entries, ", "))
	}
}

// literal writes a text, or a list of them, in TOML.
func literal[T string | []string](value T) string {
	text, _ := toml.Marshal(value) // Any text can be marshalled.
	return strings.ToValidUTF8(string(text), "\ufffd")
}
