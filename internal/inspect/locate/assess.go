package locate

import "modald/alerts"

// Assessment tells, before anything has happened, what the sensors and the model could say of a change.
type Assessment struct {
	// Fits tells that the model explains enough of the baseline's modes to name a cause.
	Fits bool `json:"fits"`
	// Summary says so in a sentence or two, and what to do if it does not.
	Summary string `json:"summary"`
	// Modes follows the baseline's, without those that are ignored.
	Modes []Role `json:"modes"`
	// Parts has each span and pier, or each storey. It is empty unless the model fits.
	Parts []Reach `json:"parts"`
}

// Role tells what a mode of the baseline is in the model.
type Role struct {
	ID          string  `json:"id"`
	FrequencyHz float64 `json:"frequency_hz"`
	// Name is like "first bending" or "second torsion", and empty for a mode that the model does not explain.
	Name string `json:"name"`
}

// Reach is the smallest change of one part that could be placed.
type Reach struct {
	// Name is like "span 2" or "pier 1".
	Name  string           `json:"name"`
	Kind  alerts.CauseKind `json:"kind"`
	FromM float64          `json:"from_m"`
	ToM   float64          `json:"to_m"`
	// SmallestPercent is the share of the stiffness lost, and 0 if no loss there could be placed.
	SmallestPercent float64 `json:"smallest_percent"`
}

// Assess holds the model against a baseline. It returns nil until that has learnt a mode.
func (l *Locator) Assess(b alerts.Baseline) *Assessment { return nil }
