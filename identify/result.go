package identify

// Mode is one mode of vibration.
type Mode struct {
	// FrequencyHz is the undamped natural frequency.
	FrequencyHz   float64 `json:"frequency_hz"`
	FrequencySDHz float64 `json:"frequency_sd_hz"`
	// DampingRatio is a fraction of critical damping.
	DampingRatio float64 `json:"damping_ratio"`
	DampingSD    float64 `json:"damping_sd"`
	// Shape has one entry per channel of the snapshot, in the channels' own
	// units. Its largest entry is 1, and that of a channel left out is 0.
	Shape []float64 `json:"shape"`
	// ShapeSD is the standard deviation of each entry of Shape, apart from their common scale, and 0 if it is not known.
	ShapeSD float64 `json:"shape_sd,omitempty"`
	// Confirmed tells that the peak is distinct, and that separate stretches of data agree on it: the window's
	// two halves, or this window and an earlier one. A mode that is not confirmed may be noise or load.
	Confirmed bool `json:"confirmed"`
	// Guided marks a mode too faint for one window to find unaided. Its frequency
	// comes from this window alone, but its shape and damping from hours of windows,
	// so those two are no evidence of a recent change.
	Guided bool `json:"guided,omitempty"`
}

// Harmonic is a line that a machine or the mains forces on the structure.
type Harmonic struct {
	FrequencyHz float64 `json:"frequency_hz"`
}

// Rejection is a candidate that was not accepted as a mode.
type Rejection struct {
	FrequencyHz float64 `json:"frequency_hz"`
	Reason      string  `json:"reason"`
}

// Spectrum is a coarse power spectral density, summed over the channels used,
// for display. Its frequencies rise in roughly equal ratios.
type Spectrum struct {
	FrequencyHz []float64 `json:"frequency_hz"`
	// Density is in the channels' unit squared per hertz.
	Density []float64 `json:"density"`
}

// Result is what one window shows. Every number in it is finite.
type Result struct {
	// Modes and Harmonics are ordered by rising frequency.
	Modes     []Mode
	Harmonics []Harmonic
	Rejected  []Rejection
	// Warnings are sentences for the engineer, such as that the record is too short.
	Warnings []string
	Spectrum Spectrum
	// Used tells for each channel of the snapshot whether it took part.
	Used []bool
	// Rank is the number of components with a peak that BCPF last found in the long
	// memory, and Iterations its sweeps over all bands. With Options.Paper they
	// are the components kept and the sweeps made on this window.
	Rank, Iterations int
	// Warm tells whether the run started from the previous window's result.
	Warm bool
}
