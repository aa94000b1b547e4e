package main

import (
	"bytes"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
	"modald/internal/web"
	"modald/internal/web/webtest"
	"modald/test/testbed"
)

// expectOperator runs a command line, checks its exit code and that it prints each of says, and returns what it printed.
func expectOperator(t *testing.T, code int, args []string, says ...string) string {
	t.Helper()
	var out bytes.Buffer
	if got := execute(t.Context(), args, nil, &out, &out); got != code {
		t.Errorf("%q exits with %d, want %d:\n%s", args, got, code, &out)
	}
	for _, text := range says {
		if !strings.Contains(out.String(), text) {
			t.Errorf("%q does not say %q:\n%s", args, text, &out)
		}
	}
	return out.String()
}

// operatedSite returns a server with one structure in alarm, and a function that points a command line at it.
func operatedSite(t *testing.T, options web.Options) (*webtest.Site, func(...string) []string) {
	site := webtest.New(t, options)
	site.Add("A7/km 12", 6)
	site.Raise("A7/km 12", "d1", alerts.KindDrift, "Mode m2 is 1.4% low.")
	return site, func(args ...string) []string { return append(args, "--url", site.URL) }
}

func TestStatusTellsWhichTopicIsUnusable(t *testing.T) {
	site, at := operatedSite(t, web.Options{})
	site.Edit(func(s *api.Status) {
		s.Unusable = []api.Unusable{{Topic: "shm/a\x1b[2J", Reason: "the message is not JSON", Time: time.Now(), Count: 7}}
		s.Destinations = []api.Destination{{Name: "influxdb", Waiting: 12, Error: "401 Unauthorized"}}
	})
	out := expectOperator(t, 0, at("status"), "A7/km 12", "ALARM", "1.4% low", "d1", "topic shm/a", "not JSON", "influxdb: 12", "401")
	if strings.Contains(out, "\x1b") {
		t.Error("a topic's escape sequence reached the terminal")
	}
	var status api.Status
	if err := json.Unmarshal([]byte(expectOperator(t, 0, at("status", "--json"))), &status); err != nil || status.Structures[0].Condition != api.InAlarm {
		t.Errorf("got %+v (%v)", status, err)
	}
}

func TestAnOperatorsDay(t *testing.T) {
	_, at := operatedSite(t, web.Options{})
	expectOperator(t, 0, at("alarms", "--open"), "d1", "drift", "open")
	expectOperator(t, 1, at("ack", "d/2"), `no alarm "d/2"`)
	expectOperator(t, 0, at("ack", "d1", "--by", "on-call", "-m", "crew sent"), "Acknowledged the drift alarm d1")
	expectOperator(t, 0, at("alarms", "A7/km 12"), "acknowledged", "by on-call: crew sent")
	expectOperator(t, 0, at("mute", "A7/km 12", "--for", "2d", "--reason", "repairs"), "is muted")
	expectOperator(t, 0, at("status"), "Reason: repairs")
	expectOperator(t, 0, at("mute", "A7/km 12", "--off"), "has ended")
	if strings.Contains(expectOperator(t, 0, at("status")), "muted") {
		t.Error("the mute has not ended")
	}
	expectOperator(t, 0, at("baseline"), "Baseline 1", "armed", "SMALLEST DETECTABLE DROP", "0.45%")
	expectOperator(t, 0, at("baseline", "A7/km 12", "--reset"), "Baseline 2", "not armed", "Kept: baseline 1", "0.45%")
}

func TestOperatorsWrongUsage(t *testing.T) {
	_, at := operatedSite(t, web.Options{})
	for _, line := range []string{
		"ack", "baseline --reset", "mute x", "mute x --for 5", "mute x --for 1h --off", "mute x --for 1h --from soon",
		"alarms --limit 0", "export --table x", "export --from soon", "export --last 3",
	} {
		expectOperator(t, 2, at(strings.Fields(line)...), "--help")
	}
}

func TestExportReplacesAFileOnlyWhenWhole(t *testing.T) {
	_, at := operatedSite(t, web.Options{})
	dir := t.TempDir()
	path := filepath.Join(dir, "out.csv")
	want := expectOperator(t, 0, at("export", "--table", "frequencies", "--last", "1h"), "time,temperature,m1", "2019-03-14T12:00:00Z")
	expectOperator(t, 0, at("export", "--table", "frequencies", "--last", "1h", "-o", path))

	cut := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/csv")
		w.Header().Set("Content-Length", "100")
		io.WriteString(w, "time,")
	}))
	defer cut.Close()
	expectOperator(t, 1, []string{"export", "-o", path, "--url", cut.URL}, "not complete")
	expectOperator(t, 1, at("export", "nope", "-o", path), "no structure")
	expectOperator(t, 1, at("export", "-o", filepath.Join(dir, "none", "out.csv")), "none/out.csv: no such file")
	got, _ := os.ReadFile(path)
	if left, _ := os.ReadDir(dir); string(got) != want || len(left) != 1 {
		t.Errorf("the folder holds %v, and the file %q", left, got)
	}
}

