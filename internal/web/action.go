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

// change is something that a person does, with its entry in the log. On an alarm it has no structure and no Controls.
type change struct {
	*handlers
	Controls
	request   *http.Request
	structure api.Structure
	entry     *store.Action
}

// act makes a JSON route of a change, whose do has the entry stored with what it changes. The body is JSON whatever
// its stated type, so that a plain 'curl -d' works, and may be empty. Without an example, only its api.Note counts.
func act[Body, T any](h *handlers, action string, least config.Role, example string, do func(change, Body) (T, error)) http.HandlerFunc {
	return answer(func(r *http.Request) (none T, err error) {
		entry, err := h.permit(r, action, least)
		if err != nil {
			return none, err
		}
		text, err := readSigned(r, &entry)
		c := change{handlers: h, request: r, entry: &entry}
		if entry.Alarm = r.PathValue("id"); entry.Alarm == "" {
			structure, unknown := h.configured(r)
			controls, gone := h.backend.Controls(structure.Name)
			c.structure, c.Controls, entry.Structure, err = structure, controls, structure.Name, cmp.Or(err, unknown, gone)
		}
		if err != nil {
			return none, err
		}
		var body Body
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&body); err != nil && err != io.EOF && example != "" {
			return none, badRequest("the request cannot be read (%w); send JSON like %s", err, example)
		}
		return do(c, body)
	})
}

// readSigned returns the body, and copies its note to the entry. Anybody can
// give any name, so it counts as who acted only where there is no account.
func readSigned(r *http.Request, entry *store.Action) ([]byte, error) {
	limit := int64(maxBodyBytes)
	if r.URL.Path == api.PathBaselineAdopt {
		limit = maxStateBytes
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return nil, refusal(http.StatusRequestEntityTooLarge, "the request is larger than %d bytes; shorten it", limit)
	}
	if err != nil {
		return nil, badRequest("the request was cut short (%w); send it again", err)
	}
	var note api.Note
	json.Unmarshal(body, &note) // a route that needs a body says what is wrong with it
	name := strings.TrimSpace(note.By)
	if entry.By, entry.Comment = cmp.Or(entry.By, name), strings.TrimSpace(note.Comment); name != entry.By {
		entry.Signed = name
	}
	return body, errors.Join(checkLength("name", note.By, maxNameLength), checkLength("comment", note.Comment, maxCommentLength))
}
