package alerts

import (
	"fmt"
	"slices"
	"time"
)

// Kind tells what an alarm is about.
type Kind string

// The kinds of alarm.
const (
	KindDrift     Kind = "drift"     // the structure's modes have changed
	KindSensor    Kind = "sensor"    // a channel is faulty
	KindSilent    Kind = "silent"    // no data, or no usable result
	KindEvent     Kind = "event"     // an earthquake or impact
	KindSystem    Kind = "system"    // the monitoring itself, such as a full disk
	KindAmplitude Kind = "amplitude" // the vibration is above its limit
	KindLimit     Kind = "limit"     // a Quantity is beyond its Limit
)

// Severity tells how urgent an alarm is.
type Severity string

// The severities, in rising order. Info is recorded and notifies nobody.
const (
	Info     Severity = "info"
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

// ParseSeverity reads a severity's name.
func ParseSeverity(name string) (Severity, error) {
	if s := Severity(name); s.rank() > 0 {
		return s, nil
	}
	return "", fmt.Errorf("%q is not a severity; write info, warning or critical", name)
}

// AtLeast tells whether s is as urgent as least, or more.
func (s Severity) AtLeast(least Severity) bool { return s.rank() >= least.rank() }

// rank counts the severities from 1, and is 0 for any other word.
func (s Severity) rank() int { return 1 + slices.Index([]Severity{Info, Warning, Critical}, s) }

// State is where an alarm stands in its life.
type State string

// The states of an alarm. One that escalates is open again, even if it was acknowledged.
const (
	Open         State = "open"
	Acknowledged State = "acknowledged"
	Closed       State = "closed"
)

// Alarm is one incident.
type Alarm struct {
	// ID is short, safe in a URL, and distinct across structures.
	ID        string `json:"id"`
	Structure string `json:"structure"`
	Kind      Kind   `json:"kind"`
	// Subject keeps simultaneous alarms of one kind apart: for a sensor alarm, the channel.
	Subject string `json:"subject,omitempty"`
	// Severity is the highest that the alarm has reached.
	Severity Severity `json:"severity"`
	State    State    `json:"state"`
	// Revision counts from 1, and rises whenever the alarm gets worse.
	Revision int `json:"revision"`
	// NeedsAccept tells that the alarm stays until a person accepts it, whatever later windows show.
	NeedsAccept bool `json:"needs_accept,omitempty"`
	// Start is when the alarm was raised. End is nil until it closes.
	Start time.Time  `json:"start"`
	End   *time.Time `json:"end"`
	// Since is when the change is thought to have begun, if that is before Start.
	Since   time.Time `json:"since,omitzero"`
	Message string    `json:"message"`
	// Advice tells what to do, in a sentence or two.
	Advice string `json:"advice,omitempty"`
	// URL leads to the alarm on the status page. A Monitor leaves it empty; whoever knows the page's address sets it.
	URL string `json:"url,omitempty"`
	// Modes are the modes concerned, the most changed first.
	Modes []ModeChange `json:"modes,omitempty"`
	// Channels are the channels concerned, the most changed first.
	Channels        []string         `json:"channels,omitempty"`
	Acknowledgement *Acknowledgement `json:"acknowledgement,omitempty"`
	// Muted tells that the alarm arose during a mute and nobody has been called for it.
	Muted bool `json:"muted,omitempty"`
	// File names the raw samples saved around an event, or those of the window that raised a drift alarm.
	File string `json:"file,omitempty"`
	// HealthyFile names the raw samples of a window from before a drift alarm's change.
	HealthyFile string `json:"healthy_file,omitempty"`
	// Places are where stiffness was probably lost, the likeliest first.
	Places []Place `json:"places,omitempty"`
	// Causes are what has probably changed, the likeliest first. Those of lost stiffness are also in Places.
	Causes []Cause `json:"causes,omitempty"`
	// Quantities are the figures behind an event or limit alarm.
	Quantities []Quantity `json:"quantities,omitempty"`
}

// CauseKind tells what has changed in a structure.
type CauseKind string

// The kinds of cause.
const (
	CauseStiffness CauseKind = "stiffness" // lost in a stretch of deck, or in neighbouring storeys
	CauseSupport   CauseKind = "support"   // a pier, abutment or foundation has become softer
	CauseBearing   CauseKind = "bearing"   // one has seized
	CauseMass      CauseKind = "mass"      // added, on a span or at one place
)

// Cause is one explanation of a change of the modes. Its place is measured as a Place's is.
type Cause struct {
	Kind        CauseKind `json:"kind"`
	FromM       float64   `json:"from_m"`
	ToM         float64   `json:"to_m"`
	Probability float64   `json:"probability"`
	SizePercent float64   `json:"size_percent"`
}

// Place is a storey, by height, or a part of a span, by distance along the deck.
type Place struct {
	FromM                float64 `json:"from_m"`
	ToM                  float64 `json:"to_m"`
	Probability          float64 `json:"probability"`
	StiffnessLossPercent float64 `json:"stiffness_loss_percent"`
}

// ModeChange is how one mode differs from what was expected of it.
// For an event, ExpectedHz is the frequency before and MeasuredHz the one after.
type ModeChange struct {
	ID         string  `json:"id"`
	ExpectedHz float64 `json:"expected_hz"`
	// MeasuredHz and DriftPercent are zero for a mode that is no longer found.
	MeasuredHz   float64 `json:"measured_hz"`
	DriftPercent float64 `json:"drift_percent"`
}

// Acknowledgement records that a person has seen an alarm.
type Acknowledgement struct {
	Time    time.Time `json:"time"`
	By      string    `json:"by,omitempty"`
	Comment string    `json:"comment,omitempty"`
	// Revision is that of the alarm which the person saw, and 0 if it is not known.
	Revision int `json:"revision,omitempty"`
}

// Transition names a step in an alarm's life.
type Transition string

// The steps in an alarm's life.
const (
	WasOpened       Transition = "opened"
	WasEscalated    Transition = "escalated"
	WasUpdated      Transition = "updated" // it has something new to say
	WasAcknowledged Transition = "acknowledged"
	WasUnmuted      Transition = "unmuted"  // it outlasted the mute in which it arose
	WasReminded     Transition = "reminded" // a feed repeats it, since nobody has acknowledged it
	WasClosed       Transition = "closed"
)

// Change is one step in an alarm's life. Every Change is to be recorded, and
// people are to be told of it unless Alarm.Muted is set.
type Change struct {
	// Time rises by at least a millisecond from one Change of an alarm to its next.
	Time       time.Time  `json:"time"`
	Transition Transition `json:"transition"`
	// Alarm is the alarm as it stands after the step.
	Alarm Alarm `json:"alarm"`
}

// Mute is a maintenance period, by the wall clock.
type Mute struct {
	From   time.Time `json:"from"`
	Until  time.Time `json:"until"`
	Reason string    `json:"reason,omitempty"`
}
