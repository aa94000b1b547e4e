package units

import (
	"testing"
	"time"
)

func TestDurationsReadAndPrintAlike(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90s": 90 * time.Second, "1.5h": 90 * time.Minute, "1d 12h": 36 * time.Hour, "2w": 14 * Day, "250ms": time.Second / 4, "10 m": 10 * time.Minute,
	} {
		got, err := ParseDuration(text)
		again, _ := ParseDuration(FormatDuration(got))
		if got != want || again != want {
			t.Errorf("%q is %v, and then %v (%v); want %v", text, got, again, err, want)
		}
	}
	for _, text := range []string{"", "10", "10M", "1mo", "m", "1e3s", "999999999999d"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}
