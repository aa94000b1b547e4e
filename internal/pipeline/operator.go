package pipeline

import (
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/store"
)

// Acknowledge records that a person has seen an alarm, and returns it as it then stands.
// Its error is alerts.ErrNoAlarm for an alarm that is not this structure's, or closed.
func (p *Pipeline) Acknowledge(id string, ack alerts.Acknowledgement) (alerts.Alarm, error) {
	return p.changeAlarm(id, func() ([]alerts.Change, error) { return p.monitor.Acknowledge(id, ack) })
}

func (p *Pipeline) changeAlarm(id string, change func() ([]alerts.Change, error)) (alerts.Alarm, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	changes, err := change()
	if err != nil {
		return alerts.Alarm{}, err
	}
	p.commitChanges(changes)
	for _, change := range slices.Backward(changes) {
		if change.Alarm.ID == id {
			return change.Alarm, nil
		}
	}
	return alerts.Alarm{}, alerts.ErrNoAlarm
}

// ResetBaseline starts a new baseline and keeps the old one in the store.
func (p *Pipeline) ResetBaseline() error {
	return p.retire("reset by an operator", func(now time.Time) (alerts.Baseline, []alerts.Change, error) {
		old, changes := p.monitor.ResetBaseline(now)
		return old, changes, nil
	})
}

// retire keeps the baseline whole in the store, and has replace put another in its place.
func (p *Pipeline) retire(reason string, replace func(now time.Time) (alerts.Baseline, []alerts.Change, error)) error {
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
	p.commit(store.Commit{Changes: changes, Retired: &store.RetiredBaseline{Time: now, Reason: reason, Baseline: old, State: state}})
	p.log.Info("baseline retired", "number", old.Number, "reason", reason)
	return nil
}
