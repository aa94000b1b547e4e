package main

import (
	"testing"
	"time"
)

// This is a short run, so its bounds are loose. The command gives the statistics.
func TestTheScorecardHolds(t *testing.T) {
	if testing.Short() {
		t.Skip("years of history take too long")
	}
	p := plan{sites: sites[:3], changes: changes, runs: 1, seed: 1, learn: 14 * day, span: 120 * day, every: time.Hour}
	card, err := p.run()
	if err != nil {
		t.Fatal(err)
	}
	if n := card.allFalse(); n > 1 {
		t.Errorf("%d false alarms: %v", n, card.falseAlarms)
	}
	for _, o := range found(card.outcomes[trial{"6% in all modes over 30 days", false}]) {
		if o.closed > 0 || o.alarms > 2 || o.toldPercent < 4.5 {
			t.Errorf("a slow fall of 6%% gives %+v", o)
		}
	}
	for name, leastShare := range map[string]float64{"2% in one mode": 0.9, "A rise of 5% in one mode": 0.9, "3% in all modes": 0.8, changes[4].name: 0.7} {
		for _, blind := range []bool{false, true} {
			if all := card.outcomes[trial{name, blind}]; float64(len(found(all))) < leastShare*float64(len(all)) {
				t.Errorf("%s, blind %v: %s were found", name, blind, foundShare(all))
			}
		}
	}
}
