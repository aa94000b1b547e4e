package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
	"modald/internal/config"
	"modald/internal/record"
	"modald/internal/store"
	"modald/sink"
	"modald/window"
)

const (
	// importBlock is how much of a recording goes into the window at a time.
	importBlock = 10 * time.Second
	// sameRate is the share within which two recordings' rates are one logger's.
	sameRate = 0.02
	// markEvery is how many files a kill may leave unmarked. They are only worked through again.
	markEvery = 100
)

// Importer runs old recordings through a pipeline, in order of time. Their alarms
// notify nobody. It leaves the daemon's saved window and long memory alone.
type Importer struct {
	p      *Pipeline
	lanes  *lanes
	rateHz float64
	// learnt is the time up to which the baseline has seen the results. Earlier windows only join the history.
	learnt time.Time
	// Of the files that are not marked as imported yet, fed have gone into windows, and pooled wait for one.
	fed, pooled []store.Recording
}

// OpenImporter prepares for recordings of which the earliest starts at first. Those
// from before the baseline's latest window can only be learnt from by starting
// it again. That is done with relearn, or if the first baseline is not armed yet.
func OpenImporter(settings config.Structure, options Options, first time.Time, relearn bool) (*Importer, error) {
	p := newPipeline(settings, options)
	im := &Importer{p: p, lanes: newLanes(settings)}
	p.past = im
	commit, err := p.loadMonitor()
	if err = errors.Join(err, p.loadLatest()); err != nil {
		return nil, err
	}
	p.locked(commit)
	baseline := p.figures.Baseline
	if im.learnt = baseline.End; baseline.End.IsZero() && baseline.Number > 1 {
		im.learnt = p.figures.LastResult // what came before a reset was meant to be forgotten
	}
	if !im.learnt.IsZero() && relearn || first.Before(im.learnt) && baseline.Number == 1 && !baseline.Armed {
		im.learnt = time.Time{}
		err = p.retire("learnt again with imported recordings", nil, func(now time.Time) (alerts.Baseline, []alerts.Change, error) {
			old, changes := p.monitor.Rewind(now)
			return old, changes, nil
		})
	}
	return im, err
}

// State returns the pipeline's present state.
func (im *Importer) State() State { return im.p.State() }

// LearnsFrom returns the time after which recordings go into the baseline as well as the history.
func (im *Importer) LearnsFrom() time.Time { return im.learnt }

// Add takes one recording, which starts no earlier than the last. Its parts, by
// rising start, each hold some of the structure's channels. Its results are stored
// some windows later, or by Close, and the files are then marked as imported.
func (im *Importer) Add(ctx context.Context, parts []*record.Record, files ...store.Recording) (err error) {
	p, rec := im.p, parts[0]
	if math.Abs(rec.RateHz-im.rateHz) > sameRate*rec.RateHz {
		im.lanes.Wait()
		settings := p.settings.WindowConfig()
		settings.RateHz = rec.RateHz
		if p.window, err = window.New(settings); err != nil {
			return err
		}
		p.noteModes(p.figures.Modes)
		im.lanes, im.rateHz = newLanes(p.settings), rec.RateHz
	}
	begun := im.lanes.turn
	failed := p.guard(func() {
		sent := make([]int, len(parts))
		for until, more := rec.Start, true; more; {
			if ctx.Err() != nil {
				return
			}
			until, more = until.Add(importBlock), false
			for i, part := range parts {
				to := min(len(part.Samples[0]), int(math.Round(until.Sub(part.Start).Seconds()*part.RateHz)))
				if to > sent[i] {
					im.addBlock(part, sent[i], to)
					sent[i] = to
				}
				more = more || sent[i] < len(part.Samples[0])
			}
		}
		p.window.EndRecording()
		p.collect()
	})
	if err = errors.Join(failed, ctx.Err()); err == nil {
		if im.pooled = append(im.pooled, files...); im.lanes.turn > begun {
			im.fed, im.pooled = append(im.fed, im.pooled...), nil
		}
	}
	// The first result's lowest mode tells how many short recordings make a window.
	if err != nil || p.figures.Results == 0 || len(im.fed) >= markEvery {
		err = errors.Join(err, im.mark())
	}
	return err
}

// mark waits for the windows under way, and records their files as imported.
func (im *Importer) mark() error {
	err := im.p.guard(im.lanes.Wait)
	for ; err == nil && len(im.fed) > 0; im.fed = im.fed[1:] {
		err = im.p.store.MarkImported(im.p.name, im.fed[0])
	}
	return err
}

