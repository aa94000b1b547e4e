package sink

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func resultEntry(structure string, minute int) Entry {
	return Entry{Result: &Result{
		Structure: structure, Time: noon.Add(time.Duration(minute) * time.Minute), TemperatureC: new(4.0), Rank: 3, Iterations: 12, Warm: true, Seconds: 0.02,
		Modes: []alerts.Mode{{
			ID:       "m1",
			Mode:     identify.Mode{FrequencyHz: 3, FrequencySDHz: 0.007, DampingRatio: 0.017, DampingSD: 0.002, Shape: []float64{1, -0.42}},
			Expected: &alerts.Expectation{FrequencyHz: 3.03, LowHz: 3.01, HighHz: 3.05, DriftPercent: -1, MAC: 0.99},
		}},
		Harmonics: []identify.Harmonic{{FrequencyHz: 12.5}},
		Channels:  []Channel{{Name: "a", RMS: 2e-7}, {Name: "b", MissingRatio: 0.5, Fault: "flat"}},
	}}
}

func alarmEntry(structure, message string) Entry {
	return Entry{Change: &alerts.Change{Time: noon, Transition: alerts.WasOpened, Alarm: alerts.Alarm{
		ID: "3f2a", Structure: structure, Kind: alerts.KindDrift, Severity: alerts.Warning, State: alerts.Open, Start: noon, Message: message}}}
}

func TestTheSchema(t *testing.T) {
	got := slices.Concat(resultEntry("foot bridge", 0).lines(), alarmEntry("foot bridge", `"m1" \ low`+"\nagain").lines())
	for i, want := range []string{
		`mode,structure=foot\ bridge,mode=m1 frequency_hz=3,frequency_sd_hz=0.007,damping_ratio=0.017,damping_sd=0.002,expected_hz=3.03,expected_low_hz=3.01,expected_high_hz=3.05,drift_percent=-1,mac=0.99,confirmed=false,temperature_c=4`,
		`shape,structure=foot\ bridge,mode=m1,channel=a value=1`,
		`shape,structure=foot\ bridge,mode=m1,channel=b value=-0.42`,
		`harmonic,structure=foot\ bridge,harmonic=h1 frequency_hz=12.5`,
		`channel,structure=foot\ bridge,channel=a rms=2e-07,missing_ratio=0,status="ok"`,
		`channel,structure=foot\ bridge,channel=b rms=0,missing_ratio=0.5,status="flat"`,
		`identification,structure=foot\ bridge modes=1i,rank=3i,iterations=12i,warm=true,seconds=0.02,temperature_c=4`,
		`alarm,structure=foot\ bridge,kind=drift,incident=3f2a id="3f2a",state="open",severity="warning",message="\"m1\" \\ low again",transition="opened",level=2i,muted=false`,
	} {
		if want += " 1772366400000000000"; len(got) != 8 || got[i] != want {
			t.Fatalf("want %s\namong\n%s", want, strings.Join(got, "\n"))
		}
	}
}

func TestPeaksConditionsAndGuidedModesAreFields(t *testing.T) {
	entry := resultEntry("dam", 0)
	r := entry.Result
	r.Channels[0].Peak, r.Modes[0].Guided, r.Conditions = 0.5, true, []alerts.Reading{{Name: "water level", Value: 41.5}}
	r.Modes[0].Label = "first bending"
	text := strings.Join(entry.lines(), "\n")
	for _, want := range []string{`status="ok",peak=0.5 `, `,label="first bending",guided=true,`, `condition,structure=dam,condition=water\ level value=41.5 `} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}

func TestANumberThatIsNotFiniteCostsOnlyItsField(t *testing.T) {
	entry := resultEntry("bridge", 0)
	entry.Result.Modes[0].DampingSD, entry.Result.Modes[0].Shape[1] = math.Inf(1), math.NaN()
	lines := entry.lines()
	if text := strings.Join(lines, "\n"); len(lines) != 6 || strings.Contains(text, "damping_sd") || !strings.Contains(text, "frequency_hz=3,") {
		t.Error(text)
	}
}

func FuzzNamesStayWithinTheirLine(f *testing.F) {
	for _, name := range []string{"a\nalarm x=1", `a\`, `a\,b=c`, "\xff\x00", `"`} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		tag := escapeTag(name)
		if bare := strings.NewReplacer(`\,`, "_", `\=`, "_", `\ `, "_").Replace(tag); strings.ContainsAny(bare, ", =") || strings.HasSuffix(tag, `\`) || strings.Contains(tag, `\\`) {
			t.Errorf("%q became the tag %q", name, tag)
		}
		if entry := alarmEntry(name, name); strings.ContainsAny(entry.lines()[0]+headline(entry), "\r\n") {
			t.Errorf("%q broke a line", name)
		}
	})
}

func TestQuantitiesCausesAndRevisionsAreWritten(t *testing.T) {
	result, change := resultEntry("tower", 0), alarmEntry("tower", "shaken")
	tension := alerts.Quantity{Name: alerts.Tension, Subject: "c 7", Value: 2400, SD: 20}
	result.Result.Quantities, result.Result.Modes[0].Confirmed = []alerts.Quantity{tension}, true
	change.Change.Time = noon.Add(time.Hour)
	a := &change.Change.Alarm
	a.Revision, a.Quantities = 2, []alerts.Quantity{tension, {Name: alerts.StoreyDrift, Subject: "3x", Value: 0.82, SD: 0.21}}
	a.Causes = []alerts.Cause{{Kind: alerts.CauseMass, FromM: 0, ToM: 30, Probability: 0.9, SizePercent: 4}}
	text := strings.Join(slices.Concat(result.lines(), change.lines()), "\n")
	for _, want := range []string{
		`confirmed=true`, `revision=2i,needs_accept=false`, `quantity,structure=tower,quantity=tension_kn,subject=c\ 7 value=2400,sd=20 `,
		`quantity,structure=tower,quantity=storey_drift_percent,subject=3x value=0.82,sd=0.21 1772366400000000000`,
		`cause,structure=tower,incident=3f2a,rank=1 kind="mass",from_m=0,to_m=30,probability=0.9,size_percent=4 1772370000000000000`,
	} {
		if strings.Count(text, want) != 1 {
			t.Errorf("not one %s in\n%s", want, text)
		}
	}
}
