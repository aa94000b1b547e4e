package record

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"modald/internal/record/table"
)

const testRows = 300

// value is sample i of channel c: two tones and some noise, in steps of 1e-4, so that
// every way of printing it is exact.
func value(c, i int) float64 {
	noise := rand.New(rand.NewPCG(uint64(c), uint64(i))).NormFloat64()
	return math.Round(1e4*(math.Sin(0.31*float64(i)+float64(c))+0.4*math.Sin(0.83*float64(i)-float64(c))+0.02*noise)) / 1e4
}

// lines writes one line for each row of the test record.
func lines(line func(i int, a, b float64) string) string {
	var text strings.Builder
	for i := range testRows {
		text.WriteString(line(i, value(0, i), value(1, i)) + "\n")
	}
	return text.String()
}

// rows writes the test record at 100 Hz. The format's arguments are the time in seconds,
// the two channels and the row's number.
func rows(format string) string {
	return lines(func(i int, a, b float64) string { return fmt.Sprintf(format+"%.0[5]s", float64(i)/100, a, b, i, "") })
}

func commas(text string) string { return strings.ReplaceAll(text, ".", ",") }

// withLine replaces line n of text, counted from 0.
func withLine(text string, n int, change func(line string) string) string {
	all := strings.Split(text, "\n")
	all[n] = change(all[n])
	return strings.Join(all, "\n")
}

func mustRead(t *testing.T, text string, opts Options) *Record {
	t.Helper()
	rec, err := Read(strings.NewReader(text), opts)
	if err != nil {
		t.Fatal(err)
	}
	return rec
}

// checkClean fails unless rec is the test record, but for NaN at the given rows of its first channel.
func checkClean(t *testing.T, rec *Record, names string, missing ...int) {
	t.Helper()
	if got := strings.Join(rec.Channels, "|"); got != names || rec.RateHz != 100 || len(rec.Samples[0]) != testRows {
		t.Fatalf("got %s, %d samples at %v Hz; notices %q", got, len(rec.Samples[0]), rec.RateHz, rec.Notices)
	}
	for c, samples := range rec.Samples[:min(2, len(rec.Samples))] {
		for i, got := range samples {
			if gap := slices.Contains(missing, i); gap && c == 0 && !math.IsNaN(got) || !gap && got != value(c, i) {
				t.Fatalf("channel %d, sample %d is %v, not %v; notices %q", c, i, got, value(c, i), rec.Notices)
			}
		}
	}
}

// checkNotice fails unless a notice holds want or, if want is empty, unless there is none.
func checkNotice(t *testing.T, notices []string, want string) {
	t.Helper()
	if all := strings.Join(notices, "\n"); !strings.Contains(all, want) || want == "" && all != "" {
		t.Errorf("want a notice with %q, got %q", want, notices)
	}
}

// checkRefusal fails unless err holds want, and is an open question if want names a flag.
func checkRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("want an error with %q, got %v", want, err)
	}
	if strings.HasPrefix(want, "--") && !errors.As(err, new(table.OpenQuestion)) {
		t.Errorf("%v is not an open question", err)
	}
}
