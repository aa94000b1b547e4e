package align

import (
	"math"
	"time"
)

// maxBacklog is the oldest that a sensor's buffer is believed to be. Beyond it, its clock is wrong.
const maxBacklog = 30 * day

// Timeline is the time that a stream keeps, from one restart to the next.
//
// A block far from it is a stray, and is set aside: it may be a bad timestamp,
// or the first of a recording, or the first after an outage or a step of the
// clock. The stream moves on to the strays once they have run for a while, on
// more channels than keep the old time.
type Timeline struct {
	Heard bool
	// First is the start of the earliest block, and Lead the end of the latest.
	First, Lead int64
	// Resumed is the end of the last outage that the grid was carried across.
	Resumed int64
	// Started tells that the grid is laid, from Origin on. It is made up to Done.
	Started                 bool
	Origin, WarmUpEnd, Done int64
	// Closed tells that the last step has been made of all that has come.
	Closed bool
	// Leaving tells that the last steps are being made before a restart at Target.
	Leaving bool
	Target  int64
}

// strays holds one channel's blocks on another time than the stream's.
type strays struct {
	Queue
	// Began is the start of the first to come, and LeadThen the stream's lead at that moment.
	Began, LeadThen int64
	// FirstArrival and LastArrival number the first and the last to come.
	FirstArrival, LastArrival uint64
	// Wrong tells that they come from a wrong clock, and are kept only in case the others follow it.
	Wrong bool
	// beganAt and heardAt are wall times.
	beganAt, heardAt time.Duration
}

// span returns how much data there is, without its gaps.
func (s *strays) span() int64 {
	if s.len() == 0 {
		return 0
	}
	return nanoseconds(float64(s.Cost-blockCost*s.len()) / s.first().RateHz)
}

// left tells that c has sent nothing new on the stream's time since its last stray.
func (c *channel) left() bool { return c.Strays.len() > 0 && c.Strays.LastArrival > c.Advanced }

// votes tells whether c has a say in the stream's time.
func (c *channel) votes() bool { return c.Strays.len() > 0 || c.Advanced > 0 && !c.Absent }

func (a *Aligner) isStray(c *channel, b block) bool {
	return a.Heard && (b.Start > a.Lead+a.patience || c.endOf(b) < a.oldest())
}

// oldest returns the earliest time that belongs to the timeline.
func (a *Aligner) oldest() int64 {
	if a.Started {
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

func (a *Aligner) dropAll(q *Queue) {
	for q.len() > 0 {
		a.drop(q.remove(0), &a.Drops.Time)
	}
}

// weighStrays takes in the strays that the stream has caught up with, follows
// those that have won, and bounds the rest.
func (a *Aligner) weighStrays() {
	if a.Leaving {
		return
	}
	a.adoptStrays()
	some, majority := false, 0
	for i := range a.Channels {
		switch c := &a.Channels[i]; {
		case c.left():
			majority++
		case c.votes():
			majority--
		}
	}
	for i := range a.Channels {
		if c := &a.Channels[i]; c.Strays.len() > 0 {
			c.Strays.Wrong = c.Strays.Wrong || majority <= 0 && a.keepsPace(c)
			a.pruneStrays(c)
			some = true
		}
	}
	if some && !a.followEarlier() {
		a.followLater()
	}
}

// keepsPace tells whether c's strays have run beside the stream, as those of a
// wrong clock do. A backlog gains on it.
func (a *Aligner) keepsPace(c *channel) bool {
	s := &c.Strays
	moved := a.Lead - s.LeadThen
	gained := s.last().Start - s.Began - moved
	return s.len() > 1 && a.wall.elapsed >= c.fillingUntil && a.lasts(moved) && max(gained, -gained) <= a.patience/4+c.BlockSpan
}

func (a *Aligner) pruneStrays(c *channel) {
	s := &c.Strays
	if !c.left() && (s.Wrong || a.wall.elapsed-s.heardAt > maxStall) {
		a.dropAll(&s.Queue)
		s.Wrong = false
	}
	for s.len() > 0 && !a.Results.allow(c.endOf(s.first()), a.wall.now) {
		a.dropPast(c, s.remove(0))
	}
	for s.len() > 2 && (s.Wrong && s.span() > 2*maxPatience || s.Cost > a.budget+a.budget/8) {
		a.drop(s.remove(0), &a.Drops.Time)
	}
}

func (a *Aligner) adoptStrays() {
	for i := range a.Channels {
		c := &a.Channels[i]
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
	return c.left() && (s.len() > 1 && a.lasts(s.span()) || a.flushing || a.wall.idle || a.Full())
}

// followEarlier takes the stream back if most channels want that. Such strays
// are only kept if they lie after all results, or those are in the future.
func (a *Aligner) followEarlier() bool {
	target, votes, steady := int64(math.MaxInt64), 0, false
	for i := range a.Channels {
		switch c := &a.Channels[i]; {
		case c.left() && c.Strays.first().Start < a.First:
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
	for i := range a.Channels {
		c := &a.Channels[i]
		if s := &c.Strays; c.left() && !s.Wrong && s.last().Start > a.Lead {
			if start := s.all()[len(s.before(a.Lead))].Start; start < target {
				next, target = s, start
			}
			steady = steady || a.steady(c)
		}
	}
	if !steady || a.Holding() {
		return
	}
	var gone, stayed, active int
	for i := range a.Channels {
		c := &a.Channels[i]
		switch silence := a.wall.elapsed - c.heardAt; {
		case c.left():
			gone++
		case !c.votes():
		case a.flushing:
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
	for i := range a.Channels {
		if s := &a.Channels[i].Strays; s.Wrong && len(s.before(t+maxLag)) > len(s.before(t-maxLag)) {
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
	if a.Started || t > a.First && !farOff {
		return
	}
	// What came first was not the start of the stream, but a later part of it or a wrong time.
	for i := range a.Channels {
		for c := &a.Channels[i]; c.Pending.len() > 0 && !farOff; {
			c.Strays.insert(c.Pending.remove(0))
		}
	}
	a.restart()
}

func (a *Aligner) restart() {
	if a.Started {
		a.Restarts++
	}
	for i := range a.Channels {
		c := &a.Channels[i]
		a.dropAll(&c.Pending)
		*c = channel{sensor: c.sensor}
		c.Latest = min(c.Latest, a.Target)
	}
	a.Timeline = Timeline{Heard: true, First: a.Target, Lead: a.Target, Resumed: a.Target}
	a.Results.rewind(a.Target, a.wall.now)
	a.wall.forgetLead()
	a.takeUpStrays()
}

// takeUpStrays adopts what it can after the stream has moved, and watches the rest afresh.
func (a *Aligner) takeUpStrays() {
	a.adoptStrays()
	for i := range a.Channels {
		if s := &a.Channels[i].Strays; s.len() > 0 {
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

// wrongClock tells whether c keeps another time than the stream. A backlog is
// late too, but it goes on from where the channel stopped.
func (a *Aligner) wrongClock(c *channel) bool {
	late := c.LateRun
	return c.Strays.Wrong || a.lasts(late.Span) && (c.Advanced == 0 || late.Began < c.Latest-a.patience || late.Behind > maxBacklog)
}
