package sink

import (
	"cmp"
	"context"
	"crypto/tls"
	"net/http"
	"net/url"
	"strings"
	"sync"
)

// maxMatrixBytes is far within the 64 KiB that an event may have.
const maxMatrixBytes = 8000

// matrix speaks the client-server API. It logs in once for all rooms, since
// servers allow few logins, and each makes a device.
type matrix struct {
	*endpoint
	// user is empty if password is an access token.
	user, password, title string

	mu    sync.Mutex
	token string
	// joined serves the rooms if the URL names none.
	joined round
}

// newMatrix reads a URL with the options of shoutrrr's matrix service.
func newMatrix(u *url.URL, config *tls.Config) (service, []string, error) {
	o := optionsOf(u)
	m := &matrix{user: u.User.Username(), title: o.text("title")}
	m.password, _ = u.User.Password()
	o.require(m.password != "" && u.Host != "", "needs a server and a token or password, as in matrix://:TOKEN@example.org/")
	o.require(u.Fragment == "", "must have the # of a room left out or written as %23")
	scheme := "https://"
	if o.flag(false, "disabletls") {
		scheme = "http://"
	}
	rooms := o.list(func(room string) string {
		if strings.ContainsAny(room[:1], "!#") {
			return room
		}
		return "#" + room
	}, "rooms", "room")
	var err error
	m.endpoint, err = newEndpoint(scheme+u.Host, m.password, config)
	return m, rooms, cmp.Or(o.finish(), err)
}

type matrixLogin struct {
	Type       string `json:"type"`
	Identifier struct {
		Type string `json:"type"`
		User string `json:"user"`
	} `json:"identifier"`
	Password string `json:"password"`
	Device   string `json:"initial_device_display_name"`
}

type matrixText struct {
	Type string `json:"msgtype"`
	Body string `json:"body"`
	// Mentions, present and empty, keeps an "@room" in a comment from calling everybody.
	Mentions struct{} `json:"m.mentions"`
}

const matrixAPI = "/_matrix/client/v3/"

// accessToken returns the token to use, which is a new one if the last is the one that has expired.
func (m *matrix) accessToken(ctx context.Context, expired string) (string, error) {
	if m.user == "" {
		return m.password, nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.token != expired {
		return m.token, nil
	}
	request := matrixLogin{Type: "m.login.password", Password: m.password, Device: "modald"}
	request.Identifier.Type, request.Identifier.User = "m.id.user", m.user
	var answer struct {
		Token string `json:"access_token"`
	}
	err := m.exchange(ctx, http.MethodPost, m.url.String()+matrixAPI+"login", nil, request, &answer)
	m.token = answer.Token
	return m.token, err
}

func (m *matrix) call(ctx context.Context, method, path string, body, answer any) (err error) {
	var token string
	for range 2 {
		if token, err = m.accessToken(ctx, token); err != nil {
			break
		}
		err = m.exchange(ctx, method, m.url.String()+matrixAPI+path, http.Header{"Authorization": {"Bearer " + token}}, body, answer)
		if !replyIn(err).hasStatus(http.StatusUnauthorized) || m.user == "" {
			break
		}
	}
	if reply := replyIn(err); reply.fault == rejected {
		reply.fault = denied // a short text is always taken, so it is the room or the login that is wrong
	}
	return err
}

// send joins the room, which also finds an alias's id. Without one, it sends to every room that the user is in.
func (m *matrix) send(ctx context.Context, room string, text message) error {
	if room == "" {
		return m.sendToJoined(ctx, text)
	}
	var joined struct {
		ID string `json:"room_id"`
	}
	if err := m.call(ctx, http.MethodPost, "join/"+url.PathEscape(room), struct{}{}, &joined); err != nil {
		return err
	}
	return m.sendTo(ctx, joined.ID, text)
}

func (m *matrix) sendTo(ctx context.Context, roomID string, text message) error {
	path := "rooms/" + url.PathEscape(roomID) + "/send/m.room.message"
	body := matrixText{Type: "m.text", Body: text.textWithin(maxMatrixBytes, m.title)}
	// The server drops a repeat by its transaction id.
	err := m.call(ctx, http.MethodPut, path+"/"+url.PathEscape(changeKey(text.Change)+"-"+roomID), body, nil)
	if replyIn(err).hasStatus(http.StatusMethodNotAllowed, http.StatusNotImplemented) {
		return m.call(ctx, http.MethodPost, path, body, nil) // for a proxy that passes only GET and POST
	}
	return err
}

func (m *matrix) joinedRooms(ctx context.Context) ([]string, error) {
	var joined struct {
		IDs []string `json:"joined_rooms"`
	}
	err := m.call(ctx, http.MethodGet, "joined_rooms", nil, &joined)
	return joined.IDs, err
}

// sendToJoined serves each room once. One that denies it, while another took it, does not hold up the next message.
func (m *matrix) sendToJoined(ctx context.Context, text message) error {
	rooms, err := m.joinedRooms(ctx)
	if err != nil {
		return err
	}
	if len(rooms) == 0 {
		return denial("the Matrix user is in no room; name one with rooms=")
	}
	refused, err := m.joined.serve(text, rooms, func(room string) error { return m.sendTo(ctx, room, text) })
	if len(refused) > 0 {
		return &replyError{fault: rejected, text: refused[0].Reason}
	}
	return err
}

// Check tries the login.
func (m *matrix) Check(ctx context.Context) error {
	_, err := m.joinedRooms(ctx)
	return err
}
