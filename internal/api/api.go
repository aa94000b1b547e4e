// Package api holds the JSON types of the daemon's HTTP interface, and a client for it.
package api

import (
	"time"

	"modald/alerts"
	"modald/internal/inspect/locate"
	"modald/internal/store"
)

// The routes. A structure is named by the query parameter "structure", never
// in the path, so that any name is safe.
const (
	PathStructures      = "/api/v1/structures"
	PathResult          = "/api/v1/result"
	PathTrend           = "/api/v1/trend"
	PathAlarms          = "/api/v1/alarms"
	PathMute            = "/api/v1/mute"
	PathBaseline        = "/api/v1/baseline"
	PathBaselineReset   = "/api/v1/baseline/reset"
	PathBaselineRestore = "/api/v1/baseline/restore"
	PathMode            = "/api/v1/mode"
	PathReport          = "/api/v1/report"
	PathExport          = "/api/v1/export"
	PathLog             = "/api/v1/log"
	PathSamples         = "/api/v1/samples"
	PathReanalysis      = "/api/v1/reanalysis"
	PathBaselineAdopt   = "/api/v1/baseline/adopt"
	PathBackup          = "/api/v1/backup"
	PathEvents          = "/api/v1/events"
)

// Tables are those that PathExport offers.
var Tables = []string{"modes", "frequencies", "shapes", "channels", "quantities", "alarms", "log", "gaps", "undelivered"}

// Error is the body of every refusal.
type Error struct {
	Message string `json:"error"`
}

// Alarms lists alarms, the newest first.
type Alarms struct {
	Alarms []alerts.Alarm `json:"alarms"`
	// Truncated tells that the limit left older alarms out.
	Truncated bool `json:"truncated,omitempty"`
	// Steps holds each alarm's history by its id, if that was asked for.
	Steps map[string][]Step `json:"steps,omitempty"`
}

// Log lists what people did, the newest first.
type Log struct {
	Entries   []store.Action `json:"entries"`
	Truncated bool           `json:"truncated,omitempty"`
}

// Note is what a person adds to any change, for the log.
type Note struct {
	By      string `json:"by,omitempty"`
	Comment string `json:"comment,omitempty"`
}

// Acknowledge is the body of a request to acknowledge or accept an alarm.
type Acknowledge struct {
	Note
	// Revision is that of the alarm which the person read, and 0 for whichever it now has.
	Revision int `json:"revision,omitempty"`
}

// Mute is the body of a request to mute a structure.
type Mute struct {
	Note
	// From is zero for a mute that starts at once.
	From time.Time `json:"from,omitzero"`
	// For is a duration such as "4h" or "2d".
	For    string `json:"for"`
	Reason string `json:"reason,omitempty"`
}

// Restore is the body of a request to go back to an earlier baseline.
type Restore struct {
	Note
	Number int `json:"number"`
}

// ModeChange is the body of a request to label or ignore a mode. What is nil stays as it is.
type ModeChange struct {
	Note
	ID     string  `json:"id"`
	Label  *string `json:"label,omitempty"`
	Ignore *bool   `json:"ignore,omitempty"`
}

// Baselines tells what is learnt of a structure now, and what was before.
type Baselines struct {
	Structure string                  `json:"structure"`
	Current   alerts.Baseline         `json:"current"`
	Earlier   []store.RetiredBaseline `json:"earlier"`
	// ModelCheck tells what could be said of a change. It is nil without a model, and until a mode is learnt.
	ModelCheck *locate.Assessment `json:"model_check,omitempty"`
}
