package identify_test

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"modald/identify"
	"modald/identify/internal/truth"
	frame "modald/internal/base/persist/envelope"
	"modald/window"
)

func quietSite(t *testing.T, quiet truth.Quiet) *truth.QuietSite {
	if testing.Short() {
		t.Skip("it takes hours of samples")
	}
	site, err := quiet.Start(1)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func playQuiet(t *testing.T, site *truth.QuietSite, id *identify.Identifier, windows int) (tallies truth.Tallies) {
	if err := site.Play(id, windows, &tallies); err != nil {
		t.Fatal(err)
	}
	return tallies
}

func identifyRows(t *testing.T, id *identify.Identifier, names []string, rateHz float64, rows [][]float64) identify.Result {
	snapshot, err := window.FromSamples(names, rateHz, rows)
	if err != nil {
		t.Fatal(err)
	}
	result, err := id.Run(snapshot)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func guidedModes(result identify.Result) []identify.Mode {
	return slices.DeleteFunc(slices.Clone(result.Modes), func(m identify.Mode) bool { return !m.Guided })
}

// This fails if BCPF's components are discarded, since only they make guides.
func TestBCPFRevealsFaintModesAndHidesNoChange(t *testing.T) {
	site, id := quietSite(t, truth.Quiet{Sensors: 4, Level: 1.3, Shocks: true}), identify.New(identify.Options{})
	playQuiet(t, site, id, 12)
	sound := playQuiet(t, site, id, 10)
	covered, _ := sound.With.Coverage()
	if sound.Without.Found() > 0.3 || sound.With.Found() < 0.85 || sound.With.False > sound.Without.False+1 || covered < 0.85 {
		t.Errorf("found %.2f without BCPF and %.2f with it, %d false, %.2f covered", sound.Without.Found(), sound.With.Found(), sound.With.False, covered)
	}
	// The stopped mode, or any at its old frequency, would count as false.
	site.Scale = 0.9
	site.Stop(2)
	if fallen := playQuiet(t, site, id, 4); fallen.With.Found() < 0.6 || fallen.With.False > fallen.Without.False+1 {
		t.Errorf("after a fall of 10%%: found %.2f, %d false", fallen.With.Found(), fallen.With.False)
	}
}

func TestALongRecordHasAMemoryOfItsOwn(t *testing.T) {
	site, whole := quietSite(t, truth.Quiet{Sensors: 2, Level: 1}), make([][]float64, 2)
	for range 14 {
		rows, _ := site.Samples()
		whole[0], whole[1] = append(whole[0], rows[0]...), append(whole[1], rows[1]...)
	}
	id := identify.New(identify.Options{})
	empty := id.SaveMemory()
	result := identifyRows(t, id, truth.Names(2), truth.QuietRateHz, whole)
	var tally truth.Tally
	tally.Add(site.Modes(), result.Modes, 14*truth.QuietSeconds)
	if tally.Found() < 1 || tally.False > 0 || len(guidedModes(result)) == 0 {
		t.Errorf("got %+v, want %+v", result.Modes, site.Modes())
	}
	if !bytes.Equal(id.SaveMemory(), empty) {
		t.Error("the record went into the memory of the windows")
	}
}

func TestASavedMemoryCarriesOn(t *testing.T) {
	site, first := quietSite(t, truth.Quiet{Sensors: 3, Level: 1.6}), identify.New(identify.Options{})
	playQuiet(t, site, first, 11)
	saved := first.SaveMemory()
	rows, _ := site.Samples()
	restored := func() *identify.Identifier {
		id := identify.New(identify.Options{})
		if err := id.RestoreMemory(saved); err != nil {
			t.Fatal(err)
		}
		return id
	}
	names := truth.Names(3)
	want := identifyRows(t, first, names, truth.QuietRateHz, rows).Modes
	wantAlike := func(what string, got []identify.Mode, channel int) {
		t.Helper()
		alike := 0
		for _, w := range want {
			if slices.ContainsFunc(got, func(g identify.Mode) bool {
				return math.Abs(g.FrequencyHz-w.FrequencyHz) < w.FrequencySDHz && math.Abs(math.Abs(g.Shape[channel])-math.Abs(w.Shape[0])) < 0.2
			}) {
				alike++
			}
		}
		if alike < len(want)-1 || alike < 4 {
			t.Errorf("%s: got %+v, want %+v", what, got, want)
		}
	}
	if again := restored().SaveMemory(); !bytes.Equal(again, saved) {
		t.Error("restoring and saving changes the bytes")
	}
	wantAlike("unchanged", identifyRows(t, restored(), names, truth.QuietRateHz, rows).Modes, 0)
	noise, _ := quietSite(t, truth.Quiet{Sensors: 1, Level: 1e-9}).Samples()
	edited := identifyRows(t, restored(), []string{"ch3", "new", "ch2", "ch1"}, truth.QuietRateHz, [][]float64{rows[2], noise[0], rows[1], rows[0]})
	wantAlike("channels reordered and added", edited.Modes, 3)

	faster := identifyRows(t, restored(), names, 2*truth.QuietRateHz, rows)
	if len(guidedModes(faster)) > 0 || !strings.Contains(strings.Join(faster.Warnings, ""), "starts afresh") {
		t.Errorf("at another rate: %+v, %q", faster.Modes, faster.Warnings)
	}
}

func TestAnUnreadableMemoryIsRefusedAndChangesNothing(t *testing.T) {
	site, err := truth.Quiet{Sensors: 1, Level: 1}.Start(1)
	if err != nil {
		t.Fatal(err)
	}
	id := identify.New(identify.Options{})
	playQuiet(t, site, id, 1)
	saved := id.SaveMemory()
	body := saved[:len(saved)-4]
	newer := slices.Clone(body)
	newer[len("modald long memory\n")]++
	for name, c := range map[string]struct {
		bytes []byte
		want  error
	}{
		"empty":      {nil, frame.ErrDamaged},
		"cut":        {saved[:len(saved)/2], frame.ErrDamaged},
		"cut sealed": {frame.Seal(body[:len(body)/2]), frame.ErrDamaged},
		"newer":      {frame.Seal(newer), frame.ErrNewer},
	} {
		if err := id.RestoreMemory(c.bytes); !errors.Is(err, c.want) || !reflect.DeepEqual(id.SaveMemory(), saved) {
			t.Errorf("%s: got %v, want %v and no change", name, err, c.want)
		}
	}
}
