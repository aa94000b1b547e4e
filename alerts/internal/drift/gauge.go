package drift

import "math"

const (
	quarantine  = 3        // contrasts wait this many time constants before they are learnt
	gaugeMemory = 2 * year // hours
)

// Contrast is how far some modes lie above their references.
type Contrast struct {
	Modes   []int
	Percent []float64
	// Noise is the variance that the scatter of single slots gives Percent.
	Noise []float64
	// Alone is each mode's contrast given the others', and Together that of all
	// alike, in standard deviations.
	Alone    []float64
	Together float64

	doubtSD []float64
}

// Gauge learns how one contrast varies in the sound structure.
type Gauge struct {
	Covariance matrix
	Modes      []GaugeMode
	Together   Habit
	// Waiting holds contrasts not yet learnt, so that a change does not widen
	// the limits that are about to reveal it.
	Waiting []Contrast
	Sampled float64
	// Score is the latest evidence of a drop, as a share of the limit, and
	// Calm is the last time that there was next to none.
	Score, Calm float64
}

// GaugeMode is a Gauge's record of one mode.
type GaugeMode struct {
	Steps, Samples float64 // contrasts learnt since the mode appeared, and those that held it
	Noise          float64 // the mean of Contrast.Noise
	Habit          Habit
}

func (g *Gauge) grow(modes int) {
	g.Covariance = g.Covariance.grown(modes)
	for len(g.Modes) < modes {
		g.Modes = append(g.Modes, GaugeMode{})
	}
}

// offer queues a contrast, at most once an interval, and learns the one whose quarantine is over.
func (g *Gauge) offer(now, interval float64, c Contrast) {
	if now-g.Sampled < 0.95*interval {
		return
	}
	g.Sampled = now
	g.Waiting = append(g.Waiting, c)
	if len(g.Waiting) > quarantine {
		g.learn(g.Waiting[0], interval/gaugeMemory)
		g.Waiting = append(g.Waiting[:0], g.Waiting[1:]...)
	}
}

// learn updates the covariance by one step of online expectation-maximisation:
// a missing mode enters with its conditional mean and covariance. Scaling rows
// and columns alike keeps the matrix positive though modes learn at different rates.
func (g *Gauge) learn(c Contrast, leastRate float64) {
	filled, unexplained := g.fill(c)
	for k, i := range c.Modes {
		mode := &g.Modes[i]
		mode.Samples++
		mode.Habit.learn(c.Alone[k], leastRate)
		mode.Noise += max(1/mode.Samples, leastRate) * (c.Noise[k] - mode.Noise)
	}
	g.Together.learn(c.Together, leastRate)
	keep, take := make([]float64, len(filled)), make([]float64, len(filled))
	for i := range g.Modes {
		if mode := &g.Modes[i]; mode.Samples > 0 {
			mode.Steps++
			rate := clamp(leastRate, 1/mode.Steps, 1)
			keep[i], take[i] = math.Sqrt(1-rate), math.Sqrt(rate)
		}
	}
	for i, row := range g.Covariance {
		for j := range row {
			row[j] = keep[i]*keep[j]*row[j] + take[i]*take[j]*(filled[i]*filled[j]+unexplained[i][j])
		}
	}
}

// fill returns the contrast of every mode, and the covariance of those it had to predict.
func (g *Gauge) fill(c Contrast) ([]float64, matrix) {
	filled := make([]float64, len(g.Modes))
	if len(c.Modes) == len(filled) {
		copy(filled, c.Percent)
		return filled, newMatrix(len(filled))
	}
	swept := g.Covariance.clone()
	for k, i := range c.Modes {
		// While little is learnt the covariance is singular and its predictions wild.
		swept[i][i] += (c.Noise[k] + g.Covariance[i][i]) * float64(len(c.Modes)) / (g.Modes[i].Samples + 1)
	}
	for _, i := range c.Modes {
		swept.sweep(i)
	}
	for j := range filled {
		for k, i := range c.Modes {
			filled[j] += swept[j][i] * c.Percent[k]
		}
	}
	for k, i := range c.Modes {
		filled[i] = c.Percent[k]
		for j := range filled {
			swept[i][j], swept[j][i] = 0, 0
		}
	}
	return filled, swept
}

// learnt returns the covariance learnt for some modes.
func (g *Gauge) learnt(modes []int) matrix {
	covariance := newMatrix(len(modes))
	for k, i := range modes {
		for l, j := range modes {
			covariance[k][l] = g.Covariance[i][j]
		}
	}
	return covariance
}
