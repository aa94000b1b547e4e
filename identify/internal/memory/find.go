package memory

import (
	"cmp"
	"math"
	"slices"

	"modald/identify/internal/spectrum"
	"modald/internal/base/dsp"
)

const (
	// A peak counts once the odds on it are e^sureEvidence: the window's evidence, with the guide's
	// presence as the prior. However present it was, the window must give leastEvidence,
	// which noise does in one of 40, and no guide needs more than mostEvidence.
	sureEvidence  = 1.5
	leastEvidence = 0.5
	mostEvidence  = 5
	// A peak that has jumped would raise an alarm. It needs farEvidence, which noise gives in one window of 300.
	farEvidence = 2.5
	// With more than settledEvidence near its usual place, a peak is not sought further off.
	// Nor is one whose presence is below leastFarPresence.
	settledEvidence  = 6
	leastFarPresence = 0.03
	// A peak that gains obviousGain and stands obviousContrast over the background needs no guide.
	// If the window's own fit did not report it, a rule rejected it, and it stays out.
	obviousGain     = 80
	obviousContrast = 6
	// lineSkirt is how far a line's wander and modulation can spread it, as a share of its frequency.
	lineSkirt = 0.015
	// ownDampingError is about what one window leaves uncertain of the log of a damping.
	ownDampingError = 0.35
)

// farSegments are the segments, counted from the usual one, that are searched for a
// peak that has jumped: from 47% below its frequency to 31% above.
var farSegments = [...]float64{-1, -2, -3, 1}

// Peak is a mode, or without a Shape a line.
type Peak struct {
	Hz, SDHz, Damping, DampingSD float64
	// Shape has one entry for each channel used, in its unit.
	Shape []float64
	// ShapeSD is that of each entry, with the largest scaled to 1.
	ShapeSD float64

	// direction is the shape in the spectrum's coordinates.
	direction []float64
	// guide is nil for a peak of the window's own fit.
	guide *guide
}

// Find returns the modes that the guides reveal in the window last added, which has
// this spectrum. known are the peaks that its own fit has found. One of those
// may be a blend of two modes, which are then both returned.
func (m *Memory) Find(s *spectrum.Spectrum, known []Peak) (modes []Peak) {
	w := m.newFinder(s, known)
	type attempt struct {
		*guide
		sighting
	}
	var attempts []attempt
	for _, g := range w.unmatched() {
		if m.independent || g.confirmed() {
			attempts = append(attempts, attempt{g, w.search(g)})
		}
	}
	// A peak goes to the guide that explains it best, and the others must then do without it.
	slices.SortStableFunc(attempts, func(a, b attempt) int { return cmp.Compare(b.margin, a.margin) })
	for _, a := range attempts {
		g, seen := a.guide, a.sighting
		if slices.ContainsFunc(w.peaks, func(p Peak) bool { return p.guide != nil && logDistance(p.Hz, seen.hz) < segmentReach }) {
			seen = w.search(g)
		}
		if seen.hz > 0 && w.belongsToKnown(g, seen.hz) {
			seen = sighting{}
		}
		if m.learn(g, seen); !seen.present() {
			continue
		}
		peak, isMode := m.peakOf(g, seen.hz, math.Hypot(seen.sdHz, m.pullHz(g)))
		w.know(peak)
		if isMode && !(seen.evidence > obviousGain && seen.ratio > 1+obviousContrast) {
			modes = append(modes, peak)
		}
	}
	return modes
}

// Unexplained tells whether any guide is none of the known peaks.
func (m *Memory) Unexplained(s *spectrum.Spectrum, known []Peak) bool {
	return len(m.newFinder(s, known).unmatched()) > 0
}

// Modes returns the memory's own modes, but for the known ones, at their mean
// frequency. That suits a memory which holds one record and nothing else. Find
// must have seen the record's parts, which tell a mode from a line.
func (m *Memory) Modes(s *spectrum.Spectrum, known []Peak) (modes []Peak) {
	for _, g := range m.newFinder(s, known).unmatched() {
		if peak, isMode := m.peakOf(g, g.hz, g.sdHz); isMode && g.contrast < obviousContrast {
			modes = append(modes, peak)
		}
	}
	return modes
}

func (m *Memory) peakOf(g *guide, hz, sdHz float64) (peak Peak, isMode bool) {
	peak = Peak{Hz: hz, SDHz: sdHz, Shape: m.usedShape(g), ShapeSD: g.shapeSD, guide: g}
	peak.Damping, peak.DampingSD, isMode = g.damping()
	return peak, isMode && g.confirmed()
}

