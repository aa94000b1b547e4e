package payload

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"
)

// t0 is 1766286000.25 in Unix seconds.
var t0 = time.Unix(1766286000, 250e6).UTC()

// show prints a series as "seconds after t0:values" for each block at 100 Hz.
func show(s *Series) string {
	switch {
	case s == nil:
		return "-"
	case s.Fault != nil:
		return string(s.Fault.Cause)
	case !s.Timed():
		return fmt.Sprint(s.Values)
	}
	var blocks []string
	for start, values := range s.Blocks(100) {
		blocks = append(blocks, fmt.Sprintf("%.10g:%v", start.Sub(t0).Seconds(), values))
	}
	return strings.Join(blocks, "+")
}

// read decodes a message and shows the wanted channels, or the cause of failure.
// A want of "@a" is channel a on its own topic, and "!a" is strict.
func read(d *Decoder, topic string, body []byte, channels string) string {
	var wants []Want
	for _, name := range strings.Fields(channels) {
		wants = append(wants, Want{Field: strings.TrimLeft(name, "@!"), Strict: strings.Contains(name, "!")})
	}
	m, fault := d.Decode(Delivery{topic, body, t0}, len(wants))
	var picks []*Series
	if fault == nil {
		picks, fault = m.Pick(wants, channels[0] == '@')
	}
	if fault != nil {
		return string(fault.Cause)
	}
	var shown []string
	for _, s := range picks {
		shown = append(shown, show(s))
	}
	return strings.Join(shown, " ")
}

type example struct {
	name, body, channels, want string
	options                    Options
}

