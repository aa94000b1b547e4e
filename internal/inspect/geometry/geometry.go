// Package geometry describes a structure as its drawing does: where the sensors
// are, and the spans or storeys. Lengths are in metres; x runs along the deck and z is up.
package geometry

import "strings"

// Sensor is where one channel measures.
type Sensor struct {
	Channel   string     `json:"channel"`
	AtM       [3]float64 `json:"at_m"`
	Direction Direction  `json:"direction"`
}

// Direction is the axis along which a sensor measures: x, y or z, with a minus if it points backwards.
type Direction string

// Axis returns 0, 1 or 2 for x, y or z, and the sign. It returns -1 for any other direction.
func (d Direction) Axis() (axis int, sign float64) {
	name, backwards := strings.CutPrefix(string(d), "-")
	if sign = 1; backwards {
		sign = -1
	}
	if len(name) != 1 {
		return -1, sign
	}
	return strings.Index("xyz", name), sign
}

// Kind is the kind of a structure's model.
type Kind string

// The kinds of model.
const (
	Beam     Kind = "beam"     // continuous over its supports, from x = 0
	Building Kind = "building" // storeys that shear and bend, from z = 0
	Tower    Kind = "tower"    // a cantilever, from z = 0
)

// Model is the structure's outline.
type Model struct {
	Kind Kind `json:"kind"`
	// SpansM is for a beam. StoreysM is for a building, from the ground up.
	SpansM   []float64 `json:"spans_m,omitempty"`
	StoreysM []float64 `json:"storeys_m,omitempty"`
	// HeightM is for a tower.
	HeightM float64 `json:"height_m,omitempty"`
}
