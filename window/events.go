package window

import (
	"math"
	"time"

	"modald/internal/base/dsp"
	"modald/window/internal/align"
)

const (
	// beforeEventSeconds is how much of the calm before an event is kept with it.
	beforeEventSeconds = 30
	// maxEventSeconds and maxEventSamples, over all channels, bound what is kept of one event.
	maxEventSeconds, maxEventSamples = 300, 4 << 20
	// maxEvents bounds the events that wait to be collected.
	maxEvents = 4
)

// Events returns the events that have ended since the last call. An event ends
// after 20 s of calm, after five minutes, or when the stream stops.
func (w *Window) Events() []Event {
	events := w.Ended
	w.Ended = nil
	return events
}

// capture holds the samples of the event in progress, from the one numbered First on.
type capture struct {
	First   int64
	Start   time.Time
	Samples [][]float64
}

// watchForEvents takes a step that has just been appended to the cascade.
func (w *Window) watchForEvents(step *align.Step) {
	end := w.cascade.End()
	from := end - int64(len(step.Rows[0]))
	if from == end {
		return
	}
	w.Detector.Observe(step.Raw, from, end, w.RateHz)
	if w.Detector.Open == nil {
		return
	}
	room := int64(min(maxEventSeconds*w.RateHz, float64(maxEventSamples/len(step.Rows))))
	if w.Capture.Samples == nil {
		w.beginCapture(from, min(int64(beforeEventSeconds*w.RateHz), room/4))
	}
	for c, row := range step.Rows {
		w.Capture.Samples[c] = append(w.Capture.Samples[c], row...)
	}
	if w.Detector.Calm(end, w.RateHz) || end-w.Capture.First >= room {
		w.closeEvent()
	}
}

// beginCapture copies up to count samples before the one numbered to.
func (w *Window) beginCapture(to, count int64) {
	first := max(to-count, w.cascade.Start())
	w.Capture = capture{First: first, Start: w.Now.Add(-w.duration(w.cascade.End() - first))}
	for c, row := range w.samples(first) {
		values := make([]float64, to-first)
		for t := range values {
			values[t] = float64(row[t]) + w.Offsets[c]
		}
		w.Capture.Samples = append(w.Capture.Samples, values)
	}
}

// Shaking returns the event in progress as far as it has come, which Events will return whole. It does so
// within seconds of the onset, and then whenever it has grown by two seconds and by a tenth.
// The samples are valid until the next call of Add or Tick.
func (w *Window) Shaking() (Event, bool) {
	d := w.Detector
	if d.Open == nil || len(w.Capture.Samples) == 0 {
		return Event{}, false
	}
	n := len(w.Capture.Samples[0])
	if d.Shown > 0 && float64(n-d.Shown) < max(2*w.RateHz, float64(n)/10) || !w.isShaking() {
		return Event{}, false
	}
	d.Shown = n
	return w.eventSoFar(), true
}

// isShaking tells whether the open episode is the structure's motion.
func (w *Window) isShaking() bool {
	return w.Detector.Shown > 0 || w.Detector.IsMotion(w.Capture.Samples, w.Capture.First)
}

func (w *Window) closeEvent() {
	switch {
	case w.Detector.Open == nil:
		return
	case !w.isShaking():
	case len(w.Ended) == maxEvents:
		w.lostEvents++
	default:
		w.Ended = append(w.Ended, w.eventSoFar())
	}
	w.Detector.Close()
	w.Capture = capture{}
}

func (w *Window) eventSoFar() Event {
	episode, kept := w.Detector.Open, w.Capture
	from, to := episode.From-kept.First, episode.To-kept.First
	e := Event{
		Start: kept.Start.Add(w.duration(from)), End: kept.Start.Add(w.duration(to)),
		Samples: kept.Samples, SamplesStart: kept.Start, RateHz: w.RateHz,
	}
	for c, felt := range episode.Felt {
		if !felt {
			continue
		}
		name := w.config.Channels[c]
		e.Channels = append(e.Channels, name)
		if peak, ratio := peakOver(kept.Samples[c][:from], kept.Samples[c][from:to]); ratio > e.Ratio || e.PeakChannel == "" {
			e.Peak, e.Ratio, e.PeakChannel = peak, ratio, name
		}
	}
	return e
}

// SaveTraffic returns what has been learnt of ordinary traffic. It is a small part of what
// Save writes, and worth saving often: it takes days to learn, and until then a train is an event.
func (w *Window) SaveTraffic() []byte { return w.Detector.SaveTraffic(w.config.Channels) }

// RestoreTraffic takes up what SaveTraffic returned. Channels are matched by name, and must have their old scale.
func (w *Window) RestoreTraffic(saved []byte) error {
	return w.Detector.RestoreTraffic(w.config.Channels, saved)
}

// peakOver returns the largest departure of strong from the level of calm, and
// its ratio to calm's RMS, or 0 if that is not known.
func peakOver(calm, strong []float64) (peak, ratio float64) {
	level := typical(calm)
	if math.IsNaN(level) {
		level = typical(strong)
	}
	for _, v := range strong {
		if d := math.Abs(v - level); d > peak {
			peak = d
		}
	}
	if _, _, rms := dsp.Moments(calm); rms > 0 {
		ratio = peak / rms
	}
	return peak, ratio
}
