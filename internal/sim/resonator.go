package sim

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// resonator solves d²q/dt² + 2ζω dq/dt + ω² q = f exactly for a load that is constant
// over each sample. With the pole s = −ζω + jω√(1−ζ²) and dz/dt = s z + f,
//
//	z[n+1] = λ z[n] + b f[n],   λ = exp(s/rate),   b = (λ−1)/s,
//
// and q, dq/dt and d²q/dt² − f are the imaginary parts of z, s z and s² z over Im s.
type resonator struct {
	frequencyHz, dampingRatio, rateHz float64
	quantity                          Quantity
	loadSD, gain                      float64

	z, lambda, b complex128
	// The output is Im(c z) + direct f.
	c      complex128
	direct float64
}

func newResonator(mode Mode, rateHz float64, quantity Quantity, random *rand.Rand) resonator {
	r := resonator{dampingRatio: mode.DampingRatio, rateHz: rateHz, gain: 1}
	r.tune(mode.FrequencyHz)
	r.loadSD = mode.Level / math.Sqrt(r.variance(r.c))
	r.quantity = quantity
	r.tune(mode.FrequencyHz)

	// The start is drawn from the stationary law of (Re z, Im z), by its Cholesky factor.
	realSD := math.Sqrt(r.variance(1i))
	shared := imag(r.meanSquare()) / 2 / realSD
	own := math.Sqrt(max(r.variance(1)-shared*shared, 0))
	u, v := r.loadSD*random.NormFloat64(), r.loadSD*random.NormFloat64()
	r.z = complex(realSD*u, shared*u+own*v)
	return r
}

func (r *resonator) tune(frequencyHz float64) {
	omega := 2 * math.Pi * frequencyHz
	s := complex(-r.dampingRatio*omega, omega*math.Sqrt(1-r.dampingRatio*r.dampingRatio))
	r.frequencyHz = frequencyHz
	r.lambda = cmplx.Exp(s / complex(r.rateHz, 0))
	r.b = (r.lambda - 1) / s
	r.c, r.direct = complex(1/imag(s), 0), 0
	switch r.quantity {
	case Velocity:
		r.c *= s
	case Acceleration:
		r.c *= s * s
		r.direct = 1
	}
}

// step returns the present output and advances by one sample, given a standard normal draw.
func (r *resonator) step(draw float64) float64 {
	load := r.gain * r.loadSD * draw
	output := imag(r.c*r.z) + r.direct*load
	r.z = r.lambda*r.z + complex(real(r.b)*load, imag(r.b)*load)
	return output
}

// rms is the stationary RMS of the output under the original load.
func (r *resonator) rms() float64 { return r.loadSD * math.Sqrt(r.variance(r.c)+r.direct) }

// variance is the stationary variance of Im(c z) under a unit load:
// (|c|² E|z|² − Re(c² E z²)) / 2, with E|z|² = |b|²/(1−|λ|²).
func (r *resonator) variance(c complex128) float64 {
	gain, decay := cmplx.Abs(c*r.b), cmplx.Abs(r.lambda)
	return (gain*gain/(1-decay*decay) - real(c*c*r.meanSquare())) / 2
}

// meanSquare is E z² = b²/(1−λ²) under a unit load.
func (r *resonator) meanSquare() complex128 { return r.b * r.b / (1 - r.lambda*r.lambda) }
