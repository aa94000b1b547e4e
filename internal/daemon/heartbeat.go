package daemon

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"time"

	"modald/alerts"
	"modald/internal/base/webpage"
	"modald/internal/config"
	"modald/internal/store"
)

const (
	heartbeatSubject = "heartbeat"
	// beatTimeout bounds a request, and beatRetry the wait after one that failed.
	// Together they put another try within a service's usual minute of grace.
	beatTimeout = 30 * time.Second
	beatRetry   = 15 * time.Second
	// deniedBeats is how many denials in a row raise the alarm.
	deniedBeats = 2
	// maxBeatReplyBytes reaches past the comments that may open a web page.
	maxBeatReplyBytes = 64 << 10
)

// errBeatDenied marks a reply that a person must mend. Until then, nothing may be watching the daemon.
var errBeatDenied = errors.New("check the URL")

// heartbeat requests the [heartbeat] URL while the daemon is healthy. One goroutine uses it at a time.
type heartbeat struct {
	store *store.Store
	log   *slog.Logger

	settings *config.Heartbeat
	// began is when the last request did.
	began    time.Time
	failing  bool
	denials  int
	withheld bool
}

// tick makes a request if one is due. A reason withholds the beat.
func (h *heartbeat) tick(ctx context.Context, settings *config.Heartbeat, reason error) {
	if settings != h.settings && !config.Same(settings, h.settings) {
		h.began, h.denials = time.Time{}, 0
	}
	if h.settings = settings; settings == nil {
		h.store.ClearOwn(heartbeatSubject)
		return
	}
	if reason != nil && !h.withheld {
		h.log.Warn("the heartbeat is withheld, so that its service calls somebody", "reason", reason)
	}
	h.withheld = reason != nil
	interval := settings.Every.Std()
	if h.failing {
		interval = min(interval, beatRetry)
	}
	// Half a tick early counts as due, or every beat could be a whole tick late.
	if !h.withheld && time.Since(h.began) > interval-clockInterval/2 {
		h.began = time.Now()
		if err := beat(ctx, settings); ctx.Err() == nil {
			h.note(err)
		}
	}
}

func (h *heartbeat) note(err error) {
	if err == nil {
		if h.failing {
			h.log.Info("the heartbeat gets through again")
		}
		h.failing, h.denials = false, 0
		h.store.ClearOwn(heartbeatSubject)
		return
	}
	if !h.failing {
		h.log.Warn("the heartbeat does not get through", "error", err)
	}
	h.failing = true
	if h.denials++; !errors.Is(err, errBeatDenied) {
		h.denials = 0 // the service will miss the beats, which is its job
	}
	if h.denials >= deniedBeats {
		h.store.RaiseOwn(heartbeatSubject, alerts.Warning,
			fmt.Sprintf("The heartbeat is refused, so perhaps nobody would notice if modald stopped. The error was: %v.", err),
			"Compare the URL under [heartbeat] with the one that the watching service shows, and reload modald.")
	}
}

// beat makes one request. Its error names the host but not the rest of the URL, which is a key.
func beat(ctx context.Context, settings *config.Heartbeat) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, settings.URL.Reveal(), nil)
	if err != nil {
		return errors.New("the URL cannot be read")
	}
	request.Header.Set("User-Agent", "modald")
	client := http.Client{Timeout: beatTimeout,
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: settings.TLS.Clone(), DisableKeepAlives: true}, CheckRedirect: keepPath}
	reply, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if err != nil {
		return fmt.Errorf("%s: %w", request.URL.Host, err)
	}
	defer reply.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(reply.Body, maxBeatReplyBytes))
	if err := judgeBeat(reply.StatusCode, body); err != nil {
		return fmt.Errorf("%s replied %w", request.URL.Host, err)
	}
	return nil
}

// keepPath follows a redirect to the same address on another host or scheme, but not one to a login page.
func keepPath(next *http.Request, before []*http.Request) error {
	const maxRedirects = 5
	if len(before) > maxRedirects || path.Clean("/"+next.URL.Path) != path.Clean("/"+before[0].URL.Path) {
		return http.ErrUseLastResponse
	}
	return nil
}

// judgeBeat returns what is wrong with a reply. A 200 is not enough: Healthchecks answers
// "OK (not found)" for an unknown id, and Uptime Kuma its page for a wrong path.
func judgeBeat(status int, body []byte) error {
	text, said := fmt.Sprintf("%d %s", status, http.StatusText(status)), string(bytes.TrimSpace(body))
	var answer struct{ OK *bool }
	switch {
	case status/100 == 3:
		return fmt.Errorf("%s, to another address such as a login page; %w", text, errBeatDenied)
	case status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests:
		return fmt.Errorf("%s; %w", text, errBeatDenied)
	case status/100 != 2:
		return errors.New(text)
	case webpage.Is(body):
		return fmt.Errorf("%s; %w", webpage.Advice, errBeatDenied)
	case said == "OK (rate limited)":
		return fmt.Errorf("%q, and did not count the beat", said)
	case said == "OK (not found)", json.Unmarshal(body, &answer) == nil && answer.OK != nil && !*answer.OK:
		return fmt.Errorf("that the check is not found or not active; %w", errBeatDenied)
	}
	return nil
}
