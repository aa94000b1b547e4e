package alerts

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/alerts/internal/drift"
)

const (
	// A drift alarm is critical at criticalPercent, a loss of a tenth of the
	// stiffness; or when it has doubled, and grown by worsePercent, since it was first told.
	criticalPercent, worsePercent = 5.0, 2.0
	// It is updated when it has a new cause or has grown by half, and by newsPercent.
	newsPercent = 1.0
	// mostNamed bounds the modes that a message spells out. A drop below leastNamedPercent is not one.
	mostNamed, leastNamedPercent = 4, 0.15
)

// told is what the open drift alarm has said so far.
type told struct {
	FirstPercent, Percent     float64
	Dropped, Limited, Changed bool
}

// driftNews gathers the causes of the drift alarm. They share one, since one damage shows in several ways.
type driftNews struct {
	alarm     Alarm
	sentences []string
	told
}

func (m *Monitor) reportDrift(s *sighting) {
	book := &m.state.Book
	news := driftNews{alarm: Alarm{Kind: KindDrift, Severity: Warning}}
	m.describeDrop(s, &news)
	m.describeLimit(s, &news)
	m.describeShapes(s, &news)
	if len(news.sentences) > 0 {
		m.tell(s, news)
	} else {
		book.close(s.time, KindDrift, "", "The modes have since come back.")
		m.state.Learnt.Told = told{}
	}
	if a, lost := m.lostModes(s); !lost {
		book.close(s.time, KindDrift, lostSubject, "It is found again.")
	} else if (len(news.sentences) == 0 || book.find(KindDrift, lostSubject) != nil) && !book.raise(s.time, a) {
		book.update(s.time, a)
	}
}

func (m *Monitor) tell(s *sighting, news driftNews) {
	before := &m.state.Learnt.Told
	if before.FirstPercent == 0 {
		before.FirstPercent = news.Percent
	}
	if first := before.FirstPercent; news.Percent >= min(criticalPercent, max(2*first, first+worsePercent)) {
		news.alarm.Severity = Critical
	}
	news.alarm.Message = strings.Join(news.sentences, " ")
	fresh := news.Percent >= max(1.5*before.Percent, before.Percent+newsPercent) ||
		(news.Dropped && !before.Dropped) || (news.Limited && !before.Limited) || (news.Changed && !before.Changed)
	if !m.state.Book.raise(s.time, news.alarm) {
		if !fresh {
			return
		}
		m.state.Book.update(s.time, news.alarm)
	}
	before.Percent = max(before.Percent, news.Percent)
	before.Dropped, before.Limited, before.Changed = before.Dropped || news.Dropped, before.Limited || news.Limited, before.Changed || news.Changed
}

func (n *driftNews) add(change ModeChange) {
	if !slices.ContainsFunc(n.alarm.Modes, func(c ModeChange) bool { return c.ID == change.ID }) {
		n.alarm.Modes = append(n.alarm.Modes, change)
	}
}

func (m *Monitor) modeChange(place int, expectedHz, measuredHz float64) ModeChange {
	return ModeChange{ID: m.modeID(place), ExpectedHz: expectedHz, MeasuredHz: measuredHz, DriftPercent: 100 * (measuredHz/expectedHz - 1)}
}

func (m *Monitor) describeDrop(s *sighting, news *driftNews) {
	incident := m.state.Learnt.Detector.Incident
	if incident == nil {
		return
	}
	for i, drop := range incident.Drops {
		if i == 0 || drop.Percent >= leastNamedPercent {
			news.add(m.modeChange(drop.Mode, drift.Hz(drop.Expected), drift.Hz(drop.Expected-drop.Percent)))
		}
	}
	news.Percent = -news.alarm.Modes[0].DriftPercent
	onset := "The change began at about"
	if incident.Gradual() {
		onset = "The change has built up since about"
	}
	// A window speaks of its middle, not of its end.
	news.Dropped, news.alarm.Since = true, s.timeAt(incident.Since-m.config.Window.Hours()/2)
	news.sentences = append(news.sentences, fmt.Sprintf("%s. %s %s.", wordDrops(news.alarm.Modes), onset, formatTime(news.alarm.Since)))
}

// wordDrops words drops, the largest first. Several of like size get a headline.
func wordDrops(drops []ModeChange) string {
	most, least := -drops[0].DriftPercent, -drops[len(drops)-1].DriftPercent
	alike := len(drops) > 2 && least > most/2
	var parts []string
	for _, drop := range drops {
		if alike {
			parts = append(parts, fmt.Sprintf("%s %s Hz (expected %s)", drop.ID, formatHz(drop.MeasuredHz), formatHz(drop.ExpectedHz)))
		} else {
			parts = append(parts, drop.against("the expected"))
		}
	}
	if more := len(parts) - mostNamed; more > 1 {
		parts = append(parts[:mostNamed], fmt.Sprintf("%d more are low", more))
	}
	if alike {
		return fmt.Sprintf("%d modes are about %.1f%% below normal: %s", len(drops), -drops[len(drops)/2].DriftPercent, strings.Join(parts, "; "))
	}
	return "Mode " + strings.Join(parts, "; ")
}

func (m *Monitor) describeLimit(s *sighting, news *driftNews) {
	var parts []string
	for place := range m.state.Learnt.Modes {
		if w := &m.state.Learnt.Modes[place].Limit; w.Latch.On {
			change := m.modeChange(place, w.ExpectedHz, w.MeasuredHz)
			news.add(change)
			news.Percent = max(news.Percent, -change.DriftPercent)
			news.alarm.Since = earlier(news.alarm.Since, s.timeAt(w.Latch.Since))
			parts = append(parts, change.against("its baseline of"))
		}
	}
	if len(parts) == 0 {
		return
	}
	sentence := fmt.Sprintf("The fixed limit of %g%% is exceeded", m.config.LimitPercent)
	if !news.Dropped {
		sentence += fmt.Sprintf(" since %s: mode %s", formatTime(news.alarm.Since), strings.Join(parts, "; "))
	}
	news.Limited, news.sentences = true, append(news.sentences, sentence+".")
}

func (m *Monitor) describeShapes(s *sighting, news *driftNews) {
	l := &m.state.Learnt
	var places []int
	var parts []string
	since := math.Inf(1)
	for place := range l.Modes {
		if mode := &l.Modes[place]; mode.Shape.Latch.On {
			expected := mode.Hz
			if place < len(l.Expected) && l.Expected[place].Known {
				expected = drift.Hz(l.Expected[place].Level)
			}
			news.add(m.modeChange(place, expected, mode.Hz))
			places, since = append(places, place), min(since, mode.Shape.OddSince)
			parts = append(parts, fmt.Sprintf("%s (%s Hz, MAC %.2f)", m.modeID(place), formatHz(mode.Hz), mode.Shape.MAC))
		}
	}
	if len(places) == 0 {
		return
	}
	news.Changed, news.alarm.Channels = true, m.mostChangedChannels(places)
	news.alarm.Since = earlier(news.alarm.Since, s.timeAt(since))
	news.sentences = append(news.sentences, fmt.Sprintf("The shape of %s %s has changed since about %s, most at %s %s. A sensor that has moved or come loose does this too.",
		plural(len(parts), "mode", "modes"), list(parts), formatTime(s.timeAt(since)),
		plural(len(news.alarm.Channels), "channel", "channels"), list(news.alarm.Channels)))
}
