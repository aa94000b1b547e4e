// Package drawing lays a structure out on a flat sheet: its outline, its sensors, the shapes of
// its modes and the places of damage. The plots, the status page and the report all draw from it.
package drawing

import (
	"math"
	"slices"

	"modald/alerts"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate"
)

// Point is a place on the sheet, in metres to the right and up.
type Point [2]float64

// Box is a rectangle on the sheet.
type Box struct {
	Min Point `json:"min"`
	Max Point `json:"max"`
}

// Sensor is a channel on the sheet.
type Sensor struct {
	Channel string `json:"channel"`
	At      Point  `json:"at"`
	// Toward is the direction in which it measures, with length 1.
	Toward Point `json:"toward"`
	// Apart is how many steps, of a mark and its name each, to move its mark from At, so that it hides no other. It is zero for a lone sensor.
	Apart Point `json:"apart"`
}

// Drawing is a structure at rest.
type Drawing struct {
	// Upright tells that it is taller than it is long.
	Upright bool `json:"upright"`
	// Lines are its outline, and Supports a beam's bearings.
	Lines    [][]Point `json:"lines"`
	Supports []Point   `json:"supports"`
	Sensors  []Sensor  `json:"sensors"`
	// Marks give the distance along the deck, or the height, of each support or floor.
	Marks []Mark `json:"marks"`
	// Bounds holds the structure at rest, and SwingM is how far a shape may move any point of it.
	Bounds Box     `json:"bounds"`
	SwingM float64 `json:"swing_m"`

	channels []string
	sensors  []geometry.Sensor
	model    *geometry.Model
	// along is the axis of its length, and low and high bound it on every axis.
	along     int
	low, high [3]float64
}

// Mark is a figure on the drawing's scale.
type Mark struct {
	At Point   `json:"at"`
	M  float64 `json:"m"`
}

// New lays out the sensors, and the model if there is one. It returns nil without sensors.
func New(channels []string, sensors []geometry.Sensor, model *geometry.Model) *Drawing {
	sensors = slices.DeleteFunc(slices.Clone(sensors), func(s geometry.Sensor) bool {
		axis, _ := s.Direction.Axis()
		return axis < 0 || !slices.Contains(channels, s.Channel)
	})
	if len(sensors) == 0 {
		return nil
	}
	d := &Drawing{channels: channels, sensors: sensors, model: model, low: sensors[0].AtM, high: sensors[0].AtM,
		Supports: []Point{}, Marks: []Mark{}}
	for _, s := range sensors {
		for axis, m := range s.AtM {
			d.low[axis], d.high[axis] = min(d.low[axis], m), max(d.high[axis], m)
		}
	}
	switch {
	case model == nil:
		d.outlineSensors()
	case model.Kind == geometry.Beam:
		d.outlineBeam()
	default:
		d.outlineBuilding()
	}
	d.Upright = d.along == 2
	// Shapes are drawn large enough to read, and too small to be taken for the outline.
	const swingShare = 0.11
	d.SwingM = swingShare * max(1, d.high[d.along]-d.low[d.along])
	if d.Upright {
		d.SwingM *= 2
	}
	points := slices.Concat(d.Lines...)
	for _, s := range sensors {
		d.Sensors = append(d.Sensors, Sensor{Channel: s.Channel, At: d.project(s.AtM), Toward: d.toward(s.Direction)})
		points = append(points, d.project(s.AtM))
	}
	d.Bounds = around(points)
	d.setApart()
	return d
}

// setApart moves each of the sensors that share a point along its own direction.
func (d *Drawing) setApart() {
	// Marks closer than this share of the structure's length overlap at the usual sizes.
	const closeShare = 0.01
	closeM := closeShare * (d.high[d.along] - d.low[d.along])
	for i := range d.Sensors {
		s, others, steps := &d.Sensors[i], 0, 1.0
		for j, other := range d.Sensors {
			if j != i && math.Hypot(s.At[0]-other.At[0], s.At[1]-other.At[1]) <= closeM {
				if others++; j < i && other.Toward == s.Toward {
					steps++
				}
			}
		}
		if others > 0 {
			s.Apart = Point{steps * s.Toward[0], steps * s.Toward[1]}
		}
	}
}

