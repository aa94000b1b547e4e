package web

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"time"

	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/inspect/report"
)

func (h *handlers) report(w http.ResponseWriter, r *http.Request) {
	request, err := h.reportRequest(r)
	var page bytes.Buffer
	if err == nil {
		err = report.Write(&page, h.store, request)
	}
	if err != nil {
		fail(w, err)
		return
	}
	file := newDownload(w, request.Structure.Name+"-report-"+request.Now.Format(time.DateOnly)+".html")
	file.Header().Set("Content-Type", "text/html; charset=utf-8")
	file.Write(page.Bytes()) // a failure means that the client has gone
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
	if request.Length < time.Minute {
		return request, badRequest("span must be a minute at least, like 30d")
	}
	if request.To, err = timeParameter(r, "to"); err == nil && request.To.After(status.Time) {
		// Time that has not passed yet is no break in the monitoring.
		request.To = time.Time{}
	}
	return request, err
}
