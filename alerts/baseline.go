package alerts

import (
	"cmp"
	"slices"
	"time"

	"modald/alerts/internal/drift"
)

// baseline is what has been learnt of the sound structure, and how the present compares with it.
type baseline struct {
	Number int `json:"number"`
	// Start and Latest are the times of the first and the latest window.
	Start   storedTime `json:"start"`
	Latest  storedTime `json:"latest"`
	ArmedAt storedTime `json:"armed_at"`
	// Covered is the time learnt from.
	Covered time.Duration `json:"covered_ns"`
	Windows int64         `json:"results"`
	Armed   bool          `json:"armed"`
	// Modes follows the tracker's tracks.
	Modes          []*learntMode `json:"modes"`
	frequencyWatch `json:"frequencies"`
	Locating       locating `json:"locating,omitzero"`
}

// learntMode is what a baseline knows of one mode, apart from its frequency.
type learntMode struct {
	ID int `json:"id"`
	// Hz is the latest estimate that could be used, and Damping the mean over DampingWindows.
	Hz             float64 `json:"latest_hz"`
	Damping        float64 `json:"damping_ratio"`
	DampingWindows float64 `json:"damping_windows"`
	// Late tells that the mode appeared after the learning, and that nobody has accepted it as the structure's.
	Late bool `json:"late,omitzero"`
	// Restless tells that it wandered like a machine's line while it was new.
	Restless bool `json:"restless,omitzero"`
	// LocalTo is the channel on which alone a late mode shows, if there is one.
	LocalTo  string        `json:"local_to,omitzero"`
	Shape    shapeWatch    `json:"shape"`
	Presence presenceWatch `json:"presence"`
	// Since is the mode's mean since the latest drift alarm arose.
	Since modeMean `json:"since_alarm,omitzero"`
}

// advanceLearning arms the alarms once enough data has been learnt from. An outage
// adds none, nor does a mute, nor a time beyond the fixed limit or with the modes lowered by an event.
func (m *Monitor) advanceLearning(w *trackedWindow) {
	b := &m.baseline
	if b.Windows++; b.Windows == 1 {
		b.Start.Time = w.time
	}
	b.Latest.Time = w.time
	if !w.empty() && !m.alarms.Muting && (b.Armed || !m.frequencyAlarmOpen() && !m.event.Lowered) {
		b.Covered += w.covered
		for index, mode := range w.modes {
			if known := b.Modes[index]; mode != nil && mode.DampingRatio >= 0 && mode.DampingRatio <= 1 {
				known.DampingWindows += w.novelty
				known.Damping += (mode.DampingRatio - known.Damping) * w.novelty / known.DampingWindows
			}
		}
	}
	armed := b.learntEnough(m.config)
	if armed && !b.Armed {
		b.ArmedAt.Time = w.time
	}
	if b.Armed = armed; armed {
		m.alarms.dismiss(w.time, "Drift alarms are armed.", bySystemCause, refitSubject)
	}
}

func (b *baseline) learntEnough(config Config) bool {
	if !config.LearnUntil.IsZero() {
		return !b.Latest.Before(config.LearnUntil)
	}
	return b.Covered >= config.Learn
}

// Baseline tells what has been learnt.
func (m *Monitor) Baseline() Baseline {
	b := &m.baseline
	out := Baseline{
		Number: b.Number, Start: b.Start.Time, End: b.Latest.Time, Armed: b.Armed, Windows: b.Windows,
		Channels: append([]string{}, m.channels...), RateHz: m.rateHz, Modes: m.baselineModes(),
	}
	if t := &b.Detector.Temperature; t.Started {
		out.Temperature = &TemperatureRange{MinC: t.Coldest, MaxC: t.Warmest}
	}
	switch {
	case b.Armed:
		out.ArmsAt, out.Progress = b.ArmedAt.Time, 1
	case b.Windows > 0:
		out.ArmsAt = cmp.Or(m.config.LearnUntil, b.Latest.Add(m.timeline.timeToCover(max(0, m.config.Learn-b.Covered))))
		out.Progress = b.Covered.Seconds() / max(b.Covered.Seconds()+out.ArmsAt.Sub(b.Latest.Time).Seconds(), 1)
	}
	return out
}

func (m *Monitor) baselineModes() []BaselineMode {
	b := &m.baseline
	modes, summaries := []BaselineMode{}, b.Detector.Summaries()
	for index, known := range b.Modes {
		if known.Hz == 0 {
			continue
		}
		settings := m.settings[known.ID]
		mode := BaselineMode{
			ID: m.modeID(index), Label: settings.Label, Ignored: settings.Ignored || known.Restless, FrequencyHz: known.Hz, DampingRatio: known.Damping,
			Shape: append([]float64{}, known.Shape.Baseline.Values...), ShapeSD: known.Shape.sd(), SeenRatio: known.Presence.ratio(),
		}
		if e, ok := b.expectation(index); ok && index < len(summaries) {
			summary := summaries[index]
			mode.FrequencyHz, mode.ScatterPercent, mode.PercentPerC = drift.Hz(e.Level), summary.Scatter, summary.PerC
			if b.Armed && !m.ignored(index) {
				mode.DetectablePercent = summary.Detectable
			}
		}
		modes = append(modes, mode)
	}
	slices.SortStableFunc(modes, func(a, b BaselineMode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return modes
}
