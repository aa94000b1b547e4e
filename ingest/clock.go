package ingest

import (
	"math"
	"slices"
	"time"

	"modald/internal/base/input/timing"
)

const (
	// settleTime is how long samples are held back to see when they really arrive.
	settleTime     = 10 * time.Second
	maxHeldSamples = 1 << 20
	// The rate is fitted to one arrival a second, over ten minutes.
	markInterval = time.Second
	maxMarks     = 600
	// A stream faster than this times its nominal rate is a replay or a backlog.
	// One slower than the nominal by slowestRatio is a trickle, not a rate.
	fastestRatio = 1.1
	slowestRatio = 10
	// minSlack is the lateness, in seconds, that is put down to the network.
	minSlack = 0.25
	// slewTime is the time, in seconds, over which a smaller offset is worked off.
	slewTime = 300
)

// steadyClock times the samples of a channel whose messages carry no time.
//
// Sample n is taken at t0 + n·period. The network only ever delays, so the line
// lies along the lower envelope of the arrival times, and its slope is the true
// period. When messages turn late they are held for a while: if a burst makes up
// for it they were only delayed, and if none does, a gap is left.
type steadyClock struct {
	emit func(start time.Time, values []float64)
	// origin lets a structure's channels start a replay together.
	origin *time.Time
	// ahead is set while samples come faster than real time.
	ahead bool

	epoch           time.Time
	nominal, period float64
	fitted          float64 // the seconds of arrivals that period rests on
	slew            float64
	running         bool
	next            float64 // the time of the next sample to be emitted

	// The marks are arrivals, in seconds after epoch, with the count of samples by then.
	count    float64
	marks    []timing.Mark
	lastMark float64 // when the newest mark was begun
	lastFit  float64

	held      []float64
	heldMarks []timing.Mark
}

func newSteadyClock(rateHz float64, origin *time.Time, emit func(time.Time, []float64)) *steadyClock {
	return &steadyClock{emit: emit, origin: origin, nominal: 1 / rateHz, period: 1 / rateHz}
}

func (c *steadyClock) add(arrival time.Time, values []float64) {
	if c.epoch.IsZero() {
		c.epoch = arrival.Round(0) // follow the wall clock when it is set
	}
	c.count += float64(len(values))
	m := timing.Mark{Samples: c.count, Seconds: arrival.Sub(c.epoch).Seconds()}
	slack := max(minSlack, float64(len(values))*c.period/2)
	if c.running && m.Seconds-c.next-float64(len(c.held)+len(values))*c.period < slack {
		c.release(values)
		c.steer(m, slack)
		return
	}
	c.held, c.heldMarks = append(c.held, values...), append(c.heldMarks, m)
	waited := m.Seconds - c.heldMarks[0].Seconds
	if !c.running && float64(len(c.held))*c.nominal > waited*fastestRatio+2*settleTime.Seconds() {
		c.startReplay()
	} else if len(c.held) > maxHeldSamples {
		c.settle()
	} else {
		c.flush(arrival)
	}
}

// flush releases what has been held for settleTime. A stray message or two start no clock.
func (c *steadyClock) flush(now time.Time) {
	if len(c.heldMarks) == 0 || !c.running && len(c.heldMarks) < 3 {
		return
	}
	if math.Abs(now.Sub(c.epoch).Seconds()-c.heldMarks[0].Seconds) >= settleTime.Seconds() {
		c.settle()
	}
}

// startReplay starts by count alone, since arrival times say nothing.
func (c *steadyClock) startReplay() {
	if c.origin.Sub(c.epoch).Abs() > settleTime {
		*c.origin = c.epoch
	}
	c.next, c.running, c.ahead = c.origin.Sub(c.epoch).Seconds(), true, true
	c.release(nil)
}

// settle starts the clock afresh from the arrivals of the held samples.
func (c *steadyClock) settle() {
	c.fit(c.heldMarks)
	least := timing.LeastDelayed(c.heldMarks, c.period)
	c.next = least.Seconds - (least.Samples-c.count+float64(len(c.held)))*c.period
	c.running, c.slew, c.marks = true, 0, nil
	for _, m := range c.heldMarks {
		c.remember(m)
	}
	c.release(nil)
}

// release emits the held samples, about a second's worth at a time, and then values.
func (c *steadyClock) release(values []float64) {
	blocks := slices.Collect(slices.Chunk(c.held, int(min(max(1/c.nominal, 1), maxHeldSamples))))
	if len(values) > 0 {
		blocks = append(blocks, values)
	}
	c.held, c.heldMarks = nil, nil
	for _, block := range blocks {
		whole, fraction := math.Modf(c.next)
		c.emit(time.Unix(c.epoch.Unix()+int64(whole), int64(c.epoch.Nanosecond())+int64(math.Round(fraction*1e9))).UTC(), block)
		c.next += float64(len(block)) * c.period * (1 + c.slew)
	}
}

// remember keeps the least delayed mark of each markInterval.
func (c *steadyClock) remember(m timing.Mark) {
	if last := len(c.marks) - 1; last >= 0 && math.Abs(m.Seconds-c.lastMark) < markInterval.Seconds() {
		c.marks[last] = timing.LeastDelayed([]timing.Mark{c.marks[last], m}, c.period)
		return
	}
	if len(c.marks) == maxMarks {
		c.marks = slices.Delete(c.marks, 0, 1)
	}
	c.marks, c.lastMark = append(c.marks, m), m.Seconds
}

// steer now and then refits the rate, and pulls the clock towards the arrivals.
func (c *steadyClock) steer(m timing.Mark, slack float64) {
	if m.Seconds < c.lastMark-slack { // the wall clock was set back
		c.marks = nil
	}
	c.remember(m)
	if math.Abs(m.Seconds-c.lastFit) < settleTime.Seconds() {
		return
	}
	c.lastFit, c.slew = m.Seconds, 0
	if !c.fit(c.marks) {
		return
	}
	least := timing.LeastDelayed(c.marks[len(c.marks)*2/3:], c.period)
	if offset := least.Seconds + (c.count-least.Samples)*c.period - c.next; offset < -slack {
		c.next += offset
	} else {
		c.slew = min(offset, slack) / slewTime
	}
}

// fit takes the period from the marks, and reports whether they are those of a live stream.
func (c *steadyClock) fit(marks []timing.Mark) bool {
	span := marks[len(marks)-1].Seconds - marks[0].Seconds
	if len(marks) < 3 || span < settleTime.Seconds()/2 {
		return false
	}
	before := c.period
	c.period = timing.ArrivalPeriod(marks, c.period)
	c.ahead = c.period < c.nominal/fastestRatio
	live := !c.ahead && c.period < c.nominal*slowestRatio
	// A short fit replaces a longer one only if the rate has plainly changed.
	if live && (span >= c.fitted || math.Abs(c.period/before-1) > 0.01) {
		c.fitted = min(span, maxMarks*markInterval.Seconds()/2)
	} else {
		c.period = before
	}
	return live
}
