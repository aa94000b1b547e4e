package sink

import (
	"context"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/test/testbed"
)

func mailerFor(t *testing.T, address, options string) Sink {
	t.Helper()
	return notifierFor(t, "smtp://"+address+"/?from=modald@example.org&"+options)
}

func readMail(t *testing.T, text string) (header mail.Header, body string) {
	t.Helper()
	letter, err := mail.ReadMessage(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	decoded, _ := io.ReadAll(quotedprintable.NewReader(letter.Body))
	return letter.Header, string(decoded)
}

func TestUsersTextStaysTextInMail(t *testing.T) {
	s := testbed.StartMail(t)
	entry := alarmEntry("Brücke\r\nBcc: x@example.org", "<img src=x>\r\n.\r\nQUIT")
	entry.Change.Alarm.Acknowledgement = &alerts.Acknowledgement{Time: noon, By: "Ann", Comment: "seen\nSeverity: info " + strings.Repeat("x", 3000)}
	if _, err := mailerFor(t, s.Addr, "to=a@example.org&useHTML=yes").Send(t.Context(), entry); err != nil {
		t.Fatal(err)
	}
	raw := s.Take()[0]
	h, body := readMail(t, raw)
	subject, _ := new(mime.WordDecoder).DecodeHeader(h.Get("Subject"))
	if subject != "[WARNING] Brücke  Bcc: x@example.org: drift alarm" || h.Get("Bcc") != "" || !strings.HasPrefix(h.Get("Content-Type"), "text/plain") {
		t.Error(h)
	}
	if !strings.HasPrefix(body, "<img src=x>  .  QUIT\n") || strings.Contains(body, "\nSeverity: info") ||
		strings.Contains(raw, strings.Repeat("x", 998)) || !strings.Contains(body, "modald ack 3f2a") {
		t.Error(body)
	}
}

func TestAMessageIDNamesOneChangeForOneRecipient(t *testing.T) {
	s := testbed.StartMail(t)
	first, second := alarmEntry("bridge", "low"), alarmEntry("bridge", "low")
	second.Change.Time = noon.Add(time.Millisecond)
	if _, err := mailerFor(t, s.Addr, "to=a@example.org,b@example.org,a@example.org").Send(t.Context(), first, second, first); err != nil {
		t.Fatal(err)
	}
	mails, ids := s.Take(), map[string]bool{}
	for _, text := range mails {
		h, _ := readMail(t, text)
		if ids[h.Get("Message-ID")] = true; !strings.HasSuffix(h.Get("Message-ID"), "@example.org>") || h.Get("Date") == "" {
			t.Error(h)
		}
	}
	if len(mails) != 6 || len(ids) != 4 {
		t.Errorf("%d mails with the ids %v", len(mails), ids)
	}
}

func TestMailLogsInAndEncryptsAsTheServerAsks(t *testing.T) {
	certs := testbed.NewCerts(t)
	for name, c := range map[string]struct {
		server  testbed.MailOptions
		options string
	}{
		"LOGIN after STARTTLS":     {testbed.MailOptions{Mechanism: "LOGIN", Certs: certs}, ""},
		"PLAIN within TLS":         {testbed.MailOptions{Mechanism: "PLAIN", Certs: certs, ImplicitTLS: true}, "&encryption=ImplicitTLS"},
		"LOGIN though PLAIN asked": {testbed.MailOptions{Mechanism: "LOGIN"}, "&auth=Plain&fromName=Gateway&timeout=10s&clientHost=auto"},
		"a server that hangs up":   {testbed.MailOptions{Mechanism: "PLAIN", HangUp: true}, ""},
	} {
		c.server.Username, c.server.Password = "gateway", "p@ss word"
		s := testbed.StartMailWith(t, c.server)
		with := func(password string) Sink {
			return opened(NewNotifier(NotifierOptions{TLS: certs.Client,
				URL: "smtp://gateway:" + password + "@" + s.Addr + "/?fromAddress=modald@example.org&toAddresses=a@example.org" + c.options}))(t)
		}
		if refused, err := with("p%40ss%20word").Send(t.Context(), Trial("gateway", noon)); err != nil || refused != nil || len(s.Take()) != 1 {
			t.Errorf("%s: %v, %v", name, refused, err)
		}
		if err := with("wrong").Check(t.Context()); !Denied(err) {
			t.Errorf("%s: a wrong password gave %v", name, err)
		}
	}
}

func TestMailIsNotSentWithoutTheEncryptionThatWasAskedFor(t *testing.T) {
	plain, untrusted := testbed.StartMail(t), testbed.StartMailWith(t, testbed.MailOptions{Certs: testbed.NewCerts(t)})
	for _, c := range []struct {
		server  *testbed.MailServer
		options string
		mails   int
	}{{plain, "&requireStartTLS=yes", 0}, {untrusted, "", 0}, {untrusted, "&skipTLSVerify=yes", 1}} {
		_, err := mailerFor(t, c.server.Addr, "to=a@example.org"+c.options).Send(t.Context(), Trial("gateway", noon))
		if len(c.server.Take()) != c.mails || (err == nil) != (c.mails == 1) {
			t.Errorf("%q: %v", c.options, err)
		}
	}
}

func TestOneBadRecipientNeitherBlocksNorRepeatsTheOthersMail(t *testing.T) {
	s := testbed.StartMail(t)
	s.Refuse("typo@example.org", "550 no such user")
	s.Refuse("busy@example.org", "451 later")
	notifier := mailerFor(t, s.Addr, "to=typo@example.org,a+shm@example.org,busy@example.org")
	entry := alarmEntry("bridge", "low")
	for range 2 {
		if _, err := notifier.Send(t.Context(), entry); err == nil || Denied(err) || !strings.Contains(err.Error(), "451") {
			t.Fatalf("a passing failure gave %v", err)
		}
	}
	s.Refuse("busy@example.org", "")
	refused, err := notifier.Send(t.Context(), entry)
	if mails := s.Take(); err != nil || len(refused) != 1 || !strings.Contains(refused[0].Reason, "no such user") || len(mails) != 2 || !strings.Contains(mails[0], "a+shm@") {
		t.Error(refused, err, mails)
	}
	if refused, err := Recipients(notifier)[0].Sink.Send(t.Context(), entry); !Denied(err) {
		t.Errorf("mail that reaches nobody must be kept, but gave %v, %v", refused, err)
	}
}

func TestOnlyAMailWhoseContentIsBlamedIsGivenUp(t *testing.T) {
	s := testbed.StartMail(t)
	for reply, givenUp := range map[string]bool{"554 5.7.1 looks like spam": true, "550 5.7.60 may not send as this sender": false} {
		s.Refuse(".", reply)
		if refused, err := mailerFor(t, s.Addr, "to=a@example.org").Send(t.Context(), alarmEntry("bridge", "low")); (len(refused) == 1) != givenUp || Denied(err) == givenUp {
			t.Errorf("%s: %v, %v", reply, refused, err)
		}
	}
}

func TestAMailServerThatSaysNothingDoesNotHoldUpAStop(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := mailerFor(t, listener.Addr().String(), "to=a@example.org").Send(ctx, Trial("gateway", noon)); err == nil || !strings.Contains(err.Error(), "did not answer") {
		t.Error(err)
	}
}

func TestMailNeverGreetsAsLocalhost(t *testing.T) {
	for host, want := range map[string]string{"gateway": "gateway", "localhost.localdomain": "example.org", "": "example.org"} {
		if got := greeting(host, "modald@example.org"); got != want {
			t.Errorf("%q greets as %q", host, got)
		}
	}
	s := testbed.StartMailWith(t, testbed.MailOptions{NoLocalhost: true})
	for options, taken := range map[string]bool{"": true, "&clientHost=localhost": false} {
		if _, err := mailerFor(t, s.Addr, "to=a@example.org"+options).Send(t.Context(), driftEntry()); (err == nil) != taken {
			t.Errorf("%q: %v", options, err)
		}
	}
}

func TestMailWithoutEncryptionPassesOverABadCertificate(t *testing.T) {
	s := testbed.StartMailWith(t, testbed.MailOptions{Certs: testbed.NewCerts(t), OptionalTLS: true})
	for options, taken := range map[string]bool{"encryption=None": true, "encryption=Auto": false, "encryption=None&requireStartTLS=yes": false} {
		if _, err := mailerFor(t, s.Addr, "to=a@example.org&"+options).Send(t.Context(), driftEntry()); (err == nil) != taken {
			t.Errorf("%s: %v", options, err)
		}
	}
}