func examples() []example {
	none := Options{}
	return []example{
		{"native", `{"t": 1766286000.25, "values": [0.012, -4e-3]}`, "@a", "0:[0.012 -0.004]", none},
		{"native on a plain topic", `{"t":1766286000.25,"values":[1,2]}`, "a", "0:[1 2]", none},
		{"native, several", `{"t":1766286000.25,"values":{"b":[3],"a":[1,2]}}`, "a b c", "0:[1 2] 0:[3] -", none},
		{"native, time last", `{"values":[1,2],"t":1766286000.25}`, "@a", "0:[1 2]", none},
		{"native from the epoch", `{"t":0.25,"values":[1]}`, "@a", "-1766286000:[1]", none},
		{"channels named like keywords", `{"t":1766286000.25,"values":{"t":[-1,2],"v":[3],"n":[4]}}`, "t v n", "0:[-1 2] 0:[3] 0:[4]", none},
		{"channels that differ in case", `{"t":1766286000.25,"values":{"a":[1]}}`, "A a", "- 0:[1]", none},
		{"escaped key", `{"t":1766286000.25,"values":{"s\u00fcd":[1]}}`, "süd", "0:[1]", none},
		{"mark, spaces and NUL", "\ufeff {\"t\":1766286000.25,\"values\":[1]}\r\n\x00", "@a", "0:[1]", none},
		{"milliseconds", `{"ts":1766286000250,"value":1}`, "@a", "0:[1]", none},
		{"microseconds", `{"time":1766286000250000,"data":[1]}`, "@a", "0:[1]", none},
		{"nanoseconds in quotes", `{"Timestamp":"1766286000250000000","samples":["1.5"]}`, "@a", "0:[1.5]", none},
		{"RFC 3339", `{"time":"2025-12-21T04:00:00.25+01:00","v":1}`, "@a", "0:[1]", none},
		{"no zone", `{"time":"2025-12-21 03:00:00.25","v":1}`, "@a", "0:[1]", none},
		{"the year 2100", `{"t":4102444800.25,"values":[1]}`, "@a", "2336158800:[1]", none},
		{"uptime is no date", `{"ts":81234,"x":1,"y":2}`, "x y", "[1] [2]", none},
		{"stated unit", `{"ts":1766286000250,"x":1}`, "x", "0:[1]", Options{TimeUnit: "ms"}},
		{"clock ignored", `{"ts":"soon","x":1}`, "x", "[1]", Options{TimeUnit: NoTime}},
		{"housekeeping", `{"ts":1766286000250,"rssi":-60,"seq":4,"az":9.8}`, "@a", "0:[9.8]", none},
		{"block beside scalars", `{"t":1766286000.25,"gain":2,"v":"1.0.3","wave":[1,2]}`, "@a", "0:[1 2]", none},
		{"ESP", `{"X":1,"Y":2,"Z":3}`, "z x", "[3] [1]", none},
		{"nested", `{"accel":{"x":1},"gyro":{"x":2}}`, "!accel.x", "[1]", none},
		{"axes in a list", `{"ts":1766286000250,"accel":[1,2,3]}`, "x y z", "0:[1] 0:[2] 0:[3]", none},
		{"a field beside a list", `{"z":4,"accel":[1,2,3]}`, "z !accel.column2", "[4] [2]", none},
		{"a time for each sample", `{"t":[1766286000.25,1766286000.26,1766286000.3],"values":[1,2,3]}`, "@a", "0:[1 2]+0.05:[3]", none},
		{"list of samples", `[{"t":1766286000.25,"x":1},{"t":1766286000.26,"x":2},{"t":1766286001.25,"x":3}]`, "x", "0:[1 2]+1:[3]", none},
		{"list of samples, one time", `{"t":1766286000.25,"samples":[{"x":1},{"x":2}]}`, "x", "0:[1 2]", none},
		{"one object a line", "{\"t\":1766286000.25,\"x\":1}\n{\"t\":1766286000.26,\"x\":2}", "x", "0:[1 2]", none},
		{"labelled", `{"t":1766286000.25,"channels":[{"name":"b","data":[3]},{"name":"a","data":[1,2]}]}`, "a b", "0:[1 2] 0:[3]", none},
		{"labelled, another's", `{"t":1766286000.25,"channel":"b","values":[1,2]}`, "a", "unknown_channel", none},
		{"rows", `{"t":1766286000.25,"values":[[1,2],[3,4],[5,6]]}`, "a b", "0:[1 3 5] 0:[2 4 6]", none},
		{"an array for each channel", `{"t":1766286000.25,"values":[[1,2,3],[4,5,6]]}`, "a b", "0:[1 2 3] 0:[4 5 6]", none},
		{"timed pairs", `[[1766286000250,1],[1766286000260,2]]`, "@a", "0:[1 2]", none},
		{"Telegraf JSON", `{"fields":{"x":1},"name":"accel","tags":{"host":"h"},"timestamp":1766286000250}`, "x", "0:[1]", none},
		{"paths", `{"t":5,"head":{"at":1766286000250},"body":{"raw":[9],"g":[1,2]}}`, "@a", "0:[1 2]", Options{TimePath: "head.at", ValuesPath: "body.g"}},
		{"time path in a list", `{"rows":[{"when":1766286000250,"x":1}]}`, "x", "0:[1]", Options{TimePath: "rows.when"}},
		{"OpenEEW", `{"device_id":"5","device_t":1766286000.25,"cloud_t":1766286009,"sr":31.25,"traces":[{"x":[1,2],"y":[3,4]}]}`, "x y", "-0.064:[1 2] -0.064:[3 4]", none},
		{"OpenEEW, two traces", `{"device_t":1766286000.25,"sr":10,"traces":[{"x":[1,2]},{"x":[3]}]}`, "x", "-0.3:[1 2 3]", none},
		{"OpenEEW, two sendings", `[{"device_t":1766286000.25,"sr":10,"x":[1,2]},{"device_t":1766286001.25,"sr":10,"x":[3]}]`, "x", "-0.2:[1 2]+0.9:[3]", none},
		{"numbered samples", `{"t":1766286000.25,"data":{"2":6,"1":5,"3":7}}`, "@a", "0:[5 6 7]", none},
		{"numbered rows", `{"t":1766286000.25,"data":{"0":[1,2],"1":[3,4],"2":[5,6]}}`, "a b", "0:[1 3 5] 0:[2 4 6]", none},
		{"numbered channels", `{"t":1766286000.25,"1":5,"2":6}`, "2 1", "0:[6] 0:[5]", Options{NumberedChannels: 2}},
		{"one source of several", `[{"id":1,"x":5},{"id":2,"x":6}]`, "!id=2.x", "[6]", Options{SourceKeys: []string{"id"}}},
		{"Raspberry Shake", "{'EHZ', 1766286000.250, 7, -8}", "EHZ", "0:[7 -8]", none},

		{"labelled rows", "n1,1,2\nn2,3,4\nn1,5,6", "n1.column2 n2.column1", "[2 6] [3]", none},
		{"bare number", "-0.5\n", "@a", "[-0.5]", none},
		{"one sample of each", "1, 2, 3,", "x y z", "[1] [2] [3]", none},
		{"a block of one", "1;2;3", "@a", "[1 2 3]", none},
		{"chosen columns", "1 2\t3", "!column3 !column1", "[3] [1]", none},
		{"lines", "1,2\r\n3,4\r\n", "a b", "[1 3] [2 4]", none},
		{"one number a line", "1\n2\n3", "@a", "[1 2 3]", none},
		{"timed lines", "1766286000250,1,2\n1766286000260,3,4", "a b", "0:[1 3] 0:[2 4]", none},
		{"dated line", "2025-12-21T03:00:00.25Z,1,2", "a b", "0:[1] 0:[2]", none},
		{"large counts are no date", "1766286000,1766286001", "@a", "[1.766286e+09 1.766286001e+09]", none},

		{"line protocol", "accel,host=h x=1,y=2i,ok=true,note=\"a, b=c\" 1766286000250000000\n# c\naccel,host=h x=3,y=4u 1766286000260000000\n", "x y", "0:[1 3] 0:[2 4]", none},
		{"lone field", "accel g=1 1766286000250000000", "@a", "0:[1]", none},
		{"escapes", `my\ accel,site=a\,b deck\ x=1`, "@a", "[1]", none},
		{"channels by tag", "accel,s=b value=2 1766286000250\naccel,s=a value=1 1766286000250", "a b", "0:[1] 0:[2]", none},
		{"one field of two sensors", "accel,s=n x=2\naccel,s=s x=1", "n.x s.x", "[2] [1]", none},

		{"int16", "\xff\xfe\x00\x03", "@a", "[-2 3]", Options{Format: Int16, ByteOrder: binary.BigEndian}},
		{"int32, interleaved", "\xfe\xff\xff\xff\x03\x00\x00\x00", "a b", "[-2] [3]", Options{Format: Int32, ByteOrder: binary.LittleEndian}},
		{"float32", "\x3f\xc0\x00\x00", "a", "[1.5]", Options{Format: Float32, ByteOrder: binary.BigEndian}},
	}
}

