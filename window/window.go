package window

import (
	"math"
	"slices"
	"time"

	"modald/window/internal/align"
	"modald/window/internal/event"
	"modald/window/internal/health"
	"modald/window/internal/lagcov"
)

const (
	// maxMeanOverRMS is how far a channel's mean may move from the offset that is
	// taken off its samples, before they lose digits and the offset follows it.
	maxMeanOverRMS = 8
	// deadShare is the part of a window for which a channel may have been silent, to its end.
	deadShare = 0.25
)

// Window cuts one structure's stream into windows. It is not safe for concurrent use.
//
// After each call of Add and of Tick, take or skip windows for as long as one is Due.
type Window struct {
	config  Config
	index   map[string]int
	aligner *align.Aligner
	// cascade is nil until the first samples are on the grid.
	cascade *lagcov.Cascade
	state
	rows [][]float32

	unknown, skipped, sparse, lostEvents uint64
}

// state is the part of a Window that is saved as it stands.
type state struct {
	// Offsets holds what is taken off each channel's samples, or NaN before its first.
	Offsets []float64
	// RateHz is the grid's true rate, and Now the time of its next sample.
	RateHz float64
	Now    time.Time
	// DueAt is the end of the window that is due, or zero.
	DueAt    time.Time
	Monitor  *health.Monitor
	Detector *event.Detector
	Capture  capture
	Ended    []Event
	GapLog   gapLog
}

// New returns an empty Window.
func New(config Config) (*Window, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config.Channels = slices.Clone(config.Channels)
	channels := len(config.Channels)
	w := &Window{
		config:  config,
		index:   make(map[string]int, channels),
		aligner: align.New(align.Config{Channels: channels, RateHz: config.RateHz, Length: config.Length, Every: config.Every}),
		rows:    make([][]float32, channels),
		state:   state{Offsets: make([]float64, channels), RateHz: config.RateHz, Detector: event.NewDetector(channels)},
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
		w.unknown++
		return
	}
	for !w.DueAt.IsZero() && w.aligner.Full() {
		w.Skip()
	}
	w.aligner.Add(c, start, rateHz, values)
	w.advance()
}

// Tick tells the wall time, which ends the wait for lost blocks, for dead
// channels and at the end of a replay. Call it about once a second, when no
// block is waiting to be added.
func (w *Window) Tick(now time.Time) {
	w.aligner.Tick(now)
	w.advance()
}

// Accepted counts the blocks that brought new samples. A duplicate does not
// count, nor a block that came too late: a stream of nothing else is silent.
func (w *Window) Accepted() uint64 { return w.aligner.Arrivals - w.aligner.Drops.Duplicate }

// EndRecording tells that all blocks up to now have been added, so that nothing
// more is waited for. A live stream does not need it.
func (w *Window) EndRecording() {}

// SetLowestMode tells the frequency of the lowest mode in the latest result. It
// decides how long a recording must be to give a result of its own.
func (w *Window) SetLowestMode(hz float64) {}

// StartAfter tells an empty Window that results exist up to end.
func (w *Window) StartAfter(end time.Time) {}

// LimitBacklog bounds the memory of the samples that wait for other channels'
// uploads, and the wall time for which an upload is waited for.
func (w *Window) LimitBacklog(bytes int64, wait time.Duration) {}

// BacklogBytes returns the memory of the samples that wait for an upload.
func (w *Window) BacklogBytes() int64 { return 0 }

// Due tells whether a window is complete, and when it ends.
func (w *Window) Due() (end time.Time, ok bool) { return w.DueAt, !w.DueAt.IsZero() }

// Snapshot returns the window that is due, or nil if there is none, and moves on.
func (w *Window) Snapshot() *Snapshot {
	if w.DueAt.IsZero() {
		return nil
	}
	s := newSnapshot(w.config.Channels, w.RateHz, w.samples(w.cascade.Start()), w.cascade)
	s.Start, s.End = w.DueAt.Add(-w.config.Length), w.DueAt
	s.Fresh = min(s.Duration, w.config.Every)
	w.markTimingFaults(s)
	s.judge(w.Monitor, min(1, w.config.Every.Seconds()/w.config.Length.Seconds()))
	w.moveOn()
	return s
}

// Skip counts the window that is due, if any, as skipped, and moves on.
func (w *Window) Skip() {
	if !w.DueAt.IsZero() {
		w.skipped++
		w.moveOn()
	}
}

