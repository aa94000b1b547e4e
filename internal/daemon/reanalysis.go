package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"modald/internal/api"
	"modald/internal/pipeline"
)

// reanalysis is the one that the page asked for last.
type reanalysis struct {
	mu   sync.Mutex
	job  api.ReanalysisJob
	stop func()
}

// Reanalyse starts a reanalysis, unless one is running.
func (d *Daemon) Reanalyse(name string, request api.Reanalyse) error {
	r := &d.reanalysis
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.job.Running {
		return fmt.Errorf("a reanalysis of %s is running; wait for its end", r.job.Structure)
	}
	return d.withPipeline(name, func(p *pipeline.Pipeline) error {
		r.job = api.ReanalysisJob{Structure: name, Request: request, Running: true}
		r.stop = inBackground(func(ctx context.Context) {
			var result *api.Reanalysis
			var err error
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("an internal error (%v); please report it", cause)
				}
				r.update(func(job *api.ReanalysisJob) {
					if job.Running, job.Result = false, result; err != nil {
						job.Result, job.Error = nil, err.Error()
					}
				})
			}()
			result, err = p.Reanalyse(ctx, request, func(done, of int) {
				r.update(func(job *api.ReanalysisJob) { job.Done, job.Of = done, of })
			})
		})
		return nil
	})
}

func (r *reanalysis) update(change func(*api.ReanalysisJob)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.job)
}

// end is for the daemon's stop, when no request can come any more.
func (r *reanalysis) end() {
	r.mu.Lock()
	stop := r.stop
	if r.mu.Unlock(); stop != nil {
		stop()
	}
}

// Reanalysis returns the latest reanalysis, as far as it has come.
func (d *Daemon) Reanalysis() (job api.ReanalysisJob) {
	d.reanalysis.update(func(latest *api.ReanalysisJob) { job = *latest })
	return job
}

// AdoptBaseline starts a new baseline from a reanalysis' state, or for nil from the latest reanalysis.
func (d *Daemon) AdoptBaseline(name string, state []byte) error {
	if job := d.Reanalysis(); state == nil && job.Structure == name && job.Result != nil {
		state = job.Result.State
	} else if state == nil {
		return errors.New("there is no finished reanalysis of this structure to adopt; run one first")
	}
	return d.withPipeline(name, func(p *pipeline.Pipeline) error { return p.AdoptBaseline(state) })
}
