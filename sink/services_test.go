package sink

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
)

// The stand-ins here keep the rules that each service documents. No test reaches a real one.

// pagerDutyStandIn follows the Events API v2, and returns a URL's host and the incidents.
func pagerDutyStandIn(t *testing.T, routingKey string) (host string, trust *tls.Config, incidents *[]string) {
	incidents = new([]string)
	open := map[string]int{}
	s := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var event struct {
			RoutingKey string `json:"routing_key"`
			Action     string `json:"event_action"`
			DedupKey   string `json:"dedup_key"`
			Payload    struct{ Summary, Source, Severity string }
		}
		err := json.NewDecoder(r.Body).Decode(&event)
		p := event.Payload
		i, known := open[event.DedupKey]
		switch {
		case event.RoutingKey != routingKey:
			http.Error(w, "Invalid routing key", http.StatusBadRequest)
			return
		case err != nil || r.URL.Path != "/v2/enqueue" || event.DedupKey == "" || event.Action == "trigger" &&
			(p.Summary == "" || len(p.Summary) > 1024 || p.Source == "" || !slices.Contains([]string{"critical", "error", "warning", "info"}, p.Severity)):
			http.Error(w, `{"status":"invalid event"}`, http.StatusBadRequest)
			return
		case known:
			(*incidents)[i] += ", " + strings.TrimSpace(event.Action+" "+p.Severity)
		case event.Action == "trigger":
			open[event.DedupKey], *incidents = len(*incidents), append(*incidents, "trigger "+p.Severity)
		}
		if event.Action == "resolve" {
			delete(open, event.DedupKey)
		}
		w.WriteHeader(http.StatusAccepted)
	}))
	t.Cleanup(s.Close)
	roots := x509.NewCertPool()
	roots.AddCert(s.Certificate())
	return s.Listener.Addr().String(), &tls.Config{RootCAs: roots}, incidents
}

func TestPagerDutyPagesAgainWhenAnAlarmGetsWorse(t *testing.T) {
	key := strings.Repeat("R0", 16)
	host, trust, incidents := pagerDutyStandIn(t, key)
	var life []Entry
	step := func(transition alerts.Transition, state alerts.State, severity alerts.Severity, revision int) {
		entry := alarmEntry("bridge", strings.Repeat("long ", 500))
		c := entry.Change
		c.Time, c.Transition, c.Alarm.State, c.Alarm.Severity = noon.Add(time.Duration(len(life))*time.Hour), transition, state, severity
		c.Alarm.Revision = revision
		life = append(life, entry)
	}
	step(alerts.WasOpened, alerts.Open, alerts.Warning, 1)
	step(alerts.WasAcknowledged, alerts.Acknowledged, alerts.Warning, 1)
	step(alerts.WasEscalated, alerts.Open, alerts.Critical, 2)
	step(alerts.WasReminded, alerts.Open, alerts.Critical, 2)
	step(alerts.WasClosed, alerts.Closed, alerts.Critical, 3) // the third revision came during a mute
	pager := opened(NewNotifier(NotifierOptions{URL: "pagerduty://" + host + "/" + key, TLS: trust}))(t)
	refused, err := pager.Send(t.Context(), append(life, Trial("gateway", noon))...)
	if want := []string{"trigger warning, acknowledge, resolve", "trigger critical, trigger critical, resolve", "trigger info, resolve"}; err != nil || refused != nil || !slices.Equal(*incidents, want) {
		t.Errorf("%v, %v, %q", refused, err, *incidents)
	}
	wrong := opened(NewNotifier(NotifierOptions{URL: "pagerduty://" + host + "/" + strings.Repeat("a", 32), TLS: trust}))(t)
	if refused, err := wrong.Send(t.Context(), life[0]); !Denied(err) {
		t.Errorf("a wrong key must keep the alarm, but gave %v, %v", refused, err)
	}
}

