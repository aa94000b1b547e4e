package window

import (
	"math"

	"modald/window/internal/lagcov"
)

// newSnapshot makes a Snapshot of the cascade's window, whose samples are rows.
// The only fault that it marks is FaultMissing.
func newSnapshot(names []string, rateHz float64, rows [][]float32, cascade *lagcov.Cascade) *Snapshot {
	return assemble(names, rateHz, rows, cascade, cascade.Covariances())
}

// assemble is newSnapshot with the given levels of covariances.
func assemble(names []string, rateHz float64, rows [][]float32, cascade *lagcov.Cascade, levels [][][][]float64) *Snapshot {
	s := &Snapshot{RateHz: rateHz, Channels: make([]Channel, len(rows))}
	s.Duration = duration(int64(mostPresent(cascade, len(rows))), rateHz)
	s.Fresh = s.Duration
	for _, pairs := range levels {
		s.Covariances = append(s.Covariances, Covariances{RateHz: rateHz, Pairs: pairs})
		rateHz /= lagcov.Factor
	}
	// What all channels lack is the network's fault, and no sensor's.
	enough := max(mostPresent(cascade, len(rows)), MinSamples) / 2
	for c, row := range rows {
		present, mean, variance := cascade.Moments(c)
		rms := math.Sqrt(variance)
		s.Channels[c] = Channel{Name: names[c], Samples: row, Mean: mean, RMS: rms, Peak: peak(row, mean, rms), MissingRatio: 1 - float64(present)/float64(len(row))}
		if present < enough {
			s.Channels[c].Fault = FaultMissing
		}
	}
	return s
}

// mostPresent returns the number of samples in the fullest channel.
func mostPresent(cascade *lagcov.Cascade, channels int) (most int) {
	for c := range channels {
		present, _, _ := cascade.Moments(c)
		most = max(most, present)
	}
	return most
}
