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
	magic       = "TDSm"
	leadInBytes = 28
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
	for whole := true; len(data) > 0 && whole; {
		var err error
		if data, whole, err = r.segment(data); err != nil {
			return err
		} else if !whole {
			f.Notef("the TDMS file is cut short; read as far as it goes")
		}
	}
	r.finish()
	return nil
}

// segment reads one, and returns what follows. A writer that crashed leaves the last one unfinished.
func (r *reader) segment(data []byte) (rest []byte, whole bool, err error) {
	if len(data) < leadInBytes || !Recognises(data) {
		return nil, false, nil
	}
	flags := binary.LittleEndian.Uint32(data[4:])
	c := packed.Cursor{Rest: data[12:], Order: binary.LittleEndian}
	if flags&isBigEndian != 0 {
		c.Order = binary.BigEndian
	}
	length, metadataLength := c.Uint64(), c.Uint64()
	whole = length <= uint64(len(c.Rest))
	body := c.Take(min(length, uint64(len(c.Rest))))
	if metadataLength > uint64(len(body)) {
		return nil, false, nil
	}
	if flags&hasMetadata != 0 {
		if err := r.metadata(&packed.Cursor{Rest: body[:metadataLength], Order: c.Order}, flags&hasNewList != 0); err != nil {
			return nil, false, err
		}
	}
	if flags&hasSamples != 0 {
		err = r.samples(body[metadataLength:], c.Order, flags&isInterleaved != 0, whole)
	}
	return c.Rest, whole, err
}

// samples reads a segment's chunks. The last may be partial.
func (r *reader) samples(data []byte, order binary.ByteOrder, interleaved, whole bool) error {
	active := slices.DeleteFunc(slices.Clone(r.listed), func(o *object) bool { return !o.hasSamples || o.count == 0 })
	switch {
	case len(active) == 0:
		return nil
	case active[0].bufferWidths != nil:
		return r.daqmxSamples(active, data, order)
	case interleaved && len(active) > 1:
		return r.interleavedSamples(active, data, order)
	case slices.ContainsFunc(active, func(o *object) bool { return o.chunkBytes == 0 }):
		return table.ErrDamaged
	}
	for len(data) > 0 {
		// In a finished segment the channels share a short last chunk. In one that was cut, the first ones are whole.
		count := uint64(math.MaxUint64)
		if whole {
			count = sharedCount(active, len(data))
		}
		for _, o := range active {
			size := min(o.chunkBytes, uint64(len(data)))
			if count < o.count {
				size = count * uint64(o.valueBytes)
			}
			r.take(o, data[:size], o.valueBytes, order)
			data = data[size:]
		}
	}
	return nil
}

// sharedCount returns how many values each channel has in so many bytes, if the channels are
// alike in count and can share them evenly. Otherwise it returns the largest number.
func sharedCount(active []*object, bytes int) uint64 {
	width := 0
	for _, o := range active {
		if width += o.valueBytes; o.valueBytes == 0 || o.count != active[0].count {
			return math.MaxUint64
		}
	}
	if bytes%width != 0 {
		return math.MaxUint64
	}
	return uint64(bytes / width)
}

func (r *reader) interleavedSamples(active []*object, data []byte, order binary.ByteOrder) error {
	width := 0
	for _, o := range active {
		if width += o.valueBytes; o.valueBytes == 0 {
			return table.ErrDamaged
		}
	}
	data = data[:len(data)/width*width]
	for _, o := range active {
		r.take(o, data, width, order)
		data = data[min(o.valueBytes, len(data)):]
	}
	return nil
}

// daqmxSamples reads chunks that hold each device's buffer in turn. In a buffer the channels are interleaved.
func (r *reader) daqmxSamples(active []*object, data []byte, order binary.ByteOrder) error {
	widths := active[0].bufferWidths
	rows := make([]uint64, len(widths))
	for _, o := range active {
		if o.buffer >= len(widths) || o.bufferWidths == nil || o.offset+o.valueBytes > widths[o.buffer] {
			return table.ErrDamaged
		}
		rows[o.buffer] = max(rows[o.buffer], min(o.count, math.MaxUint32))
	}
	for len(data) > 0 {
		for buffer, width := range widths {
			size := min(rows[buffer]*uint64(width), uint64(len(data)))
			for _, o := range active {
				if o.buffer == buffer {
					r.take(o, data[min(uint64(o.offset), size):size], width, order)
				}
			}
			data = data[size:]
		}
	}
	return nil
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
