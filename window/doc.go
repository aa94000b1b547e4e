// Package window turns timed blocks of samples into snapshots: the samples of a
// sliding window on one grid, their lagged covariances, and each channel's health.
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
// interpolated, flat to 0.45 of the rate.
//
// # What a network does to a stream
//
//   - A duplicate is dropped, and blocks out of order are put in order.
//   - A missing block is waited for until the stream is 40 s past it, or one
//     window if that is shorter. It then stays a gap: NaN in the samples, and left
//     out of the covariances' sums and counts. A dead channel is waited for once.
//   - A window in which every channel lacks over half its samples is left out.
//   - A block far from the stream's time is set aside. If such blocks run steadily
//     on most channels, the stream follows them, and after a jump of more than a
//     window it starts afresh. Otherwise they are dropped.
//   - After a small step back of the clock, blocks are dropped until it has caught up.
//
// The package reads no clock. Window.Tick tells it the wall time, which it uses
// only to stop waiting.
package window