func TestATeamsWorkflowGetsAnAdaptiveCard(t *testing.T) {
	s := serve(t, nil)
	const path = "/workflows/1a/triggers/manual/paths/invoke?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sig=k-y"
	entry := driftEntry()
	entry.Change.Alarm.Subject = "[pay](http://example.org)"
	for i, address := range []string{s.URL + path, "teams+" + s.URL + path, "teams://?host=" + url.QueryEscape(s.URL+path)} {
		if _, err := notifierFor(t, address).Send(t.Context(), entry); err != nil || s.last.RequestURI != path {
			t.Fatal(err, s.last.RequestURI)
		}
		var got struct {
			Type        string
			Attachments []struct {
				ContentType string
				Content     struct {
					Type, Version string
					Body          []struct{ Type, Text string }
					Actions       []struct{ Type, URL string }
				}
			}
		}
		if err := json.Unmarshal([]byte(s.accepted[i]), &got); err != nil || got.Type != "message" || got.Attachments[0].ContentType != "application/vnd.microsoft.card.adaptive" {
			t.Fatal(err, s.accepted[i])
		}
		card := got.Attachments[0].Content
		if card.Type != "AdaptiveCard" || card.Version == "" || card.Body[2].Text != "What to do: Have it inspected today." ||
			card.Actions[0].Type != "Action.OpenUrl" || card.Actions[0].URL != alarmLink || strings.Contains(card.Body[0].Text, "](") {
			t.Errorf("%+v", card)
		}
	}
}

func TestTelegramServesEachChatAndNeverTakesSilenceForSuccess(t *testing.T) {
	var got []string
	s := serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
		var m struct {
			Chat   string `json:"chat_id"`
			Thread int    `json:"message_thread_id"`
			Text   string
		}
		switch json.Unmarshal([]byte(body), &m); {
		case r.URL.Path != "/bot12:s3cr3t/sendMessage" || m.Text == "" || m.Chat == "@gone":
			return always(400, `{"ok":false,"error_code":400,"description":"Bad Request: chat not found"}`)(w, r, body)
		case m.Chat == "-52":
			return always(400, `{"ok":false,"error_code":400,"parameters":{"migrate_to_chat_id":-1009007199254}}`)(w, r, body)
		case m.Chat == "7":
			return always(429, `{"ok":false,"error_code":429,"parameters":{"retry_after":9}}`)(w, r, body)
		}
		got = append(got, fmt.Sprint(m.Chat, " ", m.Thread))
		return always(200, `{"ok":true,"result":{}}`)(w, r, body)
	})
	chats := Recipients(notifierFor(t, "telegram://12:s3cr3t@telegram?chats=@gone,7,-100:5,-52&server="+s.URL))
	send := func(i int) error {
		_, err := chats[i].Sink.Send(t.Context(), driftEntry())
		return err
	}
	if gone, busy, fine := send(0), send(1), send(2); !Denied(gone) || RetryAfter(busy) != 9*time.Second || fine != nil || !slices.Equal(got, []string{"-100 5"}) {
		t.Error(gone, busy, fine, got)
	}
	if err := send(3); err != nil || got[len(got)-1] != "-1009007199254 0" {
		t.Error("a group that became a supergroup:", err, got)
	}
	if s.Close(); send(2) == nil {
		t.Error("a message to a server that is gone counted as delivered")
	}
}

func TestDiscordGetsTheWholeMessageAndConfirmsIt(t *testing.T) {
	s := serve(t, nil)
	feed := notifierFor(t, "discord://t0ken@1234?thread_id=77&username=modald&splitLines=yes")
	hook := feed.(*notifier).service.(*discord).url
	if hook.Scheme, hook.Host = "http", s.Listener.Addr().String(); hook.Path != "/api/webhooks/1234/t0ken" {
		t.Fatal(hook)
	}
	long := driftEntry()
	long.Change.Alarm.Structure, long.Change.Alarm.Advice = strings.Repeat("@everyone ", 40), strings.Repeat("x", 5000)
	if _, err := feed.Send(t.Context(), driftEntry(), long); err != nil || s.last.URL.RawQuery != "thread_id=77&wait=true" {
		t.Fatal(err, s.last.URL)
	}
	var got [2]struct {
		Username string
		Embeds   []struct{ Title, Description string }
	}
	for i := range got {
		if err := json.Unmarshal([]byte(s.accepted[i]), &got[i]); err != nil || len(got[i].Embeds) != 1 || got[i].Username != "modald" {
			t.Fatal(err, s.accepted[i])
		}
	}
	if e, m := got[0].Embeds[0], compose(driftEntry()); e.Title != m.title || e.Description != m.body() {
		t.Error(e)
	}
	if e := got[1].Embeds[0]; len(e.Title) > 256 || len(e.Description) > 4096 || strings.Contains(s.accepted[1], "@everyone") {
		t.Error(e)
	}
}

