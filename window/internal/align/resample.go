package align

import (
	"math"
	"slices"
	"sync"

	"modald/internal/base/dsp"
	"modald/internal/base/input/timing"
	"modald/window/internal/sinc"
)

const (
	// kernelTaps and kernelBeta give an interpolator that is flat to 0.45 of the
	// rate at every phase, to within 1e-4. It is tabulated at kernelPhases phases.
	kernelTaps, kernelBeta, kernelPhases = 64, 9, 128
	// roundOff bounds the relative rounding error of one interpolation.
	roundOff = 1e-13
)

// tape holds a channel's samples from the number Start on. A missing one is NaN.
type tape struct {
	Start  int64
	Values []float64
	// kernel is the low-pass of a channel that is much faster than the grid.
	kernel  *kernel
	scratch []float64
}

// write adds those of values, which begin at number n, that lie beyond the tape's end.
func (t *tape) write(n int64, values []float64) {
	end := t.Start + int64(len(t.Values))
	for ; end < n; end++ {
		t.Values = append(t.Values, math.NaN())
	}
	t.Values = append(t.Values, values[min(end-n, int64(len(values))):]...)
}

// read fills dst with the samples from number n on.
func (t *tape) read(dst []float64, n int64) {
	before := min(max(t.Start-n, 0), int64(len(dst)))
	copied := copy(dst[before:], t.Values[min(max(n-t.Start, 0), int64(len(t.Values))):])
	fillMissing(dst[:before])
	fillMissing(dst[int(before)+copied:])
}

// forget drops the samples before number n, once that is worth the copy.
// usual is the number of samples that a step takes.
func (t *tape) forget(n int64, usual int) {
	if gone := n - t.Start; 2*gone >= int64(len(t.Values)) && gone > 0 {
		t.Values = shrink(slices.Delete(t.Values, 0, int(min(gone, int64(len(t.Values))))), 4*(usual+kernelTaps))
		t.Start = n
	}
}

func fillMissing(values []float64) {
	for i := range values {
		values[i] = math.NaN()
	}
}

// kernel tabulates a windowed sinc at the phases 0 to 1, both included.
type kernel struct {
	stretch float64
	rows    [][]float64
}

var plainKernel = sync.OnceValue(func() *kernel { return newKernel(1) })

// newKernel returns an interpolator that passes 1/stretch of the band.
func newKernel(stretch float64) *kernel {
	k := &kernel{stretch: stretch, rows: make([][]float64, int(kernelPhases/stretch)+1)}
	half := int(math.Ceil(kernelTaps / 2 * stretch))
	for p := range k.rows {
		k.rows[p] = make([]float64, 2*half)
		sinc.Fill(k.rows[p], float64(half-1)+float64(p)/float64(len(k.rows)-1), 1/stretch, kernelBeta)
	}
	return k
}

// half returns how many samples on either side of a position are used.
func (k *kernel) half() int { return len(k.rows[0]) / 2 }

// at interpolates between the middle two of support, at phase from 0 to 1.
func (k *kernel) at(support []float64, phase float64) float64 {
	phase *= float64(len(k.rows) - 1)
	p := min(int(phase), len(k.rows)-2)
	low, high := dsp.Dot(k.rows[p], support), dsp.Dot(k.rows[p+1], support)
	value, nearest := low+(phase-float64(p))*(high-low), support[k.half()]
	if math.Abs(value-nearest) <= roundOff*math.Abs(nearest) {
		// A stuck sensor must stay exactly flat.
		return nearest
	}
	return value
}

// nearGap interpolates where support has missing samples. Their neighbours'
// mean stands in for them, so that a gap is not widened by the kernel's length.
func (k *kernel) nearGap(support, scratch []float64, phase float64) float64 {
	if middle := support[k.half()-1] + support[k.half()]; middle != middle {
		return middle
	}
	mean := dsp.Mean(support)
	for i, v := range support {
		if scratch[i] = v; v != v {
			scratch[i] = mean
		}
	}
	return k.at(scratch, phase)
}

