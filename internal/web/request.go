package web

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/store"
)

func badRequest(format string, args ...any) error {
	return refusal(http.StatusBadRequest, format, args...)
}

func (h *handlers) configured(r *http.Request) (api.Structure, error) {
	return chosen(r, h.backend.Status().Structures)
}

// chosen returns the structure that the request names, or the only one.
func chosen(r *http.Request, all []api.Structure) (api.Structure, error) {
	name := r.URL.Query().Get("structure")
	var names []string
	for _, s := range all {
		if s.Name == name || !r.URL.Query().Has("structure") && len(all) == 1 {
			return s, nil
		}
		names = append(names, strconv.Quote(s.Name))
	}
	if name == "" {
		return api.Structure{}, badRequest("name a structure; the daemon has %.300s", strings.Join(names, ", "))
	}
	return api.Structure{}, refusal(http.StatusNotFound, "there is no structure %q; the daemon has %.300s", name, strings.Join(names, ", "))
}

// recorded is configured, but also takes a structure that has left the config and still has a history.
func (h *handlers) recorded(r *http.Request) (api.Structure, error) {
	structure, err := h.configured(r)
	if name := r.URL.Query().Get("structure"); err != nil && name != "" {
		latest, _ := h.store.Latest(name) // if the store fails too, the first error will do
		alarms, _ := h.store.Alarms(store.AlarmFilter{Structure: name, Limit: 1})
		if latest != nil || len(alarms) > 0 {
			return api.Structure{Name: name}, nil
		}
	}
	return structure, err
}

// selection returns the structure and the span that the request names. Where all is allowed, it may name none.
func (h *handlers) selection(r *http.Request, all bool) (structure api.Structure, span store.Span, err error) {
	if !all || r.URL.Query().Get("structure") != "" {
		structure, err = h.recorded(r)
	}
	span, badSpan := h.span(r, structure.Name)
	return structure, span, cmp.Or(err, badSpan)
}

// span reads the parameters from, to and span. Without to, a span ends at the
// structure's latest result, since the samples' time may be far from the clock's.
func (h *handlers) span(r *http.Request, structure string) (span store.Span, err error) {
	query := r.URL.Query()
	from, badFrom := timeParameter(r, "from")
	to, badTo := timeParameter(r, "to")
	switch span = (store.Span{From: from, To: to}); {
	case badFrom != nil || badTo != nil:
		return span, cmp.Or(badFrom, badTo)
	case !span.To.IsZero() && span.To.Before(span.From):
		return span, badRequest("to is before from; swap them")
	case !query.Has("span"):
		return span, nil
	case query.Has("from"):
		return span, badRequest("give from or span, not both")
	}
	length, err := units.ParseDuration(query.Get("span"))
	if err != nil {
		return span, badRequest("span: %w", err)
	}
	span.From = cmp.Or(to, h.latestTime(structure), time.Now().UTC()).Add(-length)
	return span, nil
}

// latestTime is zero for a structure without results. A store that fails here fails the query that follows too.
func (h *handlers) latestTime(structure string) time.Time {
	if latest, _ := h.store.Latest(structure); latest != nil {
		return latest.Result.Time
	}
	return time.Time{}
}

func timeParameter(r *http.Request, name string) (time.Time, error) {
	if !r.URL.Query().Has(name) {
		return time.Time{}, nil
	}
	t, err := units.ParseTime(r.URL.Query().Get(name))
	if err != nil {
		return t, badRequest("%s: %w", name, err)
	}
	return t.UTC(), nil
}

// countParameter reads a positive number, and lowers it to most.
func countParameter(r *http.Request, name string, usual, most int) (int, error) {
	if !r.URL.Query().Has(name) {
		return usual, nil
	}
	n, err := strconv.Atoi(r.URL.Query().Get(name))
	if err != nil || n < 1 {
		return 0, badRequest("%s must be a whole number from 1 to %d", name, most)
	}
	return min(n, most), nil
}
