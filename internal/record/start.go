package record

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
)

// statedStart returns the date and time that the lines above the data give for its start, or zero.
// They may stand on one line or on two. Of several, one called a start counts most, and then the last.
func statedStart(preamble []string) (start time.Time, zoned bool) {
	const (
		startWords sensing.Vocabulary = " start started starttime begin trigger first "
		dateWords  sensing.Vocabulary = " date time datetime timestamp datum zeit uhrzeit recorded recording record measurement acquisition of at utc gmt "
	)
	date, certain := "", false
	for _, line := range preamble {
		i := strings.IndexFunc(line, unicode.IsDigit)
		if i <= 0 {
			continue
		}
		key := sensing.Words(line[strings.LastIndexByte(line[:i], '.')+1 : i]) // less the name of a structure
		if len(key) == 0 || slices.ContainsFunc(key, func(word string) bool { return !(startWords + dateWords).Has(word) }) {
			continue
		}
		// LabVIEW repeats the value for each channel.
		cells := strings.FieldsFunc(line[i:], func(r rune) bool { return r == '\t' || r == ';' || r == '"' })
		value := strings.TrimSpace(cells[0])
		beforeComma, afterComma, _ := strings.Cut(value, ",")
		for _, text := range [...]string{value, beforeComma + " " + strings.Trim(afterComma, ", "), beforeComma} {
			stamp, ok := units.ParseStamp([]byte(text))
			if !ok {
				continue
			} else if stamp.Kind == units.Date {
				date = text
				break
			} else if stamp.Kind != units.DateTime {
				text = date + " " + text
			}
			if at, err := units.ParseTime(text); err == nil && (!certain || startWords.HasAny(key)) && at.Unix() > 0 {
				start, certain, zoned = at, startWords.HasAny(key), stamp.Zoned || slices.Contains(key, "utc") || slices.Contains(key, "gmt")
			}
			break
		}
	}
	return start, zoned
}
