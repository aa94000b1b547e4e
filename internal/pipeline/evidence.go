package pipeline

import (
	"errors"
	"io"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
	"modald/internal/record"
	"modald/internal/store"
	"modald/window"
)

const (
	// referenceInterval is how often a healthy window is saved, which spares the flash.
	referenceInterval = units.Day
	// referenceAge is how old the oldest is at least. A small change takes days to
	// raise its alarm, and the windows of those days were taken for healthy.
	referenceAge = 7 * units.Day
)

// keepHealthy saves a healthy window if one is due, and deletes those that it outdates.
func (p *Pipeline) keepHealthy(snapshot *window.Snapshot) {
	if snapshot.End.Sub(p.lastReference).Abs() < referenceInterval {
		return
	}
	p.lastReference = snapshot.End
	earlier := p.store.References(p.name)
	err := p.store.SaveReference(p.name, snapshot)
	if errors.Is(err, store.ErrNoRoom) && len(earlier) > 0 {
		p.store.DeleteReference(p.name, earlier[0])
		earlier, err = earlier[1:], p.store.SaveReference(p.name, snapshot)
	}
	if err != nil {
		p.log.Warn("no healthy window could be saved for comparison", "error", err)
		return
	}
	for _, end := range outdated(earlier, snapshot.End) {
		p.store.DeleteReference(p.name, end)
	}
}

// outdated returns all earlier references but two: the newest that is
// referenceAge old, and the next, which will take its place.
func outdated(earlier []time.Time, now time.Time) []time.Time {
	young, _ := slices.BinarySearchFunc(earlier, now.Add(-referenceAge), time.Time.Compare)
	return slices.Concat(earlier[:max(0, young-1)], earlier[min(len(earlier), young+1):])
}

// forgetHealthy is for when the structure as it is now has been declared normal.
func (p *Pipeline) forgetHealthy() {
	for _, end := range p.store.References(p.name) {
		p.store.DeleteReference(p.name, end)
	}
	p.lastReference = time.Time{}
}

// attachEvidence gives each drift alarm that opens the window that raised it, and a healthy one from before.
func (p *Pipeline) attachEvidence(changes []alerts.Change, snapshot *window.Snapshot) {
	var file string
	for _, change := range changes {
		alarm := change.Alarm
		if change.Transition != alerts.WasOpened || alarm.Kind != alerts.KindDrift {
			continue
		}
		// The healthy one goes first, so that at the cap it is also the first to be deleted.
		healthy := p.saveHealthyBefore(alarm.Since)
		if file == "" {
			file = p.saveSamples(recordOf(snapshot), store.Changed)
		}
		p.monitor.Attach(changes, alarm.ID, file, healthy)
	}
}

// saveHealthyBefore writes out the newest reference from before a change, or else the oldest.
func (p *Pipeline) saveHealthyBefore(change time.Time) string {
	ends := p.store.References(p.name)
	if len(ends) == 0 {
		return ""
	}
	after, _ := slices.BinarySearchFunc(ends, change, time.Time.Compare)
	healthy, err := p.store.Reference(p.name, ends[max(0, after-1)])
	if err != nil {
		p.log.Error("the healthy window could not be read", "error", err)
		return ""
	}
	return p.saveSamples(recordOf(healthy), store.Healthy)
}

// saveSamples returns the file's name, or nothing if it could not be written.
func (p *Pipeline) saveSamples(samples *record.Record, kind store.SampleKind) string {
	file, err := p.store.SaveSamples(p.name, kind, samples.Start, func(w io.Writer) error { return record.Write(w, samples) })
	if err != nil {
		p.log.Error("the samples of an alarm could not be saved", "error", err)
	}
	return file
}

func recordOf(snapshot *window.Snapshot) *record.Record {
	rec := &record.Record{RateHz: snapshot.RateHz, Start: snapshot.Start}
	for _, channel := range snapshot.Channels {
		samples := make([]float64, len(channel.Samples))
		for i, v := range channel.Samples {
			samples[i] = float64(v)
		}
		rec.Channels, rec.Samples = append(rec.Channels, channel.Name), append(rec.Samples, samples)
	}
	return rec
}
