package window

import "time"

// Event is a shaking far above what the structure ordinarily sees, such as an
// earthquake or an impact.
type Event struct {
	// Start and End bound the strong motion.
	Start, End time.Time
	// Channels names the channels that felt it.
	Channels []string
	// Peak is the largest departure from the mean on PeakChannel, in that channel's unit.
	Peak        float64
	PeakChannel string
	// Ratio is Peak over that channel's RMS just before.
	Ratio float64
	// Samples holds every configured channel from some time before Start to
	// some time after End, in the channels' own units. A missing sample is NaN.
	Samples      [][]float64
	SamplesStart time.Time
	RateHz       float64
}

// Gap is a stretch of time for which no channel has samples.
type Gap struct{ Start, End time.Time }

// Cause says why samples were dropped. It is fit for a metric's label.
type Cause string

// The causes for which a block, or a part of one, is dropped.
const (
	// CauseDuplicate is a block that had arrived before.
	CauseDuplicate Cause = "duplicate"
	// CauseLate is a block for a time that was no longer being waited for.
	CauseLate Cause = "late"
	// CauseOverlap is a block whose start was cut off, since earlier blocks cover it.
	CauseOverlap Cause = "overlap"
	// CauseTime is a block stamped far from the time that the stream keeps.
	CauseTime Cause = "wrong_time"
	// CauseOverflow is a block for which there was no room.
	CauseOverflow Cause = "overflow"
	// CauseInvalid is an empty block, or one with an unknown channel or an impossible rate.
	CauseInvalid Cause = "invalid"
)

// Stats tells how the stream is doing. Its counts run from New.
type Stats struct {
	// Dropped counts blocks, and has an entry for every cause.
	Dropped map[Cause]uint64
	// Skipped counts the windows that were due and not taken.
	Skipped uint64
	// Sparse counts the windows left out since over half their samples were missing,
	// and the recordings that were too short to use or never made up a result.
	Sparse uint64
	// Restarts counts the times that the window began afresh, with a
	// recording, or after a long outage or a large step of the clock.
	Restarts uint64
	// LostEvents counts the events that were not collected in time.
	LostEvents uint64
	// Latest is the time that the stream has reached, or zero before any sample.
	Latest time.Time
	// Began is when the stream last began afresh, or zero before any sample.
	Began time.Time
	// Filled is the share of a first window that has arrived, from 0 to 1.
	Filled float64
	// RatesHz holds each channel's measured rate, or 0 while it is not known.
	RatesHz []float64
	// Needed is how much more data the next result needs, or 0 while windows slide.
	Needed time.Duration
	// Rhythm is zero unless the data comes in recordings.
	Rhythm Rhythm
	// Channels holds every configured channel.
	Channels []ChannelStats
}

// Rhythm is what has been learnt of a site that records now and then.
type Rhythm struct {
	// Recording is the usual length of a recording, and Interval the usual time
	// from the start of one to the start of the next.
	Recording, Interval time.Duration
	// Next is when the next recording should be complete, by the samples' time.
	// It is zero if recordings keep no schedule, as when traffic triggers them.
	Next time.Time
	// MaxSilence is how long after the latest samples a recording counts as missed.
	MaxSilence time.Duration
}

// ChannelStats tells how one channel is doing, without waiting for a window.
type ChannelStats struct {
	Name string
	// Level is the RMS about the mean of the last few seconds that arrived.
	Level float64
	// Latest is the end of the newest block, or zero before any.
	Latest time.Time
	// Late counts the blocks that came too late to be used.
	Late uint64
	// Behind is how far behind the stream the channel's blocks are stamped, while
	// all of them come too late: a backlog, or a clock that was set back.
	Behind time.Duration
	// Awaited tells that results are held back for this channel's upload.
	Awaited bool
	// SlipPPM is how much faster the channel's clock runs than most of the
	// others, as the signals show, or 0 if they show no slip.
	SlipPPM float64
	// Pauses tells that the sensor stops sampling between its blocks.
	Pauses bool
}

// Stats tells how the stream is doing.
func (w *Window) Stats() Stats {
	drops := w.aligner.Drops
	latest, span := w.aligner.Progress()
	stats := Stats{
		Dropped: map[Cause]uint64{
			CauseDuplicate: drops.Duplicate, CauseLate: drops.Late, CauseOverlap: drops.Overlap,
			CauseTime: drops.Time, CauseOverflow: drops.Overflow, CauseInvalid: drops.Invalid,
		},
		Skipped: w.skipped, Sparse: w.sparse, Restarts: w.aligner.Restarts, LostEvents: w.lostEvents,
		Latest: latest, Began: latest.Add(-span), Filled: min(1, span.Seconds()/w.config.Length.Seconds()), Rhythm: w.rhythm.at(latest),
	}
	stats.Needed = w.needed(latest, span, stats.Rhythm)
	for c, name := range w.config.Channels {
		timing := w.aligner.Timing(c)
		stats.RatesHz = append(stats.RatesHz, timing.RateHz)
		stats.Channels = append(stats.Channels, ChannelStats{
			Name: name, Level: w.levels[c].rms, Latest: w.levels[c].latest, Late: timing.Late, Behind: timing.Behind,
			Awaited: timing.Awaited, SlipPPM: w.slipPPM(c), Pauses: timing.Pauses,
		})
	}
	return stats
}

// needed returns how much more data the next result needs, for a stream that has run for span up to latest.
func (w *Window) needed(latest time.Time, span time.Duration, rhythm Rhythm) time.Duration {
	switch {
	case w.sliding:
		return 0
	case w.aligner.Drained():
		return max(0, w.enough()-w.pool.duration())
	case rhythm != Rhythm{}:
		return max(0, w.enough()-w.pool.duration()-span)
	case latest.IsZero():
		return w.config.Length
	}
	// The first window ends on a multiple of Every.
	rest := max(0, w.config.Length-span)
	every := int64(w.config.Every)
	return rest + time.Duration((every-latest.Add(rest).UnixNano()%every)%every)
}
