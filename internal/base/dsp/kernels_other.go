//go:build !amd64

package dsp

func dot(x, y []float64) float64     { return dotGo(x, y) }
func axpy(a float64, x, y []float64) { axpyGo(a, x, y) }
func gemm(p *product)                { gemmGo(p) }
func radix4(p *pass)                 { radix4Go(p) }
