package identify

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/identify/internal/spectrum"
)

const (
	// leastDecays is how many decay times, 1/(2πfζ), of its lowest mode a record
	// should span. Damping is then known to about a third.
	leastDecays = 10
	// notableMissing is the share of missing samples that is worth a warning.
	notableMissing = 0.02
	// A shift under load is worth one from the size of slight damage, if it is shiftDeviations beyond chance.
	notableShift    = 0.01
	shiftDeviations = 3.5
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
	for _, cause := range r.copyCauses {
		warnings = append(warnings, fmt.Sprintf("Some peaks are only copies of modes, and were left out. Check the logger: probably %s.", cause))
	}
	if len(result.Modes) > 0 {
		lowest := result.Modes[0]
		if need := leastDecays / (2 * math.Pi * lowest.FrequencyHz * lowest.DampingRatio); r.seconds() < need {
			warnings = append(warnings, fmt.Sprintf("The record is too short for its lowest mode (%.4g Hz), so the damping is uncertain: it lasts %.0f s, and should last %.0f s or more.",
				lowest.FrequencyHz, r.seconds(), math.Ceil(need)))
		}
	}
	if shifts := r.loadedShifts(result.Modes); len(shifts) > 0 {
		warnings = append(warnings, fmt.Sprintf("Frequency depends on amplitude: under heavy load %s. The frequencies given are those of the unloaded structure.",
			strings.Join(shifts, ", ")))
	}
	return warnings
}

// loadedShifts says, for each mode that heavy bursts move beyond doubt, by how much.
func (r *run) loadedShifts(modes []Mode) (shifts []string) {
	for _, mode := range modes {
		// A load that favours one of two close modes would look like a shift.
		near := func(other Mode) bool {
			apart := math.Abs(other.FrequencyHz/mode.FrequencyHz - 1)
			return apart > 0 && apart < 1.5*spectrum.LoadedShare
		}
		if slices.ContainsFunc(modes, near) {
			continue
		}
		bin := mode.FrequencyHz / r.spectrum.BinHz
		shift, sd, ok := r.spectrum.LoadedShift(bin, mode.DampingRatio*bin)
		if ok && math.Abs(shift) > max(notableShift*bin, shiftDeviations*sd) {
			direction := "lower"
			if shift > 0 {
				direction = "higher"
			}
			shifts = append(shifts, fmt.Sprintf("the mode at %.4g Hz is %.1f%% %s", mode.FrequencyHz, 100*math.Abs(shift)/bin, direction))
		}
	}
	return shifts
}
