package identify

import (
	"errors"

	"modald/window"
)

// Options narrow what an Identifier does. The zero value suits any structure.
type Options struct {
	// MinHz and MaxHz bound the modes that are reported. Zero means no bound.
	MinHz, MaxHz float64
	// Paper runs BCPF on the plain covariance tensor, unaided, for comparison.
	Paper bool
}

// Identifier finds the modes in successive windows of one structure, starting
// each run from the last. It is not safe for concurrent use.
type Identifier struct{ options Options }

// New returns an Identifier whose first run is cold.
func New(options Options) *Identifier { return &Identifier{options: options} }

// Run identifies one window. Finding no modes is not an error; a window with
// no usable channel or too few samples is.
func (id *Identifier) Run(snapshot *window.Snapshot) (Result, error) {
	return Result{}, errors.New("identification is not built yet")
}
