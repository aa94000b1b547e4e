package window

import (
	"cmp"
	"math"
	"slices"
	"time"

	"modald/window/internal/align"
	"modald/window/internal/event"
	"modald/window/internal/health"
	"modald/window/internal/lagcov"
	"modald/window/internal/repeat"
	"modald/window/internal/slip"
)

// maxMeanOverRMS is how far a channel's mean may move from the offset that is
// taken off its samples, before they lose digits and the offset follows it.
const maxMeanOverRMS = 8

// Window cuts one structure's stream into windows. It is not safe for concurrent use.
//
// After each call of Add and of Tick, take or skip windows for as long as one is Due.
type Window struct {
	config  Config
	spare   bool // see SpareCovariances
	index   map[string]int
	aligner *align.Aligner
	// cascade is nil until the first samples are on the grid.
	cascade *lagcov.Cascade
	rows    [][]float32
	meter   *slip.Meter
	repeats []repeat.Detector
	levels  []liveLevel
	// slipRates holds how fast each channel's delay against the first grows.
	slipRates []float64

	// sliding tells that the last window had enough samples. Results have used
	// those before the one numbered used.
	sliding bool
	used    int64
	// unseen counts the samples since the last snapshot, and heard tells that there are some since the last window.
	unseen int64
	heard  bool

	pool      pool
	poolIsDue bool
	lowestHz  []float64
	rhythm    rhythm

	skipped, sparse, lostEvents uint64

	// Offsets holds what is taken off each channel's samples, or NaN before its first.
	//
	// Deprecated: It is internal state.
	Offsets []float64
	// RateHz is the grid's true rate.
	//
	// Deprecated: Use Snapshot.RateHz or Stats.RatesHz.
	RateHz float64
	// Now is the time of the grid's next sample.
	//
	// Deprecated: Use Stats.Latest.
	Now time.Time
	// DueAt is the end of the window that is due, or zero.
	//
	// Deprecated: Use Due.
	DueAt time.Time
	// Deprecated: Use Channel.Fault.
	Monitor *health.Monitor
	// Deprecated: Use Events.
	Detector *event.Detector
	// Deprecated: Use Events.
	Capture capture
	// Deprecated: Use Events.
	Ended []Event
	// Deprecated: Use Gaps.
	GapLog gapLog
}

// New returns an empty Window.
func New(config Config) (*Window, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config.Channels = slices.Clone(config.Channels)
	channels := len(config.Channels)
	w := &Window{
		config:    config,
		index:     make(map[string]int, channels),
		aligner:   align.New(channels, config.RateHz, config.Length, config.Every),
		rows:      make([][]float32, channels),
		meter:     slip.NewMeter(channels, config.RateHz),
		repeats:   make([]repeat.Detector, channels),
		levels:    make([]liveLevel, channels),
		slipRates: make([]float64, channels),
		Offsets:   make([]float64, channels),
		RateHz:    config.RateHz,
		Detector:  event.NewDetector(channels),
	}
	w.Monitor = health.NewMonitor(channels, w.length())
	for c, name := range config.Channels {
		w.index[name] = c
	}
	return w, nil
}

// Add takes a block of one channel's samples, the first of them taken at start.
// rateHz is the rate that the block states, or 0. A value that is not finite is
// a missing sample. Add keeps no reference to values.
//
// While a window is due, blocks are queued. Once some minutes of them are, the
// window is skipped.
func (w *Window) Add(channel string, start time.Time, rateHz float64, values []float64) {
	c, known := w.index[channel]
	if !known {
		w.aligner.Drops.Invalid++
		return
	}
	for !w.DueAt.IsZero() && w.aligner.Full() {
		w.Skip()
	}
	accepted := w.aligner.Accepted
	w.aligner.Add(c, start, rateHz, values)
	if w.aligner.Accepted != accepted {
		w.levels[c].add(start, values, cmp.Or(rateHz, w.config.RateHz))
	}
	w.advance()
}

