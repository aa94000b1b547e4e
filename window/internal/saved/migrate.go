package saved

import (
	"encoding/gob"
	"io"
	"math"
	"time"
)

// Decode reads the gob of any version.
func Decode(version uint32, from io.Reader) (w Window, err error) {
	if version == 1 {
		var old windowV1
		err = gob.NewDecoder(from).Decode(&old)
		w = old.migrate()
	} else {
		err = gob.NewDecoder(from).Decode(&w)
	}
	if version < 3 {
		w.migrateV2()
	}
	return w, err
}

// migrateV2 fills the fields that version 3 adds.
func (w *Window) migrateV2() {
	for _, s := range w.Pool {
		for c := range s.Channels {
			s.Channels[c].Mean = math.NaN()
		}
	}
	t := &w.Aligner.Timeline
	for phase, reached := range [...]bool{1: t.Heard, 2: t.Started, 3: t.Started && t.Closed} {
		if reached {
			t.Phase = phase
		}
	}
}

type windowV1 struct {
	Config  Config
	Aligner struct {
		Channels []channelV1
		Arrivals uint64
		Timeline Timeline
		Grid     Grid
	}
	Window struct {
		Offsets    []float64
		RateHz     float64
		Now, DueAt time.Time
		Monitor    struct{ Channels []Health }
		Detector   Detector
		Capture    Capture
		Ended      []Event
		GapLog     Gaps
	}
	Start, Samples int64
}

type channelV1 struct {
	Pending queueV1
	Strays  struct {
		Queue                   queueV1
		Began, LeadThen, Newest int64
		Advanced                uint64
	}
	Seen                  Seen
	BlockSpan, Lag, Reach int64
	Placed                bool
	Run                   Run
}

// queueV1 holds empty blocks before Head.
type queueV1 struct {
	Blocks []Block
	Head   int
}

func (q queueV1) blocks() []Block { return q.Blocks[min(max(q.Head, 0), len(q.Blocks)):] }

func (old windowV1) migrate() Window {
	n, state, t := len(old.Config.Channels), old.Window, old.Aligner.Timeline
	t.Resumed = t.First
	w := Window{
		Config: old.Config, Start: old.Start, Samples: old.Samples,
		Offsets: state.Offsets, RateHz: state.RateHz, Now: state.Now, DueAt: state.DueAt, Unseen: old.Samples,
		Aligner: Aligner{
			Channels: Map(old.Aligner.Channels, channelV1.migrate), Arrivals: old.Aligner.Arrivals, Grid: old.Aligner.Grid,
			Timeline: t,
		},
		Health: state.Monitor.Channels, Repeats: make([]Repeats, n), Slips: make([]SlipTrack, n), SlipRates: make([]float64, n),
		Detector: state.Detector, Capture: state.Capture, Events: state.Ended, Gaps: state.GapLog,
	}
	// Version 1 kept no record of its results, but its windows ended on every multiple of Every once whole.
	every := max(int64(old.Config.Every), 1)
	since := (t.Done%every + every) % every
	if end := t.Done - since; t.Started && end-int64(old.Config.Length) >= t.Origin {
		w.Sliding, w.Aligner.Floor, w.Aligner.Results = true, end, []Span{{t.Origin, end}}
		after := int64(time.Duration(since).Seconds()*w.RateHz + 0.5)
		if w.Used = old.Start + old.Samples - after; w.DueAt.IsZero() {
			w.Unseen = after
		}
	}
	w.Heard = w.Unseen > 0
	return w
}

func (old channelV1) migrate() Channel {
	s := old.Strays
	c := Channel{
		Pending: old.Pending.blocks(), Strays: Strays{Blocks: s.Queue.blocks(), Began: s.Began, LeadThen: s.LeadThen},
		Seen: old.Seen, BlockSpan: old.BlockSpan, Lag: old.Lag, Reach: old.Reach, Placed: old.Placed,
		Latest: s.Newest + old.BlockSpan, Advanced: s.Advanced, Run: old.Run,
	}
	for i, b := range c.Strays.Blocks {
		if i == 0 || b.Arrival < c.Strays.FirstArrival {
			c.Strays.FirstArrival = b.Arrival
		}
		c.Strays.LastArrival = max(c.Strays.LastArrival, b.Arrival)
	}
	return c
}
