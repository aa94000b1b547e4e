package pipeline

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"modald/alerts"
	"modald/internal/quantity"
	"modald/internal/record"
	"modald/internal/store"
	"modald/window"
)

const (
	trafficNote = "traffic"
	// A tall building rings for minutes. Its peaks are known once the last diedDownSeconds swing by less than diedDownShare of them.
	diedDownSeconds, diedDownShare = 5, 0.05
)

// collectEvents records the events that have ended, and the one in progress, which a power cut may end at any moment.
func (p *Pipeline) collectEvents() {
	for _, event := range p.window.Events() {
		if p.past == nil || event.End.After(p.past.learnt) {
			p.recordEvent(event, false)
			p.saveTraffic()
		}
	}
	if p.past != nil {
		return
	}
	if event, shaking := p.window.Shaking(); shaking {
		p.recordEvent(event, true)
	}
}

// recordEvent writes an event's samples, in place of what was written of it before, and commits its alarm.
func (p *Pipeline) recordEvent(event window.Event, unfinished bool) {
	e := alerts.Event{Start: event.Start, End: event.End, PeakRatio: event.Ratio, Channels: event.Channels, Unfinished: unfinished}
	e.File = p.saveSamples(&record.Record{
		Channels: p.settings.Channels, RateHz: event.RateHz, Samples: event.Samples, Start: event.SamplesStart,
	}, store.Event)
	if !unfinished || hasDiedDown(event, slices.Index(p.settings.Channels, event.PeakChannel)) {
		e.Quantities = p.measure(p.log.Warn, func(s quantity.Setup) quantity.Figures { return s.OfShaking(event.Samples, event.RateHz) })
	}
	if p.past != nil {
		p.past.lanes.Wait() // The monitor must see the earlier windows first.
	}
	p.locked(func() {
		commit := store.Commit{Changes: p.monitor.Event(e)}
		if !unfinished {
			p.figures.Events++
			commit.State = p.state() // or after a crash a weaker shock would pass for one whose end is unknown
		}
		p.commit(commit)
	})
}

func hasDiedDown(event window.Event, channel int) bool {
	samples, low, high := event.Samples[channel], math.Inf(1), math.Inf(-1)
	for _, v := range samples[max(0, len(samples)-int(diedDownSeconds*event.RateHz)):] {
		low, high = min(low, v), max(high, v) // a missing sample makes both NaN, and the answer no
	}
	return high-low < 2*diedDownShare*event.Peak
}

// trafficKey precedes the saved traffic, whose levels hold only for the same channels and scales.
func (p *Pipeline) trafficKey() []byte {
	key := sha256.Sum256(fmt.Append(nil, streamOf(p.settings).Channels))
	return key[:]
}

func (p *Pipeline) saveTraffic() {
	if p.past == nil {
		p.store.SaveNote(p.name, trafficNote, append(p.trafficKey(), p.window.SaveTraffic()...))
	}
}

func (p *Pipeline) loadTraffic() {
	if saved, fits := bytes.CutPrefix(p.store.Note(p.name, trafficNote), p.trafficKey()); fits {
		if err := p.window.RestoreTraffic(saved); err != nil {
			p.log.Warn("ordinary traffic is learnt again", "reason", err)
		}
	}
}