// Tick tells the wall time, which ends the wait for lost blocks, for dead
// channels and for uploads, and ends a recording. Call it about once a second,
// when no block is waiting to be added.
func (w *Window) Tick(now time.Time) {
	w.aligner.Tick(now)
	// A continuous stream that stops is more likely to go on from its buffers.
	if w.aligner.Idle() && (!w.sliding || w.rhythm.at(w.Now) != Rhythm{}) {
		w.aligner.Close()
	}
	w.advance()
}

// Accepted counts the blocks that brought new samples. A duplicate does not
// count, nor a block that came too late: a stream of nothing else is silent.
func (w *Window) Accepted() uint64 { return w.aligner.Accepted }

// StartAfter tells an empty Window that results exist up to end.
func (w *Window) StartAfter(end time.Time) { w.aligner.Claim(end) }

// LimitBacklog bounds the memory of the samples that wait for other channels'
// uploads, and the wall time for which an upload is waited for. Without it they
// are 16 MB, or twelve minutes of samples up to 256 MB, and ten minutes.
func (w *Window) LimitBacklog(bytes int64, wait time.Duration) { w.aligner.LimitBacklog(bytes, wait) }

// SpareCovariances leaves Snapshot.Covariances empty but for about two windows in each Length. That is
// all that package identify reads, unless it runs the paper's method. The setting is not saved.
func (w *Window) SpareCovariances(spare bool) { w.spare = spare }

// BacklogBytes returns the memory of the samples that wait, unless they are just
// the last moments of a live stream.
func (w *Window) BacklogBytes() int64 { return w.aligner.BacklogBytes() }

// Due tells whether a window is complete, and when it ends.
func (w *Window) Due() (end time.Time, ok bool) { return w.DueAt, !w.DueAt.IsZero() }

// Snapshot returns the window that is due, or nil if there is none, and moves on.
func (w *Window) Snapshot() *Snapshot {
	if w.DueAt.IsZero() {
		return nil
	}
	defer w.moveOn()
	if w.poolIsDue {
		w.unseen = 0
		return w.pool.snapshot(w.DueAt)
	}
	covariances, spared := w.cascade.Covariances, w.spare && w.DueAt.Sub(w.DueAt.Truncate(w.config.Length/2)) >= w.config.Every
	if spared {
		covariances = w.cascade.Autocovariances // The sensors' health needs no more.
	}
	s := newSnapshot(w.config.Channels, w.RateHz, w.samples(w.cascade.Start()), w.Offsets, covariances())
	if w.followMeans(s.Channels) {
		s = newSnapshot(w.config.Channels, w.RateHz, w.samples(w.cascade.Start()), w.Offsets, covariances())
	}
	s.Start, s.End = w.DueAt.Add(-w.config.Length), w.DueAt
	s.Fresh, w.unseen = min(s.Duration, w.duration(min(w.unseen, int64(w.length())))), 0
	w.markFaults(s, w.cascade.Start(), min(1, w.config.Every.Seconds()/w.config.Length.Seconds()))
	for c := range s.Channels {
		s.Channels[c].OutOfStep = w.meter.OutOfStep(c, unixSeconds(s.Start), unixSeconds(s.End))
	}
	if spared {
		s.Covariances = nil
	}
	return s
}

// Skip counts the window that is due, if any, as skipped, and moves on.
func (w *Window) Skip() {
	if !w.DueAt.IsZero() {
		w.skipped++
		w.moveOn()
	}
}

func (w *Window) moveOn() {
	w.DueAt, w.pool, w.poolIsDue = time.Time{}, nil, false
	w.advance()
}

// advance takes steps until a window is due or the aligner must wait.
func (w *Window) advance() {
	for w.DueAt.IsZero() {
		step := w.aligner.Next()
		if step == nil {
			if w.aligner.Quiet() {
				w.closeEvent()
			}
			return
		}
		w.take(step)
	}
}

