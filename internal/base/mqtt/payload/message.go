package payload

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strconv"
	"time"

	"modald/internal/base/input/sensing"
)

const (
	// maxFields bounds the series of one message.
	maxFields = 1024
	// maxNameBytes bounds a key, tag or metric name. Longer ones are passed over.
	maxNameBytes = 256
	// maxMagnitude is beyond any measurement in any unit, and well within a float32.
	maxMagnitude = 1e30
)

// Message is a decoded message.
type Message struct {
	Format Format
	Series []Series
	// Request, if not nil, should be published so that the sender describes itself again.
	Request *Request
}

// Request is a message for a sensor.
type Request struct {
	Topic string
	Body  []byte
}

// Series is the samples of one field in one message.
type Series struct {
	// Path is unique in the message: JSON keys, or a line's measurement, tag
	// values and field, joined with dots.
	Path string
	// Name is the field's own name, or empty if that is only a word like "values".
	Name   string
	Values []float64
	// RateHz and Unit are set if the sender states them.
	RateHz float64
	Unit   string
	// Fault is set if the series is of no use, though the rest of the message may be.
	Fault *Fault

	column bool
	stamps []stamp
}

// stamp gives the time of the sample at index, which may be one past the last.
type stamp struct {
	index int
	nanos int64 // Unix time, since a message may have a million stamps
}

func stampAt(index int, at time.Time) stamp { return stamp{index, at.UnixNano()} }

func (s stamp) at() time.Time { return time.Unix(0, s.nanos).UTC() }

// Stamps yields the times that the message gives, each with the index of its sample.
func (s *Series) Stamps() iter.Seq2[int, time.Time] {
	return func(yield func(int, time.Time) bool) {
		for _, stamp := range s.stamps {
			if !yield(stamp.index, stamp.at()) {
				return
			}
		}
	}
}

// Keep leaves only the samples at the given rising indices. RateHz, or else nominalHz, is the rate of all of them.
func (s *Series) Keep(indices []int, nominalHz float64) {
	var stamps []stamp
	from, next := 0, 0
	for start, block := range s.Blocks(nominalHz) {
		if next < len(indices) && indices[next] < from+len(block) {
			stamps = append(stamps, stampAt(next, start.Add(Span(indices[next]-from, cmp.Or(s.RateHz, nominalHz)))))
		}
		from += len(block)
		next, _ = slices.BinarySearch(indices, from)
	}
	s.Values, s.stamps = sensing.Select(s.Values, indices), stamps
}

// Timed reports whether the message says when the samples were taken.
func (s *Series) Timed() bool { return len(s.stamps) > 0 }

// Blocks yields a timed series as evenly spaced blocks, each with the time of
// its first sample. It splits wherever a time is over half a step from where
// the one before it leads, so that a gap inside a message stays a gap.
func (s *Series) Blocks(nominalHz float64) iter.Seq2[time.Time, []float64] {
	rateHz := nominalHz
	if s.RateHz > 0 {
		rateHz = s.RateHz
	}
	return func(yield func(time.Time, []float64) bool) {
		if !s.Timed() {
			return
		}
		from, start := 0, s.stamps[0].at().Add(-Span(s.stamps[0].index, rateHz))
		for i, next := range s.stamps[1:] {
			last := s.stamps[i]
			slip := float64(next.nanos-last.nanos)/1e9*rateHz - float64(next.index-last.index)
			if math.Abs(slip) <= 0.5 {
				continue
			}
			// A stamp past its samples closes the part that began at the stamp before.
			cut := next.index
			if s.stamps[0].index > 0 {
				cut = last.index
			}
			if cut > from && !yield(start, s.Values[from:cut:cut]) {
				return
			}
			from, start = cut, next.at().Add(-Span(next.index-cut, rateHz))
		}
		if from < len(s.Values) {
			yield(start, s.Values[from:])
		}
	}
}

// Span is the time that so many samples take.
func Span(samples int, rateHz float64) time.Duration {
	return seconds(float64(samples) / rateHz)
}

