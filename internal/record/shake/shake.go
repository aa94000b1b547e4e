// Package shake reads a capture of the packets that a Raspberry Shake casts over UDP.
package shake

import (
	"bytes"
	"errors"
	"math"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/record/table"
)

// firstPacket returns data from its first packet on. A line or two of a listener's own may come before it.
func firstPacket(data []byte) []byte {
	const reach = 512
	if i := bytes.Index(data[:min(len(data), reach)], []byte("{'")); i >= 0 && sensing.IsShakePacket(data[i:]) {
		return data[i:]
	}
	return nil
}

// Recognises reports whether data is such a capture.
func Recognises(data []byte) bool {
	_, ok := sensing.ParseShakePacket(firstPacket(data))
	return ok
}

// Read adds the capture's channels to f. Their rates come from the packets' times.
func Read(f *table.Table, data []byte) error {
	var pieces []table.Column
	marks, counts, damaged := map[string][]timing.Mark{}, map[string]int{}, 0
	for text := range bytes.SplitAfterSeq(firstPacket(data), []byte("}")) {
		text = text[max(0, bytes.LastIndex(text, []byte("{'"))):]
		p, ok := sensing.ParseShakePacket(text)
		if !ok || !(p.Seconds > 0 && p.Seconds < 1<<34) {
			if bytes.Contains(text, []byte("{'")) {
				damaged++
			}
			continue
		}
		if !f.Reserve(len(p.Values)) {
			return f.Err
		}
		marks[p.Channel] = append(marks[p.Channel], timing.Mark{Samples: float64(counts[p.Channel]), Seconds: p.Seconds})
		counts[p.Channel] += len(p.Values)
		pieces = append(pieces, table.Column{Name: p.Channel, Unit: sensing.SEEDUnit(p.Channel), Start: time.UnixMilli(int64(math.Round(p.Seconds * 1e3))).UTC(), Zoned: true, Values: p.Values})
	}
	rates := map[string]float64{}
	for channel, marks := range marks {
		// A Shake samples at a round rate, and its stamps have three decimals.
		if rates[channel] = timing.Round(timing.Rate(marks), 1e-3); !(rates[channel] > 0) {
			return errors.New("the file holds too few Raspberry Shake packets to give a sample rate; capture for longer")
		}
	}
	for i := range pieces {
		pieces[i].RateHz = rates[pieces[i].Name]
	}
	if damaged > 0 {
		f.Notef("left out %d packets that are damaged or cut short", damaged)
	}
	f.AddPieces(pieces)
	return nil
}
