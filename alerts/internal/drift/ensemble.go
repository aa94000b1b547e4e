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
	Name   string  `json:"name"`
	Offset float64 `json:"offset"`
	// Joined and Read are the hours of its first reading after an absence, and of its latest.
	Joined  float64 `json:"joined"`
	Read    float64 `json:"read"`
	OnTrial bool    `json:"on_trial,omitzero"`
}

// combine returns the median of the readings less their offsets. There must be a reading.
func (e *ensemble) combine(now float64, readings []Reading) float64 {
	var counted, others []float64
	for _, r := range readings {
		switch m := e.find(r.Name); {
		case m == nil:
			others = append(others, r.Value)
		case m.OnTrial || now-m.Read > offsetMemory:
			others = append(others, r.Value-m.Offset)
		default:
			counted = append(counted, r.Value-m.Offset)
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
			*e = append(slices.DeleteFunc(*e, func(m member) bool { return now-m.Read > year }), member{Name: r.Name})
			m = &(*e)[len(*e)-1]
			m.Joined, m.Read, m.OnTrial, m.Offset = now, now, true, r.Value-value
		}
		if now-m.Read > offsetMemory {
			m.Joined, m.Read, m.OnTrial = now, now, true
		}
		if elapsed := now - m.Read; elapsed > 0 && len(readings) > 1 {
			m.Offset += (r.Value - value - m.Offset) * elapsed / (min(m.Read-m.Joined, offsetMemory) + elapsed)
		}
		m.Read, m.OnTrial = now, m.OnTrial && !alone && now-m.Joined < trialHours
	}
	return value
}

func (e ensemble) find(name string) *member {
	for i := range e {
		if e[i].Name == name {
			return &e[i]
		}
	}
	return nil
}
