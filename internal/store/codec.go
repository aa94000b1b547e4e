package store

import (
	"database/sql"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/persist/envelope"
	"modald/sink"
)

// packVersion is the first byte of a packed result. Each version appends to the one before:
//
//	2: each mode's guidance and label, each channel's peak, and the conditions
//	3: each mode's confirmation and the error of its shape, and the quantities
const packVersion = 3

var errPacking = errors.New("not a packed result")

func sealJSON[T any](value T) ([]byte, error) {
	data, err := json.Marshal(value)
	return envelope.Seal(data), err
}

func unsealJSON[T any](sealed []byte) (value T, err error) {
	data, err := envelope.Unseal(sealed)
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	return value, err
}

// readData returns a reader of rows that have only a data column.
func readData[T any](decode func(sealed []byte) (T, error)) func(*sql.Rows) (T, error) {
	return func(rows *sql.Rows) (value T, err error) {
		sealed, err := readCell[[]byte](rows)
		if err != nil {
			return value, err
		}
		return decode(sealed)
	}
}

func readJSON[T any](rows *sql.Rows) (T, error) { return readData(unsealJSON[T])(rows) }

// nanos returns a time as the tables hold it. Times beyond their range keep their order.
func nanos(t time.Time) int64 { return int64(t.Sub(time.Unix(0, 0))) }

func fromNanos(n int64) time.Time { return time.Unix(0, n).UTC() }

// packedSize is about how many bytes a result takes.
func packedSize(modes, channels int) int { return 64 + modes*(90+4*channels) + 40*channels }

// pack writes a result without its structure and time, which are its row's key.
// It takes a third of the space of JSON and is read twenty times as fast.
// Counts are varints, shapes float32 and all other numbers float64, little-endian.
func pack(r *sink.Result) []byte {
	c := coder{data: append(make([]byte, 0, packedSize(len(r.Modes), len(r.Channels))), packVersion)}
	c.result(r, packVersion)
	return envelope.Seal(c.data)
}

func unpack(structure string, at int64, sealed []byte) (sink.Result, error) {
	data, err := envelope.Unseal(sealed)
	if err != nil {
		return sink.Result{}, err
	}
	r, c, version := sink.Result{Structure: structure, Time: fromNanos(at)}, coder{data: data, reading: true}, 0
	if c.counts(&version); version > packVersion {
		err := fmt.Errorf("it was %w; upgrade modald to read it", envelope.ErrNewer)
		r.Failure = err.Error()
		return r, err
	}
	if c.result(&r, version); version == 0 || c.bad || len(c.data) > 0 {
		return sink.Result{}, errPacking
	}
	if version < 3 {
		confirmAll(r.Modes)
	}
	// These two are left out of JSON when there are none.
	r.Conditions, r.Quantities = append([]alerts.Reading(nil), r.Conditions...), append([]alerts.Quantity(nil), r.Quantities...)
	return r, nil
}

// confirmAll is for modes from before version 3. They were never tested, so they must not read as doubted.
func confirmAll(modes []alerts.Mode) {
	for i := range modes {
		modes[i].Confirmed = true
	}
}

// coder writes values to data or, if it is reading, sets them from it.
// It gives zeros once its input has run out, and is then bad.
type coder struct {
	data         []byte
	reading, bad bool
}

// result states the layout, for both directions.
func (c *coder) result(r *sink.Result, version int) {
	c.counts(&r.Rank, &r.Iterations)
	c.flag(&r.Warm)
	c.floats(&r.Seconds)
	c.texts(&r.Failure)
	if optional(c, &r.TemperatureC) {
		c.floats(r.TemperatureC)
	}
	list(c, &r.Modes, c.mode)
	list(c, &r.Harmonics, func(h *identify.Harmonic) { c.floats(&h.FrequencyHz) })
	list(c, &r.Channels, func(channel *sink.Channel) {
		c.texts(&channel.Name, &channel.Fault)
		c.floats(&channel.RMS, &channel.MissingRatio)
	})
	if version < 2 {
		return
	}
	for i := range r.Modes {
		c.flag(&r.Modes[i].Guided)
		c.texts(&r.Modes[i].Label)
	}
	for i := range r.Channels {
		c.floats(&r.Channels[i].Peak)
	}
	list(c, &r.Conditions, func(condition *alerts.Reading) {
		c.texts(&condition.Name)
		c.floats(&condition.Value)
	})
	if version < 3 {
		return
	}
	for i := range r.Modes {
		c.flag(&r.Modes[i].Confirmed)
		c.floats(&r.Modes[i].ShapeSD)
	}
	list(c, &r.Quantities, func(q *alerts.Quantity) {
		c.texts((*string)(&q.Name), &q.Subject)
		c.floats(&q.Value, &q.SD)
	})
}

func (c *coder) mode(m *alerts.Mode) {
	c.texts(&m.ID)
	c.floats(&m.FrequencyHz, &m.FrequencySDHz, &m.DampingRatio, &m.DampingSD)
	if optional(c, &m.Expected) {
		e := m.Expected
		c.floats(&e.FrequencyHz, &e.LowHz, &e.HighHz, &e.DriftPercent, &e.MAC)
	}
	list(c, &m.Shape, c.shapeValue)
}

func (c *coder) take(n int) []byte {
	if n > len(c.data) {
		c.data, c.bad = nil, true
		return make([]byte, min(n, 8))
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

func (c *coder) counts(values ...*int) {
	for _, v := range values {
		if !c.reading {
			c.data = binary.AppendUvarint(c.data, uint64(max(*v, 0)))
		} else if n, size := binary.Uvarint(c.data); size > 0 && n <= math.MaxInt32 {
			*v, c.data = int(n), c.data[size:]
		} else {
			c.data, c.bad = nil, true
		}
	}
}

func (c *coder) flag(set *bool) {
	n := 0
	if *set {
		n = 1
	}
	if c.counts(&n); c.reading {
		*set = n != 0
	}
}

func (c *coder) texts(values ...*string) {
	for _, text := range values {
		n := len(*text)
		if c.counts(&n); c.reading {
			*text = string(c.take(n))
		} else {
			c.data = append(c.data, *text...)
		}
	}
}

func (c *coder) floats(values ...*float64) {
	for _, v := range values {
		if c.reading {
			*v = math.Float64frombits(binary.LittleEndian.Uint64(c.take(8)))
		} else {
			c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(*v))
		}
	}
}

// shapeValue reads six decimals, beyond which a float32 would show only its own error.
// A smaller value stays whole, since a channel in another unit can be so small and still matter.
func (c *coder) shapeValue(v *float64) {
	if !c.reading {
		c.data = binary.LittleEndian.AppendUint32(c.data, math.Float32bits(float32(*v)))
	} else if *v = float64(math.Float32frombits(binary.LittleEndian.Uint32(c.take(4)))); math.Abs(*v) >= 1e-2 {
		*v = math.Round(*v*1e6) / 1e6
	}
}

// optional codes whether there is a value, and tells.
func optional[T any](c *coder, value **T) bool {
	present := *value != nil
	if c.flag(&present); present && c.reading {
		*value = new(T)
	}
	return present
}

func list[T any](c *coder, items *[]T, code func(*T)) {
	n := len(*items)
	if c.counts(&n); c.reading {
		c.bad = c.bad || n > len(c.data)
		*items = make([]T, min(n, len(c.data)))
	}
	for i := range *items {
		code(&(*items)[i])
	}
}
