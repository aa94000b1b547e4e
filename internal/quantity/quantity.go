// Package quantity works out the figures that engineers decide on: peaks and storey drift
// from a record of shaking, and cable tension, tilt and comfort from a window.
//
// It is pure. A figure that the samples do not support is left out, and a note says why.
package quantity

import (
	"fmt"
	"math"
	"slices"

	"modald/alerts"
	"modald/internal/base/dsp"
	"modald/internal/base/units"
	"modald/internal/inspect/geometry"
	"modald/window"
)

const (
	gravityMS2 = units.StandardGravity
	// gainSD is the relative error of a MEMS accelerometer's sensitivity, uncalibrated.
	gainSD = 0.02
	// vertical is the axis that points up.
	vertical = 2
)

// Setup is what is known of a structure's sensors.
type Setup struct {
	// Channels are in the order of the samples.
	Channels []Channel
	// StoreysM holds a building's storey heights, from the ground up.
	StoreysM []float64
	// FeelsGravity vouches for horizontal channels that have no vertical one beside them to prove it.
	FeelsGravity bool
}

// Channel is one sensor's axis.
type Channel struct {
	// Sensor has no Direction if its position is not known.
	geometry.Sensor
	// UnitMS2 is its unit in m/s², or 0 if that is not known.
	UnitMS2 float64
	// Cable is nil unless it sits on one.
	Cable *Cable
	// Walked tells that people stand or walk where it measures.
	Walked bool
}

// axis returns -1 for a channel that lacks a unit or a position.
func (c Channel) axis() (axis int, sign float64) {
	if c.UnitMS2 == 0 {
		return -1, 1
	}
	return c.Direction.Axis()
}

// Figures are the quantities of some samples, and notes on those that are left out or doubtful.
type Figures struct {
	Quantities []alerts.Quantity
	Notes      []string
}

func (f *Figures) add(name alerts.QuantityName, subject string, value, sd float64) {
	if sum := value + sd; math.IsNaN(sum) || math.IsInf(sum, 0) {
		f.note("no %s for %s: its samples are out of range", name, subject)
		return
	}
	f.Quantities = append(f.Quantities, alerts.Quantity{Name: name, Subject: subject, Value: value, SD: sd})
}

func (f *Figures) note(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}

// OfWindow returns the tension, tilt and comfort of a window's sound channels.
func (s Setup) OfWindow(w *window.Snapshot) (f Figures) {
	for c, channel := range s.Channels {
		data := w.Channels[c]
		axis, _ := channel.axis()
		if data.Fault != "" && (channel.Cable != nil || axis >= 0) {
			f.note("no tension, tilt or comfort for %s: the channel is %s", channel.Channel, data.Fault)
			continue
		}
		if channel.Cable != nil {
			if newtons, sd, err := channel.Cable.tension(centred(data, 0), w.RateHz); err != nil {
				f.note("no tension for %s: %v", channel.Channel, err)
			} else {
				f.add(alerts.Tension, channel.Channel, newtons/1000, sd/1000)
			}
		}
		if s.canTilt(c) {
			if degrees, sd, ok := s.tilt(c, w); ok {
				f.add(alerts.Tilt, channel.Channel, degrees, sd)
			} else {
				f.note("no tilt for %s: its sensor does not read 1 g at rest, or its vertical channel is faulty", channel.Channel)
			}
		}
		if axis >= 0 && channel.Walked {
			peak := channel.UnitMS2 * feltPeak(data, w.RateHz, w.Fresh.Seconds(), axis)
			f.add(alerts.Comfort, channel.Channel, peak, gainSD*peak)
		}
	}
	return f
}

// centred returns a channel's samples from an index on, about their mean. A missing
// one is 0, and a wild one is cut down to the channel's peak.
func centred(c window.Channel, from int) []float64 {
	x, mean := make([]float64, len(c.Samples)-from), dsp.Mean(c.Samples[from:])
	for t, v := range c.Samples[from:] {
		if v == v {
			x[t] = min(max(float64(v)-mean, -c.Peak), c.Peak)
		}
	}
	return x
}

func peakOf(x []float64) (peak float64) {
	for _, v := range x {
		if math.Abs(v) > peak {
			peak = math.Abs(v)
		}
	}
	return peak
}

// Subjects returns those at which a quantity can be measured.
func (s Setup) Subjects(name alerts.QuantityName) (subjects []string) {
	for c, channel := range s.Channels {
		axis, _ := channel.axis()
		if (name == alerts.PeakAcceleration || name == alerts.PeakDisplacement) && channel.UnitMS2 > 0 ||
			name == alerts.Tension && channel.Cable != nil ||
			name == alerts.Tilt && s.canTilt(c) ||
			name == alerts.Comfort && axis >= 0 && channel.Walked {
			subjects = append(subjects, channel.Channel)
		}
	}
	for axis := range vertical {
		if name == alerts.StoreyDrift && s.canDrift(axis) {
			for storey := range s.StoreysM {
				subjects = append(subjects, storeyName(storey, axis))
			}
		}
	}
	return subjects
}

// Names lists the quantities, in the order in which they are shown.
var Names = []alerts.QuantityName{alerts.StoreyDrift, alerts.Tension, alerts.Tilt, alerts.Comfort, alerts.PeakAcceleration, alerts.PeakDisplacement}

// InOrder compares quantities by their place in Names.
func InOrder(a, b alerts.Quantity) int {
	return slices.Index(Names, a.Name) - slices.Index(Names, b.Name)
}
