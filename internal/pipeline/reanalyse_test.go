package pipeline

import (
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
)

func TestAReanalysisShowsWhatWouldHaveComeAndCanBeAdopted(t *testing.T) {
	s := newSite(t)
	s.store.SetLimits(store.Options{})
	s.play(200*time.Minute, 1)
	must(0, s.SetMode("m2", new("torsion"), nil, nil))
	s.play(time.Hour, 0.96)
	live, saved := s.theAlarm(alerts.KindDrift), must(s.store.State("bridge"))
	run := func(cores int, request api.Reanalyse) *api.Reanalysis {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return must(s.Reanalyse(t.Context(), request, func(int, int) {}))
	}
	cut := s.State().Baseline.Modes[0].FrequencyHz * 1.2
	narrow := run(1, api.Reanalyse{MinHz: cut})
	if again := run(3, api.Reanalyse{MinHz: cut}); !reflect.DeepEqual(again.Baseline, narrow.Baseline) || !slices.Equal(saved, must(s.store.State("bridge"))) {
		t.Errorf("on one core %+v, and on three %+v; or the state has changed", narrow.Baseline, again.Baseline)
	}
	if b := narrow.Baseline; len(b.Modes) != 2 || b.Modes[0].ID != "m2" || b.Modes[0].Label != "torsion" || !b.Armed || narrow.Windows < 64 {
		t.Fatalf("from %d windows the baseline is %+v", narrow.Windows, b)
	}
	if a := narrow.Alarms; len(a) != 1 || a[0].Kind != alerts.KindDrift || a[0].Muted || a[0].Start.Sub(live.Start).Abs() > 20*time.Minute {
		t.Errorf("%+v would have come, and %+v came", a, live)
	}

	must(0, s.AdoptBaseline(narrow.State, nil))
	s.play(40*time.Minute, 0.96)
	s.theAlarm(alerts.KindDrift) // adopting must not hide the damage
	if b, old := s.State().Baseline, must(s.store.RetiredBaselines("bridge")); b.Number != 2 || len(old) != 1 || !old[0].Restorable || s.AdoptBaseline(narrow.State, nil) == nil {
		t.Errorf("the baseline is %+v, and the retired ones are %+v; or it could be adopted twice", b, old)
	}
}

func TestAKeptWindowIsRefittedToOtherChannelsScalesAndLengths(t *testing.T) {
	w := stubWindow(epoch, 8*time.Minute)
	w.Length, w.RateHz, w.Samples, w.Scales, w.Offsets = 4, 1.0/120, [][]float32{{1, 2, 3, 4}}, []float64{2}, []float64{10}
	w = refit(w, settingsOf(bridgeTable+"scale = { a = 6 }"))
	channels, samples := w.Table(0, len(w.Samples[0]))
	if !slices.Equal(samples[0], []float64{39, 42}) || len(channels) != 3 || !math.IsNaN(samples[1][0]) || w.Result.Channels[1].Fault == "" || epoch.Sub(w.Start) != 4*time.Minute {
		t.Errorf("%v from %v: %v", channels, w.Start, samples)
	}
}
