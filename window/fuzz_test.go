package window

import (
	"math"
	"testing"
	"time"
)

// FuzzStream reads its input as a script of troubles, three bytes a block.
// Whatever they are, snapshots must be finite and in order, and a sound stream after them must recover.
func FuzzStream(f *testing.F) {
	for seed := range uint64(40) {
		rng, script := seeded(seed), make([]byte, 1500)
		for i := range script {
			if script[i] = byte(rng.UintN(256)); i%3 == 0 && rng.UintN(20) < uint(seed/2) {
				script[i] %= 2
			}
		}
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		config := Config{Channels: []string{"a", "b"}, RateHz: 20, Length: 10 * time.Second, Every: 5 * time.Second}
		p := newPlayer(t, config)
		var now [2]float64
		latest := 0.0
		for ; len(script) >= 3; script = script[3:] {
			c, size, amount := script[0]%2, 1+int(script[1]%64), float64(int8(script[2]))
			m := sensor{name: config.Channels[c], block: size}.record(0, float64(size)/100)[0]
			m.stamp = now[c]
			switch script[0] / 2 % 12 {
			case 1:
				m.stamp += amount / 100
			case 2:
				m.stamp += amount * amount * amount
			case 3:
				now[c] += amount / 10
			case 4:
				now[0], now[1] = now[0]+amount*math.Abs(amount), now[1]+amount*math.Abs(amount)
			case 5:
				m.rateHz = 20 * math.Pow(2, amount/20)
			case 6:
				m.values[0] = math.Pow(10, 3*amount)
			case 7:
				now[c] += float64(size) / 20 * amount / 128
			case 8:
				p.tick()
			}
			now[c] += float64(size) / 20
			latest = max(latest, m.stamp)
			p.play([]message{m})
		}
		start := 100 * math.Ceil(latest/100)
		p.play(edit(stream(0, 800, alike(sensor{rateHz: 20, block: 20})[:2]...), func(m *message) bool {
			m.stamp, m.sent = m.stamp+start, m.sent+float64(p.ticks)
			return true
		})).finish()
		for i, s := range p.snapshots {
			wantFinite(t, s)
			// Only from a day in the wall clock's future is there a way back.
			if i > 0 && !s.End.After(p.snapshots[i-1].End) && p.snapshots[i-1].End.Before(at(86_400)) {
				t.Fatalf("a window ends at %v after one at %v", s.End, p.snapshots[i-1].End)
			}
		}
		if len(p.snapshots) == 0 {
			t.Fatal("no window at all")
		}
		s := p.last()
		if s.End.Before(at(start+795)) || s.Channels[0].Fault+s.Channels[1].Fault != "" || s.Channels[0].MissingRatio+s.Channels[1].MissingRatio > 0 {
			t.Fatalf("the last window ends at %v of %v s, with %q and %q", s.End.Sub(epoch).Seconds(), start+800, s.Channels[0].Fault, s.Channels[1].Fault)
		}
	})
}

func wantFinite(t *testing.T, s *Snapshot) {
	t.Helper()
	sum := s.RateHz
	for i, c := range s.Channels {
		sum += c.RMS + c.MissingRatio
		for _, lags := range s.Covariances[0].Pairs[i] {
			for _, r := range lags {
				sum += r
			}
		}
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		t.Fatalf("the window at %v is not finite", s.End)
	}
}
