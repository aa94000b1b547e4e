package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/prose"
)

// verdict is the report's first paragraph.
type verdict struct {
	// Tone is critical, warning, unknown or fine.
	Tone, Title string
	Text        []string
}

// leastMonitored is the share of a period that must have been monitored for a verdict without reservation.
const leastMonitored = 0.9

// conclude puts what was found before what is not known, and calls a structure unchanged only when nothing is in doubt.
// later holds the alarms whose cause came after the period.
func (p *page) conclude(alarms, later []alerts.Alarm) verdict {
	calls := func(among []alerts.Alarm, kinds ...alerts.Kind) []alerts.Alarm {
		return slices.DeleteFunc(slices.Clone(among), func(a alerts.Alarm) bool {
			return !slices.Contains(kinds, a.Kind) || !a.Severity.AtLeast(alerts.Warning)
		})
	}
	choose := func(open bool, kinds ...alerts.Kind) []alerts.Alarm {
		return slices.DeleteFunc(calls(alarms, kinds...), func(a alerts.Alarm) bool { return p.openAtEnd(a) != open })
	}
	changed, beyond, shaken := choose(true, alerts.KindDrift), choose(true, alerts.KindLimit), choose(true, alerts.KindEvent, alerts.KindAmplitude)
	past, over := choose(false, alerts.KindDrift), choose(false, alerts.KindEvent, alerts.KindAmplitude, alerts.KindLimit)
	later = calls(later, alerts.KindDrift, alerts.KindLimit, alerts.KindEvent, alerts.KindAmplitude)
	doubts, departed := p.doubts(choose(true, alerts.KindSensor, alerts.KindSilent)), p.departed()
	var v verdict
	switch {
	case len(changed) > 0:
		v = p.inAlarm("The way the structure vibrates has changed. It should be inspected.", slices.Concat(changed, shaken, beyond))
	case len(shaken) > 0:
		v = p.inAlarm("The structure has been shaken strongly, and the alarm is still open.", slices.Concat(shaken, beyond))
	case len(beyond) > 0:
		v = p.inAlarm("A measured figure is beyond its limit, and the alarm is still open.", beyond)
	case len(past) > 0:
		v = verdict{"warning", "A change was found during this period. Its alarm has closed.",
			[]string{"The list of alarms says why it closed, and what was done: " + ids(past) + "."}}
	case len(departed) > 0:
		worst := slices.MaxFunc(departed, func(a, b *mode) int {
			return cmp.Compare(math.Abs(a.Latest.Expected.DriftPercent), math.Abs(b.Latest.Expected.DriftPercent))
		})
		v = verdict{"warning", "The latest results differ from the baseline.", []string{fmt.Sprintf(
			"On %s, mode %s was at %s. No alarm had been raised for it, since modald first waits to see whether a difference lasts.",
			p.minute(worst.FoundAt), p.modeName(worst.ID), signed(worst.Latest.Expected.DriftPercent))}}
	case slices.ContainsFunc(over, func(a alerts.Alarm) bool {
		return a.Kind == alerts.KindLimit || a.Severity == alerts.Critical || a.NeedsAccept
	}):
		v = verdict{Tone: "warning", Title: "A limit was passed during this period. Its alarm has closed."}
	case p.LastChecked.IsZero() || p.Stale:
		v = verdict{Tone: "unknown", Title: "This report cannot say whether the structure has changed."}
	case len(doubts) > 0:
		v = verdict{Tone: "unknown", Title: "No change was found, but the evidence is incomplete."}
	case len(later) > 0:
		v = verdict{Tone: "unknown", Title: "No lasting change was found in this period, but an alarm has been raised since."}
	default:
		v = verdict{"fine", "No lasting change was found.", []string{fmt.Sprintf(
			"From %s to %s, no lasting difference was found between the structure's modes of vibration and its baseline.%s",
			p.minute(p.FirstChecked), p.minute(p.LastChecked), p.sensitivity())}}
	}
	if len(over) > 0 {
		v.Text = append(v.Text, "Strong vibration or a figure beyond its limit was recorded, and has ended: "+ids(over)+".")
	}
	if len(later) > 0 {
		first := later[len(later)-1]
		lead, _ := prose.FirstSentence(first.Message)
		v.Text = append(v.Text, fmt.Sprintf("Raised after this period: %s. On %s: %s", ids(later), p.minute(first.Start), lead))
	}
	v.Text = append(v.Text, doubts...)
	return v
}

