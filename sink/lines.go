package sink

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"modald/alerts"
)

// lines returns the entry in line protocol. The text depends on the entry
// alone, which is what makes a resend harmless.
func (e Entry) lines() (lines []string) {
	var all points
	if e.Result != nil {
		all.addResult(e.Result)
	}
	if e.Change != nil {
		all.addChange(e.Change)
	}
	for _, p := range all {
		if len(p.fields) > 0 {
			lines = append(lines, p.series+" "+strings.Join(p.fields, ",")+" "+strconv.FormatInt(p.time.UnixNano(), 10))
		}
	}
	return lines
}

type points []*point

func (all *points) add(measurement, structure string, at time.Time) *point {
	p := &point{series: measurement, time: at}
	*all = append(*all, p)
	return p.tag("structure", structure)
}

func (all *points) addResult(r *Result) {
	add := func(measurement string) *point { return all.add(measurement, r.Structure, r.Time) }
	for _, mode := range r.Modes {
		modeFields(add("mode").tag("mode", mode.ID), mode).optional("temperature_c", r.TemperatureC)
		for i, value := range mode.Shape[:min(len(mode.Shape), len(r.Channels))] {
			add("shape").tag("mode", mode.ID).tag("channel", r.Channels[i].Name).float("value", value)
		}
	}
	for i, harmonic := range r.Harmonics {
		add("harmonic").tag("harmonic", "h"+strconv.Itoa(i+1)).float("frequency_hz", harmonic.FrequencyHz)
	}
	for _, c := range r.Channels {
		p := add("channel").tag("channel", c.Name).float("rms", c.RMS).float("missing_ratio", c.MissingRatio).text("status", cmp.Or(c.Fault, "ok"))
		if c.Peak > 0 {
			p.float("peak", c.Peak)
		}
	}
	for _, condition := range r.Conditions {
		add("condition").tag("condition", condition.Name).float("value", condition.Value)
	}
	for _, q := range r.Quantities {
		quantityFields(add("quantity"), q)
	}
	add("identification").integer("modes", int64(len(r.Modes))).integer("rank", int64(r.Rank)).
		integer("iterations", int64(r.Iterations)).flag("warm", r.Warm).float("seconds", r.Seconds).
		optional("temperature_c", r.TemperatureC).text("failure", r.Failure)
}

func modeFields(p *point, mode alerts.Mode) *point {
	p.float("frequency_hz", mode.FrequencyHz).float("frequency_sd_hz", mode.FrequencySDHz).
		float("damping_ratio", mode.DampingRatio).float("damping_sd", mode.DampingSD)
	if e := mode.Expected; e != nil {
		p.float("expected_hz", e.FrequencyHz).float("expected_low_hz", e.LowHz).float("expected_high_hz", e.HighHz).
			float("drift_percent", e.DriftPercent).float("mac", e.MAC)
	}
	p.flag("confirmed", mode.Confirmed).text("label", mode.Label)
	if mode.Guided {
		p.flag("guided", true)
	}
	return p
}

func quantityFields(p *point, q alerts.Quantity) {
	p.tag("quantity", string(q.Name)).tag("subject", q.Subject).float("value", q.Value).float("sd", q.SD)
}

// addChange gives each alarm its own series. Within it, the changes have distinct times.
func (all *points) addChange(c *alerts.Change) {
	a := c.Alarm
	p := all.add("alarm", a.Structure, c.Time).tag("kind", string(a.Kind)).tag("incident", a.ID).
		text("id", a.ID).text("state", string(a.State)).text("severity", string(a.Severity)).text("message", a.Message).
		text("transition", string(c.Transition)).text("subject", a.Subject).integer("level", level(a)).flag("muted", a.Muted).text("advice", a.Advice)
	if a.Revision > 0 {
		p.integer("revision", int64(a.Revision)).flag("needs_accept", a.NeedsAccept)
	}
	if ack := a.Acknowledgement; ack != nil {
		p.text("acknowledged_by", ack.By).text("comment", ack.Comment)
	}
	for i, cause := range a.Causes {
		all.add("cause", a.Structure, c.Time).tag("incident", a.ID).tag("rank", strconv.Itoa(i+1)).
			text("kind", string(cause.Kind)).float("from_m", cause.FromM).float("to_m", cause.ToM).
			float("probability", cause.Probability).float("size_percent", cause.SizePercent)
	}
	// The quantities of a shaking come with no result. At the alarm's start, each change overwrites them and none doubles them.
	for _, q := range a.Quantities {
		if q.Name == alerts.PeakAcceleration || q.Name == alerts.PeakDisplacement || q.Name == alerts.StoreyDrift {
			quantityFields(all.add("quantity", a.Structure, a.Start), q)
		}
	}
}

// level is the severity as a number that a dashboard can sort and colour, and 0 once closed.
func level(a alerts.Alarm) int64 {
	if a.State == alerts.Closed {
		return 0
	}
	return map[alerts.Severity]int64{alerts.Info: 1, alerts.Warning: 2, alerts.Critical: 3}[a.Severity]
}

// point builds one line. The client's own encoder lets through several values
// that fail a whole request, such as NaN and a tag that ends in a backslash.
type point struct {
	series string
	fields []string
	time   time.Time
}

func (p *point) tag(key, value string) *point {
	if value != "" {
		p.series += "," + key + "=" + escapeTag(value)
	}
	return p
}

func (p *point) field(key, literal string) *point {
	p.fields = append(p.fields, key+"="+literal)
	return p
}

func (p *point) float(key string, value float64) *point {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return p
	}
	return p.field(key, strconv.FormatFloat(value, 'g', -1, 64))
}

func (p *point) optional(key string, value *float64) *point {
	if value == nil {
		return p
	}
	return p.float(key, *value)
}

func (p *point) integer(key string, value int64) *point {
	return p.field(key, strconv.FormatInt(value, 10)+"i")
}

func (p *point) flag(key string, value bool) *point { return p.field(key, strconv.FormatBool(value)) }

// maxFieldBytes keeps a string well under InfluxDB's limit of 64 KiB.
const maxFieldBytes = 16 << 10

func (p *point) text(key, value string) *point {
	if value == "" {
		return p
	}
	value = strings.ReplaceAll(shorten(oneLine(value), maxFieldBytes), `\`, `\\`)
	return p.field(key, `"`+strings.ReplaceAll(value, `"`, `\"`)+`"`)
}

// escapeTag writes a tag's value. Line protocol cannot hold a control
// character, and InfluxDB's versions disagree on a backslash that comes last or
// before a special character. Each becomes a look-alike, so names stay distinct.
func escapeTag(value string) string {
	const special, controlPictures, wideBackslash = ", =", '\u2400', '\uff3c'
	var b strings.Builder
	for i, r := range value {
		switch {
		case strings.ContainsRune(special, r):
			b.WriteByte('\\')
		case r < ' ':
			r += controlPictures
		case r == '\\' && (i+1 == len(value) || strings.IndexByte(special+`\`, value[i+1]) >= 0):
			r = wideBackslash
		}
		b.WriteRune(r)
	}
	return b.String()
}

// oneLine turns line ends and other control characters into spaces.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// shorten cuts text to at most the given number of bytes, between characters.
func shorten(text string, bytes int) string {
	const ellipsis = "..."
	if len(text) <= bytes {
		return text
	}
	return strings.ToValidUTF8(text[:bytes-len(ellipsis)], "") + ellipsis
}
