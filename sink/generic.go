package sink

import (
	"context"
	"crypto/tls"
	"net/http"
	"strings"

	library "github.com/nicholas-fedor/shoutrrr/pkg/services/specialized/generic"
	"github.com/nicholas-fedor/shoutrrr/pkg/types"
)

// generic makes the request of shoutrrr's generic service, whose own client takes a login page for a delivery.
type generic struct {
	*endpoint
	library *library.Service
}

func newGeneric(located *library.Service, hidden secrets, config *tls.Config) (service, error) {
	endpoint, err := newEndpoint(located.Config.WebhookURL().String(), "", config)
	if err != nil {
		return nil, err
	}
	endpoint.secrets, endpoint.client.CheckRedirect = hidden, keepMethod
	return &generic{endpoint, located}, nil
}

func (g *generic) send(ctx context.Context, _ string, m message) error {
	options := g.library.Config
	body, err := g.library.GetPayload(options, types.Params{options.MessageKey: m.textWithin(maxChatBytes, "")})
	if err != nil {
		return denial("the generic URL's template must be json, or be left out")
	}
	contentType := options.ContentType
	if options.Template == "" {
		contentType = "text/plain"
	}
	header := http.Header{"Content-Type": {contentType}, "Accept": {contentType}}
	for key, values := range options.GetURL().Query() {
		if name, isHeader := strings.CutPrefix(key, "@"); isHeader {
			header.Set(name, values[0])
		}
	}
	_, err = g.request(ctx, options.RequestMethod, g.url.String(), header, body)
	return err
}
