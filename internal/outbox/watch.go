package outbox

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
)

const (
	// deniedInRow is how many denials raise the alarm. They take under two
	// seconds, and rule out the one stray 404 of a proxy that is reloading.
	deniedInRow = 3
	// feedDownLimit outlasts greylisting and a router's restart, while an alarm is being held back.
	feedDownLimit = 10 * time.Minute
	// archiveDownLimit is longer, since results only wait and nothing is lost.
	archiveDownLimit = time.Hour
	// refusalShown is the least time for which a refused message keeps the alarm open.
	refusalShown = time.Hour

	subjectPrefix = "destination "
)

func aboutDestination(a alerts.Alarm) bool {
	return a.Kind == alerts.KindSystem && strings.HasPrefix(a.Subject, subjectPrefix)
}

// firstLineBroken tells whether an alarm is about a feed that should hear at once and reaches nobody.
func (d *Dispatcher) firstLineBroken(a alerts.Alarm) bool {
	return slices.ContainsFunc(d.current(), func(r *running) bool {
		return a.Subject == subjectPrefix+r.Name && !r.Archive && r.After == 0 && r.broken.Load()
	})
}

// trouble is what is wrong with one drainer.
type trouble struct{ what, reason, advice string }

// Watch opens and closes a system alarm for each destination that does not
// work. Its error tells that there are feeds, and that none of them does.
func (d *Dispatcher) Watch(now time.Time) error {
	var unsettled []string
	var feeds, broken int
	for _, r := range d.current() {
		troubled, healthy := d.watch(r, now)
		if !healthy {
			unsettled = append(unsettled, subjectPrefix+r.Name)
		}
		if !r.Archive {
			feeds += len(r.drainers)
			broken += troubled
		}
	}
	for _, a := range d.store.OwnAlarms() {
		if aboutDestination(a) && !slices.Contains(unsettled, a.Subject) {
			d.store.ClearOwn(a.Subject)
		}
	}
	if feeds > 0 && broken == feeds {
		return errors.New("no feed works, so an alarm would reach nobody")
	}
	return nil
}

// watch raises one alarm for all of a destination's recipients who are in trouble, and counts them.
// A destination is neither troubled nor healthy while it has failed only briefly, or has not been tried.
func (d *Dispatcher) watch(r *running, now time.Time) (troubled int, healthy bool) {
	var first trouble
	var recipients []string
	severity, healthy := alerts.Warning, true
	for _, drainer := range r.drainers {
		record := drainer.report()
		t, found := record.trouble(r.Archive, now)
		if healthy = healthy && !found && record.tried && record.err == nil; !found {
			continue
		}
		if recipients = append(recipients, drainer.recipient.Name); first == (trouble{}) {
			first = t
		}
		// Those who hear only of critical alarms must hear that one is stuck.
		if record.severity == alerts.Critical {
			severity = alerts.Critical
		}
	}
	r.broken.Store(len(recipients) == len(r.drainers))
	if len(recipients) > 0 {
		d.store.RaiseOwn(subjectPrefix+r.Name, severity, first.message(r.Destination, recipients), first.advice)
	}
	return len(recipients), healthy
}

func (r record) trouble(archive bool, now time.Time) (trouble, bool) {
	const kept = " What is waiting is kept, and is sent once it works."
	limit := feedDownLimit
	if archive {
		limit = archiveDownLimit
	}
	switch down := now.Sub(r.failingSince); {
	case r.denials >= deniedInRow:
		return trouble{"it refuses modald", r.err.Error(),
			"Correct its token, password or address in the config, reload modald, and try it with 'modald check --send-test'." + kept}, true
	case r.err != nil && down >= limit:
		return trouble{"it has failed for " + units.Spoken(down), r.err.Error(), "Check that server and the gateway's link to it." + kept}, true
	case !archive && r.refusal != "" && (now.Sub(r.refusedAt) < refusalShown || !r.lastSuccess.After(r.refusedAt)):
		return trouble{"it rejected a message, which will not be sent again", r.refusal,
			"Look at the status page for alarms that it has missed. Then try it with 'modald check --send-test'."}, true
	}
	return trouble{}, false
}

func (t trouble) message(d Destination, recipients []string) string {
	what, whom := "Alarms", fmt.Sprintf("the destination %q", d.Name)
	if d.Archive {
		what = "Results"
	}
	if recipients[0] != "" {
		whom = strings.Join(recipients, ", ") + " through " + whom
	}
	return fmt.Sprintf("%s are not reaching %s: %s. The error was: %s.", what, whom, t.what, strings.TrimSuffix(t.reason, "."))
}