func (m *Memory) usedShape(g *guide) []float64 {
	shape := make([]float64, len(m.used))
	for a, c := range m.used {
		shape[a] = g.shape[c]
	}
	return shape
}

// finder is the guided search of one window.
type finder struct {
	*Memory
	spectrum *spectrum.Spectrum
	peaks    []Peak
}

func (m *Memory) newFinder(s *spectrum.Spectrum, known []Peak) *finder {
	w := &finder{Memory: m, spectrum: s}
	for _, p := range known {
		if !w.blends(p, known) {
			w.know(p)
		}
	}
	return w
}

func (w *finder) know(p Peak) {
	if p.Shape != nil {
		p.direction = w.spectrum.FromChannels(p.Shape)
	}
	w.peaks = append(w.peaks, p)
}

func (w *finder) direction(g *guide) []float64 { return w.spectrum.FromChannels(w.usedShape(g)) }

// unmatched returns the guides that are no part of a known peak. Those of the known modes
// learn from them, so that they are ready when those grow faint.
func (w *finder) unmatched() []*guide {
	left := slices.Clone(w.guides)
	for _, p := range w.peaks {
		if p.direction == nil {
			continue
		}
		best, least := -1, math.Inf(1)
		for i, g := range left {
			apart := min(logDistance(p.Hz, g.hz), logDistance(p.Hz, g.recentHz)) / (driftShare + g.width + p.Damping)
			if mac := dsp.MAC(p.direction, w.direction(g)); apart < 1 && mac > SameModeMAC && apart-mac < least {
				best, least = i, apart-mac
			}
		}
		if best < 0 {
			continue
		}
		w.learn(left[best], sightingOf(p, left[best].recentHz))
		left = slices.Delete(left, best, best+1)
	}
	return slices.DeleteFunc(left, func(g *guide) bool { return w.belongsToKnown(g, g.hz) && w.belongsToKnown(g, g.recentHz) })
}

// sightingOf returns what a mode of the window's own fit shows of its guide, which expected it at expectedHz.
func sightingOf(p Peak, expectedHz float64) sighting {
	scatter := math.Hypot(steadyScale, p.SDHz/p.Hz)
	seen := sighting{hz: p.Hz, margin: 1, unaided: true}
	seen.steadiness = math.Log(segmentWidth/(math.Sqrt(2*math.Pi)*scatter)) - math.Pow(logDistance(p.Hz, expectedHz)/scatter, 2)/2
	for d, damping := range dampings {
		seen.byDamping[d] = -math.Pow(logDistance(damping, p.Damping)/ownDampingError, 2) / 2
	}
	return seen
}

// belongsToKnown tells whether a guide's peak at hz is too near a known one to be anything but part of it.
func (w *finder) belongsToKnown(g *guide, hz float64) bool {
	damping, _, _ := g.damping()
	direction := w.direction(g)
	return slices.ContainsFunc(w.peaks, func(p Peak) bool {
		reach := (damping + p.Damping) / 3
		if p.direction == nil {
			reach = lineSkirt + damping
		} else if dsp.MAC(p.direction, direction) > SameModeMAC {
			reach = 2*(damping+p.Damping) + 2*p.SDHz/p.Hz
		}
		return logDistance(hz, p.Hz) < reach && !g.pairsWith(p.guide)
	})
}

// search returns the best place for a guide's peak in this window.
func (w *finder) search(g *guide) sighting {
	needed := min(mostEvidence, max(leastEvidence, sureEvidence-math.Log(g.presence/(1-g.presence))))
	scan := func(hz float64) sighting {
		seen := w.scan(g, hz)
		if seen.margin = seen.evidence - needed; min(logDistance(seen.hz, g.recentHz), logDistance(seen.hz, g.hz)) > 2*driftShare+g.width {
			seen.margin = seen.evidence - farEvidence
		}
		return seen
	}
	best := scan(g.recentHz)
	if _, _, isMode := g.damping(); !isMode || !g.confirmed() || best.evidence > settledEvidence || g.presence < leastFarPresence {
		return best
	}
	for _, segment := range farSegments {
		far := scan(g.recentHz * math.Exp(segment*segmentWidth))
		if far.margin > max(0, best.margin) && !far.misfit && !w.belongsToKnown(g, far.hz) {
			best = far
		}
	}
	return best
}
