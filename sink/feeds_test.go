package sink

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func TestWebhook(t *testing.T) {
	s := serve(t, nil)
	hook := opened(NewWebhook(WebhookOptions{URL: s.URL + "/hook", Token: "t0ken"}))(t)
	if refused, err := hook.Send(t.Context(), resultEntry("bridge", 0), alarmEntry("bridge", "Mode m1 is low.")); err != nil || refused != nil {
		t.Fatal(refused, err)
	}
	want := `{"version":1,"time":"2026-03-01T12:00:00Z","transition":"opened","id":"3f2a","structure":"bridge","kind":"drift","severity":"warning",` +
		`"state":"open","revision":0,"start":"2026-03-01T12:00:00Z","end":null,"message":"Mode m1 is low.","text":"[WARNING] bridge: drift alarm. Mode m1 is low."}`
	if len(s.accepted) != 1 || s.accepted[0] != want {
		t.Errorf("got %s", s.accepted)
	}
	if h := s.last.Header; h.Get("Authorization") != "Bearer t0ken" || h.Get("Content-Type") != "application/json" || h.Get("Idempotency-Key") != "3f2a-1772366400000" {
		t.Error(h)
	}
	if err := hook.Check(t.Context()); err != nil || s.last.URL.Path != "/" {
		t.Error(err, s.last.URL)
	}
}

func TestAWebhookThatRejectsAnAlarmIsNotBlockedByIt(t *testing.T) {
	for status, final := range map[int]bool{400: true, 404: false, 500: false} {
		hook := opened(NewWebhook(WebhookOptions{URL: serve(t, always(status, "no")).URL}))(t)
		if refused, err := hook.Send(t.Context(), Trial("gateway", noon)); (len(refused) == 1) != final || (err == nil) != final {
			t.Errorf("%d: %v, %v", status, refused, err)
		}
	}
}

func TestChat(t *testing.T) {
	s := serve(t, nil)
	chat := opened(NewNotifier(NotifierOptions{URL: "generic+" + s.URL + "/hook?template=json"}))(t)
	if _, err := chat.Send(t.Context(), alarmEntry("bridge", "Mode m1 is low. "+strings.Repeat("é", 2000))); err != nil {
		t.Fatal(err)
	}
	var got struct{ Message string }
	if err := json.Unmarshal([]byte(s.accepted[0]), &got); err != nil || !strings.HasPrefix(got.Message, "[WARNING] bridge: drift alarm\nMode m1 is low.") || len(got.Message) > maxChatBytes {
		t.Error(err, got)
	}
}

func TestChatServicesAreKnownAndCannotBeMadeToCallEveryone(t *testing.T) {
	for url, banned := range map[string]string{
		"slack://hook:T00000000-B00000000-XXXXXXXXXXXXXXXXXXXXXXXX@webhook": "<!channel>",
		"mattermost://127.0.0.1/token":                                      "@everyone",
	} {
		if text := opened(NewNotifier(NotifierOptions{URL: url}))(t).(*notifier).service.(*shoutrrr).defuse("<!channel> @everyone"); strings.Contains(text, banned) {
			t.Error(text)
		}
	}
}

func TestAWebPageIsNotAWebhooksConsentButItsLabelAloneDoesNoHarm(t *testing.T) {
	for body, delivered := range map[string]bool{
		"<!DOCTYPE html>\n<title>Sign in</title>": false, "\ufeff <!-- portal --> <HTML lang=en>": false, "ok": true, "": true, "<p>thanks</p>": true,
	} {
		address := serve(t, always(200, body, "Content-Type", "text/html")).URL
		for _, hook := range []Sink{opened(NewWebhook(WebhookOptions{URL: address}))(t), notifierFor(t, "generic+"+address)} {
			if refused, err := hook.Send(t.Context(), Trial("gateway", noon)); refused != nil || (err == nil) != delivered || Denied(err) == delivered {
				t.Errorf("%q: %v, %v", body, refused, err)
			}
		}
	}
}

func TestAGenericHookKeepsItsOptionsAndFollowsOnlyARedirectThatKeepsTheMessage(t *testing.T) {
	s := serve(t, nil)
	for status, delivered := range map[int]bool{307: true, 302: false} {
		front := serve(t, always(status, "", "Location", s.URL+"/hook"))
		hook := notifierFor(t, "generic+"+front.URL+"/hook?template=json&messagekey=text&$room=duty&@xSite=north")
		if _, err := hook.Send(t.Context(), driftEntry()); (err == nil) != delivered || Denied(err) == delivered {
			t.Errorf("%d: %v", status, err)
		}
	}
	if len(s.accepted) != 1 || !strings.HasPrefix(s.accepted[0], `{"room":"duty","text":"[WARNING]`) || s.last.Header.Get("X-Site") != "north" {
		t.Error(s.accepted, s.last.Header)
	}
}

func TestAWrongTokenIsToldFromAnOutage(t *testing.T) {
	for status, want := range map[int]bool{401: true, 403: true, 404: true, 429: false, 500: false, 503: false} {
		s := serve(t, always(status, fmt.Sprintf(`{"code":%d01,"error":"no"}`, status)))
		host := s.Listener.Addr().String()
		for _, feed := range []Sink{
			opened(NewWebhook(WebhookOptions{URL: s.URL}))(t),
			opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t),
			notifierFor(t, "generic+"+s.URL+"/hook"),
			notifierFor(t, "ntfy://"+host+"/topic?scheme=http"),
			notifierFor(t, "mattermost://"+host+"/token?disabletls=yes"),
			notifierFor(t, "matrix://:token@"+host+"/?disableTLS=yes&rooms=a"),
			notifierFor(t, "telegram://1:key@telegram?chats=1&server="+s.URL),
			notifierFor(t, "teams+"+s.URL+"/flow"),
		} {
			if _, err := feed.Send(t.Context(), alarmEntry("bridge", "low")); err == nil || Denied(err) != want {
				t.Errorf("%d: denied is %v for %v", status, !want, err)
			}
		}
	}
}

func TestNtfyKeepsToOneConnection(t *testing.T) {
	peers := map[string]bool{}
	s := serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
		peers[r.RemoteAddr] = true
		return always(200, "{}")(w, r, body)
	})
	ntfy := notifierFor(t, "ntfy://"+s.Listener.Addr().String()+"/topic?scheme=http")
	for _, structure := range []string{"a", "b", "c"} {
		if _, err := ntfy.Send(t.Context(), alarmEntry(structure, "low")); err != nil || s.last.Header.Get("Title") != "[WARNING] "+structure+": drift alarm" {
			t.Fatal(err, s.last.Header)
		}
	}
	if len(peers) != 1 {
		t.Errorf("%d connections", len(peers))
	}
}

func notifierFor(t *testing.T, url string) Sink {
	t.Helper()
	return opened(NewNotifier(NotifierOptions{URL: url}))(t)
}
