package track

import (
	"math"
	"slices"

	"modald/alerts/internal/lists"
	"modald/internal/base/dsp"
)

// Shape is the running mean of a mode's shapes. Each channel has its own
// weight, so that one that is faulty keeps its value and spoils no other.
// Wherever a shape and the healthy channels are given, they are of one length.
type Shape struct {
	Values  []float64 `json:"values,omitempty"`
	Weights []float64 `json:"weights,omitempty"`
}

func (s *Shape) knows(c int, healthy []bool) bool {
	return len(s.Values) == len(healthy) && healthy[c] && s.Weights[c] > 0
}

func (s *Shape) shared(healthy []bool) int {
	n := 0
	for c := range healthy {
		if s.knows(c, healthy) {
			n++
		}
	}
	return n
}

// products returns s·s, s·v and v·v over the channels that are healthy and known.
func (s *Shape) products(v []float64, healthy []bool) (ss, sv, vv float64) {
	for c := range healthy {
		if s.knows(c, healthy) {
			ss, sv, vv = ss+s.Values[c]*s.Values[c], sv+s.Values[c]*v[c], vv+v[c]*v[c]
		}
	}
	return ss, sv, vv
}

// MAC returns the modal assurance criterion (s·v)² / (s·s v·v), or 1 if there is nothing to compare.
func (s *Shape) MAC(v []float64, healthy []bool) float64 {
	ss, sv, vv := s.products(v, healthy)
	if ss*vv == 0 {
		return 1
	}
	return min(1, sv*sv/(ss*vv))
}

// Visible returns the share of the shape's squares that the healthy channels hold.
func (s *Shape) Visible(healthy []bool) float64 {
	whole := dsp.Dot(s.Values, s.Values)
	if whole == 0 {
		return 1
	}
	visible, _, _ := s.products(s.Values, healthy)
	return visible / whole
}

// scale returns the factor that gives v the length and sign of s.
func (s *Shape) scale(v []float64, healthy []bool) float64 {
	ss, sv, vv := s.products(v, healthy)
	if ss*vv == 0 {
		return 1
	}
	return math.Copysign(math.Sqrt(ss/vv), sv)
}

// Blend takes in a shape with some weight, remembering at most memory times as much.
func (s *Shape) Blend(v []float64, healthy []bool, weight, memory float64) {
	if len(s.Values) != len(healthy) {
		*s = Shape{make([]float64, len(healthy)), make([]float64, len(healthy))}
	}
	scale, largest := s.scale(v, healthy), 0.0
	for c := range healthy {
		if healthy[c] {
			s.Weights[c] = min(s.Weights[c]+weight, max(memory, weight))
			s.Values[c] += weight / s.Weights[c] * (scale*v[c] - s.Values[c])
		}
		if math.Abs(s.Values[c]) > math.Abs(largest) {
			largest = s.Values[c]
		}
	}
	for c := range s.Values {
		if largest != 0 {
			s.Values[c] /= largest
		}
	}
}

// Differences returns how much each channel of v differs from s, as a share of
// the length of s. The scale is the one that most channels agree on, so that a
// change in one channel is not spread over the others.
func (s *Shape) Differences(v []float64, healthy []bool) []float64 {
	ss, _, _ := s.products(v, healthy)
	best, least := make([]float64, len(healthy)), math.Inf(1)
	for pivot := range healthy {
		if !s.knows(pivot, healthy) || v[pivot] == 0 || s.Values[pivot] == 0 {
			continue
		}
		differences, sum := make([]float64, len(healthy)), 0.0
		scale := s.Values[pivot] / v[pivot]
		for c := range healthy {
			if s.knows(c, healthy) {
				differences[c] = math.Abs(scale*v[c]-s.Values[c]) / math.Sqrt(ss)
				sum += differences[c]
			}
		}
		// Dividing by the scale's effect on length keeps a small scale from looking like a good fit.
		if sum /= math.Sqrt(math.Abs(scale / s.scale(v, healthy))); sum < least {
			best, least = differences, sum
		}
	}
	return best
}

// Clone returns a copy that shares nothing with s.
func (s *Shape) Clone() Shape { return Shape{slices.Clone(s.Values), slices.Clone(s.Weights)} }

// Forget drops what is known of one channel, so that Blend learns it afresh.
func (s *Shape) Forget(c int) {
	if c < len(s.Values) {
		s.Values[c], s.Weights[c] = 0, 0
	}
}

// Share returns the share of the shape's squares that one channel holds.
func (s *Shape) Share(c int) float64 {
	whole := dsp.Dot(s.Values, s.Values)
	if whole == 0 {
		return 0
	}
	return s.Values[c] * s.Values[c] / whole
}

// Largest returns the channel that moves most, and its Share.
func (s *Shape) Largest() (channel int, share float64) {
	for c := range s.Values {
		if math.Abs(s.Values[c]) > math.Abs(s.Values[channel]) {
			channel = c
		}
	}
	return channel, s.Share(channel)
}

// Gain returns the factor by which v differs from s at channel c, once it is scaled to s on the
// other channels given, and c's share of the squares of them all. The share is 0 if that cannot be told.
func (s *Shape) Gain(v []float64, others []bool, c int) (gain, share float64) {
	ss, sv, _ := s.products(v, others)
	if sv == 0 || s.Weights[c] == 0 || s.Values[c] == 0 {
		return 0, 0
	}
	square := s.Values[c] * s.Values[c]
	return v[c] * ss / sv / s.Values[c], square / (square + ss)
}

// Beside returns s and other with the same sign, and 0 at each channel that is not healthy or that either lacks.
func (s *Shape) Beside(other *Shape, healthy []bool) (a, b []float64) {
	a, b = make([]float64, len(healthy)), make([]float64, len(healthy))
	for c := range healthy {
		if s.knows(c, healthy) && other.knows(c, healthy) {
			a[c], b[c] = s.Values[c], other.Values[c]
		}
	}
	if dsp.Dot(a, b) < 0 {
		dsp.Scale(-1, b)
	}
	return a, b
}

// Reordered returns the shape for other channels: from holds each one's old index, or -1 for a new one.
func (s *Shape) Reordered(from []int) Shape {
	return Shape{lists.Reordered(s.Values, from), lists.Reordered(s.Weights, from)}
}
