package web_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

const markup = "<img src=x onerror=alert(1)>"

// call sends "METHOD /path" with the headers given as name and value, and returns the answer.
func call(t *testing.T, site *webtest.Site, route, body string, headers ...string) (*http.Response, string) {
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequest(method, site.URL+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := site.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response, string(text)
}

func fetch[T any](t *testing.T, site *webtest.Site, route, body string) (value T) {
	t.Helper()
	response, text := call(t, site, route, body)
	if err := json.Unmarshal([]byte(text), &value); err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s %s (%v)", route, response.Status, text, err)
	}
	return value
}

func bridge(t *testing.T, options web.Options) *webtest.Site {
	site := webtest.New(t, options)
	site.Add("bridge", 12)
	site.Raise("bridge", "a1", alerts.KindDrift, "Mode m1 is low.")
	return site
}

func TestAnyNameWorksOnEveryRoute(t *testing.T) {
	site := webtest.New(t, web.Options{})
	names := []string{markup, "A7/km 12.5", "..", `50% "Süd" & #1?`}
	for _, name := range names {
		site.Add(name, 3)
	}
	for _, name := range names {
		query := "?" + api.Of(name).Encode()
		got := []string{
			fetch[api.Result](t, site, "GET /api/v1/result"+query, "").Structure,
			fetch[api.Trend](t, site, "GET /api/v1/trend"+query, "").Structure,
			fetch[api.Baselines](t, site, "POST /api/v1/baseline/reset"+query, "").Structure,
			table(t, site, query)[1][1],
		}
		for i := range got {
			if got[i] != name {
				t.Errorf("route %d answered for %q, want %q", i, got[i], name)
			}
		}
	}
}

func TestEmptyListsAreNotNull(t *testing.T) {
	site := webtest.New(t, web.Options{})
	site.Add("new", 0)
	for _, path := range []string{api.PathStructures, api.PathAlarms, api.PathTrend + "?span=1d", api.PathBaseline} {
		if response, text := call(t, site, "GET "+path, ""); response.StatusCode != http.StatusOK || strings.Contains(text, "null") {
			t.Errorf("%s: %s %s", path, response.Status, text)
		}
	}
}

func TestStatusShowsTheStoredResultAfterARestart(t *testing.T) {
	site := bridge(t, web.Options{})
	site.EditStructure("bridge", func(s *api.Structure) { s.LastResult, s.Modes, s.Alarms = time.Time{}, nil, nil })
	if s := fetch[api.Status](t, site, "GET "+api.PathStructures, "").Structures[0]; !s.LastResult.Equal(webtest.End()) || len(s.Modes) != 5 || s.Condition != api.Waiting {
		t.Errorf("got %d modes at %v, and %s", len(s.Modes), s.LastResult, s.Condition)
	}
}

func TestTrendEndsAtTheLatestResult(t *testing.T) {
	site := bridge(t, web.Options{})
	trend := fetch[api.Trend](t, site, "GET /api/v1/trend?span=2h", "")
	if !trend.To.Equal(webtest.End()) || trend.To.Sub(trend.From) != 2*time.Hour || len(trend.Alarms) != 1 {
		t.Errorf("from %v to %v with %d alarms", trend.From, trend.To, len(trend.Alarms))
	}
	if len(trend.Modes) != 5 || len(trend.Modes[0].Points) != 5 || len(trend.Temperature) != 5 {
		t.Fatalf("got %+v, want 5 points of 5 modes and of the temperature", trend)
	}
	if p := trend.Modes[0].Points[0]; !(p.LowHz < p.ExpectedHz && p.ExpectedHz < p.HighHz) {
		t.Errorf("no band in %+v", p)
	}
	thinned := fetch[api.Trend](t, site, "GET /api/v1/trend?span=365d&points=4", "")
	if n := len(thinned.Modes[0].Points); n > 4 || thinned.StepSeconds <= webtest.Every.Seconds() {
		t.Errorf("%d points, %g s apart", n, thinned.StepSeconds)
	}
}

func TestHistoryOutlivesTheConfig(t *testing.T) {
	site := bridge(t, web.Options{})
	site.Edit(func(s *api.Status) { s.Structures = nil })
	if rows := table(t, site, "?structure=bridge"); len(rows) != 1+12*5 {
		t.Errorf("got %d rows", len(rows))
	}
}

func TestAlarmListKeepsOpenAlarmsWithinItsLimit(t *testing.T) {
	site := bridge(t, web.Options{})
	site.Record(alerts.Alarm{ID: "a2", Structure: "bridge", State: alerts.Closed, Start: webtest.End(), End: new(webtest.End())})
	for query, want := range map[string]string{"": "a2 a1 ", "?open=true": "a1 ", "?limit=1": "a1 more", "?to=2001-01-01": ""} {
		list, got := fetch[api.Alarms](t, site, "GET /api/v1/alarms"+query, ""), ""
		for _, alarm := range list.Alarms {
			got += alarm.ID + " "
		}
		if list.Truncated {
			got += "more"
		}
		if got != want {
			t.Errorf("%q lists %q, want %q", query, got, want)
		}
	}
}

