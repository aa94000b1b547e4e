// Package web serves the status page and the JSON API, and guards both.
//
// What is true now comes from a Backend, and history comes from the store.
package web

import (
	"cmp"
	"embed"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
)

// Backend is the running daemon. Its methods are called concurrently, and
// those that change something have stored the change and its entry of the log, in one commit, when they return.
type Backend interface {
	// Status returns a value that the caller may change. It need not be summarised.
	// It is called for nearly every request, so it should not wait for a worker.
	Status() api.Status
	// Acknowledge returns the alarm as it then stands, or alerts.ErrNoAlarm or alerts.ErrStaleRevision.
	Acknowledge(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error)
	// Controls returns those of a structure in the config.
	Controls(structure string) (Controls, error)
	// Reanalyse starts one and returns. Reanalysis tells how far it has come.
	Reanalyse(structure string, request api.Reanalyse) error
	Reanalysis() api.ReanalysisJob
	// AdoptBaseline starts a new baseline from a reanalysis' state, or for nil from the latest reanalysis.
	AdoptBaseline(structure string, state []byte, entry *store.Action) error
}

// Controls change one structure, as the methods of alerts.Monitor do, and fail as those do.
type Controls interface {
	Accept(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error)
	UndoAccept(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error)
	Mute(mute alerts.Mute, entry *store.Action)
	ResetBaseline(entry *store.Action) error
	RestoreBaseline(number int, entry *store.Action) error
	// SetMode changes what is not nil.
	SetMode(id string, label *string, ignore *bool, entry *store.Action) error
}

// Options are the parts and settings of the handler.
type Options struct {
	Backend Backend
	Store   *store.Store
	// Healthz and Readyz are served without credentials, Metrics with them.
	Healthz, Readyz, Metrics http.Handler
	// HTTP gives the accounts, the host names and the alarms' links.
	HTTP config.HTTP
	// Log may be nil.
	Log *slog.Logger
}

type handlers struct {
	backend  Backend
	store    *store.Store
	alarmURL func(id string) string
	locators sync.Map
	// One window's spectra and one report are made at a time, so that many requests take no more memory than one.
	computing, reporting sync.Mutex
}

// linked sets the alarms' URLs, which are not stored, since the page may move.
func (h *handlers) linked(alarms ...alerts.Alarm) []alerts.Alarm {
	for i := range alarms {
		alarms[i].URL = h.alarmURL(alarms[i].ID)
	}
	return api.NotNil(alarms)
}

// New returns the handler of every route.
func New(options Options) http.Handler {
	h := &handlers{backend: options.Backend, store: options.Store, alarmURL: options.HTTP.AlarmURL}
	mux := http.NewServeMux()
	mux.Handle("GET /healthz", options.Healthz)
	mux.Handle("GET /readyz", options.Readyz)
	mux.Handle("GET /metrics", options.Metrics)
	mux.Handle("GET "+api.PathStructures, answer(h.status))
	mux.Handle("GET "+api.PathResult, answer(h.result))
	mux.Handle("GET "+api.PathTrend, answer(h.trend))
	mux.Handle("GET "+api.PathAlarms, answer(h.alarms))
	mux.Handle("GET "+api.PathAlarms+"/{id}", answer(h.alarm))
	mux.Handle("POST "+api.PathAlarms+"/{id}/ack", act(h, api.ActionAck, config.Operator, revisionExample, change.answerAlarm))
	mux.Handle("POST "+api.PathAlarms+"/{id}/accept", act(h, api.ActionAccept, config.Engineer, revisionExample, change.answerAlarm))
	mux.Handle("POST "+api.PathAlarms+"/{id}/unaccept", act(h, api.ActionUnaccept, config.Engineer, revisionExample, change.answerAlarm))
	mux.Handle("POST "+api.PathAlarms+"/{id}/comment", act(h, api.ActionComment, config.Operator, commentExample, change.comment))
	mux.Handle("GET "+api.PathLog, answer(h.log))
	mux.Handle("POST "+api.PathMute, act(h, "mute", config.Operator, `{"for": "6h", "reason": "text"}`, change.mute))
	mux.Handle("DELETE "+api.PathMute, act(h, "mute", config.Operator, "", change.unmute))
	mux.Handle("GET "+api.PathBaseline, answer(h.baselines))
	mux.Handle("POST "+api.PathBaselineReset, act(h, "baseline", config.Engineer, "", change.resetBaseline))
	mux.Handle("POST "+api.PathBaselineRestore, act(h, "baseline", config.Engineer, `{"number": 1}`, change.restoreBaseline))
	mux.Handle("POST "+api.PathBaselineAdopt, act(h, "reanalyse", config.Engineer, `{"comment": "why"}`, change.adopt))
	mux.Handle("POST "+api.PathMode, act(h, "mode", config.Engineer, modeExample, change.setMode))
	mux.Handle("POST "+api.PathReanalysis, act(h, "reanalyse", config.Engineer, `{"max_frequency": 12}`, change.reanalyse))
	mux.Handle("GET "+api.PathReanalysis, answer(func(*http.Request) (api.ReanalysisJob, error) { return h.backend.Reanalysis(), nil }))
	mux.Handle("GET "+api.PathExport, file(h.export))
	mux.Handle("GET "+api.PathEvents+"/{file}", file(h.event))
	mux.Handle("GET "+api.PathSamples, file(h.samples))
	mux.Handle("GET "+api.PathBackup, file(h.backup))
	mux.Handle("GET "+api.PathReport, file(h.report))
	mux.Handle("GET "+pathDrawing, answer(h.drawing))
	mux.Handle("GET "+pathWindow, answer(h.window))
	mux.HandleFunc("GET /{$}", servePage)
	mux.HandleFunc("GET /page/{file}", servePage)
	return newGuard(mux, options)
}

// NewServer returns a server whose limits keep slow and idle clients from piling up.
func NewServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       20 * time.Second,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    32 << 10,
	}
}

//go:embed page
var page embed.FS

func servePage(w http.ResponseWriter, r *http.Request) {
	http.ServeFileFS(w, r, page, "page/"+cmp.Or(r.PathValue("file"), "index.html"))
}
