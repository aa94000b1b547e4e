package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/config"
	"modald/internal/store"
	"modald/sink"
)

// stateInterval is how much learning, by the samples' time, a crash may cost.
// The monitor's state is too large to write to flash with every window.
const stateInterval = 15 * time.Minute

// The subjects of the system alarms that a structure raises.
const (
	troubleInternal = "internal"
	troubleOverload = "overload"
	troubleState    = "state"
	// troubleHold is how long their cause must stay away before they close.
	troubleHold = time.Hour
)

// savedState tells what the monitor's state in the store covers.
type savedState struct {
	until time.Time
	ids   map[string]bool
}

// covers tells whether a crash after this result would lose little, and no mode's id.
func (s savedState) covers(result *sink.Result) bool {
	return result.Time.Sub(s.until).Abs() < stateInterval &&
		!slices.ContainsFunc(result.Modes, func(m alerts.Mode) bool { return !s.ids[m.ID] })
}

func (s *savedState) extend(result *sink.Result) {
	if s.until = result.Time; s.ids == nil {
		s.ids = map[string]bool{}
	}
	for _, mode := range result.Modes {
		s.ids[mode.ID] = true
	}
}

// loadMonitor reads the monitor from the store, and returns the commit of what
// that changed. Only a state from a later release is an error.
func (s *structure) loadMonitor() (commit func(), err error) {
	s.monitor = alerts.NewMonitor(s.settings.AlertsConfig())
	saved, err := s.store.State(s.name)
	if err == nil && saved == nil {
		return func() { s.commit(store.Commit{}) }, nil
	}
	var changed store.Commit
	if err == nil {
		changed, err = s.restoreMonitor(saved)
	}
	switch {
	case errors.Is(err, alerts.ErrNewerState):
		return nil, err
	case err != nil:
		return func() {
			s.raise(troubleState, alerts.Warning, fmt.Sprintf("The saved baseline could not be read (%v). "+
				"A new one is being learnt, and until then damage raises no drift alarm.", err))
		}, nil
	}
	return func() {
		s.commit(changed)
		s.commitChanges(s.reopened(time.Now().UTC()))
	}, nil
}

// reopened returns a change for each of the monitor's alarms that the store
// closed while the structure was out of the config. Without it nobody would be
// told of them again.
func (s *structure) reopened(now time.Time) (changes []alerts.Change) {
	for _, alarm := range s.monitor.Alarms() {
		steps, _ := s.store.Changes(alarm.ID) // the store raises its own alarm if it cannot be read
		if n := len(steps); n > 0 && steps[n-1].Alarm.State == alerts.Closed {
			at := slices.MaxFunc([]time.Time{now, steps[n-1].Time.Add(time.Millisecond)}, time.Time.Compare)
			changes = append(changes, alerts.Change{Time: at, Transition: alerts.WasOpened, Alarm: alarm})
		}
	}
	return changes
}

// restoreMonitor fits a saved state to the settings. If it no longer fits, the
// monitor starts a new baseline and says so in an alarm.
func (s *structure) restoreMonitor(saved []byte) (store.Commit, error) {
	now := time.Now().UTC()
	monitor, restored, err := alerts.Restore(s.settings.AlertsConfig(), saved, now)
	if err != nil {
		return store.Commit{}, err
	}
	s.monitor = monitor
	commit := store.Commit{Changes: restored.Changes}
	if restored.Retired != nil {
		commit.Retired = &store.RetiredBaseline{Time: now, Reason: "the channels or the sample rate changed", Baseline: *restored.Retired}
	}
	return commit, nil
}

// reconfigure applies reloaded settings, and keeps whatever they leave valid.
func (s *structure) reconfigure(settings config.Structure) {
	old := s.settings
	s.locked(func() {
		s.settings = settings
		if reflect.DeepEqual(old.AlertsConfig(), settings.AlertsConfig()) {
			return
		}
		commit, err := s.restoreMonitor(s.state())
		if err != nil {
			s.log.Error("the new alarm settings could not be applied", "error", err)
		}
		s.commit(commit)
	})
	if streamDigest(old) != streamDigest(settings) {
		s.resetStream()
		s.locked(func() { s.lostSince = s.figures.lastResult })
	} else if old.IdentifyOptions() != settings.IdentifyOptions() {
		s.identifier = s.newIdentifier(settings.IdentifyOptions())
	}
	s.log.Info("settings changed")
}

// judge hands a window to the monitor and stores the outcome in one commit.
func (s *structure) judge(id identification) {
	result := id.asResult(s.name)
	result.TemperatureC = s.thermometers.at(id.end.Add(-s.settings.Window.Std()), id.end, s.settings.TemperatureMaxAge.Std())
	s.lostSince = time.Time{}
	s.locked(func() {
		report := s.monitor.Observe(alerts.Observation{
			Time: id.end, Modes: id.result.Modes, Channels: id.channels, TemperatureC: result.TemperatureC,
		})
		result.Modes = report.Modes
		commit := store.Commit{Result: &result, Spectrum: id.result.Spectrum, Warnings: id.result.Warnings, Changes: report.Changes}
		if !s.saved.covers(&result) {
			commit.State = s.state()
			s.saved.extend(&result)
		}
		s.commit(commit)
		s.logResult(result)
		s.figures.show(result)
		s.figures.results++
		if id.err != nil {
			s.figures.failures++
		}
	})
	s.metrics.identification.WithLabelValues(s.name).Observe(result.Seconds)
	s.onResult(result)
}

