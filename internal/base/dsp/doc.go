// Package dsp holds the numerical code that the stages share: a Fourier transform,
// small dense matrices, the median and the line fit.
//
// gonum's BLAS uses neither AVX nor FMA, and its call overhead outweighs the
// arithmetic on matrices of a dozen rows. Each kernel here is plain Go, with an
// AVX2 twin in assembly that is chosen at start on processors that have it.
// Sizes are the caller's to get right: a mismatch panics.
package dsp
