package drift

import (
	"slices"

	"modald/internal/base/dsp"
)

const (
	// offsetMemory spans several daily cycles, and follows an offset that changes with the season.
	offsetMemory = 5 * day
	// A sensor that joins others is compared with them through one daily cycle before it counts.
	trialHours = day
)

// ensemble makes one value of several sensors that each read it with an offset
// of their own, so that the value does not step when one of them fails or returns.
type ensemble []member

type member struct {
	name   string
	offset float64
	// joined and read are the hours of its first reading after an absence, and of its latest.
	joined, read float64
	onTrial      bool
}

// combine returns the median of the readings less their offsets. There must be a reading.
func (e *ensemble) combine(now float64, readings []Reading) float64 {
	var counted, others []float64
	for _, r := range readings {
		switch m := e.find(r.Name); {
		case m == nil:
			others = append(others, r.Value)
		case m.onTrial || now-m.read > offsetMemory:
			others = append(others, r.Value-m.offset)
		default:
			counted = append(counted, r.Value-m.offset)
		}
	}
	alone := len(counted) == 0
	if alone {
		counted = others
	}
	value := dsp.Median(counted)
	for _, r := range readings {
		m := e.find(r.Name)
		if m == nil {
			*e = append(slices.DeleteFunc(*e, func(m member) bool { return now-m.read > year }), member{name: r.Name})
			m = &(*e)[len(*e)-1]
			m.joined, m.read, m.onTrial, m.offset = now, now, true, r.Value-value
		}
		if now-m.read > offsetMemory {
			m.joined, m.read, m.onTrial = now, now, true
		}
		if elapsed := now - m.read; elapsed > 0 && len(readings) > 1 {
			m.offset += (r.Value - value - m.offset) * elapsed / (min(m.read-m.joined, offsetMemory) + elapsed)
		}
		m.read, m.onTrial = now, m.onTrial && !alone && now-m.joined < trialHours
	}
	return value
}

func (e ensemble) find(name string) *member {
	for i := range e {
		if e[i].name == name {
			return &e[i]
		}
	}
	return nil
}
