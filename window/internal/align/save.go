package align

import (
	"modald/internal/base/input/timing"
	"modald/window/internal/saved"
)

// Save returns what Restore needs. It shares the samples' memory.
func (a *Aligner) Save() saved.Aligner {
	g := a.Grid
	return saved.Aligner{
		Channels: saved.Map(a.Channels, saveChannel), Arrivals: a.Arrivals, Timeline: saved.Timeline(a.Timeline),
		Grid:  saved.Grid{Fix: saved.Fix(g.Fix), Epoch: g.Epoch, RateHz: g.RateHz, Leader: g.Leader},
		Floor: a.Results.Floor, Results: saved.Map(a.Results.Spans, func(s span) saved.Span { return saved.Span(s) }),
	}
}

// Restore carries on from what Save returned.
func (a *Aligner) Restore(s saved.Aligner) {
	g := s.Grid
	a.state = state{
		Channels: saved.Map(s.Channels, restoreChannel), Arrivals: s.Arrivals, Timeline: Timeline(s.Timeline),
		Grid:    grid{Fix: fix(g.Fix), Epoch: g.Epoch, RateHz: g.RateHz, Leader: g.Leader},
		Results: results{s.Floor, saved.Map(s.Results, func(s saved.Span) span { return span(s) })},
	}
}

func saveChannel(c channel) saved.Channel {
	s, p, k := c.Strays, c.Pauses, c.Clock
	return saved.Channel{
		Pending: saveQueue(c.Pending),
		Strays: saved.Strays{
			Blocks: saveQueue(s.Queue), Began: s.Began, LeadThen: s.LeadThen, FirstArrival: s.FirstArrival, LastArrival: s.LastArrival, Wrong: s.Wrong,
		},
		Seen: saved.Seen(c.Seen), BlockSpan: c.BlockSpan, Lag: c.Lag, Reach: c.Reach, Latest: c.Latest, Advanced: c.Advanced,
		Placed: c.Placed, Absent: c.Absent, LateRun: saved.LateRun(c.LateRun), Slip: saved.Slip(c.Slip), Paused: c.Paused,
		Pauses: saved.Pauses{Evidence: p.Evidence, Found: p.Found, Model: p.Model, Gaps: p.Gaps},
		Run: saved.Run{
			Running: c.Running, StatedHz: c.StatedHz, Surveyed: c.Surveyed, Next: c.Next, LastStart: c.LastStart, LastSize: c.LastSize,
			Tape: saved.Tape{Start: c.Tape.Start, Values: c.Tape.Values}, Mapping: saved.Mapping(c.Mapping),
			Clock: saved.Clock{
				Epoch: k.Epoch, Fast: saved.Line(k.Fast.Line), Slow: saved.Line(k.Slow.Line), Jitter: k.Jitter, BlockSize: k.BlockSize, Stamps: k.Stamps, Lattice: k.Lattice,
			},
		},
	}
}

func restoreChannel(c saved.Channel) channel {
	s, p, r, k := c.Strays, c.Pauses, c.Run, c.Run.Clock
	return channel{
		Pending: restoreQueue(c.Pending), BlockSpan: c.BlockSpan, Lag: c.Lag, Reach: c.Reach, Placed: c.Placed,
		sensor: sensor{
			Strays: strays{
				Queue: restoreQueue(s.Blocks), Began: s.Began, LeadThen: s.LeadThen, FirstArrival: s.FirstArrival, LastArrival: s.LastArrival, Wrong: s.Wrong,
			},
			Seen: history(c.Seen), Latest: c.Latest, Advanced: c.Advanced, Absent: c.Absent, LateRun: lateRun(c.LateRun), Slip: slip(c.Slip),
			Pauses: pauses{Evidence: p.Evidence, Found: p.Found, Model: p.Model, Gaps: p.Gaps},
		},
		Run: Run{
			Running: r.Running, Paused: c.Paused, StatedHz: r.StatedHz, Surveyed: r.Surveyed, Next: r.Next, LastStart: r.LastStart, LastSize: r.LastSize,
			Tape: tape{Start: r.Tape.Start, Values: r.Tape.Values}, Mapping: mapping(r.Mapping),
			Clock: clock{
				Epoch: k.Epoch, Fast: line{timing.Line(k.Fast)}, Slow: line{timing.Line(k.Slow)}, Jitter: k.Jitter, BlockSize: k.BlockSize, Stamps: k.Stamps, Lattice: k.Lattice,
			},
		},
	}
}

func saveQueue(q Queue) []saved.Block {
	return saved.Map(q.all(), func(b block) saved.Block { return saved.Block(b) })
}

func restoreQueue(blocks []saved.Block) (q Queue) {
	for _, b := range blocks {
		q.Blocks, q.Cost = append(q.Blocks, block(b)), q.Cost+block(b).cost()
	}
	return q
}
