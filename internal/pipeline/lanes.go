package pipeline

import (
	"fmt"
	"time"

	"modald/identify"
	"modald/internal/base/parallel"
	"modald/internal/config"
	"modald/window"
)

const (
	// maxLanes is the most cores that an archive's windows are fitted on.
	maxLanes = 8
	// laneSamples bounds the samples of the windows under way, which take about 30 bytes each.
	laneSamples = 4e6
)

// lanes identifies an archive's windows on several cores. They take turns, and each lane starts its fit
// from its own last one. The number of lanes follows from the settings alone, and so do the results.
type lanes struct {
	parallel.Queue
	// fitters has one for each lane. The long memory is that of rememberer, which gets the windows in order.
	fitters    []*identify.Identifier
	rememberer *identify.Identifier
	turn       int
}

// identified is what came of one window.
type identified struct {
	identify.Result
	snapshot *window.Snapshot
	err      error
	took     time.Duration
}

func newLanes(settings config.Structure) *lanes {
	samples := settings.Window.Std().Seconds() * settings.RateHz * float64(len(settings.Channels))
	l := &lanes{rememberer: identify.New(settings.IdentifyOptions())}
	for l.Depth = 0; l.Depth < int(max(2, min(maxLanes, laneSamples/samples))); l.Depth++ {
		l.fitters = append(l.fitters, identify.New(settings.IdentifyOptions()))
	}
	return l
}

// identify calls load on another goroutine, and later calls then on the caller's.
func (l *lanes) identify(load func() (*window.Snapshot, error), then func(identified)) {
	fitter := l.fitters[l.turn%l.Depth]
	l.turn++
	l.Go(func() func() {
		var one identified
		var end func(*identify.Identifier) (identify.Result, error)
		one.try(func() {
			if one.snapshot, one.err = load(); one.err == nil {
				end = fitter.Begin(one.snapshot)
			}
		})
		return func() {
			if one.err == nil {
				one.try(func() { one.Result, one.err = end(l.rememberer) })
			}
			then(one)
		}
	})
}

// try times a piece of the work, and lets a panic in it fail this window alone.
func (one *identified) try(work func()) {
	started := time.Now()
	defer func() {
		if cause := recover(); cause != nil {
			one.err = fmt.Errorf("an internal error (%v); please report it", cause)
		}
		one.took += time.Since(started)
	}()
	work()
}
