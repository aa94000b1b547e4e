package record

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"modald/internal/base/input/charset"
	"modald/internal/base/input/sensing"
	"modald/internal/record/mat"
	"modald/internal/record/mseed"
	"modald/internal/record/npy"
	"modald/internal/record/shake"
	"modald/internal/record/strongmotion"
	"modald/internal/record/table"
	"modald/internal/record/tdms"
	"modald/internal/record/trace"
	"modald/internal/record/uff"
	"modald/internal/record/unpack"
)

// content is a file of any format as columns, whose meaning is still open.
type content struct {
	*table.Table
	// rateHz and start are set if the format has a place for them.
	rateHz float64
	start  time.Time
}

// readerOf returns the reader of a member's format, or nil if it can only be a text table.
func readerOf(m unpack.Member) func(*trace.File, []byte) error {
	data := m.Data
	switch {
	case npy.Recognises(data):
		return func(f *trace.File, data []byte) error { return npy.Read(f, m.Name, data) }
	case mat.Recognises(data):
		return mat.Read
	case tdms.Recognises(data):
		return tdms.Read
	case mseed.Recognises(data):
		return mseed.Read
	case uff.Recognises(data):
		return uff.Read
	case strongmotion.Recognises(data):
		return strongmotion.Read
	case shake.Recognises(data):
		return shake.Read
	}
	return nil
}

// recognise reads a file in whichever format it has. An archive may hold one table, or any number of other files.
func recognise(file unpack.File, opts Options) (content, error) {
	var traces trace.File
	for _, m := range file.Members {
		if charset.IsWide(m.Data) && readerOf(m) == nil { // as PowerShell saves any text
			if text, _, err := charset.Decode(m.Data[:min(len(m.Data), 1<<15)], ""); err == nil && readerOf(unpack.Member{Data: text}) != nil {
				m.Data, _, _ = charset.Decode(m.Data, "") // It has just decoded the start, and replaces what is wrong.
			}
		}
		read := readerOf(m)
		if read == nil {
			t, err := table.Parse(file, opts.Options)
			return content{Table: t}, err
		}
		if err := read(&traces, m.Data); err != nil {
			return content{}, err
		}
	}
	if len(traces.Traces) == 0 {
		return content{}, fmt.Errorf("the file holds no series of numbers%s; save the samples as a plain array", strings.Join(append([]string{""}, traces.Notices...), "; "))
	}
	return tabulate(&traces, opts)
}

// tabulate lays side by side the traces that were recorded together with the leading one.
func tabulate(file *trace.File, opts Options) (content, error) {
	t := &table.Table{Preamble: file.Settings, Notices: file.Notices}
	for i, tr := range file.Traces {
		name, _, _ := charset.Decode([]byte(tr.Name[:min(len(tr.Name), 200)]), "") // With no code page named it cannot fail.
		t.Columns = append(t.Columns, &table.Column{Place: i + 1, Name: table.CleanName(name), Unit: tr.Unit, Values: tr.Values})
		if tr.Unit == "" {
			_, t.Columns[i].Unit = sensing.SplitUnit(t.Columns[i].Name)
		}
	}
	lead, err := leadingTrace(t, file.Traces, opts)
	if err != nil {
		return content{}, err
	}
	first, end := 0, len(lead.Values)
	for _, tr := range file.Traces {
		if offset, together := offsetFrom(lead, tr); together {
			first, end = min(first, offset), max(end, offset+len(tr.Values))
		}
	}
	var kept []*table.Column
	var apart, apartNames []string
	for i, tr := range file.Traces {
		c := t.Columns[i]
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
		case (len(kept)+1)*(end-first) > trace.MaxSamples:
			return content{}, trace.ErrTooManySamples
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
func leadingTrace(t *table.Table, traces []trace.Trace, opts Options) (trace.Trace, error) {
	if len(opts.Channels) > 0 {
		c, err := findColumn(t, "--channels", opts.Channels[0])
		if err != nil {
			return trace.Trace{}, err
		}
		return traces[c.Place-1], nil
	}
	candidates, objection := slices.Clone(traces), notVibration(t)
	for i, c := range slices.Backward(t.Columns) {
		if objection(c) != "" {
			candidates = slices.Delete(candidates, i, i+1)
		}
	}
	lead, most := traces[0], 0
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
func offsetFrom(lead, tr trace.Trace) (offset int, together bool) {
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

func secondsAfter(lead, tr trace.Trace) float64 {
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
