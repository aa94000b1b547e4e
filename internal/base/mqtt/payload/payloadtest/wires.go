// Package payloadtest writes samples as each kind of sensor would, for tests.
package payloadtest

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// Message is one MQTT message.
type Message struct {
	Topic string
	Body  []byte
}

// Block is consecutive samples of the three channels x, y and z.
type Block struct {
	Start  time.Time
	RateHz float64
	// Index counts the samples before this block.
	Index   int
	Samples [][]float64
}

func (b Block) at(i int) time.Time {
	return b.Start.Add(time.Duration(float64(i) / b.RateHz * float64(time.Second)))
}

// Wire is one way of sending, with the settings that read it.
type Wire struct {
	Name, Topic       string
	Format, ByteOrder string
	Scale             float64
	Untimed           bool
	Encode            func(Block) []Message
}

// Channels returns the names of the channels on every wire.
func Channels() []string { return []string{"x", "y", "z"} }

// Wires returns every format. Each has its own topics.
func Wires() []Wire {
	native := func(b Block, c int) []byte {
		return fmt.Appendf(nil, `{"t":%.6f,"values":%s}`, seconds(b.Start), list(b.Samples[c]))
	}
	return []Wire{
		perChannel(Wire{Name: "native"}, native),
		shared(Wire{Name: "native-shared"}, func(b Block) []byte {
			return fmt.Appendf(nil, `{"t":%.6f,"values":{%s}}`, seconds(b.Start), axes(b))
		}),
		perChannel(Wire{Name: "json-rfc3339"}, func(b Block, c int) []byte {
			return fmt.Appendf(nil, `{"timestamp":%q,"seq":%d,"data":%s}`, b.Start.Format(time.RFC3339Nano), b.Index, list(b.Samples[c]))
		}),
		perSample(Wire{Name: "json-samples"}, func(at time.Time, x, y, z float64) []byte {
			return fmt.Appendf(nil, `{"ts":%d,"accel":{"x":%g,"y":%g,"z":%g}}`, at.UnixMilli(), x, y, z)
		}),
		shared(Wire{Name: "openeew"}, func(b Block) []byte {
			return fmt.Appendf(nil, `{"device_id":"a8","device_t":%.6f,"sr":%g,"traces":[{%s}]}`, seconds(b.at(len(b.Samples[0]))), b.RateHz, axes(b))
		}),
		perSample(Wire{Name: "esp-json", Untimed: true}, func(_ time.Time, x, y, z float64) []byte {
			return fmt.Appendf(nil, `{"X":%g,"Y":%g,"Z":%g}`, x, y, z)
		}),
		perSample(Wire{Name: "esp-csv", Untimed: true}, func(_ time.Time, x, y, z float64) []byte {
			return fmt.Appendf(nil, "%g,%g,%g\r\n", x, y, z)
		}),
		{Name: "bare", Topic: "bare/{channel}", Untimed: true, Encode: bare},
		shared(Wire{Name: "influx"}, func(b Block) (lines []byte) {
			for i, x := range b.Samples[0] {
				lines = fmt.Appendf(lines, "accel,host=gw x=%g,y=%g,z=%g %d\n", x, b.Samples[1][i], b.Samples[2][i], b.at(i).UnixNano())
			}
			return lines
		}),
		perChannel(Wire{Name: "influx-lone"}, func(b Block, c int) (lines []byte) {
			for i, v := range b.Samples[c] {
				lines = fmt.Appendf(lines, "vibration g=%g %d\n", v, b.at(i).UnixNano())
			}
			return lines
		}),
		cpsens("cpsens", "float", true),
		cpsens("cpsens-counted", "double", false),
		{Name: "sparkplug", Topic: "spBv1.0/works/DDATA/gateway/sparkplug", Encode: sparkplug},
		perChannel(Wire{Name: "int16", Format: "int16", ByteOrder: "big", Scale: 1e-5, Untimed: true}, func(b Block, c int) (body []byte) {
			for _, v := range b.Samples[c] {
				body = binary.BigEndian.AppendUint16(body, uint16(int16(math.Round(v*1e5))))
			}
			return body
		}),
		shared(Wire{Name: "int32", Format: "int32", ByteOrder: "little", Scale: 1e-8, Untimed: true}, func(b Block) (body []byte) {
			for i := range b.Samples[0] {
				for _, channel := range b.Samples {
					body = binary.LittleEndian.AppendUint32(body, uint32(int32(math.Round(channel[i]*1e8))))
				}
			}
			return body
		}),
		perChannel(Wire{Name: "float32", Format: "float32", ByteOrder: "little", Untimed: true}, func(b Block, c int) []byte {
			return Pack(b.Samples[c], "float")
		}),
	}
}

