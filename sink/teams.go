package sink

import (
	"context"
	"crypto/tls"
	"net/http"
	"net/url"
	"strings"

	"modald/alerts"
)

// workflowURL returns the address of the Teams workflow that u names, or "" if it names none.
// The retired connectors, on webhook.office.com, are left to shoutrrr.
func workflowURL(u *url.URL) string {
	target := *u
	switch host := u.Query().Get("host"); {
	case u.Scheme == "teams" && strings.Contains(host, "://"):
		return host
	case strings.HasPrefix(u.Scheme, "teams+") && !strings.HasSuffix(u.Hostname(), ".office.com"):
		target.Scheme = strings.TrimPrefix(u.Scheme, "teams+")
	case !strings.Contains(u.Path, "/workflows/"):
		return ""
	case u.Scheme == "teams":
		target.Scheme = "https"
	case u.Scheme != "https" && u.Scheme != "http":
		return ""
	}
	return target.String()
}

// teams posts an Adaptive Card to the trigger "When a Teams webhook request is received".
type teams struct{ *endpoint }

func newTeams(workflow string, config *tls.Config) (service, error) {
	endpoint, err := newEndpoint(workflow, "", config)
	return teams{endpoint}, err
}

type (
	teamsMessage struct {
		Type        string            `json:"type"`
		Attachments []teamsAttachment `json:"attachments"`
	}
	teamsAttachment struct {
		ContentType string       `json:"contentType"`
		Content     adaptiveCard `json:"content"`
	}
	adaptiveCard struct {
		Schema  string       `json:"$schema"`
		Type    string       `json:"type"`
		Version string       `json:"version"`
		Body    []textBlock  `json:"body"`
		Actions []cardAction `json:"actions,omitempty"`
	}
	textBlock struct {
		Type    string `json:"type"`
		Text    string `json:"text"`
		Wrap    bool   `json:"wrap"`
		Weight  string `json:"weight,omitempty"`
		Color   string `json:"color,omitempty"`
		Size    string `json:"size,omitempty"`
		Spacing string `json:"spacing,omitempty"`
	}
	cardAction struct {
		Type  string `json:"type"`
		Title string `json:"title"`
		URL   string `json:"url"`
	}
)

// maxBlockBytes keeps a card of two dozen blocks within the 28 kB that Teams takes.
const maxBlockBytes = 1000

func (t teams) send(ctx context.Context, _ string, m message) error {
	card := adaptiveCard{Schema: "http://adaptivecards.io/schemas/adaptive-card.json", Type: "AdaptiveCard", Version: "1.2"}
	add := func(block textBlock, texts ...string) {
		for _, text := range texts {
			block.Type, block.Wrap, block.Text = "TextBlock", true, shorten(defuseMarkdown(text), maxBlockBytes)
			card.Body = append(card.Body, block)
		}
	}
	add(textBlock{Weight: "Bolder", Color: cardColor(m.Change.Alarm)}, m.title)
	add(textBlock{}, append([]string{m.lead}, m.steps...)...)
	add(textBlock{Size: "Small", Spacing: "Small"}, m.figures...)
	if m.link != "" {
		card.Actions = []cardAction{{"Action.OpenUrl", "Open the status page", m.link}}
	}
	err := t.post(ctx, nil, teamsMessage{"message", []teamsAttachment{{"application/vnd.microsoft.card.adaptive", card}}})
	if reply := replyIn(err); reply.hasStatus(http.StatusBadRequest, http.StatusConflict) {
		reply.fault = denied // the trigger does not read the card, so the workflow is switched off or its URL is cut short
	}
	return err
}

func cardColor(a alerts.Alarm) string {
	switch {
	case a.State != alerts.Open:
		return ""
	case a.Severity == alerts.Critical:
		return "Attention"
	}
	return "Warning"
}
