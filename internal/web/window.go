package web

import (
	"net/http"
	"time"

	"modald/internal/api"
	"modald/internal/inspect/spectra"
)

// pathWindow serves the page alone, and is no part of the API.
const pathWindow = "/page/window"

// keptWindow is a window whose samples were kept: what was found in it then, and its spectra.
type keptWindow struct {
	// From and To choose its samples for a download.
	From    time.Time       `json:"from"`
	To      time.Time       `json:"to"`
	Result  api.Result      `json:"result"`
	Spectra spectra.Spectra `json:"spectra"`
}

// window returns the kept window that ends nearest to the parameter at, or nil if none is kept.
func (h *handlers) window(r *http.Request) (*keptWindow, error) {
	structure, err := h.recorded(r)
	if err != nil {
		return nil, err
	}
	at, err := timeParameter(r, "at")
	kept, found := h.store.Samples().Nearest(structure.Name, at)
	if err != nil || !found {
		return nil, err
	}
	h.computing.Lock()
	defer h.computing.Unlock()
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	w, err := kept.Read()
	if err != nil {
		return nil, err
	}
	used := make([]bool, len(w.Samples))
	for c := range min(len(used), len(w.Result.Channels)) {
		used[c] = w.Result.Channels[c].Fault == ""
	}
	return &keptWindow{kept.Start, kept.End, resultOf(&w.Latest), spectra.Of(w.Samples, used, w.RateHz)}, nil
}
