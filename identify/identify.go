package identify

import (
	"modald/identify/internal/memory"
	"modald/window"
)

// Options narrow what an Identifier does. The zero value suits any structure.
type Options struct {
	// MinHz and MaxHz bound the modes that are reported. Zero means no bound.
	MinHz, MaxHz float64
	// Paper runs BCPF on the window's covariances, unaided.
	// Its modes have no standard deviations, and none is marked as confirmed.
	Paper bool
}

func (o Options) inBand(hz float64) bool { return hz >= o.MinHz && (o.MaxHz == 0 || hz <= o.MaxHz) }

// Identifier finds the modes in successive windows of one structure. It starts
// each run from the last, and keeps a long memory of the windows, which reveals
// the modes too faint for any one of them. It is not safe for concurrent use.
type Identifier struct {
	options Options
	// earlier is nil until it is needed. As a pointer it keeps an Identifier comparable, which is promised.
	earlier *earlier
}

// earlier is what one run leaves for the next.
type earlier struct {
	fit       warmStart
	paper     paperStart
	witnesses witnesses
	memory    memory.Memory
}

func (id *Identifier) carried() *earlier {
	if id.earlier == nil {
		id.earlier = new(earlier)
	}
	return id.earlier
}

// New returns an Identifier whose first run is cold.
func New(options Options) *Identifier { return &Identifier{options: options} }

// Run identifies one window. Finding no modes is not an error; a window with
// no usable channel or too few samples is. The same sequence of windows always
// gives the same results.
//
// Records that overlap the one before add only their new part to the long memory.
// A whole record of half an hour or more, from [window.FromSamples], gets a long
// memory of its own parts, and leaves the Identifier's as it is.
func (id *Identifier) Run(snapshot *window.Snapshot) (Result, error) { return id.Begin(snapshot)(id) }

// Begin does the slow part of Run: the window's own fit, which starts from this Identifier's last.
// The function that it returns must be called once, and does the rest with the long memory of the Identifier
// that it is given. So several Identifiers may begin the windows of an archive at once, and one end them in order.
func (id *Identifier) Begin(snapshot *window.Snapshot) (end func(*Identifier) (Result, error)) {
	r, err := newRun(snapshot, id.options)
	if err != nil {
		return func(*Identifier) (Result, error) { return Result{}, err }
	}
	var result Result
	if r.options.Paper {
		result = r.paper(&id.carried().paper)
	} else {
		result, err = r.fit(&id.carried().fit)
	}
	return func(ender *Identifier) (Result, error) {
		defer r.release()
		if err != nil {
			return Result{}, err
		}
		if !r.options.Paper {
			r.guide(ender.carried(), &result)
		}
		r.finish(&result)
		return result, nil
	}
}
