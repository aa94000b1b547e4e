package memory

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// The peak is chosen within searchCells of a segment's middle. The scan goes
	// on to scanCells, so that the error bar of one at the edge is not cut short.
	searchCells = int(segmentWidth/cellWidth) / 2
	scanCells   = searchCells + 40
	// The heights tried are those at which a peak is expected to gain leastTrialGain, twice that, and so on.
	leastTrialGain = 3
	trialHeights   = 8
	// A trial peak reaches profileWidths either way, where it is down to 1%.
	profileWidths = 10
	// stepsPerWidth is the number of frequencies tried in one width.
	stepsPerWidth = 4
	// The prior on a peak's move, in ln(frequency), is Cauchy's with priorScale, for the weather,
	// and with jumpChance even over all segments, for damage. A jump then costs about 5 nats.
	priorScale = 0.01
	jumpChance = 0.2
	// steadyScale is how far a mode moves from one window's estimate to the next window, in ln(frequency).
	steadyScale = 0.005
	// The error bar is taken from the likelihood within estimateWidths of the peak.
	estimateWidths = 4
	// A peak is not its guide's if another damping fits it better by misfitEvidence, and by half of its own evidence.
	misfitEvidence = 4
	// A damping under leastProbability does not count in a peak's evidence. Every misfitStep-th is enough to show a misfit.
	leastProbability = 0.01
	misfitStep       = 4
)

// sighting is the best place for one guide's peak in one segment. hz is 0 if there is none.
type sighting struct {
	hz, sdHz float64
	// evidence is the log of the Bayes factor of a peak against none, and margin what that exceeds the need by.
	evidence, margin float64
	// ratio is the power at the peak over the background.
	ratio float64
	// byDamping holds the log likelihood of each of the dampings.
	byDamping [len(dampings)]float64
	// steadiness is the evidence that the peak is where it last was, and not just anywhere in the segment.
	steadiness float64
	// misfit marks a line or a hump where the guide expects a mode, or the reverse.
	misfit bool
	// unaided marks a mode of the window's own fit.
	unaided bool
}

func (s sighting) present() bool { return s.margin > 0 && !s.misfit }

// scan looks for a guide's peak in the segment around hz.
func (w *finder) scan(g *guide, hz float64) sighting {
	s := w.newSegment(g, hz)
	if s == nil {
		return sighting{evidence: math.Inf(-1)}
	}
	// The prior only weighs the evidence and picks among peaks.
	logPrior := make([]float64, 2*scanCells+1)
	for x := range logPrior {
		at, density := s.hzOf(float64(middleCell-scanCells+x)), jumpChance/(segmentWidth*float64(len(farSegments)+1))
		for _, usual := range [...]float64{g.recentHz, g.hz} {
			density += (1 - jumpChance) / (2 * math.Pi * priorScale * (1 + math.Pow(logDistance(at, usual)/priorScale, 2)))
		}
		if logPrior[x] = math.Log(density * cellWidth); x < scanCells-searchCells || x > scanCells+searchCells {
			logPrior[x] = math.Inf(-1)
		}
	}
	var seen sighting
	posterior := make([]float64, len(logPrior))
	likelihood := slices.Repeat([]float64{math.Inf(-1)}, len(logPrior))
	bestDamping, probabilities := math.Inf(-1), g.probabilities()
	try := func(d int) {
		own, logProbability := s.logLikelihoods(s.widthOf(hz, dampings[d])), math.Log(probabilities[d])
		for x, v := range own {
			posterior[x], likelihood[x] = v+logPrior[x], dsp.LogAdd(likelihood[x], v+logProbability)
		}
		evidence := dsp.LogSum(posterior)
		// The peak may be absent, and the window then says nothing of its damping.
		seen.byDamping[d], bestDamping = dsp.LogAdd(0, evidence), max(bestDamping, evidence)
	}
	for d, probability := range probabilities {
		if probability >= leastProbability {
			try(d)
		}
	}
	// The unlikely dampings are most of the work. They are needed to learn from, and a few to tell a misfit.
	found := bestDamping > leastEvidence
	for d, probability := range probabilities {
		if probability < leastProbability && (w.independent && (found || hz == g.recentHz) || found && d%misfitStep == 0) {
			try(d)
		}
	}
	for x, v := range likelihood {
		posterior[x] = v + logPrior[x]
	}
	top := slices.Index(posterior, slices.Max(posterior))
	if seen.evidence = dsp.LogSum(posterior); top < 0 || math.IsNaN(seen.evidence) {
		return sighting{evidence: math.Inf(-1)}
	}
	damping, _, _ := g.damping()
	width := s.widthOf(hz, damping)
	centre, sd := moments(likelihood, top, estimateWidths*width)
	centre += float64(middleCell - scanCells)
	seen.hz = s.hzOf(centre)
	seen.sdHz = seen.hz * cellWidth * math.Hypot(sd, max(1, width/stepsPerWidth)/math.Sqrt(12))
	seen.steadiness = s.steadiness(likelihood, g.recentHz, math.Hypot(steadyScale, damping/3))
	seen.ratio, _ = s.mean(s.ratios, max(0, int(centre-width)), min(cellCount, int(centre+width)+2))
	seen.misfit = bestDamping-seen.evidence > max(misfitEvidence, seen.evidence/2)
	return seen
}