func (id identification) asResult(structure string) sink.Result {
	result := sink.Result{
		Structure: structure, Time: id.end, Harmonics: id.result.Harmonics,
		Rank: id.result.Rank, Iterations: id.result.Iterations, Warm: id.result.Warm, Seconds: id.took.Seconds(),
	}
	if id.err != nil {
		result.Failure = id.err.Error()
	}
	for _, c := range id.channels {
		result.Channels = append(result.Channels, sink.Channel{Name: c.Name, RMS: c.RMS, MissingRatio: c.MissingRatio, Fault: string(c.Fault)})
	}
	return result
}

func (f *figures) show(result sink.Result) {
	f.lastResult, f.modes, f.problem = result.Time, result.Modes, result.Failure
}

// logResult speaks up for the first result, and when windows start or cease to fail.
func (s *structure) logResult(result sink.Result) {
	level := slog.LevelDebug
	if s.figures.results == 0 || (result.Failure == "") != (s.figures.problem == "") {
		level = slog.LevelInfo
	}
	if result.Failure != "" {
		s.log.Log(context.Background(), level, "window not identified", "end", result.Time, "reason", result.Failure)
		return
	}
	s.log.Log(context.Background(), level, "window identified",
		"end", result.Time, "modes", len(result.Modes), "warm", result.Warm, "seconds", result.Seconds)
}

// The methods below are called with s.mu held.

// state returns the monitor's state, or nil, which keeps the last one in the store.
func (s *structure) state() []byte {
	state, err := s.monitor.Save()
	if err != nil {
		s.log.Error("the baseline could not be saved", "error", err)
		return nil
	}
	return state
}

// commit stores c. The state goes with every change of an alarm, or else a
// crash would open the same incident twice.
func (s *structure) commit(c store.Commit) {
	if c.State == nil && (len(c.Changes) > 0 || c.Retired != nil) {
		c.State = s.state()
	}
	if c.Structure = s.name; c.State != nil || c.Result != nil || c.Gaps != nil {
		s.store.Commit(c)
	}
	s.figures.baseline = s.monitor.Baseline()
	for _, change := range c.Changes {
		level, alarm := slog.LevelInfo, change.Alarm
		if alarm.State == alerts.Open && alarm.Severity.AtLeast(alerts.Warning) {
			level = slog.LevelWarn
		}
		s.log.Log(context.Background(), level, "alarm "+string(change.Transition),
			"id", alarm.ID, "kind", alarm.Kind, "severity", alarm.Severity, "message", alarm.Message)
	}
}

func (s *structure) commitChanges(changes []alerts.Change) {
	if len(changes) > 0 {
		s.commit(store.Commit{Changes: changes})
	}
}

// raise opens a system alarm, or keeps it open for another troubleHold.
func (s *structure) raise(subject string, severity alerts.Severity, message string) {
	s.troubleAt[subject] = time.Now()
	s.commitChanges(s.monitor.Raise(time.Now().UTC(), subject, severity, message))
}

// tick does what depends on the wall clock.
func (s *structure) tick(now time.Time) {
	s.applyConfigMute(now)
	s.commitChanges(s.monitor.Tick(now, s.inbox.stats().lastBlock))
	for _, subject := range []string{troubleInternal, troubleOverload, troubleState} {
		// One that outlasted a restart is held from the start.
		if now.Sub(s.troubleAt[subject]) > troubleHold && now.Sub(s.started) > troubleHold {
			s.commitChanges(s.monitor.Clear(now, subject))
		}
	}
}

// applyConfigMute puts each of the config's mutes in force once, so that a
// person can end it early, and ends one that a reload has removed.
func (s *structure) applyConfigMute(now time.Time) {
	var due alerts.Mute
	for _, m := range s.settings.Mutes {
		if !now.Before(m.From.Time) && now.Before(m.Until.Time) && m.Until.After(due.Until) {
			due = alerts.Mute{From: m.From.Time, Until: m.Until.Time, Reason: m.Reason}
		}
	}
	if due == s.configMute {
		return
	}
	current := s.monitor.Mute()
	ours := current != nil && current.Until.Equal(s.configMute.Until)
	outlasted := current != nil && !now.Before(current.From) && current.Until.After(due.Until)
	if ours || !due.Until.IsZero() && !outlasted {
		s.setMute(now, due)
	}
	s.configMute = due
}

func (s *structure) setMute(now time.Time, mute alerts.Mute) {
	changes := s.monitor.SetMute(now, mute)
	s.commit(store.Commit{Changes: changes, State: s.state()})
	if mute.Until.IsZero() {
		s.log.Info("mute ended")
	} else {
		s.log.Info("muted", "from", mute.From, "until", mute.Until, "reason", mute.Reason)
	}
}
