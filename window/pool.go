package window

import (
	"math"
	"slices"
	"time"

	"modald/window/internal/lagcov"
)

// Pooled stretches lie apart by separation of the shorter one, in which each rings out.
const separation = 0.5

// stretch is unbroken samples that no sliding window has held.
type stretch struct {
	Start  time.Time
	RateHz float64
	// Channels have their means removed.
	Channels []Channel
}

func (s stretch) samples() int            { return len(s.Channels[0].Samples) }
func (s stretch) duration() time.Duration { return duration(int64(s.samples()), s.RateHz) }

// pool holds stretches until they are enough for a result.
type pool []stretch

func (p pool) duration() (sum time.Duration) {
	for _, s := range p {
		sum += s.duration()
	}
	return sum
}

// snapshot lays the stretches out one after another, with missing samples between them.
func (p pool) snapshot(end time.Time) *Snapshot {
	s := &Snapshot{Start: p[0].Start, End: end, Duration: p.duration(), Fresh: p.duration()}
	length := 0
	for i, part := range p {
		if i > 0 {
			length += int(separation * float64(min(part.samples(), p[i-1].samples())))
		}
		s.Recordings = append(s.Recordings, Recording{part.Start, length, length + part.samples()})
		length += part.samples()
		s.RateHz += (part.RateHz - p[0].RateHz) * float64(part.duration()) / float64(s.Duration)
	}
	s.RateHz += p[0].RateHz
	for c := range p[0].Channels {
		s.Channels = append(s.Channels, p.channel(c, s.Recordings))
	}
	recordings := make([][][]float32, len(p))
	for i, r := range s.Recordings {
		for _, channel := range s.Channels {
			recordings[i] = append(recordings[i], channel.Samples[r.From:r.To])
		}
	}
	s.Covariances = withRates(lagcov.Of(recordings...), s.RateHz)
	return s
}

// channel joins one channel's stretches. Those in which it was faulty are left
// out, unless they are the greater part: then it has their fault.
func (p pool) channel(c int, places []Recording) Channel {
	joined := Channel{Name: p[0].Channels[c].Name, Samples: slices.Repeat([]float32{float32(math.NaN())}, places[len(places)-1].To)}
	var all, faulty, present, squares, sum, summed float64
	for _, part := range p {
		if all += float64(part.samples()); part.Channels[c].Fault != "" {
			faulty, joined.Fault = faulty+float64(part.samples()), part.Channels[c].Fault
		}
	}
	if 2*faulty <= all {
		joined.Fault = ""
	}
	for i, part := range p {
		channel := part.Channels[c]
		// A train that clips the sensor still counts towards the peak.
		if channel.Fault == "" || channel.Fault == FaultClipped || joined.Fault != "" {
			joined.Peak = max(joined.Peak, channel.Peak)
		}
		if channel.Fault == "" || joined.Fault != "" {
			copy(joined.Samples[places[i].From:], channel.Samples)
			count := (1 - channel.MissingRatio) * float64(part.samples())
			present, squares = present+count, squares+count*channel.RMS*channel.RMS
			if !math.IsNaN(channel.Mean) { // An earlier release kept no mean.
				sum, summed = sum+count*channel.Mean, summed+count
			}
			joined.OutOfStep = joined.OutOfStep || channel.OutOfStep
		}
	}
	joined.Mean, joined.RMS, joined.MissingRatio = sum/max(summed, 1), math.Sqrt(squares/max(present, 1)), 1-present/all
	return joined
}
