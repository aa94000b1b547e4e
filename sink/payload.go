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

// eachPayload sends each change as JSON. One that has no JSON form, or that the
// server objects to, is given up, so that it does not block those behind it.
func eachPayload(entries []Entry, send func(c *alerts.Change, body json.RawMessage) error) ([]Refusal, error) {
	return sendEach(changesIn(entries), func(e Entry) ([]Refusal, error) {
		c, text := e.Change, headline(e)+". "+oneLine(e.Change.Alarm.Message)
		if c.Alarm.State == alerts.Open {
			text = strings.TrimSpace(text + " " + oneLine(strings.TrimSpace(c.Alarm.Advice+" "+c.Alarm.URL)))
		}
		body, err := json.Marshal(payload{Version: payloadVersion, Time: c.Time, Transition: c.Transition, Alarm: c.Alarm, Text: text})
		if err != nil {
			return []Refusal{{Text: text, Reason: err.Error()}}, nil
		}
		if err = send(c, body); replyIn(err).fault == rejected {
			return []Refusal{{Text: string(body), Reason: err.Error()}}, nil
		}
		return nil, err
	})
}

// changeKey is the same for every delivery of one change, and differs between changes.
func changeKey(c *alerts.Change) string { return fmt.Sprintf("%s-%d", c.Alarm.ID, c.Time.UnixMilli()) }
