package align

import (
	"math"
	"time"
)

// maxBacklog is the oldest that a sensor's buffer is believed to be. Beyond it, its clock is wrong.
const maxBacklog = 30 * day

// Timeline is the stretch of time that the stream is working through. Times are Unix nanoseconds.
//
// A block stamped far from it is called a stray, and is set aside. It may have a bad
// timestamp, or be the first of another recording, or the first after an outage or a
// step of the clock. Only time can tell: the stream moves to the strays' time once they
// have run for a while, on more channels than keep the old one.
type Timeline struct {
	Phase phase
	// First is the start of the earliest block, and Lead the end of the latest.
	First, Lead int64
	// Resumed is the end of the last outage that the grid was carried across.
	Resumed int64
	// The grid begins at Origin, and steps have been made up to Done. The clocks were first fitted up to WarmUpEnd.
	Origin, WarmUpEnd, Done int64
	// Leaving tells that the stream will move to the time Target, once steps have been made of the blocks that it has.
	Leaving bool
	Target  int64
}

// strays holds one channel's blocks on another time than the stream's.
type strays struct {
	queue
	// Blocks holds the queue's blocks in a saved channel, and is nil in a live one.
	Blocks []block
	// Began is the timestamp of the first to come, and LeadThen the stream's Lead at that moment.
	Began, LeadThen int64
	// FirstArrival and LastArrival number the first and the last to come.
	FirstArrival, LastArrival uint64
	// Wrong tells that they come from a wrong clock. They are kept only in case most channels move to that time too.
	Wrong bool
	// beganAt and heardAt are the wall times at which the first and the last came.
	beganAt, heardAt time.Duration
}

// span returns how much data there is, without its gaps.
func (s *strays) span() int64 {
	if s.len() == 0 {
		return 0
	}
	return nanoseconds(float64(s.cost-blockCost*s.len()) / s.first().RateHz)
}

// hasLeft tells that c has sent nothing new on the stream's time since its last stray.
func (c *channel) hasLeft() bool { return c.Strays.len() > 0 && c.Strays.LastArrival > c.Advanced }

// votes tells whether c counts towards the majority that decides the stream's time. A silent channel does not.
func (c *channel) votes() bool { return c.Strays.len() > 0 || c.Advanced > 0 && !c.Absent }

func (a *Aligner) isStray(c *channel, b block) bool {
	return a.Phase != unheard && (b.Start > a.Lead+a.patience || c.endOf(b) < a.oldest())
}

// oldest returns the earliest time that belongs to the timeline.
func (a *Aligner) oldest() int64 {
	if a.hasGrid() {
		// A block that is only this late tells how far its channel lags.
		return a.Done - max(a.length, 2*maxPatience)
	}
	return a.First - a.patience
}

func (a *Aligner) keepStray(c *channel, b block) {
	s := &c.Strays
	if s.len() == 0 {
		s.Began, s.LeadThen, s.FirstArrival, s.beganAt = b.Start, a.Lead, b.Arrival, a.wall.elapsed
	}
	s.LastArrival, s.heardAt = b.Arrival, a.wall.elapsed
	s.insert(b)
}

func (a *Aligner) dropAll(q *queue) {
	for q.len() > 0 {
		a.drop(q.remove(0), &a.Drops.Time)
	}
}

// weighStrays queues the strays that the stream has caught up with, moves the stream
// to their time if most channels have gone there, and drops those that are of no use.
func (a *Aligner) weighStrays() {
	if a.Leaving {
		return
	}
	a.adoptStrays()
	some, majority := false, 0
	for _, c := range a.Channels {
		switch {
		case c.hasLeft():
			majority++
		case c.votes():
			majority--
		}
	}
	for _, c := range a.Channels {
		if c.Strays.len() > 0 {
			c.Strays.Wrong = c.Strays.Wrong || majority <= 0 && a.keepsPace(c)
			a.pruneStrays(c)
			some = true
		}
	}
	if some && !a.followEarlier() {
		a.followLater()
	}
}

// keepsPace tells whether c's strays stay at one distance from the stream's time, as
// those of a wrong clock do. Those of a backlog come nearer.
func (a *Aligner) keepsPace(c *channel) bool {
	s := &c.Strays
	moved := a.Lead - s.LeadThen
	gained := s.last().Start - s.Began - moved
	return s.len() > 1 && a.wall.elapsed >= c.fillingUntil && a.lasts(moved) && max(gained, -gained) <= a.patience/4+c.BlockSpan
}

// pruneStrays drops c's strays if it is back on the stream's time, and those that are too old or too many.
func (a *Aligner) pruneStrays(c *channel) {
	s := &c.Strays
	if !c.hasLeft() && (s.Wrong || a.wall.elapsed-s.heardAt > maxStall) {
		a.dropAll(&s.queue)
		s.Wrong = false
	}
	for s.len() > 0 && !a.resultsAllow(c.endOf(s.first())) {
		a.dropPast(c, s.remove(0))
	}
	for s.len() > 2 && (s.Wrong && s.span() > 2*maxPatience || s.cost > a.budget+a.budget/8) {
		a.drop(s.remove(0), &a.Drops.Time)
	}
}

// adoptStrays queues the strays that are no longer far from the stream's time.
func (a *Aligner) adoptStrays() {
	for _, c := range a.Channels {
		if s := &c.Strays; s.len() > 0 && !s.Wrong {
			// The timeline grows at both ends with each block.
			next := len(s.before(a.Lead))
			for ; next > 0 && !a.isStray(c, s.all()[next-1]); next-- {
				a.enqueue(c, s.remove(next-1))
			}
			for next < s.len() && !a.isStray(c, s.all()[next]) {
				a.enqueue(c, s.remove(next))
			}
		}
	}
}

