package window

import (
	"math"
	"slices"
	"testing"
	"time"

	"modald/internal/sim"
)

// The tests of whole days use a low rate.
const siteHz = 20

func siteConfig() Config {
	return Config{Channels: []string{"a", "b", "c"}, RateHz: siteHz, Length: 10 * time.Minute, Every: time.Minute}
}

// beam is a structure with three modes, which can be read at any time.
type beam struct {
	// rows are sampled at 8 times siteHz.
	rows [][]float64
}

func newBeam(t testing.TB, seed uint64, seconds int) beam {
	t.Helper()
	// Displacements have next to nothing above their modes, so nothing is aliased. Each has unit RMS.
	s, err := sim.New(sim.Config{RateHz: 8 * siteHz, Quantity: sim.Displacement, Seed: seed, Modes: []sim.Mode{
		{FrequencyHz: 1.3, DampingRatio: 0.01, Level: 67, Shape: []float64{0.5, 1, 0.7}},
		{FrequencyHz: 2.9, DampingRatio: 0.01, Level: 332, Shape: []float64{1, 0.3, -0.9}},
		{FrequencyHz: 5.3, DampingRatio: 0.01, Level: 1109, Shape: []float64{0.9, -1, 0.6}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return beam{s.Next(8 * siteHz * (seconds + 10))}
}

// at interpolates by a cubic, which is exact to 1e-4 at these frequencies.
func (b beam) at(channel int, t float64) float64 {
	whole, u := math.Modf(8 * siteHz * (t + 5))
	x := b.rows[channel][int(whole)-1:]
	return -x[0]*u*(u-1)*(u-2)/6 + x[1]*(u+1)*(u-1)*(u-2)/2 - x[2]*(u+1)*u*(u-2)/2 + x[3]*(u+1)*u*(u-1)/6
}

// sensors returns the three of siteConfig, each with its noise. A channel's
// clock says t when the time is t·(1 − ppm/1e6).
func (b beam) sensors(block int, ppm ...float64) (sensors []sensor) {
	rng, ppm := seeded(9), append(ppm, 0, 0, 0)
	for c, name := range siteConfig().Channels {
		signal := func(t float64) float64 { return b.at(c, t*(1-ppm[c]*1e-6)) + 0.05*rng.NormFloat64() }
		sensors = append(sensors, sensor{name: name, rateHz: siteHz, block: block, signal: signal})
	}
	return sensors
}

// noise returns the three sensors of siteConfig with unrelated noise, for tests in which only times matter.
func noise(seed uint64, block int) []sensor {
	rng := seeded(seed)
	return alike(sensor{rateHz: siteHz, block: block, signal: func(float64) float64 { return rng.NormFloat64() }})
}

// recordings returns those that last seconds from each start.
func recordings(sensors []sensor, seconds float64, starts ...float64) (messages []message) {
	for _, start := range starts {
		messages = append(messages, stream(start, start+seconds, sensors...)...)
	}
	return messages
}

// series returns count times, step apart.
func series(first, step float64, count int) (times []float64) {
	for i := range count {
		times = append(times, first+step*float64(i))
	}
	return times
}

func atOnce(messages []message) []message {
	return edit(slices.Clone(messages), func(m *message) bool { m.sent = 0; return true })
}

func (p *player) wantWhole() {
	p.t.Helper()
	p.wantSound()
	for _, s := range p.snapshots {
		for _, c := range s.Channels {
			if c.MissingRatio != 0 {
				p.t.Fatalf("at %v, channel %s lacks %g of its samples", s.End.Sub(epoch), c.Name, c.MissingRatio)
			}
		}
	}
}

// until lets the wall clock run on to a time.
func (p *player) until(seconds float64) *player {
	for float64(p.ticks) < seconds {
		p.tick()
	}
	return p
}
