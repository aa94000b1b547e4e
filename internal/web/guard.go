package web

import (
	"context"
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
	"modald/internal/config"
)

// contentPolicy lets the page load its own files and nothing else, and bars markup made from strings.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard decides who may read and who may change things.
type guard struct {
	next     http.Handler
	accounts []config.User
	// shared tells that no account is one person's own.
	shared  bool
	hosts   []string
	origins http.CrossOriginProtection
	logins  *loginThrottle
}

func newGuard(next http.Handler, options Options) *guard {
	g := &guard{next: next, accounts: options.HTTP.Accounts(), shared: len(options.HTTP.Users) == 0, logins: newLoginThrottle(options.Log)}
	for _, host := range options.HTTP.Names() {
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
	case len(g.accounts) > 0:
		g.serveIfLoggedIn(w, r)
	case g.mayBeRebound(r):
		fail(w, refusal(http.StatusForbidden, "this daemon is not known as %q; use its IP address, or under [http] add the name to hosts or set a password", hostName(r.Host)))
	default:
		g.serveAs(w, r, config.User{Role: config.Engineer})
	}
}

type accountKey struct{}

func (g *guard) serveAs(w http.ResponseWriter, r *http.Request, user config.User) {
	g.next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), accountKey{}, api.Account{Name: user.Name, Role: user.Role, Shared: g.shared})))
}

// accountOf returns the account that the guard let in.
func accountOf(r *http.Request) api.Account {
	account, _ := r.Context().Value(accountKey{}).(api.Account)
	return account
}

func (g *guard) serveIfLoggedIn(w http.ResponseWriter, r *http.Request) {
	// A browser's first request has no credentials, and is no guess.
	if _, _, guessing := r.BasicAuth(); guessing {
		user, right := g.authenticate(r)
		if !g.logins.admit(r.Context(), r.RemoteAddr, right) {
			w.Header().Set("Retry-After", strconv.Itoa(int(longestLoginWait.Seconds())))
			deny(w, r, http.StatusTooManyRequests, "too many logins from this address have failed; wait a few seconds and try again")
			return
		}
		if right {
			g.serveAs(w, r, user)
			return
		}
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="modald", charset="UTF-8"`)
	deny(w, r, http.StatusUnauthorized, api.ErrCredentials.Error()+"; they are set under [http] in the daemon's config")
}

// deny tells a person with a page, and a program with JSON, that a login has failed.
func deny(w http.ResponseWriter, r *http.Request, status int, message string) {
	if !strings.Contains(r.Header.Get("Accept"), "text/html") {
		writeJSON(w, status, api.Error{Message: message})
		return
	}
	text, _ := page.ReadFile("page/denied.html") // it is embedded
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	w.Write(text)
}

// authenticate compares digests with every account's, so that the time taken reveals no name, content or length.
func (g *guard) authenticate(r *http.Request) (user config.User, right bool) {
	username, password, _ := r.BasicAuth()
	got := sha256.Sum256([]byte(username + ":" + password))
	for _, u := range g.accounts {
		if want := sha256.Sum256([]byte(u.Name + ":" + u.Password.Reveal())); subtle.ConstantTimeCompare(got[:], want[:]) == 1 {
			user, right = u, true
		}
	}
	return user, right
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
