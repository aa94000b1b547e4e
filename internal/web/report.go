package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"time"

	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/inspect/report"
)

// reporting lets one report be written at a time, so that many requests take no more memory than one.
var reporting = make(chan struct{}, 1)

func (h *handlers) report(w http.ResponseWriter, r *http.Request) {
	var page bytes.Buffer
	request, err := h.reportRequest(r)
	if err == nil {
		err = h.writeReport(r.Context(), &page, request)
	}
	if err != nil {
		fail(w, err)
		return
	}
	file := newDownload(w, request.Structure.Name+"-report-"+request.Now.Format(time.DateOnly)+".html")
	file.Header().Set("Content-Type", "text/html; charset=utf-8")
	file.Write(page.Bytes()) // a failure means that the client has gone
}

func (h *handlers) writeReport(ctx context.Context, to io.Writer, request report.Request) error {
	select {
	case reporting <- struct{}{}:
		defer func() { <-reporting }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err := report.Write(ctx, to, h.store, request)
	if errors.Is(err, report.ErrNoPeriod) {
		return badRequest("%w", err)
	}
	return err
}

func (h *handlers) reportRequest(r *http.Request) (request report.Request, err error) {
	named, err := h.configured(r)
	if err != nil {
		return request, err
	}
	status, err := h.status(r)
	i := slices.IndexFunc(status.Structures, func(s api.Structure) bool { return s.Name == named.Name })
	if err != nil || i < 0 {
		return request, cmp.Or(err, refusal(http.StatusNotFound, "%s has just left the config", named.Name))
	}
	request = report.Request{Structure: status.Structures[i], Now: status.Time.Local(), Version: status.Version}
	request.Length, err = units.ParseDuration(cmp.Or(r.URL.Query().Get("span"), "30d"))
	if err != nil {
		return request, badRequest("span: %w", err)
	}
	span, err := h.span(r, named.Name)
	if err != nil {
		return request, err
	}
	if r.URL.Query().Has("from") {
		request.From, request.Length = span.From, cmp.Or(span.To, span.From.Add(time.Minute)).Sub(span.From)
	}
	if request.Length < time.Minute {
		return request, badRequest("the period must be a minute at least, like span=30d")
	}
	if request.To = span.To; request.To.After(status.Time) {
		// Time that has not passed yet is no break in the monitoring.
		request.To = time.Time{}
	}
	return request, err
}
