// Package sensing holds what files and streams have in common: how to tell, from names
// and samples, what a sensor really measured.
//
//   - WhyNotVibration picks out gyroscopes, counters and flags.
//   - Turns.SourceKeys finds the id that tells the devices of one stream apart.
//   - Steps and Interleaved tell a row of channels from a block of one channel.
//   - Polling and Thinner undo the repeats of a sensor that is read faster than it updates.
//   - Fills, Unwrapper, Jumps and IsCoarse find samples that were harmed on their way.
package sensing
