package payload

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"modald/internal/base/mqtt/payload/payloadtest"
	"modald/internal/base/units"
)

// checkDecode fails if a message gives anything but a fault or finite samples, each once.
func checkDecode(t *testing.T, d *Decoder, topic string, body []byte) {
	for _, wants := range [][]Want{{{Field: "a"}}, {{Field: "x"}, {Field: "y"}, {Field: "z"}}} {
		m, fault := d.Decode(Delivery{topic, body, t0}, len(wants))
		var picks []*Series
		if fault == nil {
			picks, fault = m.Pick(wants, len(wants) == 1)
		}
		if fault != nil && (fault.Reason == "" || len(fault.Reason) > 4096) {
			t.Fatalf("a reason of %d bytes", len(fault.Reason))
		}
		for _, s := range picks {
			if s != nil && s.Fault == nil {
				checkSeries(t, s)
			}
		}
	}
}

func checkSeries(t *testing.T, s *Series) {
	if len(s.Values) == 0 || slices.ContainsFunc(s.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		t.Fatalf("unusable samples %v", s.Values)
	}
	var joined []float64
	for _, values := range s.Blocks(100) {
		joined = append(joined, values...)
	}
	if s.Timed() && !slices.Equal(joined, s.Values) {
		t.Fatalf("the blocks hold %v, the series %v", joined, s.Values)
	}
}

func seedExamples(f *testing.F) {
	for _, e := range append(examples(), badExamples()...) {
		f.Add([]byte(e.body[:min(len(e.body), 300)]))
	}
}

func fuzzOptions(f *testing.F, options ...Options) {
	seedExamples(f)
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, o := range options {
			checkDecode(t, NewDecoder(o), "topic", body)
		}
	})
}

func FuzzAuto(f *testing.F) { fuzzOptions(f, Options{}) }
func FuzzCSV(f *testing.F) {
	fuzzOptions(f, Options{Format: CSV}, Options{Format: CSV, TimeUnit: "ms"})
}
func FuzzInflux(f *testing.F) { fuzzOptions(f, Options{Format: Influx}) }

func FuzzJSON(f *testing.F) {
	fuzzOptions(f, Options{Format: JSON}, Options{TimePath: "head.at", ValuesPath: "body.g"}, Options{TimePath: "rows.when"})
}

func FuzzRaw(f *testing.F) {
	fuzzOptions(f, Options{Format: Int16, ByteOrder: binary.BigEndian}, Options{Format: Float32, ByteOrder: binary.LittleEndian})
}

// The scanner must take all valid JSON within its limits, and read the same numbers as the standard library.
func FuzzScannerAgreesWithStandardLibrary(f *testing.F) {
	seedExamples(f)
	f.Add([]byte(`[0.1, -2.5E+3, 12345678901234567890, 4.9e-324, 0.30000000000000004]`))
	f.Fuzz(func(t *testing.T, text []byte) {
		node, fault := scanJSON(text)
		if json.Valid(text) && fault != nil && fault.Cause == Malformed {
			t.Fatalf("refused valid JSON: %s", fault.Reason)
		}
		var want []float64
		if json.Unmarshal(text, &want) == nil && !slices.ContainsFunc(node.numbers, math.IsNaN) && !slices.Equal(node.numbers, want) {
			t.Fatalf("got %v, want %v", node.numbers, want)
		}
	})
}

func FuzzCPSENS(f *testing.F) {
	f.Add(payloadtest.CPSENSMetadata("double", 256, t0), cpsensBlock(t0, 1, "double", 1, 2))
	f.Add(payloadtest.CPSENSMetadata("float", 0.01, t0), append(payloadtest.CPSENSHeader(t0.AddDate(-99, 0, 0), -1), 0, 0, 0, 0))
	f.Fuzz(func(t *testing.T, metadata, data []byte) {
		d := NewDecoder(Options{Format: CPSENS})
		d.Learn(Delivery{cpsensStem + "metadata", metadata, t0})
		checkDecode(t, d, cpsensStem+"data", data)
	})
}

func FuzzSparkplug(f *testing.F) {
	f.Add(fixture(f, "birth"), fixture(f, "aliases"))
	f.Add(fixture(f, "array-birth"), fixture(f, "arrays"))
	f.Add(fixture(f, "named"), fixture(f, "named"))
	f.Fuzz(func(t *testing.T, birth, data []byte) {
		d := NewDecoder(Options{})
		d.Learn(Delivery{"spBv1.0/g/DBIRTH/node/deck", birth, t0})
		checkDecode(t, d, sparkplugData, data)
	})
}

func FuzzThermometer(f *testing.F) {
	seedExamples(f)
	f.Add([]byte("21.5 °C"))
	f.Fuzz(func(t *testing.T, body []byte) {
		reading, _, fault := NewThermometer("").Read(Delivery{"topic", body, t0})
		if fault == nil && !(reading.Value >= units.ColdestC && reading.Value <= units.HottestC) {
			t.Fatalf("read %g °C", reading.Value)
		}
	})
}
