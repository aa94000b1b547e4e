package sink

import (
	"cmp"
	"encoding/base64"
	"errors"
	"net/url"
	"slices"
	"strings"
)

// minKeyLength is the shortest piece of a URL that is taken for a key. Hiding
// shorter ones, such as "api" or "yes", would only garble the messages.
const minKeyLength = 6

// secrets are the strings that must not appear in an error, longest first.
// Libraries quote URLs in their errors, and servers echo what they were sent.
type secrets []string

// secretsOf collects the known secrets and whatever in a URL may be one.
func secretsOf(u *url.URL, known ...string) secrets {
	if u.User != nil {
		password, _ := u.User.Password()
		known = append(known, cmp.Or(password, u.User.Username()), u.User.String(),
			base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password)))
	}
	pieces := strings.FieldsFunc(u.User.Username()+"/"+u.Path+"/"+u.EscapedPath(), func(r rune) bool { return r == '/' || r == ':' || r == '@' })
	for _, values := range u.Query() {
		pieces = append(pieces, values...)
	}
	for _, piece := range append(pieces, u.RawQuery, u.Fragment) {
		if len(piece) >= minKeyLength {
			known = append(known, piece)
		}
	}
	var all secrets
	for _, secret := range known {
		if secret != "" {
			all = append(all, secret, url.QueryEscape(secret), url.PathEscape(secret))
		}
	}
	slices.SortFunc(all, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	return slices.Compact(all)
}

func (s secrets) hide(text string) string {
	for _, secret := range s {
		text = strings.ReplaceAll(text, secret, "***")
	}
	return text
}

// hideIn returns an error that has err's text without the secrets, and does not wrap it.
func (s secrets) hideIn(err error) error {
	if err == nil {
		return nil
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	return errors.New(shorten(oneLine(s.hide(err.Error())), maxReasonBytes))
}
