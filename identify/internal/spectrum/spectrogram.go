package spectrum

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

const (
	// A frame lasts at most mostFrameSeconds, which is shorter than a walker's or a train's
	// crossing, and a record has enough frames for their median to be steady.
	mostFrameSeconds = 12
	leastFrames      = 64
	mostFrames       = 1024
	// A frame that lacks over this share of its samples says nothing about the usual level.
	mostMissingShare = 0.3
)

// spectrogram is a record's power by frequency and time (a Gabor transform). It
// is made from the record's spectrum: slices of that, each overlapping the next
// by half, are tapered and taken back to the time domain. Each slice gives as many
// frames as it has bins.
type spectrogram struct {
	frames, slices int
	frameSeconds   float64
	// logRatio holds ln(power/level) for each frame of each slice, summed over the channels.
	logRatio []float32
	// level is each slice's median power.
	level []float64
	// present marks the frames that hold samples, and count is their number.
	present []bool
	count   int

	fft           *dsp.FFT
	taper, re, im []float64
}

// hop is the number of bins from one slice to the next.
func (g *spectrogram) hop() int { return g.frames / 2 }

// sliceAt returns the position of a bin among the slices' centres.
func (g *spectrogram) sliceAt(bin float64) float64 { return (bin+0.5)/float64(g.hop()) - 1 }

// around returns the slices within a share of a slice's frequency, and at least least either way.
func (g *spectrogram) around(slice int, share float64, least int) (lo, hi int) {
	reach := max(least, int(share*float64(slice+1)))
	return max(0, slice-reach), min(g.slices, slice+reach+1)
}

func (g *spectrogram) row(values []float32, slice int) []float32 {
	return values[slice*g.frames:][:g.frames]
}

// size lays out the frames and slices of a transform of the given length, and marks the frames that hold samples.
func (g *spectrogram) size(channels [][]float32, length int, rateHz float64) {
	frames := leastFrames
	for frames < mostFrames && float64(length)/rateHz > mostFrameSeconds*float64(frames) {
		frames *= 2
	}
	if size := frames * dsp.Padded(len(channels)); frames != g.frames || size != len(g.re) {
		*g = spectrogram{frames: frames, present: make([]bool, frames), re: make([]float64, size), im: make([]float64, size)}
		g.fft = dsp.NewBatchFFT(frames, size/frames)
		for k := range frames {
			g.taper = append(g.taper, math.Sin(math.Pi*(float64(k)+0.5)/float64(frames)))
		}
	}
	g.slices, g.count = length/frames-1, 0
	step := float64(length) / float64(frames)
	g.frameSeconds = step / rateHz
	for frame := range g.present {
		lo, hi, seen := int((float64(frame)-0.5)*step), int((float64(frame)+0.5)*step), 0
		for _, x := range channels {
			for _, v := range x[min(max(0, lo), len(x)):min(hi, len(x))] {
				if v == v {
					seen++
				}
			}
		}
		if g.present[frame] = float64(seen) >= (1-mostMissingShare)*step*float64(len(channels)); g.present[frame] {
			g.count++
		}
	}
}

// toFrames leaves a slice's frames in re and im, one padded row of channels for each.
func (g *spectrogram) toFrames(bins dsp.Matrix, slice int) {
	stride := bins.Stride
	data := bins.Data[2*slice*g.hop()*stride:]
	for k, weight := range g.taper {
		for c := 0; c < stride; c += 4 {
			scale4(g.re[k*stride+c:], data[2*k*stride+c:], weight)
			scale4(g.im[k*stride+c:], data[(2*k+1)*stride+c:], weight)
		}
	}
	g.fft.Forward(g.im, g.re)
}

// scale4 sets the first four entries of to to those of from, times weight.
func scale4(to, from []float64, weight float64) {
	y, x := (*[4]float64)(to), (*[4]float64)(from)
	y[0], y[1], y[2], y[3] = weight*x[0], weight*x[1], weight*x[2], weight*x[3]
}

// roughLog is ln x to within 0.006, for a positive x, in a fifth of the time. It takes
// the exponent from the bits, and a parabola for the log of the mantissa.
func roughLog(x float64) float32 {
	bits := math.Float32bits(float32(min(x, math.MaxFloat32)))
	m := float32(bits&(1<<23-1)) / (1 << 23)
	return math.Ln2 * (float32(int32(bits>>23)-127) + m + 0.3466*m*(1-m))
}

// measure fills in level and logRatio.
func (g *spectrogram) measure(bins dsp.Matrix) {
	g.level = dsp.Zeros(g.level, g.slices)
	g.logRatio = slices.Grow(g.logRatio[:0], g.slices*g.frames)[:g.slices*g.frames]
	power, held := make([]float64, g.frames), make([]float64, 0, g.frames)
	for slice := range g.slices {
		g.toFrames(bins, slice)
		for frame := range power {
			re, im, sum := g.re[frame*bins.Stride:][:bins.Cols], g.im[frame*bins.Stride:][:bins.Cols], 0.0
			for c, v := range re {
				sum += v*v + im[c]*im[c]
			}
			power[frame] = sum
		}
		held = held[:0]
		for frame, p := range power {
			if g.present[frame] {
				held = append(held, p)
			}
		}
		level, row := max(dsp.Select(held, len(held)/2), math.SmallestNonzeroFloat32), g.row(g.logRatio, slice)
		g.level[slice] = level
		for frame, p := range power {
			// The floor keeps an empty frame from outweighing a loud one in a mean of logs.
			row[frame] = roughLog(max(p/level, 0.05))
		}
	}
}

// attenuate divides the power in each frame of each slice by exp(cut). Since the
// squared tapers add up to 1, a slice with no cut is left exactly as it is.
func (g *spectrogram) attenuate(bins dsp.Matrix, cut []float32) {
	stride, half := bins.Stride, g.hop()*2*bins.Stride
	// The change to a slice's upper half waits until the next slice has been read.
	change, waiting, waits := make([]float64, 2*half), make([]float64, half), false
	for slice := 0; slice <= g.slices; slice++ {
		cuts := slice < g.slices && slices.ContainsFunc(g.row(cut, slice), func(c float32) bool { return c > 0 })
		if cuts {
			g.toFrames(bins, slice)
			for frame, c := range g.row(cut, slice) {
				loss := 0.0
				if c > 0 {
					loss = (math.Exp(-float64(c)/2) - 1) / float64(g.frames)
				}
				for at := frame * stride; at < (frame+1)*stride; at += 4 {
					scale4(g.re[at:], g.re[at:], loss)
					scale4(g.im[at:], g.im[at:], loss)
				}
			}
			g.fft.Forward(g.re, g.im)
			for k, weight := range g.taper {
				for c := 0; c < stride; c += 4 {
					scale4(change[2*k*stride+c:], g.re[k*stride+c:], weight)
					scale4(change[(2*k+1)*stride+c:], g.im[k*stride+c:], weight)
				}
			}
		}
		lower := bins.Data[slice*half:][:half]
		if waits {
			dsp.Axpy(1, waiting, lower)
		}
		if waits = cuts; cuts {
			dsp.Axpy(1, change[:half], lower)
			copy(waiting, change[half:])
		}
	}
}
