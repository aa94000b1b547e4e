package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"modald/internal/base/prose"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// group is series that were recorded together. lead is the longest.
type group struct {
	lead    *table.Column
	columns []*table.Column
	worth   float64
}

// tabulate lays side by side the series of the file's main recording. With all, it also returns
// those made at other times at the same rate.
func tabulate(t *table.Table, opts Options, all bool) (recordings []*table.Table, err error) {
	if t.TextBytes > 0 {
		return []*table.Table{t}, nil
	}
	groups := groupSeries(t)
	main := slices.MaxFunc(groups, func(a, b *group) int { return cmp.Compare(a.worth, b.worth) })
	for i, name := range opts.Channels {
		c, err := findColumn(t, "--channels", name)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			main = groups[slices.IndexFunc(groups, func(g *group) bool { return slices.Contains(g.columns, c) })]
		} else if !slices.ContainsFunc(main.columns, func(other *table.Column) bool { return other.Name == c.Name && c.Name != "" || other == c }) {
			return nil, table.Askf("--channels: %s was recorded at another rate or time than the first one named; read them one group at a time", title(c))
		}
	}
	var chosen []*group
	var leftOut, leftOutNames []string
	for _, g := range groups {
		if g == main || all && !g.lead.Start.IsZero() && math.Abs(g.lead.RateHz/main.lead.RateHz-1) < sameRate {
			chosen = append(chosen, g)
		} else if slices.ContainsFunc(g.columns, func(c *table.Column) bool { return !main.takesThermometer(c) }) {
			leftOut, leftOutNames = append(leftOut, g.String()), append(leftOutNames, g.lead.Name)
		}
	}
	if leftOut != nil {
		t.Notef("left out what was recorded at another rate or time: %s; --channels chooses otherwise", prose.ListSome(leftOut))
	}
	t.Preamble = slices.DeleteFunc(t.Preamble, func(setting string) bool { return describesOthers(setting, main.lead.Name, leftOutNames) })
	for _, g := range chosen {
		recordings = append(recordings, g.lay(t))
	}
	return recordings, t.Err
}

// groupSeries also weighs each group. A record is long rather than wide, and has a rate or times,
// unlike the shapes, spectra and weather that are saved beside it.
func groupSeries(t *table.Table) (groups []*group) {
	const enoughChannels, timedBonus, otherWeight = 3, 10, 0.02
	for _, c := range slices.SortedStableFunc(slices.Values(t.Columns), func(a, b *table.Column) int { return len(b.Values) - len(a.Values) }) {
		i := slices.IndexFunc(groups, func(g *group) bool { _, together := offsetFrom(g.lead, c); return together })
		if i < 0 {
			i, groups = len(groups), append(groups, &group{lead: c})
		}
		groups[i].columns = append(groups[i].columns, c)
	}
	for _, g := range groups {
		slices.SortFunc(g.columns, func(a, b *table.Column) int { return a.Place - b.Place })
		channels, weight := 0.0, 1.0
		for _, c := range g.columns {
			if c.RateHz > 0 || isTimeByName(c) {
				weight = timedBonus
			}
			if channels < enoughChannels && notVibration(&table.Table{Columns: []*table.Column{c}})(c) == "" {
				channels++
			}
		}
		if channels == 0 || slices.ContainsFunc(g.columns, isFrequencyAxis) {
			weight = otherWeight
		}
		g.worth = weight * max(1, channels) * float64(len(g.lead.Values))
	}
	return groups
}

func (g *group) String() string {
	var names []string
	for _, c := range g.columns {
		names = append(names, strings.TrimSuffix(fmt.Sprintf("%d %q", c.Place, c.Name), ` ""`))
	}
	text := fmt.Sprintf("%s (%d samples", prose.ListSome(names), len(g.lead.Values))
	if g.lead.RateHz > 0 {
		text += fmt.Sprintf(" at %.6g Hz", g.lead.RateHz)
	}
	if !g.lead.Start.IsZero() {
		text += g.lead.Start.Format(" from " + time.DateTime)
	}
	return text + ")"
}

