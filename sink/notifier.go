package sink

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/nicholas-fedor/shoutrrr/pkg/router"
	"github.com/nicholas-fedor/shoutrrr/pkg/types"

	"modald/alerts"
)

const (
	// maxChatBytes is within the limit of every chat and push service.
	maxChatBytes = 1000
	// maxAttempts bounds the attempts under way. shoutrrr cannot be cancelled,
	// so one whose server has stopped answering is left behind.
	maxAttempts = 8
)

// NotifierOptions name a mail, chat or push service.
type NotifierOptions struct {
	// URL is in shoutrrr's form, such as
	// smtp://user:password@host:587/?from=a@example.org&to=b@example.org.
	URL string
}

type notifier struct {
	url      *url.URL
	service  string
	secrets  secrets
	attempts chan struct{}
	// titled is set if the service shows a title and the URL does not fix one.
	titled bool
	mail   *mailing
}

// NewNotifier returns a sink that tells people of each change of an alarm, in
// plain text. It does not connect yet.
func NewNotifier(options NotifierOptions) (Sink, error) {
	u, err := url.Parse(options.URL)
	if err != nil || u.Scheme == "" {
		return nil, errors.New("the URL must be of the form service://..., with special characters in passwords percent-encoded")
	}
	n := &notifier{url: u, attempts: make(chan struct{}, maxAttempts)}
	n.service, _, _ = strings.Cut(u.Scheme, "+")
	if known := new(router.ServiceRouter).ListServices(); !slices.Contains(known, n.service) {
		slices.Sort(known)
		return nil, fmt.Errorf("the URL names no known service; start it with one of %s", strings.Join(known, ", "))
	}
	n.secrets = secretsOf(u)
	if slices.Contains([]string{"discord", "ifttt", "notifiarr", "pushbullet", "pushover", "slack", "teams", "wecom"}, n.service) {
		n.secrets = secretsOf(u, u.Host) // these have a key in the place of the host
	}
	n.titled = slices.Contains([]string{"bark", "discord", "gotify", "join", "ntfy", "opsgenie", "pushbullet", "pushover", "slack", "smtp", "teams", "telegram"}, n.service)
	n.keepToPlainText()
	if n.service == "matrix" {
		return n, nil // it logs in as soon as its URL is read
	}
	if err := guarded(n.prepare); err != nil {
		return nil, fmt.Errorf("the %s URL is incomplete or has an unknown option; see the examples in docs/schema.md", n.service)
	}
	return n, nil
}

func (n *notifier) prepare() error {
	service, err := n.locate()
	if err == nil {
		n.mail = newMailing(service)
	}
	return err
}

// keepToPlainText drops the options that would have a message read as markup, and notes a fixed title.
func (n *notifier) keepToPlainText() {
	options := slices.DeleteFunc(strings.Split(n.url.RawQuery, "&"), func(option string) bool {
		key, _, _ := strings.Cut(strings.ToLower(option), "=")
		n.titled = n.titled && key != "title" && key != "subject"
		return n.service != "generic" && slices.Contains([]string{"usehtml", "parsemode", "markdown", "json"}, key)
	})
	n.url.RawQuery = strings.Join(options, "&")
}

func (n *notifier) locate() (types.Service, error) {
	return new(router.ServiceRouter).Locate(n.url.String())
}

// Send delivers the changes.
func (n *notifier) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	return eachChange(entries, func(c alerts.Change) ([]Refusal, error) {
		title, body := headline(c), story(c)
		if !n.titled {
			title, body = "", title+"\n"+body
		}
		if n.mail != nil {
			return n.sendMail(ctx, changeKey(c), title, body)
		}
		params := types.Params{}
		if title != "" {
			params.SetTitle(n.defuse(title))
		}
		return nil, n.secrets.hideIn(n.deliver(ctx, shorten(n.defuse(body), maxChatBytes), params))
	})
}

// defuse keeps a name or a comment from becoming a link or calling a whole channel.
func (n *notifier) defuse(text string) string {
	switch n.service {
	case "slack":
		return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text)
	case "discord", "googlechat", "mattermost", "rocketchat", "teams", "zulip":
		const noWidth = "\u200b"
		return strings.NewReplacer("@", "@"+noWidth, "<", "<"+noWidth, "](", "]"+noWidth+"(").Replace(text)
	}
	return text
}

// deliver makes one attempt. Its error may hold secrets.
func (n *notifier) deliver(ctx context.Context, body string, params types.Params) error {
	return n.attempt(ctx, func() error {
		service, err := n.locate()
		if err != nil {
			return err
		}
		return service.Send(body, &params)
	})
}

// attempt waits for a call that takes no context.
func (n *notifier) attempt(ctx context.Context, call func() error) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	done := make(chan error, 1)
	select {
	case n.attempts <- struct{}{}:
		go func() {
			defer func() { <-n.attempts }()
			done <- guarded(call)
		}()
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return fmt.Errorf("the %s server did not answer: %w", n.service, ctx.Err())
	}
}

// guarded turns a panic into an error: the services index into URLs and replies unchecked.
func guarded(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the service's URL or reply could not be read: %v", cause)
		}
	}()
	return call()
}

// Check connects to a mail server. Other services can be tried only by sending them a Trial.
func (n *notifier) Check(ctx context.Context) error {
	if n.mail != nil {
		return n.secrets.hideIn(n.mail.dial(ctx))
	}
	return n.secrets.hideIn(n.attempt(ctx, func() error {
		_, err := n.locate()
		return err
	}))
}

// Close does nothing, since a notifier keeps no connection.
func (n *notifier) Close() {}
