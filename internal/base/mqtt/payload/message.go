package payload

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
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
	Series []*Series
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
	// clock is the member of a JSON message that last dated the series.
	clock *jsonClock
}

// stamp gives the time of the sample at index, which may be one past the last.
type stamp struct {
	index int
	nanos int64 // Unix time, since a message may have a million stamps
}

func stampAt(index int, at time.Time) stamp { return stamp{index, at.UnixNano()} }

func (s stamp) at() time.Time { return time.Unix(0, s.nanos).UTC() }

// AppendMarks adds the series' times to marks, up to the most wanted, or else its time of arrival.
// They count seconds from origin, and samples on from those that came before.
func (s *Series) AppendMarks(marks []timing.Mark, most, before int, origin, arrival time.Time) []timing.Mark {
	if !s.Timed() && len(marks) < most {
		return append(marks, timing.Mark{Samples: float64(before + len(s.Values)), Seconds: arrival.Sub(origin).Seconds()})
	}
	for _, t := range s.stamps[:min(len(s.stamps), max(0, most-len(marks)))] {
		marks = append(marks, timing.Mark{Samples: float64(before + t.index), Seconds: t.at().Sub(origin).Seconds()})
	}
	return marks
}

// Keep leaves only the samples at the given rising indices. All came at rowHz, and keptHz is the rate to state of those left.
func (s *Series) Keep(indices []int, rowHz, keptHz float64) {
	s.RateHz = rowHz
	var stamps []stamp
	from, next := 0, 0
	for start, block := range s.Blocks(rowHz) {
		if next < len(indices) && indices[next] < from+len(block) {
			stamps = append(stamps, stampAt(next, start.Add(Span(indices[next]-from, rowHz))))
		}
		from += len(block)
		next, _ = slices.BinarySearch(indices, from)
	}
	s.Values, s.stamps, s.RateHz = sensing.Select(s.Values, indices), stamps, keptHz
}

// Timed reports whether the message says when the samples were taken.
func (s *Series) Timed() bool { return len(s.stamps) > 0 }

// Blocks yields a timed series as evenly spaced blocks, each with the time of
// its first sample. It splits wherever a time is over half a step from where
// the one before it leads, so that a gap inside a message stays a gap.
func (s *Series) Blocks(nominalHz float64) iter.Seq2[time.Time, []float64] {
	rateHz := cmp.Or(s.RateHz, nominalHz)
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

// Scale multiplies the samples by a factor, and sets Fault unless they stay usable.
func (s *Series) Scale(factor float64) {
	dsp.Scale(factor, s.Values)
	s.check()
}

func (s *Series) check() {
	if len(s.Values) == 0 {
		s.fail(Empty, "%s holds no samples", s.label())
	}
	if i := slices.IndexFunc(s.Values, func(v float64) bool { return !(math.Abs(v) <= maxMagnitude) }); i >= 0 {
		s.fail(NonFinite, "sample %d of %s is %g, which is not a measurement", i+1, s.label(), s.Values[i])
	}
}

func (s *Series) fail(cause Cause, format string, args ...any) {
	if s.Fault == nil {
		s.Fault = faultf(cause, format, args...)
	}
}

func (s *Series) label() string {
	if s.Path == "" {
		return "the message"
	}
	return excerpt(s.Path)
}
