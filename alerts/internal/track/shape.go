package track

import "math"

// Shape is the running mean of a mode's shapes. Each channel has its own
// weight, so that one that is faulty keeps its value and spoils no other.
// Wherever a shape and the sound channels are given, they are of one length.
type Shape struct {
	Values, Weights []float64
}

func (s *Shape) knows(c int, sound []bool) bool {
	return len(s.Values) == len(sound) && sound[c] && s.Weights[c] > 0
}

func (s *Shape) shared(sound []bool) int {
	n := 0
	for c := range sound {
		if s.knows(c, sound) {
			n++
		}
	}
	return n
}

// products returns s·s, s·v and v·v over the channels that are sound and known.
func (s *Shape) products(v []float64, sound []bool) (ss, sv, vv float64) {
	for c := range sound {
		if s.knows(c, sound) {
			ss, sv, vv = ss+s.Values[c]*s.Values[c], sv+s.Values[c]*v[c], vv+v[c]*v[c]
		}
	}
	return ss, sv, vv
}

// MAC returns the modal assurance criterion (s·v)² / (s·s v·v), or 1 if there is nothing to compare.
func (s *Shape) MAC(v []float64, sound []bool) float64 {
	ss, sv, vv := s.products(v, sound)
	if ss*vv == 0 {
		return 1
	}
	return min(1, sv*sv/(ss*vv))
}

// Visible returns the share of the shape's squares that the sound channels hold.
func (s *Shape) Visible(sound []bool) float64 {
	whole := 0.0
	for _, v := range s.Values {
		whole += v * v
	}
	if whole == 0 {
		return 1
	}
	visible, _, _ := s.products(s.Values, sound)
	return visible / whole
}

// scale returns the factor that gives v the length and sign of s.
func (s *Shape) scale(v []float64, sound []bool) float64 {
	ss, sv, vv := s.products(v, sound)
	if ss*vv == 0 {
		return 1
	}
	return math.Copysign(math.Sqrt(ss/vv), sv)
}

// Blend takes in a shape with some weight, remembering at most memory times as much.
func (s *Shape) Blend(v []float64, sound []bool, weight, memory float64) {
	if len(s.Values) != len(sound) {
		*s = Shape{make([]float64, len(sound)), make([]float64, len(sound))}
	}
	scale, largest := s.scale(v, sound), 0.0
	for c := range sound {
		if sound[c] {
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
func (s *Shape) Differences(v []float64, sound []bool) []float64 {
	ss, _, _ := s.products(v, sound)
	best, least := make([]float64, len(sound)), math.Inf(1)
	for pivot := range sound {
		if !s.knows(pivot, sound) || v[pivot] == 0 || s.Values[pivot] == 0 {
			continue
		}
		differences, sum := make([]float64, len(sound)), 0.0
		scale := s.Values[pivot] / v[pivot]
		for c := range sound {
			if s.knows(c, sound) {
				differences[c] = math.Abs(scale*v[c]-s.Values[c]) / math.Sqrt(ss)
				sum += differences[c]
			}
		}
		// Dividing by the scale's effect on length keeps a small scale from looking like a good fit.
		if sum /= math.Sqrt(math.Abs(scale / s.scale(v, sound))); sum < least {
			best, least = differences, sum
		}
	}
	return best
}
