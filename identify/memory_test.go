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

// playQuiet scores each method on the next windows alone.
func playQuiet(t *testing.T, site *truth.QuietSite, windows int, methods ...*truth.Method) {
	for _, m := range methods {
		m.Tally = truth.Tally{}
	}
	if err := site.Play(windows, methods...); err != nil {
		t.Fatal(err)
	}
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

func TestTheMemoryRevealsFaintModesAndHidesNoChange(t *testing.T) {
	site, alone, full := quietSite(t, truth.Quiet{Sensors: 4, Level: 1.3, Shocks: true}), &truth.Method{Forgets: true}, &truth.Method{}
	playQuiet(t, site, 12, full)
	playQuiet(t, site, 10, alone, full)
	covered, _ := full.Coverage()
	if alone.Found() > 0.3 || full.Found() < 0.85 || full.False > alone.False+1 || covered < 0.85 || full.ShapeCoverage() < 0.85 {
		t.Errorf("found %.2f without the memory and %.2f with it, %d false, %.2f and %.2f covered", alone.Found(), full.Found(), full.False, covered, full.ShapeCoverage())
	}
	// The stopped mode, or any at its old frequency, would count as false.
	site.Scale = 0.9
	site.Stop(2)
	if playQuiet(t, site, 4, alone, full); full.Found() < 0.6 || full.False > alone.False+1 {
		t.Errorf("after a fall of 10%%: found %.2f, %d false", full.Found(), full.False)
	}
}

func TestOnlyBCPFsSweepsPartOverlappingModes(t *testing.T) {
	site := quietSite(t, truth.Quiet{Sensors: 3, Level: 1.3, Damping: 0.02, Paired: true, PairMAC: 0.5})
	plain, full := &truth.Method{SkipsSweeps: true}, &truth.Method{}
	playQuiet(t, site, 24, plain, full)
	playQuiet(t, site, 6, plain, full)
	if covered, _ := full.Coverage(); full.Found() < 0.75 || plain.Found() > full.Found()-0.25 || covered < 0.85 {
		t.Errorf("found %.2f with eigenvectors and %.2f with BCPF, %.2f covered", plain.Found(), full.Found(), covered)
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
	playQuiet(t, site, 11, &truth.Method{Identifier: first})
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
	playQuiet(t, site, 1, &truth.Method{Identifier: id})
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
