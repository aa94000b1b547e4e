package webtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/api"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/sink"
)

// Every is the time between a Site's results.
const Every = 30 * time.Minute

// End is the time of a Site's latest results. Like a replay's, it is far from the clock.
func End() time.Time { return time.Date(2019, 3, 14, 12, 0, 0, 0, time.UTC) }

// Add configures a footbridge with so many results, the first third of them
// without a baseline. With none, nothing has been heard from it.
func (s *Site) Add(name string, results int) {
	structure := api.Structure{
		Name: name, Topic: "shm/{channel}", Channels: []string{"west", "midspan", "east"}, Units: []string{"m/s²", "m/s²", "m/s²"},
		RateHz: 50, WindowSeconds: Every.Seconds(), EverySeconds: Every.Seconds(), SilenceSeconds: 3600,
	}
	structure.Baseline = alerts.Baseline{Number: 1, Channels: structure.Channels}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range results {
		result := window(End().Add(time.Duration(i+1-results)*Every), i >= results/3, random)
		result.Structure = name
		s.Store.Commit(store.Commit{Structure: name, Result: &result, Spectrum: spectrum(result)})
		structure.LastData, structure.LastResult, structure.Modes = time.Now(), result.Time, result.Modes
	}
	if results > 0 {
		structure.Baseline = baseline(structure.Modes, results)
		structure.Baseline.Channels = structure.Channels
	}
	s.Edit(func(status *api.Status) { status.Structures = append(status.Structures, structure) })
}

// Raise records and returns an open warning that began three hours before End.
func (s *Site) Raise(structure, id string, kind alerts.Kind, message string) alerts.Alarm {
	alarm := alerts.Alarm{ID: id, Structure: structure, Kind: kind, Severity: alerts.Warning, State: alerts.Open, Revision: 1,
		Start: End().Add(-3 * time.Hour), Message: message}
	s.step(alerts.WasOpened, alarm, nil)
	return alarm
}

// Worsen makes an open alarm critical, in a new revision.
func (s *Site) Worsen(id, message string) {
	alarm, _ := s.open(id, 0)
	alarm.Severity, alarm.State, alarm.Revision, alarm.Message = alerts.Critical, alerts.Open, alarm.Revision+1, message
	s.step(alerts.WasEscalated, alarm, nil)
}

func window(end time.Time, learnt bool, random *rand.Rand) sink.Result {
	days := float64(end.Unix()) / 86400
	celsius := 10 + 6*math.Sin(2*math.Pi*days) - 8*math.Cos(2*math.Pi*days/365.25)
	result := sink.Result{
		Time: end, TemperatureC: &celsius, Harmonics: []identify.Harmonic{{FrequencyHz: 16.7}},
		Channels: []sink.Channel{{Name: "west", RMS: 0.014}, {Name: "midspan", RMS: 0.015}, {Name: "east", RMS: 0.016, MissingRatio: 0.004}},
	}
	for i, truth := range sim.Footbridge(0).Modes {
		const scatter = 0.001
		expected, drift := truth.FrequencyHz*(1-0.001*(celsius-10)), scatter*random.NormFloat64()
		mode := alerts.Mode{ID: fmt.Sprint("m", i+1), Mode: identify.Mode{
			FrequencyHz: expected * (1 + drift), FrequencySDHz: expected * scatter,
			DampingRatio: truth.DampingRatio, DampingSD: truth.DampingRatio / 10, Shape: truth.Shape, Confirmed: true,
		}}
		if learnt {
			mode.Expected = &alerts.Expectation{FrequencyHz: expected, LowHz: expected * (1 - 3*scatter),
				HighHz: expected * (1 + 3*scatter), DriftPercent: 100 * drift, MAC: 0.998}
		}
		result.Modes = append(result.Modes, mode)
	}
	return result
}

func spectrum(result sink.Result) (s identify.Spectrum) {
	for f := 0.1; f < 25; f *= 1.01 {
		density := 1e-8
		for _, m := range result.Modes {
			r := f / m.FrequencyHz
			density += 1e-7 * math.Pow(r, 4) / (math.Pow(1-r*r, 2) + math.Pow(2*m.DampingRatio*r, 2))
		}
		s.FrequencyHz, s.Density = append(s.FrequencyHz, f), append(s.Density, density)
	}
	return s
}

func baseline(modes []alerts.Mode, results int) alerts.Baseline {
	life := time.Duration(results) * Every
	b := alerts.Baseline{Number: 1, Start: End().Add(-life), Armed: true, ArmsAt: End().Add(-life * 2 / 3), Progress: 1,
		Windows: int64(results), Temperature: &alerts.TemperatureRange{MinC: 4, MaxC: 16}}
	for _, m := range modes {
		b.Modes = append(b.Modes, alerts.BaselineMode{ID: m.ID, FrequencyHz: m.FrequencyHz, DampingRatio: m.DampingRatio,
			Shape: m.Shape, SeenRatio: 1, ScatterPercent: 0.1, PercentPerC: -0.1, DetectablePercent: 0.45})
	}
	return b
}
