package format

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"modald/internal/record/table"
)

func shakeSamples() []sample {
	a := wave(0, 200)
	packets := func(format string, lost int) (text string) {
		for i := 0; i < len(a); i += 25 {
			if i != lost {
				at := float64(testStart.UnixMilli())/1e3 + float64(i)/100
				text += fmt.Sprintf(format, fmt.Sprintf("{'EHZ', %.3f%s}", at, strings.TrimSpace(printed(a[i:i+25], 25, ", %g"))))
			}
		}
		return text
	}
	one := func(values []float64) []table.Column {
		return []table.Column{{Name: "EHZ", RateHz: 100, Start: testStart, Values: values}}
	}
	return []sample{
		{Name: "run together", Data: []byte(packets("%s", -1)), Want: one(a)},
		{Name: "as Python prints them", Data: []byte("Waiting\n" + packets("b\"%s\"\n", -1) + "b\"{'EHZ', 17"), Want: one(a), Says: "left out 1 packets"},
		{Name: "one lost", Data: []byte(packets("%s\n", 50)), Want: one(slices.Concat(a[:50], slices.Repeat([]float64{math.NaN()}, 25), a[75:]))},
		{Name: "one packet", Data: []byte("{'EHZ', 1772600767.25, 1, 2}"), Says: "too few"},
	}
}
