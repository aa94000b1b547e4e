package window

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"
	"time"
)

// upgradeCut is the wall time at which release 95da482 saved
// testdata/format1-busy.window of upgradeStream. It then played on, and wrote
// the outcome to format1-busy.json. Release 2c33daa saved format2-busy.window
// at the same moment. None of these files must ever be made again.
const upgradeCut = 207.5

func upgradeConfig() Config {
	return Config{Channels: []string{"a", "b", "c", "d"}, RateHz: 20, Length: time.Minute, Every: 20 * time.Second}
}

// upgradeStream is in the middle of everything at the cut. An event is open, one
// channel is interpolated, one has lost a block, and one is clipped. A block with
// a wrong time is set aside, and one is about to come again. Later a channel hisses.
func upgradeStream() []message {
	rng := seeded(11)
	signal := func(t float64) float64 {
		x := math.Sin(2*math.Pi*1.37*t) + math.Sin(2*math.Pi*4.11*t) + 0.3*rng.NormFloat64()
		if t > 190 && t < 200 {
			x *= 50
		}
		return 9.81 + x
	}
	hissing := func(t float64) float64 { return signal(t) + 12*math.Floor(t/260)*rng.NormFloat64() }
	clipped := func(t float64) float64 { return min(signal(t), 10.3+1e3*math.Floor(t/185)) }
	messages := edit(stream(0, 400,
		sensor{name: "a", rateHz: 20, block: 20, signal: signal}, sensor{name: "b", rateHz: 20.2, block: 37, signal: signal},
		sensor{name: "c", rateHz: 20, block: 20, signal: hissing}, sensor{name: "d", rateHz: 20, block: 10, signal: clipped},
	), func(m *message) bool {
		lost := m.channel == "c" && m.stamp == 203
		m.stamp += 0.001 * rng.NormFloat64()
		return !lost
	})
	again := messages[slices.IndexFunc(messages, func(m message) bool { return m.sent > 204 })]
	again.sent = 210
	return inOrder(append(messages, again, message{"a", 1e6, 207.2, 0, make([]float64, 20)}))
}

// outcome is what a player has got, in the terms of the release.
type outcome struct {
	Windows []windowOutcome
	Events  []eventOutcome
	Dropped map[Cause]uint64
}

type windowOutcome struct {
	End          time.Time
	RateHz       float64
	RMS, Missing []float64
	Faults       []Fault
	Lag7         float64
}

type eventOutcome struct {
	Start, End time.Time
	Channels   []string
	Peak       float64
	Samples    int
}

func (p *player) outcome() []byte {
	round := func(x float64) float64 { return math.Round(x*1e3) / 1e3 }
	o := outcome{Dropped: p.Stats().Dropped}
	for _, s := range p.snapshots {
		w := windowOutcome{End: s.End, RateHz: round(s.RateHz), Lag7: round(s.Covariances[0].Pairs[1][0][7])}
		for _, c := range s.Channels {
			w.RMS, w.Missing, w.Faults = append(w.RMS, round(c.RMS)), append(w.Missing, round(c.MissingRatio)), append(w.Faults, c.Fault)
		}
		o.Windows = append(o.Windows, w)
	}
	for _, e := range p.events {
		o.Events = append(o.Events, eventOutcome{e.Start.Round(time.Millisecond), e.End.Round(time.Millisecond), e.Channels, math.Round(e.Peak), len(e.Samples[0])})
	}
	text, _ := json.Marshal(o)
	return text
}

func TestAWindowOfEachReleaseCarriesOnAsItDidThere(t *testing.T) {
	carryOn(t, "testdata/format1-busy.window")
	carryOn(t, "testdata/format2-busy.window")
}

func carryOn(t *testing.T, name string) {
	file, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	want, err := os.ReadFile("testdata/format1-busy.json")
	if err != nil {
		t.Fatal(err)
	}
	rest := slices.DeleteFunc(upgradeStream(), func(m message) bool { return m.sent <= upgradeCut })
	p := newPlayer(t, upgradeConfig())
	if p.Window, err = Restore(p.config, bytes.NewReader(file)); err != nil {
		t.Fatal(err)
	}
	p.ticks = int(math.Ceil(upgradeCut))
	if got := p.reopen().play(rest).outcome(); !bytes.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if fresh := p.snapshots[0].Fresh; (fresh - 20*time.Second).Abs() > 2*time.Second {
		t.Errorf("%v of the first window is fresh", fresh)
	}
	// What the release had given is not given again.
	if p.Window, err = Restore(p.config, bytes.NewReader(file)); err != nil {
		t.Fatal(err)
	}
	if p.aligner.Claim(at(200)) {
		t.Error("the end of the release's last window is free")
	}
}
