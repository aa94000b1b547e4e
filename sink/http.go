package sink

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/webpage"
)

const (
	// requestTimeout allows a full batch over a slow mobile link.
	requestTimeout = time.Minute
	// maxReplyBytes bounds what is read of a reply, and maxReasonBytes what is quoted.
	maxReplyBytes  = 64 << 10
	maxReasonBytes = 400
	// maxRetryAfter bounds how long a server can put us off.
	maxRetryAfter = time.Hour
)

// fault is whose fault an error is, which decides what is retried and who is told.
type fault int

const (
	// passing is the server's or the network's, and may end by itself.
	passing fault = iota
	// denied is that of the settings, such as a wrong token or address. It lasts until a person mends it.
	denied
	// rejected may be that of the data that was sent.
	rejected
)

// classify tells whose fault a reply is, and what the operator can do.
func classify(status int, body string) (fault, string) {
	switch status {
	case http.StatusBadRequest, http.StatusUnprocessableEntity, http.StatusRequestEntityTooLarge:
		if status == http.StatusBadRequest && strings.Contains(body, "HTTPS") {
			return denied, "write https:// in the URL"
		}
		return rejected, ""
	case http.StatusUnauthorized, http.StatusForbidden:
		return denied, "check the token, and that it may write"
	case http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusGone:
		return denied, "check the URL"
	}
	if status/100 == 3 {
		return denied, "redirects are not followed, so give the final URL"
	}
	return passing, ""
}

// replyError is a server's answer other than success.
type replyError struct {
	fault fault
	// status and body are those of an HTTP reply. Only text is free of secrets.
	status     int
	body, text string
	retryAfter time.Duration
}

func (e *replyError) Error() string { return e.text }

func denial(text string) error { return &replyError{fault: denied, text: text} }

// replyIn returns the reply in err. Where there is none it is an empty one, whose fault is passing.
func replyIn(err error) *replyError {
	reply, _ := errors.AsType[*replyError](err)
	return cmp.Or(reply, new(replyError))
}

func (e *replyError) hasStatus(statuses ...int) bool { return slices.Contains(statuses, e.status) }

// Denied tells whether err is a destination's lasting no, as to a wrong token,
// password or address. Sending again will not help until a person mends it.
func Denied(err error) bool { return replyIn(err).fault == denied }

// RetryAfter returns how long the server that caused err asked to be left alone, or zero.
func RetryAfter(err error) time.Duration { return replyIn(err).retryAfter }

// parseRetryAfter reads both forms of the header: seconds, and a date.
func parseRetryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 64); err == nil {
		return time.Duration(min(seconds, uint64(maxRetryAfter/time.Second))) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return min(max(at.Sub(now), 0), maxRetryAfter)
	}
	return 0
}

// endpoint is an HTTP server that we post to.
type endpoint struct {
	url     *url.URL
	client  *http.Client
	secrets secrets
}

func newEndpoint(rawURL, token string, config *tls.Config) (*endpoint, error) {
	u, err := url.Parse(rawURL)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		return nil, errors.New("the URL must be of the form http://host:port/path or https://host/path")
	}
	if oneLine(token) != token {
		return nil, errors.New("the token holds a line end or another control character; give the token alone")
	}
	return &endpoint{url: u, secrets: secretsOf(u, token), client: newClient(config)}, nil
}

func newClient(config *tls.Config) *http.Client {
	return &http.Client{
		Timeout: requestTimeout,
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, TLSClientConfig: config.Clone(), MaxIdleConns: 1, IdleConnTimeout: 5 * time.Minute,
		},
		// A redirect turns a POST into a GET, whose success would pass for delivery.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Do makes a request, and returns the reply only if it tells of success.
func (e *endpoint) Do(request *http.Request) (*http.Response, error) {
	reply, err := e.client.Do(request)
	if err != nil {
		return nil, e.secrets.hideIn(err)
	}
	// The status decides, so a body that breaks off is as good as a whole one.
	body, _ := io.ReadAll(io.LimitReader(reply.Body, maxReplyBytes))
	reply.Body.Close()
	switch {
	case reply.StatusCode/100 != 2:
		return nil, e.failure(reply, string(body))
	case webpage.Is(body):
		return nil, denial(e.url.Host + " replied " + webpage.Advice + "; check the URL")
	}
	reply.Body = io.NopCloser(bytes.NewReader(body))
	return reply, nil
}

func (e *endpoint) failure(reply *http.Response, body string) *replyError {
	fault, advice := classify(reply.StatusCode, body)
	text := fmt.Sprintf("%s replied %d %s", e.url.Host, reply.StatusCode, http.StatusText(reply.StatusCode))
	if reason := strings.TrimSpace(oneLine(e.secrets.hide(body))); reason != "" && !webpage.Is([]byte(body)) {
		text += ": " + shorten(reason, maxReasonBytes)
	}
	if advice != "" {
		text += "; " + advice
	}
	return &replyError{fault: fault, status: reply.StatusCode, body: body, text: text,
		retryAfter: parseRetryAfter(reply.Header.Get("Retry-After"), time.Now())}
}

// request is Do for a request that is yet to be made.
func (e *endpoint) request(ctx context.Context, method, url string, header http.Header, body io.Reader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		return nil, e.secrets.hideIn(err)
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "User-Agent": {"modald"}}
	maps.Copy(request.Header, header)
	return e.Do(request)
}

// exchange sends the JSON of body, unless that is nil, and reads the reply's into answer, unless that is nil.
func (e *endpoint) exchange(ctx context.Context, method, url string, header http.Header, body, answer any) error {
	var encoded []byte
	if body != nil {
		var err error
		if encoded, err = json.Marshal(body); err != nil {
			return &replyError{fault: rejected, text: err.Error()}
		}
	}
	reply, err := e.request(ctx, method, url, header, bytes.NewReader(encoded))
	if err == nil && answer != nil && json.NewDecoder(reply.Body).Decode(answer) != nil {
		return fmt.Errorf("%s did not reply in JSON; check the URL", e.url.Host)
	}
	return err
}

// post sends the JSON of body to the endpoint's own URL.
func (e *endpoint) post(ctx context.Context, header http.Header, body any) error {
	return e.exchange(ctx, http.MethodPost, e.url.String(), header, body, nil)
}

// Check makes sure that the server answers, with a certificate that is
// trusted. It asks for the server's root, so that no hook fires.
func (e *endpoint) Check(ctx context.Context) error {
	_, err := e.request(ctx, http.MethodHead, e.url.Scheme+"://"+e.url.Host+"/", nil, nil)
	if replyIn(err).status != 0 {
		return nil
	}
	return err
}

// Close releases the connection.
func (e *endpoint) Close() { e.client.CloseIdleConnections() }
