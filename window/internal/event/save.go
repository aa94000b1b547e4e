package event

import "modald/window/internal/saved"

// Save returns what Restore needs.
func Save(d *Detector) saved.Detector {
	channels := saved.Map(d.Channels, func(c channel) saved.Swings {
		return saved.Swings{Typical: c.Typical, Frames: c.Frames, Recurring: saved.Peaks(c.Recurring), Idle: c.Idle, Swing: c.Swing, Peak: c.Peak}
	})
	return saved.Detector{Channels: channels, Open: (*saved.Episode)(d.Open), Stirring: d.Stirring}
}

// Restore returns a Detector that carries on from what Save returned.
func Restore(d saved.Detector) *Detector {
	channels := saved.Map(d.Channels, func(c saved.Swings) channel {
		return channel{Typical: c.Typical, Frames: c.Frames, Recurring: peaks(c.Recurring), Idle: c.Idle, Swing: c.Swing, Peak: c.Peak}
	})
	return &Detector{Channels: channels, Open: (*Episode)(d.Open), Stirring: d.Stirring}
}
