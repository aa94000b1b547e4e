package locate

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// evidence is the log likelihood of the measured changes under each explanation.
type evidence struct {
	// even is for all frequencies moving alike, and other for each mode changing in a way of its own.
	even, other float64
	// local is for a loss at each place, and loss is the share that is lost if it is there.
	local, loss []float64
}

const (
	// A prediction is taken to be wrong by ownError of itself, and by sharedError of
	// the modes' typical change, since the model's nodes are not quite the structure's.
	ownError, sharedError = 0.2, 0.08
	// Weather moves all log frequencies together by about weatherSD. In one case of five
	// something larger does, such as frost or a wrong clock.
	weatherSD, largeShiftSD, largeShiftChance = 0.007, 0.05, 0.2
	// Modes follow that common shift to within unevenShare of it, and wander by leastShiftSD beyond their error bars.
	unevenShare, leastShiftSD = 0.15, 0.0005
	// tails is the degrees of freedom of every error's Student's t, so that one misjudged mode does not decide.
	tails = 4
)

var (
	// losses are the shares of stiffness tried: 2% to 85%, in equal ratios of added flexibility.
	losses = func() (losses []float64) {
		for _, added := range geometric(0.02, 6, 1.3) {
			losses = append(losses, added/(1+added))
		}
		return losses
	}()
	// shapeSDs are the errors tried for each entry of a unit shape, which comes with no error bar.
	shapeSDs = geometric(0.0005, 0.04, 2)
	// scatters are the sizes tried for changes that follow no pattern.
	scatters = geometric(0.002, 0.3, 2)
)

func geometric(from, to, ratio float64) (values []float64) {
	for v := from; v <= to; v *= ratio {
		values = append(values, v)
	}
	return values
}

// weigh returns the evidence of one plane.
func weigh(f *fit, places int) evidence {
	none := make([]prediction, len(f.matches))
	for i, m := range f.matches {
		none[i].shape = make([]float64, len(m.shape))
	}
	var shifts []float64
	for _, scatter := range scatters {
		shifts = append(shifts, f.shiftLikelihood(none, scatter))
	}
	e := evidence{
		even:  f.shiftLikelihood(none, 0) + f.shapeLikelihood(none, shapeSDs),
		other: logMean(shifts) + f.shapeLikelihood(none, slices.Concat(shapeSDs, scatters)),
	}
	likelihoods, tried := make([][]float64, places), make([][]float64, places)
	for _, z := range allZones(f.model) {
		predict, best := f.predictor(z), math.Inf(-1)
		// Past the best size the likelihood only falls, so the rest need not be computed.
		const hopeless = 6
		past := false
		for _, loss := range losses {
			likelihood := math.Inf(-1)
			if !past {
				if p := predict(loss); p != nil {
					likelihood = f.shiftLikelihood(p, 0) + f.shapeLikelihood(p, shapeSDs)
				}
			}
			best, past = max(best, likelihood), likelihood < best-hopeless
			likelihoods[z.place], tried[z.place] = append(likelihoods[z.place], likelihood), append(tried[z.place], loss)
		}
	}
	for place, row := range likelihoods {
		total, mean := logSum(row...), 0.0
		for i, likelihood := range row {
			if !math.IsInf(likelihood, -1) {
				mean += tried[place][i] * math.Exp(likelihood-total)
			}
		}
		e.local, e.loss = append(e.local, logMean(row)), append(e.loss, mean)
	}
	return e
}

// shiftLikelihood returns the log density of the frequencies' changes, given a prediction and a scatter
// about it. The shift that they have in common is integrated out on a grid.
func (f *fit) shiftLikelihood(predicted []prediction, scatter float64) float64 {
	n := len(predicted)
	typical := 0.0
	for _, p := range predicted {
		typical += square(p.shift) / float64(n)
	}
	residuals, variances := make([]float64, n), make([]float64, n)
	for i, m := range f.matches {
		residuals[i] = m.shift - predicted[i].shift
		variances[i] = m.shiftVariance + square(leastShiftSD) + square(scatter) + square(ownError*predicted[i].shift) + square(sharedError)*typical
	}
	margin := 3 * math.Sqrt(slices.Min(variances))
	low, high := min(0, slices.Min(residuals))-margin, max(0, slices.Max(residuals))+margin
	var terms []float64
	for common := low; common < high; {
		uneven := square(unevenShare * common)
		// The step is no wider than the narrowest factor.
		step := min(math.Sqrt((slices.Min(variances)+uneven)/2), max(weatherSD, math.Abs(common)/4))
		prior := (1-largeShiftChance)*math.Exp(logT(square(common), square(weatherSD), 1)) +
			largeShiftChance*math.Exp(logT(square(common), square(largeShiftSD), 1))
		term := math.Log(step * prior)
		for i, residual := range residuals {
			term += logT(square(residual-common), variances[i]+uneven, 1)
		}
		terms, common = append(terms, term), common+step
	}
	return logSum(terms...)
}

// shapeLikelihood returns the log density of the shapes' changes, given a prediction, as a mean over their possible errors.
func (f *fit) shapeLikelihood(predicted []prediction, sds []float64) float64 {
	dimensions := len(f.matches[0].shape) - 1
	if dimensions == 0 {
		return 0
	}
	typical := 0.0
	for _, p := range predicted {
		typical += dsp.Dot(p.shape, p.shape) / float64(len(predicted))
	}
	terms := make([]float64, len(sds))
	for i, m := range f.matches {
		if m.guided {
			continue
		}
		squares := 0.0
		for c, change := range predicted[i].shape {
			squares += square(m.after[c] - m.shape[c] - change)
		}
		modelVariance := (square(ownError)*dsp.Dot(predicted[i].shape, predicted[i].shape) + square(sharedError)*typical) / float64(dimensions)
		for j, sd := range sds {
			terms[j] += logT(squares, square(sd)+modelVariance, dimensions)
		}
	}
	return logMean(terms)
}

// logT returns the log density of an isotropic Student's t at a squared distance from its centre, but for a
// constant that depends only on the dimensions. In one dimension the constant is included.
func logT(squaredDistance, variance float64, dimensions int) float64 {
	const logPeak = -0.9808292530117262 // log(3/8), the density at 0 with four degrees of freedom
	d := float64(dimensions)
	return logPeak - d/2*math.Log(variance) - (tails+d)/2*math.Log1p(squaredDistance/(tails*variance))
}

// combine joins the evidence of a building's two directions. A loss may show in either, or in both.
func combine(planes []evidence) evidence {
	if len(planes) == 1 {
		return planes[0]
	}
	x, y := planes[0], planes[1]
	either := func(inX, inY float64) float64 { return logMean([]float64{inX + y.even, x.even + inY, inX + inY}) }
	both := evidence{even: x.even + y.even, other: either(x.other, y.other)}
	for place := range x.local {
		loss := x.loss[place]
		if y.local[place]-y.even > x.local[place]-x.even {
			loss = y.loss[place]
		}
		both.local, both.loss = append(both.local, either(x.local[place], y.local[place])), append(both.loss, loss)
	}
	return both
}

// logSum returns log Σ exp(v).
func logSum(logs ...float64) float64 {
	top, sum := math.Inf(-1), 0.0
	for _, v := range logs {
		top = max(top, v)
	}
	if math.IsInf(top, -1) {
		return top
	}
	for _, v := range logs {
		sum += math.Exp(v - top)
	}
	return top + math.Log(sum)
}

func logMean(logs []float64) float64 { return logSum(logs...) - math.Log(float64(len(logs))) }
