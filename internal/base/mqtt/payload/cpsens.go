package payload

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/base/input/timing"
)

// A CP-SENS data message is a uint16 header length, uint16
// version, uint64 seconds, uint64 nanoseconds and, in the longer header, the
// uint64 index of the first sample. The samples follow the header.
// Most senders are little-endian, and the header length gives the others away.
const (
	cpsensDataSuffix     = "/data"
	cpsensMetadataSuffix = "/metadata"
	cpsensShortHeader    = 20
	cpsensCountedHeader  = 28

	// maxDescribed bounds the topics or devices that one decoder remembers.
	maxDescribed = 1024
	// cpsensRestartLag is how far the index must fall back to mean a restart, not a resend.
	cpsensRestartLag = 2 * time.Minute
)

type cpsensMetadata struct {
	double bool
	rateHz float64
	unit   string
}

type cpsensState struct {
	byStem map[string]cpsensMetadata
	// latest stands in for channels that have no metadata of their own.
	latest *cpsensMetadata
	// counters holds one for each front end, so that its channels stay in step.
	counters map[string]*cpsensCounter
}

// cpsensCounter dates samples by their index when the header's time is zero.
type cpsensCounter struct {
	origin  time.Time // of index zero
	stated  time.Time // the origin that the metadata last gave
	reached time.Duration
}

