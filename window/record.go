package window

import (
	"fmt"
	"math"
	"slices"

	"modald/internal/base/dsp"
	"modald/window/internal/align"
	"modald/window/internal/health"
	"modald/window/internal/lagcov"
	"modald/window/internal/slip"
)

// medianSamples is enough to find a channel's zero to a twentieth of its RMS.
const medianSamples = 1024

// FromSamples makes one Snapshot of a whole record, which has one row of
// samples for each name. A missing sample is NaN. The Snapshot's Start and End are zero.
// A channel whose clock slips against the others' is corrected.
func FromSamples(names []string, rateHz float64, samples [][]float64) (*Snapshot, error) {
	if err := validateRecord(names, rateHz, samples); err != nil {
		return nil, err
	}
	rows, offsets := make([][]float32, len(samples)), make([]float64, len(samples))
	for c, values := range samples {
		offsets[c] = typical(values)
		rows[c] = narrow(nil, values, offsets[c])
	}
	for c, found := range slip.NewMeter(len(rows), rateHz).InRecord(rows, rateHz) {
		if found.Slips {
			rows[c] = align.Undelay(rows[c], found.Seconds*rateHz, found.Rate)
		}
	}
	monitor := health.NewMonitor(len(rows), len(rows[0]))
	monitor.Observe(samples, 0, int64(len(rows[0])))
	snapshot := newSnapshot(names, rateHz, rows, offsets, lagcov.Of(rows))
	snapshot.markSensorFaults(monitor, 1)
	return snapshot, nil
}

func validateRecord(names []string, rateHz float64, samples [][]float64) error {
	if err := validateStream(names, rateHz); err != nil {
		return err
	}
	if len(samples) != len(names) {
		return fmt.Errorf("there are %d channel names for %d rows of samples: give one name for each row", len(names), len(samples))
	}
	for c, row := range samples {
		if len(row) != len(samples[0]) {
			return fmt.Errorf("channel %q has %d samples and %q has %d: pad the shorter with NaN", names[c], len(row), names[0], len(samples[0]))
		}
	}
	if n := len(samples[0]); n < MinSamples {
		return fmt.Errorf("the record has only %d samples: at least %d are needed, and thousands for good results", n, MinSamples)
	}
	return nil
}

// narrow returns values less offset, in dst's memory. What is not a plausible number becomes NaN.
func narrow(dst []float32, values []float64, offset float64) []float32 {
	dst = slices.Grow(dst[:0], len(values))[:len(values)]
	for t, v := range values {
		if !(math.Abs(v) <= align.MaxMagnitude) {
			v = math.NaN()
		}
		dst[t] = float32(v - offset)
	}
	return dst
}

// typical returns the median of some of the values, or NaN if none is plausible.
func typical[T float32 | float64](values []T) float64 {
	var room [medianSamples]float64
	picked := room[:0]
	for t := 0; t < len(values); t++ {
		if v := float64(values[t]); math.Abs(v) <= align.MaxMagnitude {
			picked = append(picked, v)
			t += len(values) / len(room)
		}
	}
	return dsp.QuantileInPlace(picked, 0.5)
}
