package window

import (
	"math"
	"time"

	"modald/internal/base/dsp"
	"modald/window/internal/align"
	"modald/window/internal/slip"
)

// minSlipPPM is the least slip that is told. A crystal's rate wanders by more.
const minSlipPPM = 0.5

// ShareClock tells that two channels are sampled by one clock, as those of one message
// are, so that a phase between them is never taken for slip. It is not saved.
func (w *Window) ShareClock(channel, other string) {
	a, knowsA := w.index[channel]
	if b, knowsB := w.index[other]; knowsA && knowsB && w.meter.ShareClock(a, b) {
		clear(w.slipRates)
		w.correctClocks()
	}
}

// followClocks measures the slip in the rows of a step, and corrects the next steps for it.
func (w *Window) followClocks(step *align.Step) {
	changed := w.meter.Observe(w.rows, unixSeconds(step.Start), step.RateHz)
	// A recording that ends before its first window is better corrected as a whole.
	changed = w.meter.SetCorrecting(w.sliding || w.aligner.Corrects(), unixSeconds(w.Now)) || changed
	if !step.Resumes.IsZero() {
		w.meter.Interrupt()
	} else if !changed {
		return
	}
	w.correctClocks()
}

// correctClocks hands the meter's corrections to the aligner.
func (w *Window) correctClocks() {
	for c := range w.rows {
		w.meter.ClockWasSet(c, w.aligner.TakeClockStep(c))
		line := w.meter.Correction(c)
		w.aligner.SetDelay(c, time.Unix(0, int64(line.At*1e9)), line.Seconds, line.Rate)
		if w.sliding || w.meter.Rate(c) != 0 {
			w.slipRates[c] = w.meter.Rate(c)
		}
	}
}

// alignRecording corrects what slip is left in a recording, which may have been
// too short for followClocks. It returns the channels whose shapes stay in doubt.
func (w *Window) alignRecording(rows [][]float32, start, end time.Time) (outOfStep []bool) {
	outOfStep = make([]bool, len(rows))
	for c, found := range w.meter.InRecord(rows, w.RateHz) {
		if found.Line != (slip.Line{}) {
			rows[c] = align.Undelay(rows[c], found.Seconds*w.RateHz, found.Rate)
		}
		if w.meter.Rate(c) == 0 {
			w.slipRates[c] = found.Rate
		}
		// Half a period more or less fits almost as well, and would turn a shape over.
		outOfStep[c] = math.Abs(found.Seconds*w.RateHz) > 1 || !found.Slips && w.meter.OutOfStep(c, unixSeconds(start), unixSeconds(end))
	}
	return outOfStep
}

// slipPPM returns how much faster a channel's clock runs than the middle one.
func (w *Window) slipPPM(channel int) float64 {
	middle := dsp.Median(w.slipRates)
	if len(w.slipRates) == 2 {
		middle = w.slipRates[0]
	}
	if ppm := 1e6 * (w.slipRates[channel] - middle); math.Abs(ppm) >= minSlipPPM {
		return ppm
	}
	return 0
}

func unixSeconds(t time.Time) float64 { return float64(t.UnixNano()) / 1e9 }
