package sink

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"net/http"

	"modald/alerts"
)

// WebhookOptions name a URL that takes a POST of JSON.
type WebhookOptions struct {
	// URL may hold a user and password, or a key.
	URL string
	// Token, if not empty, is sent as a bearer token.
	Token string
	// TLS is nil to trust the system's authorities.
	TLS *tls.Config
}

type webhook struct {
	*endpoint
	token string
}

// NewWebhook returns a sink that posts each change of an alarm as JSON. It does not connect yet.
func NewWebhook(options WebhookOptions) (Sink, error) {
	endpoint, err := newEndpoint(options.URL, options.Token, options.TLS)
	if err != nil {
		return nil, err
	}
	return &webhook{endpoint, options.Token}, nil
}

// Send posts the changes. One that gets a 400, 413 or 422 is refused.
func (w *webhook) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	return eachPayload(entries, func(c *alerts.Change, body json.RawMessage) error {
		header := http.Header{"Idempotency-Key": {changeKey(c)}}
		if w.token != "" {
			header.Set("Authorization", "Bearer "+w.token)
		}
		return w.post(ctx, header, body)
	})
}
