package sink

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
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

// verdict is what to do about a reply.
type verdict int

const (
	// keep the data and try later: the fault is in the server or the settings.
	keep verdict = iota
	// reject the data: the fault is in some of it, and sending it again will not help.
	reject
)

// judge is the one table that decides what is retried, and what the operator is told.
func judge(status int, body string) (verdict, string) {
	switch {
	case status == http.StatusBadRequest && strings.Contains(body, "HTTPS"):
		return keep, "write https:// in the URL"
	case status == http.StatusBadRequest, status == http.StatusUnprocessableEntity, status == http.StatusRequestEntityTooLarge:
		return reject, ""
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return keep, "check the token, and that it may write"
	case status == http.StatusNotFound:
		return keep, "check the URL and, for InfluxDB, that the org and the bucket exist"
	case status >= 300 && status < 400:
		return keep, "redirects are not followed, so give the final URL"
	}
	return keep, ""
}

// replyError is an HTTP reply other than success.
type replyError struct {
	verdict    verdict
	body       string
	text       string
	retryAfter time.Duration
}

func (e *replyError) Error() string { return e.text }

// rejection returns the reply in err if it blames the data that was sent.
func rejection(err error) (*replyError, bool) {
	reply, ok := errors.AsType[*replyError](err)
	return reply, ok && reply.verdict == reject
}

// RetryAfter returns how long the server that caused err asked to be left alone, or zero.
func RetryAfter(err error) time.Duration {
	if reply, ok := errors.AsType[*replyError](err); ok {
		return reply.retryAfter
	}
	return 0
}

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
	return &endpoint{url: u, secrets: secretsOf(u, token), client: &http.Client{
		Timeout: requestTimeout,
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, TLSClientConfig: config.Clone(), MaxIdleConns: 1, IdleConnTimeout: 5 * time.Minute,
		},
		// A redirect turns a POST into a GET, whose success would pass for delivery.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// Do makes a request, and returns the reply, without its body, only if it tells of success.
func (e *endpoint) Do(request *http.Request) (*http.Response, error) {
	reply, err := e.client.Do(request)
	if err != nil {
		return nil, e.secrets.hideIn(err)
	}
	// The status decides, so a body that breaks off is as good as a whole one.
	body, _ := io.ReadAll(io.LimitReader(reply.Body, maxReplyBytes))
	reply.Body.Close()
	if reply.StatusCode/100 != 2 {
		return nil, e.failure(reply, string(body))
	}
	reply.Body = http.NoBody
	return reply, nil
}

func (e *endpoint) failure(reply *http.Response, body string) *replyError {
	verdict, advice := judge(reply.StatusCode, body)
	text := fmt.Sprintf("%s replied %d %s", e.url.Host, reply.StatusCode, http.StatusText(reply.StatusCode))
	if reason := strings.TrimSpace(oneLine(e.secrets.hide(body))); reason != "" {
		text += ": " + shorten(reason, maxReasonBytes)
	}
	if advice != "" {
		text += "; " + advice
	}
	return &replyError{verdict: verdict, body: body, text: text, retryAfter: parseRetryAfter(reply.Header.Get("Retry-After"), time.Now())}
}
