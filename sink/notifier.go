package sink

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/nicholas-fedor/shoutrrr/pkg/format"
)

// NotifierOptions name a mail, chat, push or paging service.
type NotifierOptions struct {
	// URL is in shoutrrr's form, such as
	// smtp://user:password@host:587/?from=a@example.org&to=b@example.org,
	// or the address of a Teams workflow.
	URL string
	// TLS is nil to trust the system's authorities. Only mail, Discord, generic hooks, Matrix, ntfy, PagerDuty, Teams workflows and Telegram take one.
	TLS *tls.Config
}

// service is one way of reaching people. It is safe for concurrent use with different recipients.
type service interface {
	// send delivers to one of the recipients that the URL names, or to "" if it names none.
	send(ctx context.Context, recipient string, m message) error
	Check(ctx context.Context) error
	Close()
}

type notifier struct {
	service
	recipients []string
	round      round
}

// round takes one change to several recipients. It remembers those that have had it, so that a retry passes them by.
type round struct {
	key    string
	served map[string]bool
}

// serve returns a refusal for each recipient that is given up. One who is denied is given up only if another has been served.
func (r *round) serve(m message, recipients []string, send func(recipient string) error) (refused []Refusal, failure error) {
	if key := changeKey(m.Change); key != r.key {
		r.key, r.served = key, map[string]bool{}
	}
	var denial error
	for _, recipient := range recipients {
		if r.served[recipient] {
			continue
		}
		err := send(recipient)
		switch {
		case err == nil:
			r.served[recipient] = true
			continue
		case Denied(err):
			denial = err
		case replyIn(err).fault != rejected:
			failure = err
		}
		refused = append(refused, Refusal{Text: m.title + "\n" + m.body(), Reason: err.Error() + labelled("; it was for ", recipient)})
	}
	if len(r.served) == 0 {
		failure = cmp.Or(failure, denial)
	}
	if failure != nil {
		return nil, failure
	}
	r.key = ""
	return refused, nil
}

// NewNotifier returns a sink that tells people of each change of an alarm, in
// plain text. It does not connect yet.
func NewNotifier(options NotifierOptions) (Sink, error) {
	u, err := url.Parse(options.URL)
	if err != nil || u.Scheme == "" {
		return nil, errors.New("the URL must be of the form service://..., with special characters in passwords percent-encoded")
	}
	n := new(notifier)
	switch workflow := workflowURL(u); {
	case workflow != "":
		n.service, err = newTeams(workflow, options.TLS)
	case u.Scheme == "smtp":
		n.service, n.recipients, err = newMail(u, options.TLS)
	case u.Scheme == "matrix":
		n.service, n.recipients, err = newMatrix(u, options.TLS)
	case u.Scheme == "telegram":
		n.service, n.recipients, err = newTelegram(u, options.TLS)
	case u.Scheme == "pagerduty":
		n.service, err = newPagerDuty(u, options.TLS)
	default:
		n.service, err = newShoutrrr(u, options.TLS)
	}
	if err != nil {
		return nil, err
	}
	if len(n.recipients) == 0 {
		n.recipients = []string{""}
	}
	return n, nil
}

// Recipient is one mailbox, room or chat of a sink.
type Recipient struct {
	// Name is empty if the sink names no recipients.
	Name string
	// Sink sends to this recipient alone, and may be used at the same time as the others'.
	Sink Sink
}

// Recipients divides a sink, so that each recipient can have a queue of its own.
// A sink that names none is its own only one. It is s that is to be closed.
func Recipients(s Sink) []Recipient {
	n, ok := s.(*notifier)
	if !ok {
		return []Recipient{{Sink: s}}
	}
	all := make([]Recipient, len(n.recipients))
	for i, name := range n.recipients {
		all[i] = Recipient{name, &notifier{service: n.service, recipients: []string{name}}}
	}
	return all
}

// Send delivers the changes.
func (n *notifier) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	return sendEach(changesIn(entries), func(e Entry) ([]Refusal, error) {
		m := compose(e)
		return n.round.serve(m, n.recipients, func(recipient string) error { return n.send(ctx, recipient, m) })
	})
}

// urlOptions are the options in a service's URL, which ignore case.
type urlOptions struct {
	service string
	values  map[string]string
	err     error
}

func optionsOf(u *url.URL) *urlOptions {
	o := &urlOptions{service: u.Scheme, values: map[string]string{}}
	for key, values := range u.Query() {
		o.values[strings.ToLower(key)] = values[0]
	}
	return o
}

// text takes the option that has one of the given names.
func (o *urlOptions) text(names ...string) (value string) {
	for _, name := range names {
		value = cmp.Or(value, o.values[name])
		delete(o.values, name)
	}
	return value
}

// list takes an option of several values, each as spell writes it, without the repeats.
func (o *urlOptions) list(spell func(string) string, names ...string) (all []string) {
	for value := range strings.SplitSeq(oneLine(o.text(names...)), ",") {
		if value = strings.TrimSpace(value); value != "" && !slices.Contains(all, spell(value)) {
			all = append(all, spell(value))
		}
	}
	return all
}

func (o *urlOptions) flag(fallback bool, names ...string) bool {
	text := o.text(names...)
	set, ok := format.ParseBool(text, fallback)
	o.require(ok || text == "", "takes yes or no for "+names[0])
	return set
}

// choice takes an option with a few possible values, in lower case. The first is the default.
func (o *urlOptions) choice(name string, values ...string) string {
	value := cmp.Or(strings.ToLower(o.text(name)), values[0])
	o.require(slices.Contains(values, value), "takes for "+name+" one of "+strings.Join(values, ", "))
	return value
}

func (o *urlOptions) require(ok bool, complaint string) {
	if !ok && o.err == nil {
		o.err = fmt.Errorf("the %s URL %s; see the examples in docs/notifications.md", o.service, complaint)
	}
}

// finish returns the first complaint. It does not repeat an unknown option, which may be a piece of a password.
func (o *urlOptions) finish() error {
	o.require(len(o.values) == 0, "has an unknown option")
	return o.err
}
