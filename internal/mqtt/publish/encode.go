package publish

import (
	"encoding/json"
	"iter"
	"math"
	"strconv"
	"time"
)

// bytesPerValue sizes buffers: ten digits, a sign, a point and a comma.
const bytesPerValue = 14

// encodeBlock writes {"t":…,"values":[…]}.
func encodeBlock(start time.Time, values []float64) []byte {
	body := append(openMessage(start, len(values)), `"values":`...)
	return append(appendValues(body, values), '}')
}

// encodeChannels writes {"t":…,"values":{"a":[…],…}}, or nil if no channel has samples.
func encodeChannels(start time.Time, names []string, channels [][]float64) []byte {
	var body []byte
	for i, values := range channels {
		if len(values) == 0 {
			continue
		}
		if body == nil {
			body = append(openMessage(start, len(values)*len(channels)), `"values":{`...)
		} else {
			body = append(body, ',')
		}
		name, _ := json.Marshal(names[i]) // a string always encodes
		body = appendValues(append(append(body, name...), ':'), values)
	}
	if body == nil {
		return nil
	}
	return append(body, "}}"...)
}

// openMessage writes {"t":…, into a buffer with room for so many values.
func openMessage(at time.Time, values int) []byte {
	body := append(make([]byte, 0, 64+values*bytesPerValue), `{"t":`...)
	seconds := float64(at.Round(time.Microsecond).UnixMicro()) / 1e6
	return append(strconv.AppendFloat(body, seconds, 'f', -1, 64), ',')
}

// appendValues keeps ten digits, which is more than any converter resolves,
// gravity included, and far shorter than a float64 in full.
func appendValues(body []byte, values []float64) []byte {
	body = append(body, '[')
	for i, v := range values {
		if i > 0 {
			body = append(body, ',')
		}
		body = strconv.AppendFloat(body, v, 'g', 10, 64)
	}
	return append(body, ']')
}

// finiteRuns yields the bounds of each stretch without NaN or infinity.
func finiteRuns(values []float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		from := 0
		for i := 0; i <= len(values); i++ {
			if i < len(values) && !math.IsNaN(values[i]) && !math.IsInf(values[i], 0) {
				continue
			}
			if i > from && !yield(from, i) {
				return
			}
			from = i + 1
		}
	}
}
