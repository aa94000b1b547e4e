package mseed

import "encoding/binary"

const frameWords = 16

// layout is how many differences of how many bits a word holds.
type layout struct{ count, bits int }

// A word's layout follows from its two bits in the frame's first word, and in Steim 2 also from its own top two.
var (
	steim1Layouts = [4]layout{1: {4, 8}, 2: {2, 16}, 3: {1, 32}}
	steim2Layouts = [4][4]layout{
		1: {{4, 8}, {4, 8}, {4, 8}, {4, 8}},
		2: {1: {1, 30}, 2: {2, 15}, 3: {3, 10}},
		3: {{5, 6}, {6, 5}, {7, 4}},
	}
)

// decodeSteim sums the differences in a record's frames (SEED 2.4, appendix B). The first frame
// also holds the first and the last sample. It returns nil unless the sum ends on that last one.
func decodeSteim(body []byte, count int, steim2 bool, order binary.ByteOrder) []float64 {
	if len(body) < 4*frameWords {
		return nil
	}
	sample, last := int32(order.Uint32(body[4:])), int32(order.Uint32(body[8:]))
	values := make([]float64, 0, count)
	for at := 3; at < len(body)/4/frameWords*frameWords && len(values) < count; at++ {
		if at%frameWords == 0 {
			continue
		}
		code := order.Uint32(body[4*(at-at%frameWords):]) >> (30 - 2*(at%frameWords)) & 3
		word, l := order.Uint32(body[4*at:]), steim1Layouts[code]
		if steim2 {
			l = steim2Layouts[code][word>>30]
		}
		for i := 0; i < l.count && len(values) < count; i++ {
			position := l.count - 1 - i
			if order == binary.LittleEndian && (l.bits == 8 || l.bits == 16) { // Whole bytes stay in the order of time.
				position = i
			}
			// The first difference is from the record before.
			if len(values) > 0 {
				sample += int32(word<<(32-l.bits*(position+1))) >> (32 - l.bits)
			}
			values = append(values, float64(sample))
		}
	}
	if len(values) < count || sample != last {
		return nil
	}
	return values
}