// project is an oblique view from the side, in which depth goes up and to the right.
func (d *Drawing) project(at [3]float64) Point {
	right, depth := at[0], at[1]
	if d.along == 1 {
		right, depth = depth, -right
	}
	return Point{right + 0.5*depth, at[2] + 0.4*depth}
}

func (d *Drawing) toward(direction geometry.Direction) Point {
	var step [3]float64
	axis, sign := direction.Axis()
	step[axis] = sign
	p := d.project(step)
	return Point{p[0] / math.Hypot(p[0], p[1]), p[1] / math.Hypot(p[0], p[1])}
}

func (d *Drawing) line(points ...[3]float64) {
	line := make([]Point, len(points))
	for i, at := range points {
		line[i] = d.project(at)
	}
	d.Lines = append(d.Lines, line)
}

// outlineSensors draws only a line through the sensors, along the axis on which they spread most.
func (d *Drawing) outlineSensors() {
	for axis := range 3 {
		if d.high[axis]-d.low[axis] > d.high[d.along]-d.low[d.along] {
			d.along = axis
		}
	}
	for _, row := range d.rows() {
		d.line(row.at(d.low[d.along]), row.at(d.high[d.along]))
	}
}

func (d *Drawing) outlineBeam() {
	edges := d.model.EdgesM()
	d.low[0], d.high[0] = 0, edges[len(edges)-1]
	near, far, level := d.low[1], d.high[1], d.low[2]
	d.line([3]float64{0, near, level}, [3]float64{d.high[0], near, level})
	if far > near {
		d.line([3]float64{0, far, level}, [3]float64{d.high[0], far, level})
	}
	for _, x := range edges {
		at := d.project([3]float64{x, near, level})
		d.Supports, d.Marks = append(d.Supports, at), append(d.Marks, Mark{at, x})
		if far > near {
			d.line([3]float64{x, near, level}, [3]float64{x, far, level})
		}
	}
}

func (d *Drawing) outlineBuilding() {
	edges := d.model.EdgesM()
	height := edges[len(edges)-1]
	d.along, d.low[2], d.high[2] = 2, 0, height
	// The config gives no width, so the front is at least this wide for its height.
	leastWidth := 0.35
	if d.model.Kind == geometry.Tower {
		leastWidth = 0.06
	}
	margin := max(0, leastWidth*height-(d.high[0]-d.low[0])) / 2
	d.low[0], d.high[0] = d.low[0]-margin, d.high[0]+margin
	left, right, front, back := d.low[0], d.high[0], d.low[1], d.high[1]
	d.line([3]float64{left, front, 0}, [3]float64{left, front, height})
	d.line([3]float64{right, front, 0}, [3]float64{right, front, height})
	for _, z := range edges {
		d.line([3]float64{left, front, z}, [3]float64{right, front, z}, [3]float64{right, back, z})
		d.Marks = append(d.Marks, Mark{d.project([3]float64{left, front, z}), z})
	}
	if back > front {
		d.line([3]float64{right, back, 0}, [3]float64{right, back, height}, [3]float64{left, back, height}, [3]float64{left, front, height})
	}
}

// Region is a cause, and the part of the outline that it covers. On a deck that has no height.
type Region struct {
	Box
	locate.Mark
}

// Regions returns the causes that are worth marking, but for any that is not on this model, as after an edit of the config.
func (d *Drawing) Regions(causes []alerts.Cause) []Region {
	const roundingM = 0.01
	regions := []Region{}
	if d.model == nil {
		return regions
	}
	for _, mark := range locate.Marks(*d.model, causes) {
		from, to := d.low, d.low
		if from[d.along], to[d.along] = mark.FromM, mark.ToM; d.Upright {
			to[0] = d.high[0]
		}
		if mark.FromM >= -roundingM && mark.ToM <= d.high[d.along]+roundingM {
			regions = append(regions, Region{Box{d.project(from), d.project(to)}, mark})
		}
	}
	return regions
}

func around(points []Point) Box {
	b := Box{points[0], points[0]}
	for _, p := range points {
		for i, v := range p {
			b.Min[i], b.Max[i] = min(b.Min[i], v), max(b.Max[i], v)
		}
	}
	return b
}
