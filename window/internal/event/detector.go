// Package event notices shaking far above what a structure ordinarily sees.
//
// The stream is cut into short frames. A channel's frame is loud when its swing
// is far above both the typical swing of the last minutes and the largest that
// recurs over the last week, so that regular trains or bells become ordinary.
// An event is loud frames on several channels at once.
package event

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A frame lasts frameSeconds, but has from minFrame to maxFrame samples.
	frameSeconds, minFrame, maxFrame = 0.5, 16, 128
	// trimmed is the number of extreme samples on each side that a swing leaves
	// out, so that a spike is no event.
	trimmed = 3
	// overTypical and overRecurring are the multiples that a loud frame exceeds.
	// Bursts of traffic reach about ten times the typical swing.
	overTypical, overRecurring = 15, 3
	// sustain is the share of the threshold above which an event goes on.
	sustain = 0.4
	// typicalSeconds is the memory of the typical swing. No frame is loud before
	// minLearnSeconds, or minLearnFrames, have been heard.
	typicalSeconds, minLearnSeconds, minLearnFrames = 600, 20, 16
	// idleFrames is the number of frames without motion after which a channel has no vote.
	idleFrames = 60
	// quorum is the number of channels that must agree, if there are that many.
	quorum = 2
	// afterSeconds of calm end an event.
	afterSeconds = 20
)

// Episode is an event, from the sample numbered From to the one before To.
type Episode struct {
	From, To int64
	// Felt tells for each channel whether it was loud.
	Felt []bool
	// Frames counts the frames above the sustaining level.
	Frames int
}

// Detector watches one structure.
type Detector struct {
	Channels []channel
	// Open is the event in progress, or nil.
	Open *Episode
	// Stirring tells that the last frame was above the sustaining level.
	Stirring bool
	// Shown counts the samples of the open event that have been handed out. It is not saved.
	Shown int
}

type channel struct {
	// Typical is the mean logarithm of the swing, over Frames frames.
	Typical, Frames float64
	Recurring       peaks
	Idle            int
	// Swing is that of the latest frame, and Peak the largest in the open event.
	Swing, Peak float64
}

// NewDetector returns a Detector that has heard nothing.
func NewDetector(channels int) *Detector { return &Detector{Channels: make([]channel, channels)} }

// Observe takes each channel's samples over the stretch numbered from to to.
// A channel may have more or fewer samples than that.
func (d *Detector) Observe(raw [][]float64, from, to int64, rateHz float64) {
	frames := max(1, (to-from)/int64(min(max(frameSeconds*rateHz, minFrame), maxFrame)))
	for f := range frames {
		for c, row := range raw {
			n := int64(len(row))
			d.Channels[c].Swing = swing(row[f*n/frames : (f+1)*n/frames])
		}
		d.frame(from+f*(to-from)/frames, from+(f+1)*(to-from)/frames, rateHz)
	}
}

func (d *Detector) frame(from, to int64, rateHz float64) {
	seconds := float64(to-from) / rateHz
	var voters, stirred, loud int
	for c := range d.Channels {
		ch := &d.Channels[c]
		ch.Idle = min(ch.Idle+1, idleFrames)
		if ch.Swing > 0 {
			ch.Idle = 0
		}
		excess := ch.excess(seconds)
		voters, stirred, loud = voters+dsp.Count(ch.Idle < idleFrames), stirred+dsp.Count(excess > sustain), loud+dsp.Count(excess > 1)
	}
	needed := min(quorum, max(voters, 1))
	if d.Open == nil && loud >= needed {
		d.Open = &Episode{From: from, Felt: make([]bool, len(d.Channels)), Frames: dsp.Count(d.Stirring)}
	}
	d.Stirring = stirred >= needed
	if d.Open != nil && d.Stirring {
		d.Open.To = to
		d.Open.Frames++
	}
	for c := range d.Channels {
		if ch := &d.Channels[c]; d.Open == nil {
			ch.learn(seconds)
		} else {
			d.Open.Felt[c] = d.Open.Felt[c] || ch.excess(seconds) > 1
			ch.Peak = max(ch.Peak, ch.Swing)
		}
	}
}

// Calm tells whether the open event has been over for long enough, at sample now.
func (d *Detector) Calm(now int64, rateHz float64) bool {
	return float64(now-d.Open.To) >= afterSeconds*rateHz
}

// Close ends the open event. If the shaking goes on, it becomes the new ordinary.
func (d *Detector) Close() {
	d.Open, d.Shown = nil, 0
	for c := range d.Channels {
		ch := &d.Channels[c]
		ch.Recurring.addAlone(ch.Peak)
		ch.Peak = 0
		if d.Stirring && ch.Swing > 0 {
			ch.Frames = 0
		}
	}
}

// excess returns the latest swing over the threshold, for frames that last seconds.
func (c *channel) excess(seconds float64) float64 {
	if c.Frames < minLearnFrames || c.Frames*seconds < minLearnSeconds {
		return 0
	}
	return c.Swing / max(overTypical*math.Exp(c.Typical), overRecurring*c.Recurring.Level)
}

func (c *channel) learn(seconds float64) {
	if c.Swing > 0 {
		c.Frames = min(c.Frames+1, max(typicalSeconds/seconds, 2*minLearnFrames))
		c.Typical += (math.Log(c.Swing) - c.Typical) / c.Frames
		c.Recurring.add(c.Swing, seconds)
	}
}

// swing returns the range of x without its extremes, or 0 if too few samples are there.
func swing(x []float64) float64 {
	var room [2 * maxFrame]float64
	if x = slices.DeleteFunc(append(room[:0], x...), math.IsNaN); len(x) <= 2*trimmed {
		return 0
	}
	return dsp.Select(x, len(x)-1-trimmed) - dsp.Select(x, trimmed)
}
