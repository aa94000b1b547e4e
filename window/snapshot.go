package window

import "time"

// Snapshot is one window, frozen. Nothing changes it once it is made, so it
// may be handed to another goroutine.
type Snapshot struct {
	// Start and End bound the window. Pooled recordings may lie hours apart.
	Start, End time.Time
	// Duration is how much data the window holds, without the pauses between
	// recordings, and Fresh how much of it no earlier snapshot held.
	Duration, Fresh time.Duration
	// Recordings is empty for a sliding window. Otherwise it tells where each
	// recording lies in the samples. Missing samples keep them apart.
	Recordings []Recording
	// RateHz is the true rate of Samples, which may differ from the nominal one.
	RateHz float64
	// Channels holds every configured channel, faulty ones included.
	Channels []Channel
	// Covariances holds the lagged covariances at RateHz, then at a quarter of
	// that, a sixteenth and so on, so that low modes are resolved with few lags.
	// It may be empty after Window.SpareCovariances.
	Covariances []Covariances
}

// Recording is an unbroken stretch of a Snapshot's samples.
type Recording struct {
	Start time.Time
	// From and To are indices of Channel.Samples; To is exclusive.
	From, To int
}

// Channel is one sensor's part of a Snapshot.
type Channel struct {
	Name string
	// Samples lie on the grid that all channels share, less a constant offset.
	// A missing sample is NaN.
	Samples []float32
	// Mean is taken with the offset, in the channel's own unit: gravity, for a sensor that measures it.
	Mean float64
	// RMS is taken about the mean, in the channel's own unit.
	RMS float64
	// Peak is the largest departure from the mean. An isolated wild sample does not count.
	Peak         float64
	MissingRatio float64
	// OutOfStep tells that the channel's clock slips against the others', and
	// that this window is not corrected for it. Its frequencies hold, but not its shapes.
	OutOfStep bool
	// Fault is empty for a sound channel. Identification leaves the others out.
	Fault Fault
}

// Fault names what is wrong with a channel.
type Fault string

// Covariances holds the symmetric part of the lagged covariances at one rate:
// R_ij(k) = (cov(x_i[t], x_j[t+k]) + cov(x_j[t], x_i[t+k])) / 2.
type Covariances struct {
	RateHz float64
	// Pairs[i][j], for j <= i, holds R_ij(k) for the lags k = 0, 1, 2, ...
	Pairs [][][]float64
}