// cpsensOrder is the one in which the header's length is below 256.
func cpsensOrder(body []byte) binary.ByteOrder {
	if body[0] == 0 {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func looksLikeCPSENS(in Delivery) bool {
	if len(in.Body) < cpsensShortHeader {
		return false
	}
	order := cpsensOrder(in.Body)
	length := int(order.Uint16(in.Body))
	return (length == cpsensShortHeader || length == cpsensCountedHeader) && len(in.Body) >= length &&
		order.Uint64(in.Body[4:]) < timing.LatestDate && order.Uint64(in.Body[12:])/1e9 < timing.LatestDate
}

func (c *cpsensState) learn(topic string, body []byte) *Fault {
	var doc struct {
		Data  struct{ Type, Unit string }
		Chain []struct{ Sampling float64 }       `json:"Analysis chain"`
		Start struct{ Seconds, Nanosec float64 } `json:"TimeAtAquisitionStart"` // spelt so on the wire
	}
	err := json.Unmarshal(body, &doc)
	// Each step of the chain may decimate, so the last rate is that of the samples.
	rateHz := 0.0
	for _, step := range doc.Chain {
		rateHz = cmp.Or(step.Sampling, rateHz)
	}
	if err != nil || !plausibleRate(rateHz) {
		return faultf(Malformed, `this is not CP-SENS metadata with a "Sampling" rate in its "Analysis chain"`)
	}
	if kind := doc.Data.Type; kind != "" && kind != "float" && kind != "double" {
		return faultf(Malformed, "the CP-SENS sample type %s is neither float nor double", excerpt(kind))
	}
	if c.byStem == nil || len(c.byStem) >= maxDescribed {
		c.byStem = map[string]cpsensMetadata{}
	}
	c.latest = &cpsensMetadata{double: doc.Data.Type == "double", rateHz: rateHz}
	if len(doc.Data.Unit) <= maxNameBytes {
		c.latest.unit = doc.Data.Unit
	}
	c.byStem[strings.TrimSuffix(topic, cpsensMetadataSuffix)] = *c.latest
	if start, ok := date(doc.Start.Seconds + doc.Start.Nanosec/1e9); ok {
		if counter := c.counter(topic); !start.Equal(counter.stated) {
			*counter = cpsensCounter{origin: start, stated: start}
		}
	}
	return nil
}

// counter returns that of the front end in cpsens/<daq>/<module>/<channel>/...
func (c *cpsensState) counter(topic string) *cpsensCounter {
	var daq string
	if rest, ok := strings.CutPrefix(topic, "cpsens/"); ok {
		daq, _, _ = strings.Cut(rest, "/")
	}
	if c.counters[daq] == nil {
		if c.counters == nil || len(c.counters) >= maxDescribed {
			c.counters = map[string]*cpsensCounter{}
		}
		c.counters[daq] = &cpsensCounter{}
	}
	return c.counters[daq]
}

func (c *cpsensState) decode(b *builder, in Delivery) *Fault {
	if len(in.Body) < cpsensShortHeader {
		return faultf(Malformed, "%d bytes are too few for a CP-SENS header", len(in.Body))
	}
	order := cpsensOrder(in.Body)
	length := int(order.Uint16(in.Body))
	if length < cpsensShortHeader || length > len(in.Body) {
		return faultf(Malformed, "a CP-SENS header cannot be %d bytes long in a message of %d", length, len(in.Body))
	}
	meta, known := c.byStem[strings.TrimSuffix(in.Topic, cpsensDataSuffix)]
	if !known && c.latest != nil {
		meta, known = *c.latest, true
	}
	kind := packed.Float32
	if meta.double {
		kind = packed.Float64
	}
	values, fault := unpack(kind, in.Body[length:], order)
	if fault != nil {
		return fault
	}
	if !known && halvesOfDoubles(values, order) {
		return faultf(NoMetadata, "the samples seem to be doubles; waiting for the CP-SENS metadata to say so")
	}
	at, fault := c.start(in, length, len(values), meta.rateHz)
	if fault != nil {
		return fault
	}
	s := b.series("", "")
	s.RateHz, s.Unit = meta.rateHz, meta.unit
	s.add(at, values)
	return nil
}

// start returns the time of a block's first sample, or zero if nothing tells.
func (c *cpsensState) start(in Delivery, headerLength, samples int, rateHz float64) (time.Time, *Fault) {
	order := cpsensOrder(in.Body)
	s, ns := order.Uint64(in.Body[4:]), order.Uint64(in.Body[12:])
	// Some senders never carry the nanoseconds over into the seconds, and some count them from 1970 too.
	if ns/1e9 >= timing.EarliestDate {
		s = 0
	}
	switch {
	case s >= timing.LatestDate || s+ns/1e9 >= timing.LatestDate:
		return time.Time{}, faultf(BadTime, "the CP-SENS header's time, %d s and %d ns, is not a date", s, ns)
	case s != 0 || ns/1e9 >= timing.EarliestDate:
		return time.Unix(int64(s+ns/1e9), int64(ns%1e9)).UTC(), nil
	case headerLength < cpsensCountedHeader || rateHz == 0:
		return time.Time{}, nil
	}
	elapsed := seconds(float64(order.Uint64(in.Body[cpsensShortHeader:])) / rateHz)
	counter := c.counter(in.Topic)
	if counter.origin.IsZero() || elapsed < counter.reached-cpsensRestartLag {
		counter.origin, counter.reached = in.At.Add(-elapsed-Span(samples, rateHz)), elapsed
	}
	counter.reached = max(counter.reached, elapsed)
	return counter.origin.Add(elapsed), nil
}

// halvesOfDoubles reports whether float32 values are really float64 ones read
// in halves. The low halves are then mantissa bits: wild, or all zero.
func halvesOfDoubles(values []float64, order binary.ByteOrder) bool {
	if len(values)%2 != 0 {
		return false
	}
	var wild, zero [2]int
	for i, v := range values {
		if size := math.Abs(v); size == 0 {
			zero[i%2]++
		} else if !(size > 1e-15 && size < 1e15) {
			wild[i%2]++
		}
	}
	if order == binary.BigEndian {
		wild[0], wild[1], zero[0], zero[1] = wild[1], wild[0], zero[1], zero[0]
	}
	half := len(values) / 2
	return wild[1] == 0 && zero[1] < half && (4*wild[0] > half || zero[0] == half)
}
