package saved

import "time"

// The types in this file are the same in versions 1 and 2.

// Config is the stream that the window was saved for.
type Config struct {
	Channels      []string
	RateHz        float64
	Length, Every time.Duration
}

// Block is samples that wait.
type Block struct {
	Start   int64
	RateHz  float64
	Arrival uint64
	Values  []float64
}

// Seen holds the fingerprints of a channel's latest blocks.
type Seen struct {
	Prints           []uint64
	Count            uint64
	Newest, Previous int64
	Coarse           bool
}

// Run is a stretch of a channel's samples that one clock numbers.
type Run struct {
	Running                   bool
	StatedHz                  float64
	Clock                     Clock
	Surveyed, Next, LastStart int64
	LastSize                  int
	Tape                      Tape
	Mapping                   Mapping
}

// Clock is fitted to a channel's timestamps.
type Clock struct {
	Epoch             int64
	Fast, Slow        Line
	Jitter, BlockSize float64
	Stamps            int
	Lattice           bool
}

// Line is a fit of time to the number of a sample.
type Line struct{ Weight, MeanN, MeanT, Snn, Snt, Prior float64 }

// Tape holds the samples that are numbered, and not yet on the grid.
type Tape struct {
	Start  int64
	Values []float64
}

// Mapping relates the grid to a channel's samples.
type Mapping struct {
	Mapped          bool
	Position, Ratio float64
	Locked          bool
}

// Grid is the clock of the shared samples.
type Grid struct {
	Fix    Fix
	Epoch  int64
	RateHz float64
	Leader int
}

// Fix is a clock's reading.
type Fix struct{ Time, TimeSD, Period, PeriodSD float64 }

// Health is a channel's usual level. Was is 0 to 3 for sound, flat, clipped and noisy.
type Health struct {
	Usual, Learnt float64
	Was           int
	Rails         Rails
}

// Rails counts the samples at the end of a sensor's range.
type Rails struct {
	ChunkSize int
	Chunk     []float64
	Counts    []RailCount
}

// RailCount is the count of one chunk.
type RailCount struct {
	End    int64
	Pinned int
}

// Detector holds what is ordinary for the structure, and the event in progress.
type Detector struct {
	Channels []Swings
	Open     *Episode
	Stirring bool
}

// Swings is what is ordinary for one channel.
type Swings struct {
	Typical, Frames float64
	Recurring       Peaks
	Idle            int
	Swing, Peak     float64
}

// Peaks holds the largest swings of the last week.
type Peaks struct {
	Level                   float64
	Maxima                  []float64
	Current, Elapsed, Width float64
}

// Episode is the event in progress.
type Episode struct {
	From, To int64
	Felt     []bool
	Frames   int
}

// Capture holds its samples.
type Capture struct {
	First   int64
	Start   time.Time
	Samples [][]float64
}

// Event has ended, and is yet to be collected.
type Event struct {
	Start, End   time.Time
	Channels     []string
	Peak         float64
	PeakChannel  string
	Ratio        float64
	Samples      [][]float64
	SamplesStart time.Time
	RateHz       float64
}

// Gaps holds the start of the gap in progress, and those yet to be collected.
type Gaps struct {
	Since time.Time
	Ended []Gap
}

// Gap is a time without samples.
type Gap struct{ Start, End time.Time }
