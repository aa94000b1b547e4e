package alerts

import "modald/alerts/internal/track"

type storedLocating struct {
	Windows float64 `json:"windows"`
	Next    float64 `json:"next_windows"`
}

type storedModeMean struct {
	Windows float64     `json:"windows"`
	Percent float64     `json:"drift_percent"`
	Shape   storedShape `json:"shape"`
}

func (m modeMean) store() storedModeMean {
	return storedModeMean{Windows: m.Windows, Percent: m.Percent, Shape: storedShape(m.Shape)}
}

func (m storedModeMean) restore() modeMean {
	return modeMean{Windows: m.Windows, Percent: m.Percent, Shape: track.Shape(m.Shape)}
}
