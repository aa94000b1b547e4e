package dsp

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func dot(x, y []float64) float64 {
	if hasAVX2 {
		return dotAVX2(x, y)
	}
	return dotGo(x, y)
}

func axpy(a float64, x, y []float64) {
	if hasAVX2 {
		axpyAVX2(a, x, y)
	} else {
		axpyGo(a, x, y)
	}
}

func gemm(p *product) {
	if hasAVX2 {
		gemmAVX2(p)
	} else {
		gemmGo(p)
	}
}

func radix4(p *pass) {
	if hasAVX2 && p.stride%4 == 0 {
		radix4AVX2(p)
	} else {
		radix4Go(p)
	}
}

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyAVX2(a float64, x, y []float64)

//go:noescape
func gemmAVX2(p *product)

//go:noescape
func radix4AVX2(p *pass)
