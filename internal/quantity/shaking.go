package quantity

import (
	"math"
	"slices"

	"modald/alerts"
	"modald/internal/base/dsp"
)

const (
	// longestSeconds is a little more than the daemon keeps of an event.
	longestSeconds = 330
	// The strong motion is the time in which all but tailShare of the energy comes, at either end.
	tailShare = 0.01
	// A channel that misses more than mostMissing of it cannot be integrated.
	mostMissing = 0.05
	// A channel is clipped if clippedRun samples in a row stay at a peak of over clippedMS2, which is
	// less than any accelerometer's range. Its figures get the relative error clippedSD.
	clippedRun, clippedMS2, clippedSD = 3, 2, 0.25
	// The high-pass corner of displacement lies between these. Below the lower, an accelerometer shows only its own drift and tilt.
	lowestCornerHz, highestCornerHz = 0.08, 0.64
	// A band holds motion if its density is overNoise times that of the noise.
	overNoise = 4
	// Each end of a record is tapered over taperShare of its length, but at most taperSeconds.
	taperShare, taperSeconds = 0.05, 5
)

// motion is one channel's acceleration in m/s², about its zero and without gaps.
type motion struct {
	ms2 []float64
	// relativeSD is the error that gain, gaps and clipping leave.
	relativeSD float64
}

// OfShaking returns the peaks and the storey drifts of a record that holds a whole shaking.
// It has one row for each channel, all of one length, in which a missing sample is NaN.
func (s Setup) OfShaking(samples [][]float64, rateHz float64) (f Figures) {
	rows := make([][]float64, len(samples))
	for c, channel := range s.Channels {
		if zero := dsp.Mean(samples[c]); channel.UnitMS2 > 0 {
			for _, v := range samples[c] {
				rows[c] = append(rows[c], (v-zero)*channel.UnitMS2)
			}
		}
	}
	energy := energyOf(rows)
	// Over a long record, the noise would outweigh a short shaking and be taken for all there is.
	if from, to := loudest(energy, rateHz); to-from < len(energy) {
		f.note("peaks and storey drift are those of the loudest part, from %.0f to %.0f s", float64(from)/rateHz, float64(to)/rateHz)
		for c, row := range rows {
			if row != nil {
				rows[c] = row[from:to]
			}
		}
		energy = energyOf(rows)
	}
	from, to := strongMotion(energy)
	motions := make([]motion, len(rows))
	for c, row := range rows {
		name, peak := s.Channels[c].Channel, peakOf(row)
		if row == nil {
			continue
		}
		if !slices.ContainsFunc(row, func(v float64) bool { return math.Abs(v) < peak }) {
			f.note("no peaks for %s: the channel is flat or missing", name)
			continue
		}
		missing := float64(len(slices.DeleteFunc(slices.Clone(row[from:to]), func(v float64) bool { return v == v }))) / float64(to-from)
		m := motion{row, gainSD + missing}
		if clipped(row) {
			f.note("%s is clipped, so its true peaks are higher", name)
			m.relativeSD += clippedSD
		}
		f.add(alerts.PeakAcceleration, name, peak, m.relativeSD*peak)
		if missing > mostMissing {
			f.note("no displacement for %s: it misses %.0f%% of the strong motion", name, 100*missing)
			continue
		}
		bridgeGaps(row)
		moved, noise := displacement(row, rateHz)
		metres := peakOf(moved)
		f.add(alerts.PeakDisplacement, name, metres, math.Hypot(noise, m.relativeSD*metres))
		motions[c] = m
	}
	for axis := range vertical {
		s.addDrifts(&f, axis, motions, rateHz)
	}
	return f
}

// energyOf returns the sum of the squares of all rows, up to each sample.
func energyOf(rows [][]float64) (energy []float64) {
	for _, row := range rows {
		energy = append(energy, make([]float64, max(0, len(row)-len(energy)))...)
		sum := 0.0
		for t, v := range row {
			if v == v {
				sum += v * v
			}
			energy[t] += sum
		}
	}
	return energy
}

