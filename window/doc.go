// Package window turns timed blocks of samples into snapshots: the samples of a
// window on one grid, their lagged covariances, and each channel's health.
//
// # Time
//
// Everything runs on the samples' own time. Windows end on multiples of
// Config.Every since the Unix epoch, the first once a whole window has arrived.
// A window is due when every channel has reached its end, so the results do not
// depend on the speed of a replay or on how the channels take turns.
//
// Samples are numbered by counting, and a clock fitted to the timestamps gives
// the true rate and each channel's phase. Jitter therefore moves no sample.
// Channels in step with one another keep their samples exactly; the others are
// interpolated, flat to 0.45 of the rate. The signals themselves show what
// timestamps cannot: a pause between blocks, and clocks that slip apart.
// Values that stand for a failed reading become missing samples.
//
// # Recordings
//
// The end of a recording closes a window. One that holds enough cycles of the
// lowest mode is a snapshot of its own. Shorter ones are pooled until they are
// enough, with missing samples between them.
//
// # What a network does to a stream
//
//   - A duplicate is dropped, and blocks out of order are put in order.
//   - A missing block is waited for until the stream is 40 s past it, or one
//     window if that is shorter. It then stays a gap: NaN in the samples, and left
//     out of the covariances' sums and counts. A dead channel is waited for once.
//   - After a silence, nodes may upload their buffers one after another and in
//     any order, within the bounds of Window.LimitBacklog.
//   - A block far from the stream's time is set aside. If such blocks run steadily
//     on most channels, the stream follows them. Otherwise they are dropped.
//   - Each snapshot ends later than the last, and blocks from before it are late.
//     Only from over a day in the wall clock's future does a stream come back,
//     and even then no time gets a second snapshot.
//
// The package reads no clock. Window.Tick tells it the wall time.
package window
