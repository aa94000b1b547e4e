//go:build integration && linux

package fault

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/alerts"
	"modald/test/testbed"
)

// inbox collects the changes that a feed brings, as "kind transition".
type inbox struct {
	mu      sync.Mutex
	changes []string
}

func (in *inbox) put(body []byte) {
	var change struct{ Kind, Transition string }
	if err := json.Unmarshal(body, &change); err != nil {
		change.Kind = err.Error()
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.changes = append(in.changes, change.Kind+" "+change.Transition)
}

func (in *inbox) want(t *testing.T, name string, want ...string) {
	t.Helper()
	var got []string
	testbed.Eventually(t, fmt.Sprintf("%s to get %q", name, want), func() bool {
		in.mu.Lock()
		defer in.mu.Unlock()
		got = slices.Clone(in.changes)
		return len(got) >= len(want)
	})
	if !slices.Equal(got, want) {
		t.Errorf("%s got %q, not %q", name, got, want)
	}
}

// hook is a webhook's server.
type hook struct {
	inbox
	url  string
	down atomic.Bool
}

func startHook(t *testing.T) *hook {
	h := new(hook)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err != nil || h.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
		} else if r.Method == http.MethodPost {
			h.put(body)
		}
	}))
	t.Cleanup(server.Close)
	h.url = server.URL + "/hook"
	return h
}

// awaitStatus subscribes afresh each time, so that it hears only what is retained.
func (s *site) awaitStatus(want string) {
	s.t.Helper()
	client := s.connect()
	defer client.Disconnect(0)
	var heard atomic.Bool
	testbed.Eventually(s.t, "the retained status "+want, func() bool {
		s.await(client.Subscribe("modald/gateway/status", 1, func(_ mqtt.Client, m mqtt.Message) {
			if m.Retained() && strings.Contains(string(m.Payload()), want) {
				heard.Store(true)
			}
		}))
		return heard.Load()
	})
}

func TestEachFeedGetsItsShareOfTheAlarmsWhateverTheOthersDo(t *testing.T) {
	s, mail := newSite(t), testbed.StartMail(t)
	control, manager, flaky, topic := startHook(t), startHook(t), startHook(t), new(inbox)
	listener := s.connect()
	defer listener.Disconnect(0)
	s.await(listener.Subscribe("modald/gateway/alarms", 1, func(_ mqtt.Client, m mqtt.Message) { topic.put(m.Payload()) }))
	s.start(fmt.Sprintf(`
silence = "1h"
[mqtt.alarms]
[[webhook]]
name = "control"
url = %q
[[webhook]]
name = "manager"
url = %q
min_severity = "critical"
[[webhook]]
name = "flaky"
url = %q
[[notify]]
name = "mail"
url = "smtp://%s/?from=modald@example.org&to=duty@example.org"
`, control.url, manager.url, flaky.url, mail.Addr))
	s.awaitStatus(`"online"`)
	s.command("check", "--connect", "--send-test")

	// A warning, and then something critical, while one webhook is down.
	flaky.down.Store(true)
	s.dead = "c"
	s.monitor(2 * refill)
	s.command("ack", s.awaitAlarm(alerts.KindSensor, "c").ID, "--comment", "cable cut")
	mend := s.failDisk()
	s.monitor(refill)
	all := []string{"test closed", "sensor opened", "sensor acknowledged", "system opened", "system closed"}
	control.want(t, "the webhook", all[:4]...)
	mend()
	control.want(t, "the webhook", all...)
	topic.want(t, "the topic", all...)
	manager.want(t, "the webhook for critical alarms", "test closed", "system opened", "system closed")
	s.awaitDelivery("mail")
	mails := mail.Take()
	for i, want := range []string{"Subject: Test message", "Subject: [WARNING] footbridge: sensor alarm (c)", "Comment: cable cut", "Subject: [CRITICAL] gateway", "Subject: [CLOSED] gateway"} {
		if len(mails) != len(all) || !strings.Contains(mails[i], want) {
			t.Fatalf("mail %d lacks %q:\n%s", i+1, want, strings.Join(mails, "\n----\n"))
		}
	}

	s.awaitDelivery("control")
	s.daemon.Kill()
	s.awaitStatus(`"offline","reason":"connection lost"`)
	flaky.down.Store(false)
	s.daemon.Start()
	s.awaitStatus(`"online"`)
	flaky.want(t, "the webhook that was down", all...)
	s.wantExactlyOnce(s.finish())
	s.awaitStatus(`"offline","reason":"stopped"`)
	control.want(t, "after a restart, the webhook", all...)
}
