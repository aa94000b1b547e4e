package web_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

// team has an account named after each role, beside the single account. Each name is its own password.
func team() web.Options {
	options := web.Options{HTTP: config.HTTP{Listener: config.Listener{Username: "modald", Password: "modald"}}}
	for _, role := range []config.Role{config.Viewer, config.Operator, config.Engineer} {
		options.HTTP.Users = append(options.HTTP.Users, config.User{Name: string(role), Role: role, Password: config.Secret(role)})
	}
	return options
}

func login(name string) []string {
	return []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+name))}
}

func fetchAs[T any](t *testing.T, site *webtest.Site, name, route, body string) (value T) {
	t.Helper()
	response, text := call(t, site, route, body, login(name)...)
	if err := json.Unmarshal([]byte(text), &value); err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s as %s: %s %s (%v)", route, name, response.Status, text, err)
	}
	return value
}

func TestEachRoleDoesWhatItMayAndIsLogged(t *testing.T) {
	const note = `"by": "Chief Engineer", "comment": "why"`
	actions := []struct {
		least               config.Role
		route, body, action string
	}{
		{config.Operator, "POST /api/v1/alarms/a1/ack", "", "ack"},
		{config.Operator, "POST /api/v1/alarms/a1/comment", "", "comment"},
		{config.Operator, "POST /api/v1/mute", `, "for": "1h"`, "mute"},
		{config.Operator, "DELETE /api/v1/mute", "", "mute"},
		{config.Engineer, "POST /api/v1/alarms/a1/accept", "", "accept"},
		{config.Engineer, "POST /api/v1/alarms/a1/unaccept", "", "unaccept"},
		{config.Engineer, "POST /api/v1/reanalysis", `, "max_frequency": 99`, "reanalyse"},
		{config.Engineer, "POST /api/v1/baseline/adopt", "", "reanalyse"},
		{config.Engineer, "POST /api/v1/mode", `, "id": "m1", "ignore": true`, "mode"},
		{config.Engineer, "POST /api/v1/baseline/reset?structure=bridge", "", "baseline"},
		{config.Engineer, "POST /api/v1/baseline/restore", `, "number": 1`, "baseline"},
	}
	for name, role := range map[string]config.Role{"viewer": config.Viewer, "operator": config.Operator, "engineer": config.Engineer, "modald": config.Engineer} {
		site := bridge(t, team())
		var want, got []string
		for _, a := range actions {
			status := http.StatusForbidden
			if role.AtLeast(a.least) {
				status, want = http.StatusOK, append(want, fmt.Sprint(name, " ", a.action, " bridge why Chief Engineer"))
			}
			if response, text := call(t, site, a.route, "{"+note+a.body+"}", login(name)...); response.StatusCode != status {
				t.Errorf("%s as %s: %s %s, want %d", a.route, name, response.Status, text, status)
			}
		}
		for _, e := range slices.Backward(fetchAs[api.Log](t, site, "viewer", "GET /api/v1/log?span=1h", "").Entries) {
			got = append(got, fmt.Sprint(e.By, " ", e.Action, " ", e.Structure, " ", e.Comment, " ", e.Signed))
		}
		if !slices.Equal(got, want) {
			t.Errorf("the log of %s is %q, want %q", name, got, want)
		}
		if role == config.Viewer {
			assertUnchanged(t, site)
		} else if by := fetchAs[api.AlarmLife](t, site, name, "GET /api/v1/alarms/a1", "").Acknowledgement.By; by != name {
			t.Errorf("%s answered the alarm as %q", name, by)
		}
	}
}

func TestASharedAccountKeepsTheNameThatWasGiven(t *testing.T) {
	site := bridge(t, web.Options{HTTP: config.HTTP{Listener: config.Listener{Username: "op", Password: "op"}}})
	alarm := fetchAs[alerts.Alarm](t, site, "op", "POST /api/v1/alarms/a1/ack", `{"by": "on-call"}`)
	if e := fetchAs[api.Log](t, site, "op", "GET /api/v1/log", "").Entries[0]; alarm.Acknowledgement.By != "on-call" || e.By != "op" || e.Signed != "on-call" || e.Alarm != "a1" {
		t.Errorf("the alarm has %+v, and the log %+v", alarm.Acknowledgement, e)
	}
}

func TestAStaleAnswerChangesNothingAndSaysWhatIsNew(t *testing.T) {
	site := bridge(t, web.Options{})
	site.Worsen("a1", "Mode m1 is 13% low.")
	for _, verb := range []string{"ack", "accept"} {
		if response, text := call(t, site, "POST /api/v1/alarms/a1/"+verb, `{"revision": 1}`); response.StatusCode != http.StatusConflict || !strings.Contains(text, "13% low") {
			t.Errorf("%s: %s %s", verb, response.Status, text)
		}
	}
	assertUnchanged(t, site)
	if log := fetch[api.Log](t, site, "GET /api/v1/log", ""); len(log.Entries) > 0 {
		t.Errorf("refusals were logged as actions: %+v", log)
	}
	fetch[alerts.Alarm](t, site, "POST /api/v1/alarms/a1/accept", `{"revision": 2}`)
}

func TestNoStepOfAnAlarmOverwritesAnother(t *testing.T) {
	site := bridge(t, web.Options{})
	say := func(verb, by string) {
		fetch[struct{}](t, site, "POST /api/v1/alarms/a1/"+verb, fmt.Sprintf(`{"by": %q, "comment": "from %[1]s"}`, by))
	}
	say("ack", "a")
	say("ack", "b")
	site.Worsen("a1", "Worse.")
	say("comment", "c")
	say("accept", "d")
	say("comment", "e")
	say("unaccept", "f")
	want := []string{"opened (warning): Mode m1 is low.", "acknowledged by a: from a", "acknowledged by b: from b", "escalated (critical): Worse.",
		"commented by c: from c", "accepted by d: from d", "commented by e: from e", "unaccepted by f: from f", "opened (critical)"}
	steps := fetch[api.Alarms](t, site, "GET /api/v1/alarms?steps=true", "").Steps["a1"]
	row := table(t, site, "?table=alarms")[1]
	cells := strings.Split(row[len(row)-1], " | ")
	if len(steps) != len(want) || len(cells) != len(want) {
		t.Fatalf("the steps are %q, and in the CSV %q", steps, cells)
	}
	for i := range want {
		if steps[i].String() != want[i] || !strings.HasSuffix(cells[i], "Z "+want[i]) {
			t.Errorf("step %d is %q, and in the CSV %q; want %q", i, steps[i], cells[i], want[i])
		}
	}
	if rows := table(t, site, "?table=log"); len(rows) != 1+6 || rows[4][2] != "accept" {
		t.Errorf("the log is exported as %q", rows)
	}
}

func TestABrowserIsToldOfAWrongPasswordInAPage(t *testing.T) {
	response, text := call(t, bridge(t, team()), "GET /", "", append(login("nobody"), "Accept", "text/html,*/*")...)
	if response.StatusCode != http.StatusUnauthorized || response.Header.Get("WWW-Authenticate") == "" || !strings.Contains(text, "<h1>Not signed in") {
		t.Errorf("%s %s", response.Status, text)
	}
}
