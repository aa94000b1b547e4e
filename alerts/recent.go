package alerts

import (
	"slices"
	"time"

	"modald/internal/base/dsp"
)

// An event is reported up to some minutes after it began, so keptResults results are kept, half a window apart.
const keptResults = 16

// pastResult holds the frequencies of one window by index, with 0 for a mode that it did not show.
type pastResult struct {
	Hour        float64   `json:"hour"`
	FrequencyHz []float64 `json:"frequency_hz"`
}

func resultOf(w *trackedWindow) pastResult {
	r := pastResult{Hour: w.hours, FrequencyHz: make([]float64, len(w.modes))}
	for index, usable := range w.usable {
		if usable {
			r.FrequencyHz[index] = w.modes[index].FrequencyHz
		}
	}
	return r
}

func (s *eventWatch) remember(w *trackedWindow, length time.Duration) {
	const halfWindow = 0.45 // a little less, so that rounding skips no result
	if n := len(s.Recent); !w.empty() && (n == 0 || w.hours-s.Recent[n-1].Hour >= halfWindow*length.Hours()) {
		s.Recent = append(latest(s.Recent, keptResults-1), resultOf(w))
	}
}

func (s *eventWatch) forgetMode(index int) {
	for _, r := range slices.Concat(s.Recent, s.After, []pastResult{s.Before}) {
		if index < len(r.FrequencyHz) {
			r.FrequencyHz[index] = 0
		}
	}
}

// medianHz returns the median of a mode's last n frequencies up to an hour, or 0 if there is none.
func medianHz(results []pastResult, index, n int, until float64) float64 {
	var seen []float64
	for _, r := range slices.Backward(results) {
		if r.Hour <= until && index < len(r.FrequencyHz) && r.FrequencyHz[index] > 0 && len(seen) < n {
			seen = append(seen, r.FrequencyHz[index])
		}
	}
	if len(seen) == 0 {
		return 0
	}
	return dsp.Median(seen)
}

// latest returns a copy of the last n results.
func latest(results []pastResult, n int) []pastResult {
	return slices.Clone(results[max(0, len(results)-n):])
}
