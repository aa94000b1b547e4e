package api

import (
	"time"

	"modald/alerts"
	"modald/internal/config"
	"modald/internal/inspect/geometry"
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
	BrokerError string `json:"broker_error,omitempty"`
	// BrokerWarning tells of a client that the built-in broker has lately refused, and what to do.
	BrokerWarning string      `json:"broker_warning,omitempty"`
	Structures    []Structure `json:"structures"`
	// Alarms are the unclosed alarms that belong to no structure, such as a full disk.
	Alarms       []alerts.Alarm `json:"alarms"`
	Unusable     []Unusable     `json:"unusable"`
	Destinations []Destination  `json:"destinations"`
	// Account is that of the request.
	Account Account `json:"account"`
}

// Account is who makes a request. Without a password it has no Name.
type Account struct {
	Name string      `json:"name,omitempty"`
	Role config.Role `json:"role"`
	// Shared tells that there are no named accounts, so people give their own names.
	Shared bool `json:"shared,omitempty"`
}

// Structure is one structure's present state.
type Structure struct {
	Name string `json:"name"`
	// Condition and Summary follow from the other fields; see Status.Summarise.
	Condition Condition `json:"condition"`
	Summary   string    `json:"summary"`
	// Unheard is why it is not being heard, also while an alarm has the Summary.
	Unheard string `json:"unheard,omitempty"`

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
	Limits  []Limit           `json:"limits,omitempty"`

	// LastData is when samples last arrived, by the wall clock, and zero if none has since the start.
	LastData time.Time `json:"last_data,omitzero"`
	// LastSample is the time of the newest sample, in the samples' own time.
	LastSample time.Time `json:"last_sample,omitzero"`
	// NeededSeconds is how much more data the next result needs, and 0 while windows slide.
	NeededSeconds float64 `json:"needed_seconds,omitempty"`
	// Recordings is nil for a continuous stream.
	Recordings *Recordings `json:"recordings,omitempty"`
	// Live tells how each channel is doing, without waiting for a window.
	Live []LiveChannel `json:"live,omitempty"`
	// LastResult is the end of the latest window, in the samples' own time.
	LastResult time.Time `json:"last_result,omitzero"`
	// Modes are the modes in that window.
	Modes []alerts.Mode `json:"modes"`
	// Problem tells why that window could not be identified, if it could not.
	Problem string `json:"problem,omitempty"`
	// Warning is a doubt about the input, such as that its messages carry no time.
	Warning string `json:"warning,omitempty"`

	Baseline alerts.Baseline `json:"baseline"`
	// Mutes are the maintenance periods in force or to come, and Mute the one of them that a person can end.
	Mute  *alerts.Mute  `json:"mute,omitempty"`
	Mutes []alerts.Mute `json:"mutes,omitempty"`
	// Undoable names the alarms whose accept can be undone.
	Undoable []string `json:"undoable,omitempty"`
	// Alarms are those that are not closed.
	Alarms []alerts.Alarm `json:"alarms"`

	// Unknown is why the baseline cannot vouch for the structure, and UsualPause how long
	// its data regularly stays away. Summarise words both.
	Unknown    string        `json:"-"`
	UsualPause time.Duration `json:"-"`
}

// Limit bounds a quantity.
type Limit = alerts.Limit

// Recordings is the learnt rhythm of a site that records now and then.
type Recordings struct {
	LengthSeconds   float64 `json:"length_seconds"`
	IntervalSeconds float64 `json:"interval_seconds"`
	// Next is when the next should be complete, by the samples' time. It is zero if they keep no schedule.
	Next time.Time `json:"next,omitzero"`
}

// LiveChannel is one channel's newest samples.
type LiveChannel struct {
	Name string `json:"name"`
	// RMS is that of the last few seconds. It and LastSample are zero before any.
	RMS        float64   `json:"rms"`
	LastSample time.Time `json:"last_sample,omitzero"`
	// LateBlocks counts what came too late to be used. While all of it does, BehindSeconds says by how much.
	LateBlocks    uint64  `json:"late_blocks,omitempty"`
	BehindSeconds float64 `json:"behind_seconds,omitempty"`
	// Awaited tells that results are held back for its upload.
	Awaited bool `json:"awaited,omitempty"`
	// SlipPPM is how much faster its clock runs than the others'.
	SlipPPM float64 `json:"slip_ppm,omitempty"`
	// Pauses tells that it stops sampling between its blocks.
	Pauses bool `json:"pauses,omitempty"`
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
