package api

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/store"
)

const (
	// answerTimeout bounds a JSON exchange, and the wait for the start of a download.
	answerTimeout  = 30 * time.Second
	connectTimeout = 10 * time.Second
	maxErrorBytes  = 4 << 10
)

// answerKinds are what modald answers with. Any other, as from a proxy's login page, is not its answer.
var answerKinds = []string{"application/json", "text/csv", "application/zip", "application/octet-stream"}

// Failures that the caller can give advice on.
var (
	ErrUnreachable = errors.New("no daemon answers")
	ErrCredentials = errors.New("the user name or password is missing or wrong")
)

// Client operates a running daemon.
type Client struct {
	// URL is the status page's address, without credentials.
	URL                *url.URL
	Username, Password string
	// TLS is nil for the system's certificate authorities.
	TLS *tls.Config
	// Note goes with each change that has none of its own.
	Note Note
}

// Status returns the daemon's present state.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return exchange[Status](ctx, c, http.MethodGet, PathStructures, nil, nil)
}

// Alarms returns the alarms that the query selects.
func (c *Client) Alarms(ctx context.Context, query url.Values) (Alarms, error) {
	return exchange[Alarms](ctx, c, http.MethodGet, PathAlarms, query, nil)
}

// Alarm returns one alarm with its history.
func (c *Client) Alarm(ctx context.Context, id string) (AlarmLife, error) {
	return exchange[AlarmLife](ctx, c, http.MethodGet, alarmPath(id), nil, nil)
}

// Comment adds a comment to an alarm, and returns its entry in the log.
func (c *Client) Comment(ctx context.Context, id string, note Note) (store.Action, error) {
	return exchange[store.Action](ctx, c, http.MethodPost, alarmPath(id)+"/comment", nil, note)
}

// Log returns the actions that the query selects.
func (c *Client) Log(ctx context.Context, query url.Values) (Log, error) {
	return exchange[Log](ctx, c, http.MethodGet, PathLog, query, nil)
}

// Acknowledge acknowledges an alarm and returns it.
func (c *Client) Acknowledge(ctx context.Context, id string, ack Acknowledge) (alerts.Alarm, error) {
	return exchange[alerts.Alarm](ctx, c, http.MethodPost, alarmPath(id)+"/ack", nil, ack)
}

// Accept closes an alarm whose cause is understood, and returns it.
func (c *Client) Accept(ctx context.Context, id string, ack Acknowledge) (alerts.Alarm, error) {
	return exchange[alerts.Alarm](ctx, c, http.MethodPost, alarmPath(id)+"/accept", nil, ack)
}

// UndoAccept opens an accepted alarm again, and returns it.
func (c *Client) UndoAccept(ctx context.Context, id string) (alerts.Alarm, error) {
	return exchange[alerts.Alarm](ctx, c, http.MethodPost, alarmPath(id)+"/unaccept", nil, c.Note)
}

// Mute sets a structure's maintenance period and returns it.
func (c *Client) Mute(ctx context.Context, structure string, mute Mute) (alerts.Mute, error) {
	mute.Note = cmp.Or(mute.Note, c.Note)
	return exchange[alerts.Mute](ctx, c, http.MethodPost, PathMute, Of(structure), mute)
}

// Unmute ends a structure's maintenance period.
func (c *Client) Unmute(ctx context.Context, structure string) error {
	_, err := exchange[struct{}](ctx, c, http.MethodDelete, PathMute, Of(structure), c.Note)
	return err
}

// Baselines returns what is learnt of a structure.
func (c *Client) Baselines(ctx context.Context, query url.Values) (Baselines, error) {
	return exchange[Baselines](ctx, c, http.MethodGet, PathBaseline, query, nil)
}

// ResetBaseline starts a new baseline and returns it with the earlier ones.
func (c *Client) ResetBaseline(ctx context.Context, query url.Values) (Baselines, error) {
	return exchange[Baselines](ctx, c, http.MethodPost, PathBaselineReset, query, c.Note)
}

// RestoreBaseline goes back to an earlier baseline and returns it with the others.
func (c *Client) RestoreBaseline(ctx context.Context, structure string, number int) (Baselines, error) {
	return exchange[Baselines](ctx, c, http.MethodPost, PathBaselineRestore, Of(structure), Restore{c.Note, number})
}

// SetMode labels or ignores a mode, and returns the baselines.
func (c *Client) SetMode(ctx context.Context, structure string, change ModeChange) (Baselines, error) {
	change.Note = cmp.Or(change.Note, c.Note)
	return exchange[Baselines](ctx, c, http.MethodPost, PathMode, Of(structure), change)
}

// Download starts to fetch a CSV table, an alarm's samples or a report. The caller closes the result.
func (c *Client) Download(ctx context.Context, path string, query url.Values) (io.ReadCloser, error) {
	return c.send(ctx, http.MethodGet, path, query, nil)
}

func alarmPath(id string) string { return PathAlarms + "/" + url.PathEscape(id) }

// Of returns the query that names a structure.
func Of(structure string) url.Values { return url.Values{"structure": {structure}} }

func exchange[T any](ctx context.Context, c *Client, method, path string, query url.Values, request any) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	var answer T
	var content []byte
	if request != nil {
		var err error
		if content, err = json.Marshal(request); err != nil {
			return answer, err
		}
	}
	body, err := c.send(ctx, method, path, query, content)
	if err != nil {
		return answer, err
	}
	defer body.Close()
	if err := json.NewDecoder(body).Decode(&answer); err != nil {
		return answer, fmt.Errorf("the server at %s does not answer as modald does (%w); check the address", c.URL, err)
	}
	return answer, nil
}

func (c *Client) send(ctx context.Context, method, path string, query url.Values, content []byte) (io.ReadCloser, error) {
	address := c.URL.JoinPath(path)
	address.RawQuery = query.Encode()
	request, err := http.NewRequestWithContext(ctx, method, address.String(), bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Password != "" {
		request.SetBasicAuth(c.Username, c.Password)
	}
	client := http.Client{
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, TLSClientConfig: c.TLS, DisableKeepAlives: true,
			DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSHandshakeTimeout: connectTimeout, ResponseHeaderTimeout: answerTimeout,
		},
		// A redirect would turn a change into a GET, which could pass for success.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if untrusted := new(tls.CertificateVerificationError); errors.As(err, &untrusted) {
		return nil, fmt.Errorf("%w; use the name on the daemon's certificate, and set SSL_CERT_FILE to its authority's", untrusted)
	}
	if err != nil {
		return nil, fmt.Errorf("%w at %s (%w)", ErrUnreachable, c.URL, errors.Unwrap(err))
	}
	kind, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	if response.StatusCode == http.StatusOK && (slices.Contains(answerKinds, kind) || kind == "text/html" && path == PathReport) {
		return response.Body, nil
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized {
		return nil, ErrCredentials
	}
	var refusal Error
	if json.NewDecoder(io.LimitReader(response.Body, maxErrorBytes)).Decode(&refusal) != nil || refusal.Message == "" {
		return nil, fmt.Errorf("the server at %s does not answer as modald does (%s); check the address, and whether it is http or https", c.URL, response.Status)
	}
	return nil, errors.New(refusal.Message)
}