func (p *page) openAtEnd(a alerts.Alarm) bool { return a.End == nil || !p.Present && a.End.After(p.To) }

func (p *page) inAlarm(title string, open []alerts.Alarm) verdict {
	v, leading := verdict{Tone: "warning", Title: title}, open[0]
	if i := slices.IndexFunc(open, func(a alerts.Alarm) bool { return a.Severity == alerts.Critical }); i >= 0 {
		v.Tone, leading = "critical", open[i]
	}
	v.Text = []string{fmt.Sprintf("Alarm %s was raised on %s.", leading.ID, p.minute(leading.Start))}
	if !p.Present && leading.Start.After(p.To) {
		v.Text[0] += fmt.Sprintf(" That was after this period, but it dates the change to about %s.", p.minute(leading.Since))
	}
	if i := slices.IndexFunc(p.Incidents, func(in incident) bool { return in.ID == leading.ID }); i >= 0 {
		v.Text[0] += " " + p.Incidents[i].Lead()
		if where := p.Incidents[i].Where; where != "" && !strings.Contains(v.Text[0], where) {
			v.Text = append(v.Text, where)
		}
	}
	if len(open) > 1 {
		v.Text = append(v.Text, "Open at the end of the period: "+ids(open)+".")
	}
	return v
}

// doubts lists what keeps the period's results from showing that the structure is unchanged.
func (p *page) doubts(faults []alerts.Alarm) (doubts []string) {
	say := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }
	switch baseline := p.baselineAt(p.To); {
	case p.Stale:
		say("There has been no result since %s, so the period was moved back to end there.", p.minute(p.To))
	case p.MonitoredRatio == 0:
		say("There is no usable result from this period.")
	case p.LastChecked.IsZero() && !baseline.Armed:
		say("The baseline is still being learnt (%d%% done), so there is nothing to compare with yet.", int(100*baseline.Progress))
	case p.LastChecked.IsZero():
		say("No result from this period could be compared with a finished baseline.")
	case !p.isFresh(p.LastChecked):
		say("The structure was last compared with its baseline on %s.", p.minute(p.LastChecked))
	case p.To.Sub(p.FirstChecked) < p.FirstChecked.Sub(p.From):
		say("For most of the period there was no baseline to compare with. The comparison began on %s.", p.minute(p.FirstChecked))
	}
	if p.MonitoredRatio > 0 && p.MonitoredRatio < leastMonitored {
		say("Only %s of the period was monitored.", share(p.MonitoredRatio))
	}
	if s := p.Structure; p.Present && s.Unheard != "" && s.Unheard != s.Summary {
		say("%s", s.Unheard)
	}
	if len(faults) > 0 {
		say("A sensor is faulty or not heard: %s.", ids(faults))
	}
	explained := func(a alerts.Alarm) bool { return a.Message == p.Structure.Summary && a.Kind != alerts.KindSystem }
	if s := p.Structure; p.Present && s.Condition != api.Fine && !slices.ContainsFunc(s.Alarms, explained) && (s.Condition != api.Learning || len(doubts) == 0) {
		say("At present: %s", s.Summary)
	}
	return doubts
}

func (p *page) sensitivity() string {
	least := 0.0
	for _, m := range p.Modes {
		if m.DetectablePercent > 0 && !m.Ignored && (least == 0 || m.DetectablePercent < least) {
			least = m.DetectablePercent
		}
	}
	if least == 0 {
		return ""
	}
	return fmt.Sprintf(" Damage that lowers every frequency by less than about %.1f%% may go unnoticed.", least)
}

func ids(alarms []alerts.Alarm) string {
	const listed = 5
	var ids []string
	for _, a := range alarms[:min(listed, len(alarms))] {
		ids = append(ids, a.ID)
	}
	if len(alarms) > listed {
		ids = append(ids, fmt.Sprintf("and %d more", len(alarms)-listed))
	}
	if len(alarms) == 1 {
		return "alarm " + ids[0]
	}
	return "alarms " + strings.Join(ids, ", ")
}
