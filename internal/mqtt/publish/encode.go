package publish

import (
	"fmt"
	"iter"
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
