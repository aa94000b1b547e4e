package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
	"modald/sink"
	"modald/window"
)

// Reanalyse runs kept windows under the settings, and changes nothing. present is the monitor's saved
// state, or nil: its modes keep their ids and labels, but all else is learnt afresh.
// progress is told how many windows are done.
func Reanalyse(ctx context.Context, settings config.Structure, windows []store.Kept, present []byte, progress func(done int)) (*api.Reanalysis, error) {
	if len(windows) == 0 {
		return nil, fmt.Errorf("no samples of %s are kept for that time; check state_dir, and that this user may read it", settings.Name)
	}
	out := &api.Reanalysis{Structure: settings.Name, Alarms: []alerts.Alarm{}}
	monitor := alerts.NewMonitor(pastConfig(settings))
	if present != nil {
		var err error
		if monitor, _, err = alerts.Restore(pastConfig(settings), present, time.Now()); err != nil {
			return nil, err
		}
		out.Present = new(monitor.Baseline())
		monitor.SetMute(time.Now(), alerts.Mute{})
		monitor.Rewind(time.Now())
	}
	l, quantities := newLanes(settings), settings.Quantities()
	for i, kept := range windows {
		if ctx.Err() != nil {
			break
		}
		var o alerts.Observation
		l.identify(func() (*window.Snapshot, error) {
			w, err := kept.Read()
			if err != nil {
				return nil, err
			}
			snapshot, err := refit(w, settings).Snapshot()
			if err == nil {
				o = observationOf(snapshot, w.Thermometers, w.Result.Conditions)
				o.Quantities = quantities.OfWindow(snapshot).Quantities
			}
			return snapshot, err
		}, func(one identified) {
			defer progress(i + 1)
			if one.err != nil && !errors.Is(one.err, fs.ErrNotExist) { // or else it was thinned out meanwhile
				out.Failed, out.Problem = out.Failed+1, one.err.Error()
			}
			if one.snapshot != nil {
				out.Windows, out.From, out.To = out.Windows+1, cmp.Or(out.From, one.snapshot.Start), one.snapshot.End
				o.Modes = one.Modes
				out.Alarms = withChanges(out.Alarms, monitor.Observe(o).Changes)
			}
		})
	}
	l.Wait()
	if ctx.Err() == nil && out.Failed >= out.Windows {
		return nil, fmt.Errorf("no kept window could be identified: %s", out.Problem)
	}
	slices.Reverse(out.Alarms)
	state, err := monitor.Save()
	out.Baseline, out.State = monitor.Baseline(), state
	return out, cmp.Or(ctx.Err(), err)
}

// withChanges keeps each alarm that opens as it last stood.
func withChanges(alarms []alerts.Alarm, changes []alerts.Change) []alerts.Alarm {
	for _, change := range changes {
		change.Alarm.Muted = false // it is so only because its window is old
		if i := slices.IndexFunc(alarms, func(a alerts.Alarm) bool { return a.ID == change.Alarm.ID }); i >= 0 {
			alarms[i] = change.Alarm
		} else if change.Transition == alerts.WasOpened {
			alarms = append(alarms, change.Alarm)
		}
	}
	return alarms
}

// refit gives a kept window the settings' channels, scales and conditions, and cuts it to a shorter length.
func refit(w *store.Window, settings config.Structure) *store.Window {
	length, skip := w.Length, 0
	if len(w.Recordings) == 0 && settings.Window.Std() < w.Result.Time.Sub(w.Start)-time.Second {
		skip = max(0, length-int(settings.Window.Std().Seconds()*w.RateHz))
		w.Start = w.Result.Time.Add(-settings.Window.Std())
	}
	w.Result.Conditions = slices.DeleteFunc(w.Result.Conditions, func(c alerts.Reading) bool {
		_, configured := settings.Conditions[c.Name]
		return !configured
	})
	fitted := *w
	fitted.Length = length - skip
	fitted.Result.Channels, fitted.Samples, fitted.Offsets = nil, nil, make([]float64, len(settings.Channels))
	for i, name := range settings.Channels {
		channel := sink.Channel{Name: name, MissingRatio: 1, Fault: string(window.FaultMissing)}
		samples := slices.Repeat([]float32{float32(math.NaN())}, length-skip)
		if c := w.Channel(name); c >= 0 {
			factor := 1.0
			if c < len(w.Scales) && c < len(w.Offsets) { // an earlier release kept neither
				factor = cmp.Or(settings.Scale.Of(name), 1) / w.Scales[c]
				fitted.Offsets[i] = factor * w.Offsets[c]
			}
			for t, v := range w.Samples[c][skip:] {
				samples[t] = float32(factor) * v
			}
			channel = w.Result.Channels[c]
		}
		fitted.Result.Channels, fitted.Samples = append(fitted.Result.Channels, channel), append(fitted.Samples, samples)
	}
	return &fitted
}

// Reanalyse runs the structure's own kept samples, under its settings with the given changes.
func (p *Pipeline) Reanalyse(ctx context.Context, request api.Reanalyse, progress func(done, of int)) (result *api.Reanalysis, err error) {
	var settings config.Structure
	var present []byte
	p.locked(func() { settings, present = p.settings, p.state() })
	settings.MinHz, settings.MaxHz = cmp.Or(request.MinHz, settings.MinHz), cmp.Or(request.MaxHz, settings.MaxHz)
	settings.Method = cmp.Or(request.Method, settings.Method)
	windows := p.store.Samples().List(p.name, store.Span{From: request.From, To: request.To})
	failed := p.guard(func() {
		result, err = Reanalyse(ctx, settings, windows, present, func(done int) { progress(done, len(windows)) })
	})
	return result, cmp.Or(failed, err)
}

// AdoptBaseline takes the state of a reanalysis as a new baseline, and keeps the present one in the store.
func (p *Pipeline) AdoptBaseline(state []byte, entry *store.Action) error {
	return p.retire("a reanalysis was adopted", entry, func(now time.Time) (alerts.Baseline, []alerts.Change, error) {
		offered, _, err := alerts.Restore(p.alertsConfig(), state, now)
		if err != nil {
			return alerts.Baseline{}, nil, err
		}
		retired, err := p.store.RetiredBaselines(p.name)
		b := offered.Baseline()
		switch {
		case len(b.Modes) == 0:
			err = errors.New("the reanalysis learnt no mode, so there is nothing to adopt")
		case b.Number <= p.monitor.Baseline().Number || slices.ContainsFunc(retired, func(r store.RetiredBaseline) bool { return r.Baseline.Number == b.Number }):
			err = errors.New("a new baseline has been started since the reanalysis began; run it again")
		}
		if err != nil {
			return alerts.Baseline{}, nil, err
		}
		return p.monitor.RestoreBaseline(now, state)
	})
}
