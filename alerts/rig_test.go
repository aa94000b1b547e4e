package alerts_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/window"
)

const day = 24 * time.Hour

// rig feeds a Monitor the windows of a structure that a test changes as it goes.
type rig struct {
	*alerts.Monitor
	t      *testing.T
	config alerts.Config
	random *rand.Rand
	now    time.Time

	// modes are the true ones. Each is found at factors times its frequency, or not at all for 0.
	modes   []identify.Mode
	factors []float64
	faults  []window.Fault
	// edit, if set, alters each window.
	edit func(*alerts.Observation)

	report  alerts.Report
	changes []alerts.Change
}

// newRig returns a rig with four modes and four channels that learns for four hours.
func newRig(t *testing.T, edits ...func(*alerts.Config)) *rig {
	config := alerts.Config{
		Structure: "bridge", Channels: []string{"a", "b", "c", "d"}, RateHz: 100,
		Window: 10 * time.Minute, Every: 2 * time.Minute, Learn: 4 * time.Hour, Silence: 5 * time.Minute,
	}
	for _, edit := range edits {
		edit(&config)
	}
	return &rig{
		Monitor: alerts.NewMonitor(config), t: t, config: config, random: rand.New(rand.NewPCG(1, 2)),
		now: time.Date(2030, 5, 1, 0, 0, 0, 0, time.UTC),
		modes: []identify.Mode{
			{FrequencyHz: 2, DampingRatio: 0.01, Shape: []float64{0.6, 1, 0.95, 0.55}},
			{FrequencyHz: 5, DampingRatio: 0.02, Shape: []float64{1, 0.6, -0.6, -0.95}},
			{FrequencyHz: 8, DampingRatio: 0.01, Shape: []float64{1, -0.6, -0.6, 0.95}},
			{FrequencyHz: 13, DampingRatio: 0.01, Shape: []float64{-0.6, 1, -0.95, 0.6}},
		},
		factors: []float64{1, 1, 1, 1}, faults: make([]window.Fault, 4),
	}
}

// armedRig returns a rig that has just finished learning.
func armedRig(t *testing.T, edits ...func(*alerts.Config)) *rig {
	r := newRig(t, edits...)
	r.run(r.config.Learn + time.Hour)
	r.expect()
	return r
}

func (r *rig) scaleAll(factor float64) { r.factors = slices.Repeat([]float64{factor}, len(r.modes)) }

// observation returns the next window, with a scatter of 0.15% in frequency.
func (r *rig) observation() alerts.Observation {
	r.now = r.now.Add(r.config.Every)
	o := alerts.Observation{Time: r.now}
	// Channel a has the first of the faults and of each shape's entries, b the second, and so on.
	for _, name := range r.config.Channels {
		o.Channels = append(o.Channels, window.Channel{Name: name, Fault: r.faults[name[0]-'a']})
	}
	for i, mode := range r.modes {
		mode.FrequencyHz *= r.factors[i] * (1 + 0.0015*r.random.NormFloat64())
		mode.Shape = make([]float64, len(o.Channels))
		for c, channel := range o.Channels {
			if mode.Shape[c] = r.modes[i].Shape[channel.Name[0]-'a'] + 0.02*r.random.NormFloat64(); channel.Fault != "" {
				mode.Shape[c] = 0
			}
		}
		if mode.FrequencyHz > 0 {
			o.Modes = append(o.Modes, mode)
		}
	}
	if r.edit != nil {
		r.edit(&o)
	}
	return o
}

// run lets data flow for a while. The wall clock keeps pace with the samples' time.
func (r *rig) run(d time.Duration) {
	for range d / r.config.Every {
		r.report = r.Observe(r.observation())
		r.note(r.report.Changes)
		r.note(r.Tick(r.now, r.now))
	}
}

// starve lets time pass while no data has come since last.
func (r *rig) starve(d time.Duration, last time.Time) {
	for range d / time.Minute {
		r.now = r.now.Add(time.Minute)
		r.note(r.Tick(r.now, last))
	}
}

