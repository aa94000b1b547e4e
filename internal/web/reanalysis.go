package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"time"

	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
)

// maxStateBytes bounds the body that holds a baseline. One of 64 channels and as many modes takes a few megabytes.
const maxStateBytes = 32 << 20

// Reanalyser is a Backend that can run the kept samples again.
type Reanalyser interface {
	// Reanalyse starts one and returns. Reanalysis tells how far it has come.
	Reanalyse(structure string, request api.Reanalyse) error
	Reanalysis() api.ReanalysisJob
	// AdoptBaseline starts a new baseline from a reanalysis' state, or for nil from the latest reanalysis.
	AdoptBaseline(structure string, state []byte) error
}

func (h *handlers) storeRoutes(mux *http.ServeMux) {
	mux.HandleFunc("GET "+api.PathSamples, h.samples)
	mux.HandleFunc("GET "+api.PathBackup, h.backup)
	if backend, can := h.backend.(Reanalyser); can {
		re := reanalysis{h, backend}
		mux.Handle("GET "+api.PathReanalysis, answer(func(*http.Request) (api.ReanalysisJob, error) { return backend.Reanalysis(), nil }))
		mux.Handle("POST "+api.PathReanalysis, act(h, "reanalyse", config.Engineer, re.start))
		mux.Handle("POST "+api.PathBaselineAdopt, answer(re.adopt))
	}
}

func (h *handlers) backup(w http.ResponseWriter, r *http.Request) {
	entry, err := h.permit(r, "backup", config.Engineer)
	if err != nil {
		fail(w, err)
		return
	}
	serveFile(w, "modald-backup-"+entry.Time.Format(time.DateOnly)+".zip", "application/zip", func(out io.Writer) error {
		err := h.store.Backup(out)
		if errors.Is(err, store.ErrBackingUp) {
			return refused{http.StatusConflict, err}
		} else if err == nil {
			h.store.Record(entry)
		}
		return err
	})
}

type reanalysis struct {
	*handlers
	Reanalyser
}

func (h reanalysis) start(r *http.Request, entry *store.Action) (job api.ReanalysisJob, err error) {
	structure, err := h.configured(r)
	if err != nil {
		return job, err
	}
	ask, err := readBody[api.Reanalyse](r, `{"max_frequency": 12}`)
	switch {
	case err != nil:
		return job, err
	case ask.MinHz < 0 || ask.MaxHz != 0 && ask.MaxHz <= ask.MinHz:
		return job, badRequest("min_frequency must not be negative, and max_frequency must lie above it")
	case ask.Method != "" && ask.Method != "full" && ask.Method != "paper":
		return job, badRequest(`method must be "full" or "paper"`)
	}
	if entry.Structure, err = structure.Name, h.Reanalyse(structure.Name, ask); err != nil {
		return job, refused{http.StatusConflict, err}
	}
	return h.Reanalysis(), nil
}

// adopt is not made with act, since its body is larger than any other.
func (h reanalysis) adopt(r *http.Request) (baselines api.Baselines, err error) {
	entry, err := h.permit(r, "reanalyse", config.Engineer)
	if err != nil {
		return baselines, err
	}
	structure, err := h.configured(r)
	if err != nil {
		return baselines, err
	}
	var ask api.Adopt
	if err := json.NewDecoder(http.MaxBytesReader(nil, r.Body, maxStateBytes)).Decode(&ask); err != nil && err != io.EOF {
		return baselines, badRequest(`the request cannot be read (%w); send JSON like {"comment": "why"}`, err)
	}
	note, _ := json.Marshal(ask.Note) // it holds only text
	r.Body = io.NopCloser(bytes.NewReader(note))
	if err := sign(r, &entry); err != nil {
		return baselines, err
	}
	if err := h.AdoptBaseline(structure.Name, ask.State); err != nil {
		return baselines, refused{http.StatusConflict, err}
	}
	entry.Structure, entry.Detail = structure.Name, "adopted as the new baseline"
	h.store.Record(entry)
	return h.baselines(r)
}
