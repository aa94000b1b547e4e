package format

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"modald/internal/record/table"
)

const encodingSteim1, encodingSteim2, frameWords = 10, 11, 16

// layout is how many differences of how many bits a word of a Steim frame holds.
type layout struct{ count, bits int }

var (
	steim1Layouts = [4]layout{1: {4, 8}, 2: {2, 16}, 3: {1, 32}}
	steim2Layouts = [4][4]layout{2: {1: {1, 30}, 2: {2, 15}, 3: {3, 10}}, 3: {{5, 6}, {6, 5}, {7, 4}}}
)

// version2 writes a record of 256 bytes at 50 Hz, which starts so many seconds after testStart.
func version2(order binary.ByteOrder, channel string, later byte, encoding byte, count int, body []byte) []byte {
	big := byte(0)
	if order == binary.BigEndian {
		big = 1
	}
	header := pack(order, "000001D STA  00"+channel+"XX", []uint16{2026, 63}, []byte{5, 6, 7 + later, 0}, []int16{2400, int16(count), 100, -2},
		[]byte{0, 0, 0, 1}, int32(100), []uint16{64, 48, 1000, 0}, []byte{encoding, big, 8, 0}, make([]byte, 8))
	return append(append(header, body...), make([]byte, 192-len(body))...)
}

// steim packs one frame in the big-endian order, with one word of each layout.
func steim(values []float64, steim2 bool, layouts ...layout) []byte {
	words := []uint32{0, uint32(int32(values[0])), uint32(int32(values[len(values)-1]))}
	previous := 0.0
	for _, l := range layouts {
		code, word := slices.Index(steim1Layouts[:], l), uint32(0)
		for c := 2; steim2 && c < 4; c++ {
			if top := slices.Index(steim2Layouts[c][:], l); top >= 0 {
				code, word = c, uint32(top)<<30
			}
		}
		for i, v := range values[:l.count] {
			word |= uint32(int32(v-previous)) << (32 - l.bits) >> (32 - l.bits) << (l.bits * (l.count - 1 - i))
			previous = v
		}
		words[0] |= uint32(code) << (30 - 2*len(words))
		words, values = append(words, word), values[l.count:]
	}
	return pack(binary.BigEndian, words, make([]uint32, frameWords-len(words)))
}

func mseedSamples() []sample {
	big, little := binary.BigEndian, binary.LittleEndian
	one := func(values []float64) []table.Column {
		return []table.Column{{Name: "HNZ", RateHz: 50, Start: testStart, Values: values}}
	}
	ints := func(channel string, later byte, values []float64) []byte {
		return version2(big, channel, later, 3, len(values), pack(big, as[int32](values)))
	}
	first := []float64{5, -100, 20, 19, 30000, 2000, -2e9}
	second := []float64{5, -100, 20, 19, 4e8, 4e8 - 16000, 4e8, 4e8 - 500, 4e8, 4e8 + 1}
	for _, step := range []float64{-32, 31, 0, 1, 2, -16, 15, 1, 2, 3, 4, -8, 7, 1, 2, 3, 4, -5} {
		second = append(second, second[len(second)-1]+step)
	}
	steim2 := version2(big, "HNZ", 0, encodingSteim2, len(second), steim(second, true, layout{4, 8}, layout{1, 30}, layout{2, 15}, layout{3, 10}, layout{5, 6}, layout{6, 5}, layout{7, 4}))
	flipped := slices.Clone(steim2)
	flipped[64+4*4+3] ^= 1
	const id = "FDSN:XX_STA_00_H_N_Z"
	return []sample{
		{Name: "Steim 1", Data: version2(big, "HNZ", 0, encodingSteim1, 7, steim(first, false, layout{4, 8}, layout{2, 16}, layout{1, 32})), Want: one(first)},
		{Name: "Steim 2", Data: steim2, Want: one(second)},
		{Name: "a flipped bit", Data: append(flipped, ints("HNZ", 0, a)...), Want: one(a), Says: "left out 1 miniSEED records"},
		{Name: "16 bits, little-endian", Data: version2(little, "HNZ", 0, 1, 20, pack(little, as[int16](a))), Want: one(a)},
		{Name: "doubles", Data: version2(big, "HNZ", 0, 5, 20, pack(big, a)), Want: one(a)},
		{Name: "two channels, a gap and a copy", Data: slices.Concat(ints("HNZ", 1, b), ints("HNE", 0, b), ints("HNZ", 0, a), ints("HNZ", 0, a)),
			Want: append(one(slices.Concat(a, slices.Repeat([]float64{math.NaN()}, 30), b)), table.Column{Name: "HNE", RateHz: 50, Start: testStart, Values: b})},
		{Name: "recordings far apart", Data: slices.Concat(ints("HNZ", 0, a), ints("HNZ", 50, b[:5])), Want: append(one(a),
			table.Column{Name: "HNZ", RateHz: 50, Start: testStart.Add(50 * time.Second), Values: b[:5]})},
		{Name: "a blank record first", Data: append(fmt.Appendf(nil, "%-256s", "000001"), ints("HNZ", 0, a)...), Want: one(a)},
		{Name: "version 3", Want: one(a), Data: pack(little, "MS\x03\x00", uint32(250e6), []uint16{2026, 63}, []byte{5, 6, 7, 4}, -0.02,
			[]uint32{20, 0}, []byte{1, byte(len(id))}, uint16(2), uint32(80), id, "{}", as[float32](a))},
		{Name: "an old encoding", Data: version2(big, "HNZ", 0, 16, 20, nil), Says: "encoding 16"},
		{Name: "a count beyond the record", Data: version2(big, "HNZ", 0, 3, 30000, nil), Says: "no sound record"},
	}
}