// lasts tells whether so much data is more than a stray timestamp or two.
func (a *Aligner) lasts(span int64) bool {
	return float64(span) >= (1-maxRateError)*float64(a.patience)
}

// steady tells whether c's strays are enough to follow, or all that will come.
func (a *Aligner) steady(c *channel) bool {
	s := &c.Strays
	return c.hasLeft() && (s.len() > 1 && a.lasts(s.span()) || a.request == flush || a.wall.idle || a.Full())
}

// followEarlier moves the stream to an earlier time if most channels have gone there. That repeats no
// result, since pruneStrays drops blocks from before the last one, unless a wrong clock dated it in the future.
func (a *Aligner) followEarlier() bool {
	target, votes, steady := int64(math.MaxInt64), 0, false
	for _, c := range a.Channels {
		switch {
		case c.hasLeft() && c.Strays.first().Start < a.First:
			target, votes, steady = min(target, c.Strays.first().Start), votes+1, steady || a.steady(c)
		case c.votes():
			votes--
		}
	}
	if !steady || votes <= 0 || a.Holding() {
		return false
	}
	a.follow(target)
	return true
}

// followLater moves the stream on to the next recording, or past an outage or a step of the clocks.
func (a *Aligner) followLater() {
	var next *strays
	target, steady := int64(math.MaxInt64), false
	for _, c := range a.Channels {
		if s := &c.Strays; c.hasLeft() && !s.Wrong && s.last().Start > a.Lead {
			if start := s.all()[len(s.before(a.Lead))].Start; start < target {
				next, target = s, start
			}
			steady = steady || a.steady(c)
		}
	}
	if !steady || a.Holding() {
		return
	}
	// Of the channels, gone have moved to the later time and stayed have not. Of those, active are still sending.
	var gone, stayed, active int
	for _, c := range a.Channels {
		switch silence := a.wall.elapsed - c.heardAt; {
		case c.hasLeft():
			gone++
		case !c.votes():
		case a.request == flush:
			stayed++
		case silence < grace && next.span() < maxLag && a.wall.elapsed-next.beganAt < time.Duration(a.patience) && !a.Full():
			// In a fast replay its turn may be yet to come.
			return
		default:
			if stayed++; c.Advanced > next.FirstArrival && silence < minUploadWait {
				active++
			}
		}
	}
	switch {
	case gone <= stayed && a.wall.isFuture(target-a.patience):
		next.Wrong = true
	case gone > active:
		a.follow(target)
	}
}

// follow moves the stream to t. A continuous stream is carried across an outage
// if part of the window survives it. Otherwise a recording has ended.
func (a *Aligner) follow(t int64) {
	for _, c := range a.Channels {
		if s := &c.Strays; s.Wrong && len(s.before(t+maxLag)) > len(s.before(t-maxLag)) {
			s.Wrong = false
		}
	}
	if t > a.Lead && t-a.Lead < a.length && a.Lead-max(a.First, a.Resumed) >= 2*a.length {
		a.Lead, a.Resumed = t, t
		a.takeUpStrays()
		return
	}
	a.Leaving, a.Target = true, t
	farOff := max(t-a.Lead, a.First-t) > maxBacklog
	if a.hasGrid() || t > a.First && !farOff {
		return
	}
	// What came first was not the start of the stream, but a later part of it or a wrong time.
	for _, c := range a.Channels {
		for c.queue.len() > 0 && !farOff {
			c.Strays.insert(c.queue.remove(0))
		}
	}
	a.restart()
}

func (a *Aligner) restart() {
	if a.hasGrid() {
		a.Restarts++
	}
	for _, c := range a.Channels {
		a.dropAll(&c.queue)
		c.endRun()
		c.BlockSpan, c.Lag, c.Reach, c.Placed, c.Latest = 0, 0, 0, false, min(c.Latest, a.Target)
	}
	a.begin(a.Target)
	a.takeUpStrays()
}

// begin starts a timeline at t. If that is far back, it lowers the floor of the results as far as it may.
func (a *Aligner) begin(t int64) {
	a.Timeline, a.wall.marks = Timeline{Phase: warmingUp, First: t, Lead: t, Resumed: t}, 0
	if !a.followsResults(t + day/2) {
		a.Floor = max(t, a.earliest())
	}
}

// takeUpStrays queues the strays that fit the stream's new time, and measures the rest against that time from now on.
func (a *Aligner) takeUpStrays() {
	a.adoptStrays()
	for _, c := range a.Channels {
		if s := &c.Strays; s.len() > 0 {
			s.Began, s.LeadThen = s.last().Start, a.Lead
		}
	}
}

// lateRun sums up the blocks that have come too late since a channel's last useful one.
type lateRun struct {
	// Began is the start of the first, Span their length in all, and Behind how late the last was.
	Began, Span, Behind int64
}

func (l *lateRun) add(start, end, now int64) {
	if l.Span == 0 {
		l.Began = start
	}
	l.Span, l.Behind = min(l.Span+end-start, maxBacklog), now-end
}

// wrongClock tells whether c keeps another time than the stream. The blocks of a backlog are all
// late too, but they begin where the channel stopped, and those of a clock that was set back do not.
func (a *Aligner) wrongClock(c *channel) bool {
	late := c.LateRun
	return c.Strays.Wrong || a.lasts(late.Span) && (c.Advanced == 0 || late.Began < c.Latest-a.patience || late.Behind > maxBacklog)
}
