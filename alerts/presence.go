package alerts

import (
	"fmt"
	"time"
)

const (
	// A mode is reliable once it has been in this share of so many windows that do not overlap.
	reliableRatio, reliableWindows = 0.9, 20
	// A mode that came late must also have been there for half the baseline, or this many windows.
	lateWindows = 200
	// It is lost when absent for lostWindows, and lostOverLongest times its longest absence so far.
	lostWindows, lostOverLongest = 12, 3
	// Modes go unexcited for days, so a loss calls nobody until it has lasted this long.
	lostWarning = 14 * 24 * time.Hour

	lostSubject = "lost mode"
)

// presenceWatch notices when a mode that was always there no longer is. Only
// windows that show other modes, from channels that are all sound, count.
type presenceWatch struct {
	// Windows and Seen run up to the last sighting, and Absent from there.
	Windows, Seen, Absent float64
	Longest               float64
	AbsentFor             time.Duration
	LastSeen              float64 // hour
	Latch                 latch
}

func (w *presenceWatch) ratio() float64 {
	if w.Windows == 0 {
		return 0
	}
	return w.Seen / (w.Windows + w.Absent)
}

func (w *presenceWatch) lost(baselineWindows float64) bool {
	return w.Windows >= max(reliableWindows, min((baselineWindows-w.Absent)/2, lateWindows)) && w.Seen >= reliableRatio*w.Windows && w.Absent >= max(lostWindows, lostOverLongest*w.Longest)
}

func (m *Monitor) judgePresence(s *sighting) {
	if s.empty() || !s.allSound() {
		return
	}
	l := &m.state.Learnt
	windows := 0.0
	for place := range l.Modes {
		windows = max(windows, l.Modes[place].Presence.Windows)
	}
	for place := range l.Modes {
		w := &l.Modes[place].Presence
		switch seen := place < len(s.modes) && s.modes[place] != nil; {
		case seen && w.Latch.On:
			// A stray estimate is no return: the sightings must outnumber the absences.
			if w.Absent = min(w.Absent, lostWindows) - 2*s.novelty; w.Absent <= 0 {
				w.Longest = max(w.Longest, w.AbsentFor.Seconds()/s.covered.Seconds()*s.novelty)
				w.Latch.On, w.Absent, w.AbsentFor = false, 0, 0
			}
		case seen:
			w.Windows, w.Seen, w.Longest = w.Windows+w.Absent+s.novelty, w.Seen+s.novelty, max(w.Longest, w.Absent)
			w.Absent, w.AbsentFor, w.LastSeen = 0, 0, s.hours
		case w.Windows > 0:
			w.Absent, w.AbsentFor = w.Absent+s.novelty, w.AbsentFor+s.covered
			if l.Armed && w.lost(windows) {
				w.Latch.hold(s.hours)
			}
		}
	}
}

// lostModes describes the modes that are lost, if any.
func (m *Monitor) lostModes(s *sighting) (a Alarm, lost bool) {
	a = Alarm{Kind: KindDrift, Subject: lostSubject, Severity: Info}
	var names []string
	for place, mode := range m.state.Learnt.Modes {
		if !mode.Presence.Latch.On {
			continue
		}
		a.Modes = append(a.Modes, ModeChange{ID: m.modeID(place), ExpectedHz: mode.Hz})
		names = append(names, fmt.Sprintf("%s (%s Hz)", m.modeID(place), formatHz(mode.Hz)))
		a.Since = earlier(a.Since, s.timeAt(mode.Presence.LastSeen))
		if mode.Presence.AbsentFor >= lostWarning {
			a.Severity = Warning
		}
	}
	if len(names) == 0 {
		return a, false
	}
	a.Message = fmt.Sprintf("%s %s, found reliably before, %s not been found since %s, though other modes are and the channels are sound.",
		plural(len(names), "Mode", "Modes"), list(names), plural(len(names), "has", "have"), formatTime(a.Since))
	return a, true
}