// homeserver follows the Matrix client-server API. Its rooms' ids are their aliases with a "!".
type homeserver struct {
	logins  int
	token   string
	failing map[string]int
	// events holds a room's id for each transaction id.
	events map[string]string
}

func (h *homeserver) reply(w http.ResponseWriter, r *http.Request, body string) bool {
	path := strings.Split(strings.TrimPrefix(r.URL.Path, "/_matrix/client/v3/"), "/")
	status, text := 404, `{"errcode":"M_UNRECOGNIZED"}`
	switch route := r.Method + " " + path[0]; {
	case route == "POST login" && strings.Contains(body, `"identifier":{"type":"m.id.user","user":"bot"},"password":"s3cr3t"`):
		h.logins++
		h.token = fmt.Sprint("token", h.logins)
		status, text = 200, `{"access_token":"`+h.token+`"}`
	case r.Header.Get("Authorization") != "Bearer "+h.token:
		status, text = 401, `{"errcode":"M_UNKNOWN_TOKEN"}`
	case route == "POST join":
		status, text = 200, `{"room_id":"!`+path[1][1:]+`"}`
	case route == "GET joined_rooms":
		status, text = 200, `{"joined_rooms":["!a:x","!b:x"]}`
	case route == "PUT rooms" && h.failing[path[1]] != 0:
		status, text = h.failing[path[1]], `{"errcode":"M_UNKNOWN"}`
	case route == "PUT rooms" && len(path) == 5 && strings.Contains(body, `"msgtype":"m.text"`):
		h.events[path[4]], status, text = path[1], 200, `{"event_id":"$1"}`
	}
	return always(status, text)(w, r, body)
}

func TestMatrixLogsInOnceAndOneRoomRepeatsNothingInAnother(t *testing.T) {
	h := &homeserver{failing: map[string]int{"!a:x": 502}, events: map[string]string{}}
	base := "matrix://bot:s3cr3t@" + serve(t, h.reply).Listener.Addr().String() + "/?disableTLS=yes"
	named, entry := notifierFor(t, base+"&rooms=a:x,!b:x"), driftEntry()
	for _, feed := range []Sink{named, named, Recipients(named)[0].Sink} {
		if _, err := feed.Send(t.Context(), entry); err == nil || len(h.events) != 1 || h.logins != 1 {
			t.Fatal(err, h)
		}
	}
	h.failing, h.token = nil, "another, since the first has expired"
	if _, err := named.Send(t.Context(), entry, entry); err != nil || len(h.events) != 2 || h.logins != 2 {
		t.Error(err, h)
	}
	h.failing, h.events = map[string]int{"!a:x": 403}, map[string]string{}
	if refused, err := notifierFor(t, base).Send(t.Context(), entry); err != nil || len(refused) != 1 || len(h.events) != 1 {
		t.Error("without rooms named:", refused, err, h)
	}
}

func TestAURLThatCannotWorkSaysWhatItLacks(t *testing.T) {
	for address, want := range map[string]string{
		"smtp://127.0.0.1/?to=a@example.org":                       "as its from",
		"smtp://127.0.0.1/?from=a@example.org":                     "needs a recipient",
		"smtp://127.0.0.1/?from=a@example.org&to=a@@b":             "as its to",
		"smtp://127.0.0.1/?from=a@example.org&to=b&auth=ntlm":      "one of",
		"smtp://127.0.0.1/?from=a@example.org&to=b&starttls=maybe": "yes or no",
		"smtp://127.0.0.1/?from=a@example.org&to=b&cc=c":           "unknown option",
		"smtp://127.0.0.1:99999/?from=a@example.org&to=b":          "needs a server",
		"pagerduty://127.0.0.1/short":                              "32 characters",
		"telegram://key@telegram?chats=1":                          "token",
		"telegram://1:key@telegram":                                "needs a chat",
		"matrix://:token@127.0.0.1/?rooms=#a:x":                    "%23",
		"https://127.0.0.1/hook":                                   "no known service",
	} {
		if _, err := NewNotifier(NotifierOptions{URL: address}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", address, err)
		}
	}
}
