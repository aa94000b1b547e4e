package payload

import (
	"slices"
	"strconv"
	"time"

	"modald/internal/base/input/sensing"
)

// builder gathers the parts of one message by path, whatever its format.
// It keeps the first fault, so that one check serves many steps.
type builder struct {
	*Decoder
	Message
	in Delivery
	// channels is how many are expected, or zero if that is not known.
	channels int
	byPath   map[string]*Series
	fault    *Fault
}

func (b *builder) fail(cause Cause, format string, args ...any) {
	if b.fault == nil {
		b.fault = faultf(cause, format, args...)
	}
}

// series returns the series at a path. One too many is a fault, and what is added to it is lost.
func (b *builder) series(path, name string) *Series {
	if s := b.byPath[path]; s != nil {
		return s
	}
	s := &Series{Path: path, Name: name}
	if sensing.RoleOf(name) == sensing.ValuesRole {
		s.Name = ""
	}
	if len(b.Series) == maxFields {
		b.fail(Oversized, "the message has more than %d fields", maxFields)
	} else {
		b.byPath[path], b.Series = s, append(b.Series, s)
	}
	return s
}

// columns returns the series of a table's columns, with room for so many more rows.
func (b *builder) columns(prefix string, count, rows int, timed bool) (columns []*Series) {
	for i := 0; i < count && b.fault == nil; i++ {
		name := ""
		if count > 1 {
			name = ColumnName(i)
		}
		s := b.series(join(prefix, name), name)
		if s.Values, s.column = slices.Grow(s.Values, rows), count > 1; timed {
			s.stamps = slices.Grow(s.stamps, rows)
		}
		columns = append(columns, s)
	}
	return columns
}

// ColumnName is the field name of the unnamed column at an index.
func ColumnName(index int) string { return "column" + strconv.Itoa(index+1) }

// add appends samples, the first of which was taken at the given time, if that is not zero.
// A series that has no room yet keeps the slice.
func (s *Series) add(at time.Time, values ...float64) {
	if !at.IsZero() {
		s.stamps = append(s.stamps, stampAt(len(s.Values), at))
	}
	if s.Values == nil {
		s.Values = slices.Clip(values)
	} else {
		s.Values = append(s.Values, values...)
	}
}

// add appends samples to a series, and shows them to any SourceFinder.
func (b *builder) add(s *Series, tags []tag, at time.Time, values []float64) {
	s.add(at, values...)
	b.trace(s, tags, at, values)
}

func (b *builder) finish() (Message, *Fault) {
	if len(b.Series) == 0 {
		b.fail(Empty, "the message holds no numbers")
	}
	if b.fault != nil {
		b.Series = nil
	}
	for _, s := range b.Series {
		if s.check(); b.options.TimeUnit == NoTime {
			s.stamps = nil
		}
	}
	return b.Message, b.fault
}

func join(prefix, name string) string {
	if prefix == "" || name == "" {
		return prefix + name
	}
	return prefix + "." + name
}