func (r *rig) note(changes []alerts.Change) { r.changes = append(r.changes, changes...) }

func (r *rig) save() []byte {
	r.t.Helper()
	saved, err := r.Save()
	if err != nil {
		r.t.Fatal(err)
	}
	return saved
}

func (r *rig) restart() alerts.Restored {
	r.t.Helper()
	monitor, restored, err := alerts.Restore(r.config, r.save(), r.now)
	if err != nil {
		r.t.Fatal(err)
	}
	r.Monitor = monitor
	r.note(restored.Changes)
	return restored
}

// expect checks the changes since it was last called, each given as in
// "drift opened warning" and followed by " muted" if it is. It passes over
// rewordings, and returns the alarm as the last change left it.
func (r *rig) expect(want ...string) (last alerts.Alarm) {
	r.t.Helper()
	var got, messages []string
	for _, c := range r.changes {
		last, messages = c.Alarm, append(messages, c.Alarm.Message)
		step := string(last.Kind) + " " + string(c.Transition) + " " + string(last.Severity)
		if last.Muted {
			step += " muted"
		}
		if last.Advice == "" {
			r.t.Errorf("there is no advice in %+v", last)
		}
		if c.Transition != alerts.WasUpdated {
			got = append(got, step)
		}
	}
	if r.changes = nil; !slices.Equal(got, want) {
		r.t.Fatalf("got the changes %q, want %q\n%s", got, want, strings.Join(messages, "\n"))
	}
	return last
}

// settled drops the escalations so far that left the severity as it was: a step grows while windows still hold the time before it.
func (r *rig) settled() *rig {
	var kept []alerts.Change
	for _, c := range r.changes {
		if n := len(kept); c.Transition == alerts.WasEscalated && n > 0 && kept[n-1].Alarm.ID == c.Alarm.ID && kept[n-1].Alarm.Severity == c.Alarm.Severity {
			kept[n-1].Alarm = c.Alarm
		} else {
			kept = append(kept, c)
		}
	}
	r.changes = kept
	return r
}

func (r *rig) says(a alerts.Alarm, phrases ...string) {
	r.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(a.Message, phrase) {
			r.t.Errorf("the message lacks %q: %s", phrase, a.Message)
		}
	}
}

func (r *rig) hasIDs(want ...string) {
	r.t.Helper()
	var got []string
	for _, mode := range r.report.Modes {
		got = append(got, mode.ID)
	}
	if !slices.Equal(got, want) {
		r.t.Errorf("the modes are %q, want %q", got, want)
	}
}

func (r *rig) near(what string, got, want, tolerance float64) {
	r.t.Helper()
	if !(got >= want-tolerance && got <= want+tolerance) {
		r.t.Errorf("%s is %.4g, want %g ± %g", what, got, want, tolerance)
	}
}

func (r *rig) acknowledge(a alerts.Alarm) {
	r.t.Helper()
	changes, err := r.Acknowledge(a.ID, alerts.Acknowledgement{Time: r.now})
	if err != nil {
		r.t.Fatal(err)
	}
	r.note(changes)
}

func (r *rig) accept(a alerts.Alarm) {
	r.t.Helper()
	changes, err := r.Accept(a.ID, alerts.Acknowledgement{Time: r.now, Comment: "understood"})
	if err != nil {
		r.t.Fatal(err)
	}
	r.note(changes)
}

func (r *rig) knowsAll() {
	r.t.Helper()
	if unknown := r.Unknown(); unknown != "" {
		r.t.Errorf("it is not fine: %s", unknown)
	}
}

func (r *rig) doesNotKnow(phrase string) {
	r.t.Helper()
	if unknown := r.Unknown(); !strings.Contains(unknown, phrase) {
		r.t.Errorf("what is not known is %q, and lacks %q", unknown, phrase)
	}
}
