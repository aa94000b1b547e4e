package window

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// epoch is a multiple of every Every that the tests use.
var epoch = time.Unix(1_766_286_000, 0).UTC()

func at(seconds float64) time.Time {
	return epoch.Add(time.Duration(math.Round(seconds * float64(time.Second))))
}

func testConfig() Config {
	return Config{Channels: []string{"a", "b", "c"}, RateHz: 100, Length: time.Minute, Every: 20 * time.Second}
}

// motion is a signal of unit RMS that is known at any time, with tones up to 41 Hz.
func motion(t float64) (x float64) {
	for _, hz := range [...]float64{0.731, 3.317, 9.173, 23.939, 40.871} {
		x += math.Sin(2*math.Pi*hz*t+hz) * math.Sqrt(2.0/5)
	}
	return x
}

// message is a block, with its timestamp and the time at which it comes, in seconds after epoch.
type message struct {
	channel     string
	stamp, sent float64
	rateHz      float64
	values      []float64
}

// sensor samples a signal. Its zero fields mean 100 Hz, blocks of 100, and motion.
type sensor struct {
	name   string
	rateHz float64
	block  int
	phase  float64
	stated bool
	signal func(t float64) float64
}

func (s sensor) record(from, to float64) (messages []message) {
	rateHz, size := cmp.Or(s.rateHz, 100), cmp.Or(s.block, 100)
	if s.signal == nil {
		s.signal = motion
	}
	last := int(math.Ceil((to-s.phase)*rateHz - 1e-6))
	for n := int(math.Ceil(from*rateHz - 1e-6)); n < last; n += size {
		m := message{channel: s.name, stamp: s.phase + float64(n)/rateHz}
		for i := n; i < min(n+size, last); i++ {
			m.values = append(m.values, s.signal(s.phase+float64(i)/rateHz))
		}
		m.sent = m.stamp + float64(len(m.values))/rateHz
		if s.stated {
			m.rateHz = rateHz
		}
		messages = append(messages, m)
	}
	return messages
}

// stream returns what the sensors send between two times, in order of sending.
func stream(from, to float64, sensors ...sensor) (messages []message) {
	for _, s := range sensors {
		messages = append(messages, s.record(from, to)...)
	}
	return inOrder(messages)
}

// alike returns the three sensors of testConfig, all like s.
func alike(s sensor) (sensors []sensor) {
	for _, s.name = range testConfig().Channels {
		sensors = append(sensors, s)
	}
	return sensors
}

func clean(from, to float64) []message { return stream(from, to, alike(sensor{})...) }

func inOrder(messages []message) []message {
	slices.SortStableFunc(messages, func(a, b message) int { return cmp.Compare(a.sent, b.sent) })
	return messages
}

