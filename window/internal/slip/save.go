package slip

import "modald/window/internal/saved"

// Save returns what Restore needs. The interval in progress is left out.
func (m *Meter) Save() []saved.SlipTrack {
	return saved.Map(m.Tracks, func(t Track) saved.SlipTrack {
		return saved.SlipTrack{
			Partner: t.Partner, Tracking: t.Tracking, At: t.At, Delay: t.Delay, Rate: t.Rate,
			DelayVar: t.DelayVar, Covariance: t.Covariance, RateVar: t.RateVar, Omega: t.Omega, Misses: t.Misses, Outlier: t.Outlier,
			Ramp: saved.Ramp(t.Ramp), Correcting: t.Correcting, Proven: t.Proven, JumpedAt: t.JumpedAt,
		}
	})
}

// Restore carries on from what Save returned.
func (m *Meter) Restore(tracks []saved.SlipTrack) {
	m.Tracks = saved.Map(tracks, func(t saved.SlipTrack) Track {
		return Track{
			Partner: t.Partner, Tracking: t.Tracking, At: t.At, Delay: t.Delay, Rate: t.Rate,
			DelayVar: t.DelayVar, Covariance: t.Covariance, RateVar: t.RateVar, Omega: t.Omega, Misses: t.Misses, Outlier: t.Outlier,
			Ramp: Ramp(t.Ramp), Correcting: t.Correcting, Proven: t.Proven, JumpedAt: t.JumpedAt,
		}
	})
}

// Distrust is for the tracks of version 2, whose slips were never put to the test again. It
// drops those that no clock could have, and puts the rest in doubt until they are confirmed.
func (m *Meter) Distrust() {
	for c := range m.Tracks {
		t := &m.Tracks[c]
		if t.Outlier = t.Outlier || t.Proven; max(t.Rate, -t.Rate) > maxRate {
			*t = Track{Partner: t.Partner}
		}
	}
}
