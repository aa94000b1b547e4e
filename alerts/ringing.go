package alerts

import "fmt"

const (
	// A mode is local when one channel holds localShare of its squares, until that falls below
	// sharedShare. Of two channels one often stands near a node, so more is asked there.
	localShare, localShareOfTwo, sharedShare = 0.97, 0.995, 0.8
	// A sensor rings once its mode is in ringingRatio of the windows, and until it has been gone for quietWindows.
	ringingRatio, quietWindows = 0.8, 12
)

// checkLocal notices a new mode that one channel shows alone, though that channel moves with the
// others in the structure's modes. That is a resonance of the sensor's own mounting.
func (m *Monitor) checkLocal(w *trackedWindow, index int) {
	mode, healthy := m.baseline.Modes[index], count(w.healthy)
	if !mode.Late || healthy < 2 || !w.inStep() || index >= len(m.tracker.Tracks) {
		return
	}
	t := &m.tracker.Tracks[index]
	c, share := t.Shape.Largest()
	needed := localShare
	if healthy == 2 {
		needed = localShareOfTwo
	}
	switch {
	case share < sharedShare:
		mode.LocalTo = ""
	case share >= needed && mode.LocalTo == "" && w.allHealthy() && m.movesWithOthers(c):
		mode.LocalTo = m.channels[c]
		m.baseline.forgetMode(index)
	}
	if mode.LocalTo != "" && mode.LocalTo == m.channels[c] && t.Seen >= ringingRatio && !m.settings[mode.ID].Ignored {
		w.ringing = append(w.ringing, c)
	}
}

// movesWithOthers tells whether a channel takes part in the baseline's modes and has
// none to itself, as the only sensor on a cable or in some direction has.
func (m *Monitor) movesWithOthers(c int) bool {
	takesPart := false
	for _, mode := range m.baseline.Modes {
		if !mode.Late {
			share := mode.Shape.Baseline.Share(c)
			if share >= localShare {
				return false
			}
			takesPart = takesPart || share >= tellingShare
		}
	}
	return takesPart
}

func (m *Monitor) findRinging(w *trackedWindow) (found []finding) {
	for _, c := range w.ringing {
		var frequencies []string
		for index, mode := range m.baseline.Modes {
			if mode.LocalTo == m.channels[c] {
				frequencies = append(frequencies, fmt.Sprintf("%s at %s Hz", m.modeName(index), formatHz(mode.Hz)))
			}
		}
		found = append(found, m.channelFinding(c, Warning, w.timeAt(m.alarms.since(byRinging, m.channels[c], w.hours)),
			fmt.Sprintf("Channel %s has a new resonance that no other channel shows, as a loose sensor has. It is kept out of drift alarms: %s.", m.channels[c], list(frequencies)),
			"Tighten the sensor and its bracket, and look for a loose part beside it. If the resonance belongs to the structure, accept the alarm."))
	}
	return found
}
