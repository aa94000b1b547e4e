package drift

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"modald/alerts/internal/lists"
)

// Restore readies a Detector that was decoded, or tells that its parts do not fit together.
// Regressors are matched by name, and one that was not stored starts from its prior.
func (d *Detector) Restore() error {
	if !d.fits() {
		return errors.New("the parts of the drift detector do not fit together")
	}
	var source []int
	for _, name := range d.names() {
		source = append(source, slices.Index(d.Regressors, name))
	}
	d.Regressors, d.Centrings, d.Now = d.names(), lists.Reordered(d.Centrings, source), max(d.Now, d.Blind.Now)
	for which, source := range [models][]int{source[:firstTemperature], source} {
		m := d.model(which)
		m.X = lists.Reordered(m.X, source)
		for i := range m.Modes {
			if m.Modes[i].Slots > 0 {
				m.Modes[i].restore(source, d.priorSD(nil))
			} else {
				m.Modes[i] = mode{}
			}
		}
		for _, in := range d.Open {
			for i, step := range in.stepsOf(which) {
				in.stepsOf(which)[i].Before.X = lists.Reordered(step.Before.X, source)
			}
		}
	}
	return nil
}

func (m *mode) restore(source []int, priorSD []float64) {
	means := []*mean{&m.Baseline, &m.Origin, &m.After}
	for scale := range scales {
		means = append(means, &m.Present[scale], &m.Past[scale])
	}
	for _, mean := range means {
		mean.X = lists.Reordered(mean.X, source)
	}
	states := []int{offsetState, weatherState}
	for _, at := range source {
		if at += firstCoefficient; at < firstCoefficient || at >= len(m.State) {
			at = -1
		}
		states = append(states, at)
	}
	covariance := newMatrix(len(states))
	for i, at := range states {
		if at < 0 {
			covariance[i][i] = priorSD[i-firstCoefficient] * priorSD[i-firstCoefficient]
		} else {
			copy(covariance[i], lists.Reordered(m.Covariance[at], states))
		}
	}
	m.State, m.Covariance = lists.Reordered(m.State, states), covariance
	if len(m.RecentHours) < recentSlots {
		// Versions 1 and 2 kept no hours, and version 1 no origin.
		m.RecentHours, m.Doubt, m.Baseline.Hour, m.Origin.Hour = padded(numbers{m.Last}, recentSlots), 1, m.First, m.First
		for scale, hours := range scaleHours {
			m.Present[scale].Hour, m.Past[scale].Hour = max(m.First, m.Last-hours), max(m.First, m.Last-pastScales*hours)
		}
		if m.Origin.Weight == 0 {
			m.Origin = m.Baseline.clone()
		}
	}
}

// fits tells whether every list has the length, and every index the range, that the code relies on.
func (d *Detector) fits() bool {
	ok := d.Slots >= 0 && len(d.Informed.Modes) <= len(d.Blind.Modes) && len(d.Conditions) <= MaxConditions && !slices.Contains(d.Open, nil) &&
		(!d.Temperature.Started || len(d.Temperature.Lagged) == len(lagHours))
	for _, c := range d.Conditions {
		ok = ok && len(c.States) <= mostStates && c.State >= 0 && c.State <= len(c.States)
	}
	for which := range models {
		m, measured := d.model(which), 0
		ok = ok && (len(m.Modes) == 0 || m.Step > 0 && len(m.Tested) == scales)
		for _, in := range d.Open {
			if !ok || in.Scale < 0 || in.Scale >= scales || len(in.stepsOf(which)) > len(m.Modes) ||
				slices.ContainsFunc(in.Changes, func(c Change) bool { return c.Mode < 0 || c.Mode >= len(d.Blind.Modes) }) {
				return false
			}
			measured = len(in.stepsOf(which))
		}
		for i, mode := range m.Modes {
			ok = ok && (mode.Slots == 0 || mode.Slots > 0 && len(mode.State) >= firstCoefficient && len(mode.Covariance) == len(mode.State) &&
				len(mode.Recent) == recentSlots && (!mode.Measuring || i < measured))
		}
		for g := range m.spreads {
			ok = ok && g.fits(len(m.Modes))
		}
	}
	return ok
}

func (g *spread) fits(modes int) bool {
	ok := len(g.Covariance) == modes && allHave(modes, g.byMode()...) && (allHave(modes+1, g.Tails.lists()...) || modes == 0 && allHave(0, g.Tails.lists()...))
	for _, c := range g.Waiting {
		ok = ok && len(c.Modes) > 0 && len(c.Modes) <= modes && slices.Min(c.Modes) >= 0 && slices.Max(c.Modes) < modes && allHave(len(c.Modes), &c.Percent, &c.Noise, &c.Alone)
	}
	return ok
}

func allHave(length int, lists ...*numbers) bool {
	return !slices.ContainsFunc(lists, func(list *numbers) bool { return len(*list) != length })
}

// numbers is stored as the base64 of little-endian IEEE 754 doubles, which is exact and half the size of decimals.
type numbers []float64

func (n numbers) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []float64(n))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

func (n *numbers) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(raw)%8 != 0 {
		return errors.New("a list of numbers is not base64, or ends within a number")
	}
	*n = make(numbers, len(raw)/8)
	_, err = binary.Decode(raw, binary.LittleEndian, []float64(*n))
	return err
}

// MarshalText stores the lower triangle, by rows.
func (m matrix) MarshalText() ([]byte, error) {
	var cells numbers
	for i, row := range m {
		cells = append(cells, row[:i+1]...)
	}
	return cells.MarshalText()
}

// UnmarshalText leaves out a last row that is not whole, which Restore then notices.
func (m *matrix) UnmarshalText(text []byte) error {
	var cells numbers
	err := cells.UnmarshalText(text)
	*m = newMatrix(int((math.Sqrt(8*float64(len(cells))+1) - 1) / 2))
	for i, row := range *m {
		for j := range i + 1 {
			row[j], (*m)[j][i], cells = cells[0], cells[0], cells[1:]
		}
	}
	return err
}
