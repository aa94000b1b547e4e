// Package mseed reads miniSEED: version 2, as chapter 8 of the SEED 2.4 manual describes it, and the FDSN's version 3.
package mseed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/record/table"
)

const (
	headerBytes2, headerBytes3 = 48, 40
	// smallestRecord is also the step by which padding between records is skipped.
	smallestRecord = 128

	encodingText, encodingSteim1, encodingSteim2 = 0, 10, 11
)

var plainEncodings = map[byte]packed.Type{1: packed.Int16, 3: packed.Int32, 4: packed.Float32, 5: packed.Float64}

// record is one record's header, and its samples still encoded.
type record struct {
	// The Name is network.station.location.channel.
	table.Column
	count    int
	encoding byte
	order    binary.ByteOrder
	body     []byte
	length   int
}

// Recognises reports whether data starts with a record, after any blank ones.
func Recognises(data []byte) bool {
	for len(data) > smallestRecord && isBlank(data) {
		data = data[smallestRecord:]
	}
	return isVersion3(data) || headerOrder(data) != nil
}

// isBlank reports whether data starts with padding, which may have a sequence number.
func isBlank(data []byte) bool {
	return len(bytes.Trim(data[:min(len(data), smallestRecord)], "0123456789 \x00")) == 0
}

func isVersion3(data []byte) bool { return bytes.HasPrefix(data, []byte("MS\x03")) }

// headerOrder returns the byte order in which a version 2 header has a date, or nil if it is no such header.
func headerOrder(data []byte) binary.ByteOrder {
	if len(data) < headerBytes2 || len(bytes.Trim(data[:6], "0123456789 \x00")) > 0 || !strings.Contains("DRQM", string(data[6:7])) {
		return nil
	}
	for _, order := range [...]binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		if year, day := order.Uint16(data[20:]), order.Uint16(data[22:]); year >= 1900 && year <= 2100 && day >= 1 && day <= 366 {
			return order
		}
	}
	return nil
}

// Read adds the file's channels to f. A damaged record becomes a gap.
func Read(f *table.Table, data []byte) error {
	var pieces []table.Column
	damaged, skipping := 0, false
	for len(data) > 0 && f.Err == nil {
		r, ok := parseRecord(data)
		if !ok {
			if !skipping && !isBlank(data) {
				damaged, skipping = damaged+1, true
			}
			data = data[min(len(data), smallestRecord):]
			continue
		}
		if data, skipping = data[r.length:], false; r.encoding == encodingText || r.count == 0 || !(r.RateHz > 0) {
			continue // a log
		}
		if _, plain := plainEncodings[r.encoding]; !plain && !r.isSteim() {
			return fmt.Errorf("the miniSEED file has the encoding %d; convert it to Steim 2, integers or floats", r.encoding)
		}
		if r.Values = r.samples(f); r.Values == nil {
			damaged++
			continue
		}
		r.Unit, r.Zoned = sensing.SEEDUnit(r.Name[strings.LastIndexByte(r.Name, '.')+1:]), true
		pieces = append(pieces, r.Column)
	}
	if len(pieces) == 0 {
		return errors.New("the miniSEED file holds no sound record of samples with a blockette 1000; copy it again, or convert it")
	}
	if damaged > 0 {
		f.Notef("left out %d miniSEED records that are damaged or cut short", damaged)
	}
	shortenNames(pieces)
	f.AddPieces(pieces)
	return nil
}

func (r record) isSteim() bool { return r.encoding == encodingSteim1 || r.encoding == encodingSteim2 }

// samples returns nil for a damaged record.
func (r record) samples(f *table.Table) []float64 {
	switch kind, plain := plainEncodings[r.encoding]; {
	case plain && r.count <= len(r.body)/kind.Bytes && f.Reserve(r.count):
		return kind.Append(nil, r.body[:r.count*kind.Bytes], kind.Bytes, r.order)
	case !plain && r.count/2 <= len(r.body) && f.Reserve(r.count): // Steim 2 packs seven samples in four bytes.
		return decodeSteim(r.body, r.count, r.encoding == encodingSteim2, r.order)
	}
	return nil
}

