package quantity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"modald/internal/base/dsp"
)

// A taut, pinned cable of length L, mass m a metre, tension T and bending stiffness EI has a comb of modes,
//
//	fₙ = n·f₁·√(1 + b·n²),  with  T = 4mL²·f₁²  and  b = π²·EI / (T·L²).
//
// So (fₙ/n)² is a line in n², whose intercept gives T. The difficulty is to number the peaks,
// since some modes are missing and the deck's are among them. Every numbering is scored as a
// log-likelihood ratio against peaks that lie at random, and the best must win clearly.
const (
	// The wave speed √(T/m) lies between these, which in steel are stresses of 10 and 1,800 MPa.
	slowestMS, usualMS, fastestMS = 35, 230, 480
	// Its logarithm lies about that of usualMS with this standard deviation.
	speedLogSD = 0.45
	// mostBending bounds b: beyond it the member is a beam. mostSag bounds the first mode's lift, short of the second.
	mostBending, mostSag = 0.1, 0.5
	// Modes above highestTooth lie too close to be told from chance.
	highestTooth = 24
	// A mode lies off the comb by toothSD of its frequency, and is on it within toothSigmas of that.
	toothSD, toothSigmas = 0.002, 3
	// A tooth is seen with the probability seenChance. One below the lowest that is seen costs less,
	// since low modes hardly move near an anchor, and go missing together.
	seenChance, unseenLowCost = 0.8, 0.7
	// The best comb needs leastScore, and leastLead over any whose f₁ differs by more than sameComb.
	leastScore, leastLead, sameComb = 3, 3, 0.02
)

// Cable is a stay, hanger or tendon.
type Cable struct{ LengthM, MassKgM float64 }

// comb is one numbering of the peaks.
type comb struct {
	// (fₙ/n)² = intercept + slope·n²
	intercept, slope float64
	// teeth holds the number of each peak that is on it, and hz that peak's frequency.
	teeth, hz []float64
	score     float64
}

func (c comb) at(n float64) float64 { return n * math.Sqrt(c.intercept+c.slope*n*n) }

// fit sets the line from the teeth. Bending cannot lower a frequency.
func (c *comb) fit() {
	x, y := make([]float64, len(c.teeth)), make([]float64, len(c.teeth))
	for i, n := range c.teeth {
		x[i], y[i] = n*n, c.hz[i]*c.hz[i]/(n*n)
	}
	if c.intercept, c.slope = dsp.FitLine(x, y); c.slope < 0 {
		c.intercept, c.slope = dsp.Mean(y), 0
	}
}

// combSearch numbers one cable's peaks.
type combSearch struct {
	Cable
	peaks         []peak
	stepHz, topHz float64
	medianPower   float64
}

// tension returns the cable's tension in newtons, from samples of its vibration about zero.
func (c Cable) tension(x []float64, rateHz float64) (newtons, sd float64, err error) {
	// A segment holds 100 periods of a usual first mode, if the record has room for six such.
	length := int(min(float64(len(x))/6, 100*2*c.LengthM/usualMS*rateHz))
	if length < 4*backgroundBins {
		return 0, 0, errors.New("the record is too short, or the cable too short for the sample rate")
	}
	power := welch(x, length)
	s := combSearch{Cable: c, stepHz: rateHz / float64(2*len(power))}
	// Filters against aliasing take away the top tenth of the band.
	s.topHz = min(0.45*rateHz, highestTooth*usualMS/(2*c.LengthM))
	s.peaks = findPeaks(power, s.stepHz, slowestMS/(2*c.LengthM), s.topHz)
	best, rival := s.best()
	toNewtons := 4 * c.MassKgM * c.LengthM * c.LengthM
	switch {
	case best.score < leastScore:
		return 0, 0, fmt.Errorf("no series of a cable's modes is among its %d peaks; it takes three or more below %.3g Hz", len(s.peaks), s.topHz)
	case rival.score > best.score-leastLead:
		return 0, 0, fmt.Errorf("its peaks fit both %.0f and %.0f kN; a higher sample rate or a longer record may tell", toNewtons*best.intercept/1000, toNewtons*rival.intercept/1000)
	case 2*c.LengthM*math.Sqrt(best.intercept) > fastestMS:
		return 0, 0, fmt.Errorf("its first mode, at %.3g Hz, means more stress than steel bears; check length_m", best.at(1))
	}
	// Clamped ends would raise every mode by 2√b/π, and so mean 4√b/π less tension. That is two standard deviations.
	clamping := 2 * math.Sqrt(best.slope/best.intercept) / math.Pi
	scatter := 2 * toothSD * 2 / math.Sqrt(float64(len(best.teeth))) // T goes as f², and the slope doubles the intercept's error
	return toNewtons * best.intercept, toNewtons * best.intercept * math.Hypot(clamping, scatter), nil
}

