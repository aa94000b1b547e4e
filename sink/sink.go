// Package sink delivers results and alarms: to InfluxDB, an MQTT topic, a JSON
// webhook, and mail, chat or a pager.
//
// A sink makes one attempt and queues nothing. Its caller keeps the entries
// until Send returns no error, and may send them again at any time: InfluxDB
// then overwrites each point with itself, and a feed repeats the message.
//
// No error of this package holds a token, a password or the secret part of a URL.
package sink

import (
	"context"
	"slices"
	"time"

	"modald/alerts"
	"modald/identify"
)

// Sink is one destination. It is not safe for concurrent use.
type Sink interface {
	// Send delivers the entries in order. Without an error, the destination
	// has taken all but what is returned as refused, and will never take that.
	// After an error the same entries are to be sent again, no sooner than
	// RetryAfter(err). All sinks but InfluxDB's pass over results.
	Send(ctx context.Context, entries ...Entry) ([]Refusal, error)
	// Check tries the destination as far as that is possible without delivering anything.
	Check(ctx context.Context) error
	// Close releases the sink's connections.
	Close()
}

// Entry is either a result or a change of an alarm.
type Entry struct {
	Result *Result
	Change *alerts.Change
	// Unacknowledged is how long the alarm has waited for a person, if that is
	// why it is sent: as a reminder, or to somebody who is second in line.
	Unacknowledged time.Duration
}

// Result is what one window showed of a structure.
type Result struct {
	Structure string `json:"structure"`
	// Time is the window's end.
	Time time.Time `json:"time"`
	// Modes have shapes with one entry for each of Channels.
	Modes     []alerts.Mode       `json:"modes"`
	Harmonics []identify.Harmonic `json:"harmonics"`
	Channels  []Channel           `json:"channels"`
	// TemperatureC is nil when there was no fresh reading.
	TemperatureC *float64 `json:"temperature_c,omitempty"`
	// Conditions are the fresh readings of the other measured causes, such as a water level.
	Conditions []alerts.Reading `json:"conditions,omitempty"`
	// Quantities are the window's figures, such as cable tensions.
	Quantities []alerts.Quantity `json:"quantities,omitempty"`
	// Rank, Iterations and Warm are those of the identify.Result.
	Rank       int  `json:"rank"`
	Iterations int  `json:"iterations"`
	Warm       bool `json:"warm"`
	// Seconds is how long identification took.
	Seconds float64 `json:"seconds"`
	// Failure says why the window could not be identified, and is empty if it was.
	Failure string `json:"failure,omitempty"`
}

// Channel is the health of one sensor during a window.
type Channel struct {
	Name         string  `json:"name"`
	RMS          float64 `json:"rms"`
	MissingRatio float64 `json:"missing_ratio"`
	// Peak is the largest distance of a sample from the channel's offset, and 0 if that is not known.
	Peak float64 `json:"peak,omitempty"`
	// Fault is empty for a healthy channel.
	Fault string `json:"fault,omitempty"`
}

// Refusal is a line or message that a destination will never take.
type Refusal struct {
	Text   string
	Reason string
}

// Trial returns an entry with which to try a feed. It is a closed alarm of the
// kind "test", so that it leaves nothing open at the receiver.
func Trial(daemon string, now time.Time) Entry {
	now = now.UTC()
	return Entry{Change: &alerts.Change{Time: now, Transition: alerts.WasClosed, Alarm: alerts.Alarm{
		ID: "test", Structure: daemon, Kind: kindTest, Severity: alerts.Info, State: alerts.Closed, Start: now, End: &now,
		Message: "This is a test message from modald. Alarms will arrive this way. Nothing needs doing. " +
			"It is as long as a real alarm, since some services cut a long message or change the order of its lines.",
		Advice: "Check that it arrived whole, and that it would have woken you.",
	}}}
}

const kindTest alerts.Kind = "test"

// sendEach sends the items in order until one fails, and gathers the refusals.
func sendEach[T any](items []T, send func(T) ([]Refusal, error)) (refused []Refusal, _ error) {
	for _, item := range items {
		more, err := send(item)
		if err != nil {
			return nil, err
		}
		refused = append(refused, more...)
	}
	return refused, nil
}

// changesIn leaves out the results, as every feed does.
func changesIn(entries []Entry) []Entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.Change == nil })
}
