package alerts

import (
	"maps"
	"time"
)

// ResetBaseline closes the drift alarms and starts to learn afresh, as after
// repairs. Modes keep their ids. It returns a summary of the baseline that it
// ended; to keep that whole, for RestoreBaseline, call Save first.
func (m *Monitor) ResetBaseline(now time.Time) (Baseline, []Change) {
	ended := m.replaceBaseline(now, baseline{Number: m.lastBaseline + 1}, "A new baseline was started.")
	m.tracker.ForgetShapes()
	return ended, m.alarms.drain()
}

// Rewind is ResetBaseline for windows that are older than those seen so far, as
// when years of recordings are imported. It closes the alarms that windows raised.
func (m *Monitor) Rewind(now time.Time) (Baseline, []Change) {
	ended, changes := m.ResetBaseline(now)
	for _, by := range windowWatchers {
		m.alarms.dismiss(now, "Monitoring was started again from older recordings.", by.name)
	}
	m.timeline, m.sensors, m.sources = timeline{}, make([]sensor, len(m.channels)), nil
	m.event, m.amplitude = eventWatch{}, amplitudeWatch{}
	return ended, append(changes, m.alarms.drain()...)
}

// RestoreBaseline goes back to the baseline in what Save once returned, fitted
// to the present channels, and closes the drift alarms. If the structure differs
// from that baseline, new ones follow. It returns a summary of the baseline that
// it ended; to keep that whole, call Save first. After an error nothing has changed.
func (m *Monitor) RestoreBaseline(now time.Time, saved []byte) (ended Baseline, changes []Change, err error) {
	old, err := decodeState(saved)
	if err != nil {
		return Baseline{}, nil, err
	}
	old.matchChannels(m.config)
	ended = m.replaceBaseline(now, old.baseline, "An earlier baseline was restored.")
	m.references = old.references
	m.adoptModes(old)
	return ended, m.alarms.drain(), nil
}

// adoptModes takes the tracker of an earlier state, whose baseline has been put back. No id is given twice.
func (m *Monitor) adoptModes(old *state) {
	old.tracker.LastID = max(old.tracker.LastID, m.tracker.LastID)
	maps.Copy(old.settings, m.settings)
	m.tracker, m.settings, m.event.Recent = old.tracker, old.settings, nil
	if old.timeline.Latest > m.timeline.Latest {
		m.timeline = old.timeline
	}
}

func (m *Monitor) replaceBaseline(now time.Time, next baseline, remark string) (ended Baseline) {
	ended = m.Baseline()
	m.baseline, m.lastBaseline, m.evidence = next, max(m.lastBaseline, next.Number), evidence{}
	m.accepted, m.references = nil, nil
	for _, by := range []watcherName{byFrequency, byShape, byLostMode, byChange, byRinging, byLimit} {
		m.alarms.dismiss(now, remark, by)
	}
	if m.event.Lowered {
		m.event.Before = pastResult{} // the modes before it are no longer what is expected
	}
	for c := range m.sensors {
		m.sensors[c].Change = channelChange{}
	}
	return ended
}
