package align

// strayDoubts is the number of blocks in a row that it takes to refute a channel's strays.
const strayDoubts = 3

// Timeline is the time that a stream keeps.
//
// A block far from it is a stray, and is set aside: it may be a bad timestamp,
// or the first after an outage or a step of the clock. The stream moves to the
// strays' time once they have run steadily, on more channels than keep the old time.
type Timeline struct {
	Heard bool
	// First is the start of the earliest block, and Lead the end of the latest.
	First, Lead int64
	// Started tells that the grid is laid, from Origin on. It is made up to Done.
	Started                 bool
	Origin, WarmUpEnd, Done int64
	// Leaving tells that the last steps are being made before a restart at Target.
	Leaving bool
	Target  int64
}

// strays is one channel's run of blocks on another time than the stream's.
type strays struct {
	Queue
	Doubts int
	// Began is the start of the run, and LeadThen the stream's lead when that came.
	Began, LeadThen int64
	// Newest is the latest start among the channel's ordinary blocks, and
	// Advanced the arrival that brought it.
	Newest   int64
	Advanced uint64
}

func (a *Aligner) isStray(c *channel, b block) bool {
	if !a.Heard {
		return false
	}
	oldest := a.Lead - maxLag
	if a.Started {
		// Nearer than this, waiting for a clock that stepped back costs less than a refill.
		oldest = a.Done - max(a.length, 2*maxPatience)
	}
	return b.Start > a.Lead+a.patience || c.endOf(b) < oldest
}

func (a *Aligner) keepStray(c *channel, b block) {
	s := &c.Strays
	if s.len() > 0 && (b.Start > c.endOf(s.last())+a.patience+c.endOf(b)-b.Start || c.endOf(b) < s.first().Start-a.patience) {
		if s.Doubts++; s.len() > 1 && s.Doubts < strayDoubts {
			a.drop(b, &a.Drops.Time)
			return
		}
		a.dropAll(&s.Queue)
	}
	if s.len() == 0 {
		s.Began, s.LeadThen = b.Start, a.Lead
	}
	s.Doubts = 0
	s.insert(b)
}

// doubtStrays notes an ordinary block. Several of them refute far strays; near
// ones may just have overtaken a few blocks.
func (a *Aligner) doubtStrays(c *channel, b block) {
	s := &c.Strays
	if s.Advanced > 0 && b.Start <= s.Newest {
		return
	}
	s.Newest, s.Advanced = b.Start, b.Arrival
	if s.len() == 0 || s.first().Start > a.Lead && s.first().Start < a.Lead+maxLag {
		return
	}
	if s.Doubts++; s.Doubts >= strayDoubts {
		a.dropAll(&s.Queue)
	}
}

func (a *Aligner) dropAll(q *Queue) {
	for q.len() > 0 {
		a.drop(q.remove(0), &a.Drops.Time)
	}
}

func (a *Aligner) straysAreSteady(c *channel) bool {
	s := &c.Strays
	if s.len() < 2 || a.isBacklog(s) {
		return false
	}
	span := float64(c.endOf(s.last()) - s.first().Start)
	return span >= (1-maxRateError)*float64(a.patience) || s.Cost > a.budget/len(a.Channels)/2
}

// isBacklog tells whether s is a sensor catching up after an outage of its own:
// its time has not gone back, and it gains on the stream.
func (a *Aligner) isBacklog(s *strays) bool {
	gained := s.last().Start - s.Began - (a.Lead - s.LeadThen)
	return s.Advanced > 0 && s.Began > s.Newest && s.Began < a.Lead && gained > a.patience/4
}

// weighStrays takes in the strays that the stream has caught up with, follows
// those that have won, and bounds the rest.
func (a *Aligner) weighStrays() {
	for i := range a.Channels {
		c := &a.Channels[i]
		if c.Strays.len() == 0 || a.Leaving {
			continue
		}
		if a.straysAreSteady(c) && a.straysWin(c) {
			a.follow(c.Strays.first().Start)
			break
		}
		for s := &c.Strays; s.len() > 2 && (s.last().Start-s.first().Start > 2*maxPatience+2*c.BlockSpan || s.Cost > a.budget/len(a.Channels)); {
			a.drop(s.remove(0), &a.Drops.Time)
		}
	}
	a.adoptStrays()
}

func (a *Aligner) adoptStrays() {
	for i := range a.Channels {
		for c := &a.Channels[i]; c.Strays.len() > 0 && !a.isStray(c, c.Strays.first()); {
			a.enqueue(c, c.Strays.remove(0))
		}
	}
}

// straysWin tells whether more channels agree with c's strays than have kept
// the old time since those began.
func (a *Aligner) straysWin(c *channel) bool {
	first, votes := c.Strays.first(), 0
	for i := range a.Channels {
		switch s := &a.Channels[i].Strays; {
		case s.len() > 0 && !a.isBacklog(s) && max(s.first().Start-first.Start, first.Start-s.first().Start) < maxLag:
			votes++
		case s.Advanced > first.Arrival:
			votes--
		}
	}
	return votes > 0 && (c.Strays.Advanced < c.Strays.last().Arrival || a.wall.quiet)
}

// follow moves the stream to t: over a gap if part of the window survives, or else by a restart.
func (a *Aligner) follow(t int64) {
	if t > a.Lead && t-a.Lead < a.length {
		a.Lead = t
		return
	}
	a.Leaving, a.Target = true, t
}

func (a *Aligner) restart() {
	if a.Started {
		a.Restarts++
	}
	for i := range a.Channels {
		c := &a.Channels[i]
		a.dropAll(&c.Pending)
		*c = channel{Seen: c.Seen, Strays: strays{Queue: c.Strays.Queue}}
	}
	a.Timeline = Timeline{Heard: true, First: a.Target, Lead: a.Target}
	a.wall.forgetLead()
	a.adoptStrays()
}
