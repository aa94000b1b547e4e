package sink

import (
	"bytes"
	"context"
	"crypto/tls"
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
	endpoint *endpoint
	token    string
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
	return eachChange(entries, func(c alerts.Change) ([]Refusal, error) { return w.post(ctx, c) })
}

func (w *webhook) post(ctx context.Context, c alerts.Change) ([]Refusal, error) {
	body, refused := encodeChange(c)
	if refused != nil {
		return refused, nil
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.endpoint.url.String(), bytes.NewReader(body))
	if err != nil {
		return nil, w.endpoint.secrets.hideIn(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "modald")
	request.Header.Set("Idempotency-Key", changeKey(c))
	if w.token != "" {
		request.Header.Set("Authorization", "Bearer "+w.token)
	}
	_, err = w.endpoint.Do(request)
	if reply, rejected := rejection(err); rejected {
		return []Refusal{{Text: string(body), Reason: reply.text}}, nil
	}
	return nil, err
}

// Check makes sure that the server answers, with a certificate that is
// trusted. It asks for the server's root, so that the hook does not fire.
func (w *webhook) Check(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodHead, w.endpoint.url.Scheme+"://"+w.endpoint.url.Host+"/", nil)
	if err != nil {
		return w.endpoint.secrets.hideIn(err)
	}
	reply, err := w.endpoint.client.Do(request)
	if err != nil {
		return w.endpoint.secrets.hideIn(err)
	}
	return reply.Body.Close()
}

// Close releases the connection.
func (w *webhook) Close() { w.endpoint.client.CloseIdleConnections() }
