package report

import (
	"cmp"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/inspect/geometry"
	"modald/internal/store"
	"modald/sink"
)

const markup = `<script>alert("x")</script>`

var now = time.Date(2027, 3, 10, 12, 0, 0, 0, time.UTC)

// history is three days of an armed, unchanged structure with a result every hour, for a case to alter.
type history struct {
	structure api.Structure
	results   []sink.Result
	changes   []alerts.Change
	retired   *store.RetiredBaseline
	actions   []store.Action
	to        time.Time
	length    time.Duration
}

func newHistory() *history {
	h := &history{structure: api.Structure{
		Name: markup, Condition: api.Fine, Channels: []string{markup}, Units: []string{markup}, WindowSeconds: 3600, EverySeconds: 3600,
		LastData: now, LastSample: now, Model: &geometry.Model{Kind: geometry.Beam, SpansM: []float64{40}},
		Sensors:  []geometry.Sensor{{Channel: markup, AtM: [3]float64{9, 0, 0}, Direction: "z"}},
		Baseline: alerts.Baseline{Armed: true, Modes: []alerts.BaselineMode{{ID: "m1", Label: markup, FrequencyHz: 2, DetectablePercent: 0.5}}},
	}}
	for hour := -72; hour <= 0; hour++ {
		h.results = append(h.results, sink.Result{Structure: markup, Time: now.Add(time.Duration(hour) * time.Hour), Channels: []sink.Channel{{Name: markup, RMS: 0.01}},
			Modes: []alerts.Mode{{ID: "m1", Mode: identify.Mode{FrequencyHz: 2, Shape: []float64{1}}, Expected: &alerts.Expectation{FrequencyHz: 2, LowHz: 1.99, HighHz: 2.01, MAC: 1}}}})
	}
	return h
}

func (h *history) raise(kind alerts.Kind) alerts.Alarm {
	alarm := alerts.Alarm{ID: "a1", Structure: markup, Kind: kind, Severity: alerts.Warning, State: alerts.Open, Start: now.Add(-9 * time.Hour), Message: "It changed " + markup}
	if kind == alerts.KindDrift {
		alarm.Places = []alerts.Place{{FromM: 12, ToM: 16, Probability: 0.8, StiffnessLossPercent: 20}}
	}
	h.changes = append(h.changes, alerts.Change{Time: alarm.Start, Transition: alerts.WasOpened, Alarm: alarm})
	return alarm
}

func (h *history) accept(alarm alerts.Alarm) {
	end := now.Add(-2 * time.Hour)
	alarm.State, alarm.End, alarm.Message = alerts.Closed, &end, "The present level is the normal one."
	alarm.Acknowledgement = &alerts.Acknowledgement{Time: end, By: "on-call", Comment: markup}
	h.changes = append(h.changes, alerts.Change{Time: end, Transition: alerts.WasClosed, Alarm: alarm})
}

// fall lowers the mode by 3% in the latest results.
func (h *history) fall(results int) {
	for _, r := range h.results[len(h.results)-results:] {
		r.Modes[0].FrequencyHz, r.Modes[0].Expected.DriftPercent = 1.94, -3
	}
}

// last is the alarm that was raised last, for a case to alter.
func (h *history) last() *alerts.Alarm { return &h.changes[len(h.changes)-1].Alarm }

