package payload

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"modald/internal/base/mqtt/payload/payloadtest"
)

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %s, want %s", what, got, want)
	}
}

func learn(t testing.TB, d *Decoder, topic string, body []byte) {
	t.Helper()
	if !d.Describes(topic) {
		t.Fatalf("%s is not taken for a description", topic)
	}
	if fault := d.Learn(Delivery{topic, body, t0}); fault != nil {
		t.Fatal(fault.Reason)
	}
}

const cpsensStem = "cpsens/daq/1/2/acc/raw/"

func cpsensBlock(at time.Time, index int, sampleType string, values ...float64) []byte {
	return append(payloadtest.CPSENSHeader(at, index), payloadtest.Pack(values, sampleType)...)
}

func TestCPSENSHeaders(t *testing.T) {
	d := NewDecoder(Options{})
	block := cpsensBlock(t0, 64, "float", 1.5, -2)
	expect(t, "before any metadata", read(d, cpsensStem+"data", block, "@2"), "0:[1.5 -2]")
	short := slices.Concat([]byte{20}, block[1:20], block[28:])
	expect(t, "without a counter", read(d, cpsensStem+"data", short, "@2"), "0:[1.5 -2]")
	expect(t, "header alone", read(d, cpsensStem+"data", block[:28], "@2"), "empty")
	expect(t, "part of a sample", read(d, cpsensStem+"data", block[:31], "@2"), "malformed")
	expect(t, "header cut short", read(NewDecoder(Options{Format: CPSENS}), "t", block[:24], "@2"), "malformed")
}

func TestCPSENSVariants(t *testing.T) {
	block := func(order binary.AppendByteOrder, seconds, nanos uint64) []byte {
		header := order.AppendUint64(order.AppendUint64(order.AppendUint16(order.AppendUint16(nil, 28), 2), seconds), nanos)
		return order.AppendUint32(order.AppendUint64(header, 0), math.Float32bits(1.5))
	}
	d, now := NewDecoder(Options{}), uint64(t0.Unix())
	expect(t, "big-endian", read(d, cpsensStem+"data", block(binary.BigEndian, now, 250e6), "@2"), "0:[1.5]")
	expect(t, "growing nanoseconds", read(d, cpsensStem+"data", block(binary.LittleEndian, now-86400, 86400e9+250e6), "@2"), "0:[1.5]")
	expect(t, "nanoseconds since 1970", read(d, cpsensStem+"data", block(binary.LittleEndian, now, uint64(t0.UnixNano())), "@2"), "0:[1.5]")
	learn(t, d, cpsensStem+"metadata", []byte(`{"Analysis chain":[{"Sampling":800},{"Sampling":50},{"Name":"filter"}]}`))
	if m, _ := d.Decode(Delivery{cpsensStem + "data", block(binary.BigEndian, now, 0), t0}, 1); m.Series[0].RateHz != 50 {
		t.Errorf("a decimating chain gives %g Hz", m.Series[0].RateHz)
	}
}

func TestCPSENSDoublesWaitForMetadata(t *testing.T) {
	d, values := NewDecoder(Options{}), make([]float64, 32)
	for i := range values {
		values[i] = math.Sin(float64(i + 1))
	}
	expect(t, "before", read(d, cpsensStem+"data", cpsensBlock(t0, 0, "double", values...), "@2"), "no_metadata")
	learn(t, d, "cpsens/daq/1/1/acc/raw/metadata", payloadtest.CPSENSMetadata("double", 256, time.Time{}))
	expect(t, "after another channel's", read(d, cpsensStem+"data", cpsensBlock(t0, 0, "double", 0.1, 0.2), "@2"), "0:[0.1 0.2]")
}