// takesThermometer reports whether c is a thermometer with a rate of its own that ran during the recording.
func (g *group) takesThermometer(c *table.Column) bool {
	after := secondsAfter(g.lead, c)
	return after < float64(len(g.lead.Values))/g.lead.RateHz && -after < float64(len(c.Values))/c.RateHz && c.RateHz > 0 && g.lead.RateHz > 0 &&
		!slices.Contains(g.columns, c) && isThermometer(c)
}

// lay returns the group's series padded to one length, and the file's thermometers at their rate.
func (g *group) lay(file *table.Table) *table.Table {
	lead, first, end := g.lead, 0, len(g.lead.Values)
	t := &table.Table{Preamble: file.Preamble, Notices: slices.Clone(file.Notices), RateHz: lead.RateHz, Start: lead.Start, Zoned: lead.Zoned}
	for _, c := range g.columns {
		offset, _ := offsetFrom(lead, c)
		first, end = min(first, offset), max(end, offset+len(c.Values))
		if slip := math.Abs(secondsAfter(lead, c)*lead.RateHz - float64(offset)); slip > 0.1 && c.RateHz > 0 {
			t.Notef("%s is sampled %.1f of a step out of time with the others, which harms the shapes of the highest modes", title(c), slip)
		}
	}
	for _, c := range file.Columns {
		isThermometer := g.takesThermometer(c)
		if !isThermometer && !slices.Contains(g.columns, c) {
			continue
		}
		laid := new(*c)
		if t.Columns = append(t.Columns, laid); !isThermometer && len(c.Values) == end-first || !file.Reserve(end-first) {
			continue
		}
		laid.Values = slices.Repeat([]float64{math.NaN()}, end-first)
		if offset, _ := offsetFrom(lead, c); !isThermometer {
			copy(laid.Values[offset-first:], c.Values)
		}
		for row := 0; isThermometer && row < end-first; row++ {
			at := float64(first+row)/lead.RateHz - secondsAfter(lead, c)
			laid.Values[row] = c.Values[int(max(0, min(at*c.RateHz, float64(len(c.Values)-1))))]
		}
	}
	if !lead.Start.IsZero() && first < 0 {
		t.Start = lead.Start.Add(units.Seconds(float64(first) / lead.RateHz))
	}
	return t
}

// describesOthers reports whether a setting such as "wind.fs = 4" lies in a structure with series that were left out, and not with the leading one.
func describesOthers(setting, lead string, leftOut []string) bool {
	name, _, _ := strings.Cut(setting, " = ")
	for i, r := range name {
		if within := func(series string) bool { return strings.HasPrefix(series, name[:i+1]) }; r == '.' && !within(lead) {
			return slices.ContainsFunc(leftOut, within)
		}
	}
	return false
}

// offsetFrom returns the sample of lead at which c starts, if the two were recorded together:
// at one rate and mostly at one time or, where no rate is given, from one start and for about as long.
func offsetFrom(lead, c *table.Column) (offset int, together bool) {
	const sameLength = 0.02
	a, b := float64(len(lead.Values)), float64(len(c.Values))
	switch {
	case lead.Recording != c.Recording:
		return 0, false
	case c.RateHz == 0 || lead.RateHz == 0:
		return 0, math.Abs(a-b) <= max(1, sameLength*a) && math.Abs(secondsAfter(lead, c)) < 1
	// Over the whole record the two must not slip by more than a sample, or than a stated rate's last digits.
	case !(math.Abs(lead.RateHz/c.RateHz-1) <= max(1e-5, min(1/a, sameRate))):
		return 0, false
	}
	at := math.Round(secondsAfter(lead, c) * lead.RateHz)
	if overlap := min(a, at+b) - max(0, at); overlap < min(a, b)/2 {
		return 0, false
	}
	return int(at), true
}

func secondsAfter(lead, c *table.Column) float64 {
	if lead.Start.IsZero() || c.Start.IsZero() {
		return 0
	}
	return c.Start.Sub(lead.Start).Seconds()
}
