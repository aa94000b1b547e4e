package web_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"modald/internal/api"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

// FuzzRequest checks that no query or body is taken for a fault of the daemon's.
func FuzzRequest(f *testing.F) {
	f.Add("structure=bridge&span=1d&points=3", `{"for": "1h"}`)
	f.Add("table=frequencies&from=0001-01-01T00:00:01Z&to=9999-12-31T23:59:59-23:00", `{"for": "1h", "from": "0000-01-01T00:00:00Z"}`)
	f.Add("to=0001-01-02T00:00:00Z&span=36000d&limit=99999999999999999999", "[[[[")
	f.Add("structure=%ff%00;&open=1", "null")
	site := webtest.New(f, web.Options{})
	site.Add("bridge", 4)
	f.Fuzz(func(t *testing.T, query, body string) {
		for path, method := range map[string]string{api.PathTrend: "GET", api.PathAlarms: "GET", api.PathExport: "GET", api.PathMute: "POST"} {
			request, answer := httptest.NewRequest(method, site.URL+path, strings.NewReader(body)), httptest.NewRecorder()
			request.URL.RawQuery = query
			if site.Config.Handler.ServeHTTP(answer, request); answer.Code >= http.StatusInternalServerError {
				t.Errorf("%s: %d %s", path, answer.Code, answer.Body)
			}
		}
	})
}
