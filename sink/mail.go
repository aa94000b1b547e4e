package sink

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/textproto"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

const (
	// maxSubjectBytes keeps a subject within one line of mail even when every byte is encoded.
	maxSubjectBytes = 200
	// implicitTLSPort is where a server speaks TLS from the first byte (RFC 8314).
	implicitTLSPort = "465"
	// quitTimeout is short because the mail has been taken by then.
	quitTimeout = 2 * time.Second
	// firstPermanentCode divides SMTP's "try later" from its "never" (RFC 5321, 4.2.1).
	firstPermanentCode = 500
)

// mailer sends each mail over a connection of its own.
type mailer struct {
	host, address            string
	username, password, auth string
	from                     *mail.Address
	// subject is empty unless the URL fixes one.
	subject, helo string
	tls           *tls.Config
	implicitTLS   bool
	startTLS      gomail.TLSPolicy
	timeout       time.Duration
	secrets       secrets
}

// newMail reads a URL with the options of shoutrrr's smtp service.
func newMail(u *url.URL, config *tls.Config) (service, []string, error) {
	o, port := optionsOf(u), cmp.Or(u.Port(), "25")
	m := &mailer{host: u.Hostname(), address: net.JoinHostPort(u.Hostname(), port), username: u.User.Username(),
		subject: oneLine(o.text("subject", "title")), helo: o.text("clienthost"), secrets: secretsOf(&url.URL{User: u.User})}
	m.password, _ = u.User.Password()
	number, err := strconv.ParseUint(port, 10, 16)
	o.require(m.host != "" && err == nil && number > 0, "needs a server, as in smtp://mail.example.org:587/")
	m.auth = o.choice("auth", "unknown", "none", "plain", "login", "crammd5", "oauth2")
	m.readEncryption(o, port, config)
	timeout, err := time.ParseDuration(cmp.Or(o.text("timeout"), "0"))
	o.require(err == nil, "takes a timeout such as 90s")
	m.timeout = max(timeout, requestTimeout)
	o.text("usehtml") // what users wrote must stay text

	m.from = parseAddress(o, o.text("from", "fromaddress"), "from")
	m.from.Name = cmp.Or(oneLine(o.text("fromname")), m.from.Name)
	if m.helo == "" || m.helo == "auto" {
		host, _ := os.Hostname()
		m.helo = greeting(host, m.from.Address)
	}
	recipients := o.list(func(to string) string { return parseAddress(o, to, "to").Address }, "to", "toaddresses")
	o.require(len(recipients) > 0, "needs a recipient, as in to=duty@example.org")
	return m, recipients, o.finish()
}

// greeting returns the name for EHLO: the machine's, or else the sender's domain. Google's relay hangs up on "localhost".
func greeting(host, from string) string {
	if host == "" || strings.HasPrefix(host, "localhost") {
		return from[strings.LastIndexByte(from, '@')+1:]
	}
	return host
}

func (m *mailer) readEncryption(o *urlOptions, port string, config *tls.Config) {
	encryption := o.choice("encryption", "auto", "none", "explicittls", "implicittls")
	m.implicitTLS = encryption == "implicittls" || encryption == "auto" && port == implicitTLSPort
	m.tls = trusting(config, o.flag(false, "skiptlsverify"))
	m.tls.ServerName = cmp.Or(m.tls.ServerName, m.host)
	// A password goes to another machine only under TLS, so there None could not work.
	local := slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, m.host)
	require := o.flag(false, "requirestarttls")
	switch use := o.flag(encryption != "none" || require || m.password != "" && !local, "starttls", "usestarttls"); {
	case m.implicitTLS || !use:
		m.startTLS = gomail.NoTLS
	case require:
		m.startTLS = gomail.TLSMandatory
	default:
		m.startTLS = gomail.TLSOpportunistic
	}
}

// parseAddress reads a mailbox. A local one, such as root, gets the domain that mail requires.
func parseAddress(o *urlOptions, text, key string) *mail.Address {
	if !strings.Contains(text, "<") {
		text = strings.ReplaceAll(text, " ", "+") // which a URL's query had turned into a space
	}
	if text != "" && !strings.Contains(text, "@") {
		text += "@localhost"
	}
	address, err := mail.ParseAddress(text)
	o.require(err == nil, "needs a mail address as its "+key+", such as "+key+"=name@example.org")
	return cmp.Or(address, new(mail.Address))
}

// login picks the way to log in from those that the server offers. Both PLAIN
// and LOGIN refuse to show the password to a distant server without TLS.
type login struct {
	smtp.Auth
	mailer *mailer
}

