package pipeline

import (
	"time"

	"modald/alerts"
	"modald/internal/store"
)

// Tick does what depends on the wall clock: mutes, silence and the end of system alarms.
// waiting is when samples last arrived that have yet to be added, or zero.
func (p *Pipeline) Tick(now, waiting time.Time) {
	p.guard(func() {
		p.locked(func() {
			p.figures.heard(waiting)
			p.commitChanges(p.monitor.Tick(now, p.figures.LastData))
			p.clearTroubles(now)
		})
	})
}

func (f *Figures) heard(at time.Time) {
	if at.After(f.LastData) {
		f.LastData = at
	}
}

// Mute sets or ends a maintenance period, as alerts.Monitor.SetMute does.
func (p *Pipeline) Mute(mute alerts.Mute, entry *store.Action) {
	p.mu.Lock()
	defer p.mu.Unlock()
	changes := p.monitor.SetMute(time.Now(), mute)
	p.commit(store.Commit{Changes: changes, State: p.state(), Action: entry})
	if mute.Until.IsZero() {
		p.log.Info("mute ended")
	} else {
		p.log.Info("muted", "from", mute.From, "until", mute.Until, "reason", mute.Reason)
	}
}