func perChannel(w Wire, encode func(b Block, channel int) []byte) Wire {
	w.Topic = w.Name + "/{channel}"
	w.Encode = func(b Block) (messages []Message) {
		for c, name := range Channels() {
			messages = append(messages, Message{w.Name + "/" + name, encode(b, c)})
		}
		return messages
	}
	return w
}

func shared(w Wire, encode func(Block) []byte) Wire {
	w.Topic = w.Name + "/data"
	w.Encode = func(b Block) []Message { return []Message{{w.Topic, encode(b)}} }
	return w
}

func perSample(w Wire, encode func(at time.Time, x, y, z float64) []byte) Wire {
	w.Topic = w.Name + "/data"
	w.Encode = func(b Block) (messages []Message) {
		for i, x := range b.Samples[0] {
			messages = append(messages, Message{w.Topic, encode(b.at(i), x, b.Samples[1][i], b.Samples[2][i])})
		}
		return messages
	}
	return w
}

func bare(b Block) (messages []Message) {
	for i := range b.Samples[0] {
		for c, name := range Channels() {
			messages = append(messages, Message{"bare/" + name, fmt.Appendf(nil, "%g", b.Samples[c][i])})
		}
	}
	return messages
}

// cpsens sends metadata for one channel only, before the first block.
func cpsens(name, sampleType string, timed bool) Wire {
	pattern := "cpsens/" + name + "/1/{channel}/acc/raw/"
	return Wire{Name: name, Topic: pattern + "data", Encode: func(b Block) (messages []Message) {
		if b.Index == 0 {
			messages = append(messages, Message{strings.Replace(pattern, "{channel}", "x", 1) + "metadata", CPSENSMetadata(sampleType, b.RateHz, b.Start)})
		}
		var at time.Time
		if timed {
			at = b.Start
		}
		for c, channel := range Channels() {
			body := append(CPSENSHeader(at, b.Index), Pack(b.Samples[c], sampleType)...)
			messages = append(messages, Message{strings.Replace(pattern, "{channel}", channel, 1) + "data", body})
		}
		return messages
	}}
}

// CPSENSMetadata returns a metadata message. A zero start is sent as zero.
func CPSENSMetadata(sampleType string, rateHz float64, start time.Time) []byte {
	return fmt.Appendf(nil, `{"Data":{"Type":%q,"Samples":-1,"Unit":"m\/s^2"},"Analysis chain":[{"Name":"acquisition","Sampling":%g}],
		"TimeAtAquisitionStart":{"Seconds":%d,"Nanosec":%d}}`, sampleType, rateHz, max(start.Unix(), 0), start.Nanosecond())
}

// CPSENSHeader returns the 28-byte header. A zero time is sent as zero.
func CPSENSHeader(at time.Time, index int) []byte {
	header, _ := binary.Append([]byte{28, 0, 2, 0}, binary.LittleEndian, []int64{max(at.Unix(), 0), int64(at.Nanosecond()), int64(index)})
	return header
}

// Pack writes little-endian samples of the type "float" or "double".
func Pack(values []float64, sampleType string) (body []byte) {
	for _, v := range values {
		if sampleType == "double" {
			body = binary.LittleEndian.AppendUint64(body, math.Float64bits(v))
		} else {
			body = binary.LittleEndian.AppendUint32(body, math.Float32bits(float32(v)))
		}
	}
	return body
}

// sparkplug sends a birth before the first block, and then FloatArrays by alias alone.
func sparkplug(b Block) (messages []Message) {
	number := func(body []byte, field protowire.Number, v int64) []byte {
		return protowire.AppendVarint(protowire.AppendTag(body, field, protowire.VarintType), uint64(v))
	}
	nested := func(body []byte, field protowire.Number, v []byte) []byte {
		return protowire.AppendBytes(protowire.AppendTag(body, field, protowire.BytesType), v)
	}
	birth, data := number(nil, 1, b.Start.UnixMilli()), number(nil, 1, b.Start.UnixMilli())
	for c, name := range Channels() {
		birth = nested(birth, 2, number(number(nested(nil, 1, []byte(name)), 2, int64(c)), 4, 30))
		data = nested(data, 2, nested(number(nil, 2, int64(c)), 16, Pack(b.Samples[c], "float")))
	}
	if b.Index == 0 {
		messages = append(messages, Message{"spBv1.0/works/DBIRTH/gateway/sparkplug", birth})
	}
	return append(messages, Message{"spBv1.0/works/DDATA/gateway/sparkplug", data})
}

func seconds(at time.Time) float64 { return float64(at.UnixMicro()) / 1e6 }

func list(values []float64) []byte {
	text, _ := json.Marshal(values) // fails only for NaN, and then the test does
	return text
}

func axes(b Block) string {
	return fmt.Sprintf(`"x":%s,"y":%s,"z":%s`, list(b.Samples[0]), list(b.Samples[1]), list(b.Samples[2]))
}