// Unfinished counts the latest files, which are too short to have given a result.
func (im *Importer) Unfinished() int { return len(im.pooled) }

func (im *Importer) addBlock(rec *record.Record, from, to int) {
	p, start := im.p, rec.Start.Add(units.Seconds(float64(from)/rec.RateHz))
	if rec.TemperatureC != nil {
		if i := slices.IndexFunc(rec.TemperatureC[from:to], func(celsius float64) bool { return !math.IsNaN(celsius) }); i >= 0 {
			im.AddTemperature(start, rec.TemperatureC[from+i])
		}
	}
	for c, channel := range rec.Channels {
		p.window.ShareClock(channel, rec.Channels[0])
		p.window.Add(channel, start, rec.RateHz, rec.Samples[c][from:to])
		p.collect()
	}
}

// AddTemperature takes a reading for the recordings that follow.
func (im *Importer) AddTemperature(at time.Time, celsius float64) {
	im.p.thermometers.add(reading{Name: im.p.thermometerName(), Time: at, Value: celsius})
}

// AddCondition takes the reading of a named condition for the recordings that follow.
func (im *Importer) AddCondition(name string, at time.Time, value float64) {
	im.p.conditions.add(reading{Name: name, Time: at, Value: value})
}

// thermometerName takes the recordings' thermometer for the structure's own, if that has just one.
func (p *Pipeline) thermometerName() string {
	if topics := p.settings.TemperatureTopics; len(topics) == 1 {
		return topics[0]
	}
	return "imported"
}

// Close lets the baseline learn the stored results that follow the recordings, and saves it.
func (im *Importer) Close() error {
	p := im.p
	failed := im.mark()
	p.mu.Lock()
	defer p.mu.Unlock()
	err := p.catchUp(time.Time{})
	p.commit(store.Commit{State: p.state()})
	return errors.Join(failed, err)
}

// observe is Monitor.Observe, also for an imported window.
func (p *Pipeline) observe(o alerts.Observation) alerts.Report {
	if p.past == nil {
		return p.monitor.Observe(o)
	}
	if o.Time.After(p.past.learnt) {
		if err := p.catchUp(o.Time.Add(-time.Nanosecond)); err != nil {
			p.log.Error("the stored results could not be learnt from", "error", err)
		}
		p.past.learnt = o.Time
		return p.monitor.Observe(o)
	}
	// A copy gives the ids, since the monitor itself would take a run of earlier windows for a clock set back.
	copied, _, err := alerts.Restore(p.alertsConfig(), p.state(), time.Now())
	if err != nil {
		return alerts.Report{}
	}
	modes := copied.Observe(o).Modes
	for i := range modes {
		modes[i].Expected = nil // which is that of the latest weather
	}
	return alerts.Report{Modes: modes}
}

// catchUp shows the monitor the stored results that it has not seen, up to a time or, for zero, all.
func (p *Pipeline) catchUp(until time.Time) error {
	return p.store.Results(p.name, store.Span{From: p.past.learnt.Add(time.Nanosecond), To: until}, func(r sink.Result) error {
		p.past.learnt = r.Time
		p.commitChanges(p.monitor.Observe(p.storedObservation(r)).Changes)
		return nil
	})
}

// storedObservation fits a stored result to the present channels.
func (p *Pipeline) storedObservation(r sink.Result) alerts.Observation {
	o := alerts.Observation{Time: r.Time, TemperatureC: r.TemperatureC, Conditions: r.Conditions, Quantities: r.Quantities}
	if r.TemperatureC != nil {
		o.Thermometers = []alerts.Reading{{Name: p.thermometerName(), Value: *r.TemperatureC}}
	}
	for _, mode := range r.Modes {
		mode.Shape = make([]float64, len(p.settings.Channels))
		o.Modes = append(o.Modes, mode.Mode)
	}
	for c, name := range p.settings.Channels {
		channel := window.Channel{Name: name, MissingRatio: 1, Fault: window.FaultMissing}
		if i := slices.IndexFunc(r.Channels, func(stored sink.Channel) bool { return stored.Name == name }); i >= 0 {
			stored := r.Channels[i]
			channel = window.Channel{Name: name, RMS: stored.RMS, Peak: stored.Peak, MissingRatio: stored.MissingRatio, Fault: window.Fault(stored.Fault)}
			for m, mode := range r.Modes {
				if i < len(mode.Shape) {
					o.Modes[m].Shape[c] = mode.Shape[i]
				}
			}
		}
		o.Channels = append(o.Channels, channel)
	}
	return o
}
