package pipeline

import (
	"time"

	"modald/alerts"
	"modald/ingest"
	"modald/internal/store"
	"modald/window"
)

// resetWindow starts an empty window, which goes on from the latest result.
func (p *Pipeline) resetWindow() {
	p.window, _ = window.New(p.settings.WindowConfig()) // the config has validated the settings
	p.window.Tick(time.Now())
	p.loadTraffic()
	p.window.StartAfter(p.figures.LastResult)
	p.noteModes(p.figures.Modes)
}

// noteModes tells the window how long a recording must be.
func (p *Pipeline) noteModes(byFrequency []alerts.Mode) {
	if len(byFrequency) > 0 {
		p.window.SetLowestMode(byFrequency[0].FrequencyHz)
	}
}

// AddBlock takes samples, and works off each window that they complete.
func (p *Pipeline) AddBlock(block ingest.Block, arrived time.Time) {
	p.step(func() {
		maxAge := p.settings.TemperatureMaxAge.Std()
		p.thermometers.resume(block.Start, maxAge)
		p.conditions.resume(block.Start, maxAge)
		accepted := p.window.Accepted()
		p.window.ShareClock(block.Channel, block.SampledWith)
		p.window.Add(block.Channel, block.Start, block.RateHz, block.Values)
		if p.window.Accepted() != accepted {
			p.locked(func() { p.figures.heard(arrived) })
		}
		p.collect()
	})
}

// AddTemperature takes a thermometer's reading.
func (p *Pipeline) AddTemperature(t ingest.Temperature) {
	p.addReading(p.thermometers, reading{Name: t.Topic, Time: t.Time, Value: t.Celsius})
}

// AddCondition takes the reading of a named condition.
func (p *Pipeline) AddCondition(c ingest.ConditionReading) {
	p.addReading(p.conditions, reading{Name: c.Name, Time: c.Time, Value: c.Value})
}

func (p *Pipeline) addReading(to readings, r reading) {
	p.step(func() {
		if !to.take(r, p.window.Stats().Latest) {
			p.locked(func() { p.figures.DroppedReadings++ })
		}
	})
}

// Idle tells that nothing waits to be added, so the window may stop waiting for blocks that are not coming.
func (p *Pipeline) Idle(now time.Time) {
	p.step(func() {
		p.window.Tick(now)
		p.collect()
	})
}

// LimitBacklog bounds the samples that the window holds while it waits for other
// channels' uploads, in memory and in time. It returns the memory that they take.
func (p *Pipeline) LimitBacklog(bytes int64, wait time.Duration) (heldBytes int64) {
	p.window.LimitBacklog(bytes, wait)
	return p.window.BacklogBytes()
}

// Refresh brings the window's part of State up to date. Each window does so too.
func (p *Pipeline) Refresh() {
	p.step(func() {
		stats := p.window.Stats()
		p.locked(func() {
			p.figures.Window = stats
			p.monitor.SetStream(stats)
		})
	})
}

// collect takes all that the window has ready.
func (p *Pipeline) collect() {
	p.recordLoss()
	for {
		for _, gap := range p.window.Gaps() {
			if p.past == nil { // an archive's files may lie years apart
				p.recordGap(store.Gap{Start: gap.Start, End: gap.End, Cause: "no samples arrived"})
			}
		}
		p.collectEvents()
		if _, due := p.window.Due(); !due {
			return
		}
		// The snapshot is not taken, nor its memory held, until it is admitted.
		if release := p.options.Admit(); release == nil {
			p.window.Skip()
		} else {
			p.options.OnResult(p.workOff(release))
		}
		p.Refresh()
	}
}

func (p *Pipeline) recordGap(gap store.Gap) {
	p.log.Debug("gap", "from", gap.Start, "to", gap.End, "cause", gap.Cause)
	p.locked(func() {
		p.figures.Gaps++
		p.commit(store.Commit{Gaps: []store.Gap{gap}})
	})
}

// recordLoss records the gap that a lost window left, once the stream has passed
// its start and run for long enough not to be one block with a wrong time.
func (p *Pipeline) recordLoss() {
	const enoughFilled = 0.1
	if p.lostSince.IsZero() {
		return
	}
	stats := p.window.Stats()
	if stats.Filled < enoughFilled || !stats.Latest.After(p.lostSince) {
		return
	}
	resumed := stats.Began.Round(time.Millisecond)
	gap := store.Gap{Start: p.lostSince, End: resumed, Cause: "the window was lost in a crash or a change of settings"}
	if !resumed.After(gap.Start) {
		gap.End = stats.Latest // no sample is missing, but results will be
	}
	p.recordGap(gap)
	p.lostSince = time.Time{}
}
