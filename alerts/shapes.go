package alerts

import (
	"cmp"
	"slices"

	"modald/alerts/internal/track"
)

const (
	// A shape has changed when 1 - MAC between its recent mean and its baseline
	// exceeds leastShapeChange, and shapeOverUsual times what single windows show.
	leastShapeChange, shapeOverUsual = 0.04, 4.0
	// All of these count windows that do not overlap.
	shapeMemory    = 3.0
	shapeLasting   = 5.0
	shapeLeast     = 6.0 // before a shape is judged
	shapeBaseline  = 1e5
	shapeUsualSpan = 1000.0
)

// shapeWatch compares a mode's recent shape with its baseline.
type shapeWatch struct {
	Baseline, Recent track.Shape
	// Usual is the mean of 1 - MAC over Weight single windows of the sound structure.
	Usual, Weight float64
	// Odd counts the windows for which the shape has been unlike its baseline, from the hour OddSince.
	Odd, OddSince float64
	Latch         latch
	// MAC and Differences, by channel, describe the change while the latch is on.
	MAC         float64
	Differences []float64
}

func (m *Monitor) judgeShapes(s *sighting) {
	l := &m.state.Learnt
	for place, mode := range s.modes {
		if mode == nil || len(mode.Shape) == 0 || !s.usable[place] {
			continue
		}
		w, shape := &l.Modes[place].Shape, shapeOf(mode, len(s.sound))
		w.Recent.Blend(shape, s.sound, s.novelty, shapeMemory)
		share := 0.0
		if l.Armed && w.Weight >= shapeLeast {
			share = w.judge(s, shape, m.leastHoldHours())
		}
		if m.mayLearn() && share < 0.5 {
			w.learn(s, shape, l.Armed)
		}
	}
}

// judge returns the change of shape as a share of its limit.
func (w *shapeWatch) judge(s *sighting, shape []float64, holdHours float64) float64 {
	limit := max(leastShapeChange, shapeOverUsual*w.Usual)
	mac := w.Baseline.MAC(w.Recent.Values, s.sound)
	// The window itself must be odd too, or one wild estimate would linger in the mean.
	share := min(1-mac, 2*(1-w.Baseline.MAC(shape, s.sound))) / limit
	if share > 1 {
		if w.Odd == 0 {
			w.OddSince = s.hours
		}
		w.Odd = min(w.Odd+s.novelty, shapeLasting)
	} else {
		w.Odd = max(0, w.Odd-s.novelty)
	}
	switch {
	case w.Odd >= shapeLasting || (w.Latch.On && share > 0.5):
		w.Latch.hold(s.hours)
		w.MAC, w.Differences = mac, w.Baseline.Differences(w.Recent.Values, s.sound)
	case w.Latch.On:
		w.Latch.ease(s.hours, holdHours, relapseHours)
	}
	return max(share, (1-mac)/limit)
}

// learn takes in a shape of the sound structure. Once armed, the baseline
// follows so slowly that it cannot absorb a change that creeps.
func (w *shapeWatch) learn(s *sighting, shape []float64, armed bool) {
	w.Weight += s.novelty
	w.Usual += (1 - w.Baseline.MAC(shape, s.sound) - w.Usual) * s.novelty / min(w.Weight, shapeUsualSpan)
	weight := s.novelty
	if armed && w.Weight > 100 {
		weight *= 100 / w.Weight
	}
	w.Baseline.Blend(shape, s.sound, weight, shapeBaseline)
}

// mostChangedChannels names the channels that hold most of the changes of shape.
func (m *Monitor) mostChangedChannels(places []int) []string {
	change := make([]float64, len(m.config.Channels))
	var order []int
	for c := range change {
		for _, place := range places {
			change[c] += m.state.Learnt.Modes[place].Shape.Differences[c]
		}
		order = append(order, c)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(change[b], change[a]) })
	var names []string
	for _, c := range order[:min(len(order), 3)] {
		if change[c] >= change[order[0]]/2 {
			names = append(names, m.config.Channels[c])
		}
	}
	return names
}
