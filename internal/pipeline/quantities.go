package pipeline

import (
	"log/slog"

	"modald/alerts"
	"modald/internal/quantity"
	"modald/window"
)

// windowQuantities returns a window's tension, tilt and comfort.
func (p *Pipeline) windowQuantities(snapshot *window.Snapshot) []alerts.Quantity {
	return p.measure(p.log.Debug, func(s quantity.Setup) quantity.Figures { return s.OfWindow(snapshot) })
}

// eventQuantities returns an event's peaks and storey drifts.
func (p *Pipeline) eventQuantities(event window.Event) []alerts.Quantity {
	return p.measure(p.log.Warn, func(s quantity.Setup) quantity.Figures { return s.OfShaking(event.Samples, event.RateHz) })
}

// measure must be called without p.mu. A panic in it costs the figures, but not the result or the alarm.
func (p *Pipeline) measure(log func(string, ...any), of func(quantity.Setup) quantity.Figures) []alerts.Quantity {
	var figures quantity.Figures
	p.guard(func() { figures = of(p.settings.Quantities()) })
	for _, note := range figures.Notes {
		log("a quantity is left out or doubtful", slog.String("reason", note))
	}
	return figures.Quantities
}
