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
		var data []byte
		if err := rows.Scan(&data); err != nil {
			return value, err
		}
		return decode(data)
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
	p := packer(append(make([]byte, 0, packedSize(len(r.Modes), len(r.Channels))), packVersion))
	p.count(r.Rank)
	p.count(r.Iterations)
	p.flag(r.Warm)
	p.floats(r.Seconds)
	p.text(r.Failure)
	if p.flag(r.TemperatureC != nil) {
		p.floats(*r.TemperatureC)
	}
	p.count(len(r.Modes))
	for _, mode := range r.Modes {
		p.mode(mode)
	}
	p.count(len(r.Harmonics))
	for _, harmonic := range r.Harmonics {
		p.floats(harmonic.FrequencyHz)
	}
	p.count(len(r.Channels))
	for _, channel := range r.Channels {
		p.text(channel.Name)
		p.text(channel.Fault)
		p.floats(channel.RMS, channel.MissingRatio)
	}
	for _, mode := range r.Modes {
		p.flag(mode.Guided)
		p.text(mode.Label)
	}
	for _, channel := range r.Channels {
		p.floats(channel.Peak)
	}
	p.count(len(r.Conditions))
	for _, condition := range r.Conditions {
		p.text(condition.Name)
		p.floats(condition.Value)
	}
	for _, mode := range r.Modes {
		p.flag(mode.Confirmed)
		p.floats(mode.ShapeSD)
	}
	p.count(len(r.Quantities))
	for _, q := range r.Quantities {
		p.text(string(q.Name))
		p.text(q.Subject)
		p.floats(q.Value, q.SD)
	}
	return envelope.Seal(p)
}

type packer []byte

func (p *packer) count(n int) { *p = binary.AppendUvarint(*p, uint64(max(n, 0))) }

func (p *packer) flag(set bool) bool {
	if set {
		p.count(1)
	} else {
		p.count(0)
	}
	return set
}

func (p *packer) text(s string) {
	p.count(len(s))
	*p = append(*p, s...)
}

func (p *packer) floats(values ...float64) {
	for _, v := range values {
		*p = binary.LittleEndian.AppendUint64(*p, math.Float64bits(v))
	}
}

func (p *packer) mode(m alerts.Mode) {
	p.text(m.ID)
	p.floats(m.FrequencyHz, m.FrequencySDHz, m.DampingRatio, m.DampingSD)
	if e := m.Expected; p.flag(e != nil) {
		p.floats(e.FrequencyHz, e.LowHz, e.HighHz, e.DriftPercent, e.MAC)
	}
	p.count(len(m.Shape))
	for _, v := range m.Shape {
		*p = binary.LittleEndian.AppendUint32(*p, math.Float32bits(float32(v)))
	}
}

func unpack(structure string, at int64, sealed []byte) (sink.Result, error) {
	data, err := envelope.Unseal(sealed)
	if err != nil {
		return sink.Result{}, err
	}
	u := unpacker{rest: data}
	version := u.count()
	if version > packVersion {
		err := fmt.Errorf("it was %w; upgrade modald to read it", envelope.ErrNewer)
		return sink.Result{Structure: structure, Time: fromNanos(at), Failure: err.Error()}, err
	}
	u.bad = version == 0
	r := sink.Result{Structure: structure, Time: fromNanos(at), Rank: u.count(), Iterations: u.count(), Warm: u.flag(), Seconds: u.float(), Failure: u.text()}
	if u.flag() {
		r.TemperatureC = new(u.float())
	}
	r.Modes = list(&u, u.mode)
	r.Harmonics = list(&u, func() identify.Harmonic { return identify.Harmonic{FrequencyHz: u.float()} })
	r.Channels = list(&u, func() sink.Channel {
		return sink.Channel{Name: u.text(), Fault: u.text(), RMS: u.float(), MissingRatio: u.float()}
	})
	if version >= 2 {
		u.version2(&r)
	}
	if version >= 3 {
		u.version3(&r)
	} else {
		confirmAll(r.Modes)
	}
	if u.bad || len(u.rest) > 0 {
		return sink.Result{}, errPacking
	}
	return r, nil
}

// unpacker gives zeros once its input has run out, and remembers that it did.
type unpacker struct {
	rest []byte
	bad  bool
}

func (u *unpacker) take(n int) ([]byte, bool) {
	if n > len(u.rest) {
		u.rest, u.bad = nil, true
		return nil, false
	}
	taken := u.rest[:n]
	u.rest = u.rest[n:]
	return taken, true
}

func (u *unpacker) count() int {
	n, size := binary.Uvarint(u.rest)
	if size <= 0 || n > math.MaxInt32 {
		u.rest, u.bad = nil, true
		return 0
	}
	u.rest = u.rest[size:]
	return int(n)
}

func (u *unpacker) flag() bool { return u.count() != 0 }

func (u *unpacker) text() string {
	b, _ := u.take(u.count())
	return string(b)
}

func (u *unpacker) float() float64 {
	if b, ok := u.take(8); ok {
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	}
	return 0
}

// shapeValue rounds to six decimals, beyond which a float32 would show only its own error.
func (u *unpacker) shapeValue() float64 {
	b, ok := u.take(4)
	if !ok {
		return 0
	}
	v := float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
	if math.Abs(v) < 1e-2 {
		return v // a channel in another unit can be this small and still matter
	}
	return math.Round(v*1e6) / 1e6
}

func (u *unpacker) version2(r *sink.Result) {
	for i := range r.Modes {
		r.Modes[i].Guided, r.Modes[i].Label = u.flag(), u.text()
	}
	for i := range r.Channels {
		r.Channels[i].Peak = u.float()
	}
	if conditions := list(u, func() alerts.Reading { return alerts.Reading{Name: u.text(), Value: u.float()} }); len(conditions) > 0 {
		r.Conditions = conditions
	}
}

func (u *unpacker) version3(r *sink.Result) {
	for i := range r.Modes {
		r.Modes[i].Confirmed, r.Modes[i].ShapeSD = u.flag(), u.float()
	}
	if quantities := list(u, func() alerts.Quantity {
		return alerts.Quantity{Name: alerts.QuantityName(u.text()), Subject: u.text(), Value: u.float(), SD: u.float()}
	}); len(quantities) > 0 {
		r.Quantities = quantities
	}
}

// confirmAll is for modes from before version 3. They were never tested, so they must not read as doubted.
func confirmAll(modes []alerts.Mode) {
	for i := range modes {
		modes[i].Confirmed = true
	}
}

func (u *unpacker) mode() alerts.Mode {
	m := alerts.Mode{ID: u.text()}
	m.FrequencyHz, m.FrequencySDHz, m.DampingRatio, m.DampingSD = u.float(), u.float(), u.float(), u.float()
	if u.flag() {
		m.Expected = &alerts.Expectation{FrequencyHz: u.float(), LowHz: u.float(), HighHz: u.float(), DriftPercent: u.float(), MAC: u.float()}
	}
	m.Shape = list(u, u.shapeValue)
	return m
}

func list[T any](u *unpacker, read func() T) []T {
	n := u.count()
	if n > len(u.rest) {
		u.rest, u.bad, n = nil, true, 0
	}
	items := make([]T, n)
	for i := range items {
		items[i] = read()
	}
	return items
}
