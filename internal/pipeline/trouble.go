package pipeline

import (
	"fmt"
	"time"

	"modald/alerts"
	"modald/internal/store"
)

// troubleHold is how long the cause of a system alarm must stay away before it closes.
const troubleHold = time.Hour

// trouble is a system alarm of one structure.
type trouble struct {
	subject         string
	severity        alerts.Severity
	message, advice string
}

var (
	internalError = trouble{"internal", alerts.Warning,
		"modald met an internal error while working on this structure, and results may be missing.",
		"Please report it, with the log."}
	overload = trouble{"overload", alerts.Info,
		"Samples arrive faster than they can be identified, so some windows are skipped.",
		"If this is not a replay, lengthen every or use a faster machine."}
)

const stateSubject = "state"

func unreadableState(cause error, keptAs string, haveSpare bool) trouble {
	outcome := "A new baseline is being learnt, and until then damage raises no drift alarm."
	if haveSpare {
		outcome = "Its spare copy is in use, so a few hours of learning at most are lost."
	}
	return trouble{stateSubject, alerts.Warning,
		fmt.Sprintf("The saved baseline could not be read (%v). %s What could not be read is kept as %s.", cause, outcome, keptAs),
		"Check the disk, and see what is learnt with 'modald baseline'."}
}

// Overloaded tells the operators that windows are being skipped.
func (p *Pipeline) Overloaded() { p.locked(func() { p.raise(overload) }) }

// raise opens a system alarm, or keeps it open for another troubleHold.
func (p *Pipeline) raise(t trouble) {
	p.troubleAt[t.subject] = time.Now()
	p.commitChanges(p.monitor.RaiseWithAdvice(time.Now().UTC(), t.subject, t.severity, t.message, t.advice))
}

// clearTroubles also stores again what a damaged store has lost.
func (p *Pipeline) clearTroubles(now time.Time) {
	if repairs := p.store.Repairs(); repairs != p.repairs {
		p.repairs = repairs
		p.commit(store.Commit{Changes: p.reopened(now.UTC()), State: p.state()})
	}
	for subject, seen := range p.troubleAt {
		if now.Sub(seen) > troubleHold {
			p.commitChanges(p.monitor.Clear(now, subject))
		}
	}
}
