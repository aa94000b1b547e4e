package api

import (
	"time"

	"modald/alerts"
	"modald/internal/geometry"
)

// Status is the daemon's state at one moment.
type Status struct {
	Version string `json:"version"`
	// Time and Started are by the daemon's wall clock.
	Time    time.Time `json:"time"`
	Started time.Time `json:"started"`
	// Subscribed tells that the daemon is connected to its broker and listening.
	Subscribed bool `json:"subscribed"`
	// BrokerError tells why it is not.
	BrokerError string      `json:"broker_error,omitempty"`
	Structures  []Structure `json:"structures"`
	// Alarms are the unclosed alarms that belong to no structure, such as a full disk.
	Alarms       []alerts.Alarm `json:"alarms"`
	Unusable     []Unusable     `json:"unusable"`
	Destinations []Destination  `json:"destinations"`
}

// Structure is one structure's present state.
type Structure struct {
	Name string `json:"name"`
	// Condition and Summary follow from the other fields; see Status.Judge.
	Condition Condition `json:"condition"`
	Summary   string    `json:"summary"`

	Topic    string   `json:"topic"`
	Channels []string `json:"channels"`
	// Units labels the channels, in their order. It may be empty.
	Units         []string `json:"units,omitempty"`
	RateHz        float64  `json:"sample_rate_hz"`
	WindowSeconds float64  `json:"window_seconds"`
	EverySeconds  float64  `json:"every_seconds"`
	// SilenceSeconds is how long samples may stay away before an alarm.
	SilenceSeconds float64 `json:"silence_seconds"`

	// Sensors are the channels that have a position. Model is nil without one.
	Sensors []geometry.Sensor `json:"sensors,omitempty"`
	Model   *geometry.Model   `json:"model,omitempty"`

	// LastData is when samples last arrived, by the wall clock, and zero if none has since the start.
	LastData time.Time `json:"last_data,omitzero"`
	// LastSample is the time of the newest sample, in the samples' own time.
	LastSample time.Time `json:"last_sample,omitzero"`
	// LastResult is the end of the latest window, in the samples' own time.
	LastResult time.Time `json:"last_result,omitzero"`
	// Modes are the modes in that window.
	Modes []alerts.Mode `json:"modes"`
	// Problem tells why that window could not be identified, if it could not.
	Problem string `json:"problem,omitempty"`
	// Warning is a doubt about the input, such as that its messages carry no time.
	Warning string `json:"warning,omitempty"`

	Baseline alerts.Baseline `json:"baseline"`
	// Mute is the maintenance period in force or to come.
	Mute *alerts.Mute `json:"mute,omitempty"`
	// Alarms are those that are not closed.
	Alarms []alerts.Alarm `json:"alarms"`
}

// Unusable tells of messages that arrived and had to be dropped.
type Unusable struct {
	// Structure is empty when the topic belongs to none.
	Structure string `json:"structure,omitempty"`
	// Topic, Reason and Time (by the wall clock) are those of the latest one.
	Topic  string    `json:"topic"`
	Reason string    `json:"reason"`
	Time   time.Time `json:"time"`
	Count  uint64    `json:"count"`
}

// Destination is a place to which results or alarms are sent.
type Destination struct {
	Name string `json:"name"`
	// Waiting counts what is stored here and not yet delivered.
	Waiting int64 `json:"waiting"`
	// SetAside counts what the destination will never take, and Dropped what had to make room at the disk cap.
	SetAside int64 `json:"set_aside"`
	Dropped  int64 `json:"dropped"`
	// Error is why the latest attempt failed, and empty if it did not.
	Error string `json:"error,omitempty"`
}
