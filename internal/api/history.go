package api

import (
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/sink"
)

// Result is a structure's latest window in full.
type Result struct {
	sink.Result
	Spectrum identify.Spectrum `json:"spectrum"`
	Warnings []string          `json:"warnings"`
}

// Trend is a span of a structure's history, with few enough points to draw.
type Trend struct {
	Structure string `json:"structure"`
	// From and To are zero when there is no result for the span to end at.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
	// StepSeconds is the usual distance between points. When it is longer than
	// the time between windows, each point is a mean.
	StepSeconds float64 `json:"step_seconds"`
	// Modes are ordered by rising frequency.
	Modes       []ModeTrend     `json:"modes"`
	Temperature []Temperature   `json:"temperature"`
	Quantities  []QuantityTrend `json:"quantities,omitempty"`
	// Alarms are those that were open at some time in the span, the newest first.
	Alarms []alerts.Alarm `json:"alarms"`
}

// ModeTrend is one mode's points, the oldest first.
type ModeTrend struct {
	ID string `json:"id"`
	// Confirmed tells that a window in the span confirmed it.
	Confirmed bool        `json:"confirmed"`
	Points    []ModePoint `json:"points"`
}

// ModePoint is a mode at one time. Its expectation is zero while it has no baseline.
type ModePoint struct {
	Time         time.Time `json:"time"`
	FrequencyHz  float64   `json:"frequency_hz"`
	DampingRatio float64   `json:"damping_ratio"`
	ExpectedHz   float64   `json:"expected_hz,omitzero"`
	LowHz        float64   `json:"low_hz,omitzero"`
	HighHz       float64   `json:"high_hz,omitzero"`
}

// QuantityTrend is the points of one quantity at one subject, the oldest first.
type QuantityTrend struct {
	Name    alerts.QuantityName `json:"name"`
	Subject string              `json:"subject"`
	Points  []QuantityPoint     `json:"points"`
}

// QuantityPoint is a quantity at one time, with its standard deviation.
type QuantityPoint struct {
	Time  time.Time `json:"time"`
	Value float64   `json:"value"`
	SD    float64   `json:"sd"`
}

// Temperature is the structure's temperature at one time.
type Temperature struct {
	Time         time.Time `json:"time"`
	TemperatureC float64   `json:"temperature_c"`
}

// AlarmLife is an alarm as it now stands, with every step that led there.
type AlarmLife struct {
	alerts.Alarm
	Changes []alerts.Change `json:"changes"`
	// Steps are the changes and the comments, as people read them.
	Steps []Step `json:"steps"`
}
