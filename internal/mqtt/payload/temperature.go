package payload

import (
	"bytes"
	"time"
)

// No structure is this cold or hot. Outside lie error codes, such as a
// DS18B20's -127, and readings in kelvin.
const (
	coldestC = -90
	hottestC = 150
)

// Thermometer reads temperatures in any format that says what it is.
type Thermometer struct {
	*Decoder
	path string
}

// NewThermometer returns one that reads the field at path, or finds it if path is empty.
func NewThermometer(path string) Thermometer {
	// A thermometer's time without a zone is local time as often as not.
	options := Options{zonedTimesOnly: true}
	if roleOf(path).isTime() {
		options.ValuesPath = path
	}
	return Thermometer{NewDecoder(options), path}
}

// Reading is one temperature. Its time is zero if the message gave none.
type Reading struct {
	Celsius float64
	At      time.Time
	// Named is set if the field was found by its name, and not for being the only one.
	Named bool
}

// Read returns the last reading in a message, and any request for the sender.
func (t Thermometer) Read(in Delivery) (Reading, *Request, *Fault) {
	if text, ok := bytes.CutSuffix(bytes.TrimSpace(in.Body), []byte("C")); ok && startsWithNumber(text) {
		in.Body = bytes.TrimSuffix(text, []byte("°"))
	}
	m, fault := t.Decode(in, 1)
	if fault != nil {
		return Reading{}, m.Request, fault
	}
	s, fault := t.choose(m)
	if fault != nil {
		return Reading{}, m.Request, fault
	}
	reading := Reading{Celsius: s.Values[len(s.Values)-1], Named: t.path != "" || s.IsTemperature()}
	if s.Timed() {
		reading.At = s.stamps[len(s.stamps)-1].at
	}
	if reading.Celsius < coldestC || reading.Celsius > hottestC {
		fault = faultf(Malformed, "%g is not a temperature in °C; check the thermometer", reading.Celsius)
	}
	return reading, m.Request, fault
}

func (t Thermometer) choose(m Message) (*Series, *Fault) {
	if t.path != "" {
		s, fault := find(m.Series, t.path)
		if s == nil && fault == nil {
			fault = faultf(UnknownChannel, "the message has no field %q; check temperature_path", t.path)
		}
		if fault != nil {
			return nil, fault
		}
		return s, s.Fault
	}
	s := m.only((*Series).IsTemperature)
	if s == nil {
		s = m.only(func(s *Series) bool { return !s.Incidental() })
	}
	switch {
	case s == nil:
		return nil, faultf(UnknownChannel, "no one field is evidently the temperature; name it with temperature_path")
	case m.Format == CSV && len(s.Values) > 1 && len(s.stamps) < 2:
		return nil, faultf(Malformed, "the message has %d numbers; send one, with a decimal point", len(s.Values))
	}
	return s, s.Fault
}
