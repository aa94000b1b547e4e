package identify

import (
	"fmt"
	"math"
	"slices"
)

const (
	// leastDecays is how many decay times, 1/(2πfζ), of its lowest mode a record
	// should span. Damping is then known to about a third.
	leastDecays = 10
	// notableMissing is the share of missing samples that is worth a warning.
	notableMissing = 0.02
)

func (r *run) seconds() float64 {
	return float64(len(r.snapshot.Channels[r.used[0]].Samples)) / r.snapshot.RateHz
}

func (r *run) warnings(result Result) (warnings []string) {
	for c, channel := range r.snapshot.Channels {
		switch {
		case !slices.Contains(r.used, c):
			fault := string(channel.Fault)
			if fault == "" {
				fault = "constant"
			}
			warnings = append(warnings, fmt.Sprintf("Channel %q is %s and was left out.", channel.Name, fault))
		case channel.MissingRatio > notableMissing:
			warnings = append(warnings, fmt.Sprintf("Channel %q lacks %.0f%% of its samples.", channel.Name, 100*channel.MissingRatio))
		}
	}
	if r.spectrum.Spikes > 0 {
		warnings = append(warnings, fmt.Sprintf("Isolated spikes were removed: %d in all.", r.spectrum.Spikes))
	}
	if len(result.Modes) > 0 {
		lowest := result.Modes[0]
		if need := leastDecays / (2 * math.Pi * lowest.FrequencyHz * lowest.DampingRatio); r.seconds() < need {
			warnings = append(warnings, fmt.Sprintf("The record is too short for its lowest mode (%.4g Hz), so the damping is uncertain: it lasts %.0f s, and should last %.0f s or more.",
				lowest.FrequencyHz, r.seconds(), math.Ceil(need)))
		}
	}
	return warnings
}
