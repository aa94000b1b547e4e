package pipeline

import (
	"cmp"
	"io"
	"slices"
	"sort"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
	"modald/internal/record"
	"modald/internal/store"
)

// healthyMargin is how long before a change its healthy window is taken, since the onset
// is only an estimate. A whole day also gives the same hour's traffic and weather.
const healthyMargin = units.Day

// normalSinceNote holds the time of the latest result when the structure was last declared normal.
const normalSinceNote = "normal since"

// keeper knows which windows' samples have been kept.
type keeper struct {
	until time.Time
	// passed is the latest window if it was not kept, while all samples are to be.
	passed  *store.Window
	failing bool
}

// keepIfDue keeps the first window of each hour or day, or else so many that no sample is left out.
// It comes after the window's commit, so that it cannot cost the result.
func (p *Pipeline) keepIfDue(w *store.Window, healthy bool) {
	k, end := &p.keeper, w.Result.Time
	every, passed := p.store.KeepEvery(), k.passed
	due := !end.Truncate(every).Equal(k.until.Truncate(every))
	if k.passed = nil; every == 0 {
		if passed != nil && w.Start.After(k.until) { // the stream broke off
			p.keep(passed, false)
		}
		if due = end.Before(k.until) || w.Start.Add(p.settings.Every.Std()).After(k.until); !due {
			k.passed = w
		}
	}
	if due {
		p.keep(w, healthy)
	}
}

func (p *Pipeline) keep(w *store.Window, healthy bool) {
	for _, channel := range w.Result.Channels {
		w.Scales = append(w.Scales, cmp.Or(p.settings.Scale.Of(channel.Name), 1))
	}
	err := p.store.Keep(p.name, w, healthy)
	if err != nil && !p.keeper.failing {
		p.log.Warn("a window's samples could not be kept", "error", err)
	}
	p.keeper.until, p.keeper.failing = w.Result.Time, err != nil
}

// forgetHealthy is for when the structure as it is now has been declared normal.
func (p *Pipeline) forgetHealthy() {
	p.store.SaveNote(p.name, normalSinceNote, []byte(p.figures.LastResult.Format(time.RFC3339Nano)))
}

// attachEvidence gives each drift alarm that opens the window that raised it, and a healthy one from before.
func (p *Pipeline) attachEvidence(changes []alerts.Change, w *store.Window) {
	var file string
	for _, change := range changes {
		alarm := change.Alarm
		if change.Transition != alerts.WasOpened || alarm.Kind != alerts.KindDrift {
			continue
		}
		// The healthy one goes first, so that at the cap it is also the first to be deleted.
		healthy := p.saveHealthyBefore(alarm.Since)
		if file == "" {
			file = p.saveSamples(recordOf(w), store.Changed)
		}
		p.monitor.Attach(changes, alarm.ID, file, healthy)
	}
}

// saveHealthyBefore writes out the newest healthy window from well before a change, or else the oldest.
func (p *Pipeline) saveHealthyBefore(change time.Time) string {
	normalSince, _ := time.Parse(time.RFC3339Nano, string(p.store.Note(p.name, normalSinceNote))) // zero if there is none
	healthy := slices.DeleteFunc(p.store.Samples().List(p.name, store.Span{To: change}), func(k store.Kept) bool {
		return !k.Healthy || p.past == nil && !k.End.After(normalSince)
	})
	early := sort.Search(len(healthy), func(i int) bool { return change.Sub(healthy[i].End) < healthyMargin })
	slices.Reverse(healthy[:early])
	for _, kept := range healthy {
		w, err := kept.Read()
		if err == nil {
			return p.saveSamples(recordOf(w), store.Healthy)
		}
		p.log.Error("a healthy window could not be read", "error", err)
	}
	return ""
}

// saveSamples returns the file's name, or nothing if it could not be written.
func (p *Pipeline) saveSamples(samples *record.Record, kind store.SampleKind) string {
	file, err := p.store.SaveSamples(p.name, kind, samples.Start, func(w io.Writer) error { return record.Write(w, samples) })
	if err != nil {
		p.log.Error("the samples of an alarm could not be saved", "error", err)
	}
	return file
}

func recordOf(w *store.Window) *record.Record {
	rec := &record.Record{RateHz: w.RateHz, Start: w.Start}
	rec.Channels, rec.Samples = w.Table(0, w.Length)
	return rec
}
