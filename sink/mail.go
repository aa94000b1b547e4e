package sink

import (
	"context"
	"errors"
	"mime"
	"net"
	"net/textproto"
	"strconv"

	"github.com/nicholas-fedor/shoutrrr/pkg/services/email/smtp"
	"github.com/nicholas-fedor/shoutrrr/pkg/types"
)

// maxSubjectBytes keeps a subject within one line of mail even when every byte is encoded.
const maxSubjectBytes = 200

// mailing sends to each recipient apart. Left to shoutrrr, one mistyped address
// fails the message, and every retry would mail the others again.
type mailing struct {
	address    string
	recipients []string
	// served holds the recipients that have had the change named by key.
	key    string
	served map[string]bool
}

// newMailing returns nil for a service that is not mail.
func newMailing(service types.Service) *mailing {
	mail, ok := service.(*smtp.Service)
	if !ok {
		return nil
	}
	return &mailing{address: net.JoinHostPort(mail.Config.Host, strconv.Itoa(int(mail.Config.Port))), recipients: mail.Config.ToAddresses}
}

func (m *mailing) dial(ctx context.Context) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", m.address)
	if err != nil {
		return err
	}
	return conn.Close()
}

// sendMail gives up on a recipient only if the server refuses that one for good
// and takes another. If it takes none, the settings are at fault and can be mended.
func (n *notifier) sendMail(ctx context.Context, key, subject, body string) ([]Refusal, error) {
	m := n.mail
	if m.key != key {
		m.key, m.served = key, map[string]bool{}
	}
	var refused []Refusal
	var failure error
	for i, recipient := range m.recipients {
		if m.served[recipient] {
			continue
		}
		params := types.Params{"to": recipient}
		if subject != "" {
			params.SetTitle(mime.QEncoding.Encode("utf-8", shorten(subject, maxSubjectBytes)))
		}
		err := n.deliver(ctx, body, params)
		reply, replied := errors.AsType[*textproto.Error](err)
		switch {
		case err == nil:
			m.served[recipient] = true
		case replied && reply.Code >= 500:
			refused = append(refused, Refusal{Text: subject + "\n" + body, Reason: "recipient " + strconv.Itoa(i+1) + ": " + n.secrets.hideIn(reply).Error()})
		default:
			failure = n.secrets.hideIn(err)
		}
	}
	switch {
	case failure != nil:
		return nil, failure
	case len(m.served) == 0 && len(refused) > 0:
		return nil, errors.New(refused[0].Reason)
	}
	return refused, nil
}
