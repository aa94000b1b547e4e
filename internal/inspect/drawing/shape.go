package drawing

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// Swing is a point at rest, and how far a mode moves it at its extreme.
type Swing struct {
	At Point `json:"at"`
	By Point `json:"by"`
}

// Moved returns the point at the mode's extreme.
func (s Swing) Moved() Point { return Point{s.At[0] + s.By[0], s.At[1] + s.By[1]} }

// Shape is a mode on the drawing. Only its Sensors are measured: the Curves are interpolated through them.
type Shape struct {
	Curves  [][]Swing `json:"curves"`
	Sensors []Swing   `json:"sensors"`
	// Axes names the axis along which each curve moves: x, y or z.
	Axes []string `json:"axes"`
}

// row is the sensors of one direction along one edge of the structure, in order along it.
type row struct {
	sensors []geometry.Sensor
	along   int
}

// at returns the point of the row's line at a distance along the structure.
func (r row) at(m float64) (at [3]float64) {
	for _, s := range r.sensors {
		dsp.Axpy(1/float64(len(r.sensors)), s.AtM[:], at[:])
	}
	at[r.along] = m
	return at
}

func (d *Drawing) rows() (rows []row) {
	// Sensors further apart across the structure than this are on its two edges, and may show it twisting.
	const edgesApartM = 1
	for axis := range 3 {
		group := slices.DeleteFunc(slices.Clone(d.sensors), func(s geometry.Sensor) bool {
			own, _ := s.Direction.Axis()
			return own != axis
		})
		slices.SortStableFunc(group, func(a, b geometry.Sensor) int { return cmp.Compare(a.AtM[d.along], b.AtM[d.along]) })
		across, middle, widest := 0, math.Inf(1), float64(edgesApartM)
		for other := range 3 {
			low, high := math.Inf(1), math.Inf(-1)
			for _, s := range group {
				low, high = min(low, s.AtM[other]), max(high, s.AtM[other])
			}
			if other != d.along && high-low > widest {
				across, middle, widest = other, (low+high)/2, high-low
			}
		}
		for _, far := range []bool{false, true} {
			edge := slices.DeleteFunc(slices.Clone(group), func(s geometry.Sensor) bool { return (s.AtM[across] > middle) != far })
			if len(edge) > 0 {
				rows = append(rows, row{edge, d.along})
			}
		}
	}
	return rows
}

// Shapes draws one mode as it was at several times, each shape with an entry for every channel. They get the
// sign and size of the first, so that they differ only where the mode does. A channel that is
// exactly zero in any of them was not measured, and is left out of all.
func (d *Drawing) Shapes(shapes ...[]float64) []Shape {
	measured := func(c int) bool {
		return !slices.ContainsFunc(shapes, func(s []float64) bool { return len(s) != len(d.channels) || s[c] == 0 })
	}
	drawn, reach := make([]Shape, len(shapes)), 0.0
	for i, shape := range shapes {
		var own, first, cross float64
		for c := range d.channels {
			if measured(c) {
				own, first, cross = own+shape[c]*shape[c], first+shapes[0][c]*shapes[0][c], cross+shape[c]*shapes[0][c]
			}
		}
		drawn[i] = Shape{Curves: [][]Swing{}, Sensors: []Swing{}}
		for _, row := range d.rows() {
			d.bend(&drawn[i], row, func(channel string) (float64, bool) {
				if c := slices.Index(d.channels, channel); measured(c) {
					return shape[c] * math.Copysign(math.Sqrt(first/own), cross), true
				}
				return 0, false
			})
		}
		for _, s := range slices.Concat(append(drawn[i].Curves, drawn[i].Sensors)...) {
			reach = max(reach, math.Hypot(s.By[0], s.By[1]))
		}
	}
	for _, shape := range drawn {
		for _, swings := range append(shape.Curves, shape.Sensors) {
			for i := range swings {
				dsp.Scale(d.SwingM/reach, swings[i].By[:])
			}
		}
	}
	return drawn
}

// bend adds one row's sensors to a shape, and a curve through them and the points that are held still.
func (d *Drawing) bend(shape *Shape, r row, value func(channel string) (float64, bool)) {
	axis, _ := r.sensors[0].Direction.Axis()
	name := "xyz"[axis : axis+1]
	toward := d.toward(geometry.Direction(name))
	swing := func(at [3]float64, by float64) Swing {
		return Swing{d.project(at), Point{by * toward[0], by * toward[1]}}
	}
	// Knots closer than this would make a spline overshoot, so only the first counts.
	closeM := (d.high[d.along] - d.low[d.along]) / 100
	var knotsM, values []float64
	addKnot := func(m, v float64) {
		if !slices.ContainsFunc(knotsM, func(known float64) bool { return math.Abs(known-m) <= closeM }) {
			i, _ := slices.BinarySearch(knotsM, m)
			knotsM, values = slices.Insert(knotsM, i, m), slices.Insert(values, i, v)
		}
	}
	for _, s := range r.sensors {
		if v, ok := value(s.Channel); ok {
			_, sign := s.Direction.Axis()
			shape.Sensors = append(shape.Sensors, swing(s.AtM, sign*v))
			addKnot(s.AtM[d.along], sign*v)
		}
	}
	if len(knotsM) == 0 || axis == d.along {
		return
	}
	switch {
	case d.model != nil && d.Upright:
		addKnot(0, 0)
	case d.model != nil:
		for _, support := range d.model.EdgesM() {
			addKnot(support, 0)
		}
	}
	var curve []Swing
	// A deck or a tower bends as a natural cubic spline does. A building's storeys shear, in straight lines.
	var spline interp.NaturalCubic
	if bends := !d.Upright || d.model != nil && d.model.Kind == geometry.Tower; bends && len(knotsM) > 2 && spline.Fit(knotsM, values) == nil {
		const steps = 8
		for i := 1; i < len(knotsM); i++ {
			for step := min(1, i-1); step <= steps; step++ {
				m := knotsM[i-1] + (knotsM[i]-knotsM[i-1])*float64(step)/steps
				curve = append(curve, swing(r.at(m), spline.Predict(m)))
			}
		}
	} else {
		for i, m := range knotsM {
			curve = append(curve, swing(r.at(m), values[i]))
		}
	}
	shape.Curves, shape.Axes = append(shape.Curves, curve), append(shape.Axes, name)
}
