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
			p.applyConfigMute(now)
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

// Mute replaces the maintenance period; the zero Mute ends it.
func (p *Pipeline) Mute(mute alerts.Mute) { p.locked(func() { p.setMute(time.Now(), mute) }) }

// applyConfigMute puts each of the config's mutes in force once, so that a
// person can end it early, and ends one that a reload has removed.
func (p *Pipeline) applyConfigMute(now time.Time) {
	var due alerts.Mute
	for _, m := range p.settings.Mutes {
		if !now.Before(m.From.Time) && now.Before(m.Until.Time) && m.Until.After(due.Until) {
			due = alerts.Mute{From: m.From.Time, Until: m.Until.Time, Reason: m.Reason}
		}
	}
	if due == p.configMute {
		return
	}
	current := p.monitor.Mute()
	ours := current != nil && current.Until.Equal(p.configMute.Until)
	outlasted := current != nil && !now.Before(current.From) && current.Until.After(due.Until)
	if ours || !due.Until.IsZero() && !outlasted {
		p.setMute(now, due)
	}
	p.configMute = due
}

func (p *Pipeline) setMute(now time.Time, mute alerts.Mute) {
	changes := p.monitor.SetMute(now, mute)
	p.commit(store.Commit{Changes: changes, State: p.state()})
	if mute.Until.IsZero() {
		p.log.Info("mute ended")
	} else {
		p.log.Info("muted", "from", mute.From, "until", mute.Until, "reason", mute.Reason)
	}
}
