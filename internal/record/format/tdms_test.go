package format

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/record/table"
	"modald/internal/record/tdms"
)

const (
	hasMetadata, hasNewList, hasSamples, isInterleaved, isBigEndian = 1 << 1, 1 << 2, 1 << 3, 1 << 5, 1 << 6
	typeString, typeTime, secondsTo1970                             = 0x20, 0x44, 2082844800
	indexAsBefore, indexDAQmx, indexNone                            = 0, 0x1269, 0xffffffff
)

type tdmsWriter struct{ order binary.ByteOrder }

func (w tdmsWriter) pack(parts ...any) []byte { return pack(w.order, parts...) }

func (w tdmsWriter) text(s string) []byte { return w.pack(uint32(len(s)), s) }

func (w tdmsWriter) double(name string, v float64) []byte { return w.pack(w.text(name), uint32(10), v) }

func (w tdmsWriter) index(kind uint32, count uint64) []byte {
	return w.pack(uint32(20), kind, uint32(1), count)
}

func (w tdmsWriter) object(path string, index []byte, properties ...[]byte) []byte {
	return w.pack(w.text(path), index, uint32(len(properties)), slices.Concat(properties...))
}

// waveform returns the properties of a channel at 50 Hz.
func (w tdmsWriter) waveform() [][]byte { return w.waveformAt(0) }

func (w tdmsWriter) waveformAt(later int64) [][]byte {
	at := []uint64{1 << 62, uint64(testStart.Unix() + later + secondsTo1970)}
	if w.order == binary.BigEndian {
		slices.Reverse(at)
	}
	return [][]byte{w.double("wf_increment", 0.02), w.pack(w.text("wf_start_time"), uint32(typeTime), at)}
}

func (w tdmsWriter) segment(flags uint32, samples []byte, objects ...[]byte) []byte {
	var metadata []byte
	if len(objects) > 0 {
		metadata, flags = w.pack(uint32(len(objects)), slices.Concat(objects...)), flags|hasMetadata
	}
	if w.order == binary.BigEndian {
		flags |= isBigEndian
	}
	return w.pack(pack(binary.LittleEndian, "TDSm", flags|hasSamples), uint32(4713), uint64(len(metadata)+len(samples)), uint64(len(metadata)), metadata, samples)
}

func tdmsSamples() (all []sample) {
	channel := func(name string, values []float64) table.Column {
		return table.Column{Name: name, RateHz: 50, Start: testStart, Values: values}
	}
	both := []table.Column{channel("x", a), channel("y", b)}
	for _, w := range []tdmsWriter{{binary.LittleEndian}, {binary.BigEndian}} {
		x, y := w.object("/'g'/'x'", w.index(10, 5), w.waveform()...), w.object("/'g'/'y'", w.index(2, 5), w.waveform()...)
		chunk := func(i int) []byte { return w.pack(a[i:i+5], as[int16](b[i:i+5])) }
		stamped := func(later int64, values []float64) []byte {
			return w.segment(hasNewList, w.pack(values), w.object("/'g'/'x'", w.index(10, 20), w.waveformAt(later)...))
		}
		var rows, raw []byte
		for i := range a {
			rows, raw = append(rows, w.pack(a[i], int16(b[i]))...), append(raw, w.pack(int16(b[i]), int16(2*a[i]-6))...)
		}
		daqmx := func(offset uint32) []byte {
			return w.pack(uint32(indexDAQmx), uint32(indexNone), uint32(1), uint64(10), []uint32{1, 3, 0, offset, 0, 0}, []uint32{1, 4})
		}
		scale := append(w.waveform(), w.pack(w.text("NI_Scale[1]_Scale_Type"), uint32(typeString), w.text("Linear")),
			w.double("NI_Scale[1]_Linear_Slope", 0.5), w.double("NI_Scale[1]_Linear_Y_Intercept", 3))
		whole := w.segment(hasNewList, slices.Concat(chunk(0), chunk(5), chunk(10), chunk(15)), w.object("/", w.pack(uint32(indexNone)), w.double("gain", 2)), x, y)
		for _, c := range []sample{
			{Name: "chunks", Data: whole, Want: both, Says: "gain = 2"},
			{Name: "cut short", Data: whole[:len(whole)-3], Want: []table.Column{both[0], channel("y", b[:18])}, Says: "cut short"},
			{Name: "segments", Want: both, Data: slices.Concat(
				w.segment(hasNewList, chunk(0), x, y), w.segment(0, chunk(5)),
				w.segment(0, w.pack(a[10:], as[int16](b[10:15])), w.object("/'g'/'x'", w.index(10, 10))),
				w.segment(hasNewList, w.pack(as[int16](b[15:])), w.object("/'g'/'y'", w.pack(uint32(indexAsBefore)))))},
			{Name: "a short last chunk", Want: both, Data: w.segment(hasNewList, w.pack(a[:12], b[:12], a[12:], b[12:]),
				w.object("/'g'/'x'", w.index(10, 12), w.waveform()...), w.object("/'g'/'y'", w.index(10, 12), w.waveform()...))},
			{Name: "a step in ms", Want: []table.Column{{Name: "x", RateHz: 50, Values: a}}, Data: w.segment(hasNewList, w.pack(a),
				w.object("/'g'/'x'", w.index(10, 20), w.double("wf_increment", 20), w.pack(w.text("wf_xunit_string"), uint32(typeString), w.text("ms"))))},
			{Name: "appended", Data: slices.Concat(stamped(0, a), stamped(1800, b)),
				Want: []table.Column{both[0], {Name: "x", RateHz: 50, Start: testStart.Add(30 * time.Minute), Values: b}}},
			{Name: "each block stamped", Data: slices.Concat(stamped(0, a), stamped(1, b)), Want: []table.Column{channel("x", slices.Concat(a, b))}},
			{Name: "interleaved", Data: w.segment(hasNewList|isInterleaved, rows, x, y), Want: both},
			{Name: "DAQmx", Data: w.segment(hasNewList|isInterleaved, raw, w.object("/'g'/'x'", daqmx(2), scale...), w.object("/'g'/'y'", daqmx(0), w.waveform()...)), Want: both},
			{Name: "text and two groups", Says: `"log"`, Want: []table.Column{{Name: "g/it's", Values: a}, {Name: "h/it's", Values: b}}, Data: w.segment(hasNewList,
				w.pack(a, uint32(2), "ok", as[float32](b)), w.object("/'g'/'it''s'", w.index(10, 20)),
				w.object("/'g'/'log'", w.pack(w.index(typeString, 1), uint64(6))), w.object("/'h'/'it''s'", w.index(9, 20)))},
			{Name: "a count beyond the file", Data: w.segment(hasNewList, w.pack(a), w.object("/'g'/'x'", w.index(10, 1<<62))), Want: []table.Column{{Name: "x", Values: a}}},
		} {
			c.Name += ", " + w.order.String()
			all = append(all, c)
		}
	}
	return all
}

func TestAChangeOfRateIsRefused(t *testing.T) {
	w := tdmsWriter{binary.LittleEndian}
	at := func(step float64) []byte {
		return w.segment(hasNewList, w.pack(a), w.object("/'g'/'x'", w.index(10, 20), w.double("wf_increment", step)))
	}
	if err := tdms.Read(new(table.Table), slices.Concat(at(0.01), at(0.02))); err == nil || !strings.Contains(err.Error(), "changes its sample rate") {
		t.Errorf("got %v", err)
	}
}
