package alerts_test

import (
	"slices"
	"testing"
	"time"

	"modald/alerts"
)

func TestNobodyActsOnAnAlarmThatHasGotWorseUnseen(t *testing.T) {
	r := armedRig(t)
	r.shake()
	read := r.expect("event opened warning")
	r.factors[0] = 0.96
	r.run(16 * time.Minute)
	worse := r.expect("event escalated critical")
	stale := alerts.Acknowledgement{Time: r.now, Revision: read.Revision}
	_, ackErr := r.Acknowledge(read.ID, stale)
	if _, err := r.Accept(read.ID, stale); err != alerts.ErrStaleRevision || ackErr != alerts.ErrStaleRevision {
		t.Errorf("a stale revision gave %v and %v", ackErr, err)
	}
	if _, err := r.Acknowledge(read.ID, alerts.Acknowledgement{Time: r.now, Revision: worse.Revision}); err != nil {
		t.Error(err)
	}
}

func TestAnAcceptCanBeUndone(t *testing.T) {
	r := armedRig(t)
	r.factors[1] = 0.97
	r.run(3 * time.Hour)
	a := r.settled().expect("drift opened warning")
	r.accept(a)
	r.run(day)
	r.restart()
	r.factors[0] = 0.97
	r.run(3 * time.Hour)
	r.settled().expect("drift closed warning", "drift opened warning")
	if _, err := r.UndoAccept("other", alerts.Acknowledgement{}); err != alerts.ErrNotUndoable || !slices.Equal(r.Undoable(), []string{a.ID}) {
		t.Errorf("got %v, and %q can be undone", err, r.Undoable())
	}
	changes, err := r.UndoAccept(a.ID, alerts.Acknowledgement{Time: r.now})
	if r.note(changes); err != nil || changes[0].Alarm.ID != a.ID || changes[0].Alarm.Revision <= a.Revision {
		t.Fatalf("got %+v (%v)", changes, err)
	}
	r.expect("drift opened warning", "drift closed warning")
	r.restart()
	r.run(6 * time.Hour)
	r.near("the expected m2", r.report.Modes[1].Expected.FrequencyHz, 5, 0.02)
	var told []string
	for _, open := range r.Alarms() {
		for _, mode := range open.Modes {
			told = append(told, mode.ID)
		}
	}
	if r.Alarms()[0].ID != a.ID || !slices.Contains(told, "m1") {
		t.Errorf("the alarms are %+v", r.Alarms())
	}
}
