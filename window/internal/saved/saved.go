// Package saved is the schema of a saved window, apart from the live structs.
//
// A file is an envelope around a gob of Window, followed by each channel's
// samples as little-endian float32. Gob goes by the names of fields, so none
// here may ever be renamed or change its meaning: a change takes a new version
// and a migration. Times that are integers are Unix nanoseconds.
package saved

import "time"

// Version is that of Window.
const Version = 3

// Window leaves out the covariances, which the samples give again.
type Window struct {
	Config Config
	// Samples is the number that each channel has, from the one numbered Start on.
	Start, Samples int64
	Offsets        []float64
	RateHz         float64
	Now, DueAt     time.Time

	Sliding, Heard, PoolIsDue bool
	Used, Unseen              int64
	Pool                      []Stretch
	LowestHz                  []float64
	Rhythm                    Rhythm

	Aligner   Aligner
	Health    []Health
	Repeats   []Repeats
	Slips     []SlipTrack
	SlipRates []float64
	Detector  Detector
	Capture   Capture
	Events    []Event
	Gaps      Gaps
}

// Stretch is a pooled recording.
type Stretch struct {
	Start    time.Time
	RateHz   float64
	Channels []StretchChannel
}

// StretchChannel is one channel of a Stretch. Fault is a window.Fault.
type StretchChannel struct {
	Name    string
	Samples []float32
	// Mean is new in version 3, and NaN in a stretch that is older.
	Mean                    float64
	RMS, Peak, MissingRatio float64
	OutOfStep               bool
	Fault                   string
}

// Rhythm holds the latest recordings, and those with a long pause after them.
type Rhythm struct {
	Began        time.Time
	Recent, Long []Cycle
}

// Cycle is a recording and the pause after it.
type Cycle struct {
	Start            time.Time
	Length, Interval time.Duration
}

// Aligner holds the blocks that wait, and the clocks.
type Aligner struct {
	Channels []Channel
	Arrivals uint64
	Timeline Timeline
	Grid     Grid
	// Floor is the time of the last result, and Results the spans of all.
	Floor   int64
	Results []Span
}

// Span is a stretch of time.
type Span struct{ From, To int64 }

// LastPhase is the highest Phase of a Timeline.
const LastPhase = 3

// Timeline is the time that the stream keeps.
type Timeline struct {
	// Phase is 0 to 3 for unheard, warming up, running and drained. Before version 3, Heard, Started and Closed said that.
	Phase                   int
	Heard, Started, Closed  bool
	First, Lead, Resumed    int64
	Origin, WarmUpEnd, Done int64
	Leaving                 bool
	Target                  int64
}

// Channel is one channel of an Aligner.
type Channel struct {
	Pending               []Block
	Strays                Strays
	Seen                  Seen
	BlockSpan, Lag, Reach int64
	Latest                int64
	Advanced              uint64
	Placed, Absent        bool
	LateRun               LateRun
	Pauses                Pauses
	Slip                  Slip
	Paused                bool
	Run                   Run
}

// Strays holds the blocks on another time than the stream's.
type Strays struct {
	Blocks                    []Block
	Began, LeadThen           int64
	FirstArrival, LastArrival uint64
	Wrong                     bool
}

// LateRun sums up a run of blocks that came too late.
type LateRun struct{ Began, Span, Behind int64 }

// Pauses is what is known of a sensor's pauses between blocks.
type Pauses struct {
	Evidence float64
	Found    bool
	Model    []float64
	Gaps     [2]float64
}

// Slip is the correction of a channel's clock.
type Slip struct {
	At                     int64
	Delay, Rate            float64
	Shift, Folded, Follows int64
}

// SlipTrack is the measured delay of a channel.
type SlipTrack struct {
	Partner                       int
	Tracking                      bool
	At, Delay, Rate               float64
	DelayVar, Covariance, RateVar float64
	Omega                         float64
	Misses                        int
	Outlier                       bool
	Ramp                          Ramp
	Correcting, Proven            bool
	JumpedAt                      float64
}

// Ramp is a line through a channel's delays.
type Ramp struct{ Origin, Since, Count, MeanT, MeanD, Stt, Std, Sdd float64 }

// Repeats holds the marks of a channel's samples.
type Repeats struct {
	Hash, Value   uint64
	Changes, Held int
	Least         uint64
	Samples       int
	Marks         []uint64
	Chunks        []Chunk
}

// Chunk tells whether some samples had come before.
type Chunk struct {
	End      int64
	Repeated bool
}
