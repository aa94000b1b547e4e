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
	// Its modes have no standard deviations, and every run is cold.
	Paper bool
}

func (o Options) inBand(hz float64) bool { return hz >= o.MinHz && (o.MaxHz == 0 || hz <= o.MaxHz) }

// Identifier finds the modes in successive windows of one structure, starting
// each run from the last. It is not safe for concurrent use.
type Identifier struct {
	options Options
	last    *warmStart
}

// New returns an Identifier whose first run is cold.
func New(options Options) *Identifier { return &Identifier{options: options} }

// Run identifies one window. Finding no modes is not an error; a window with
// no usable channel or too few samples is. The same sequence of windows always
// gives the same results.
func (id *Identifier) Run(snapshot *window.Snapshot) (Result, error) {
	used, samples, err := usableChannels(snapshot)
	if err != nil {
		return Result{}, err
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	w.spectrum.Compute(samples, snapshot.RateHz, 0)
	r := run{workspace: w, options: id.options, snapshot: snapshot, used: used, ringDown: ringDownStart(samples)}
	if err := r.chooseBins(); err != nil {
		return Result{}, err
	}
	var result Result
	if id.options.Paper {
		result = r.paper()
	} else if result, id.last, err = r.warmOrCold(id.last); err != nil {
		return Result{}, err
	}
	result.Used = make([]bool, len(snapshot.Channels))
	for _, c := range used {
		result.Used[c] = true
	}
	result.Spectrum.FrequencyHz, result.Spectrum.Density = w.spectrum.Density(displayShare)
	if r.ringDown > 0 && !id.options.Paper {
		r.addRingingModes(&result, samples)
	}
	result.Warnings = r.warnings(result)
	return result, nil
}

// usableChannels returns the positions and the samples of the channels that are sound and move.
func usableChannels(snapshot *window.Snapshot) (used []int, samples [][]float32, err error) {
	if snapshot == nil || len(snapshot.Covariances) == 0 || !(snapshot.RateHz > 0) {
		return nil, nil, errors.New("the window is empty: make it with package window")
	}
	for c, channel := range snapshot.Channels {
		if channel.Fault == "" && channel.RMS > 0 {
			used, samples = append(used, c), append(samples, channel.Samples)
		}
	}
	if len(used) == 0 {
		return nil, nil, errors.New("no channel is usable, since each is constant, missing or faulty: check the sensors")
	}
	return used, samples, nil
}
