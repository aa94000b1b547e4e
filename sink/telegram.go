package sink

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"modald/internal/base/units"
)

// maxTelegramBytes is the Bot API's limit on a text, in characters.
const maxTelegramBytes = 4096

// telegram speaks the Bot API. shoutrrr's client will not do: it reports success when the network is down.
type telegram struct {
	*endpoint
	title           string
	preview, silent bool
}

var botToken = regexp.MustCompile(`^[0-9]+:[\w-]+$`)

// newTelegram reads a URL with the options of shoutrrr's telegram service, and "server" for a Bot API server of one's own.
func newTelegram(u *url.URL, config *tls.Config) (service, []string, error) {
	o := optionsOf(u)
	key, _ := u.User.Password()
	token := u.User.Username() + ":" + key
	o.require(botToken.MatchString(token), "needs the bot's token, as in telegram://123456:KEY@telegram")
	t := &telegram{title: o.text("title"), preview: o.flag(true, "preview"), silent: !o.flag(true, "notification")}
	chats, server := o.list(strings.TrimSpace, "chats", "channels"), cmp.Or(o.text("server"), "https://api.telegram.org")
	o.require(len(chats) > 0, "needs a chat, as in chats=-1001234")
	o.text("parsemode") // what users wrote must stay text
	var err error
	t.endpoint, err = newEndpoint(strings.TrimSuffix(server, "/")+"/bot"+token, key, config)
	return t, chats, cmp.Or(o.finish(), err)
}

type telegramMessage struct {
	Chat    string `json:"chat_id"`
	Thread  int    `json:"message_thread_id,omitempty"`
	Text    string `json:"text"`
	Silent  bool   `json:"disable_notification,omitempty"`
	Preview struct {
		Off bool `json:"is_disabled"`
	} `json:"link_preview_options,omitzero"`
}

type telegramReply struct {
	OK         bool `json:"ok"`
	Parameters struct {
		RetryAfterSeconds float64 `json:"retry_after"`
		NewChat           int64   `json:"migrate_to_chat_id"`
	} `json:"parameters"`
}

// send takes a chat as ID, @channel or ID:THREAD.
func (t *telegram) send(ctx context.Context, recipient string, m message) error {
	chat, thread, _ := strings.Cut(recipient, ":")
	body := telegramMessage{Chat: chat, Text: m.textWithin(maxTelegramBytes, t.title), Silent: t.silent}
	body.Preview.Off = !t.preview
	body.Thread, _ = strconv.Atoi(thread)
	err := t.call(ctx, "sendMessage", body)
	// A group gets a new id when it becomes a supergroup, which a change of its settings can cause.
	var answer telegramReply
	if reply := replyIn(err); reply.hasStatus(http.StatusBadRequest) && json.Unmarshal([]byte(reply.body), &answer) == nil && answer.Parameters.NewChat != 0 {
		body.Chat = strconv.FormatInt(answer.Parameters.NewChat, 10)
		return t.call(ctx, "sendMessage", body)
	}
	return err
}

// Check tries the token.
func (t *telegram) Check(ctx context.Context) error { return t.call(ctx, "getMe", struct{}{}) }

func (t *telegram) call(ctx context.Context, method string, body any) error {
	var answer telegramReply
	err := t.exchange(ctx, http.MethodPost, t.url.String()+"/"+method, nil, body, &answer)
	reply := replyIn(err)
	if reply.fault == rejected {
		reply.fault = denied // plain text within the limit is always taken, so it is the chat that is wrong
	}
	if reply.hasStatus(http.StatusTooManyRequests) && json.Unmarshal([]byte(reply.body), &answer) == nil {
		reply.retryAfter = max(reply.retryAfter, units.Seconds(min(answer.Parameters.RetryAfterSeconds, maxRetryAfter.Seconds())))
	}
	if err == nil && !answer.OK {
		return fmt.Errorf("%s did not confirm the request", t.url.Host)
	}
	return err
}
