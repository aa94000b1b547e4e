package units

import (
	"testing"
	"time"
)

var spellings = []string{
	"2026-03-14T15:04:05.25Z", "2026-03-14 16:04:05,25+01", "2026/3/14 20:34:05.250 +05:30", "20260314T150405.25Z",
	"14.03.2026 16:04:05.25 CET", "14/03/26 15:04:05:250", "3/14/2026 3:04:05.25 pm", "14-Mar-2026 15:04:05.25",
	"Sat, 14 March 2026 10:04:05.25 GMT-0500", "2026-03-14_15-04-05.25", "2026-03-14 15:04:05.25 +0000 UTC",
	"20260314150405250", "Sat Mar 14 10:04:05.25 EST 2026", "2026年3月15日 00:04:05.25 JST",
}

func TestTimesInEverySpelling(t *testing.T) {
	want := time.Date(2026, 3, 14, 15, 4, 5, 25e7, time.UTC)
	for _, text := range spellings {
		if got, err := ParseTime(text); err != nil || !got.Equal(want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "03/04/2026", "2026-02-30", "2026-03-14T25:00", "2026-03-14 10:00 IST", "10:00", "1.2.3", "2026"} {
		if got, err := ParseTime(text); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, refusal := ParseTime(text)
		if want, err := time.Parse(time.RFC3339, text); refusal == nil && err == nil && got.Sub(want).Abs() > time.Microsecond {
			t.Fatalf("%q gave %v, not %v", text, got, want)
		}
	})
}
