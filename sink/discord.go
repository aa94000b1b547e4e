package sink

import (
	"context"
	"crypto/tls"
	"net/url"

	library "github.com/nicholas-fedor/shoutrrr/pkg/services/chat/discord"
)

// Discord's limits on an embed, in characters.
const maxEmbedTitleBytes, maxEmbedTextBytes = 256, 4096

// discord posts each message as one embed. shoutrrr's client will not do: it makes an embed of
// each line and loses the first ten of a longer message, and does not wait for it to be saved.
type discord struct {
	*endpoint
	options *library.Config
}

func newDiscord(options *library.Config, config *tls.Config) (service, error) {
	// Without wait, Discord reports success for a message that it then drops.
	query := url.Values{"wait": {"true"}}
	if options.ThreadID != "" {
		query.Set("thread_id", options.ThreadID)
	}
	address := library.HooksBaseURL + "/" + url.PathEscape(options.WebhookID) + "/" + url.PathEscape(options.Token) + "?" + query.Encode()
	endpoint, err := newEndpoint(address, options.Token, config)
	return &discord{endpoint, options}, err
}

type (
	discordMessage struct {
		Username string         `json:"username,omitempty"`
		Avatar   string         `json:"avatar_url,omitempty"`
		Embeds   []discordEmbed `json:"embeds"`
	}
	discordEmbed struct {
		Title string `json:"title"`
		Text  string `json:"description"`
		Color uint   `json:"color"`
	}
)

func (d *discord) send(ctx context.Context, _ string, m message) error {
	m = m.mapped(defuseMarkdown)
	embed := discordEmbed{m.title, m.bodyWithin(maxEmbedTextBytes), d.options.Color}
	if d.options.Title != "" {
		embed.Title, embed.Text = d.options.Title, m.textWithin(maxEmbedTextBytes, "")
	}
	embed.Title = shorten(embed.Title, maxEmbedTitleBytes)
	return d.post(ctx, nil, discordMessage{d.options.Username, d.options.Avatar, []discordEmbed{embed}})
}
