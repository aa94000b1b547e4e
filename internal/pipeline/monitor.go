package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"modald/alerts"
	"modald/internal/config"
	"modald/internal/store"
	"modald/sink"
)

// stateInterval is how much learning, by the samples' time, a crash may cost.
// The monitor's state is too large to write to flash with every window.
const stateInterval = 15 * time.Minute

// savedState tells what the monitor's state in the store covers.
type savedState struct {
	until time.Time
	ids   map[string]bool
}

// renew tells whether the state must go with this result, since a crash would cost too much or a mode's id.
func (s *savedState) renew(result sink.Result) bool {
	due := result.Time.Sub(s.until).Abs() >= stateInterval
	for _, mode := range result.Modes {
		due, s.ids[mode.ID] = due || !s.ids[mode.ID], true
	}
	if due {
		s.until = result.Time
	}
	return due
}

// loadMonitor reads the monitor from the store or else from its spare copy, and
// returns the commit of what that changed. What cannot be read is set aside
// first. If that fails, or a later release wrote the state, it is an error,
// since running on would overwrite it.
func (p *Pipeline) loadMonitor() (commit func(), err error) {
	saved, err := p.store.State(p.name)
	if err != nil {
		return nil, fmt.Errorf("structure %q: its baseline cannot be read: %w", p.name, err)
	}
	p.monitor = alerts.NewMonitor(p.alertsConfig())
	var changes []alerts.Change
	var unreadable error
	var keptAs string
	for _, state := range [][]byte{saved, p.store.SpareState(p.name)} {
		if state == nil {
			continue
		}
		if changes, err = p.restoreMonitor(state); err == nil {
			break
		}
		if errors.Is(err, alerts.ErrNewerState) {
			return nil, fmt.Errorf("structure %q: %w", p.name, err)
		}
		path, failure := p.store.KeepUnreadable(p.name, state)
		if failure != nil {
			return nil, fmt.Errorf("structure %q: its baseline cannot be read (%w), nor set aside (%w); free some disk space", p.name, err, failure)
		}
		if unreadable == nil {
			unreadable, keptAs = err, path
		}
	}
	haveSpare := err == nil
	return func() {
		p.commit(store.Commit{Changes: changes})
		p.commitChanges(p.reopened(time.Now().UTC()))
		if unreadable != nil {
			p.raise(unreadableState(unreadable, keptAs, haveSpare))
		}
	}, nil
}

// reopened returns a change for each of the monitor's alarms that the store
// lost, or closed while the structure was out of the config. Without it nobody would be
// told of them again.
func (p *Pipeline) reopened(now time.Time) (changes []alerts.Change) {
	for _, alarm := range p.monitor.Alarms() {
		// The store raises its own alarm if it cannot be read.
		if stored, _ := p.store.Alarms(store.AlarmFilter{ID: alarm.ID, Active: true}); len(stored) > 0 {
			continue
		}
		at := now
		if steps, _ := p.store.Changes(alarm.ID); len(steps) > 0 && !steps[len(steps)-1].Time.Before(now) {
			at = steps[len(steps)-1].Time.Add(time.Millisecond)
		}
		changes = append(changes, alerts.Change{Time: at, Transition: alerts.WasOpened, Alarm: alarm})
	}
	return changes
}

func (p *Pipeline) alertsConfig() alerts.Config {
	if p.past != nil {
		return pastConfig(p.settings)
	}
	return p.settings.AlertsConfig()
}

// pastConfig is for old windows, in which no topic is due.
func pastConfig(settings config.Structure) alerts.Config {
	c := settings.AlertsConfig()
	c.Past, c.Thermometers, c.Conditions = true, nil, nil
	return c
}

// restoreMonitor fits a saved state to the settings.
func (p *Pipeline) restoreMonitor(saved []byte) ([]alerts.Change, error) {
	monitor, restored, err := alerts.Restore(p.alertsConfig(), saved, time.Now().UTC())
	if err == nil {
		p.monitor = monitor
		p.monitor.SetStream(p.figures.Window)
	}
	return restored.Changes, err
}

// The methods below are called with p.mu held.

// state returns the monitor's state, or nil, which keeps the last one in the store.
func (p *Pipeline) state() []byte {
	state, err := p.monitor.Save()
	if err != nil {
		p.log.Error("the baseline could not be saved", "error", err)
		return nil
	}
	return state
}

// commit stores c, and tells whether that includes its result. The state goes with
// every change of an alarm, or else a crash would open the same incident twice.
func (p *Pipeline) commit(c store.Commit) (stored bool) {
	if c.State == nil && (len(c.Changes) > 0 || c.Retired != nil) {
		c.State = p.state()
	}
	if c.Structure = p.name; c.State != nil || c.Result != nil || c.Gaps != nil || c.Action != nil {
		stored = p.store.Commit(c)
	}
	p.figures.Baseline = p.monitor.Baseline()
	for _, change := range c.Changes {
		level, alarm := slog.LevelInfo, change.Alarm
		if alarm.State == alerts.Open && alarm.Severity.AtLeast(alerts.Warning) {
			level = slog.LevelWarn
		}
		p.log.Log(context.Background(), level, "alarm "+string(change.Transition),
			"id", alarm.ID, "kind", alarm.Kind, "severity", alarm.Severity, "message", alarm.Message)
	}
	return stored
}

func (p *Pipeline) commitChanges(changes []alerts.Change) {
	if len(changes) > 0 {
		p.commit(store.Commit{Changes: changes})
	}
}
