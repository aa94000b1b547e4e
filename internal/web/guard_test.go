package web_test

import (
	"context"
	"encoding/base64"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	"modald/internal/config"
	"modald/internal/web"
)

var changes = []struct{ route, body string }{
	{"POST /api/v1/alarms/a1/ack", ""},
	{"POST /api/v1/mute?structure=bridge", `{"for": "1h"}`},
	{"DELETE /api/v1/mute?structure=bridge", ""},
	{"POST /api/v1/baseline/reset?structure=bridge", ""},
}

func expectChanges(t *testing.T, options web.Options, want int, headers ...string) {
	t.Helper()
	site := bridge(t, options)
	for _, c := range changes {
		if response, text := call(t, site, c.route, c.body, headers...); response.StatusCode != want {
			t.Errorf("%s with %q: %s %s, want %d", c.route, headers, response.Status, text, want)
		}
		if want != http.StatusOK {
			assertUnchanged(t, site)
		}
	}
}

func TestOtherOriginsChangeNothing(t *testing.T) {
	for _, headers := range [][]string{
		{"Origin", "https://other.example"},
		{"Origin", "null"},
		{"Origin", "http://127.0.0.1:1"},
		{"Sec-Fetch-Site", "cross-site"},
		{"Sec-Fetch-Site", "same-site"},
		// After DNS rebinding, a browser takes the foreign page for the daemon's own.
		{"Host", "other.example:8420", "Origin", "http://other.example:8420", "Sec-Fetch-Site", "same-origin"},
	} {
		expectChanges(t, web.Options{}, http.StatusForbidden, headers...)
	}
}

func TestCurlAndThePageItselfCan(t *testing.T) {
	for _, headers := range [][]string{
		{"Content-Type", "application/x-www-form-urlencoded"},
		{"Host", "localhost:8420", "Origin", "http://localhost:8420"},
		{"Host", "[::1]:8420", "Sec-Fetch-Site", "same-origin"},
		{"Host", "bridge.example", "Origin", "https://bridge.example"},
	} {
		expectChanges(t, web.Options{HTTP: config.HTTP{Hosts: []string{"Bridge.example"}}}, http.StatusOK, headers...)
	}
}

func TestUnknownNameMayReadOnlyFromANetwork(t *testing.T) {
	site := bridge(t, web.Options{})
	for _, c := range []struct {
		local, method, path, origin string
		want                        int
	}{
		{"127.0.0.1", "GET", "/api/v1/structures", "", http.StatusForbidden},
		{"192.0.2.1", "GET", "/api/v1/structures", "", http.StatusOK},
		{"192.0.2.1", "POST", "/api/v1/alarms/a1/ack", "http://gateway.example", http.StatusForbidden},
		{"192.0.2.1", "POST", "/api/v1/alarms/a1/ack", "", http.StatusOK},
	} {
		// The handler is called directly, and only told which address the request came in on.
		ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.ParseIP(c.local)})
		request, answer := httptest.NewRequestWithContext(ctx, c.method, "http://gateway.example"+c.path, nil), httptest.NewRecorder()
		request.Header.Set("Origin", c.origin)
		if site.Config.Handler.ServeHTTP(answer, request); answer.Code != c.want {
			t.Errorf("%+v: got %d", c, answer.Code)
		}
	}
}

func TestCredentials(t *testing.T) {
	options := web.Options{HTTP: config.HTTP{Listener: config.Listener{Username: "op", Password: "sesame"}}}
	basic := func(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }
	for _, wrong := range []string{"", basic("op:"), basic("other:sesame"), basic("op:sesame!")} {
		expectChanges(t, options, http.StatusUnauthorized, "Authorization", wrong)
	}
	expectChanges(t, options, http.StatusOK, "Authorization", basic("op:sesame"), "Host", "any.example")
	// A browser sends the credentials that it remembers with a foreign page's form too.
	expectChanges(t, options, http.StatusForbidden, "Authorization", basic("op:sesame"), "Origin", "https://other.example")

	site := bridge(t, options)
	for path, want := range map[string]int{
		"/": 401, "/metrics": 401, "/api/v1/structures": 401, "/api/v1/export": 401, "/healthz/../metrics": 401,
		"/healthz": 200, "/readyz": 200,
	} {
		if response, _ := call(t, site, "GET "+path, ""); response.StatusCode != want {
			t.Errorf("%s: %s, want %d", path, response.Status, want)
		}
	}
}
