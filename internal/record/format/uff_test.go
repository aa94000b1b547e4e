package format

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"

	"modald/internal/record/table"
	"modald/internal/record/uff"
)

const realSingle, realDouble, quantityTime, ieeeFloats = 2, 4, 17, 2

// dataset58 writes a function of 20 values in steps of 1/65536 s.
func dataset58(title string, function, node, kind, even int, samples string) string {
	header := []string{"    -1", title, "Run 1", "NONE", "04-Mar-26 05:06:07", "NONE", "NONE",
		fmt.Sprintf("%5d%10d%5d%10d %-10s%10d%4d %-10s%10d%4d", function, 0, 0, 0, "NONE", node, -2, "NONE", 0, 0),
		fmt.Sprintf("%10d%10d%10d%13.5E%13.5E%13.5E", kind, 20, even, 0.25, 1.0/65536, 0.0)}
	for _, quantity := range []int{quantityTime, 12, 0, 0} {
		header = append(header, fmt.Sprintf("%10d    0    0    0 NONE                 NONE", quantity))
	}
	return strings.Join(header, "\r\n") + "\r\n" + samples + "    -1\r\n"
}

func binary58(order binary.ByteOrder, node, kind int, samples any) string {
	data, code := pack(order, samples), 1
	if order == binary.BigEndian {
		code = 2
	}
	return dataset58(fmt.Sprintf("    58b%6d%6d%12d%12d     0     0           0           0", code, ieeeFloats, 11, len(data)), 1, node, kind, 1, string(data))
}

func uffSamples() []sample {
	both := []table.Column{{Name: "7-Y", RateHz: 65536, Start: testStart, Values: a}, {Name: "8-Y", RateHz: 65536, Start: testStart, Values: b}}
	single := dataset58("    58", 1, 7, realSingle, 1, printed(a, 6, "%13.5E"))
	double := dataset58("    58", 0, 8, realDouble, 1, strings.ReplaceAll(printed(b, 4, "%20.12E"), "E", "D"))
	spectrum := dataset58("    58", 2, 7, realSingle, 1, printed(b, 6, "%13.5E"))
	var pairs []float64
	for i := range a {
		pairs = append(pairs, b[i], a[i])
	}
	return []sample{
		{Name: "text", Data: []byte("    -1\n   151\nmodel\n    -1\n" + single + spectrum + double), Want: both, Says: "left out 1 functions"},
		{Name: "stored a second later", Data: []byte(single + strings.Replace(double, "05:06:07", "05:06:08", 1)), Want: both},
		{Name: "two setups", Data: []byte(single + strings.Replace(double, "04-Mar-26 05", "05-Mar-26 10", 1)),
			Want: []table.Column{both[0], {Name: "8-Y", RateHz: 65536, Start: testStart.Add(29 * time.Hour), Values: b}}},
		{Name: "binary", Data: []byte(binary58(binary.LittleEndian, 7, realSingle, as[float32](a)) + binary58(binary.BigEndian, 8, realDouble, b)), Want: both},
		{Name: "uneven", Data: []byte(dataset58("    58", 1, 7, realSingle, 0, printed(pairs, 6, "%13.5E"))),
			Want: []table.Column{{Name: "time", Start: testStart, Values: b}, {Name: "7-Y", Start: testStart, Values: a}}},
		{Name: "a sample short", Data: []byte(dataset58("    58", 1, 7, realSingle, 1, printed(a[1:], 6, "%13.5E")) + double), Says: "19 of its 20"},
		{Name: "only a spectrum", Data: []byte(spectrum), Says: "no time history"},
	}
}

func TestAColumnThatStartsWithMinusOneIsNoUniversalFile(t *testing.T) {
	if uff.Recognises([]byte("-1\n58\n3\n")) || !uff.Recognises(uffSamples()[0].Data) {
		t.Error("they are confused")
	}
}
