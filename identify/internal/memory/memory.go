package memory

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
	"modald/window"
)

const (
	// The memory fades by 1/e over spanSeconds of samples, or spanWindows if those
	// last longer. More would gain nothing: what it cannot find then, no window can
	// confirm. Pauses between recordings do not count.
	spanSeconds = 6 * 3600
	spanWindows = 24
	// leastFreshShare of a window must be new for it to be added. A denser overlap adds only work. It is under a half for the rounding of times.
	leastFreshShare = 0.49
	// independentShare of a window must be new for the guides to learn from it. It is under 1 for the rounding of times.
	independentShare = 0.95
	// mostRateChange is how far the rate may move, as a share, before the levels
	// of the covariances cover other bands than those remembered.
	mostRateChange = 0.05
	// BCPF runs after factoriseSeconds of new samples, or once the memory has grown by half.
	factoriseSeconds = 1800
	// leastWindows is what the memory must hold before it knows more than one window does.
	leastWindows = 2.5
	// mostWeightRatio bounds the weight of one very quiet window in a channel's scale.
	mostWeightRatio = 10
)

// Memory is the long memory of one structure. Its zero value is empty and ready.
type Memory struct {
	// KeepAll stops the fading, for a record whose parts all count alike.
	KeepAll bool
	// Rank counts the components in which BCPF last found a peak, and Sweeps its sweeps over all bands.
	Rank, Sweeps int

	channels []string
	rateHz   float64
	levels   []level
	// Of the samples seen, unaddedSeconds are not in the memory yet, and unusedSeconds are in it but not in the guides.
	unaddedSeconds, unusedSeconds float64
	// seconds is the faded length of all that was added.
	seconds float64
	// windowSeconds is the length of the last window. It is independent if it shares no samples with the
	// last one that the guides learnt from, which ended unlearntSeconds before it.
	windowSeconds, unlearntSeconds float64
	independent                    bool
	// ends tells how much of a record is new.
	ends ends
	// used holds the positions of the channels that the guides were made for.
	used   []int
	guides []*guide
}

// level is the memory of one level of the covariances.
//
// Each window is divided by its own noise floor before it is averaged, so a loud
// one adds no more noise than a quiet one. Dividing the mean by the mean of those
// weights gives the channels their units back.
type level struct {
	// pairs holds the channels i and j <= i at pairIndex(i, j). A channel that is
	// out for a while just leaves its pairs with fewer seconds.
	pairs []pair
	// weights holds the mean of 1/floor for each channel.
	weights []curve
}

type pair struct {
	seconds float64
	mean    [sliceCount]float32
}

func pairIndex(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }

func newLevel(channels int) level {
	return level{make([]pair, pairIndex(channels, 0)), make([]curve, channels)}
}

// Add takes in what is new in a window, of the channels at the positions used. It
// tells whether the memory had to start afresh, because the sample rate changed.
func (m *Memory) Add(snapshot *window.Snapshot, used []int) (restarted bool) {
	if !(math.Abs(snapshot.RateHz/m.rateHz-1) <= mostRateChange) {
		restarted = m.seconds > 0
		*m = Memory{KeepAll: m.KeepAll, rateHz: snapshot.RateHz}
	}
	m.matchChannels(snapshot.Channels)
	samples := snapshot.Channels[used[0]].Samples
	m.windowSeconds = float64(len(samples)) / snapshot.RateHz
	fresh := m.windowSeconds
	if snapshot.Duration > 0 {
		m.windowSeconds, fresh = snapshot.Duration.Seconds(), max(0, snapshot.Fresh.Seconds())
	}
	if snapshot.End.IsZero() && len(samples) > 0 {
		fresh *= 1 - m.ends.overlap(samples)
	}
	m.unlearntSeconds += fresh
	if m.independent = m.unlearntSeconds >= independentShare*m.windowSeconds; m.independent {
		m.unlearntSeconds = 0
	}
	m.unaddedSeconds = min(m.windowSeconds, m.unaddedSeconds+fresh)
	if m.unaddedSeconds < leastFreshShare*m.windowSeconds || len(snapshot.Covariances) == 0 {
		return restarted
	}
	seconds := m.unaddedSeconds
	kept := m.kept(seconds)
	m.seconds, m.unusedSeconds, m.unaddedSeconds = kept*m.seconds+seconds, m.unusedSeconds+seconds, 0
	for l := range m.levels {
		for p := range m.levels[l].pairs {
			m.levels[l].pairs[p].seconds *= kept
		}
	}
	transform := newTransform(m.rateHz / snapshot.RateHz)
	for l, covariances := range snapshot.Covariances {
		if len(covariances.Pairs[0][0]) < lags {
			break
		}
		if l == len(m.levels) {
			m.levels = append(m.levels, newLevel(len(m.channels)))
		}
		m.levels[l].add(transform, covariances, snapshot.Channels, used, seconds)
	}
	return restarted
}