func badExamples() []example {
	none, int16s := Options{}, Options{Format: Int16, ByteOrder: binary.BigEndian}
	var wide strings.Builder
	for i := range maxFields + 1 {
		fmt.Fprintf(&wide, "m f%d=1\n", i)
	}
	return []example{
		{"nothing", "", "@a", "empty", none},
		{"blank", " \n", "@a", "empty", none},
		{"no members", "{}", "@a", "empty", none},
		{"no samples", `{"t":1766286000,"values":[],"gain":2}`, "@a", "empty", none},
		{"cut short", `{"t":1766286000,"values":[1,2`, "@a", "malformed", none},
		{"trailing rubbish", `{"t":1766286000,"values":[1]}]`, "@a", "malformed", none},
		{"text for samples", `{"t":1766286000,"values":"off","gain":2}`, "@a", "malformed", none},
		{"text among samples", `{"t":1766286000,"values":[1,"x"]}`, "@a", "malformed", none},
		{"ragged rows", `{"values":[[1,2],[3]]}`, "a b", "malformed", none},
		{"NaN spoils one channel", `{"t":1766286000.25,"values":{"a":[1,NaN],"b":[2]}}`, "a b", "non_finite 0:[2]", none},
		{"null", `{"t":1766286000,"values":[1,null]}`, "@a", "non_finite", none},
		{"overflow", `{"t":1766286000,"values":[1e999]}`, "@a", "non_finite", none},
		{"beyond any measurement", `{"t":1766286000,"values":[1e300]}`, "@a", "non_finite", none},
		{"nan in a line", "1,-nan,3", "x y z", "[1] non_finite [3]", none},
		{"nested", strings.Repeat("[", 100_000), "@a", "too_deep", none},
		{"many parts", "[" + strings.Repeat("{},", maxJSONNodes) + "{}]", "@a", "oversized", none},
		{"many fields", wide.String(), "@a", "oversized", none},
		{"negative time", `{"t":-1,"values":[1]}`, "@a", "bad_time", none},
		{"huge time", `{"t":1e300,"values":[1]}`, "@a", "bad_time", none},
		{"NaN time", `{"t":NaN,"values":[1]}`, "@a", "bad_time", none},
		{"null time", `{"t":null,"values":[1]}`, "@a", "bad_time", none},
		{"words for a time", `{"t":"yesterday","values":[1]}`, "@a", "bad_time", none},
		{"wrong unit", `{"t":1766286000250,"values":[1]}`, "@a", "bad_time", Options{TimeUnit: "s"}},
		{"time path missing", `{"values":[1]}`, "@a", "bad_time", Options{TimePath: "at"}},
		{"values path missing", `{"values":[1]}`, "@a", "malformed", Options{ValuesPath: "g"}},
		{"other channels", `{"t":1766286000,"values":{"d":[1,2]}}`, "a b", "unknown_channel", none},
		{"another channel", `{"t":1766286000,"d":[1,2]}`, "a", "unknown_channel", none},
		{"ambiguous name", `{"accel":{"x":1},"gyro":{"x":2}}`, "x", "unknown_channel", none},
		{"ambiguous field", `{"x":1,"y":2}`, "@a", "unknown_channel", none},
		{"two sensors as one", "accel,s=n x=2\naccel,s=s x=1", "x", "unknown_channel", none},
		{"strict field missing", `{"y":2}`, "@!x", "unknown_channel", none},
		{"too many numbers", "1,2,3,4", "x y z", "unknown_channel", none},
		{"words", "online", "@a", "malformed", none},
		{"missing cell", "1,,3", "x y z", "malformed", none},
		{"decimal commas", "1,5;2,5", "x y z", "malformed", none},
		{"unequal lines", "1,2\n3", "a b", "malformed", none},
		{"line without fields", "a=b", "@a", "malformed", none},
		{"broken field", "m x=1,y= 5", "x", "malformed", none},
		{"binary", "\x01\x02\x03\x04", "@a", "unknown_format", none},
		{"stated format differs", "1,2", "@a", "malformed", Options{Format: JSON}},
		{"half a sample", "\x01\x02\x03", "@a", "malformed", int16s},
		{"half a frame", "\x01\x02", "a b", "malformed", int16s},
	}
}

