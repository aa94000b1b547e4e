package payload

import (
	"encoding/binary"
	"runtime"
	"strings"
	"testing"
)

func TestDecodingTakesLittleMoreMemoryThanTheSamples(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector, which runs the short tests, doubles what a slice allocates as it grows")
	}
	const size = 1 << 20
	repeat := func(text string) string { return strings.Repeat(text, size/len(text)) }
	array := nested(payloadMetric, nested(metricName, []byte("x")), varint(metricDatatype, typeInt8Array+8), nested(metricBytes, make([]byte, size)))
	for _, c := range []struct {
		name, topic, body string
		options           Options
		// factor bounds all that is allocated, as a multiple of the samples' eight bytes each.
		factor float64
	}{
		{"JSON", "t", `{"t":1766286000,"values":[` + repeat("1,") + "1]}", Options{}, 1.2},
		{"JSON rows", "t", `{"t":1766286000,"values":[` + repeat("[1,2,3],") + "[1,2,3]]}", Options{}, 2.5},
		{"JSON with a time for each sample", "t", `{"t":[` + repeat("1766286000,") + `1766286000],"x":[` + strings.Repeat("1,", size/11) + "1]}", Options{}, 4.5},
		{"one line", "t", repeat("1,"), Options{}, 1.2},
		{"many lines", "t", repeat("1,2,3\n"), Options{}, 1.2},
		{"Raspberry Shake", "t", "{'EHZ', 1766286000, " + repeat("1,") + "1}", Options{}, 1.2},
		{"raw", "t", repeat("ab"), Options{Format: Int16, ByteOrder: binary.BigEndian}, 1.2},
		{"CP-SENS", "t", string(cpsensBlock(t0, 0, "float")) + repeat("abc?"), Options{}, 1.2},
		{"Sparkplug", sparkplugData, string(numbered(0, array)), Options{}, 1.2},
	} {
		in := Delivery{c.topic, []byte(c.body), t0}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		m, fault := NewDecoder(c.options).Decode(in, 2)
		runtime.ReadMemStats(&after)
		samples := 0
		for _, s := range m.Series {
			samples += len(s.Values)
		}
		if factor := float64(after.TotalAlloc-before.TotalAlloc) / float64(8*samples); fault != nil || factor > c.factor {
			t.Errorf("%s: %d samples took %.1f times their size; fault %v", c.name, samples, factor, fault)
		}
	}
}