func (w *Window) take(step *align.Step) {
	if step.Restart {
		w.restart(step)
	}
	w.RateHz = step.RateHz
	w.Now = step.Start.Add(w.duration(int64(len(step.Rows[0]))))
	for c, values := range step.Rows {
		if math.IsNaN(w.Offsets[c]) {
			w.Offsets[c] = typical(values)
		}
		w.rows[c] = narrow(w.rows[c], values, w.Offsets[c])
	}
	w.cascade.Append(w.rows)
	w.watchForGaps(step)
	w.watchForEvents(step)
	w.cascade.DropBefore(w.cascade.End() - int64(w.length()))
	w.Monitor.Observe(step.Raw, w.cascade.Start(), w.cascade.End())
	for c, raw := range step.Raw {
		if w.repeats[c].Observe(raw, w.cascade.Start(), w.cascade.End(), w.length()); step.Last {
			w.repeats[c].EndChunk(w.cascade.End())
		}
	}
	if step.EndsWindow {
		w.endWindow(step.End, step.Last)
	}
	if step.Last && w.DueAt.IsZero() {
		w.collectStretches(true)
	}
	w.followClocks(step)
}

func (w *Window) restart(step *align.Step) {
	w.closeEvent()
	w.GapLog.interrupt(w.Now)
	w.Monitor.Restart()
	w.RateHz = step.RateHz
	w.refill(0, nil)
	w.sliding, w.used = false, 0
	for c := range w.Offsets {
		w.repeats[c].Restart()
		w.Offsets[c] = math.NaN()
	}
}

// refill makes rows the window's samples, numbered from start on.
func (w *Window) refill(start int64, rows [][]float32) {
	if w.cascade == nil {
		// The measured rate, and with it the length, varies a little.
		w.cascade = lagcov.New(len(w.rows), w.length(), int(w.aligner.Step().Seconds()*w.RateHz)+MinSamples)
	}
	w.cascade.Reset(start)
	w.cascade.Append(rows)
}

func (w *Window) endWindow(end time.Time, last bool) {
	switch full := 2*mostPresent(w.cascade.Rows()) >= w.length(); {
	case !full:
		w.sparse++
		w.collectStretches(last)
		w.sliding = false
	case !w.heard:
		// In an outage, the window only loses samples.
	case !w.aligner.Claim(end):
		w.skipped++
	default:
		w.DueAt, w.sliding, w.used, w.heard = end, true, w.cascade.End(), false
	}
}

// followMeans moves the offset of each channel whose zero has moved far, and tells whether there was one.
func (w *Window) followMeans(channels []Channel) (moved bool) {
	for c, row := range w.cascade.Rows() {
		if mean := channels[c].Mean - w.Offsets[c]; math.Abs(mean) > maxMeanOverRMS*channels[c].RMS {
			w.Offsets[c], moved = w.Offsets[c]+float64(float32(mean)), true
			subtract(row, float32(mean))
		}
	}
	if moved {
		w.refill(w.cascade.Start(), w.samples(w.cascade.Start()))
	}
	return moved
}

func subtract(row []float32, level float32) {
	for t := range row {
		row[t] -= level
	}
}

// samples returns a copy of every channel from the sample numbered from on.
func (w *Window) samples(from int64) (rows [][]float32) {
	for _, row := range w.cascade.Rows() {
		rows = append(rows, slices.Clone(row[from-w.cascade.Start():]))
	}
	return rows
}

// length returns the number of samples in a window.
func (w *Window) length() int { return int(math.Round(w.config.Length.Seconds() * w.RateHz)) }

func (w *Window) duration(samples int64) time.Duration { return duration(samples, w.RateHz) }

func duration(samples int64, rateHz float64) time.Duration {
	return time.Duration(math.Round(float64(samples) / rateHz * float64(time.Second)))
}
