package record

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// Unit returns the size in m/s² of the unit of acceleration that the file states for channel c, or 0.
func (rec *Record) Unit(c int) float64 {
	if c >= len(rec.UnitMS2) {
		return 0
	}
	return rec.UnitMS2[c]
}

// takeUnits notes the channels' units and, unless they are to be kept, converts all accelerations to the first one's.
func (rec *Record) takeUnits(t *table.Table, channels []*table.Column, keep bool) {
	stated := statedUnits(t, channels)
	first := slices.IndexFunc(stated, func(unit string) bool { return accelerationSize(unit) > 0 })
	if first < 0 {
		return
	}
	var converted, unlike []string
	for c, unit := range stated {
		size := accelerationSize(unit)
		if rec.UnitMS2 = append(rec.UnitMS2, size); size == 0 && unit != "" {
			unlike = append(unlike, title(channels[c]))
		} else if size > 0 && size != rec.UnitMS2[first] && !keep {
			floats.Scale(size/rec.UnitMS2[first], rec.Samples[c])
			rec.UnitMS2[c] = rec.UnitMS2[first]
			converted = append(converted, fmt.Sprintf("%s from %s", title(channels[c]), unit))
		}
	}
	if converted != nil {
		t.Notef("the channels have different units; converted to %s: %s", stated[first], prose.ListSome(converted))
	}
	if unlike != nil {
		t.Notef("unlike the others, the unit of %s is no acceleration, so its part in a shape is not to scale", prose.ListSome(unlike))
	}
}

func accelerationSize(unit string) float64 {
	size, _ := units.Acceleration(unit)
	return size
}

// statedUnits returns each channel's unit, in the spelling of sensing.UnitOf: its column's, else the
// one that a line above the data gives it, else the end of its name. The last counts only if it leaves
// no channel without a unit, since the g of "acc_g" may follow "acc_f".
func statedUnits(t *table.Table, channels []*table.Column) []string {
	stated, named := make([]string, len(channels)), make([]string, len(channels))
	for i, c := range channels {
		if stated[i] = c.Unit; c.Unit == "" {
			stated[i] = unitAbove(t.Preamble, c.Name, i, len(channels))
		}
		if named[i] = stated[i]; stated[i] == "" {
			named[i] = sensing.UnitInName(c.Name)
		}
	}
	if slices.Contains(named, "") {
		return stated
	}
	return named
}

// unitAbove finds a unit of acceleration in a line such as "Units: g", "units = g, mg" or "ch3,128Hz,G".
// The channel is the i-th of count.
func unitAbove(preamble []string, name string, i, count int) (unit string) {
	const unitWords sensing.Vocabulary = " unit units einheit einheiten unité unidad unidades "
	for _, line := range preamble {
		cells := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t:=\"#", r) })
		if len(cells) < 2 {
			continue
		}
		key := strings.TrimSpace(cells[0])
		values := slices.DeleteFunc(cells[1:], func(cell string) bool { return strings.TrimSpace(cell) == "" })
		at := slices.IndexFunc(values, func(cell string) bool { return accelerationSize(cell) > 0 })
		switch words := sensing.Words(key); {
		case at < 0:
		case key == name && len(values) > count: // A shorter line may be the header itself.
			return sensing.UnitOf(values[at])
		case !unitWords.HasAny(words) || strings.ContainsAny(key, "0123456789"):
		case len(values) == count:
			unit = sensing.UnitOf(values[i])
		case len(values) == 1:
			unit = sensing.UnitOf(values[0])
		}
	}
	return unit
}
