package window

import (
	"math"

	"modald/window/internal/health"
	"modald/window/internal/lagcov"
)

// newSnapshot makes a Snapshot of the cascade's window, whose samples are rows.
// The only fault that it marks is FaultMissing.
func newSnapshot(names []string, rateHz float64, rows [][]float32, cascade *lagcov.Cascade) *Snapshot {
	s := &Snapshot{RateHz: rateHz, Channels: make([]Channel, len(rows))}
	s.Duration = duration(int64(len(rows[0])), rateHz)
	s.Fresh = s.Duration
	for _, pairs := range cascade.Covariances() {
		s.Covariances = append(s.Covariances, Covariances{RateHz: rateHz, Pairs: pairs})
		rateHz /= lagcov.Factor
	}
	// What all channels lack is the network's fault, and no sensor's.
	enough := max(mostPresent(cascade, len(rows)), MinSamples) / 2
	for c, row := range rows {
		present, mean, variance := cascade.Moments(c)
		rms := math.Sqrt(variance)
		s.Channels[c] = Channel{Name: names[c], Samples: row, RMS: rms, Peak: peak(row, mean, rms), MissingRatio: 1 - float64(present)/float64(len(row))}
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

// judge marks the faults that show in the samples of the channels not yet marked.
func (s *Snapshot) judge(monitor *health.Monitor, fresh float64) {
	evidence := make([]health.Evidence, len(s.Channels))
	for c, channel := range s.Channels {
		if channel.Fault == "" {
			evidence[c] = health.Evidence{Samples: channel.Samples, Autocovariance: s.Covariances[0].Pairs[c][c]}
		}
	}
	faults := [...]Fault{health.Flat: FaultFlat, health.Clipped: FaultClipped, health.Noisy: FaultNoisy}
	for c, condition := range monitor.Judge(evidence, fresh) {
		if condition != health.Sound {
			s.Channels[c].Fault = faults[condition]
		}
	}
}