func (c *channel) kernel() *kernel {
	if c.Mapping.Ratio <= 1+2*maxRateError {
		return plainKernel()
	}
	stretch := min(math.Ceil(16*c.Mapping.Ratio-0.5)/16, maxRateRatio)
	if c.Tape.kernel == nil || c.Tape.kernel.stretch != stretch {
		c.Tape.kernel = newKernel(stretch)
	}
	return c.Tape.kernel
}

// available returns how many grid samples c's placed samples determine.
func (c *channel) available() int {
	room := float64(c.Next) - c.Mapping.Position
	if !c.Mapping.Locked {
		room = (room - float64(c.kernel().half())) / c.Mapping.Ratio
	}
	return int(min(max(room, 0), math.MaxInt32))
}

// resample fills row with c's next samples on the grid, and returns them as the sensor took them.
func (c *channel) resample(row []float64) (raw []float64) {
	m, raw, keep := &c.Mapping, row, kernelTaps
	switch {
	case !c.Running:
		fillMissing(row)
		return raw
	case m.Locked:
		c.Tape.read(row, int64(m.Position))
	default:
		raw, keep = c.interpolate(row), 2*c.kernel().half()
	}
	m.Position += float64(len(row)) * m.Ratio
	c.Tape.forget(int64(m.Position)-int64(keep), int(float64(len(row))*m.Ratio)+c.LastSize)
	return raw
}

// interpolate fills row, and returns the samples that it spans.
func (c *channel) interpolate(row []float64) []float64 {
	k, m := c.kernel(), c.Mapping
	width, first := 2*k.half(), math.Floor(m.Position)
	need := int(float64(len(row))*m.Ratio) + 2 + width
	c.Tape.scratch = dsp.Zeros(c.Tape.scratch, need+width)
	samples, patched := c.Tape.scratch[:need], c.Tape.scratch[need:]
	c.Tape.read(samples, int64(first)-int64(k.half()-1))
	for i := range row {
		whole, phase := math.Modf(m.Position - first + float64(i)*m.Ratio)
		support := samples[int(whole):][:width]
		if row[i] = k.at(support, phase); row[i] != row[i] {
			row[i] = k.nearGap(support, patched, phase)
		}
	}
	return samples[k.half()-1:][:int(m.Position-first+float64(len(row))*m.Ratio)]
}

// Undelay returns a whole record's samples with a delay taken out, which is
// first samples at its start and grows by rate with each.
func Undelay(samples []float32, first, rate float64) []float32 {
	c := channel{Run: Run{Tape: tape{Values: make([]float64, len(samples))}, Mapping: mapping{Position: first, Ratio: 1 + rate}}}
	for t, v := range samples {
		c.Tape.Values[t] = float64(v)
	}
	row, out := make([]float64, len(samples)), make([]float32, len(samples))
	c.interpolate(row)
	for t, v := range row {
		out[t] = float32(v)
	}
	return out
}

// resampleBlock returns a block at the positions first + i·ratio, where first is
// within a sample of 0. Predictions stand in for what lies beyond its edges.
func resampleBlock(m timing.Predictor, values []float64, first, ratio float64) []float64 {
	k, mean := plainKernel(), dsp.Mean(values)
	margin := k.half() + 2
	x := make([]float64, len(values), len(values)+2*margin)
	for i, v := range values {
		if v == v {
			x[len(x)-1-i] = v - mean
		}
	}
	x = m.Extend(x, margin)
	slices.Reverse(x)
	x = m.Extend(x, margin)
	out := make([]float64, int(math.Round(float64(len(values))/ratio)))
	for i := range out {
		whole, phase := math.Modf(float64(margin) + first + float64(i)*ratio)
		out[i] = mean + k.at(x[int(whole)-k.half()+1:][:2*k.half()], phase)
		if nearest := min(max(int(whole+phase+0.5)-margin, 0), len(values)-1); math.IsNaN(values[nearest]) {
			out[i] = math.NaN()
		}
	}
	return out
}
