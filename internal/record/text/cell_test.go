package text

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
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
	for _, seed := range []string{"-0", "+.5e-3,", "1.", "9007199254740993", "0.12345678901234567890123", "1e999", "1e18446744073709551617", "1e", "0.1\xff\xff\xff\xff\xff\xff\xff\xff"} {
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
