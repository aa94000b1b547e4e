package spectrum

import (
	"gonum.org/v1/gonum/floats"

	"modald/internal/base/dsp"
)

// MaxDims bounds the coordinates that are fitted, since the work grows with
// their cube. The fit handles more modes than coordinates, so little is lost.
const MaxDims = 16

// Basis relates the fitted coordinates to the channels.
type Basis struct {
	// Scales holds what each channel was divided by.
	Scales []float64
	// Axes has one orthonormal row of scaled channels for each coordinate.
	Axes dsp.Matrix
}

// ToChannels returns a vector of coordinates in the channels' own units.
func (b Basis) ToChannels(coordinates []float64) []float64 {
	v := make([]float64, len(b.Scales))
	for i, weight := range coordinates {
		dsp.Axpy(weight, b.Axes.Row(i), v)
	}
	floats.Mul(v, b.Scales)
	return v
}

// FromChannels returns the coordinates of a vector in the channels' own units.
func (b Basis) FromChannels(v []float64) []float64 {
	coordinates := make([]float64, b.Axes.Rows)
	b.Axes.Apply(coordinates, floats.DivTo(make([]float64, len(v)), v, b.Scales))
	return coordinates
}

// reduce chooses the coordinates: the channels themselves if they are few, and
// otherwise the directions that dominate narrow bands. Each band adds the square
// of its spectral matrix over its trace, which counts a weak mode as much as a
// strong one and even noise hardly at all.
func (s *Spectrum) reduce() {
	channels := s.full.Cols
	s.Axes = dsp.NewMatrix(min(channels, MaxDims), channels)
	s.Axes.AddDiagonal(1)
	if s.bins = s.full; channels <= MaxDims {
		return
	}
	var band dsp.Matrix
	dominant := dsp.NewMatrix(channels, channels)
	for lo := 2; lo < s.Count; {
		hi := min(s.Count, lo+max(channels/4, lo/50))
		rows := s.full.Slice(2*lo, 2*hi)
		band.MulT(rows, rows)
		if trace := band.Trace(); trace > 0 {
			band.Scale(1 / trace)
			dominant.AddMulT(band, band)
		}
		lo = hi
	}
	if _, vectors, ok := dsp.Eigen(dominant); ok {
		copy(s.Axes.Data, vectors.Data)
	}
	s.reduced.Mul(s.full, s.Axes.Transposed())
	s.bins = s.reduced
}

// Unreduced returns a shape in the channels' own units. Where coordinates were
// dropped, their part is recovered by regressing the channels on z, the shape's
// own motion in the bins from lo on.
func (s *Spectrum) Unreduced(shape []float64, lo int, z []complex128) []float64 {
	v := s.ToChannels(shape)
	if s.Dims() == len(v) {
		return v
	}
	regressed, power := make([]float64, len(v)), 0.0
	for k, value := range z {
		dsp.Axpy(real(value), s.full.Row(2*(lo+k)), regressed)
		dsp.Axpy(imag(value), s.full.Row(2*(lo+k)+1), regressed)
		power += real(value)*real(value) + imag(value)*imag(value)
	}
	if power == 0 {
		return v
	}
	floats.Mul(regressed, s.Scales)
	dsp.Axpy(1/power, regressed, v)
	dsp.Axpy(-1/power, s.ToChannels(s.FromChannels(regressed)), v)
	return v
}
