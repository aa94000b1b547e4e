package pipeline

import (
	"context"
	"log/slog"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/quantity"
	"modald/internal/store"
	"modald/sink"
	"modald/window"
)

// workOff identifies the window that is due, and stores what comes of it.
// An import leaves that to its lanes, and gets no result.
func (p *Pipeline) workOff(release func()) sink.Result {
	defer release()
	p.window.SpareCovariances(!p.settings.IdentifyOptions().Paper)
	snapshot, maxAge := p.window.Snapshot(), p.settings.TemperatureMaxAge.Std()
	observation := observationOf(snapshot, p.thermometers.during(snapshot, maxAge), p.conditions.during(snapshot, maxAge))
	addQuantities := func() {
		observation.Quantities = p.measure(p.log.Debug, func(s quantity.Setup) quantity.Figures { return s.OfWindow(snapshot) })
	}
	if p.past != nil {
		p.past.lanes.identify(func() (*window.Snapshot, error) {
			addQuantities()
			return snapshot, nil
		}, func(found identified) { p.conclude(found, observation) })
		return sink.Result{}
	}
	addQuantities()
	result := p.conclude(p.identify(snapshot), observation)
	p.saveHourly(snapshot.End)
	return result
}

// measure must be called without p.mu. A panic in it costs the figures, but not the result or the alarm.
func (p *Pipeline) measure(log func(string, ...any), of func(quantity.Setup) quantity.Figures) []alerts.Quantity {
	var figures quantity.Figures
	p.guard(func() { figures = of(p.settings.Quantities()) })
	for _, note := range figures.Notes {
		log("a quantity is left out or doubtful", "reason", note)
	}
	return figures.Quantities
}

// observationOf lacks the modes and the quantities.
func observationOf(snapshot *window.Snapshot, thermometers, conditions []alerts.Reading) alerts.Observation {
	return alerts.Observation{Time: snapshot.End, Channels: snapshot.Channels, Thermometers: thermometers, TemperatureC: mean(thermometers), Conditions: conditions}
}

// conclude shows a window to the monitor, and stores its result, its alarms and, if they are due, its samples.
func (p *Pipeline) conclude(found identified, observation alerts.Observation) sink.Result {
	snapshot := found.snapshot
	observation.Modes = found.Modes
	result := sink.Result{
		Structure: p.name, Time: snapshot.End, Harmonics: found.Harmonics,
		TemperatureC: observation.TemperatureC, Conditions: observation.Conditions, Quantities: observation.Quantities,
		Rank: found.Rank, Iterations: found.Iterations, Warm: found.Warm, Seconds: found.took.Seconds(),
	}
	if found.err != nil {
		result.Failure = found.err.Error()
	}
	for _, c := range snapshot.Channels {
		result.Channels = append(result.Channels, sink.Channel{Name: c.Name, RMS: c.RMS, Peak: c.Peak, MissingRatio: c.MissingRatio, Fault: string(c.Fault)})
	}
	w := store.NewWindow(snapshot, store.Latest{Result: result, Spectrum: found.Spectrum, Warnings: found.Warnings})
	var report alerts.Report
	var stored bool
	p.locked(func() {
		report = p.observe(observation)
		p.attachEvidence(report.Changes, w)
		result.Modes = report.Modes
		stored = p.commitResult(store.Commit{Result: &result, Spectrum: found.Spectrum, Warnings: found.Warnings, Changes: report.Changes, Imported: p.past != nil})
	})
	if w.Result, w.Thermometers = result, observation.Thermometers; stored {
		p.keepIfDue(w, report.Healthy)
	}
	p.lostSince = time.Time{}
	p.noteModes(result.Modes)
	return result
}

// commitResult stores a window's result, its alarms and what was learnt in one transaction.
func (p *Pipeline) commitResult(commit store.Commit) (stored bool) {
	result := *commit.Result
	if p.saved.renew(result) {
		commit.State = p.state()
	}
	if stored = p.commit(commit); stored {
		p.logResult(result)
		p.figures.show(result)
	} else if p.figures.Repeated++; p.figures.Repeated == 1 && p.past == nil {
		p.log.Warn("a window ends at a time that already has a result, which is kept; check the sensors' clock", "end", result.Time)
	}
	p.figures.Results++
	if result.Failure != "" {
		p.figures.Failures++
	}
	return stored
}

func (p *Pipeline) identify(snapshot *window.Snapshot) identified {
	run, found, started := p.options.Identify, identified{snapshot: snapshot}, time.Now()
	if run == nil {
		run = p.identifier.Run
	}
	if panicked := p.guard(func() { found.Result, found.err = run(snapshot) }); panicked != nil {
		p.identifier, found.err = identify.New(p.settings.IdentifyOptions()), panicked
	}
	found.took = time.Since(started)
	return found
}

// loadLatest shows the newest stored result.
func (p *Pipeline) loadLatest() error {
	latest, err := p.store.Latest(p.name)
	if latest != nil {
		p.locked(func() { p.figures.show(latest.Result) })
	}
	return err
}

func (f *Figures) show(result sink.Result) {
	f.LastResult, f.Modes, f.Problem = result.Time, result.Modes, result.Failure
}

// logResult logs the first result, and when windows start or cease to fail, above the debug level.
func (p *Pipeline) logResult(result sink.Result) {
	level := slog.LevelDebug
	if p.figures.Results == 0 || (result.Failure == "") != (p.figures.Problem == "") {
		level = slog.LevelInfo
	}
	if result.Failure != "" {
		p.log.Log(context.Background(), level, "window not identified", "end", result.Time, "reason", result.Failure)
		return
	}
	p.log.Log(context.Background(), level, "window identified",
		"end", result.Time, "modes", len(result.Modes), "warm", result.Warm, "seconds", result.Seconds)
}
