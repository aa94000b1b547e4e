package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/store"
)

// What a person does is committed with its entry in the log, which may be nil, so that no crash parts them.

// Acknowledge records that a person has seen an alarm, and returns it as it then stands.
// Its error is alerts.ErrNoAlarm for an alarm that is not this structure's, or closed.
func (p *Pipeline) Acknowledge(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	return p.changeAlarm(id, false, entry, func() ([]alerts.Change, error) { return p.monitor.Acknowledge(id, ack) })
}

// Accept closes an alarm whose cause is understood, and takes the structure's present state as normal.
func (p *Pipeline) Accept(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	return p.changeAlarm(id, true, entry, func() ([]alerts.Change, error) { return p.monitor.Accept(id, ack) })
}

// UndoAccept opens an accepted alarm again, and goes back to what was normal before.
func (p *Pipeline) UndoAccept(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	return p.changeAlarm(id, true, entry, func() ([]alerts.Change, error) { return p.monitor.UndoAccept(id, ack) })
}

// changeAlarm commits a change. After one that movesNormal, the windows so far no longer stand for the sound structure.
func (p *Pipeline) changeAlarm(id string, movesNormal bool, entry *store.Action, change func() ([]alerts.Change, error)) (alerts.Alarm, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	changes, err := change()
	if err != nil {
		return alerts.Alarm{}, err
	}
	if movesNormal {
		p.forgetHealthy()
	}
	p.commit(store.Commit{Changes: changes, Action: entry})
	for _, change := range slices.Backward(changes) {
		if change.Alarm.ID == id {
			return change.Alarm, nil
		}
	}
	return alerts.Alarm{}, alerts.ErrNoAlarm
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

// ResetBaseline starts a new baseline and keeps the old one in the store.
func (p *Pipeline) ResetBaseline(entry *store.Action) error {
	return p.retire("reset by an operator", entry, func(now time.Time) (alerts.Baseline, []alerts.Change, error) {
		old, changes := p.monitor.ResetBaseline(now)
		return old, changes, nil
	})
}

// RestoreBaseline goes back to a retired baseline and keeps the present one in the store.
func (p *Pipeline) RestoreBaseline(number int, entry *store.Action) error {
	saved, err := p.store.RetiredState(p.name, number)
	if saved == nil {
		return cmp.Or(err, fmt.Errorf("baseline %d of %s is not in the store; 'modald baseline' lists those that are", number, p.name))
	}
	return p.retire(fmt.Sprint("an operator restored baseline ", number), entry, func(now time.Time) (alerts.Baseline, []alerts.Change, error) {
		return p.monitor.RestoreBaseline(now, saved)
	})
}

// SetMode labels or ignores a mode. What is nil stays as it is.
func (p *Pipeline) SetMode(id string, label *string, ignore *bool, entry *store.Action) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var changes []alerts.Change
	if label != nil {
		err = p.monitor.LabelMode(id, *label)
	}
	if ignore != nil && err == nil {
		changes, err = p.monitor.IgnoreMode(time.Now().UTC(), id, *ignore)
	}
	if err == nil {
		p.commit(store.Commit{Changes: changes, State: p.state(), Action: entry})
	}
	return err
}

// retire keeps the baseline whole in the store, and has replace put another in its place.
func (p *Pipeline) retire(reason string, entry *store.Action, replace func(now time.Time) (alerts.Baseline, []alerts.Change, error)) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	state, err := p.monitor.Save()
	if err != nil {
		return err
	}
	now := time.Now().UTC()
	old, changes, err := replace(now)
	if err != nil {
		return err
	}
	p.commit(store.Commit{Changes: changes, Action: entry, Retired: &store.RetiredBaseline{Time: now, Reason: reason, Baseline: old, State: state}})
	p.forgetHealthy()
	p.log.Info("baseline retired", "number", old.Number, "reason", reason)
	return nil
}
