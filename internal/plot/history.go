package plot

import (
	"errors"
	"slices"
	"time"

	"gonum.org/v1/plot/vg"

	"modald/alerts"
)

// History gathers a structure's frequencies and their causes, in order of time, and draws them.
type History struct {
	timeline Timeline
	modes    map[string][]Point // by id
	causes   []Strip
}

// Add takes the modes and the readings of one time.
func (h *History) Add(at time.Time, modes []alerts.Mode, thermometers, conditions []alerts.Reading) {
	if h.modes == nil {
		h.timeline.From, h.modes = at.UTC(), map[string][]Point{}
	}
	h.timeline.To = at
	for _, mode := range modes {
		point := Point{At: at, Value: mode.FrequencyHz}
		if e := mode.Expected; e != nil {
			point.Expected, point.Low, point.High = e.FrequencyHz, e.LowHz, e.HighHz
		}
		h.modes[mode.ID] = append(h.modes[mode.ID], point)
	}
	for i, r := range slices.Concat(thermometers, conditions) {
		if i < len(thermometers) {
			r.Name = "Temperature (°C)"
		}
		known := slices.IndexFunc(h.causes, func(s Strip) bool { return s.Title == r.Name })
		if known < 0 {
			known, h.causes = len(h.causes), append(h.causes, Strip{Title: r.Name})
		}
		h.causes[known].Points = append(h.causes[known].Points, Point{At: at, Value: r.Value})
	}
}

// Write draws a strip for each mode of the baseline, one for the temperature and
// one for each condition. names adds to the ids of some modes.
func (h *History) Write(path, structure string, baseline alerts.Baseline, alarms []alerts.Alarm, names map[string]string) error {
	var strips []Strip
	for _, mode := range baseline.Modes {
		s := Strip{Title: "Mode " + mode.ID, Points: h.modes[mode.ID], Learning: []Span{{h.timeline.From, baseline.ArmsAt}}}
		if names[mode.ID] != "" {
			s.Title += ", " + names[mode.ID]
		}
		for _, a := range alarms {
			if slices.ContainsFunc(a.Modes, func(c alerts.ModeChange) bool { return c.ID == mode.ID }) {
				s.Alarms = append(s.Alarms, h.timeline.WhileOpen(a))
			}
		}
		if s.Title += " (Hz)"; len(s.Points) > 0 {
			strips = append(strips, s)
		}
	}
	if len(strips) == 0 {
		return errors.New("the history holds no frequency to plot")
	}
	strips[0].Title = structure + ": measured (dots) and expected (line and band). Grey: learning. Orange: an alarm that names the mode.\n" + strips[0].Title
	var panels []panel
	for _, s := range append(strips, h.causes...) {
		panels = append(panels, h.timeline.panel(s))
	}
	return writePNG(path, tier{1, 2.1 * vg.Inch, panels})
}

// WhileOpen returns the span of an alarm.
func (t Timeline) WhileOpen(a alerts.Alarm) Span {
	if a.End == nil {
		return Span{a.Start, t.To}
	}
	return Span{a.Start, *a.End}
}
