package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
)

// permit refuses an account below the least role, and otherwise begins the action's entry in the log.
func (h *handlers) permit(r *http.Request, action string, least config.Role) (store.Action, error) {
	account := accountOf(r)
	if !account.Role.AtLeast(least) {
		return store.Action{}, refusal(http.StatusForbidden, "the account %q has the role %s, and %s needs %s; ask somebody who has it",
			account.Name, account.Role, action, least)
	}
	return store.Action{Time: time.Now().UTC(), By: account.Name, Action: action}, nil
}

// act makes a JSON route of something that a person does. It signs the entry of the log with
// the api.Note in the request's body, and do has the entry stored with what it changes.
func act[T any](h *handlers, action string, least config.Role, do func(*http.Request, *store.Action) (T, error)) http.HandlerFunc {
	return answer(func(r *http.Request) (value T, err error) {
		entry, err := h.permit(r, action, least)
		if err == nil {
			err = sign(r, &entry)
		}
		if err == nil {
			value, err = do(r, &entry)
		}
		return value, err
	})
}

// sign copies the body's note to the entry, and leaves the body to be read again. Anybody
// can give any name, so it counts as who acted only where there is no account.
func sign(r *http.Request, entry *store.Action) error {
	limit := int64(maxBodyBytes)
	if r.URL.Path == api.PathBaselineAdopt {
		limit = maxStateBytes
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return refusal(http.StatusRequestEntityTooLarge, "the request is larger than %d bytes; shorten it", limit)
	}
	if err != nil {
		return badRequest("the request was cut short (%w); send it again", err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	var note api.Note
	json.Unmarshal(body, &note) // a route that needs a body says what is wrong with it
	name := strings.TrimSpace(note.By)
	if entry.By, entry.Comment = cmp.Or(entry.By, name), strings.TrimSpace(note.Comment); name != entry.By {
		entry.Signed = name
	}
	return errors.Join(checkLength("name", note.By, maxNameLength), checkLength("comment", note.Comment, maxCommentLength))
}
