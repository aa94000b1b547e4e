package tdms

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/record/table"
)

const (
	typeString, typeBoolean, typeTime, typeComplex64, typeComplex128 = 0x20, 0x21, 0x44, 0x08000c, 0x10000d
	timeBytes                                                        = 16
	// What may stand in place of the length of a channel's index.
	indexAsBefore, indexDAQmx, indexDigital, indexNone = 0, 0x1269, 0x126a, 0xffffffff
	// secondsTo1970 counts from LabVIEW's epoch, the start of 1904.
	secondsTo1970 = 2082844800
	// maxProperties is what is kept of one object's, and maxDevices bounds DAQmx's buffers. Real files have some dozens and a few.
	maxProperties, maxDevices = 512, 64
)

// numberTypes are the types that hold numbers. The last two are floats with a unit.
var numberTypes = map[uint32]packed.Type{
	1: packed.Int8, 2: packed.Int16, 3: packed.Int32, 4: packed.Int64, 5: packed.Uint8, 6: packed.Uint16, 7: packed.Uint32, 8: packed.Uint64,
	9: packed.Float32, 10: packed.Float64, 0x19: packed.Float32, 0x1a: packed.Float64,
}

// otherBytes are the sizes of the remaining types of fixed size.
var otherBytes = map[uint32]int{typeBoolean: 1, typeTime: timeBytes, typeComplex64: 8, typeComplex128: 16}

// daqmxTypes is DAQmx's own numbering.
var daqmxTypes = [...]packed.Type{
	packed.Uint8, packed.Int8, packed.Uint16, packed.Int16, packed.Uint32, packed.Int32, packed.Uint64, packed.Int64, packed.Float32, packed.Float64,
}

// object is the file itself, a group or a channel.
type object struct {
	path string
	// properties holds numbers and times as text too.
	properties map[string]string
	values     []float64
	// restarts are the starts that later segments give.
	restarts []restart

	hasSamples bool
	index
}

// restart is the time of one of a channel's values.
type restart struct {
	value int
	at    time.Time
}

// index is how a channel's samples lie in a chunk.
type index struct {
	// number is zero for a channel that is not read as numbers.
	number     packed.Type
	isTime     bool
	valueBytes int
	// count is that of its values or, for strings, of their bytes.
	count uint64
	// A channel lies at an offset in each row of one of the chunk's buffers. Only DAQmx states them.
	bufferWidths   []int
	buffer, offset int
}

func (r *reader) metadata(c *packed.Cursor, newList bool) error {
	if newList {
		r.listed = nil
	}
	for left := c.Uint32(); left > 0 && !c.Short; left-- {
		path := readString(c)
		o := r.byPath[path]
		if o == nil {
			if len(r.objects) == 2*table.MaxColumns {
				return table.ErrTooManyColumns
			}
			o = &object{path: path, properties: map[string]string{}}
			r.byPath[path], r.objects = o, append(r.objects, o)
		}
		if !slices.Contains(r.listed, o) {
			r.listed = append(r.listed, o)
		}
		if err := cmp.Or(o.readIndex(c), o.readProperties(c)); err != nil {
			return err
		}
	}
	if c.Short {
		return table.ErrDamaged
	}
	return nil
}

func (o *object) readIndex(c *packed.Cursor) error {
	form := c.Uint32()
	if o.hasSamples = form != indexNone; form == indexNone || form == indexAsBefore {
		return nil
	}
	kind, _ := c.Uint32(), c.Uint32() // The second is the dimension, always 1.
	o.index = index{count: c.Uint64(), number: numberTypes[kind], isTime: kind == typeTime}
	o.valueBytes = max(o.number.Bytes, otherBytes[kind])
	switch {
	case form == indexDAQmx || form == indexDigital:
		return o.readScalers(c, form == indexDigital)
	case kind == typeString:
		o.count = c.Uint64()
	case o.valueBytes == 0 && o.count > 0:
		return unknownType(kind)
	}
	return nil
}

// readScalers reads where DAQmx put a channel. Digital lines, and counters that take several raw values, are passed over.
func (o *object) readScalers(c *packed.Cursor, digital bool) error {
	const maxWidth = 1 << 16
	o.index = index{count: o.count}
	scalers := c.Uint32()
	for i := uint32(0); i < scalers && !c.Short; i++ {
		kind, buffer, offset := c.Uint32(), c.Uint32(), c.Uint32()
		if o.buffer = int(min(buffer, maxDevices)); digital {
			c.Take(1 + 4) // the sample's format and the scale's number
			continue
		}
		if c.Take(4 + 4); scalers == 1 && kind < uint32(len(daqmxTypes)) {
			o.number, o.valueBytes, o.offset = daqmxTypes[kind], daqmxTypes[kind].Bytes, int(min(offset, maxWidth))
		}
	}
	for left := c.Uint32(); left > 0; left-- {
		width := c.Uint32()
		if width == 0 || width > maxWidth || len(o.bufferWidths) == maxDevices {
			return table.ErrDamaged
		}
		o.bufferWidths = append(o.bufferWidths, int(width))
	}
	if o.bufferWidths == nil {
		return table.ErrDamaged
	}
	return nil
}

func (o *object) readProperties(c *packed.Cursor) error {
	for left := c.Uint32(); left > 0 && !c.Short; left-- {
		name, kind, value := readString(c), c.Uint32(), ""
		switch number, isNumber := numberTypes[kind]; {
		case isNumber:
			value = strconv.FormatFloat(c.Number(number), 'g', -1, 64)
		case kind == typeString:
			value = readString(c)
		case kind == typeTime:
			value = readTime(c).Format(time.RFC3339Nano)
		case otherBytes[kind] > 0 || kind == 0:
			c.Take(uint64(otherBytes[kind]))
		default:
			return unknownType(kind)
		}
		if name == "wf_increment" && len(o.values) > 0 && o.changesStep(value) {
			return fmt.Errorf("the TDMS channel %.60q changes its sample rate; export the part at one rate", o.path)
		}
		if name == "wf_start_time" && len(o.values) > 0 {
			at, _ := time.Parse(time.RFC3339Nano, value) // No date is no restart.
			o.restarts = append(o.restarts, restart{len(o.values), at})
		} else if _, known := o.properties[name]; known || len(o.properties) < maxProperties {
			o.properties[name] = value
		}
	}
	return nil
}

func (o *object) changesStep(to string) bool {
	const sameStep = 1e-3
	step, _ := strconv.ParseFloat(to, 64) // A text gives zero, which is a change.
	return o.property("wf_increment") > 0 && math.Abs(step/o.property("wf_increment")-1) > sameStep
}

func unknownType(kind uint32) error {
	return fmt.Errorf("the TDMS file holds values of type %#x, such as extended floats; save them as doubles", kind)
}

func readString(c *packed.Cursor) string { return string(c.Take(uint64(c.Uint32()))) }

// readTime reads seconds since 1904 and 64 bits of fraction, which make one number of 128 bits.
func readTime(c *packed.Cursor) time.Time {
	fraction, seconds := c.Uint64(), c.Uint64()
	if c.Order == binary.BigEndian {
		fraction, seconds = seconds, fraction
	}
	return time.Unix(int64(seconds)-secondsTo1970, int64(float64(fraction)/(1<<64)*1e9+0.5)).UTC()
}