// steadiness compares a peak within scatter of expectedHz with one anywhere. Both may be absent, so a quiet window says nothing.
func (s *segment) steadiness(logLikelihood []float64, expectedHz, scatter float64) float64 {
	expected, sd := s.cellOf(expectedHz)-float64(middleCell-scanCells), scatter/cellWidth
	near := make([]float64, len(logLikelihood))
	for x, v := range logLikelihood {
		near[x] = v - math.Pow((float64(x)-expected)/sd, 2)/2
	}
	return dsp.LogAdd(0, dsp.LogSum(near)-math.Log(math.Sqrt(2*math.Pi)*sd)) - dsp.LogAdd(0, dsp.LogSum(logLikelihood)-math.Log(float64(len(near))))
}

// moments returns the mean and the standard deviation of a likelihood, given by its log, around the maximum nearest to top.
func moments(logLikelihood []float64, top int, reach float64) (mean, sd float64) {
	mean = float64(top)
	// The prior chose top, so the second round is centred on the likelihood's own mean.
	for range 2 {
		lo, hi := max(0, int(mean-reach)), min(len(logLikelihood), int(mean+reach)+2)
		best := slices.Max(logLikelihood[lo:hi])
		var sum, first, second float64
		for x := lo; x < hi; x++ {
			p, offset := math.Exp(logLikelihood[x]-best), float64(x-top)
			sum, first, second = sum+p, first+p*offset, second+p*offset*offset
		}
		mean, sd = float64(top)+first/sum, math.Sqrt(max(0, second/sum-first*first/(sum*sum)))
	}
	return mean, sd
}

// logLikelihoods returns the log of the likelihood ratio of a peak of this width, averaged over the heights, at each cell
// scanned. On the segment's background, a peak q = height·profile gains
//
//	Σ n·(r·q/(1+q) − ln(1+q)) + |s|²/2,
//
// where r is a cell's ratio. The background was fitted without the peak and so lies
// too high. The last term is what refitting it would add, from its score s = Σ √n·e·r·q/(1+q)
// in an orthonormal basis e.
func (s *segment) logLikelihoods(width float64) []float64 {
	// binsPerCell is the number of independent bins in the middle cell.
	binsPerCell := cellWidth * s.middleHz / s.spectrum.BinHz * s.spectrum.Weight
	reach := min(int(profileWidths*width)+1, middleCell+scanCells)
	step := max(1, int(width/stepsPerWidth))
	profile, share, price := make([]float64, reach+1), make([]float64, 2*reach+1), make([]float64, 2*reach+1)
	for offset := range profile {
		profile[offset] = cellPeak(float64(offset), width)
	}
	gains := make([][trialHeights]float64, (2*scanCells+step-1)/step+1)
	for h := range trialHeights {
		// A resonance that is b bins wide is expected to gain π·b·(√(1+height) − 1)².
		height := math.Pow(1+math.Sqrt(float64(int(leastTrialGain)<<h)/(math.Pi*width*binsPerCell)), 2) - 1
		for offset, v := range profile {
			share[reach+offset], price[reach+offset] = height*v/(1+height*v), math.Log1p(height*v)
			share[reach-offset], price[reach-offset] = share[reach+offset], price[reach+offset]
		}
		for i := range gains {
			centre := middleCell - scanCells + i*step
			lo, hi := max(0, centre-reach), min(cellCount, centre+reach+1)
			from := lo - (centre - reach)
			gain := dsp.Dot(s.weighted[lo:hi], share[from:]) - dsp.Dot(s.counts[lo:hi], price[from:])
			for degree := range backgroundTerms {
				score := dsp.Dot(s.scores.Row(degree)[lo:hi], share[from:])
				gain += score * score / 2
			}
			gains[i][h] = gain
		}
	}
	logs, next := make([]float64, 2*scanCells+1), dsp.LogSum(gains[0][:])
	for i := 0; i*step < len(logs); i++ {
		this := next
		next = dsp.LogSum(gains[min(i+1, len(gains)-1)][:])
		for x := i * step; x < min(len(logs), (i+1)*step); x++ {
			logs[x] = this + (next-this)*float64(x-i*step)/float64(step) - math.Log(trialHeights)
		}
	}
	return logs
}
