package api

import (
	"bytes"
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
)

const (
	// answerTimeout bounds a JSON exchange, and the wait for the start of a download.
	answerTimeout  = 30 * time.Second
	connectTimeout = 10 * time.Second
	maxErrorBytes  = 4 << 10
)

// answerKinds are what modald answers with. Any other, as from a proxy's login page, is not its answer.
var answerKinds = []string{"application/json", "text/csv", "application/zip", "application/octet-stream"}

// ErrCredentials is what a failed login is told.
var ErrCredentials = errors.New("the user name or password is missing or wrong")

// Client operates a running daemon.
type Client struct {
	// URL is the status page's address, without credentials.
	URL                *url.URL
	Username, Password string
	// TLS is nil for the system's certificate authorities.
	TLS *tls.Config
}

// Status returns the daemon's present state.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return Exchange[Status](ctx, c, http.MethodGet, PathStructures, nil, nil)
}

// Download starts to fetch a CSV table, an alarm's samples or a report. The caller closes the result.
func (c *Client) Download(ctx context.Context, path string, query url.Values) (io.ReadCloser, error) {
	return c.send(ctx, http.MethodGet, path, query, nil)
}

// AlarmPath returns the route of an alarm, or of an action on it.
func AlarmPath(id, action string) string {
	return strings.TrimSuffix(PathAlarms+"/"+url.PathEscape(id)+"/"+action, "/")
}

// Of returns the query that names a structure.
func Of(structure string) url.Values { return url.Values{"structure": {structure}} }

// Exchange sends a request, if it is not nil, to a JSON route and returns the answer.
func Exchange[T any](ctx context.Context, c *Client, method, path string, query url.Values, request any) (T, error) {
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
		return nil, fmt.Errorf("no daemon answers at %s (%w); start it ('systemctl start modald' or 'modald run'), or say where it runs with --config or --url", c.URL, errors.Unwrap(err))
	}
	kind, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	if response.StatusCode == http.StatusOK && (slices.Contains(answerKinds, kind) || kind == "text/html" && path == PathReport) {
		return response.Body, nil
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized {
		return nil, fmt.Errorf("%w; give the daemon's own --config as a user who may read a password that it names, or set MODALD_USERNAME and MODALD_PASSWORD", ErrCredentials)
	}
	var refusal Error
	if json.NewDecoder(io.LimitReader(response.Body, maxErrorBytes)).Decode(&refusal) != nil || refusal.Message == "" {
		return nil, fmt.Errorf("the server at %s does not answer as modald does (%s); check the address, and whether it is http or https", c.URL, response.Status)
	}
	return nil, errors.New(refusal.Message)
}