func parseRecord(data []byte) (record, bool) {
	if isVersion3(data) {
		return parseVersion3(data)
	}
	order := headerOrder(data)
	if order == nil {
		return record{}, false
	}
	text := func(from, to int) string { return strings.Trim(string(data[from:to]), " \x00") }
	r := record{count: int(order.Uint16(data[30:]))}
	r.Name = text(18, 20) + "." + text(8, 13) + "." + text(13, 15) + "." + text(15, 18)
	r.Start = date(data[20:], order).Add(time.Duration(order.Uint16(data[28:])) * 100 * time.Microsecond)
	r.RateHz = factor(packed.Int16.At(data[32:], order)) * factor(packed.Int16.At(data[34:], order))
	if corrected := data[36]&2 != 0; !corrected {
		r.Start = r.Start.Add(time.Duration(int32(order.Uint32(data[40:]))) * 100 * time.Microsecond)
	}
	// Blockettes are a chain in which each gives the offset of the next.
	for at, last := int(order.Uint16(data[46:])), 0; at > last && at+8 <= len(data); at, last = int(order.Uint16(data[at+2:])), at {
		switch b := data[at:]; order.Uint16(b) {
		case 100:
			r.RateHz = timing.Round(packed.Float32.At(b[4:], order), 1e-7)
		case 1000:
			r.encoding, r.order, r.length = b[4], binary.LittleEndian, 1<<min(b[6], 30)
			if b[5] == 1 {
				r.order = binary.BigEndian
			}
		case 1001:
			r.Start = r.Start.Add(time.Duration(int8(b[5])) * time.Microsecond)
		}
	}
	from := int(order.Uint16(data[44:]))
	if r.length < max(headerBytes2, from) || r.length > len(data) {
		return record{}, false
	}
	r.body = data[from:r.length]
	return r, true
}

func parseVersion3(data []byte) (record, bool) {
	order := binary.LittleEndian
	c := packed.Cursor{Rest: data, Order: order}
	if c.Take(headerBytes3) == nil {
		return record{}, false
	}
	// The id is like FDSN:XX_STA_00_H_N_Z, with the channel's three letters apart.
	parts := strings.SplitN(strings.TrimPrefix(string(c.Take(uint64(data[33]))), "FDSN:"), "_", 4)
	c.Take(uint64(order.Uint16(data[34:]))) // extra headers
	r := record{encoding: data[15], order: order, count: int(min(order.Uint32(data[24:]), math.MaxInt32))}
	r.Name = strings.ReplaceAll(strings.Join(parts, "."), "_", "")
	r.Start = date(data[8:], order).Add(time.Duration(order.Uint32(data[4:])))
	r.RateHz = factor(packed.Float64.At(data[16:], order))
	r.body = c.Take(uint64(order.Uint32(data[36:])))
	if r.length = len(data) - len(c.Rest); r.isSteim() {
		r.order = binary.BigEndian
	}
	return r, !c.Short
}

// date reads a year, a day of the year, an hour, a minute and a second.
func date(b []byte, order binary.ByteOrder) time.Time {
	return time.Date(int(order.Uint16(b)), 1, int(order.Uint16(b[2:])), int(b[4]), int(b[5]), int(b[6]), 0, time.UTC)
}

// factor reads a part of the rate, which is a divisor if it is negative.
func factor(v float64) float64 {
	if v < 0 {
		return -1 / v
	}
	return v
}

// shortenNames takes off the leading parts that all the ids share.
func shortenNames(pieces []table.Column) {
	shared := pieces[0].Name
	for _, piece := range pieces {
		for !strings.HasPrefix(piece.Name, shared) {
			shared = shared[:len(shared)-1]
		}
	}
	for i, piece := range pieces {
		pieces[i].Name = strings.Trim(strings.ReplaceAll(piece.Name[strings.LastIndexByte(shared, '.')+1:], "..", "."), ".")
	}
}
