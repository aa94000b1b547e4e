package compare

import (
	"fmt"
	"slices"
	"strings"

	"modald/identify"
)

// Recording is what was identified in one file.
type Recording struct {
	Name     string
	Channels []string
	identify.Result
}

// Align cuts both recordings' shapes down to the channels that they share by name, in the order of before.
// Files that share no name, and have as many channels, are matched by position. The warnings include the recordings' own.
func Align(before, after *Recording) (channels, warnings []string, err error) {
	sides := []*Recording{before, after}
	channels = slices.DeleteFunc(slices.Clone(before.Channels), func(name string) bool { return !slices.Contains(after.Channels, name) })
	switch {
	case len(channels) > 0:
	case len(before.Channels) == len(after.Channels):
		channels, after.Channels = before.Channels, before.Channels
		warnings = append(warnings, "The files name their channels differently, so these are matched by their order.")
	default:
		return nil, nil, fmt.Errorf("%s (%s) and %s (%s) have no channel in common",
			before.Name, strings.Join(before.Channels, ", "), after.Name, strings.Join(after.Channels, ", "))
	}
	for _, side := range sides {
		for _, warning := range side.Warnings {
			warnings = append(warnings, side.Name+": "+warning)
		}
		if slices.Equal(side.Channels, channels) {
			continue
		}
		for _, name := range side.Channels {
			if !slices.Contains(channels, name) {
				warnings = append(warnings, fmt.Sprintf("Channel %s is only in %s, and is left out of the shapes.", name, side.Name))
			}
		}
		for i, mode := range side.Modes {
			side.Modes[i].Shape = make([]float64, len(channels))
			for c, name := range channels {
				side.Modes[i].Shape[c] = mode.Shape[slices.Index(side.Channels, name)]
			}
		}
		side.Channels = channels
	}
	return channels, warnings, nil
}
