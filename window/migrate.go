package window

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"math"
	"time"

	"modald/window/internal/align"
)

// decode reads the gob of any version, and returns what follows it. w must be empty, and may be changed.
func (w *Window) decode(version uint32, body []byte) (s saved, rest *bytes.Buffer, err error) {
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
		v1 := savedV1{Window: w}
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

// savedV1 holds the exported fields of Window, which are now deprecated.
type savedV1 struct {
	Config         Config
	Aligner        align.SavedV1
	Window         *Window
	Start, Samples int64
}

func (old savedV1) migrate(started bool) saved {
	s, t := old.Window.header(), old.Aligner.Timeline
	s.Config, s.Start, s.Samples, s.Unseen = old.Config, old.Start, old.Samples, old.Samples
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