func TestAcknowledgementIsRecorded(t *testing.T) {
	site := bridge(t, web.Options{})
	fetch[alerts.Alarm](t, site, "POST /api/v1/alarms/a1/ack", `{"by": " on-call ", "comment": "seen"}`)
	life := fetch[api.AlarmLife](t, site, "GET /api/v1/alarms/a1", "")
	if ack := life.Acknowledgement; life.State != alerts.Acknowledged || ack.By != "on-call" || ack.Comment != "seen" || len(life.Changes) != 2 {
		t.Errorf("got %+v", life)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	site := bridge(t, web.Options{})
	site.Add("new", 0)
	site.Record(alerts.Alarm{ID: "old", Structure: "bridge", State: alerts.Closed, End: new(webtest.End())})
	const mute = "POST /api/v1/mute?structure=bridge"
	for _, c := range []struct {
		route, body string
		status      int
		says        string
	}{
		{"GET /api/v1/trend", "", 400, "name a structure"},
		{"GET /api/v1/alarms?structure=brige", "", 404, `has \"bridge\", \"new\"`},
		{"GET /api/v1/result?structure=new", "", 404, "no result yet"},
		{"GET /api/v1/trend?structure=new&span=5", "", 400, "not a duration"},
		{"GET /api/v1/trend?structure=new&from=soon", "", 400, "from:"},
		{"GET /api/v1/trend?structure=new&from=2020-01-02&to=2020-01-01", "", 400, "before from"},
		{"GET /api/v1/trend?structure=new&from=2020-01-02&span=1d", "", 400, "not both"},
		{"GET /api/v1/alarms?limit=-1", "", 400, "whole number"},
		{"GET /api/v1/alarms?open=maybe", "", 400, "true or false"},
		{"GET /api/v1/export?table=x", "", 400, "modes, frequencies"},
		{"GET /api/v1/events/..%2Fmodald.db", "", 404, "no event file"},
		{"GET /api/v1/alarms/a1/ack", "", 405, "Method Not Allowed"},
		{"POST /api/v1/alarms/nope/ack", "", 404, "no alarm"},
		{"POST /api/v1/alarms/a1/unaccept", "", 409, "can be undone"},
		{"POST /api/v1/alarms/a1/comment", `{"comment": " "}`, 400, "is empty"},
		{"POST /api/v1/alarms/nope/comment", `{"comment": "x"}`, 404, "no alarm"},
		{"POST /api/v1/mode?structure=bridge", `{"id": "m1", "label": "` + strings.Repeat("é", 61) + `"}`, 400, "longer than 60"},
		{"POST /api/v1/alarms/old/ack", "", 409, "has closed"},
		{"POST /api/v1/alarms/a1/ack", `{"coment": "x"}`, 400, "coment"},
		{"POST /api/v1/alarms/a1/ack", `{"comment": "` + strings.Repeat("é", 2001) + `"}`, 400, "longer than 2000"},
		{"POST /api/v1/alarms/a1/ack", strings.Repeat(" ", 40_000), 413, "larger than"},
		{"POST /api/v1/baseline/reset", "", 400, "name a structure"},
		{mute, `{}`, 400, "not a duration"},
		{mute, `{"for": "91d"}`, 400, "at most 90d"},
		{mute, `{"for": "1h", "from": "2001-01-01T00:00:00Z"}`, 400, "over already"},
		{mute, `{"for": "1h", "from": "9999-12-31T23:30:00Z"}`, 400, "check the date"},
	} {
		if response, text := call(t, site, c.route, c.body); response.StatusCode != c.status || !strings.Contains(text, c.says) {
			t.Errorf("%s: %s %s, want %d and %q", c.route, response.Status, text, c.status, c.says)
		}
	}
	assertUnchanged(t, site)
}

func assertUnchanged(t *testing.T, site *webtest.Site) {
	t.Helper()
	if s := site.Status().Structures[0]; s.Alarms[0].State != alerts.Open || s.Mute != nil || s.Baseline.Number != 1 {
		t.Errorf("a refused request changed something: %+v", s)
	}
}

func TestEventFileReadsBack(t *testing.T) {
	site := bridge(t, web.Options{})
	name, err := site.Store.SaveSamples(markup, store.Event, webtest.End(), func(w io.Writer) error {
		_, err := io.WriteString(w, "time,a\n0,-0.25\n")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	response, text := call(t, site, "GET /api/v1/events/"+url.PathEscape(name), "")
	if !strings.Contains(text, "-0.25") || !strings.HasPrefix(response.Header.Get("Content-Disposition"), "attachment") {
		t.Errorf("got %v %q", response.Header, text)
	}
}

func TestPageIsServedUnderAStrictPolicy(t *testing.T) {
	site := webtest.New(t, web.Options{})
	for path, kind := range map[string]string{"/": "text/html", "/page/main.js": "text/javascript", "/page/style.css": "text/css"} {
		response, _ := call(t, site, "GET "+path, "")
		policy := response.Header.Get("Content-Security-Policy")
		if response.StatusCode != http.StatusOK || !strings.HasPrefix(response.Header.Get("Content-Type"), kind) ||
			!strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: %s %v", path, response.Status, response.Header)
		}
	}
}

func TestAResetNamesEvenTheOnlyStructure(t *testing.T) {
	site := bridge(t, web.Options{})
	if response, text := call(t, site, "POST /api/v1/baseline/reset", ""); response.StatusCode != http.StatusBadRequest || !strings.Contains(text, "name the structure") {
		t.Errorf("%s %s", response.Status, text)
	}
	assertUnchanged(t, site)
}