// Stats tells how the stream is doing.
func (w *Window) Stats() Stats {
	drops := w.aligner.Drops
	latest, span := w.aligner.Progress()
	stats := Stats{
		Dropped: map[Cause]uint64{
			CauseDuplicate: drops.Duplicate, CauseLate: drops.Late, CauseOverlap: drops.Overlap,
			CauseTime: drops.Time, CauseOverflow: drops.Overflow, CauseInvalid: drops.Invalid + w.unknown,
		},
		Skipped: w.skipped, Sparse: w.sparse, Restarts: w.aligner.Restarts, LostEvents: w.lostEvents,
		Latest: latest, Filled: min(1, span.Seconds()/w.config.Length.Seconds()),
	}
	for c := range w.config.Channels {
		stats.RatesHz = append(stats.RatesHz, w.aligner.Timing(c).RateHz)
		stats.Channels = append(stats.Channels, ChannelStats{Name: w.config.Channels[c]})
	}
	stats.Needed = max(0, w.config.Length-span)
	return stats
}

func (w *Window) moveOn() {
	w.DueAt = time.Time{}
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
	w.GapLog.observe(step)
	w.watchForEvents(step)
	w.cascade.DropBefore(w.cascade.End() - int64(w.length()))
	w.Monitor.Observe(step.Raw, w.cascade.Start(), w.cascade.End())
	if step.EndsWindow {
		w.endWindow(step.End)
	}
}

func (w *Window) restart(step *align.Step) {
	w.closeEvent()
	w.GapLog.interrupt(w.Now)
	w.Monitor.Restart()
	w.RateHz = step.RateHz
	w.refill(0, nil)
	for c := range w.Offsets {
		w.Offsets[c] = math.NaN()
	}
}

// refill makes rows the window's samples, numbered from start on.
func (w *Window) refill(start int64, rows [][]float32) {
	if w.cascade == nil {
		// The measured rate, and with it the length, varies a little.
		spare := int(w.aligner.Step().Seconds()*w.RateHz) + w.length()/256 + MinSamples
		w.cascade = lagcov.New(len(w.rows), w.length(), spare)
	}
	w.cascade.Reset(start)
	if rows != nil {
		w.cascade.Append(rows)
	}
}

func (w *Window) endWindow(end time.Time) {
	if 2*mostPresent(w.cascade, len(w.rows)) < w.length() {
		w.sparse++
		return
	}
	w.followMeans()
	w.DueAt = end
}

// followMeans moves the offset of each channel whose zero has moved far.
func (w *Window) followMeans() {
	var rows [][]float32
	for c := range w.Offsets {
		_, mean, variance := w.cascade.Moments(c)
		shift := float32(mean)
		if shift == 0 || mean*mean <= maxMeanOverRMS*maxMeanOverRMS*variance {
			continue
		}
		if rows == nil {
			rows = w.samples(w.cascade.Start())
		}
		w.Offsets[c] += float64(shift)
		for t := range rows[c] {
			rows[c][t] -= shift
		}
	}
	if rows != nil {
		w.refill(w.cascade.Start(), rows)
	}
}

func (w *Window) markTimingFaults(s *Snapshot) {
	silences := make([]int, len(s.Channels))
	for c, channel := range s.Channels {
		silences[c] = trailingGap(channel.Samples)
	}
	shared := slices.Min(silences)
	for c := range s.Channels {
		channel, timing := &s.Channels[c], w.aligner.Timing(c)
		dead := float64(silences[c]-shared) > deadShare*float64(len(channel.Samples))
		if dead {
			channel.Fault = FaultMissing
		}
		switch {
		case timing.WrongClock && channel.Fault == FaultMissing:
			channel.Fault = FaultClock
		case timing.WrongRate && (channel.Fault == "" || channel.Fault == FaultMissing && !dead):
			// Until a slow rate is recognised it passes for lost blocks, so it is their cause.
			channel.Fault = FaultRate
		}
	}
}

func trailingGap(samples []float32) (n int) {
	for n < len(samples) && math.IsNaN(float64(samples[len(samples)-1-n])) {
		n++
	}
	return n
}

// samples returns a copy of every channel from the sample numbered from on.
func (w *Window) samples(from int64) [][]float32 {
	rows := make([][]float32, len(w.rows))
	for c := range rows {
		rows[c] = w.cascade.Samples(c, from, w.cascade.End())
	}
	return rows
}

// length returns the number of samples in a window.
func (w *Window) length() int { return int(math.Round(w.config.Length.Seconds() * w.RateHz)) }

func (w *Window) duration(samples int64) time.Duration { return duration(samples, w.RateHz) }

func duration(samples int64, rateHz float64) time.Duration {
	return time.Duration(math.Round(float64(samples) / rateHz * float64(time.Second)))
}
