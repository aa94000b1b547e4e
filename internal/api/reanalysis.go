package api

import (
	"time"

	"modald/alerts"
)

// Reanalyse asks the daemon for a reanalysis. What is left out stays as the config has it.
type Reanalyse struct {
	Note
	From   time.Time `json:"from,omitzero"`
	To     time.Time `json:"to,omitzero"`
	MinHz  float64   `json:"min_frequency,omitempty"`
	MaxHz  float64   `json:"max_frequency,omitempty"`
	Method string    `json:"method,omitempty"`
}

// Reanalysis is what the kept samples give under other settings.
type Reanalysis struct {
	Structure string    `json:"structure"`
	From      time.Time `json:"from"`
	To        time.Time `json:"to"`
	// Windows counts those that were read, and Failed those that could not be read or identified. Problem is the last cause.
	Windows  int             `json:"windows"`
	Failed   int             `json:"failed"`
	Problem  string          `json:"problem,omitempty"`
	Baseline alerts.Baseline `json:"baseline"`
	// Alarms are those that would have come, the newest first.
	Alarms []alerts.Alarm `json:"alarms"`
	// Present is the baseline that was in use at the start, if there was one.
	Present *alerts.Baseline `json:"present,omitempty"`
	// State is what Adopt takes.
	State []byte `json:"-"`
}

// ReanalysisJob is the daemon's latest reanalysis. It runs one at a time.
type ReanalysisJob struct {
	Structure string      `json:"structure"`
	Request   Reanalyse   `json:"request"`
	Running   bool        `json:"running"`
	Done      int         `json:"done"`
	Of        int         `json:"of"`
	Result    *Reanalysis `json:"result,omitempty"`
	Error     string      `json:"error,omitempty"`
}

// Adopt asks for a new baseline. Without a State it is that of the daemon's latest reanalysis.
type Adopt struct {
	Note
	State []byte `json:"state,omitempty"`
}
