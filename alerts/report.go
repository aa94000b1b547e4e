package alerts

import (
	"time"

	"modald/identify"
	"modald/window"
)

// Observation is what one window showed.
type Observation struct {
	// Time is the window's end.
	Time time.Time
	// Modes is empty when identification found none, or failed.
	Modes []identify.Mode
	// Channels follows Config.Channels. Their samples are not read.
	Channels []window.Channel
	// TemperatureC is nil when there is no fresh reading.
	TemperatureC *float64
	// Thermometers holds each thermometer's fresh reading in °C, named by its
	// topic. If there is any, TemperatureC is not read.
	Thermometers []Reading
	// Conditions holds the fresh readings of other measured causes, by their names.
	Conditions []Reading
	// Quantities are those of this window.
	Quantities []Quantity
}

// Reading is the value of one thermometer or condition during a window.
type Reading struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// Row is one row of a history whose modes are already told apart.
type Row struct {
	Time time.Time
	// FrequencyHz holds mode m1 first, then m2 and so on; NaN for a mode not seen.
	FrequencyHz []float64
	// TemperatureC is nil when there is no fresh reading.
	TemperatureC *float64
	// Thermometers and Conditions are as in an Observation.
	Thermometers, Conditions []Reading
}

// Report is what a Monitor made of one window.
type Report struct {
	// Modes holds the modes that have an id, by rising frequency. An estimate
	// that matches no known mode gets an id only once it has proved to last.
	Modes   []Mode
	Changes []Change
	// OutOfOrder tells that the window was not later than the one before. Its
	// modes have their ids, but it was neither checked nor learnt from.
	OutOfOrder bool
	// Healthy tells that the window shows the structure as its baseline has it,
	// from channels without a fault. Its samples can serve as a later alarm's HealthyFile.
	Healthy bool
}

// Mode is an identified mode with its stable id.
type Mode struct {
	// ID is m1, m2, and so on.
	ID string `json:"id"`
	// Label is the name that a person gave the mode, if any.
	Label string `json:"label,omitempty"`
	identify.Mode
	// Expected is nil until the mode has a baseline.
	Expected *Expectation `json:"expected,omitempty"`
}

// Expectation compares one estimate of a mode with its baseline.
type Expectation struct {
	// FrequencyHz is what the sound structure would show in this weather.
	FrequencyHz float64 `json:"frequency_hz"`
	// LowHz and HighHz bound nearly all single estimates of the sound structure.
	LowHz  float64 `json:"low_hz"`
	HighHz float64 `json:"high_hz"`
	// DriftPercent is negative when the mode is lower than expected.
	DriftPercent float64 `json:"drift_percent"`
	// MAC is 1 when the shape is the baseline's, over the channels without a fault.
	MAC float64 `json:"mac"`
}

// Baseline tells what has been learnt.
type Baseline struct {
	// Number counts the structure's baselines from 1.
	Number int `json:"number"`
	// Start is the time of the first window, and zero before it.
	Start time.Time `json:"start,omitzero"`
	// End is the time of the latest window.
	End time.Time `json:"end,omitzero"`
	// Armed tells that learning is over and drift alarms can be raised.
	Armed bool `json:"armed"`
	// ArmsAt is when that happened, or will if data keeps coming; zero before the first window.
	ArmsAt time.Time `json:"arms_at,omitzero"`
	// Progress is the share of the learning that is done, from 0 to 1.
	Progress float64 `json:"progress"`
	// Windows counts the windows seen since Start.
	Windows  int64    `json:"windows"`
	Channels []string `json:"channels"`
	RateHz   float64  `json:"sample_rate_hz"`
	// Temperature is the range learnt, and nil without a thermometer.
	Temperature *TemperatureRange `json:"temperature,omitempty"`
	Modes       []BaselineMode    `json:"modes"`
}

// TemperatureRange is a span of temperatures.
type TemperatureRange struct {
	MinC float64 `json:"min_c"`
	MaxC float64 `json:"max_c"`
}

// BaselineMode tells what has been learnt of one mode.
type BaselineMode struct {
	ID string `json:"id"`
	// Label is the name that a person gave the mode. An Ignored mode raises no alarm.
	Label   string `json:"label,omitempty"`
	Ignored bool   `json:"ignored,omitempty"`
	// FrequencyHz is what the sound structure would show in the latest weather.
	FrequencyHz  float64   `json:"frequency_hz"`
	DampingRatio float64   `json:"damping_ratio"`
	Shape        []float64 `json:"shape"`
	// ShapeSD is the scatter that single windows have shown in each entry of Shape.
	ShapeSD float64 `json:"shape_sd,omitempty"`
	// SeenRatio is the share of windows in which the mode is found.
	SeenRatio float64 `json:"seen_ratio"`
	// ScatterPercent is the standard deviation of single estimates.
	ScatterPercent float64 `json:"scatter_percent"`
	// PercentPerC is the change of frequency with temperature, above freezing.
	PercentPerC float64 `json:"percent_per_c"`
	// DetectablePercent is the smallest sudden, lasting drop of this mode alone
	// that would now raise an alarm. It is zero while the mode is being learnt.
	DetectablePercent float64 `json:"detectable_percent"`
}

// Event is a burst of strong motion.
type Event struct {
	Start, End time.Time
	// PeakRatio is the peak as a multiple of the usual RMS.
	PeakRatio float64
	// Channels are those that felt it.
	Channels []string
	// File names the saved samples, and is empty when none were saved.
	File string
	// Unfinished tells that the shaking goes on, and End only how far it has been recorded.
	Unfinished bool
	// Quantities are those of the shaking.
	Quantities []Quantity
}

// Restored tells what Restore did because the configuration changed.
type Restored struct {
	// Retired is always nil: a baseline outlasts any change of the configuration.
	Retired *Baseline
	Changes []Change
}
