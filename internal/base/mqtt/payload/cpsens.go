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

	// cpsensRestartLag is how far the index must fall back to mean a restart, not a resend.
	cpsensRestartLag = 2 * time.Minute
)

type cpsensMetadata struct {
	double bool
	rateHz float64
	unit   string
}

type cpsensState struct {
	byStem memory[cpsensMetadata]
	// latest stands in for channels that have no metadata of their own.
	latest *cpsensMetadata
	// counters holds one for each front end, so that its channels stay in step.
	counters memory[cpsensCounter]
}

// cpsensCounter dates samples by their index when the header's time is zero.
type cpsensCounter struct {
	origin  time.Time // of index zero
	stated  time.Time // the origin that the metadata last gave
	reached time.Duration
}

type cpsensHeader struct {
	order          binary.ByteOrder
	length         int
	seconds, nanos uint64
	index          float64
}

// cpsensHeaderOf takes the byte order in which the header's length is below 256. What the message is too short for is zero.
func cpsensHeaderOf(body []byte) cpsensHeader {
	c := packed.Cursor{Rest: body, Order: binary.LittleEndian}
	if body[0] == 0 {
		c.Order = binary.BigEndian
	}
	length, _ := c.Number(packed.Uint16), c.Take(2)
	return cpsensHeader{c.Order, int(length), c.Uint64(), c.Uint64(), c.Number(packed.Uint64)}
}

func looksLikeCPSENS(body []byte) bool {
	h := cpsensHeaderOf(body)
	return (h.length == cpsensShortHeader || h.length == cpsensCountedHeader) && len(body) >= h.length && max(h.seconds, h.nanos/1e9) < timing.LatestDate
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
	c.latest = c.byStem.of(strings.TrimSuffix(topic, cpsensMetadataSuffix))
	*c.latest = cpsensMetadata{doc.Data.Type == "double", rateHz, doc.Data.Unit[:min(len(doc.Data.Unit), maxNameBytes)]}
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
	return c.counters.of(daq)
}

func (b *builder) readCPSENS() {
	c, h := &b.cpsens, cpsensHeaderOf(b.in.Body)
	if h.length < cpsensShortHeader || h.length > len(b.in.Body) {
		b.fail(Malformed, "a CP-SENS header cannot be %d bytes long in a message of %d", h.length, len(b.in.Body))
		return
	}
	meta, kind := cmp.Or(c.byStem[strings.TrimSuffix(b.in.Topic, cpsensDataSuffix)], c.latest, &cpsensMetadata{}), packed.Float32
	if meta.double {
		kind = packed.Float64
	}
	var values []float64
	if values, b.fault = unpack(kind, b.in.Body[h.length:], h.order); c.latest == nil && halvesOfDoubles(values, h.order) {
		b.fail(NoMetadata, "the samples seem to be doubles; waiting for the CP-SENS metadata to say so")
	}
	// Some senders never carry the nanoseconds over into the seconds, and some count them from 1970 too.
	if h.nanos/1e9 >= timing.EarliestDate {
		h.seconds, h.nanos = h.nanos/1e9, h.nanos%1e9
	}
	var at time.Time
	switch {
	case h.seconds >= timing.LatestDate || h.seconds+h.nanos/1e9 >= timing.LatestDate:
		b.fail(BadTime, "the CP-SENS header's time, %d s and %d ns, is not a date", h.seconds, h.nanos)
	case h.seconds != 0:
		at = time.Unix(int64(h.seconds), int64(h.nanos))
	case h.length >= cpsensCountedHeader && meta.rateHz > 0 && b.fault == nil:
		at = c.counter(b.in.Topic).date(seconds(h.index/meta.rateHz), b.in.At.Add(-Span(len(values), meta.rateHz)))
	}
	s := b.series("", "")
	s.RateHz, s.Unit = meta.rateHz, meta.unit
	s.add(at, values...)
}

// date returns the time of a block that starts so long after index zero. After a restart it goes by the block's arrival.
func (c *cpsensCounter) date(elapsed time.Duration, byArrival time.Time) time.Time {
	if c.origin.IsZero() || elapsed < c.reached-cpsensRestartLag {
		c.origin, c.reached = byArrival.Add(-elapsed), elapsed
	}
	c.reached = max(c.reached, elapsed)
	return c.origin.Add(elapsed)
}

// halvesOfDoubles reports whether float32 values are really float64 ones read
// in halves. The low halves are then mantissa bits: wild, or all zero.
func halvesOfDoubles(values []float64, order binary.ByteOrder) bool {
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
	return len(values)%2 == 0 && wild[1] == 0 && zero[1] < half && (4*wild[0] > half || zero[0] == half)
}
