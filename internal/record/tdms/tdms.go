// Package tdms reads NI's TDMS files, as "TDMS File Format Internal Structure" describes them.
//
// A file is a run of segments. Each may change the list of channels, and holds their samples in
// chunks of one layout: channel after channel, interleaved, or in DAQmx's raw buffers.
package tdms

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"modald/internal/base/input/packed"
	"modald/internal/record/table"
)

const (
	magic = "TDSm"
	// The flags of a segment's table of contents.
	hasMetadata, hasNewList, hasSamples, isInterleaved, isBigEndian = 1 << 1, 1 << 2, 1 << 3, 1 << 5, 1 << 6
)

// Recognises reports whether data is such a file.
func Recognises(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

type reader struct {
	file    *table.Table
	objects []*object
	byPath  map[string]*object
	// listed are the objects of the current segment, in the order of their samples.
	listed []*object
}

// Read adds the file's channels to f.
func Read(f *table.Table, data []byte) error {
	r := reader{file: f, byPath: map[string]*object{}}
	for c := (&packed.Cursor{Rest: data}); len(c.Rest) > 0; {
		if err := r.segment(c); err != nil {
			return err
		} else if c.Short {
			f.Notef("the TDMS file is cut short; read as far as it goes")
		}
	}
	r.finish()
	return nil
}

// segment reads one. A writer that crashed leaves the last one unfinished, which sets c.Short.
func (r *reader) segment(c *packed.Cursor) error {
	c.Order = binary.LittleEndian
	mark, flags, _ := c.Take(4), c.Uint32(), c.Uint32() // The third is the version.
	if flags&isBigEndian != 0 {
		c.Order = binary.BigEndian
	}
	length, metadataLength := c.Uint64(), c.Uint64()
	body := c.Rest[:min(length, uint64(len(c.Rest)))]
	if c.Short || !Recognises(mark) || metadataLength > uint64(len(body)) {
		c.Rest, c.Short = nil, true
		return nil
	}
	if c.Take(length); flags&hasMetadata != 0 {
		if err := r.metadata(&packed.Cursor{Rest: body[:metadataLength], Order: c.Order}, flags&hasNewList != 0); err != nil {
			return err
		}
	}
	if flags&hasSamples == 0 {
		return nil
	}
	return r.samples(body[metadataLength:], c.Order, flags&isInterleaved != 0, !c.Short)
}

// buffer is one part of a chunk: rows of one width, in which each of its channels has an offset.
type buffer struct {
	rows     uint64
	width    int
	channels []*object
}

// layChunk returns a chunk's buffers: one for each DAQmx device, one for all interleaved channels, or else one for each channel.
func layChunk(active []*object, interleaved bool) (buffers []buffer, err error) {
	for _, width := range active[0].bufferWidths {
		buffers = append(buffers, buffer{width: width})
	}
	daqmx := buffers != nil
	for _, o := range active {
		switch {
		case daqmx != (o.bufferWidths != nil), daqmx && (o.buffer >= len(buffers) || o.offset+o.valueBytes > buffers[o.buffer].width):
			return nil, table.ErrDamaged
		case daqmx:
		case !interleaved || o == active[0]:
			o.buffer, o.offset = len(buffers), 0
			buffers = append(buffers, buffer{width: max(1, o.valueBytes)})
		case o.valueBytes == 0 || active[0].valueBytes == 0: // Strings cannot be interleaved.
			return nil, table.ErrDamaged
		default:
			o.buffer, o.offset = 0, buffers[0].width
			buffers[0].rows, buffers[0].width = math.MaxUint32, o.offset+o.valueBytes // Its rows run on through all chunks.
		}
		b := &buffers[o.buffer]
		b.rows, b.channels = max(b.rows, o.count), append(b.channels, o)
	}
	return buffers, nil
}

// samples reads a segment's chunks. The last may be partial.
func (r *reader) samples(data []byte, order binary.ByteOrder, interleaved, whole bool) error {
	active := slices.DeleteFunc(slices.Clone(r.listed), func(o *object) bool { return !o.hasSamples || o.count == 0 })
	if len(active) == 0 {
		return nil
	}
	buffers, err := layChunk(active, interleaved)
	for err == nil && len(data) > 0 {
		// In a finished segment the channels share a short last chunk. In one that was cut, the first ones are whole.
		mostRows := uint64(math.MaxUint32)
		if whole && active[0].bufferWidths == nil {
			mostRows = sharedCount(active, len(data))
		}
		for _, b := range buffers {
			size := int(min(min(b.rows, mostRows)*uint64(b.width), uint64(len(data))))
			rows := data[:size-size%b.width]
			for _, o := range b.channels {
				r.take(o, rows[min(o.offset, len(rows)):], b.width, order)
			}
			data = data[size:]
		}
	}
	return err
}

// sharedCount returns how many values each channel has in so many bytes, if the channels are
// alike in count and can share them evenly. Otherwise it returns the largest number.
func sharedCount(active []*object, bytes int) uint64 {
	width := 0
	for _, o := range active {
		if width += o.valueBytes; o.valueBytes == 0 || o.count != active[0].count {
			return math.MaxUint32
		}
	}
	if bytes%width != 0 {
		return math.MaxUint32
	}
	return uint64(bytes / width)
}

// take adds to a channel the value at every stride-th byte, if it is one of numbers or times.
func (r *reader) take(o *object, data []byte, stride int, order binary.ByteOrder) {
	if o.number.Bytes == 0 && !o.isTime || !r.file.Reserve(len(data)/stride) {
		return
	}
	if !o.isTime {
		o.values = o.number.Append(o.values, data, stride, order)
	}
	for ; o.isTime && len(data) >= timeBytes; data = data[min(stride, len(data)):] {
		at := readTime(&packed.Cursor{Rest: data, Order: order})
		o.values = append(o.values, float64(at.Unix())+float64(at.Nanosecond())/1e9)
	}
}
