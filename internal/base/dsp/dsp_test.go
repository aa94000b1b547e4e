package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// roundingTolerance allows for fused multiply-adds and another order of summing.
const roundingTolerance = 1e-11

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func randomMatrix(rng *rand.Rand, rows, cols int) Matrix {
	m := NewMatrix(rows, cols)
	for i := range rows {
		copy(m.Row(i), randomVector(rng, cols))
	}
	return m
}

func dense(m Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	for i := range m.Rows {
		d.SetRow(i, m.Row(i))
	}
	return d
}

func TestVectorKernelsAndTheirTwinsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 40 {
		x, y := randomVector(rng, n), randomVector(rng, n)
		if want := floats.Dot(x, y); math.Abs(Dot(x, y)-want)+math.Abs(dotGo(x, y)-want) > roundingTolerance {
			t.Errorf("dot of %d: %g and %g, want %g", n, Dot(x, y), dotGo(x, y), want)
		}
		fast, twin := slices.Clone(y), slices.Clone(y)
		Axpy(0.3, x, fast)
		axpyGo(0.3, x, twin)
		floats.AddScaled(y, 0.3, x)
		if !floats.EqualApprox(fast, y, roundingTolerance) || !floats.EqualApprox(twin, y, roundingTolerance) {
			t.Errorf("axpy of %d differs", n)
		}
	}
}

func TestProductsAndTheirTwinMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		rows, inner, cols := 1+rng.IntN(20), 1+rng.IntN(20), 1+rng.IntN(40)
		a, b := randomMatrix(rng, rows, inner), randomMatrix(rng, inner, cols)
		var want mat.Dense
		want.Mul(dense(a), dense(b))
		var plain, transposed Matrix
		plain.Mul(a, b)
		transposed.MulT(a.Transposed(), b)
		twin := NewMatrix(rows, cols)
		gemmGo(&product{twin.Data, a.Data, b.Data, Padded(rows), twin.Stride, inner, a.Stride, 1, b.Stride})
		for name, got := range map[string]Matrix{"Mul": plain, "MulT": transposed, "twin": twin} {
			if !mat.EqualApprox(dense(got), &want, roundingTolerance) {
				t.Fatalf("%s of %d×%d×%d differs", name, rows, inner, cols)
			}
		}
	}
}

func TestInverseAndCholeskySolveAgreeWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for n := 1; n < 40; n++ {
		root := randomMatrix(rng, 2*n+3, n)
		var a Matrix
		a.MulT(root, root)
		var want mat.Dense
		if err := want.Inverse(dense(a)); err != nil {
			t.Fatal(err)
		}
		wantLogDet, _ := mat.LogDet(dense(a))
		inverse, factor := a.Clone(), a.Clone()
		logDet, ok := inverse.Invert()
		if !ok || math.Abs(logDet-wantLogDet) > roundingTolerance || !mat.EqualApprox(dense(inverse), &want, roundingTolerance) {
			t.Fatalf("inverse of size %d differs", n)
		}
		x, solved := randomVector(rng, n), make([]float64, n)
		inverse.Apply(solved, x)
		ok = factor.Cholesky()
		factor.SolveLower(x)
		factor.SolveLowerT(x)
		if !ok || !floats.EqualApprox(x, solved, roundingTolerance) {
			t.Fatalf("Cholesky solve of size %d differs", n)
		}
		a.Set(n-1, n-1, -1)
		if _, ok := a.Clone().Invert(); ok || a.Cholesky() {
			t.Fatalf("an indefinite matrix of size %d was accepted", n)
		}
	}
}

func TestFFTOfARealPairMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for n := 2; n < 6000; n = FastLength(n + 1) {
		re, im := randomVector(rng, n), randomVector(rng, n)
		reference := fourier.NewFFT(n)
		wantA, wantB := reference.Coefficients(nil, re), reference.Coefficients(nil, im)
		NewFFT(n).Forward(re, im)
		for k := range wantA {
			aRe, aIm, bRe, bIm := SplitPair(re, im, k)
			if cmplx.Abs(complex(aRe, aIm)-wantA[k])+cmplx.Abs(complex(bRe, bIm)-wantB[k]) > roundingTolerance {
				t.Fatalf("length %d, bin %d differs", n, k)
			}
		}
	}
}

func TestRealFFTMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, n := range []int{2, 6, 10, 64, 96, 1280} {
		fft, out := NewRealFFT(n), make([]float64, 3*n)
		x := randomVector(rng, n)
		copy(fft.Input(), x)
		fft.Forward(out, 3)
		for k, want := range fourier.NewFFT(n).Coefficients(nil, x)[:n/2] {
			if got := complex(out[6*k], out[6*k+3]); cmplx.Abs(got-want) > 1e-11 {
				t.Fatalf("length %d, bin %d: got %v, want %v", n, k, got, want)
			}
		}
	}
}

func TestRadix4TwinMatches(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	f := NewFFT(192)
	fast := pass{randomVector(rng, 192), randomVector(rng, 192), f.workRe, f.workIm, f.cos, f.sin, 3, 16}
	twin := fast
	twin.yRe, twin.yIm = make([]float64, 192), make([]float64, 192)
	radix4(&fast)
	radix4Go(&twin)
	if !floats.EqualApprox(fast.yRe, twin.yRe, roundingTolerance) || !floats.EqualApprox(fast.yIm, twin.yIm, roundingTolerance) {
		t.Error("the two radix-4 passes differ")
	}
}

func BenchmarkFFT20480(b *testing.B) {
	f, re, im := NewFFT(20480), make([]float64, 20480), make([]float64, 20480)
	for b.Loop() {
		f.Forward(re, im)
	}
}

func BenchmarkMul10(b *testing.B) {
	a := randomMatrix(rand.New(rand.NewPCG(6, 6)), 10, 10)
	var c Matrix
	for b.Loop() {
		c.Mul(a, a)
	}
}

func BenchmarkInvert10(b *testing.B) {
	a := NewMatrix(10, 10)
	a.AddDiagonal(2)
	for b.Loop() {
		a.Invert()
	}
}

func TestABatchIsItsSignalsInTurn(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for _, size := range [][2]int{{64, 4}, {128, 12}, {24, 3}, {40, 8}} {
		length, signals := size[0], size[1]
		re, im := randomVector(rng, length*signals), randomVector(rng, length*signals)
		gotRe, gotIm := slices.Clone(re), slices.Clone(im)
		NewBatchFFT(length, signals).Forward(gotRe, gotIm)
		for s := range signals {
			x, y := make([]float64, length), make([]float64, length)
			for k := range x {
				x[k], y[k] = re[k*signals+s], im[k*signals+s]
			}
			NewFFT(length).Forward(x, y)
			for k := range x {
				if math.Hypot(gotRe[k*signals+s]-x[k], gotIm[k*signals+s]-y[k]) > roundingTolerance {
					t.Fatalf("%d signals of %d: bin %d of signal %d differs", signals, length, k, s)
				}
			}
		}
	}
}
