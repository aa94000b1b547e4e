package record

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"modald/internal/record/table"
)

// content is a file of any format as columns, whose meaning is still open.
type content struct {
	*table.Table
	// rateHz and start are set if the format has a place for them.
	rateHz float64
	start  time.Time
}

// tabulate lays side by side the traces that were recorded together with the leading one.
func tabulate(t *table.Table, opts Options) (content, error) {
	if !t.Separate {
		return content{Table: t}, nil
	}
	leading, err := leadingTrace(t, opts)
	if err != nil {
		return content{}, err
	}
	lead := new(*leading) // The column itself may be padded below.
	first, end := 0, len(lead.Values)
	for _, tr := range t.Columns {
		if offset, together := offsetFrom(lead, tr); together {
			first, end = min(first, offset), max(end, offset+len(tr.Values))
		}
	}
	var kept []*table.Column
	var apart, apartNames []string
	for _, c := range t.Columns {
		tr := new(*c)
		offset, together := offsetFrom(lead, tr)
		isSlowThermometer := !together && tr.RateHz > 0 && lead.RateHz > 0 && isThermometer(c)
		switch {
		case !together && !isSlowThermometer:
			apartNames = append(apartNames, tr.Name)
			apart = append(apart, fmt.Sprintf("%s (%d samples%s)", title(c), len(tr.Values), atRate(tr.RateHz)))
			if wants(t, opts, c) {
				return content{}, table.Askf("--channels: %s was recorded at another rate or time than the first one named; read them one group at a time", title(c))
			}
			continue
		case (len(kept)+1)*(end-first) > table.MaxSamples:
			return content{}, table.ErrTooManySamples
		case isSlowThermometer:
			c.Values = make([]float64, end-first)
			for row := range c.Values {
				at := float64(first+row)/lead.RateHz - secondsAfter(lead, tr)
				c.Values[row] = tr.Values[int(max(0, min(at*tr.RateHz, float64(len(tr.Values)-1))))]
			}
		case len(tr.Values) != end-first:
			c.Values = slices.Repeat([]float64{math.NaN()}, end-first)
			copy(c.Values[offset-first:], tr.Values)
		}
		if slip := secondsAfter(lead, tr)*lead.RateHz - float64(offset); together && math.Abs(slip) > 0.1 {
			t.Notef("%s is sampled %.1f of a step out of time with the others, which harms the shapes of the highest modes", title(c), math.Abs(slip))
		}
		kept = append(kept, c)
	}
	if t.Columns = kept; len(apart) > 0 {
		t.Notef("left out what was recorded at another rate or time: %s; --channels chooses otherwise", listSome(apart))
	}
	t.Preamble = slices.DeleteFunc(slices.Clone(t.Preamble), func(setting string) bool { return describesOthers(setting, lead.Name, apartNames) })
	result := content{Table: t, rateHz: lead.RateHz, start: lead.Start}
	if !lead.Start.IsZero() && first < 0 {
		result.start = lead.Start.Add(time.Duration(math.Round(float64(first) / lead.RateHz * 1e9)))
	}
	return result, nil
}

// describesOthers reports whether a setting such as "wind.fs = 4" lies in a structure with traces that were left out, and not with the leading one.
func describesOthers(setting, lead string, leftOut []string) bool {
	name, _, _ := strings.Cut(setting, " = ")
	for i, r := range name {
		if within := func(trace string) bool { return strings.HasPrefix(trace, name[:i+1]) }; r == '.' && !within(lead) {
			return slices.ContainsFunc(leftOut, within)
		}
	}
	return false
}

// leadingTrace is the first one asked for or, failing that, the one with the most vibration samples beside it.
func leadingTrace(t *table.Table, opts Options) (*table.Column, error) {
	if len(opts.Channels) > 0 {
		return findColumn(t, "--channels", opts.Channels[0])
	}
	candidates, objection := slices.Clone(t.Columns), notVibration(t)
	for i, c := range slices.Backward(t.Columns) {
		if objection(c) != "" {
			candidates = slices.Delete(candidates, i, i+1)
		}
	}
	lead, most := t.Columns[0], 0
	for _, candidate := range candidates {
		samples := 0
		for _, other := range candidates {
			if _, together := offsetFrom(candidate, other); together {
				samples += len(other.Values)
			}
		}
		if samples > most {
			lead, most = candidate, samples
		}
	}
	return lead, nil
}

func wants(t *table.Table, opts Options, c *table.Column) bool {
	return slices.ContainsFunc(opts.Channels, func(name string) bool {
		found, _ := findColumn(t, "", name) // A name that finds none is reported when the channels are chosen.
		return found == c
	})
}

// offsetFrom returns the sample of lead at which a trace starts, if the two were recorded together:
// at one rate and mostly at one time or, where no rate is given, for about as long.
func offsetFrom(lead, tr *table.Column) (offset int, together bool) {
	const sameLength = 0.02
	a, b := float64(len(lead.Values)), float64(len(tr.Values))
	if tr.RateHz == 0 {
		return 0, math.Abs(a-b) <= max(1, sameLength*a)
	}
	// Over the whole record the two must not slip by more than a sample, or than a stated rate's last digits.
	if !(math.Abs(lead.RateHz/tr.RateHz-1) <= max(1e-5, min(1/a, sameRate))) {
		return 0, false
	}
	at := math.Round(secondsAfter(lead, tr) * lead.RateHz)
	if overlap := min(a, at+b) - max(0, at); overlap < min(a, b)/2 {
		return 0, false
	}
	return int(at), true
}

func secondsAfter(lead, tr *table.Column) float64 {
	if lead.Start.IsZero() || tr.Start.IsZero() {
		return 0
	}
	return tr.Start.Sub(lead.Start).Seconds()
}

func atRate(rateHz float64) string {
	if rateHz == 0 {
		return ""
	}
	return fmt.Sprintf(" at %.6g Hz", rateHz)
}