func TestExamples(t *testing.T) {
	for _, e := range append(examples(), badExamples()...) {
		t.Run(e.name, func(t *testing.T) {
			if got := read(NewDecoder(e.options), "topic", []byte(e.body), e.channels); got != e.want {
				t.Errorf("got %s, want %s", got, e.want)
			}
		})
	}
}

func TestThermometer(t *testing.T) {
	for _, c := range []struct{ path, body, want string }{
		{"", "21.5", "21.5 untimed"},
		{"", " -3.5 °C\n", "-3.5 untimed"},
		{"", "50 °F", "10 untimed"},
		{"", "273.15K", "0 untimed"},
		{"", `{"tempf":50,"humidity":60}`, "10 untimed"},
		{"", `{"Temperature (°F)":50,"level":3}`, "10 untimed"},
		{"", `{"temp_f":50,"temp_c":10.5}`, "10.5 untimed"},
		{"", `{"value":50,"unit_of_measurement":"°F"}`, "10 untimed"},
		{"", "weather temperature_f=50,humidity=60", "10 untimed"},
		{"", `{"t":1766286000.25,"temperature":21.5}`, "21.5 0s"},
		{"", `{"t":1766286000.25,"value":21.5}`, "21.5 0s"},
		{"", `{"temp_c":"21.5","pressure":1013,"battery":90}`, "21.5 untimed"},
		{"", `{"Time":"2025-12-21T04:00:00","DS18B20":{"Id":"01","Temperature":21.5},"TempUnit":"C"}`, "21.5 untimed"},
		{"", `{"DS18B20":{"Temperature":50},"TempUnit":"F"}`, "10 untimed"},
		{"", "weather temperature=21.5,humidity=60 1766286000250000000", "21.5 0s"},
		{"t", `{"t":21.5,"h":60}`, "21.5 untimed"},
		{"deck.c", `{"ts":1766286000250,"deck":{"c":21.5},"air":{"c":3}}`, "21.5 0s"},
		{"", `{"deck":1,"air":3}`, "unknown_channel"},
		{"", `{"humidity":60}`, "unknown_channel"},
		{"deck", `{"air":3}`, "unknown_channel"},
		{"", "21,5", "malformed"},
		{"", "-127", "malformed"},
		{"", "nan", "non_finite"},
	} {
		reading, _, fault := NewThermometer(c.path).Read(Delivery{"topic", []byte(c.body), t0})
		got := fmt.Sprint(reading.Value, " ", reading.At.Sub(t0))
		if fault != nil {
			got = string(fault.Cause)
		} else if reading.At.IsZero() {
			got = fmt.Sprint(reading.Value, " untimed")
		}
		if got != c.want {
			t.Errorf("%s with path %q: got %s, want %s", c.body, c.path, got, c.want)
		}
	}
}