// edit changes each message, and drops those for which change returns false.
func edit(messages []message, change func(m *message) bool) (kept []message) {
	for _, m := range messages {
		if change(&m) {
			kept = append(kept, m)
		}
	}
	return inOrder(kept)
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// player feeds a Window as the daemon does, and keeps what comes out.
type player struct {
	*Window
	t *testing.T
	// speed is the stream's seconds for each second of the wall clock.
	speed     float64
	ticks     int
	snapshots []*Snapshot
	events    []Event
	gaps      []Gap
}

func newPlayer(t *testing.T, config Config) *player {
	t.Helper()
	w, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	return &player{Window: w, t: t, speed: 1}
}

func (p *player) collect() {
	for _, due := p.Due(); due; _, due = p.Due() {
		p.snapshots = append(p.snapshots, p.Snapshot())
	}
	p.events, p.gaps = append(p.events, p.Events()...), append(p.gaps, p.Gaps()...)
}

func (p *player) tick() {
	p.Tick(at(float64(p.ticks)))
	p.ticks++
	p.collect()
}

func (p *player) play(messages []message) *player {
	for _, m := range messages {
		for float64(p.ticks) < m.sent/p.speed {
			p.tick()
		}
		p.Add(m.channel, at(m.stamp), m.rateHz, m.values)
		p.collect()
	}
	return p
}

// finish lets the wall clock run on after the last message.
func (p *player) finish() *player {
	for range 130 {
		p.tick()
	}
	return p
}

func play(t *testing.T, messages []message) *player {
	t.Helper()
	return newPlayer(t, testConfig()).play(messages).finish()
}

// span returns the ends of testConfig's windows from first to last.
func span(first, last float64) (ends []float64) {
	for end := first; end <= last; end += 20 {
		ends = append(ends, end)
	}
	return ends
}

func (p *player) wantEnds(want ...[]float64) {
	p.t.Helper()
	var got []float64
	for _, s := range p.snapshots {
		got = append(got, s.End.Sub(epoch).Seconds())
	}
	if !slices.Equal(got, slices.Concat(want...)) {
		p.t.Fatalf("windows end at %v, want %v", got, slices.Concat(want...))
	}
}

// wantDrops checks every cause; one not named must be zero.
func (p *player) wantDrops(want map[Cause]uint64) {
	p.t.Helper()
	for cause, got := range p.Stats().Dropped {
		if got != want[cause] {
			p.t.Errorf("%d blocks dropped as %s, want %d", got, cause, want[cause])
		}
	}
}

func (p *player) wantSound() {
	p.t.Helper()
	for _, s := range p.snapshots {
		for _, c := range s.Channels {
			if c.Fault != "" {
				p.t.Fatalf("at %v, channel %s is %s", s.End.Sub(epoch), c.Name, c.Fault)
			}
		}
	}
}

func (p *player) last() *Snapshot { return p.snapshots[len(p.snapshots)-1] }

func sameSample(a, b float32) bool { return a == b || a != a && b != b }

// wantSame checks that the windows are those of other, bit for bit.
func (p *player) wantSame(other *player) {
	p.t.Helper()
	if len(p.snapshots) != len(other.snapshots) || len(p.snapshots) == 0 {
		p.t.Fatalf("%d windows, want %d", len(p.snapshots), len(other.snapshots))
	}
	for i, s := range p.snapshots {
		want := other.snapshots[i]
		if !s.End.Equal(want.End) || s.RateHz != want.RateHz {
			p.t.Fatalf("window %d ends at %v at %v Hz, want %v at %v Hz", i, s.End, s.RateHz, want.End, want.RateHz)
		}
		for c, channel := range s.Channels {
			if !slices.EqualFunc(channel.Samples, want.Channels[c].Samples, sameSample) || channel.Fault != want.Channels[c].Fault {
				p.t.Fatalf("window %d differs on channel %s", i, channel.Name)
			}
		}
	}
}

// misfit returns the RMS difference, about its mean, between every third of
// samples and motion from the time start on.
func misfit(samples []float32, start, rateHz float64) float64 {
	var sum, squares, count float64
	for i := 0; i < len(samples); i += 3 {
		if d := float64(samples[i]) - motion(start+float64(i)/rateHz); !math.IsNaN(d) {
			sum, squares, count = sum+d, squares+d*d, count+1
		}
	}
	return math.Sqrt(max(0, squares/count-sum*sum/count/count))
}

// wantMotion checks that in each window all channels are motion, sampled at the
// same times on a grid of rateHz through the epoch, up to about the window's end.
func (p *player) wantMotion(rateHz, tolerance float64) {
	p.t.Helper()
	for _, s := range p.snapshots {
		first := s.Channels[0].Samples
		nominal := math.Round(s.End.Sub(epoch).Seconds()*rateHz) - float64(len(first))
		start, best := 0.0, math.Inf(1)
		for i := 0; i < 160 && best > 0.05; i++ {
			n := nominal + float64((i+1)/2*(1-i%2*2))
			if m := misfit(first[len(first)-1000:], (n+float64(len(first)-1000))/rateHz, rateHz); m < best {
				start, best = n/rateHz, m
			}
		}
		for _, c := range s.Channels {
			if m := misfit(c.Samples, start, rateHz); !(m <= tolerance) {
				p.t.Fatalf("at %v, channel %s is off by %.2g RMS, want at most %g", s.End.Sub(epoch), c.Name, m, tolerance)
			}
		}
	}
}
