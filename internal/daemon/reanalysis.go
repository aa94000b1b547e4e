package daemon

import (
	"errors"

	"modald/internal/api"
	"modald/internal/store"
)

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
