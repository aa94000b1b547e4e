// Package pipeline is one structure's way from samples to stored results and alarms:
//
//	blocks -> window -> identify -> alerts -> one commit to the store
//
// The daemon feeds it from MQTT. Import and reanalysis feed it from files, and alone use several cores.
//
// A Pipeline has two sides. The methods that take samples, readings and settings
// belong to one goroutine. Those for operators and the clock may be called from
// any, and never wait for an identification.
package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/config"
	"modald/internal/store"
	"modald/sink"
	"modald/window"
)

// Options are a Pipeline's surroundings. All but Store are optional.
type Options struct {
	Store *store.Store
	Log   *slog.Logger
	// Admit is asked before each window is identified, and may wait. It returns
	// what to call afterwards, or nil to have the window skipped.
	Admit func() (release func())
	// OnResult is called with each result once it is stored. It must not change the result.
	OnResult func(sink.Result)
	// Identify lets tests stand in for identification.
	Identify func(*window.Snapshot) (identify.Result, error)
}

// Pipeline watches one structure.
type Pipeline struct {
	name    string
	options Options
	store   *store.Store
	log     *slog.Logger
	// past is nil unless it imports.
	past *Importer

	// These belong to the goroutine that feeds it.
	window                   *window.Window
	identifier               *identify.Identifier
	thermometers, conditions readings
	// lostSince is the end of the last result, while the gap that followed is yet to be recorded.
	lostSince time.Time
	savedHour time.Time
	keeper    keeper

	// mu guards the rest. It is held from a change of the monitor to its commit,
	// so that changes are stored in order, but never during identification.
	mu sync.Mutex
	// settings is written by the feeding goroutine alone, which may read it without mu.
	settings config.Structure
	monitor  *alerts.Monitor
	saved    savedState
	// troubleAt holds when each system alarm's cause was last seen.
	troubleAt map[string]time.Time
	figures   Figures
	// repairs is the store's count when all was last stored.
	repairs int64
}

// Figures is what a Pipeline shows of itself. Its counts run from Open.
type Figures struct {
	// LastData is when samples last arrived that were neither duplicates nor too late, by the wall clock.
	LastData time.Time
	// LastResult is the end of the latest window, Modes its modes, and Problem why it could not be identified.
	LastResult time.Time
	Modes      []alerts.Mode
	Problem    string
	Baseline   alerts.Baseline
	Window     window.Stats

	Results, Failures, Panics, Gaps, Events, DroppedReadings uint64
	// Repeated counts the results that were not stored, since their time already had one.
	Repeated uint64
}

func (f *Figures) heard(at time.Time) {
	if at.After(f.LastData) {
		f.LastData = at
	}
}

// State is a Pipeline at one moment.
type State struct {
	Figures
	Settings config.Structure
	// Alarms are those that are not closed.
	Alarms []alerts.Alarm
	// The rest are those of alerts.Monitor.
	Mute     *alerts.Mute
	Mutes    []alerts.Mute
	Undoable []string
	Unknown  string
}

// Open loads what is known of a structure. It changes nothing until start is called.
func Open(settings config.Structure, options Options) (p *Pipeline, start func(), err error) {
	p = newPipeline(settings, options)
	commit, err := p.loadMonitor()
	if err != nil {
		return nil, nil, err
	}
	return p, func() {
		p.locked(commit)
		_ = p.loadLatest() // the store raises its own alarm if it cannot be read
		p.identifier = identify.New(settings.IdentifyOptions())
		p.guard(p.loadMemory)
		p.resetWindow()
		p.step(p.carryOn)
	}, nil
}

func newPipeline(settings config.Structure, options Options) *Pipeline {
	if options.Admit == nil {
		options.Admit = func() func() { return func() {} }
	}
	if options.OnResult == nil {
		options.OnResult = func(sink.Result) {}
	}
	now := time.Now()
	return &Pipeline{
		name: settings.Name, settings: settings, options: options, store: options.Store,
		log:          cmp.Or(options.Log, slog.New(slog.DiscardHandler)).With("structure", settings.Name),
		thermometers: newReadings(), conditions: newReadings(), saved: savedState{ids: map[string]bool{}},
		// An alarm that outlasted a restart is held from the start.
		troubleAt: map[string]time.Time{internalError.subject: now, overload.subject: now, stateSubject: now},
	}
}

// State returns the Pipeline's present state.
func (p *Pipeline) State() State {
	p.mu.Lock()
	defer p.mu.Unlock()
	return State{
		Figures: p.figures, Settings: p.settings, Alarms: p.monitor.Alarms(), Mute: p.monitor.Mute(),
		Mutes: p.monitor.Mutes(), Undoable: p.monitor.Undoable(), Unknown: p.monitor.Unknown(),
	}
}

// Tick does what depends on the wall clock: mutes, silence and the end of system alarms.
// waiting is when samples last arrived that have yet to be added, or zero.
func (p *Pipeline) Tick(now, waiting time.Time) {
	p.guard(func() {
		p.locked(func() {
			p.figures.heard(waiting)
			p.commitChanges(p.monitor.Tick(now, p.figures.LastData))
			p.clearTroubles(now)
		})
	})
}

// HoldAlarms returns the alarms that are not closed, and lets none change until release is called.
func (p *Pipeline) HoldAlarms() (alarms []alerts.Alarm, release func()) {
	p.mu.Lock()
	return p.monitor.Alarms(), p.mu.Unlock
}

func (p *Pipeline) locked(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

// step does one piece of the feeding goroutine's work. After a panic the window
// may be in any state, so it starts afresh.
func (p *Pipeline) step(work func()) {
	if p.guard(work) != nil {
		p.resetWindow()
	}
}

// guard turns a panic into an alarm of this structure, so that it harms no other.
func (p *Pipeline) guard(work func()) (err error) {
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		err = errors.New("an internal error; see the log")
		defer func() { recover() }() // the monitor that raises the alarm may be what is broken
		p.locked(func() {
			// The first stack tells all, and the same panic may come with every block.
			if p.figures.Panics++; p.figures.Panics&(p.figures.Panics-1) == 0 {
				p.log.Error("internal error; please report it", "panic", fmt.Sprint(cause), "count", p.figures.Panics, "stack", string(debug.Stack()))
			}
			p.raise(internalError)
		})
	}()
	work()
	return nil
}