func (h *history) write(t *testing.T) string {
	st, err := store.Open(store.Options{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer st.Close()
	for _, result := range h.results {
		st.Commit(store.Commit{Structure: markup, Result: &result})
	}
	st.Commit(store.Commit{Structure: markup, Changes: h.changes, Retired: h.retired})
	for _, action := range h.actions {
		st.Record(action)
	}
	var page strings.Builder
	if err := Write(t.Context(), &page, st, Request{Structure: h.structure, Length: cmp.Or(h.length, 2*units.Day), To: h.to, Now: now}); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestTheVerdictIsFineOnlyWithEvidence(t *testing.T) {
	unheard := func(h *history) {
		h.structure.LastData, h.structure.Condition, h.structure.Summary = time.Time{}, api.Silent, "No samples have arrived."
	}
	for name, c := range map[string]struct {
		alter func(*history)
		tone  string
		says  []string
	}{
		"unchanged":       {func(*history) {}, "fine", []string{"No lasting change was found", "0.5% may go unnoticed", "Time monitored: 100%", "1 of 1"}},
		"begun yesterday": {func(h *history) { h.results = h.results[48:] }, "fine", []string{"from when monitoring began", "Time monitored: 100%"}},
		"a replay": {func(h *history) {
			for i := range h.results {
				h.results[i].Time = h.results[i].Time.AddDate(-3, 0, 0)
			}
			h.structure.LastSample = now.AddDate(-3, 0, 0)
		}, "fine", []string{"10 Mar 2024"}},
		"an open alarm":     {func(h *history) { h.raise(alerts.KindDrift) }, "warning", []string{"should be inspected", "a1", "12 to 16 m", ">lost stiffness (80% likely)</text>", "Nobody has acknowledged"}},
		"an accepted alarm": {func(h *history) { h.accept(h.raise(alerts.KindDrift)) }, "warning", []string{"has closed", "It changed", "Accepted by on-call", "the normal one"}},
		"closed only after the period": {func(h *history) { h.accept(h.raise(alerts.KindDrift)); h.to = now.Add(-5 * time.Hour) },
			"warning", []string{"should be inspected"}},
		"on the day of a step":     {func(h *history) { h.fall(3); h.raise(alerts.KindDrift) }, "warning", []string{"1.940 Hz", "2.000 Hz", "−3.00%", "49 of 49 results"}},
		"a step with no alarm yet": {func(h *history) { h.fall(2) }, "warning", []string{"differ from the baseline", "−3.00%"}},
		"one stray estimate":       {func(h *history) { h.fall(1) }, "fine", []string{"−3.00%"}},
		"ended before the alarm of its change": {func(h *history) {
			h.raise(alerts.KindDrift)
			h.last().Since, h.to = now.Add(-12*time.Hour), now.Add(-10*time.Hour)
		}, "warning", []string{"should be inspected", "dates the change to about 10 Mar 2027, 00:00"}},
		"an alarm since": {func(h *history) { h.raise(alerts.KindDrift); h.to = now.Add(-10 * time.Hour) }, "unknown", []string{"Raised after this period: alarm a1"}},
		"reset since": {func(h *history) {
			h.retired = &store.RetiredBaseline{Time: now, Baseline: h.structure.Baseline}
			h.retired.Baseline.End, h.structure.Baseline, h.to = now, alerts.Baseline{Number: 2}, now.Add(-time.Hour)
		}, "fine", []string{"2.000 Hz", "0.5% may go unnoticed"}},
		"every step and comment": {func(h *history) {
			a := h.raise(alerts.KindDrift)
			for i, by := range []string{"first", "second"} {
				a.Acknowledgement = &alerts.Acknowledgement{Time: a.Start.Add(time.Duration(i+1) * time.Hour), By: by, Comment: "said " + by}
				h.changes = append(h.changes, alerts.Change{Time: a.Acknowledgement.Time, Transition: alerts.WasAcknowledged, Alarm: a})
			}
			h.accept(a)
			h.actions = []store.Action{{Time: now, By: "third", Action: api.ActionComment, Alarm: a.ID, Comment: "said later"}}
		}, "warning", []string{"by first. “said first”", "by second. “said second”", "Accepted by on-call", "by third. “said later”"}},
		"a scoured pier": {func(h *history) {
			h.raise(alerts.KindDrift)
			h.last().Places, h.last().Causes = nil, []alerts.Cause{{Kind: alerts.CauseSupport, FromM: 40, ToM: 40, Probability: 0.9, SizePercent: 40}}
		}, "warning", []string{"a softened support (90% likely)", "A14,14"}},
		"an accepted storey drift": {func(h *history) {
			h.structure.Model, h.structure.Limits = &geometry.Model{Kind: geometry.Building, StoreysM: []float64{3, 3}}, []api.Limit{{Quantity: alerts.StoreyDrift, Warning: 0.5}}
			h.raise(alerts.KindEvent)
			h.last().NeedsAccept, h.last().Quantities = true, []alerts.Quantity{{Name: alerts.StoreyDrift, Subject: "2x", Value: 1}, {Name: alerts.PeakAcceleration, Subject: "a", Value: 4.9033}}
			h.accept(*h.last())
		}, "warning", []string{"A limit was passed", "Storey drift along x", ">warning</text>", "a 0.500 g"}},
		"uncomfortable": {func(h *history) {
			h.structure.Limits = []api.Limit{{Quantity: alerts.Comfort, Warning: 0.7}}
			for i := range h.results {
				h.results[i].Quantities = []alerts.Quantity{{Name: alerts.Comfort, Subject: "a", Value: float64(i) / 99}}
			}
			h.raise(alerts.KindLimit)
		}, "warning", []string{"beyond its limit", "comfort limit: <b>3 h 0 min", "0.727 m/s²"}},
		"just gone silent": {func(h *history) {
			h.structure.Unheard, h.structure.Condition, h.structure.Summary = "Gone.", api.Silent, "Gone."
		}, "unknown", []string{"0 of 1", "Not heard"}},
		"twenty minutes":  {func(h *history) { h.length = 20 * time.Minute }, "unknown", []string{">11:45<", ">11:55<"}},
		"over its limit":  {func(h *history) { h.raise(alerts.KindAmplitude) }, "warning", []string{"shaken"}},
		"a faulty sensor": {func(h *history) { h.raise(alerts.KindSensor); h.results[72].Channels[0].Fault = "flat" }, "unknown", []string{"incomplete", "Faulty: flat", ">0 of 1<"}},
		"still learning":  {func(h *history) { h.structure.Baseline.Armed = false }, "unknown", []string{"cannot say", "still being learnt"}},
		"just armed":      {func(h *history) { h.structure.Baseline.ArmsAt = now.Add(-2 * time.Hour) }, "unknown", []string{"comparison began on 10 Mar 2027, 10:00"}},
		"a day missing":   {func(h *history) { h.results = slices.Delete(h.results, 30, 54) }, "unknown", []string{"Only 50.0%"}},
		"dead since noon": {func(h *history) { h.results = h.results[:49]; unheard(h) }, "unknown", []string{"last compared with its baseline on 9 Mar", "Only 50.0%", "0 of 1"}},
		"dead for long":   {func(h *history) { h.results = h.results[:10]; unheard(h) }, "unknown", []string{"cannot say", "no result since 7 Mar"}},
		"never heard":     {func(h *history) { h.results = nil; unheard(h) }, "unknown", []string{"cannot say", "Time monitored: 0%"}},
		"modes not seen": {func(h *history) { h.structure.Condition, h.structure.Summary = api.Waiting, "Mode m1 is not found." },
			"unknown", []string{"At present: Mode m1 is not found."}},
		"no usable window": {func(h *history) {
			for i := range h.results {
				h.results[i].Modes = nil
			}
		}, "unknown", []string{"no usable result"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHistory()
			c.alter(h)
			page := h.write(t)
			for _, text := range append(c.says, `class="verdict `+c.tone) {
				if !strings.Contains(page, text) {
					t.Errorf("no %q in the report, whose verdict is %s", text, regexp.MustCompile(`(?s)<section id="verdict".*?</dl>`).FindString(page))
				}
			}
			if found := regexp.MustCompile(`<script|NaN|Inf\b|ZgotmplZ|https?:`).FindString(page); found != "" {
				t.Errorf("the report holds %q", found)
			}
		})
	}
}

func TestRegularPausesCountAsMonitored(t *testing.T) {
	span := store.Span{From: now.Add(-10 * units.Day), To: now}
	steady := func(interval time.Duration) func() time.Duration { return func() time.Duration { return interval } }
	var r *rand.Rand
	for name, c := range map[string]struct {
		interval func() time.Duration
		// The results of so many hours from the fifth day on are missing.
		lostHours time.Duration
		want      float64
	}{
		"a steady stream":           {steady(time.Minute), 0, 1},
		"a stream with a day lost":  {steady(time.Minute), 24, 0.9},
		"a recording every 3 hours": {steady(3 * time.Hour), 0, 1},
		"one of those missed":       {steady(3 * time.Hour), 3, 1 - 3.0/240},
		"two days of those missed":  {steady(3 * time.Hour), 48, 0.8},
		"triggered by trains":       {func() time.Duration { return time.Duration((0.3 + r.ExpFloat64()) * float64(time.Hour)) }, 0, 1},
		// The break reaches from the last train before that day to the first after it, about an hour more on each side.
		"triggered, with a day lost":  {func() time.Duration { return time.Duration((0.3 + r.ExpFloat64()) * float64(time.Hour)) }, 24, 1 - 26.0/240},
		"three results are no rhythm": {steady(3 * units.Day), 0, 0},
	} {
		r = rand.New(rand.NewPCG(1, 1)) // the cases run in any order
		var beats []beat
		for at := span.From.Add(c.interval()); !at.After(span.To); at = at.Add(c.interval()) {
			if into := at.Sub(span.From) - 4*units.Day; into < 0 || into >= c.lostHours*time.Hour {
				beats = append(beats, beat{at, true})
			}
		}
		if got := cover(beats, span, 10*time.Minute, time.Minute, nil).MonitoredRatio; math.Abs(got-c.want) > 0.01 || c.want < 1 && got == 1 {
			t.Errorf("%s: %.4f, not %.4f", name, got, c.want)
		}
	}
}
