package publish

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

// encode writes a native message, with one member beside its time.
func encode(at time.Time, key string, value []byte) []byte {
	seconds := float64(at.Round(time.Microsecond).UnixMicro()) / 1e6
	return fmt.Appendf(nil, `{"t":%s,%q:%s}`, strconv.FormatFloat(seconds, 'f', -1, 64), key, value)
}

// encodeValues keeps ten digits, which is more than any converter resolves,
// gravity included, and far shorter than a float64 in full.
func encodeValues(values []float64) []byte {
	list := []byte{'['}
	for i, v := range values {
		if i > 0 {
			list = append(list, ',')
		}
		list = strconv.AppendFloat(list, v, 'g', 10, 64)
	}
	return append(list, ']')
}

// finiteRun returns how many values come before the first NaN or infinity.
func finiteRun(values []float64) (n int) {
	for n < len(values) && !math.IsNaN(values[n]) && !math.IsInf(values[n], 0) {
		n++
	}
	return n
}
