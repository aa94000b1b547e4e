package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"modald/internal/api"
)

// contentPolicy lets the page load its own files and nothing else, and bars markup made from strings.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard decides who may read and who may change things.
type guard struct {
	next               http.Handler
	username, password string
	hosts              []string
	origins            http.CrossOriginProtection
	logins             *loginThrottle
}

func newGuard(next http.Handler, options Options) *guard {
	g := &guard{next: next, username: options.Username, password: options.Password, logins: newLoginThrottle(options.Log)}
	for _, host := range options.Hosts {
		g.hosts = append(g.hosts, hostName(host))
	}
	if own, err := os.Hostname(); err == nil {
		g.hosts = append(g.hosts, hostName(own), hostName(own)+".local")
	}
	return g
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	switch {
	case r.URL.Path == "/healthz" || r.URL.Path == "/readyz":
		// Probes carry no credentials and learn nothing about a structure.
		g.next.ServeHTTP(w, r)
	case g.origins.Check(r) != nil:
		fail(w, refusal(http.StatusForbidden, "a page from another origin may not change anything; use the status page or the modald command"))
	case g.password != "":
		g.serveIfLoggedIn(w, r)
	case g.mayBeRebound(r):
		fail(w, refusal(http.StatusForbidden, "this daemon is not known as %q; use its IP address, or under [http] add the name to hosts or set a password", hostName(r.Host)))
	default:
		g.next.ServeHTTP(w, r)
	}
}

func (g *guard) serveIfLoggedIn(w http.ResponseWriter, r *http.Request) {
	// A browser's first request has no credentials, and is no guess.
	if _, _, guessing := r.BasicAuth(); guessing {
		right := g.authenticated(r)
		if !g.logins.admit(r.Context(), r.RemoteAddr, right) {
			w.Header().Set("Retry-After", strconv.Itoa(int(longestLoginWait.Seconds())))
			fail(w, refusal(http.StatusTooManyRequests, "too many logins from this address have failed; wait a few seconds and try again"))
			return
		}
		if right {
			g.next.ServeHTTP(w, r)
			return
		}
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="modald", charset="UTF-8"`)
	fail(w, refusal(http.StatusUnauthorized, "%w; they are set under [http] in the daemon's config", api.ErrCredentials))
}

// authenticated compares digests, so that the time taken reveals neither content nor length.
func (g *guard) authenticated(r *http.Request) bool {
	username, password, _ := r.BasicAuth()
	got, want := sha256.Sum256([]byte(username+":"+password)), sha256.Sum256([]byte(g.username+":"+g.password))
	return subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

// mayBeRebound tells whether the request could come from a foreign page whose
// DNS name was pointed at this machine, which a browser takes for one origin.
// On loopback an unknown name has no other use. On a network it may be the
// site's own, so there only a browser's changes are refused. A password makes
// the check needless, since a browser does not send it to a foreign name.
func (g *guard) mayBeRebound(r *http.Request) bool {
	name := hostName(r.Host)
	if _, err := netip.ParseAddr(name); err == nil || name == "localhost" || slices.Contains(g.hosts, name) {
		return false
	}
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return local == nil || local.IP.IsLoopback() || r.Header.Get("Origin") != ""
}

// hostName strips the port, the brackets and the final dot.
func hostName(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
}
