package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"modald/test/testbed"
)

// runOnConfig runs a command on a config that has the given tables and one
// structure, and fails the test if that leaves a state folder behind.
func runOnConfig(t *testing.T, tables string, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, "config.toml")
	text := fmt.Sprintf("state_dir = 'state'\n[mqtt]\nlisten = %q\n%s\n", testbed.FreeAddr(t), tables) +
		"[[structure]]\nname = 'tower'\ntopic = 'shm/{channel}'\nchannels = ['a']\nsample_rate = 50\n"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, errs strings.Builder
	code = execute(t.Context(), append(args, "--config", path), nil, &out, &errs)
	if _, err := os.Stat(filepath.Join(dir, "state")); err == nil {
		t.Error("a state folder was made")
	}
	return code, out.String(), errs.String()
}

func TestCheckSaysWhatAConfigMeans(t *testing.T) {
	code, stdout, stderr := runOnConfig(t, "", "check")
	if code != 0 || stderr != "" || !strings.Contains(stdout, "window 10m, every 1m, learn 14d") || !strings.Contains(stdout, "notify nobody") ||
		!strings.Contains(stdout, "from a: unit must be an acceleration") {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestCheckAndRunRefuseABadConfig(t *testing.T) {
	for _, command := range []string{"check", "run"} {
		code, stdout, stderr := runOnConfig(t, "[log]\nlevle = 'debug'", command)
		if code != 1 || stdout != "" || !strings.Contains(stderr, "did you mean level?") {
			t.Errorf("%s: exit %d\n%s%s", command, code, stdout, stderr)
		}
	}
}

func TestCheckSendsATestMessageOnlyWhenAsked(t *testing.T) {
	posts := make(chan string, 10)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); r.Method == http.MethodPost {
			posts <- string(body)
		}
	}))
	defer hook.Close()
	mail := testbed.StartMail(t)
	feeds := fmt.Sprintf("[[webhook]]\nurl = %q\n[[notify]]\nurl = 'smtp://%s/?from=modald@example.org&to=duty@example.org'", hook.URL, mail.Addr)
	for want, flag := range []string{"--connect", "--send-test"} {
		code, stdout, stderr := runOnConfig(t, feeds, "check", flag)
		if mails := mail.Take(); code != 0 || len(posts) != want || len(mails) != want {
			t.Errorf("%s: exit %d, %d posts, %d mails\n%s%s", flag, code, len(posts), len(mails), stdout, stderr)
		}
	}
	mail.Refuse("duty@example.org", "550 unknown")
	if code, stdout, stderr := runOnConfig(t, feeds, "check", "--send-test"); code != 1 || !strings.Contains(stdout, "FAILED  notify") {
		t.Errorf("a refused mail: exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestCheckWarnsOfWhatWouldGoUnnoticed(t *testing.T) {
	const (
		mail, hook, heartbeat = "[[notify]]\nurl = 'smtp://127.0.0.1/?from=a@example.org&to=b@example.org'\n",
			"[[webhook]]\nurl = 'http://127.0.0.1/'\n", "[heartbeat]\nurl = 'http://127.0.0.1/'\n"
	)
	for tables, want := range map[string]string{
		heartbeat:        "warning: no person would be told of an alarm;",
		heartbeat + hook: "warning: no person would be told of an alarm, unless",
		heartbeat + mail + "min_severity = 'critical'": "warning: no person would be told of a warning",
		heartbeat + mail + "after = '30m'":             "warning: no person would be told of an alarm at once",
		mail:                                           "warning: nothing would notice",
		heartbeat + mail:                               "critical ones repeated every 4h",
		heartbeat + mail + "remind = 'off'":            "from warning up; no reminders",
		heartbeat + mail + hook + "remind = '1h'":      "webhook from warning up; repeated every 1h",
	} {
		code, stdout, stderr := runOnConfig(t, tables, "check")
		if code != 0 || !strings.Contains(stdout, want) || strings.Count(stdout, "warning:") != strings.Count(want, "warning:") {
			t.Errorf("%s\nexit %d\n%s%s", tables, code, stdout, stderr)
		}
	}
}
