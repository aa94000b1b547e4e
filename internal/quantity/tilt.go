package quantity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"modald/internal/base/dsp"
	"modald/window"
)

const (
	// gravityTolerance is how far from 1 g a sensor at rest may read. Cheap ones are off by 0.1 g.
	gravityTolerance = 0.25
	// The error bar is the scatter of the mean over tiltParts parts of the window.
	tiltParts = 8
)

// beside returns the channel that measures along an axis at the same point as channel c, or -1.
func (s Setup) beside(c, axis int) int {
	return slices.IndexFunc(s.Channels, func(other Channel) bool {
		its, _ := other.axis()
		return its == axis && other.AtM == s.Channels[c].AtM
	})
}

// canTilt tells whether channel c gives a tilt, provided that it feels gravity.
func (s Setup) canTilt(c int) bool {
	axis, _ := s.Channels[c].axis()
	return axis >= 0 && axis != vertical && (s.FeelsGravity || s.beside(c, vertical) >= 0)
}

// tilt returns the angle of a horizontal channel's axis above the horizon: atan(along / across),
// of gravity's parts along the axis and across it. A gain that all axes share cancels.
func (s Setup) tilt(c int, w *window.Snapshot) (degrees, sd float64, ok bool) {
	inG := func(c int) float64 { return w.Channels[c].Mean * s.Channels[c].UnitMS2 / gravityMS2 }
	axis, sign := s.Channels[c].axis()
	along := sign * inG(c)
	across := math.Sqrt(1 - along*along)
	if up := s.beside(c, vertical); up >= 0 {
		if across = math.Abs(inG(up)); w.Channels[up].Fault != "" {
			return 0, 0, false
		}
		if side := s.beside(c, 1-axis); side >= 0 && w.Channels[side].Fault == "" {
			across = math.Hypot(across, inG(side))
		}
	}
	samples := w.Channels[c].Samples
	var means []float64
	for part := range slices.Chunk(samples, len(samples)/tiltParts+1) {
		if mean := dsp.Mean(part); !math.IsNaN(mean) {
			means = append(means, mean*s.Channels[c].UnitMS2/gravityMS2)
		}
	}
	const degree = math.Pi / 180
	return math.Atan2(along, across) / degree, stat.StdDev(means, nil) / math.Sqrt(float64(len(means))) / degree,
		len(means) > 1 && math.Abs(math.Hypot(along, across)-1) < gravityTolerance
}
