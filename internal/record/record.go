// Package record reads vibration records and histories of frequencies from the files that
// loggers and spreadsheets write.
//
// Package format reads each kind of file into the columns of package table, and package grid evens out the
// sampling. This package decides what each column means. Whatever it leaves out, assumes or mends becomes a
// notice, and where a file could mean two things it returns a table.OpenQuestion and does not guess.
package record

import (
	"time"

	"modald/internal/record/table"
)

// Record is a vibration record on an even grid.
type Record struct {
	Channels []string
	RateHz   float64
	// Samples holds one slice for each channel, all of one length. A missing sample is NaN.
	Samples [][]float64
	// UnitMS2 holds the size in m/s² of each channel's stated unit of acceleration, or 0. It is nil if none has one.
	UnitMS2 []float64
	// Start is the time of the first sample, or zero if the file does not give a date.
	Start time.Time
	// ZoneUnknown tells that Start was a wall clock's time, and was taken as UTC.
	ZoneUnknown bool
	// Part names the sheet or the archive's file that the record came from, if any.
	Part string
	// TemperatureC holds the temperature at each sample. It is nil if the file has no thermometer.
	TemperatureC []float64
	// Notices tell the user what was left out, assumed or mended.
	Notices []string
}

// History is a table of natural frequencies over time.
type History struct {
	// Modes names the entries of each row's FrequencyHz. It is nil for a file of
	// untracked estimates, one a line, where a row holds all the estimates of one time.
	Modes []string
	// StepHz holds for each mode the step in which it moves, if that is coarser than its scatter, and else 0. It may be nil.
	StepHz []float64
	// Thermometers and Conditions name the entries of each row's Celsius and Conditions.
	Thermometers, Conditions []string
	// Rows are in the file's order, which need not be that of their times.
	Rows           []HistoryRow
	HasTemperature bool
	// ZoneUnknown tells that the times were a wall clock's, and were taken as UTC.
	ZoneUnknown bool
	// Notices tell the user what was left out, assumed or mended.
	Notices []string
}

// HistoryRow is what was measured at one time. A value that was not seen is NaN.
type HistoryRow struct {
	Time                time.Time
	TemperatureC        float64
	FrequencyHz         []float64
	Celsius, Conditions []float64

	// filled tells that a frequency was taken out as not measured.
	filled bool
}

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	table.Options
	// RateHz is the sample rate. It overrules the file's own.
	RateHz float64
	// FallbackRateHz is the sample rate of a file that gives none.
	FallbackRateHz float64
	// Channels chooses columns by name, or by number from 1.
	Channels []string
	// Conditions chooses, in the same way, the columns of a history that are measured causes.
	Conditions []string
	// Thermometers chooses those in the same way, and TemperatureUnit, one of TemperatureUnits, overrules their unit.
	Thermometers    []string
	TemperatureUnit string
	// WantsTemperature asks for notices about a record's thermometer too.
	WantsTemperature bool
	// Zone is that of times for which the file states none. Without it they are UTC.
	Zone *time.Location
	// TimeColumn chooses the time column in the same way, or is NoTimeColumn.
	TimeColumn string
	// TimeUnit is the unit of a time column of plain numbers: s, ms, us, ns, min, h or d.
	TimeUnit string
	// KeepUnits leaves channels in different units of acceleration as they are.
	KeepUnits bool
}

// NoTimeColumn, as Options.TimeColumn, takes the rows as evenly spaced whatever their times say.
const NoTimeColumn = "none"
