package daemon

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"modald/alerts"
	"modald/ingest"
	"modald/internal/api"
	"modald/internal/pipeline"
	"modald/internal/store"
	"modald/internal/web"
)

// Status returns the daemon's state at this moment. It waits for no worker.
func (d *Daemon) Status() api.Status {
	p := d.current.Load()
	status := api.Status{Version: d.options.Version, Time: time.Now().UTC(), Started: d.started.UTC(), Alarms: d.store.OwnAlarms()}
	if err := p.link.subscriber.Err(); err != nil {
		status.BrokerError = err.Error()
	} else {
		status.Subscribed = true
	}
	if p.link.broker != nil {
		status.BrokerWarning = p.link.broker.Refusal()
	}
	for _, s := range p.structures {
		stats := p.link.subscriber.Stats(s.name)
		structure := s.status()
		structure.Warning = stats.Warning
		status.Structures = append(status.Structures, structure)
		status.Unusable = appendUnusable(status.Unusable, s.name, stats)
	}
	status.Unusable = appendUnusable(status.Unusable, "", p.link.subscriber.Stats(""))
	for _, o := range d.outbox.Status() {
		status.Destinations = append(status.Destinations, api.Destination{
			Name: o.Name, Waiting: o.Waiting, SetAside: o.Refused, Dropped: o.Dropped, Error: o.Error,
		})
	}
	return status
}

func appendUnusable(list []api.Unusable, structure string, stats ingest.Stats) []api.Unusable {
	last := stats.Unusable
	if last == nil {
		return list
	}
	unusable := api.Unusable{Structure: structure, Topic: last.Topic, Reason: last.Reason, Time: last.At.UTC()}
	for _, count := range stats.Dropped {
		unusable.Count += count
	}
	return append(list, unusable)
}

func (s *structure) status() api.Structure {
	state := s.pipeline.State()
	c := state.Settings
	status := api.Structure{
		Name: s.name, Topic: c.Topic, Channels: slices.Clone(c.Channels), RateHz: c.RateHz,
		WindowSeconds: c.Window.Std().Seconds(), EverySeconds: c.Every.Std().Seconds(), SilenceSeconds: c.Silence.Std().Seconds(),
		LastData: state.LastData.UTC(), LastSample: state.Window.Latest.UTC(),
		LastResult: state.LastResult, Modes: slices.Clone(state.Modes), Problem: state.Problem,
		Baseline: state.Baseline, Mute: state.Mute, Mutes: state.Mutes, Undoable: state.Undoable, Alarms: state.Alarms,
		Unknown: state.Unknown, UsualPause: state.Window.Rhythm.MaxSilence, NeededSeconds: state.Window.Needed.Seconds(),
	}
	status.Sensors, status.Model = c.Geometry()
	status.Limits = c.AlertsConfig().Limits
	if r := state.Window.Rhythm; r.Interval > 0 {
		status.Recordings = &api.Recordings{LengthSeconds: r.Recording.Seconds(), IntervalSeconds: r.Interval.Seconds(), Next: r.Next.UTC()}
	}
	for _, c := range state.Window.Channels {
		status.Live = append(status.Live, api.LiveChannel{
			Name: c.Name, RMS: c.Level, LastSample: c.Latest.UTC(), LateBlocks: c.Late, BehindSeconds: c.Behind.Seconds(),
			Awaited: c.Awaited, SlipPPM: c.SlipPPM, Pauses: c.Pauses,
		})
	}
	if c.Unit.All != "" || len(c.Unit.ByName) > 0 {
		for _, channel := range c.Channels {
			status.Units = append(status.Units, c.Unit.Of(channel))
		}
	}
	return status
}

// Acknowledge records that a person has seen an alarm, and returns it as it then stands.
func (d *Daemon) Acknowledge(id string, ack alerts.Acknowledgement, entry *store.Action) (alerts.Alarm, error) {
	for _, s := range d.current.Load().structures {
		if alarm, err := s.pipeline.Acknowledge(id, ack, entry); !errors.Is(err, alerts.ErrNoAlarm) {
			return alarm, err
		}
	}
	return d.store.Acknowledge(id, ack, entry)
}

// Controls returns those of a structure in the config.
func (d *Daemon) Controls(name string) (web.Controls, error) { return d.pipeline(name) }

func (d *Daemon) pipeline(name string) (*pipeline.Pipeline, error) {
	if s := d.current.Load().byName[name]; s != nil {
		return s.pipeline, nil
	}
	return nil, fmt.Errorf("no structure is called %q", name)
}

// Reanalyse starts a reanalysis, unless one is running.
func (d *Daemon) Reanalyse(name string, request api.Reanalyse) error {
	p, err := d.pipeline(name)
	if err != nil {
		return err
	}
	job, latest := api.ReanalysisJob{Structure: name, Request: request, Running: true}, d.reanalysis.Load()
	if latest.Running || !d.reanalysis.CompareAndSwap(latest, new(job)) {
		return errors.New("another reanalysis is running; wait for its end")
	}
	go func() {
		result, err := p.Reanalyse(d.running, request, func(done, of int) {
			job.Done, job.Of = done, of
			d.reanalysis.Store(new(job))
		})
		if job.Running, job.Result = false, result; err != nil {
			job.Result, job.Error = nil, err.Error()
		}
		d.reanalysis.Store(&job)
	}()
	return nil
}

// Reanalysis returns the latest reanalysis, as far as it has come.
func (d *Daemon) Reanalysis() api.ReanalysisJob { return *d.reanalysis.Load() }

// AdoptBaseline starts a new baseline from a reanalysis' state, or for nil from the latest reanalysis.
func (d *Daemon) AdoptBaseline(name string, state []byte, entry *store.Action) error {
	if job := d.Reanalysis(); state == nil && job.Structure == name && job.Result != nil {
		state = job.Result.State
	} else if state == nil {
		return errors.New("there is no finished reanalysis of this structure to adopt; run one first")
	}
	p, err := d.pipeline(name)
	if err != nil {
		return err
	}
	return p.AdoptBaseline(state, entry)
}