func (l *login) Start(server *smtp.ServerInfo) (string, []byte, error) {
	m := l.mailer
	offers := func(mechanism string) bool { return slices.Contains(server.Auth, mechanism) }
	switch {
	case m.auth == "oauth2":
		l.Auth = smtp.XOAuth2Auth(m.username, m.password)
	case m.auth == "crammd5", m.auth == "unknown" && offers("CRAM-MD5") && !offers("PLAIN") && !offers("LOGIN"):
		l.Auth = smtp.CRAMMD5Auth(m.username, m.password)
	case m.auth == "login", offers("LOGIN") && !offers("PLAIN"):
		l.Auth = smtp.LoginAuth(m.username, m.password, m.host, false)
	default:
		l.Auth = smtp.PlainAuth("", m.username, m.password, m.host, false)
	}
	return l.Auth.Start(server)
}

// session connects, logs in, calls use and says goodbye. The goodbye cannot
// fail it: a server that hangs up there has taken the mail all the same.
func (m *mailer) session(ctx context.Context, use func(*gomail.Client, *smtp.Client) error) error {
	link, err := (&net.Dialer{Timeout: m.timeout}).DialContext(ctx, "tcp", m.address)
	if err != nil {
		return m.explain(ctx, err)
	}
	defer link.Close()
	defer context.AfterFunc(ctx, func() { link.Close() })()
	options := []gomail.Option{gomail.WithTimeout(m.timeout), gomail.WithHELO(m.helo), gomail.WithTLSConfig(m.tls), gomail.WithTLSPolicy(m.startTLS),
		gomail.WithoutNoop(), gomail.WithoutRset(), gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) {
			if m.implicitTLS {
				return tls.Client(link, m.tls), nil
			}
			return link, nil
		})}
	if m.auth != "none" && (m.auth != "unknown" || m.username != "") {
		options = append(options, gomail.WithSMTPAuthCustom(&login{mailer: m}))
	}
	client, err := gomail.NewClient(m.host, options...)
	if err != nil {
		return m.explain(ctx, err)
	}
	conn, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return m.explain(ctx, err)
	}
	err = m.explain(ctx, use(client, conn))
	link.SetDeadline(time.Now().Add(quitTimeout))
	conn.Quit()
	return err
}

// explain takes the secrets out of an error, and tells whose fault it is.
func (m *mailer) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return fmt.Errorf("the mail server did not answer: %w", ctx.Err())
	}
	reply := &replyError{text: m.secrets.hideIn(err).Error()}
	sending, _ := errors.AsType[*gomail.SendError](err)
	code := 0
	if sending != nil {
		code = sending.ErrorCode()
	} else if answer, ok := errors.AsType[*textproto.Error](err); ok {
		code = answer.Code
	}
	switch {
	case errors.Is(err, smtp.ErrUnencrypted):
		return denial("the mail server offers no encryption, so the password was not sent; use port 587 or 465")
	case code >= firstPermanentCode && sending != nil && sending.Reason == gomail.ErrSMTPDataClose && mentions(reply.text, "content", "spam", " 5.6."):
		reply.fault = rejected // it objects to this mail, and may take the next
	case code >= firstPermanentCode:
		reply.fault = denied
	}
	return reply
}

func (m *mailer) send(ctx context.Context, recipient string, text message) error {
	letter := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	letter.FromMailAddress(m.from)
	letter.ToMailAddress(&mail.Address{Address: recipient})
	letter.Subject(shorten(cmp.Or(m.subject, text.title), maxSubjectBytes))
	// A repeat has the same Message-ID, by which mail systems drop it.
	sum := sha256.Sum256([]byte(changeKey(text.Change) + " " + recipient))
	letter.SetMessageIDWithValue(fmt.Sprintf("%x.modald%s", sum[:12], m.from.Address[strings.LastIndexByte(m.from.Address, '@'):]))
	letter.SetGenHeader("Auto-Submitted", "auto-generated") // no out-of-office replies (RFC 3834)
	body := text.body()
	if m.subject != "" {
		body = text.title + "\n" + body
	}
	letter.SetBodyString(gomail.TypeTextPlain, body+"\n")
	return m.session(ctx, func(client *gomail.Client, conn *smtp.Client) error { return client.SendWithSMTPClient(conn, letter) })
}

// Check connects and logs in.
func (m *mailer) Check(ctx context.Context) error {
	return m.session(ctx, func(*gomail.Client, *smtp.Client) error { return nil })
}

func (m *mailer) Close() {}