// kept returns the factor by which so many seconds of new samples fade what is remembered.
func (m *Memory) kept(seconds float64) float64 {
	if m.KeepAll {
		return 1
	}
	return math.Exp(-seconds / max(spanSeconds, spanWindows*m.windowSeconds))
}

// ripe tells whether the memory is long enough to guide a window.
func (m *Memory) ripe() bool { return m.seconds >= leastWindows*m.windowSeconds }

// Independent tells whether the window last added shares no samples with the last one of which that was true.
func (m *Memory) Independent() bool { return m.independent }

// Due tells whether it is time to factorise again.
func (m *Memory) Due(used []int) bool {
	return !slices.Equal(used, m.used) || m.unusedSeconds >= min(factoriseSeconds, m.seconds/3)
}

func (l *level) add(transform dsp.Matrix, covariances window.Covariances, channels []window.Channel, used []int, seconds float64) {
	// gains holds 1/√floor at each slice, or nil for a channel that has no floor.
	gains := make([][]float64, len(used))
	var lagged, row dsp.Matrix
	for a, i := range used {
		// A row ends with the channel's own spectrum, so each gain is known when it is needed.
		lagged.Reset(a+1, lags)
		for b, j := range used[:a+1] {
			copy(lagged.Row(b), covariances.Pairs[i][j])
		}
		row.Mul(lagged, transform)
		weight, ok := inverseFloor(row.Row(a))
		if !ok {
			continue
		}
		gains[a] = weight.roots()
		for b, j := range used[:a+1] {
			present := seconds * (1 - max(channels[i].MissingRatio, channels[j].MissingRatio))
			if gains[b] == nil || !(present > 0) {
				continue
			}
			p := &l.pairs[pairIndex(i, j)]
			p.seconds += present
			share := present / p.seconds
			for k, v := range row.Row(b) {
				p.mean[k] += float32(share * (v*gains[a][k]*gains[b][k] - float64(p.mean[k])))
			}
			if i == j {
				l.weights[i].approach(weight, share)
			}
		}
	}
}

// matchChannels puts the memory in the order of a window's channels. A new
// channel starts empty, and one that has gone is forgotten.
func (m *Memory) matchChannels(channels []window.Channel) {
	names := make([]string, len(channels))
	for c, channel := range channels {
		names[c] = channel.Name
	}
	if slices.Equal(names, m.channels) {
		return
	}
	from := make([]int, len(names))
	for c, name := range names {
		from[c] = slices.Index(m.channels, name)
	}
	for l, old := range m.levels {
		m.levels[l] = newLevel(len(names))
		for i := range names {
			if from[i] < 0 {
				continue
			}
			m.levels[l].weights[i] = old.weights[from[i]]
			for j := range i + 1 {
				if from[j] >= 0 {
					m.levels[l].pairs[pairIndex(i, j)] = old.pairs[pairIndex(from[i], from[j])]
				}
			}
		}
	}
	for _, g := range m.guides {
		shape := make([]float64, len(names))
		for c := range names {
			if from[c] >= 0 {
				shape[c] = g.shape[from[c]]
			}
		}
		g.shape = shape
	}
	m.channels, m.used = names, nil
}
