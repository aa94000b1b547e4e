package locate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"modald/internal/base/dsp"
)

// A field is one way of moving. A deck bends and twists; a building bends along x and along y, and twists.
const (
	bend = iota
	bendY
	twist
	fields
)

// role tells what a term of the model stands for. A cause acts on a set of roles.
type role uint8

const (
	member    role = 1 << iota // the deck, or a storey's columns and walls
	joint                      // what resists a floor's rotation
	support                    // a pier, abutment or foundation
	restraint                  // what resists rotation at a support
	weight                     // the mass of the deck or of a floor
	pierWeight
)

// term is one spring or one mass. It adds value·b·bᵀ to the stiffness or the mass matrix.
type term struct {
	role  role
	field int
	// fromM and toM bound the part of the structure that it stands for. They are equal at a support or a floor.
	fromM, toM float64
	value      float64
	b          gauge
}

// gauge is a sparse vector that reads a deformation, or a displacement, from the coordinates.
type gauge [4]struct {
	at     int
	weight float64
}

// structure is a finite element model. Only ratios matter, so its units are arbitrary.
type structure struct {
	springs, masses []term
	// band is the largest distance between two coordinates of one spring.
	band int
	// sensors has a row for each sensor and a column for each coordinate.
	sensors dsp.Matrix
}

// solution is a structure's lowest modes, with unit modal mass.
type solution struct {
	structure
	// eigenvalue is each mode's ω². The modes are the columns of vectors, and the rows of shapes at the sensors.
	eigenvalue      []float64
	vectors, shapes dsp.Matrix
	factor          blas64.TriangularBand
}

// solve returns count modes by subspace iteration (Bathe, 1971), or nil if they cannot be computed.
// The highest third are rough. A like structure's solution, if there is one, saves most of the work.
func (s structure) solve(count int, like *solution) *solution {
	out := &solution{structure: s}
	if !out.factorize() {
		return nil
	}
	rounds := 1
	if like != nil {
		out.vectors = like.vectors
	} else {
		rounds, out.vectors = 4, dsp.NewMatrix(s.sensors.Cols, min(count, len(s.masses)))
		random := rand.New(rand.NewPCG(1, 1))
		for i := range out.vectors.Rows {
			for j := range out.vectors.Cols {
				out.vectors.Set(i, j, random.Float64()-0.5)
			}
		}
	}
	for range rounds {
		if !out.iterate() {
			return nil
		}
	}
	out.shapes.MulT(out.vectors, s.sensors.Transposed())
	return out
}

// iterate replaces the vectors X by the best combinations of Y = K⁻¹·M·X (Rayleigh and Ritz).
func (s *solution) iterate() bool {
	load, moved := dsp.NewMatrix(s.vectors.Rows, s.vectors.Cols), read(s.masses, s.vectors)
	for i, t := range s.masses {
		for _, entry := range t.b {
			dsp.Axpy(math.Sqrt(t.value)*entry.weight, moved.Row(i), load.Row(entry.at))
		}
	}
	y := s.deflect(load)
	var root dsp.Matrix
	if root.MulT(y, load); !root.Cholesky() {
		return false
	}
	// With Yᵀ·K·Y = L·Lᵀ, Z = Y·L⁻ᵀ has unit stiffness, and so the eigenvalues of Zᵀ·M·Z are 1/ω².
	for i := range y.Rows {
		root.SolveLower(y.Row(i))
	}
	values, mix, ok := eigen(gram(read(s.masses, y)))
	if !ok {
		return false
	}
	for j, value := range values {
		dsp.Scale(1/math.Sqrt(value), mix.Row(j))
		values[j] = 1 / value
	}
	s.eigenvalue, s.vectors = values, dsp.Matrix{}
	s.vectors.Mul(y, mix.Transposed())
	return true
}

// eigen is dsp.Eigen for a matrix that must be finite and positive definite.
func eigen(m dsp.Matrix) (values []float64, vectors dsp.Matrix, ok bool) {
	if !(dsp.Dot(m.Data, m.Data) < math.MaxFloat64) {
		return nil, vectors, false
	}
	values, vectors, ok = dsp.Eigen(m)
	return values, vectors, ok && slices.Min(values) > 0
}

// factorize assembles the upper band of the stiffness matrix, and takes its Cholesky factor.
func (s *solution) factorize() (ok bool) {
	k := dsp.NewMatrix(s.sensors.Cols, s.band+1)
	for _, t := range s.springs {
		for _, a := range t.b {
			for _, b := range t.b {
				if b.at >= a.at && a.weight*b.weight != 0 {
					k.Row(a.at)[b.at-a.at] += t.value * a.weight * b.weight
				}
			}
		}
	}
	s.factor, ok = lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: k.Rows, K: s.band, Data: k.Data, Stride: k.Stride})
	return ok
}

// deflect returns K⁻¹·load.
func (s *solution) deflect(load dsp.Matrix) dsp.Matrix {
	u := load.Clone()
	lapack64.Pbtrs(s.factor, blas64.General{Rows: u.Rows, Cols: u.Cols, Data: u.Data, Stride: u.Stride})
	return u
}

// read returns √value·bᵀu, with a row for each term and a column for each column u of vectors.
func read(terms []term, vectors dsp.Matrix) dsp.Matrix {
	out := dsp.NewMatrix(len(terms), vectors.Cols)
	for i, t := range terms {
		for _, entry := range t.b {
			if entry.weight != 0 {
				dsp.Axpy(math.Sqrt(t.value)*entry.weight, vectors.Row(entry.at), out.Row(i))
			}
		}
	}
	return out
}

// gram returns mᵀ·m.
func gram(m dsp.Matrix) (product dsp.Matrix) {
	product.MulT(m, m)
	return product
}

// shares returns the share of each mode's kinetic energy that is in one field.
func (s *solution) shares(field int) []float64 {
	energy := gram(read(slices.DeleteFunc(slices.Clone(s.masses), func(t term) bool { return t.field != field }), s.vectors))
	shares := make([]float64, energy.Rows)
	for j := range shares {
		shares[j] = energy.At(j, j)
	}
	return shares
}