// seconds converts without overflow, saturating at about a century.
func seconds(s float64) time.Duration {
	const longest = 3e9
	return time.Duration(math.Round(max(-longest, min(s, longest)) * float64(time.Second)))
}

// add appends samples, the first of which was taken at the given time, if that is not zero. It may keep the slice.
func (s *Series) add(at time.Time, values []float64) {
	if !at.IsZero() {
		s.stamps = append(s.stamps, stampAt(len(s.Values), at))
	}
	if s.Values == nil {
		s.Values = values
	} else {
		s.Values = append(s.Values, values...)
	}
}

func (s *Series) addOne(at time.Time, value float64) {
	if !at.IsZero() {
		s.stamps = append(s.stamps, stampAt(len(s.Values), at))
	}
	s.Values = append(s.Values, value)
}

// reserve makes room at once for samples that come one at a time.
func (s *Series) reserve(samples int, timed bool) {
	if s.Values = slices.Grow(s.Values, samples); timed {
		s.stamps = slices.Grow(s.stamps, samples)
	}
}

// Scale multiplies the samples by a factor, and checks that they stay usable.
func (s *Series) Scale(factor float64) *Fault {
	if s.Fault != nil {
		return s.Fault
	}
	for i := range s.Values {
		s.Values[i] *= factor
	}
	return s.check()
}

func (s *Series) check() *Fault {
	if len(s.Values) == 0 {
		return faultf(Empty, "%s holds no samples", s.label())
	}
	if i := slices.IndexFunc(s.Values, func(v float64) bool { return !(math.Abs(v) <= maxMagnitude) }); i >= 0 {
		return faultf(NonFinite, "sample %d of %s is %g, which is not a measurement", i+1, s.label(), s.Values[i])
	}
	return nil
}

func (s *Series) label() string {
	if s.Path == "" {
		return "the message"
	}
	return excerpt(s.Path)
}

// builder gathers the parts of a message by path.
type builder struct {
	Message
	byPath   map[string]int
	overflow *Series
	// turns is nil unless a SourceFinder reads the message.
	turns map[string][]turn
}

// series returns the series at a path. The pointer holds until the next call.
func (b *builder) series(path, name string) *Series {
	if i, ok := b.byPath[path]; ok {
		return &b.Series[i]
	}
	if len(b.Series) == maxFields {
		b.overflow = &Series{}
		return b.overflow
	}
	if b.byPath == nil {
		b.byPath = map[string]int{}
	}
	if sensing.RoleOf(name) == sensing.ValuesRole {
		name = ""
	}
	b.byPath[path] = len(b.Series)
	b.Series = append(b.Series, Series{Path: path, Name: name})
	return &b.Series[len(b.Series)-1]
}

// column returns the series of the column at an index, in a table of so many.
func (b *builder) column(prefix string, index, columns int) *Series {
	if columns == 1 {
		return b.series(prefix, "")
	}
	name := ColumnName(index)
	s := b.series(join(prefix, name), name)
	s.column = true
	return s
}

// columns returns the places in Series of a table's columns, or nil if the message has too many fields.
func (b *builder) columns(prefix string, count int) []int {
	indices := make([]int, count)
	for i := range indices {
		path := b.column(prefix, i, count).Path
		if b.overflow != nil {
			return nil
		}
		indices[i] = b.byPath[path]
	}
	return indices
}

// ColumnName is the field name of the unnamed column at an index.
func ColumnName(index int) string { return "column" + strconv.Itoa(index+1) }

func (b *builder) finish(dropTimes bool) (Message, *Fault) {
	bare := Message{Format: b.Format, Request: b.Request}
	if b.overflow != nil {
		return bare, faultf(Oversized, "the message has more than %d fields", maxFields)
	}
	if len(b.Series) == 0 {
		return bare, faultf(Empty, "the message holds no numbers")
	}
	for i := range b.Series {
		s := &b.Series[i]
		if s.Fault == nil {
			s.Fault = s.check()
		}
		if dropTimes {
			s.stamps = nil
		}
	}
	return b.Message, nil
}

func join(prefix, name string) string {
	if prefix == "" || name == "" {
		return prefix + name
	}
	return prefix + "." + name
}
