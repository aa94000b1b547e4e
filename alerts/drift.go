package alerts

import (
	"fmt"
	"math"
	"strings"

	"modald/alerts/internal/drift"
)

// mostNamed bounds the modes that a message spells out. A change below leastNamedPercent is not one.
const mostNamed, leastNamedPercent = 4, 0.15

// What to do about a drift alarm.
const (
	dropAdvice = "Ask whether load was added, such as surfacing, scaffolding or snow. If not, have an engineer inspect the structure, its bearings and its supports."
	evenAdvice = " Since all modes fell alike, check the sensors' clock too."
	riseAdvice = "Have an engineer look for a seized bearing, a blocked joint, a new contact or a member that has taken on another's load, and ask whether load was removed or a repair was made."
	lastAdvice = " Accept the alarm once the change is understood."
	// Drops that differ by less than evenShare of the largest are what a wrong clock would give.
	evenShare = 0.1
)

func (m *Monitor) modeChange(index int, expectedHz, measuredHz float64) ModeChange {
	return ModeChange{ID: m.modeID(index), ExpectedHz: expectedHz, MeasuredHz: measuredHz, DriftPercent: 100 * (measuredHz/expectedHz - 1)}
}

// namedChanges returns those of an incident that are worth telling, or none if it rests on modes that are ignored.
func (m *Monitor) namedChanges(in *drift.Incident) (changes []drift.Change) {
	for i, c := range in.Changes {
		if c.Mode < len(m.baseline.Modes) && !m.ignored(c.Mode) && (i == 0 || math.Abs(c.Percent) >= leastNamedPercent) {
			changes = append(changes, c)
		}
	}
	return changes
}

// wordDrift gives an alarm its message, its advice and its onset. The message
// leads with one sentence that can be read alone, and ends with the figures.
func (m *Monitor) wordDrift(s *trackedWindow, a *Alarm, in *drift.Incident, beyondLimit string) {
	// A window's estimate applies at its midpoint.
	since, shaken := m.onset(in.Since - m.config.Window.Hours()/2)
	a.Since = s.timeAt(since)
	sentences := []string{m.incidentLead(a, in)}
	if all := m.dropInAll(in); all > newsPercent+math.Abs(a.Modes[0].DriftPercent) {
		sentences = append(sentences, fmt.Sprintf("With the earlier drop, which nobody has accepted, that makes %.1f%%.", all))
	}
	if beyondLimit != "" {
		sentences = append(sentences, beyondLimit)
	}
	a.Message = strings.Join(append(sentences, driftFigures(a.Modes)), " ")
	most, least := a.Modes[0].DriftPercent, a.Modes[len(a.Modes)-1].DriftPercent
	switch {
	case shaken:
		a.Advice = shakenAdvice + lastAdvice
	case most > 0:
		a.Advice = riseAdvice + lastAdvice
	case len(a.Modes) > 1 && len(a.Modes) == len(m.baseline.Modes) && least < (1-evenShare)*most:
		a.Advice = dropAdvice + evenAdvice + lastAdvice
	default:
		a.Advice = dropAdvice + lastAdvice
	}
}

func (m *Monitor) incidentLead(a *Alarm, in *drift.Incident) string {
	changes := m.namedChanges(in)
	// Modes that changed by at least half as much as the first are told together, by the one in the middle.
	alike := 1
	for alike < len(changes) && changes[alike].Percent/changes[0].Percent > 0.5 {
		alike++
	}
	who, about, its, told := "Mode "+m.modeName(changes[0].Mode)+" has", "", "its", 0
	if alike > 1 {
		who, about, its, told = fmt.Sprintf("%d modes have", alike), "about ", "their", alike/2
	}
	what := "dropped in frequency"
	if changes[0].Percent > 0 && 2*alike > len(m.baseline.Expected) {
		what = "risen in frequency"
	} else if changes[0].Percent > 0 {
		what = "stiffened against the others, rising in frequency"
	} else if m.baseline.Detector.Open[0] != in {
		what = "dropped further in frequency"
	}
	when := "since about"
	if in.Gradual {
		when = "gradually since about"
	}
	return fmt.Sprintf("%s %s by %s%.1f%%, %s %s normal scatter, %s %s.", who, what, about, math.Abs(a.Modes[told].DriftPercent),
		formatTimes(math.Abs(changes[told].Percent)/changes[told].Scatter), its, when, formatTime(a.Since))
}

func formatTimes(ratio float64) string {
	if ratio < 3 {
		return fmt.Sprintf("%.1f times", ratio)
	}
	return fmt.Sprintf("%.0f times", ratio)
}

func driftFigures(modes []ModeChange) string {
	var parts []string
	for _, mode := range modes {
		side := "below"
		if mode.DriftPercent > 0 {
			side = "above"
		}
		parts = append(parts, fmt.Sprintf("%s (%s Hz) is %.1f%% %s the expected %s Hz", mode.ID, formatHz(mode.MeasuredHz), math.Abs(mode.DriftPercent), side, formatHz(mode.ExpectedHz)))
	}
	if more := len(parts) - mostNamed; more > 1 {
		parts = append(parts[:mostNamed], fmt.Sprintf("%d more have changed", more))
	}
	return "Mode " + strings.Join(parts, "; ") + "."
}
