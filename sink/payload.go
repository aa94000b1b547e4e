package sink

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"modald/alerts"
)

// payloadVersion is the version of the JSON that the feeds send.
const payloadVersion = 1

// payload is what the webhook and the MQTT topic get: the alarm as the HTTP
// API gives it, and the step that it has just taken.
type payload struct {
	Version    int               `json:"version"`
	Time       time.Time         `json:"time"`
	Transition alerts.Transition `json:"transition"`
	alerts.Alarm
	// Text is all of it in one line, under the name that chat webhooks display.
	Text string `json:"text"`
}

// encodeChange returns the payload, or a refusal if the change has no JSON form.
func encodeChange(e Entry) ([]byte, []Refusal) {
	c := e.Change
	text := headline(e) + ". " + oneLine(c.Alarm.Message)
	if c.Alarm.State == alerts.Open {
		text = strings.TrimSpace(text + " " + oneLine(strings.TrimSpace(c.Alarm.Advice+" "+c.Alarm.URL)))
	}
	body, err := json.Marshal(payload{Version: payloadVersion, Time: c.Time, Transition: c.Transition, Alarm: c.Alarm, Text: text})
	if err != nil {
		return nil, []Refusal{{Text: text, Reason: err.Error()}}
	}
	return body, nil
}

// changeKey is the same for every delivery of one change, and differs between changes.
func changeKey(c *alerts.Change) string { return fmt.Sprintf("%s-%d", c.Alarm.ID, c.Time.UnixMilli()) }
