package table

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

// checkScan fails unless what scanNumber takes of text is, bit for bit, what strconv makes of it.
func checkScan(t *testing.T, text string) (end int) {
	got, end := scanNumber([]byte(text), 0, '.')
	want, err := strconv.ParseFloat(text[:end], 64)
	if err != nil {
		want = math.NaN()
	}
	if end > 0 && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q gave %v, not %v", text, got, want)
	}
	return end
}

func TestNumbersAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50000 {
		v := random.NormFloat64() * math.Pow(10, float64(random.IntN(60)-30))
		number := strconv.FormatFloat(v, "efg"[random.IntN(3)], random.IntN(22), 64)
		if end := checkScan(t, number+",12345678"[:random.IntN(10)]); end != len(number) {
			t.Fatalf("took %d bytes of %q", end, number)
		}
	}
}

func FuzzScanNumber(f *testing.F) {
	for _, seed := range []string{"-0", "+.5e-3,", "1.", "9007199254740993", "0.12345678901234567890123", "1e999", "1e", "0.1\xff\xff\xff\xff\xff\xff\xff\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkScan(t, text) })
}

func TestNumbersAsPeopleWriteThem(t *testing.T) {
	for cell, want := range map[string]float64{
		"1,234.5": 1234.5, "1'234.5": 1234.5, "1\u00a0234.5": 1234.5, "12,345,678": 12345678, "0,123": 0.123,
		"−2.5": -2.5, "(2.5)": -2.5, "2.5-": -2.5, "２.５": 2.5, "2.5D-01": 0.25, "2.5e1 m/s²": 25, "2.5°C": 2.5,
	} {
		swapped := strings.NewReplacer(".", ",", ",", ".").Replace(cell)
		for decimal, cell := range map[byte]string{'.': cell, ',': swapped} {
			if got, _, ok := parseNumber([]byte(cell), decimal); !ok || got != want {
				t.Errorf("%q gave %v, %v", cell, got, ok)
			}
		}
	}
	for _, cell := range []string{"1.2.3", "1,23,4", "12 apples", "0x1F", "1 2", "-", ".", "e5", "1-2"} {
		if got, _, ok := parseNumber([]byte(cell), '.'); ok {
			t.Errorf("%q gave %v", cell, got)
		}
	}
}

var spellings = []string{
	"2026-03-14T15:04:05.25Z", "2026-03-14 16:04:05,25+01", "2026/3/14 20:34:05.250 +05:30", "20260314T150405.25Z",
	"14.03.2026 16:04:05.25 CET", "14/03/26 15:04:05:250", "3/14/2026 3:04:05.25 pm", "14-Mar-2026 15:04:05.25",
	"Sat, 14 March 2026 10:04:05.25 GMT-0500", "2026-03-14_15-04-05.25", "2026-03-14 15:04:05.25 +0000 UTC",
	"20260314150405250", "Sat Mar 14 10:04:05.25 EST 2026", "2026年3月15日 00:04:05.25 JST",
}

func TestTimesInEverySpelling(t *testing.T) {
	want := time.Date(2026, 3, 14, 15, 4, 5, 25e7, time.UTC)
	for _, text := range spellings {
		if got, ok := ParseTime(text); !ok || !got.Equal(want) {
			t.Errorf("%q gave %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", "03/04/2026", "2026-02-30", "2026-03-14T25:00", "2026-03-14 10:00 IST", "10:00", "1.2.3", "2026"} {
		if got, ok := ParseTime(text); ok {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseTime(text)
		if want, err := time.Parse(time.RFC3339, text); ok && err == nil && got.Sub(want).Abs() > time.Microsecond {
			t.Fatalf("%q gave %v, not %v", text, got, want)
		}
	})
}
