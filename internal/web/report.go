package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"modald/internal/base/units"
	"modald/internal/inspect/report"
)

func (h *handlers) report(out *download, r *http.Request) error {
	status, _ := h.status(r) // it never fails
	structure, unknown := chosen(r, status.Structures)
	span, err := h.span(r, structure.Name)
	if err := cmp.Or(unknown, err); err != nil {
		return err
	}
	request := report.Request{Structure: structure, Now: status.Time.Local(), Version: status.Version}
	request.Length, _ = units.ParseDuration(cmp.Or(r.URL.Query().Get("span"), "30d")) // span has checked it
	if r.URL.Query().Has("from") {
		request.From, request.Length = span.From, cmp.Or(span.To, span.From.Add(time.Minute)).Sub(span.From)
	}
	if request.Length < time.Minute {
		return badRequest("the period must be a minute at least, like span=30d")
	}
	if !span.To.After(status.Time) { // Time that has not passed yet is no break in the monitoring.
		request.To = span.To
	}
	var page bytes.Buffer // so that a slow client holds up nobody else
	if err = h.writeReport(r.Context(), &page, request); err == nil {
		_, err = page.WriteTo(out.named(structure.Name + "-report-" + request.Now.Format(time.DateOnly) + ".html"))
	}
	return err
}

func (h *handlers) writeReport(ctx context.Context, to io.Writer, request report.Request) error {
	h.reporting.Lock()
	defer h.reporting.Unlock()
	err := report.Write(ctx, to, h.store, request)
	if errors.Is(err, report.ErrNoPeriod) {
		return badRequest("%w", err)
	}
	return err
}
