package align

import "time"

// Add takes a block whose first sample was taken at start. rateHz is the rate
// that the block states, or 0.
func (a *Aligner) Add(channel int, start time.Time, rateHz float64, values []float64) {
	if rateHz == 0 {
		rateHz = a.rateHz
	}
	switch unix := float64(start.Unix()); {
	case len(values) == 0 || !(rateHz >= a.rateHz/maxRateRatio && rateHz <= a.rateHz*maxRateRatio):
		a.Drops.Invalid++
	case unix < minUnixSeconds || unix+maxRateRatio*float64(len(values))/a.rateHz > maxUnixSeconds:
		a.Drops.Time++
	case a.queued() > a.budget+a.budget/4:
		a.Drops.Overflow++
	default:
		a.Arrivals++
		a.admit(a.Channels[channel], block{Start: start.UnixNano(), RateHz: rateHz, Arrival: a.Arrivals, Values: a.spare.copyOf(values)})
	}
}

// admit queues a block, sets it aside or drops it. One that is a little late is
// still queued, since it shows how far its channel lags.
func (a *Aligner) admit(c *channel, b block) {
	sameStamp := c.Seen.Count > 0 && b.Start == c.Seen.Previous
	if c.Seen.repeats(b) {
		a.drop(b, &a.Drops.Duplicate)
		return
	}
	b.Start = c.Slip.correct(b)
	end, stray := c.endOf(b), a.isStray(c, b)
	// past: a result has been made of its time. late: a step has. fresh: it brings samples that can be used.
	past := !a.resultsAllow(end)
	late := past || a.hasGrid() && !stray && end <= a.Done
	fresh := !late && !sameStamp && (stray && !c.Strays.Wrong || !stray && (!c.Placed || end > c.Reach))
	c.Absent = false
	a.noteUpload(c, b, fresh)
	switch {
	case fresh:
		a.Accepted++
		a.wall.hear(c.BlockSpan > 0 && max(b.Start-c.Latest, c.Latest-b.Start) < a.patience)
		if c.LateRun = (lateRun{}); a.request == closeRecording {
			a.request = goOn
		}
	case late && a.hasGrid():
		c.LateRun.add(b.Start, end, a.Done)
	case late:
		c.LateRun.add(b.Start, end, a.Floor)
	}
	switch {
	case past && (stray || !a.hasGrid()):
		a.dropPast(c, b)
	case stray:
		a.keepStray(c, b)
	default:
		if c.Advanced == 0 || end > c.Latest {
			c.Advanced = b.Arrival
		}
		a.enqueue(c, b)
	}
}

func (a *Aligner) enqueue(c *channel, b block) {
	if a.Phase == unheard {
		a.begin(b.Start)
	}
	end := c.endOf(b)
	if c.BlockSpan == 0 || end > c.Latest {
		c.Latest = end
	}
	if a.Phase == drained && end > a.Done {
		a.Phase = running
	}
	a.First, a.Lead = min(a.First, b.Start), max(a.Lead, end)
	c.BlockSpan, c.Advanced = end-b.Start, max(c.Advanced, 1)
	c.queue.insert(b)
}

func (a *Aligner) drop(b block, count *uint64) {
	*count++
	a.spare.release(b.Values)
}

func (a *Aligner) dropLate(c *channel, b block) {
	c.lateBlocks++
	a.drop(b, &a.Drops.Late)
}

// dropPast drops a block from before the last result.
func (a *Aligner) dropPast(c *channel, b block) {
	if a.Floor-b.Start > maxBacklog {
		a.drop(b, &a.Drops.Time)
	} else {
		a.dropLate(c, b)
	}
}
