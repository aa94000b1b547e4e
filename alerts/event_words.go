package alerts

import (
	"fmt"
	"math"
	"strings"

	"modald/internal/base/units"
)

const (
	eventAdvice = "Follow your procedure for an earthquake or an impact."
	// shakenAdvice is also that of a drift alarm which began with the shaking.
	shakenAdvice = "The structure may have been damaged by the shaking. Have an engineer inspect it, and consider closing it until then."
)

// shockLead is the start of the alarm's first sentence.
func shockLead(e Event) string {
	if e.Unfinished {
		return "The structure began to be shaken hard at " + formatTime(e.Start)
	}
	return fmt.Sprintf("The structure was shaken hard at %s for %s", formatTime(e.Start), units.Spoken(e.End.Sub(e.Start)))
}

// eventAlarm puts the event in words, with the comparison of the modes once there is one.
func (m *Monitor) eventAlarm(c *eventComparison) Alarm {
	s := &m.event
	a := Alarm{Severity: Warning, Quantities: s.Quantities, NeedsAccept: s.Unmeasured, Message: s.Lead, Advice: eventAdvice}
	peak, storey := highest(s.Quantities, PeakAcceleration), highest(s.Quantities, StoreyDrift)
	if peak != nil {
		a.Message += fmt.Sprintf(", peaking at %.2g g at %s", peak.Value/units.StandardGravity, peak.Subject)
	} else if s.Ratio >= 1 && !s.Unfinished && !s.Unmeasured {
		a.Message += fmt.Sprintf(", peaking at %.0f times the usual level", s.Ratio)
	}
	if storey != nil {
		a.Message += fmt.Sprintf(", with a drift of %.2g%% (at most %.2g%%) in storey %s", storey.Value, storey.upperBound(), storey.Subject)
	}
	if more := s.Shocks - 1; more > 0 {
		a.Message += fmt.Sprintf(", with %d more %s", more, plural(more, "shock", "shocks"))
	}
	switch {
	case c == nil:
		a.Advice += " Do not wait for the comparison if people may be at risk."
	case c.damaged:
		a.Severity, a.Advice = Critical, shakenAdvice
		side := "lower"
		if c.lostPercent < 0 {
			side = "higher"
		}
		a.Message += fmt.Sprintf(", and its frequencies are up to %.1f%% %s afterwards", math.Abs(c.lostPercent), side)
	case c.lowered:
		a.Advice += " A small dip is usual after shaking and fades within hours; if it stays, have the structure inspected."
		a.Message += fmt.Sprintf(", and its frequencies have dipped by up to %.1f%%", c.lostPercent)
	case c.missing > 0:
		a.Message += ", and not every mode was found afterwards"
	}
	a.Message += "."
	m.applyEventLimits(&a)
	if storey != nil {
		a.Message += " Drift that remains cannot be seen from accelerations."
	}
	if s.Unmeasured {
		a.Message += " The record ends during the shaking, so its full strength is not known."
	}
	a.Advice += " modald cannot rule out local damage."
	if a.NeedsAccept {
		a.Advice += " The alarm stays until it is accepted."
	}
	a.Message += " " + c.figures()
	if c != nil {
		a.Modes = c.modes
	}
	return a
}

// applyEventLimits tests the upper bounds, since a storey that yields between two sensors shows only part of its drift.
func (m *Monitor) applyEventLimits(a *Alarm) {
	var worst excess
	for _, q := range a.Quantities {
		if x := m.excessOf(q, q.upperBound()); x.share > worst.share {
			worst = x
		}
	}
	if worst.share > 1 {
		a.Message += fmt.Sprintf(" That may exceed the limit of %.3g%s.", worst.limit, quantityWords[worst.Name].unit)
		a.NeedsAccept, a.Advice = true, shakenAdvice
		if worst.severity == Critical {
			a.Severity = Critical
		}
	}
}

// highest returns the quantity of a name with the highest upper bound, or nil.
func highest(quantities []Quantity, name QuantityName) (found *Quantity) {
	for i, q := range quantities {
		if q.Name == name && (found == nil || q.upperBound() > found.upperBound()) {
			found = &quantities[i]
		}
	}
	return found
}

func (c *eventComparison) figures() string {
	if c == nil {
		return "The modes before and after will be compared once windows clear of it have been identified."
	}
	if len(c.modes) == 0 {
		return "No mode was known before it, so none can be compared."
	}
	var parts []string
	for i, mode := range c.modes {
		outcome := "not found"
		if mode.MeasuredHz > 0 {
			outcome = fmt.Sprintf("%s Hz (%+.1f%%)", formatHz(mode.MeasuredHz), mode.DriftPercent)
		}
		parts = append(parts, fmt.Sprintf("%s %s Hz, then %s", c.names[i], formatHz(mode.ExpectedHz), outcome))
	}
	return "Before and after: " + strings.Join(parts, "; ") + "."
}
