package web

import (
	"net/http"
	"slices"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/inspect/drawing"
	"modald/internal/inspect/locate"
	"modald/sink"
)

// pathDrawing serves the page alone, and is no part of the API.
const pathDrawing = "/page/drawing"

// picture is a structure laid out for the page, with its latest shapes and the places of its open alarm.
type picture struct {
	*drawing.Drawing
	Modes   []drawnMode      `json:"modes"`
	Regions []drawing.Region `json:"regions"`
	// Where names the causes, and Caveat goes with them.
	Where  string `json:"where"`
	Caveat string `json:"caveat"`
}

type drawnMode struct {
	ID  string        `json:"id"`
	Now drawing.Shape `json:"now"`
	// Baseline is nil for a mode that has none yet.
	Baseline *drawing.Shape `json:"baseline,omitempty"`
}

func (h *handlers) drawing(r *http.Request) (picture, error) {
	s, err := h.configured(r)
	if err != nil {
		return picture{}, err
	}
	p := picture{Drawing: drawing.New(s.Channels, s.Sensors, s.Model), Modes: []drawnMode{}, Regions: []drawing.Region{}, Caveat: locate.Caveat}
	if p.Drawing == nil {
		return p, refusal(http.StatusNotFound, "%s has no sensor positions; add [structure.sensors] to its config", s.Name)
	}
	p.markPlaces(s)
	latest, err := h.store.Latest(s.Name)
	if latest != nil {
		p.drawModes(s, latest.Result)
	}
	return p, err
}

// markPlaces takes those of the newest open alarm that has any.
func (p *picture) markPlaces(s api.Structure) {
	var newest alerts.Alarm
	for _, alarm := range s.Alarms {
		if len(locate.CausesOf(alarm)) > 0 && !alarm.Start.Before(newest.Start) {
			newest = alarm
		}
	}
	if causes := locate.CausesOf(newest); s.Model != nil {
		p.Where, p.Regions = locate.Explain(*s.Model, causes), p.Drawing.Regions(causes)
	}
}

func (p *picture) drawModes(s api.Structure, result sink.Result) {
	var measured []string
	for _, channel := range result.Channels {
		measured = append(measured, channel.Name)
	}
	// A stored shape follows the channels of its time, which an edit of the config may have changed.
	inOrder := func(shape []float64, channels []string) []float64 {
		ordered := make([]float64, len(s.Channels))
		for c, name := range s.Channels {
			if i := slices.Index(channels, name); i >= 0 && i < len(shape) {
				ordered[c] = shape[i]
			}
		}
		return ordered
	}
	for _, mode := range result.Modes {
		now := inOrder(mode.Shape, measured)
		drawn := drawnMode{ID: mode.ID, Now: p.Shapes(now)[0]}
		if i := slices.IndexFunc(s.Baseline.Modes, func(m alerts.BaselineMode) bool { return m.ID == mode.ID }); i >= 0 && mode.Expected != nil {
			if both := p.Shapes(inOrder(s.Baseline.Modes[i].Shape, s.Baseline.Channels), now); len(both[0].Sensors) > 0 {
				drawn.Baseline, drawn.Now = &both[0], both[1]
			}
		}
		p.Modes = append(p.Modes, drawn)
	}
}
