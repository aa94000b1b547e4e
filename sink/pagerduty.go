package sink

import (
	"cmp"
	"context"
	"crypto/tls"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"modald/alerts"
)

const (
	// maxSummaryBytes is the limit of PagerDuty's Events API v2.
	maxSummaryBytes = 1024
	// maxSuperseded is how many earlier revisions are resolved, in case a mute hid some from the feed.
	maxSuperseded = 10
)

// pagerDuty keeps one incident for each revision of an alarm, named by its dedup_key. A trigger
// on an incident that exists pages nobody, so an alarm that gets worse needs a new one.
type pagerDuty struct {
	*endpoint
	routingKey, keyPrefix string
	// The others are empty unless the URL sets them.
	severity, source, client, clientURL, details string
}

var integrationKey = regexp.MustCompile(`^[0-9A-Za-z]{32}$`)

// newPagerDuty reads a URL with the options of shoutrrr's pagerduty service.
func newPagerDuty(u *url.URL, config *tls.Config) (service, error) {
	o := optionsOf(u)
	p := &pagerDuty{routingKey: strings.Trim(u.Path, "/"), keyPrefix: cmp.Or(o.text("dedup_key"), "modald"),
		source: o.text("source"), client: o.text("client"), clientURL: o.text("client_url"), details: o.text("details")}
	o.require(integrationKey.MatchString(p.routingKey), "needs the integration key of 32 characters, as in pagerduty:///KEY")
	if o.values["severity"] != "" {
		p.severity = o.choice("severity", "critical", "error", "warning", "info")
	}
	o.text("action", "contexts", "severity") // the alarm decides the first, and version 2 of the API lacks the second
	var err error
	p.endpoint, err = newEndpoint("https://"+cmp.Or(u.Hostname(), "events.pagerduty.com")+labelled(":", u.Port())+"/v2/enqueue", p.routingKey, config)
	if err == nil {
		p.secrets = secretsOf(&url.URL{}, p.routingKey)
	}
	return p, cmp.Or(o.finish(), err)
}

type (
	pagerEvent struct {
		RoutingKey string        `json:"routing_key"`
		Action     string        `json:"event_action"`
		DedupKey   string        `json:"dedup_key"`
		Payload    *pagerPayload `json:"payload,omitempty"`
		Client     string        `json:"client,omitempty"`
		ClientURL  string        `json:"client_url,omitempty"`
		Links      []pagerLink   `json:"links,omitempty"`
	}
	pagerPayload struct {
		Summary   string       `json:"summary"`
		Source    string       `json:"source"`
		Severity  string       `json:"severity"`
		Timestamp string       `json:"timestamp"`
		Component string       `json:"component,omitempty"`
		Class     string       `json:"class"`
		Details   pagerDetails `json:"custom_details"`
	}
	pagerDetails struct {
		Message string `json:"message"`
		Details string `json:"details,omitempty"`
	}
	pagerLink struct {
		Href string `json:"href"`
		Text string `json:"text"`
	}
)

func (p *pagerDuty) send(ctx context.Context, _ string, m message) error {
	a := m.Change.Alarm
	var events []pagerEvent
	// The test alarm is born closed, and PagerDuty drops the end of an incident that never began.
	if a.State == alerts.Open || a.Kind == kindTest {
		events = append(events, p.trigger(m))
	}
	switch a.State {
	case alerts.Acknowledged:
		events = append(events, p.event("acknowledge", a))
	case alerts.Closed:
		events = append(events, p.event("resolve", a))
	}
	// The earlier incidents end only once the new one stands.
	for oldest := max(1, a.Revision-maxSuperseded); a.Revision > oldest && m.Change.Transition != alerts.WasReminded; {
		a.Revision--
		events = append(events, p.event("resolve", a))
	}
	for _, event := range events {
		if err := p.post(ctx, nil, event); err != nil {
			if reply := replyIn(err); reply.fault == rejected && mentions(reply.body, "routing key", "routing_key") {
				reply.fault = denied // a wrong key is a 400 here
			}
			return err
		}
	}
	return nil
}

func (p *pagerDuty) event(action string, a alerts.Alarm) pagerEvent {
	key := p.keyPrefix + "-" + a.ID
	if a.Revision > 1 {
		key += "-" + strconv.Itoa(a.Revision)
	}
	return pagerEvent{RoutingKey: p.routingKey, Action: action, DedupKey: key}
}

func (p *pagerDuty) trigger(m message) pagerEvent {
	a := m.Change.Alarm
	event := p.event("trigger", a)
	event.Client, event.ClientURL = cmp.Or(p.client, "modald"), cmp.Or(p.clientURL, m.link)
	event.Payload = &pagerPayload{
		Summary: shorten(m.title+". "+m.lead, maxSummaryBytes), Source: cmp.Or(p.source, a.Structure), Severity: cmp.Or(p.severity, string(a.Severity)),
		Timestamp: a.Start.UTC().Format(time.RFC3339), Component: a.Subject, Class: string(a.Kind), Details: pagerDetails{m.body(), p.details},
	}
	if m.link != "" {
		event.Links = []pagerLink{{m.link, "Status page"}}
	}
	return event
}
