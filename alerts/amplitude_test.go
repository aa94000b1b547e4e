package alerts_test

import (
	"slices"
	"testing"
	"time"

	"modald/alerts"
)

func withAmplitudeLimits(c *alerts.Config) { c.AmplitudeLimits = []float64{0, 0.7, 0.7, 0} }

func (r *rig) peakAt(peak float64) {
	r.edit = func(o *alerts.Observation) { o.Channels[0].Peak, o.Channels[1].Peak = 100, peak }
}

func TestOneSpellOfVibrationIsOneAmplitudeAlarmAndNoDrift(t *testing.T) {
	r := armedRig(t, withAmplitudeLimits)
	r.scaleAll(0.96) // a crowd's mass
	for _, peak := range []float64{0.8, 0.6, 0.9, 1.5, 0.75} {
		r.peakAt(peak)
		r.run(10 * time.Minute)
	}
	r.scaleAll(1)
	r.peakAt(0.2)
	r.run(3 * time.Hour)
	a := r.expect("amplitude opened warning", "amplitude escalated critical", "amplitude closed critical")
	if r.says(a, "2.1 times its limit", "highest peak was 1.5, at channel b"); !slices.Equal(a.Channels, []string{"b"}) {
		t.Errorf("the channels are %q", a.Channels)
	}
}

func TestHighAmplitudesHideNoDamage(t *testing.T) {
	for factor, within := range map[float64]time.Duration{0.96: 2 * time.Hour, 0.8: 30 * time.Minute} {
		r := armedRig(t, withAmplitudeLimits)
		r.peakAt(1)
		r.scaleAll(factor)
		if r.run(within); r.grade() == 0 {
			t.Errorf("frequencies at %g of the baseline give only %+v", factor, r.Alarms())
		}
	}
}
