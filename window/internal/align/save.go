package align

// Saved is what an Aligner must keep to carry on after a restart of the program.
type Saved struct {
	Channels []*channel
	Arrivals uint64
	Timeline
	Grid grid
	// Floor is the time of the last result. Results holds the spans of all, in order, so that no time is used twice.
	Floor   int64
	Results []span
}

// Save shares the samples' memory.
func (a *Aligner) Save() Saved {
	s := a.Saved
	s.Channels = nil
	for _, live := range a.Channels {
		c := *live
		c.Pending, c.Strays.Blocks = c.queue.all(), c.Strays.all()
		s.Channels = append(s.Channels, &c)
	}
	return s
}

// Fits tells whether s can be that of so many channels.
func (s Saved) Fits(channels int) bool {
	return len(s.Channels) == channels && s.Grid.Leader < channels && s.Phase >= unheard && s.Phase <= drained
}

// Restore carries on from what Save returned.
func (a *Aligner) Restore(s Saved) {
	a.Saved = s
	for _, c := range a.Channels {
		c.queue, c.Strays.queue = newQueue(c.Pending), newQueue(c.Strays.Blocks)
		c.Pending, c.Strays.Blocks = nil, nil
	}
}

// Flags said, before version 3, what Phase does now.
type Flags struct{ Heard, Started, Closed bool }

// SetPhase sets the phase that the flags stand for.
func (s *Saved) SetPhase(f Flags) {
	for p, reached := range [...]bool{warmingUp: f.Heard, running: f.Started, drained: f.Started && f.Closed} {
		if reached {
			s.Phase = phase(p)
		}
	}
}

// SavedV1 is version 1 of Saved.
type SavedV1 struct {
	Channels []struct {
		Pending queueV1
		Strays  struct {
			Queue                   queueV1
			Began, LeadThen, Newest int64
			Advanced                uint64
		}
		Seen                  history
		BlockSpan, Lag, Reach int64
		Placed                bool
		Run                   Run
	}
	Arrivals uint64
	Timeline Timeline
	Grid     grid
}

// queueV1 holds empty blocks before Head.
type queueV1 struct {
	Blocks []block
	Head   int
}

func (q queueV1) all() []block { return q.Blocks[min(max(q.Head, 0), len(q.Blocks)):] }

// Migrate takes the end of the last window that was given, or 0, since version 1 kept no record of its results.
func (old SavedV1) Migrate(lastResult int64) Saved {
	s := Saved{Arrivals: old.Arrivals, Timeline: old.Timeline, Grid: old.Grid, Floor: lastResult}
	if s.Resumed = s.First; lastResult != 0 {
		s.Results = []span{{s.Origin, lastResult}}
	}
	for _, was := range old.Channels {
		c := &channel{
			Pending: was.Pending.all(), Strays: strays{Blocks: was.Strays.Queue.all(), Began: was.Strays.Began, LeadThen: was.Strays.LeadThen},
			Seen: was.Seen, BlockSpan: was.BlockSpan, Lag: was.Lag, Reach: was.Reach, Placed: was.Placed,
			Latest: was.Strays.Newest + was.BlockSpan, Advanced: was.Strays.Advanced, Run: was.Run,
		}
		for i, b := range c.Strays.Blocks {
			if i == 0 || b.Arrival < c.Strays.FirstArrival {
				c.Strays.FirstArrival = b.Arrival
			}
			c.Strays.LastArrival = max(c.Strays.LastArrival, b.Arrival)
		}
		s.Channels = append(s.Channels, c)
	}
	return s
}
