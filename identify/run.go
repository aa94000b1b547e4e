package identify

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
	"modald/internal/base/dsp"
	"modald/window"
)

const (
	// firstBin keeps the fit clear of the mean and the trend, which were removed.
	firstBin = 3
	// leastBins is the least that a background and one peak can be fitted to.
	leastBins = 24
	// bandMargin is the factor by which the fit reaches beyond a given band, for the tails of its modes.
	bandMargin = 2
	// displayShare is the width of a band of Result.Spectrum, as a share of its frequency.
	displayShare = 0.008
)

// workspace is a run's large scratch. Identifiers share a pool of them, so that
// memory follows the number of runs at one time and not of structures.
type workspace struct {
	spectrum  spectrum.Spectrum
	envelopes envelopes
	// models holds one for each band, and spare is for a cold fit beside a warm one.
	models []*whittle.Model
	spare  *whittle.Model
}

var workspaces = sync.Pool{New: func() any { return &workspace{envelopes: envelopes{}, spare: new(whittle.Model)} }}

// run is the identification of one window.
type run struct {
	*workspace
	options  Options
	snapshot *window.Snapshot
	// used holds the positions of the channels that are sound and move, and samples their samples.
	used    []int
	samples [][]float32
	// gaps holds those of each used channel.
	gaps    [][]gap
	display Spectrum
	edges   spectrum.Edges
	// ringDown is the sample at which a free decay is well under way, or 0 in any other window.
	ringDown int
	// findings holds the fitted peaks.
	findings []*finding
	// copyCauses holds the likely causes of the copies that were rejected.
	copyCauses []string
	span       // the bins that are fitted
}

// newRun prepares a window's spectrum. The caller must release the run.
func newRun(snapshot *window.Snapshot, options Options) (*run, error) {
	if snapshot == nil || len(snapshot.Channels) == 0 || options.Paper && len(snapshot.Covariances) == 0 || !(snapshot.RateHz > 0) {
		return nil, errors.New("the window is empty: make it with package window")
	}
	r := &run{options: options, snapshot: snapshot, used: usable(snapshot)}
	for _, c := range r.used {
		r.samples = append(r.samples, snapshot.Channels[c].Samples)
	}
	if len(r.used) == 0 {
		return nil, errors.New("no channel is usable, since each is constant, missing or faulty: check the sensors")
	}
	r.shareDropouts()
	r.workspace = workspaces.Get().(*workspace)
	r.spectrum.Compute(r.samples, snapshot.RateHz, 0)
	r.weighBursts()
	if err := r.chooseBins(); err != nil {
		r.release()
		return nil, err
	}
	r.display.FrequencyHz, r.display.Density = r.spectrum.Density(displayShare)
	return r, nil
}

// usable returns the positions of the channels that are sound and move.
func usable(snapshot *window.Snapshot) (used []int) {
	for c, channel := range snapshot.Channels {
		if channel.Fault == "" && channel.RMS > 0 {
			used = append(used, c)
		}
	}
	return used
}

// weighBursts weights bursts down, unless the window is one free decay. A blow that
// has died away into ambient vibration, which shows modes of its own, is only a burst.
func (r *run) weighBursts() {
	start, settled := ringDownStart(r.samples)
	if start > 0 && !settled {
		r.ringDown = start
	} else if bursts := r.spectrum.WeighBursts(r.samples, r.snapshot.RateHz); start > 0 && !bursts {
		// Its ringing may have been cut as lines.
		r.ringDown = start
		r.spectrum.Compute(r.samples, r.snapshot.RateHz, 0)
	}
}

// release hands the run's scratch back. The run must not be used afterwards.
func (r *run) release() {
	maps.DeleteFunc(r.envelopes, func(length int, _ *dsp.FFT) bool { return length > mostKeptEnvelope })
	workspaces.Put(r.workspace)
	r.workspace = nil
}

// fit finds the window's modes, harmonics and rejections. It starts from last, and updates it.
func (r *run) fit(last *warmStart) (Result, error) {
	r.edges = r.spectrum.FindEdges(r.display.FrequencyHz, r.display.Density, last.edges)
	r.spectrum.Flatten(r.edges)
	result, err := r.search(last)
	if err == nil && r.ringDown > 0 {
		r.addRingingModes(&result)
	}
	return result, err
}

// finish adds what a result says of the window itself: the channels used, the spectrum and the warnings.
func (r *run) finish(result *Result) {
	result.Used = make([]bool, len(r.snapshot.Channels))
	for _, c := range r.used {
		result.Used[c] = true
	}
	result.Spectrum = r.display
	result.Warnings = append(r.warnings(*result), result.Warnings...)
}

func (r *run) chooseBins() error {
	count, binHz := float64(r.spectrum.Count), r.spectrum.BinHz
	if r.spectrum.Count-firstBin < leastBins || r.spectrum.Weight*count < leastBins/2 {
		return errors.New("the window holds too few samples to show a mode: use a longer one")
	}
	r.first, r.last = max(firstBin, int(min(count, r.options.MinHz/bandMargin/binHz))), r.spectrum.Count
	if r.options.MaxHz > 0 {
		r.last = int(min(count, r.options.MaxHz*bandMargin/binHz))
	}
	if r.last-r.first < leastBins || r.options.MinHz >= count*binHz {
		return fmt.Errorf("the band holds almost nothing of this window's spectrum, which runs from %.3g to %.4g Hz: widen the band or leave it out",
			leastBins*binHz/bandMargin, count*binHz)
	}
	return nil
}

// overlaps tells whether two modes' half-power bands, widened by their error bars, meet.
func (m Mode) overlaps(other Mode) bool {
	reachHz := func(m Mode) float64 { return m.DampingRatio*m.FrequencyHz + 2*m.FrequencySDHz }
	return math.Abs(m.FrequencyHz-other.FrequencyHz) <= reachHz(m)+reachHz(other)
}

// add puts a mode in its place, and drops the rejections that it covers.
func (result *Result) add(mode Mode) {
	result.Modes = append(result.Modes, mode)
	slices.SortStableFunc(result.Modes, func(a, b Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	result.Rejected = slices.DeleteFunc(result.Rejected, func(j Rejection) bool { return mode.overlaps(Mode{FrequencyHz: j.FrequencyHz}) })
}

// channelShape spreads a shape of the used channels over all of them and scales its largest entry to 1.
func (r *run) channelShape(ofUsed []float64) []float64 {
	largest := slices.MaxFunc(ofUsed, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	shape := make([]float64, len(r.snapshot.Channels))
	for i, c := range r.used {
		shape[c] = ofUsed[i] / largest
	}
	return shape
}
