package payload

import (
	"bytes"
	"cmp"
	"path"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
)

// Gauge reads one slowly changing quantity, in any format that says what it is.
type Gauge struct {
	*Decoder
	// path leads to the field. If it is empty, isNamed finds the field.
	path    string
	isNamed func(*Series) bool
	celsius bool
	// advice says what to do when no field stands out.
	advice string
}

// NewThermometer returns a gauge of °C that reads the field at a path, or finds it if that is empty.
func NewThermometer(field string) Gauge {
	// A gauge's time without a zone is local time as often as not.
	options := Options{zonedTimesOnly: true}
	if sensing.RoleOf(field).IsTime() {
		options.ValuesPath = field
	}
	return Gauge{NewDecoder(options), field, (*Series).IsTemperature, true, "no one field is evidently the temperature; name it with temperature_path"}
}

// NewGauge returns a gauge that reads the field of the given name, or else the only one.
func NewGauge(name string) Gauge {
	return Gauge{
		Decoder: NewDecoder(Options{zonedTimesOnly: true}),
		isNamed: func(s *Series) bool {
			return s.Answers(name) || bytes.Equal(sensing.Fold(nil, s.Name), sensing.Fold(nil, name))
		},
		advice: "no one field is evidently " + excerpt(name) + "; give the condition the name of its field",
	}
}

// Reading is one value of a gauge. Its time is zero if the message gave none.
type Reading struct {
	Value float64
	At    time.Time
	// Named is set if the field was found by its name, and not for being the only one.
	Named bool
}

// Read returns the last reading in a message, and any request for the sender.
func (g Gauge) Read(in Delivery) (Reading, *Request, *Fault) {
	// A bare number may end in its unit, or have it in its topic.
	unit := sensing.UnitInName(path.Base(in.Topic))
	if text := bytes.TrimRight(in.Body, "CFK°º \r\n"); g.celsius && startsWithNumber(bytes.TrimSpace(text)) {
		in.Body, unit = text, cmp.Or(sensing.UnitOf(string(bytes.TrimSpace(in.Body[len(text):]))), unit)
	}
	m, fault := g.Decode(in, 1)
	s, unfit := g.choose(m)
	if fault = cmp.Or(fault, unfit); fault != nil {
		return Reading{}, m.Request, fault
	}
	reading := Reading{Value: s.Values[len(s.Values)-1], Named: g.path != "" || g.isNamed(s)}
	if s.Timed() {
		reading.At = s.stamps[len(s.stamps)-1].at()
	}
	if g.celsius {
		reading.Value = units.Celsius(reading.Value, cmp.Or(sensing.UnitInName(s.Name), sensing.UnitOf(s.Unit), unit))
	}
	if g.celsius && !units.ValidCelsius(reading.Value) {
		fault = faultf(Malformed, "%g is not a temperature in °C; check the thermometer", reading.Value)
	}
	return reading, m.Request, fault
}

func (g Gauge) choose(m Message) (*Series, *Fault) {
	if g.path != "" {
		s, fault := find(m.Series, g.path)
		if s == nil {
			return nil, cmp.Or(fault, faultf(UnknownChannel, "the message has no field %q; check temperature_path", g.path))
		}
		return s, s.Fault
	}
	s := m.only(
		g.isNamed,
		func(s *Series) bool { // Of temp_c, temp_f and ptemp, the first.
			unit := sensing.UnitInName(s.Name)
			return g.celsius && g.isNamed(s) && strings.HasPrefix(strings.ToLower(s.Name), "temp") && (unit == "" || unit == "°C")
		},
		func(s *Series) bool { return !s.Incidental() },
		func(*Series) bool { return !g.celsius }, // such as a lone humidity
	)
	switch {
	case s == nil:
		return nil, faultf(UnknownChannel, "%s", g.advice)
	case m.Format == CSV && len(s.Values) > 1 && len(s.stamps) < 2:
		return nil, faultf(Malformed, "the message has %d numbers; send one, with a decimal point", len(s.Values))
	}
	return s, s.Fault
}

// Finds reports whether a message holds a field of the gauge's name.
func (g Gauge) Finds(m Message) bool {
	return len(m.Series) > 0 && g.path != "" || m.only(g.isNamed) != nil
}