// loudest returns the samples that bound at most longestSeconds, of which the second fifth has the most energy.
func loudest(energy []float64, rateHz float64) (from, to int) {
	fifth, best := int(longestSeconds/5*rateHz)+1, 0
	for t := range len(energy) - fifth {
		if energy[t+fifth]-energy[t] > energy[best+fifth]-energy[best] {
			best = t
		}
	}
	to = min(max(0, best-fifth)+5*fifth, len(energy))
	return max(0, to-5*fifth), to
}

// strongMotion returns the samples that bound it.
func strongMotion(energy []float64) (from, to int) {
	if len(energy) == 0 {
		return 0, 0
	}
	from, _ = slices.BinarySearch(energy, tailShare*energy[len(energy)-1])
	to, _ = slices.BinarySearch(energy, (1-tailShare)*energy[len(energy)-1])
	return from, min(to+1, len(energy))
}

func clipped(x []float64) bool {
	var high, low float64
	for _, v := range x {
		if v == v {
			high, low = max(high, v), min(low, v)
		}
	}
	run := 0
	for _, v := range x {
		if run++; v != high && v != low || math.Abs(v) < clippedMS2 {
			run = 0
		} else if run == clippedRun {
			return true
		}
	}
	return false
}

// bridgeGaps draws a straight line across each short run of NaN, and puts 0 in the others.
func bridgeGaps(x []float64) {
	const longestBridge = 8
	last := -1
	for t, v := range x {
		if v != v {
			x[t] = 0
			continue
		}
		for i := last + 1; i < t && last >= 0 && t-last <= longestBridge; i++ {
			x[i] = x[last] + (v-x[last])*float64(i-last)/float64(t-last)
		}
		last = t
	}
}

// displacement integrates an acceleration twice, as U(f) = -H(f)·A(f) / (2πf)², and returns that
// and the RMS that noise adds. H is a high-pass without phase shift, (f/c)⁸ / (1 + (f/c)⁸).
//
// The noise's density is read below the lowest corner. The corner c then rises by half
// octaves while the band above it holds nothing but that noise.
func displacement(ms2 []float64, rateHz float64) (metres []float64, noiseRMS float64) {
	// The padding keeps the filter's ringing at one end from wrapping round to the other.
	fft := dsp.NewFFT(dsp.FastLength(len(ms2) + min(4*len(ms2), int(8/lowestCornerHz*rateHz))))
	n := fft.Len()
	re, im := make([]float64, n), make([]float64, n)
	taper(re, ms2, min(taperShare*float64(len(ms2)), taperSeconds*rateHz))
	fft.Forward(re, im)
	stepHz := rateHz / float64(n)
	density := func(fromHz, toHz float64) float64 {
		from, to := min(int(fromHz/stepHz), n/2), min(int(toHz/stepHz), n/2)+1
		power := dsp.Dot(re[from:to], re[from:to]) + dsp.Dot(im[from:to], im[from:to])
		return 2 * power / float64(to-from) / float64(len(ms2)) / rateHz
	}
	noise, corner := density(lowestCornerHz/4, lowestCornerHz), lowestCornerHz
	for corner < highestCornerHz && density(corner, 2*corner) < overNoise*noise {
		corner *= math.Sqrt2
	}
	var variance float64
	for k := range re {
		r := float64(min(k, n-k)) * stepHz / corner
		r2 := r * r
		gain := r2 * r2 * r2 / (1 + r2*r2*r2*r2) / (4 * math.Pi * math.Pi * corner * corner)
		re[k], im[k] = gain*re[k], gain*im[k]
		variance += gain * gain * noise * stepHz / 2
	}
	fft.Forward(im, re)
	dsp.Scale(-1/float64(n), re)
	return re[:len(ms2)], math.Sqrt(variance)
}

// taper writes x to out with ends that fade over so many samples, about the zero that
// makes its sum vanish: the structure ends at rest, as it began.
func taper(out, x []float64, samples float64) {
	var sum, weights float64
	for t, v := range x {
		out[t] = 0.5 - 0.5*math.Cos(math.Pi*min(1, float64(min(t+1, len(x)-t))/samples))
		sum, weights = sum+out[t]*v, weights+out[t]
	}
	for t, v := range x {
		out[t] *= v - sum/weights
	}
}
