package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/base/mqtt/payload"
)

const (
	// Rates within agreedRate are one and the same, and within sameRate one is the other's nominal value.
	agreedRate, sameRate = 0.01, 0.05
	// A stated rate within doubtfulRate of the source's may be a converter's setting and not its pace.
	doubtfulRate = 0.25
	// The rate of the rows is measured after 2 s, and then at each doubling up to lastMeasurement.
	firstMeasurement, lastMeasurement = 2, 64
	maxRateMarks                      = 1024
	// Repeats are looked for in the first rows, and then in laterRows of every restRows.
	firstRows, laterRows, restRows = 8, 1024, 16 * 1024
)

func near(a, b, share float64) bool { return math.Abs(a/b-1) <= share }

// batch is the channels of one message that have one length, and so were sampled together.
type batch struct {
	at       time.Time
	channels []*channel
	series   []*payload.Series
}

func addToBatch(batches []batch, at time.Time, c *channel, series *payload.Series) []batch {
	i := slices.IndexFunc(batches, func(b batch) bool { return len(b.series[0].Values) == len(series.Values) })
	if i < 0 {
		i, batches = len(batches), append(batches, batch{at: at})
	}
	batches[i].channels, batches[i].series = append(batches[i].channels, c), append(batches[i].series, series)
	return batches
}

// sampling learns how a batch's channels are really sampled: the rate at which their rows come,
// and whether the sensor updates for each row.
type sampling struct {
	statedHz, measuredHz float64
	epoch                time.Time
	marks                []timing.Mark
	rows                 int
	nextMeasure          float64

	probe          [][]float64
	nextLook, rest int
	// coarse is set if a channel of the last probe hardly moved its converter.
	coarse bool
	// axes is nil unless the sensor is polled.
	axes    []int
	thinner sensing.Thinner

	// Until the first verdict, rows that may be repeats are held back: they would give false modes at every start.
	settled, suspect bool
	held             []batch
}

// take hands a batch on, or holds it back for a moment.
func (s *stream) take(p *sampling, b batch) {
	if len(b.series[0].Values) == 0 {
		return
	}
	p.measure(b)
	if p.lookForRepeats(b); p.coarse {
		s.tally.warn(b.at, aboutResolution, "a signal spans only two or three counts, which may give false modes; choose a smaller range on the sensor")
	}
	if p.held = append(p.held, b); !p.suspect || p.settled && (p.axes == nil || p.measuredHz > 0) || p.rows >= sensing.PollingRows {
		s.release(p)
	}
}

func (s *stream) release(p *sampling) {
	for _, b := range p.held {
		s.correct(p, b)
		for i, series := range b.series {
			if series.Fault == nil && len(series.Values) > 0 {
				s.emit(b.at, b.channels[i], b.channels[0].Name, series)
			}
		}
	}
	clear(p.held)
	p.held, p.suspect = p.held[:0], false
}

func (p *sampling) measure(b batch) {
	series := b.series[0]
	if p.epoch.IsZero() || series.RateHz != p.statedHz && !near(series.RateHz, p.statedHz, sameRate) {
		p.statedHz, p.measuredHz, p.epoch, p.marks, p.rows, p.nextMeasure = series.RateHz, 0, b.at, nil, 0, firstMeasurement
	}
	if p.nextMeasure > lastMeasurement {
		return
	}
	p.marks = series.AppendMarks(p.marks, len(p.marks)+1, p.rows, p.epoch, b.at)
	p.rows += len(series.Values)
	span, full := p.marks[len(p.marks)-1].Seconds-p.marks[0].Seconds, len(p.marks) == maxRateMarks
	if len(p.marks) < 3 || span < p.nextMeasure && !full {
		return
	}
	if p.measuredHz, p.nextMeasure = timing.Rate(p.marks), 2*p.nextMeasure; full || p.nextMeasure > lastMeasurement {
		p.marks, p.nextMeasure = nil, math.Inf(1)
	}
}

func (p *sampling) lookForRepeats(b batch) {
	if p.rest > 0 {
		p.rest -= len(b.series[0].Values)
		return
	}
	if len(p.probe) != len(b.series) {
		if p.probe, p.nextLook = make([][]float64, len(b.series)), firstRows; p.settled {
			p.nextLook = laterRows
		}
	}
	for c, series := range b.series {
		p.probe[c] = append(p.probe[c], series.Values[:min(len(series.Values), sensing.PollingRows)]...)
	}
	rows := len(p.probe[0])
	if rows < p.nextLook {
		return
	}
	axes, ratio := sensing.PolledAxes(p.probe)
	if !p.settled {
		p.suspect = ratio > 1 || ratio == 0 && sensing.MayBePolled(p.probe)
	}
	p.coarse = rows >= laterRows && slices.ContainsFunc(p.probe, sensing.IsCoarse)
	if p.nextLook = min(2*rows, sensing.PollingRows); ratio == 0 && rows < sensing.PollingRows {
		return
	}
	// A still night may leave the question open, and the last answer then stands.
	if ratio > 0 {
		p.axes, p.thinner.Ratio = axes, ratio
	}
	p.probe, p.rest, p.settled = nil, restRows, true
}

// correct drops a batch's repeats, and withdraws a stated rate that its times contradict.
func (s *stream) correct(p *sampling, b batch) {
	if p.axes != nil {
		s.thin(p, b)
	} else if first := b.series[0]; first.RateHz != 0 && p.bearsOut(s.source.RateHz, len(first.Values)) {
		for _, series := range b.series {
			series.RateHz = 0
		}
	}
}

// bearsOut reports whether the source's rate is nearer the truth than the stated one. Before the rate
// has been measured that is likely, unless the block is a whole recording and the next one far off.
func (p *sampling) bearsOut(sourceHz float64, rows int) bool {
	switch {
	case near(p.statedHz, sourceHz, agreedRate):
		return false
	case p.measuredHz == 0:
		return near(p.statedHz, sourceHz, doubtfulRate) && payload.Span(rows, sourceHz) < settleTime
	}
	return near(p.measuredHz, sourceHz, sameRate) && math.Abs(p.measuredHz-sourceHz) < math.Abs(p.measuredHz-p.statedHz)
}

// thin keeps one row for each reading. It states the sensor's rate, unless that is the source's.
func (s *stream) thin(p *sampling, b batch) {
	var values [][]float64
	for _, series := range b.series {
		values = append(values, series.Values)
	}
	if p.axes[len(p.axes)-1] < len(values) {
		values = sensing.Select(values, p.axes)
	}
	fresh, rowHz := p.thinner.Fresh(values), cmp.Or(p.measuredHz, s.source.RateHz*p.thinner.Ratio)
	updateHz := rowHz / p.thinner.Ratio
	if near(updateHz, s.source.RateHz, sameRate) {
		updateHz = 0
	} else {
		s.tally.warn(b.at, aboutPolling, fmt.Sprintf("a sensor is read faster than it updates, so its repeats are dropped; set sample_rate = %.3g", updateHz))
	}
	for _, series := range b.series {
		series.Keep(fresh, rowHz, updateHz)
	}
}
