package sink

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/nicholas-fedor/shoutrrr/pkg/router"
	discordservice "github.com/nicholas-fedor/shoutrrr/pkg/services/chat/discord"
	"github.com/nicholas-fedor/shoutrrr/pkg/services/push/ntfy"
	genericservice "github.com/nicholas-fedor/shoutrrr/pkg/services/specialized/generic"
	"github.com/nicholas-fedor/shoutrrr/pkg/types"
)

const (
	// maxChatBytes is within the limit of every chat and push service.
	maxChatBytes = 1000
	// maxAttempts bounds the attempts under way. shoutrrr cannot be cancelled,
	// so one whose server has stopped answering is left behind.
	maxAttempts = 8
)

// shoutrrr serves the chat and push services that have no file of their own here.
type shoutrrr struct {
	url      *url.URL
	name     string
	secrets  secrets
	attempts chan struct{}
	// titled is set if the service shows a title and the URL does not fix one.
	titled bool
	// ntfyClient replaces the one that shoutrrr would make for each attempt, and leave connected.
	ntfyClient *http.Client
}

func newShoutrrr(u *url.URL, config *tls.Config) (service, error) {
	s := &shoutrrr{url: u, attempts: make(chan struct{}, maxAttempts)}
	s.name, _, _ = strings.Cut(u.Scheme, "+")
	if known := new(router.ServiceRouter).ListServices(); !slices.Contains(known, s.name) {
		slices.Sort(known)
		return nil, fmt.Errorf("the URL names no known service; start it with one of %s", strings.Join(known, ", "))
	}
	s.secrets = secretsOf(u)
	if slices.Contains([]string{"ifttt", "notifiarr", "pushbullet", "pushover", "slack", "teams", "wecom"}, s.name) {
		s.secrets = secretsOf(u, u.Host) // these have a key in the place of the host
	}
	s.titled = slices.Contains([]string{"bark", "gotify", "join", "ntfy", "opsgenie", "pushbullet", "pushover", "slack", "teams"}, s.name)
	s.keepToPlainText()
	located, err := s.locate()
	if err != nil {
		return nil, fmt.Errorf("the %s URL is incomplete or has an unknown option; see the examples in docs/notifications.md", s.name)
	}
	switch located := located.(type) {
	case *discordservice.Service:
		return newDiscord(located.Config, config)
	case *genericservice.Service:
		return newGeneric(located, s.secrets, config)
	case *ntfy.Service:
		s.ntfyClient = newClient(trusting(config, located.Config.DisableTLSVerification))
		s.ntfyClient.CheckRedirect = keepMethod
	default:
		if config != nil {
			return nil, fmt.Errorf("%s cannot be given certificates; add the authority to the system's", s.name)
		}
	}
	return s, nil
}

// keepMethod follows only the redirects that keep the message.
func keepMethod(next *http.Request, before []*http.Request) error {
	const maxRedirects = 5
	if next.Method != before[0].Method || len(before) > maxRedirects {
		return http.ErrUseLastResponse
	}
	return nil
}

// trusting returns a copy of config, which may be nil, that trusts any certificate if the URL asks for that.
func trusting(config *tls.Config, anybody bool) *tls.Config {
	config = cmp.Or(config.Clone(), &tls.Config{MinVersion: tls.VersionTLS12})
	config.InsecureSkipVerify = config.InsecureSkipVerify || anybody
	return config
}

// keepToPlainText drops the options that would have a message read as markup, and notes a fixed title.
func (s *shoutrrr) keepToPlainText() {
	options := slices.DeleteFunc(strings.Split(s.url.RawQuery, "&"), func(option string) bool {
		key, _, _ := strings.Cut(strings.ToLower(option), "=")
		s.titled = s.titled && key != "title" && key != "subject"
		return s.name != "generic" && slices.Contains([]string{"usehtml", "parsemode", "markdown", "json"}, key)
	})
	s.url.RawQuery = strings.Join(options, "&")
}

func (s *shoutrrr) locate() (located types.Service, err error) {
	err = guarded(func() error {
		located, err = new(router.ServiceRouter).Locate(s.url.String())
		return err
	})
	return located, err
}

// lastingNo matches how shoutrrr's errors, which have no types, tell of a wrong token or address.
var lastingNo = regexp.MustCompile(`(?i)(status|code|failed)\b[^0-9]{0,40}\b(401|403|404|410)\b|\b(404 not found|410 gone)\b|\((401|403|404)\d\d\)|` +
	`\b(unauthorized|forbidden|invalid_auth|invalid_token|token_revoked|no_service|channel_not_found|not_in_channel|channel_is_archived)\b`)

func (s *shoutrrr) send(ctx context.Context, _ string, m message) error {
	m = m.mapped(s.defuse)
	params, text := types.Params{}, m.textWithin(maxChatBytes, "")
	if s.titled {
		params.SetTitle(m.title)
		text = m.bodyWithin(maxChatBytes)
	}
	err := s.secrets.hideIn(s.attempt(ctx, func() error {
		located, err := s.locate()
		if err != nil {
			return err
		}
		if service, ok := located.(*ntfy.Service); ok {
			service.SetHTTPClient(s.ntfyClient)
		}
		return located.Send(text, &params)
	}))
	if err != nil && lastingNo.MatchString(err.Error()) {
		return denial(err.Error())
	}
	return err
}

// defuse keeps a name or a comment from becoming a link or calling a whole channel.
func (s *shoutrrr) defuse(text string) string {
	switch s.name {
	case "slack":
		return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text)
	case "googlechat", "mattermost", "rocketchat", "teams", "zulip":
		return defuseMarkdown(text)
	}
	return text
}

func defuseMarkdown(text string) string {
	const noWidth = "\u200b"
	return strings.NewReplacer("@", "@"+noWidth, "<", "<"+noWidth, "](", "]"+noWidth+"(").Replace(text)
}

// attempt waits for a call that takes no context. Its error may hold secrets.
func (s *shoutrrr) attempt(ctx context.Context, call func() error) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	done := make(chan error, 1)
	select {
	case s.attempts <- struct{}{}:
		go func() {
			defer func() { <-s.attempts }()
			done <- guarded(call)
		}()
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return fmt.Errorf("the %s server did not answer: %w", s.name, ctx.Err())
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

// Check has nothing to try: these services can be tried only with a message.
func (s *shoutrrr) Check(context.Context) error { return nil }

func (s *shoutrrr) Close() {
	if s.ntfyClient != nil {
		s.ntfyClient.CloseIdleConnections()
	}
}
