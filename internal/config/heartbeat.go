package config

import (
	"net/url"
	"time"
)

// Heartbeat is a URL that is requested while the daemon is healthy, for a service that notices when that stops.
type Heartbeat struct {
	URL   SecretURL `key:"url"`
	Every Duration  `key:"every" example:"\"5m\""`
	Certificates
}

func (h *Heartbeat) setDefaults() { h.Every = Duration(5 * time.Minute) }

func (h *Heartbeat) check(at place) {
	h.load(at)
	at.require(isWebAddress(h.URL.Reveal()), "url", "is missing or does not start with https:// or http://; write url, or url_file if it holds a key")
	at.require(h.Every.Std() >= time.Second, "every", `must be a second or more, like "5m"`)
}

func isWebAddress(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != ""
}
