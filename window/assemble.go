package window

import (
	"math"

	"modald/internal/base/dsp"
	"modald/window/internal/lagcov"
)

// newSnapshot makes a Snapshot of rows, from which offsets have been taken, and of their covariances.
// The only fault that it marks is FaultMissing.
func newSnapshot(names []string, rateHz float64, rows [][]float32, offsets []float64, levels [][][][]float64) *Snapshot {
	most := mostPresent(rows)
	s := &Snapshot{RateHz: rateHz, Duration: duration(int64(most), rateHz), Covariances: withRates(levels, rateHz)}
	s.Fresh = s.Duration
	for c, row := range rows {
		present, mean, rms := dsp.Moments(row)
		channel := Channel{Name: names[c], Samples: row, RMS: rms, Peak: peak(row, mean, rms), MissingRatio: 1 - float64(present)/float64(len(row))}
		if !math.IsNaN(offsets[c]) {
			channel.Mean = mean + offsets[c]
		}
		// What all channels lack is the network's fault, and no sensor's.
		if present < max(most, MinSamples)/2 {
			channel.Fault = FaultMissing
		}
		s.Channels = append(s.Channels, channel)
	}
	return s
}

func withRates(levels [][][][]float64, rateHz float64) (all []Covariances) {
	for _, pairs := range levels {
		all = append(all, Covariances{RateHz: rateHz, Pairs: pairs})
		rateHz /= lagcov.Factor
	}
	return all
}

// mostPresent returns the number of samples in the fullest channel.
func mostPresent(rows [][]float32) (most int) {
	for c := 0; c < len(rows) && most < len(rows[c]); c++ {
		present := len(rows[c])
		for _, v := range rows[c] {
			if v != v {
				present--
			}
		}
		most = max(most, present)
	}
	return most
}
