package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"modald/internal/api"
)

// writeTimeout bounds an answer, and each stretch of a download.
const writeTimeout = time.Minute

// refused is an error with an HTTP status of its own; any other is a 500.
type refused struct {
	status int
	error
}

func refusal(status int, format string, args ...any) error {
	return refused{status, fmt.Errorf(format, args...)}
}

// answer makes a JSON route of a function.
func answer[T any](handle func(*http.Request) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		value, err := handle(r)
		if err != nil {
			fail(w, err)
			return
		}
		writeJSON(w, http.StatusOK, value)
	}
}

func fail(w http.ResponseWriter, err error) {
	cause := refused{status: http.StatusInternalServerError}
	errors.As(err, &cause)
	writeJSON(w, cause.status, api.Error{Message: err.Error()})
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		fail(w, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	w.Write(append(body, '\n')) // a failure means that the client has gone
}
