// Package sensing holds what files and streams have in common: how to tell, from names, times
// and samples, what a sensor really measured.
//
//   - WhyNotVibration picks out gyroscopes, counters and flags.
//   - Turns.SourceKeys finds the id that tells the devices of one stream apart.
//   - Steps and Interleaved tell a row of channels from a block of one channel.
//   - Polling and Thinner undo the repeats of a sensor that is read faster than it updates.
//   - Rate measures a sample rate from stamps that are shared, jittered or lost.
//   - TestJoins tells a pause from a slow clock.
package sensing
