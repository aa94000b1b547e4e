package pipeline

import (
	"testing"
	"time"
)

func TestReadingsFromAWrongClockDoNotShutOutThePresent(t *testing.T) {
	var all readings
	for i := range maxReadings + 10 {
		all.add("air", reading{epoch.AddDate(70, 0, i), 99})
	}
	all.add("air", reading{epoch, 5})
	if got := mean(all.at(epoch, epoch.Add(time.Minute), time.Hour)); got == nil || *got != 5 || len(all.series["air"]) > maxReadings {
		t.Errorf("got %v from %d readings", got, len(all.series["air"]))
	}
}

func TestAnUntimedReadingBetweenRecordingsCountsForTheNextOnly(t *testing.T) {
	var all readings
	all.take("air", reading{value: 7}, epoch)
	for i, want := range []int{1, 0} {
		start := epoch.Add(time.Duration(i+1) * 3 * time.Hour)
		all.resume(start, time.Hour)
		if got := all.at(start, start.Add(5*time.Minute), time.Hour); len(got) != want {
			t.Errorf("recording %d has the readings %v", i+1, got)
		}
	}
}
