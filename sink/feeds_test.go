package sink

import (
	"context"
	"encoding/json"
	"io"
	"mime"
	"net"
	"net/mail"
	"strings"
	"testing"

	"modald/alerts"
	"modald/test/testbed"
)

func TestWebhook(t *testing.T) {
	s := serve(t, nil)
	hook := opened(NewWebhook(WebhookOptions{URL: s.URL + "/hook", Token: "t0ken"}))(t)
	if refused, err := hook.Send(t.Context(), resultEntry("bridge", 0), alarmEntry("bridge", "Mode m1 is low.")); err != nil || refused != nil {
		t.Fatal(refused, err)
	}
	want := `{"version":1,"time":"2026-03-01T12:00:00Z","transition":"opened","id":"3f2a","structure":"bridge","kind":"drift","severity":"warning",` +
		`"state":"open","start":"2026-03-01T12:00:00Z","end":null,"message":"Mode m1 is low.","text":"[WARNING] bridge: drift alarm. Mode m1 is low."}`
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
		"discord://token@1234": "@everyone",
	} {
		if text := opened(NewNotifier(NotifierOptions{URL: url}))(t).(*notifier).defuse("<!channel> @everyone"); strings.Contains(text, banned) {
			t.Error(text)
		}
	}
}

func mailer(t *testing.T, address, options string) Sink {
	return opened(NewNotifier(NotifierOptions{URL: "smtp://" + address + "/?from=modald@example.org&" + options}))(t)
}

func TestUsersTextStaysTextInMail(t *testing.T) {
	s := testbed.StartMail(t)
	entry := alarmEntry("Brücke\r\nBcc: x@example.org", "<img src=x>\r\n.\r\nQUIT")
	entry.Change.Alarm.Acknowledgement = &alerts.Acknowledgement{Time: noon, By: "Ann", Comment: "seen\nSeverity: info " + strings.Repeat("x", 3000)}
	if _, err := mailer(t, s.Addr, "to=a@example.org&useHTML=yes").Send(t.Context(), entry); err != nil {
		t.Fatal(err)
	}
	message, err := mail.ReadMessage(strings.NewReader(s.Take()[0]))
	if err != nil {
		t.Fatal(err)
	}
	subject, _ := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if h := message.Header; subject != "[WARNING] Brücke  Bcc: x@example.org: drift alarm" || h.Get("Bcc") != "" || !strings.HasPrefix(h.Get("Content-Type"), "text/plain") {
		t.Error(h)
	}
	body, _ := io.ReadAll(message.Body)
	if text := string(body); !strings.HasPrefix(text, "<img src=x>  .  QUIT\n") || strings.Contains(text, "\nSeverity: info") ||
		strings.Contains(text, strings.Repeat("x", 998)) || !strings.Contains(text, "modald ack 3f2a") {
		t.Error(text)
	}
}

func TestOneBadRecipientNeitherBlocksNorRepeatsTheOthersMail(t *testing.T) {
	s := testbed.StartMail(t)
	s.Refuse("typo@example.org", "550 no such user")
	s.Refuse("busy@example.org", "451 later")
	notifier := mailer(t, s.Addr, "to=typo@example.org,a%2Bshm@example.org,busy@example.org")
	entry := alarmEntry("bridge", "low")
	for range 2 {
		if _, err := notifier.Send(t.Context(), entry); err == nil || !strings.Contains(err.Error(), "451") {
			t.Fatalf("a passing failure gave %v", err)
		}
	}
	s.Refuse("busy@example.org", "")
	refused, err := notifier.Send(t.Context(), entry)
	if mails := s.Take(); err != nil || len(refused) != 1 || !strings.Contains(refused[0].Reason, "no such user") || len(mails) != 2 || !strings.Contains(mails[0], "To: a+shm@") {
		t.Error(refused, err, mails)
	}
	if refused, err := mailer(t, s.Addr, "to=typo@example.org").Send(t.Context(), entry); err == nil {
		t.Errorf("mail that reaches nobody must be kept, but was refused: %v", refused)
	}
}

func TestAMailServerThatSaysNothingDoesNotHoldUpAStop(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	notifier := mailer(t, listener.Addr().String(), "to=a@example.org")
	if err := notifier.Check(t.Context()); err != nil {
		t.Error(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := notifier.Send(ctx, Trial("gateway", noon)); err == nil || !strings.Contains(err.Error(), "did not answer") {
		t.Error(err)
	}
}