func TestCPSENSWithoutTimesCountsSamples(t *testing.T) {
	d := NewDecoder(Options{})
	at := func(index int) string {
		return read(d, cpsensStem+"data", cpsensBlock(time.Time{}, index, "float", 1), "@2")
	}
	expect(t, "with no rate", at(0), "[1]")
	learn(t, d, cpsensStem+"metadata", payloadtest.CPSENSMetadata("float", 10, time.Time{}))
	expect(t, "first block, by arrival", at(5000), "-0.1:[1]")
	expect(t, "after a gap", at(5031), "3:[1]")
	expect(t, "a resend", at(5001), "0:[1]")
	expect(t, "after a restart", at(0), "-0.1:[1]")
	learn(t, d, cpsensStem+"metadata", payloadtest.CPSENSMetadata("float", 10, t0.Add(-time.Minute)))
	expect(t, "from the stated start", at(20), "-58:[1]")
}

// fixture returns bytes from the independent encoder; see testdata/sparkplug/generate.js.
func fixture(t testing.TB, name string) []byte {
	t.Helper()
	body, err := os.ReadFile("testdata/sparkplug/" + name + ".bin")
	if err != nil {
		t.Fatal(err)
	}
	return body
}

const sparkplugData = "spBv1.0/g/DDATA/node/deck"

func TestSparkplugAgainstIndependentEncoder(t *testing.T) {
	d := NewDecoder(Options{})
	expect(t, "names without a birth", read(d, "spBv1.0/g/NDATA/node", fixture(t, "named"), "i8 i32 i64 u16 u32 absent on"),
		"0:[-5] 0:[-70000] 0:[-5e+09] 0:[65000] 0:[4e+09] - -")

	learn(t, d, "spBv1.0/g/DBIRTH/node/deck", fixture(t, "birth"))
	expect(t, "aliases", read(d, sparkplugData, fixture(t, "aliases"), "Accel/X y z"), "0:[0.5 -0.25] 0.02:[0.1] 0.02:[-300]")
	expect(t, "another device's aliases", read(d, sparkplugData+"2", fixture(t, "aliases"), "x"), "no_metadata")

	learn(t, d, "spBv1.0/g/DBIRTH/node/deck", fixture(t, "array-birth"))
	expect(t, "arrays", read(d, sparkplugData, fixture(t, "arrays"), "a b c"), "0:[1.5 -2 0.125] 0:[0.1 -0.2] 0:[-1 2 -3]")
	expect(t, "aliases of the earlier birth", read(d, sparkplugData, fixture(t, "aliases"), "x"), "no_metadata")
	expect(t, "cut short", read(d, sparkplugData, fixture(t, "arrays")[:20], "a"), "malformed")
}

func TestSparkplugAsksForMissedBirths(t *testing.T) {
	d := NewDecoder(Options{})
	request := func(after time.Duration) *Request {
		m, _ := d.Decode(Delivery{sparkplugData, fixture(t, "aliases"), t0.Add(after)}, 1)
		return m.Request
	}
	if r := request(0); r == nil || r.Topic != "spBv1.0/g/NCMD/node" || !bytes.Equal(r.Body, fixture(t, "rebirth")) {
		t.Errorf("the request %+v is not the independent encoder's", r)
	}
	if request(time.Second) != nil || request(rebirthInterval) == nil {
		t.Error("requests are not repeated at the rebirth interval")
	}
}

func TestSparkplugTemperature(t *testing.T) {
	thermometer := NewThermometer("")
	learn(t, thermometer.Decoder, "spBv1.0/g/DBIRTH/node/deck", fixture(t, "birth"))
	reading, _, fault := thermometer.Read(Delivery{sparkplugData, fixture(t, "aliases"), t0})
	if fault != nil || reading.Value != 21.5 {
		t.Errorf("got %+v, %+v", reading, fault)
	}
}

func TestCompanion(t *testing.T) {
	for pattern, want := range map[string]string{
		"spBv1.0/g/DDATA/n/{channel}":       "spBv1.0/g/+/n/#",
		"spBv1.0/g/NDATA/n":                 "spBv1.0/g/+/n/#",
		"cpsens/d/1/{channel}/acc/raw/data": "cpsens/d/1/{channel}/acc/raw/metadata",
		"spBv1.0/g/#":                       "",
		"shm/{channel}/data":                "",
	} {
		got, ok := NewDecoder(Options{}).Companion(pattern)
		if ok != (want != "") || ok && got != want {
			t.Errorf("%s: got %q, %v", pattern, got, ok)
		}
	}
}