func httpConfig(t *testing.T, server *httptest.Server, keys string) string {
	path := filepath.Join(t.TempDir(), "config.toml")
	text := fmt.Sprintf("[influxdb]\ntoken_file = \"not-for-operators\"\n[http]\nlisten = %q\n%s", server.Listener.Addr(), keys)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOperatorsCredentials(t *testing.T) {
	site, at := operatedSite(t, web.Options{HTTP: config.HTTP{Listener: config.Listener{Username: "op", Password: "sesame"}}})
	expectOperator(t, 1, at("status"), "missing or wrong", "MODALD_PASSWORD")
	t.Setenv("PAGE_PASSWORD", "sesame")
	expectOperator(t, 0, []string{"status", "--config", httpConfig(t, site.Server, "username = 'op'\npassword_env = 'PAGE_PASSWORD'")}, "A7")
	expectOperator(t, 0, []string{"status", "--url", strings.Replace(site.URL, "//", "//op:sesame@", 1)}, "A7")
	t.Setenv("MODALD_URL", site.Listener.Addr().String())
	t.Setenv("MODALD_USERNAME", "op")
	t.Setenv("MODALD_PASSWORD", "sesame")
	expectOperator(t, 0, []string{"status"}, "A7")
}

func TestOperatorsTrustTheConfigsCertificate(t *testing.T) {
	site, _ := operatedSite(t, web.Options{})
	certs := testbed.NewCerts(t)
	pair, err := tls.LoadX509KeyPair(certs.ServerCertFile, certs.ServerKeyFile)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewUnstartedServer(site.Config.Handler)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	server.StartTLS()
	defer server.Close()
	keys := fmt.Sprintf("cert_file = %q\nkey_file = %q", certs.ServerCertFile, certs.ServerKeyFile)
	expectOperator(t, 0, []string{"status", "--config", httpConfig(t, server, keys)}, "A7")
	expectOperator(t, 1, []string{"status", "--url", server.URL}, "SSL_CERT_FILE")
}

func TestOperatorsAreToldWhenThereIsNoDaemon(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, "<html>") }))
	expectOperator(t, 1, []string{"status", "--url", other.URL}, "check the address")
	expectOperator(t, 1, []string{"export", "--url", other.URL}, "check the address")
	other.Close()
	out := expectOperator(t, 1, []string{"status", "--url", strings.Replace(other.URL, "//", "//op:sesame@", 1)},
		"no daemon answers at "+other.URL, "modald run")
	if strings.Contains(out, "sesame") {
		t.Errorf("the error holds the password: %s", out)
	}
	expectOperator(t, 1, []string{"status", "--config", filepath.Join(t.TempDir(), "none.toml")}, "none.toml")
}

func TestAcceptClosesOnlyWhatCanBeAccepted(t *testing.T) {
	site, at := operatedSite(t, web.Options{HTTP: config.HTTP{PublicURL: "https://example.org/"}})
	site.Raise("A7/km 12", "s1", alerts.KindSilent, "No samples.")
	expectOperator(t, 0, at("alarms", "--json"), `"url": "https://example.org/#alarm=d1"`)
	expectOperator(t, 0, at("accept", "d1", "--comment", "New asphalt"), "Accepted and closed")
	expectOperator(t, 0, at("alarms"), "closed", "New asphalt")
	expectOperator(t, 1, at("accept", "d1"), "nothing to accept")
	expectOperator(t, 1, at("accept", "s1"), alerts.ErrNotAcceptable.Error())
	expectOperator(t, 1, at("accept", "nothing"), "there is no alarm")
}

func TestModesAreLabelledAndIgnored(t *testing.T) {
	_, at := operatedSite(t, web.Options{})
	expectOperator(t, 0, at("mode", "A7/km 12", "m2", "--label", " first\ntorsion", "--ignore"), "first torsion", "ignored")
	if out := expectOperator(t, 0, at("mode", "A7/km 12", "m2", "--ignore=false"), "first torsion"); strings.Contains(out, "ignored") {
		t.Errorf("it is still ignored:\n%s", out)
	}
	expectOperator(t, 1, at("mode", "A7/km 12", "m99", "--ignore"), `no mode "m99"`)
	expectOperator(t, 2, at("mode", "A7/km 12", "m2"), "label")
}

func TestOnlyAWholeBaselineIsRestored(t *testing.T) {
	site, at := operatedSite(t, web.Options{})
	for number, state := range map[int][]byte{7: nil, 8: []byte("whole")} {
		site.Store.Commit(store.Commit{Structure: "A7/km 12", Retired: &store.RetiredBaseline{Baseline: alerts.Baseline{Number: number, Windows: 9}, State: state}})
	}
	expectOperator(t, 1, at("baseline", "A7/km 12", "--restore", "7"), "only its summary")
	expectOperator(t, 1, at("baseline", "A7/km 12", "--restore", "9"), "no earlier baseline 9")
	expectOperator(t, 2, at("baseline", "--restore", "8"), "name the structure")
	expectOperator(t, 0, at("baseline", "A7/km 12", "--restore", "8"), "Baseline 8 of")
	expectOperator(t, 1, at("baseline", "A7/km 12", "--restore", "8"), "the one in use")
}

func TestStatusShowsLiveLevelsBeforeTheFirstResult(t *testing.T) {
	site, at := operatedSite(t, web.Options{})
	site.Edit(func(s *api.Status) {
		s.Structures = []api.Structure{{
			Name: "tower", LastData: time.Now(), NeededSeconds: 420, Units: []string{"g", "g"},
			Live:       []api.LiveChannel{{Name: "top", RMS: 0.0123, LastSample: time.Now(), SlipPPM: 48}, {Name: "foot"}},
			Recordings: &api.Recordings{LengthSeconds: 300, IntervalSeconds: 10800, Next: time.Now()},
		}}
		s.BrokerWarning = "A client speaks MQTT 5."
	})
	expectOperator(t, 0, at("status"), "needs 7 min more", "0.0123 g", "not heard", "+48 ppm", "for 5 min about every 3 h", "is expected by", "MQTT 5")
}
