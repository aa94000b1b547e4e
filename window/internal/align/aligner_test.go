package align

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const testHz, testChannels = 20, 3

// sent is one second of a channel. Its samples are their own times, plus the channel's number in millions.
type sent struct{ channel, second int }

// recorded returns recordings of two minutes from each start, in order of time.
func recorded(starts ...int) (blocks []sent) {
	for _, start := range starts {
		for i := range 120 * testChannels {
			blocks = append(blocks, sent{i % testChannels, start + i/testChannels})
		}
	}
	return blocks
}

// run is an Aligner with what it has given, and the phases that it has been seen in.
type run struct {
	*Aligner
	rows   [testChannels][]float64
	phases []phase
}

func newRun() *run {
	return &run{Aligner: New(testChannels, testHz, time.Minute, 20*time.Second), phases: []phase{unheard}}
}

func (r *run) collect() *run {
	for {
		step := r.Next()
		if r.phases = slices.Compact(append(r.phases, r.Phase)); step == nil {
			return r
		}
		for c, row := range step.Rows {
			r.rows[c] = append(r.rows[c], row...)
		}
	}
}

func (r *run) add(blocks []sent) *run {
	const epoch = 1_766_286_000
	for _, b := range blocks {
		values := make([]float64, testHz)
		for i := range values {
			values[i] = 1e6*float64(b.channel) + float64(b.second) + float64(i)/testHz
		}
		r.Add(b.channel, time.Unix(epoch+int64(b.second), 0), 0, values)
		r.collect()
	}
	return r
}

func (r *run) flush() *run {
	r.Flush()
	return r.collect()
}

func TestThePhasesOfAStream(t *testing.T) {
	for name, test := range map[string]struct {
		run  *run
		want []phase
	}{
		"nothing":           {newRun().flush(), []phase{unheard}},
		"a few seconds":     {newRun().add(recorded(0)[:30]), []phase{unheard, warmingUp}},
		"a recording":       {newRun().add(recorded(0)).flush(), []phase{unheard, warmingUp, running, drained}},
		"more follows on":   {newRun().add(recorded(0)).flush().add(recorded(120)), []phase{unheard, warmingUp, running, drained, running}},
		"a second one":      {newRun().add(recorded(0)).flush().add(recorded(3600)[:150]), []phase{unheard, warmingUp, running, drained, warmingUp}},
		"one wild block":    {newRun().add(recorded(0)).add([]sent{{1, 1e6}}).add(recorded(120)), []phase{unheard, warmingUp, running}},
		"a duplicate after": {newRun().add(recorded(0)).flush().add([]sent{{1, 119}}), []phase{unheard, warmingUp, running, drained}},
	} {
		if !slices.Equal(test.run.phases, test.want) {
			t.Errorf("%s: the phases are %v, want %v", name, test.run.phases, test.want)
		}
	}
}

func TestTheOrderOfArrivalChangesNoSample(t *testing.T) {
	tidy := recorded(0, 120, 240)
	want := newRun().add(tidy).flush()
	for c, row := range want.rows {
		for i, v := range row {
			if len(row) != 360*testHz || math.Abs(v-1e6*float64(c)-float64(i)/testHz) > 1e-6 {
				t.Fatalf("sample %d of %d in channel %d is %v", i, len(row), c, v)
			}
		}
	}
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		for name, arrival := range map[string]func(b sent) float64{
			"each up to 30 s late": func(b sent) float64 { return float64(b.second) + 30*random.Float64() },
			"channels in turns":    func(b sent) float64 { return float64(b.second/(3+int(seed))*testChannels + b.channel) },
			"one channel lags":     func(b sent) float64 { return float64(b.second + b.channel/2*int(seed)) },
			"backwards in bursts":  func(b sent) float64 { return float64(b.second - 2*(b.second%(2+int(seed)))) },
		} {
			blocks, at := slices.Clone(tidy), map[sent]float64{}
			for _, b := range tidy {
				if at[b] = arrival(b); random.IntN(20) == 0 {
					blocks = append(blocks, b)
				}
			}
			slices.SortStableFunc(blocks, func(a, b sent) int { return cmp.Compare(at[a], at[b]) })
			got := newRun().add(blocks).flush()
			if !slices.EqualFunc(got.rows[:], want.rows[:], slices.Equal) || !slices.Equal(got.phases, want.phases) || got.Drops != (Drops{Duplicate: uint64(len(blocks) - len(tidy))}) {
				t.Errorf("%s, seed %d: %d samples, phases %v, drops %+v", name, seed, len(got.rows[0]), got.phases, got.Drops)
			}
		}
	}
}
