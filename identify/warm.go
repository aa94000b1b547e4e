package identify

import (
	"errors"
	"slices"

	"modald/identify/internal/spectrum"
	"modald/identify/internal/whittle"
)

// A warm start is checked against a cold one after mostWarmRuns, so that no bad fit can last.
const mostWarmRuns = 30

// warmStart is what one run leaves for the next.
type warmStart struct {
	used []int
	// count is that of the spectrum's bins. spans and fits hold one for each band, from the highest down.
	count int
	spans []span
	fits  []whittle.State
	modes []Mode
	edges spectrum.Edges
	// shared tells that the modes shared their load, and were fitted as one band.
	shared bool
	// age counts the runs since a cold start was last tried in every band.
	age int
}

// search fits the spectrum, from the last run if that had the same channels and length, and updates last.
func (r *run) search(last *warmStart) (Result, error) {
	if last.count != r.spectrum.Count || !slices.Equal(last.used, r.used) || last.shared && last.age >= mostWarmRuns {
		*last = warmStart{}
	}
	next := warmStart{used: r.used, count: r.spectrum.Count, edges: r.edges, shared: last.shared}
	if len(last.fits) > 0 && last.age < mostWarmRuns {
		next.age = last.age + 1
	}
	bands := r.cutBands(last.spans, last.shared)
	warm, outcome := r.fitBands(bands, last)
	if outcome == whittle.SharedLoad {
		// One load ties every mode's skirts to every other's, so no band can be fitted apart.
		bands, next.shared, next.age = r.cutBands(nil, true), true, 0
		warm, outcome = r.fitBands(bands, &warmStart{shared: true})
	}
	if outcome != whittle.Fitted {
		*last = warmStart{}
		return Result{}, errors.New("the window's spectrum admits no fit: check the channels for wild values")
	}
	next.shared = next.shared && bands[0].Shared()
	for _, b := range bands {
		next.spans, next.fits = append(next.spans, b.span), append(next.fits, b.State())
	}
	moveBorders(bands)
	result := r.classify(bands)
	result.Warm, next.modes = warm, slices.Clone(result.Modes)
	*last = next
	return result, nil
}

// fitBands fits each band from its last fit. Where that may mislead, a cold start is tried
// too and kept if it fits better. anyWarm tells whether any band kept its warm start.
func (r *run) fitBands(bands []band, last *warmStart) (anyWarm bool, _ whittle.Outcome) {
	for i := range bands {
		b := &bands[i]
		b.Reset(&r.spectrum, b.first, b.last)
		warm := i < len(last.spans) && last.spans[i] == b.span && b.Resume(last.fits[i]) && b.Search(last.shared) == whittle.Fitted
		if !warm || last.age >= mostWarmRuns || b.Jolted() || r.lostModes(*b, last.modes) {
			r.spare.Reset(&r.spectrum, b.first, b.last)
			cold := r.spare.Search(last.shared)
			if cold == whittle.SharedLoad || cold == whittle.NoFit && !warm {
				return false, cold
			}
			if warm = warm && (cold == whittle.NoFit || r.spare.Advantage(b.State()) < 1); !warm {
				b.Model, r.models[i], r.spare = r.spare, r.spare, b.Model
			}
		}
		anyWarm = anyWarm || warm
	}
	return anyWarm, whittle.Fitted
}

// lostModes tells whether over a quarter of a band's earlier confirmed modes have no peak in its fit.
func (r *run) lostModes(b band, earlier []Mode) bool {
	owned, lost := 0, 0
	for _, mode := range earlier {
		if !mode.Confirmed || !b.owns(mode.FrequencyHz/r.spectrum.BinHz) {
			continue
		}
		owned++
		if !slices.ContainsFunc(b.Components, func(c whittle.Component) bool {
			return mode.overlaps(Mode{FrequencyHz: c.Bin * r.spectrum.BinHz, DampingRatio: b.HalfWidth(c) / c.Bin})
		}) {
			lost++
		}
	}
	return 4*lost > owned
}
