package window

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"math"
	"time"

	"modald/window/internal/align"
	"modald/window/internal/event"
	"modald/window/internal/health"
	"modald/window/internal/repeat"
	"modald/window/internal/slip"
)

// decode reads the gob of any version, and returns what follows it.
func decode(version uint32, body []byte) (s saved, rest *bytes.Buffer, err error) {
	read := func(into any) {
		rest = bytes.NewBuffer(body)
		err = cmp.Or(err, gob.NewDecoder(rest).Decode(into))
	}
	if version >= 3 {
		read(&s)
		return s, rest, err
	}
	var old struct {
		Aligner struct{ Timeline align.Flags }
	}
	if read(&old); version == 1 {
		var v1 savedV1
		read(&v1)
		s = v1.migrate(old.Aligner.Timeline.Started)
	} else {
		read(&s)
	}
	s.Aligner.SetPhase(old.Aligner.Timeline)
	for _, stretch := range s.Pool {
		for c := range stretch.Channels {
			stretch.Channels[c].Mean = math.NaN() // It was not kept.
		}
	}
	return s, rest, err
}

type savedV1 struct {
	Config  Config
	Aligner align.SavedV1
	Window  struct {
		Offsets    []float64
		RateHz     float64
		Now, DueAt time.Time
		Monitor    health.Monitor
		Detector   event.Detector
		Capture    capture
		Ended      []Event
		GapLog     gapLog
	}
	Start, Samples int64
}

func (old savedV1) migrate(started bool) saved {
	n, state, t := len(old.Config.Channels), old.Window, old.Aligner.Timeline
	s := saved{
		Config: old.Config, Start: old.Start, Samples: old.Samples,
		Offsets: state.Offsets, RateHz: state.RateHz, Now: state.Now, DueAt: state.DueAt, Unseen: old.Samples,
		Health: state.Monitor.Channels, Repeats: make([]repeat.Detector, n), Slips: make([]slip.Track, n), SlipRates: make([]float64, n),
		Detector: state.Detector, Capture: state.Capture, Events: state.Ended, Gaps: state.GapLog,
	}
	// The windows of version 1 ended on every multiple of Every, once whole.
	every, lastResult := max(int64(old.Config.Every), 1), int64(0)
	since := (t.Done%every + every) % every
	if s.Sliding = started && t.Done-since-int64(old.Config.Length) >= t.Origin; s.Sliding {
		after := int64(time.Duration(since).Seconds()*s.RateHz + 0.5)
		if lastResult, s.Used = t.Done-since, old.Start+old.Samples-after; s.DueAt.IsZero() {
			s.Unseen = after
		}
	}
	s.Aligner, s.Heard = old.Aligner.Migrate(lastResult), s.Unseen > 0
	return s
}
