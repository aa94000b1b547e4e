package identify

import (
	"fmt"
	"math"
	"slices"

	"modald/identify/internal/spectrum"
)

// While one channel is away and the others go on, every mode has a second shape:
// its own without that channel. The fit would report both.

const (
	// A gap of under dropoutSeconds, such as a lost block, or under dropoutSamples is left to prediction.
	dropoutSeconds, dropoutSamples = 2, 16
	// leastSharedShare of the record must be left once the dropouts are cut, which costs up to √3 in every error bar.
	leastSharedShare = 1.0 / 3
	// A gap that all channels share is filled for each by itself. Near its edges, about unlikeFilling of the filling's power differs between them.
	unlikeFilling = 0.25
	// The second peak has about the lost share of the first's power. twinMargin allows for the scatter of so few cycles.
	twinMargin = 5
)

// gap is a run of one channel's missing samples. In own of them, some other channel went on.
type gap struct{ samples, own int }

// shareDropouts cuts each channel's long gaps out of the others too, unless that
// would leave too little, and lists the gaps.
func (r *run) shareDropouts() {
	if !slices.ContainsFunc(r.used, func(c int) bool { return r.snapshot.Channels[c].MissingRatio > 0 }) {
		return
	}
	away := r.channelsAway(max(dropoutSamples, int(dropoutSeconds*r.snapshot.RateHz)))
	var byAll, bySome float64
	for _, count := range away {
		if count == 0 {
			byAll++
		} else if int(count) < len(r.samples) {
			bySome++
		}
	}
	if bySome > 0 && byAll >= leastSharedShare*(byAll+bySome) {
		for c := range r.samples {
			r.samples[c] = slices.Clone(r.samples[c])
			for t, count := range away {
				if count > 0 {
					r.samples[c][t] = float32(math.NaN())
				}
			}
		}
	}
	away, r.gaps = r.channelsAway(1), make([][]gap, len(r.samples))
	for c, x := range r.samples {
		for _, g := range spectrum.Gaps(x) {
			own := 0
			for _, count := range away[g.Lo:g.Hi] {
				if int(count) < len(r.samples) {
					own++
				}
			}
			r.gaps[c] = append(r.gaps[c], gap{g.Hi - g.Lo, own})
		}
	}
}

// channelsAway counts, for each sample, the channels that are in a gap of at least so many samples.
func (r *run) channelsAway(least int) []uint16 {
	away := make([]uint16, len(r.samples[0]))
	for _, x := range r.samples {
		for _, g := range spectrum.Gaps(x) {
			for t := g.Lo; t < g.Hi && g.Hi-g.Lo >= least; t++ {
				away[t]++
			}
		}
	}
	return away
}

// lostShare returns the greatest share of a peak's motion in which a channel departs from the others.
// Prediction restores all of a short gap but about its length in decay times.
func (r *run) lostShare(f *finding) (most float64) {
	samples := float64(len(r.samples[0]))
	decaySamples := r.snapshot.RateHz / (2 * math.Pi * f.halfWidth * r.spectrum.BinHz)
	for _, gaps := range r.gaps {
		lost := 0.0
		for _, g := range gaps {
			unlike := float64(g.own) + unlikeFilling*min(float64(g.samples-g.own), decaySamples)
			lost += unlike * min(1, float64(g.samples)/decaySamples)
		}
		most = max(most, lost/samples)
	}
	return most
}

// gapTwin rejects a peak that overlaps a mode, if gaps can explain its power.
func (r *run) gapTwin(f *finding) string {
	for _, mode := range r.taller(f) {
		if !f.line && mode.isMode() && f.apart(mode) < 1 && f.power < twinMargin*r.lostShare(mode)*mode.power {
			return fmt.Sprintf("gaps may have split it from the mode at %.5g Hz", r.hz(mode))
		}
	}
	return ""
}
