package propose

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/bcpf"
	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
	"modald/internal/dsp"
	"modald/window"
)

const (
	maxRank = 24
	// A spectral peak starts a component unless one already has its shape to this MAC.
	sameShape = 0.95
	// startNoiseShare is low, or the first sweeps would prune weak modes for good.
	startNoiseShare = 1e-3
	// The likelihood refines the shapes, so BCPF need not run to the last digit.
	tolerance  = 1e-3
	coldSweeps = 40
	warmSweeps = 6
	// A peak of a component must hold this share of its slice, and stand this
	// far above the lowest point within peakReach slices on both sides.
	leastShare    = 0.25
	leastContrast = 1.5
	peakReach     = 6
)

// Peak is a candidate mode.
type Peak struct {
	// Shape is in the coordinates of the spectrum's basis.
	Shape                    []float64
	FrequencyHz, HalfWidthHz float64
	strength                 float64
}

// Proposal is what BCPF made of one window.
type Proposal struct {
	// Shapes holds the components that were kept; their number is the rank.
	Shapes [][]float64
	// Peaks holds the clearest first.
	Peaks  []Peak
	Sweeps int
}

// Run factorizes the covariances of the used channels. It starts from the
// previous shapes, if there are any, and from the spectral peaks that they do
// not cover, so that a warm start can gain a mode.
func Run(levels []window.Covariances, used []int, basis spectrum.Basis, previous [][]float64) Proposal {
	t := equalise(levels, used, basis)
	start := t.startingShapes(previous)
	if start.Rows == 0 {
		return Proposal{}
	}
	fit := bcpf.New(t.entries, start, startNoiseShare)
	if len(previous) > 0 {
		fit.Run(tolerance, warmSweeps)
	} else {
		fit.Run(tolerance, coldSweeps)
	}
	proposal := Proposal{Sweeps: fit.Sweeps()}
	for r := range fit.Rank() {
		shape, shares := fit.Component(r)
		proposal.Shapes = append(proposal.Shapes, shape)
		// With few sensors one component holds several modes, so each of its peaks counts.
		density := make([]float64, len(shares))
		for k, share := range shares {
			density[k] = max(share, 1e-3) * t.slices[k].density
		}
		for _, p := range findPeaks(density) {
			if shares[p.index] >= leastShare {
				proposal.Peaks = append(proposal.Peaks, t.peakAt(density, p, shape, shares[p.index]))
			}
		}
	}
	slices.SortStableFunc(proposal.Peaks, func(a, b Peak) int { return cmp.Compare(b.strength, a.strength) })
	return proposal
}

// startingShapes returns the previous shapes and the leading eigenvectors of the clearest peaks.
func (t *tensor) startingShapes(previous [][]float64) dsp.Matrix {
	density := make([]float64, len(t.slices))
	for k, s := range t.slices {
		density[k] = s.density
	}
	limit := min(maxRank, t.dims*(t.dims+1)/2)
	var shapes [][]float64
	add := func(shape []float64) {
		length := math.Sqrt(dsp.Dot(shape, shape))
		known := slices.ContainsFunc(shapes, func(s []float64) bool { return whittle.MAC(s, shape) > sameShape })
		if len(shapes) < limit && length > 0 && !known {
			dsp.Scale(1/length, shape)
			shapes = append(shapes, shape)
		}
	}
	// Some room is kept for new peaks, however many components there were.
	for _, shape := range previous[:min(len(previous), (3*limit+3)/4)] {
		add(slices.Clone(shape))
	}
	for _, p := range findPeaks(density) {
		shape := make([]float64, t.dims)
		dsp.LeadingEigenvector(shape, t.matrix(p.index), 12)
		add(shape)
	}
	start := dsp.NewMatrix(len(shapes), t.dims)
	for r, shape := range shapes {
		copy(start.Row(r), shape)
	}
	return start
}

type localMaximum struct {
	index    int
	contrast float64
}

// findPeaks returns the local maxima that stand clear on both sides, the clearest first.
func findPeaks(density []float64) (peaks []localMaximum) {
	for k := 1; k < len(density)-1; k++ {
		if density[k] <= density[k-1] || density[k] < density[k+1] {
			continue
		}
		left, right := density[max(0, k-peakReach):k], density[k+1:min(len(density), k+1+peakReach)]
		if contrast := density[k] / max(slices.Min(left), slices.Min(right)); contrast >= leastContrast {
			peaks = append(peaks, localMaximum{k, contrast})
		}
	}
	slices.SortStableFunc(peaks, func(a, b localMaximum) int { return cmp.Compare(b.contrast, a.contrast) })
	return peaks
}

// peakAt places a peak between slices by the parabola through three log densities.
func (t *tensor) peakAt(density []float64, p localMaximum, shape []float64, share float64) Peak {
	s := t.slices[p.index]
	left, right := math.Log(density[p.index]/density[p.index-1]), math.Log(density[p.index]/density[p.index+1])
	offset := (left - right) / (left + right) / 2
	if !(math.Abs(offset) <= 0.5) {
		offset = 0
	}
	// The lag taper alone makes a half width of half a slice, so the mode's own is guessed lower.
	width := s.widthHz * max(0.25, 1/math.Sqrt(left+right)-0.5)
	return Peak{shape, s.frequencyHz + offset*s.widthHz, min(width, 0.1*s.frequencyHz), math.Log(p.contrast) * min(share, 1)}
}
