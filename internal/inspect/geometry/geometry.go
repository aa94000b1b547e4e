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

// LengthsM returns the spans, the storey heights, or a tower's one height.
func (m Model) LengthsM() []float64 {
	switch m.Kind {
	case Beam:
		return m.SpansM
	case Tower:
		return []float64{m.HeightM}
	}
	return m.StoreysM
}

// EdgesM returns where the supports or the floors are, from 0.
func (m Model) EdgesM() []float64 {
	edges := []float64{0}
	for i, length := range m.LengthsM() {
		edges = append(edges, edges[i]+length)
	}
	return edges
}
