package record

import "time"

// Record is a vibration record on an even grid.
type Record struct {
	Channels []string
	RateHz   float64
	// Samples holds one slice for each channel, all of one length. A missing sample is NaN.
	Samples [][]float64
	// Start is the time of the first sample, or zero if the file does not give a date.
	Start time.Time
	// Notices tell the user what was left out, assumed or mended.
	Notices []string
}

// History is a table of natural frequencies over time.
type History struct {
	// Modes names the entries of each row's FrequencyHz. It is nil for a file of
	// untracked estimates, one a line, where a row holds all the estimates of one time.
	Modes []string
	// Rows are in the file's order, which need not be that of their times.
	Rows           []HistoryRow
	HasTemperature bool
	// Notices tell the user what was left out, assumed or mended.
	Notices []string
}

// HistoryRow is what was measured at one time. A value that was not seen is NaN.
type HistoryRow struct {
	Time         time.Time
	TemperatureC float64
	FrequencyHz  []float64
}

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	// RateHz is the sample rate. It overrules the file's own.
	RateHz float64
	// Channels chooses columns by name, or by number from 1.
	Channels []string
	// Progress, if set, is told now and then how many rows have been read.
	Progress func(rows int)
}