// best returns the comb with the highest score, and the best of those that disagree with it.
// Each starts from two peaks near each other, taken as neighbouring teeth or as next but one.
func (s combSearch) best() (best, rival comb) {
	const mostBetween = 3
	var powers []float64
	for _, p := range s.peaks {
		powers = append(powers, p.power)
	}
	s.medianPower = dsp.Median(powers)
	combs := []comb{{score: math.Inf(-1)}}
	for i, low := range s.peaks {
		for _, high := range s.peaks[i+1 : min(len(s.peaks), i+2+mostBetween)] {
			for n := 1.0; n < highestTooth/2; n++ {
				for _, m := range []float64{n + 1, n + 2} {
					if high.hz/m < (1-toothSigmas*toothSD)*low.hz/n {
						continue
					}
					if c, ok := s.grow(comb{teeth: []float64{n, m}, hz: []float64{low.hz, high.hz}}); ok {
						combs = append(combs, c)
					}
				}
			}
		}
	}
	slices.SortFunc(combs, func(a, b comb) int { return cmp.Compare(b.score, a.score) })
	other := slices.IndexFunc(combs, func(c comb) bool { return !(math.Abs(math.Sqrt(c.intercept/combs[0].intercept)-1) <= sameComb) })
	return combs[0], combs[other]
}

// grow fits a comb and gathers the peaks on it in turn, until it gains no more. It fails if no cable could have it.
func (s combSearch) grow(c comb) (comb, bool) {
	for had := 0; len(c.teeth) > had; {
		had = len(c.teeth)
		c.fit()
		speed := 2 * s.LengthM * math.Sqrt(c.intercept)
		if !(speed >= slowestMS && speed <= 3*fastestMS) || c.slope > mostBending*c.intercept {
			return c, false
		}
		c = s.gather(c, speed)
	}
	return c, len(c.teeth) >= 3
}

// gather returns the comb with the peaks that lie on its line, and its score.
func (s combSearch) gather(line comb, speedMS float64) comb {
	c := comb{intercept: line.intercept, slope: line.slope, score: -math.Pow(math.Log(speedMS/usualMS)/speedLogSD, 2) / 2}
	var empty, gains float64
	rest := s.peaks
	for n := 1.0; n <= highestTooth && c.at(n) < s.topHz; n++ {
		hz, sag := c.at(n), 0.0
		if n == 1 {
			sag = min(s.sagLift(speedMS), mostSag) * hz / 2
		}
		for hz += sag; len(rest) > 1 && rest[1].hz-hz < hz-rest[0].hz; {
			rest = rest[1:]
		}
		sd := math.Hypot(math.Hypot(toothSD*hz, s.stepHz/4), sag/2)
		z := (rest[0].hz - hz) / sd
		if math.Abs(z) > toothSigmas {
			empty++
			continue
		}
		if c.teeth == nil {
			c.score -= unseenLowCost * empty
		} else {
			c.score += math.Log(1-seenChance) * empty
		}
		// The peak's density on the comb, over that at random. A loud one is likelier the cable's own than a neighbour's.
		gain := math.Log(seenChance/(sd*math.Sqrt(2*math.Pi))/s.peaksPerHz(hz)) - z*z/2
		c.score, empty = c.score+gain+min(max(math.Log(rest[0].power/s.medianPower)/2, 0), 1), 0
		// A first mode that sag may have lifted helps to number the others, but not to fit them.
		if sag <= toothSD*hz {
			c.teeth, c.hz, gains = append(c.teeth, n), append(c.hz, rest[0].hz), gains+gain
		}
	}
	// The series may end anywhere, at the cost of one tooth. Two teeth go into fitting the line, and prove nothing.
	c.score += math.Log(1-seenChance)*min(empty, 1) - 2*gains/float64(len(c.teeth))
	return c
}

// peaksPerHz returns how densely peaks lie up to twice a frequency. The deck's crowd the low end.
func (s combSearch) peaksPerHz(hz float64) float64 {
	count := sort.Search(len(s.peaks), func(i int) bool { return s.peaks[i].hz > 2*hz })
	return float64(count) / min(2*hz, s.topHz)
}

// sagLift bounds the share by which sag raises the first mode: 4λ²/π⁴, with λ² = (gL/c²)²·E/(ρc²)
// for a level cable with wave speed c (Irvine, Cable Structures, 1981). Higher modes hardly feel it.
func (c Cable) sagLift(speedMS float64) float64 {
	const steelEOverRho = 2.5e7
	c2 := speedMS * speedMS
	return 4 / math.Pow(math.Pi, 4) * math.Pow(gravityMS2*c.LengthM/c2, 2) * steelEOverRho / c2
}
