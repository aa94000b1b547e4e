package config

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate"
)

const (
	// maxParts bounds the spans or storeys; the tallest building has 163 floors.
	maxParts = 200
	// overhang is the share of its length by which a sensor may lie beyond the model's end.
	overhang = 0.02
)

// Sensor is where a channel measures.
type Sensor struct {
	At        []float64          `key:"at" example:"[9, 0, 0]"`
	Direction geometry.Direction `key:"direction" example:"\"z\""`
}

// Model is the structure's outline, from which the cause of a change is worked out.
type Model struct {
	Kind     geometry.Kind `key:"kind" example:"\"beam\""`
	SpansM   []float64     `key:"spans_m" example:"[28, 40, 32]"`
	StoreysM []float64     `key:"storeys_m" example:"[4, 3, 3]"`
	HeightM  float64       `key:"height_m" example:"60"`
}

// Geometry returns the sensors that have a position, in the channels' order, and the model or nil.
func (s Structure) Geometry() (sensors []geometry.Sensor, model *geometry.Model) {
	for _, channel := range s.Channels {
		if sensor, ok := s.Sensors[channel]; ok {
			sensors = append(sensors, geometry.Sensor{Channel: channel, AtM: [3]float64(sensor.At), Direction: sensor.Direction})
		}
	}
	return sensors, (*geometry.Model)(s.Model)
}

// Locator returns what finds the place of damage on the structure, or nil without a model.
func (s Structure) Locator() *locate.Locator {
	sensors, model := s.Geometry()
	if model == nil {
		return nil
	}
	return locate.New(s.Channels, sensors, *model)
}

func (s *Structure) checkGeometry(at place) {
	checkChannelNames(at, "sensors", s.Sensors, s.Channels)
	axis, lengthM := -1, 0.0
	if s.Model != nil {
		axis, lengthM = s.Model.check(at.table("model"))
		at.require(len(s.Sensors) > 0, "model",
			`needs the sensors' positions; add [structure.sensors] with lines like %s = { at = [9, 0, 0], direction = "z" }`, s.Channels[0])
	}
	for _, name := range slices.Sorted(maps.Keys(s.Sensors)) {
		sensor, at := s.Sensors[name], at.table("sensors").table(name)
		direction, _ := sensor.Direction.Axis()
		at.require(direction >= 0, "direction", `is %q; write "x", "y" or "z", with a minus if the sensor points backwards`, sensor.Direction)
		if at.require(len(sensor.At) == 3, "at", "must be x, y and z in metres, like at = [9, 0, 0]") && axis >= 0 {
			m := sensor.At[axis]
			at.require(m >= -overhang*lengthM && m <= (1+overhang)*lengthM, "at",
				"has %c = %g, but the model runs from 0 to %g m; measure in metres, from the first support or the ground", "xyz"[axis], m, lengthM)
		}
	}
}

// check returns the axis along which the model runs and its length, or -1 if it is not valid.
func (m *Model) check(at place) (axis int, lengthM float64) {
	var key string
	var parts []float64
	switch m.Kind {
	case geometry.Beam:
		axis, key, parts = 0, "spans_m", m.SpansM
	case geometry.Building:
		axis, key, parts = 2, "storeys_m", m.StoreysM
	case geometry.Tower:
		axis, key, parts = 2, "height_m", []float64{m.HeightM}
	}
	belongs := func(other string, given bool) bool {
		return at.require(other == key || !given, other, "does not belong to a %s; write %s", m.Kind, key)
	}
	valid := at.require(key != "", "kind", `is %q; write "beam", "building" or "tower"`, m.Kind) &&
		belongs("spans_m", m.SpansM != nil) && belongs("storeys_m", m.StoreysM != nil) && belongs("height_m", m.HeightM != 0) &&
		at.require(m.Kind != geometry.Tower || m.HeightM > 0, key, "must be above zero, in metres, like height_m = 60") &&
		at.require(len(parts) > 0 && len(parts) <= maxParts && slices.Min(parts) > 0, key,
			"must list from 1 to %d lengths above zero, in metres, like %s = [4, 3.5]", maxParts, key)
	if !valid {
		return -1, 0
	}
	return axis, floats.Sum(parts)
}
