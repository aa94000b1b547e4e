package identify

import (
	"fmt"
	"slices"

	"modald/identify/internal/memory"
	"modald/identify/internal/spectrum"
	"modald/internal/base/dsp"
	"modald/window"
)

const (
	// A record is cut into parts of about partSeconds, the daemon's usual window, and of at least partSamples.
	partSeconds = 600
	partSamples = 4096
	// leastParts makes a record long enough for a memory of its own.
	leastParts = 3
)

// SaveMemory returns the long memory, for RestoreMemory to carry over a restart
// or to an Identifier with other options. It takes about 75 kB for 8 channels.
func (id *Identifier) SaveMemory() []byte { return id.carried().memory.Save() }

// RestoreMemory replaces the long memory by one that SaveMemory returned. Channels
// are matched by name, so they may have been added, removed or reordered since.
// If the bytes are damaged or from a later release, it changes nothing and says so.
func (id *Identifier) RestoreMemory(saved []byte) error {
	restored, err := memory.Load(saved)
	if err != nil {
		return fmt.Errorf("the saved long memory is %w", err)
	}
	id.carried().memory = restored
	return nil
}

// guide adds the modes that only the long memory reveals to those of the window's own fit.
func (r *run) guide(last *earlier, result *Result) {
	m := &last.memory
	var guided []memory.Peak
	if parts := r.parts(); parts >= leastParts {
		m = &memory.Memory{KeepAll: true}
		guided = r.guideRecord(m, parts, r.knownPeaks(result))
	} else {
		if m.Add(r.snapshot, r.used) {
			result.Warnings = append(result.Warnings, "The sample rate has changed, so the long memory starts afresh. Faint modes will be missing for an hour or more.")
		}
		last.witnesses.confirm(r, result.Modes, m.Independent())
		if m.Due(r.used) {
			m.Factorise(r.used)
		}
		guided = m.Find(&r.spectrum, r.knownPeaks(result))
	}
	result.Rank, result.Iterations = m.Rank, m.Sweeps
	for _, p := range guided {
		if !r.options.inBand(p.Hz) {
			continue
		}
		mode := Mode{FrequencyHz: p.Hz, FrequencySDHz: p.SDHz, DampingRatio: p.Damping, DampingSD: p.DampingSD, Shape: r.channelShape(p.Shape), ShapeSD: p.ShapeSD, Guided: true, Confirmed: true}
		blend := func(m Mode) bool {
			return !m.Guided && m.overlaps(mode) && dsp.MAC(m.Shape, mode.Shape) > memory.SameModeMAC
		}
		result.Modes = slices.DeleteFunc(result.Modes, blend)
		result.add(mode)
	}
}

func (r *run) knownPeaks(result *Result) (known []memory.Peak) {
	for _, mode := range result.Modes {
		peak := memory.Peak{Hz: mode.FrequencyHz, SDHz: mode.FrequencySDHz, Damping: mode.DampingRatio}
		for _, c := range r.used {
			peak.Shape = append(peak.Shape, mode.Shape[c])
		}
		known = append(known, peak)
	}
	for _, line := range result.Harmonics {
		known = append(known, memory.Peak{Hz: line.FrequencyHz})
	}
	return known
}

// parts returns the number of windows in a whole record, and 0 for a sliding window.
func (r *run) parts() int {
	if !r.snapshot.End.IsZero() {
		return 0
	}
	return min(int(r.seconds()/partSeconds), len(r.samples[0])/partSamples)
}

// guideRecord fills an empty memory with a record's parts, and returns its modes beyond the known ones.
func (r *run) guideRecord(m *memory.Memory, parts int, known []memory.Peak) []memory.Peak {
	length := len(r.samples[0]) / parts
	names, rows := make([]string, len(r.used)), make([][]float64, len(r.used))
	all := make([]int, len(r.used))
	for c := range names {
		names[c], rows[c], all[c] = fmt.Sprint(c), make([]float64, length), c
	}
	var whole []int
	for part := range parts {
		for c, row := range rows {
			for t := range row {
				row[t] = float64(r.samples[c][part*length+t])
			}
		}
		snapshot, err := window.FromSamples(names, r.snapshot.RateHz, rows)
		if err != nil {
			return nil
		}
		sound := usable(snapshot)
		if len(sound) > 0 {
			m.Add(snapshot, sound)
		}
		if len(sound) == len(all) {
			whole = append(whole, part)
		}
	}
	if m.Factorise(all); !m.Unexplained(&r.spectrum, known) {
		return nil
	}
	var s spectrum.Spectrum
	samples := make([][]float32, len(r.samples))
	for _, part := range whole {
		for c := range samples {
			samples[c] = r.samples[c][part*length:][:length]
		}
		s.Compute(samples, r.snapshot.RateHz, 0)
		s.WeighBursts(samples, r.snapshot.RateHz)
		m.Find(&s, known)
	}
	return m.Modes(&r.spectrum, known)
}
