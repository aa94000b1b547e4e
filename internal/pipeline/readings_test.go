package pipeline

import (
	"testing"
	"time"
)

func TestReadingsFromAWrongClockDoNotShutOutThePresent(t *testing.T) {
	all := newReadings()
	for i := range maxReadings + 10 {
		all.add(reading{Name: "air", Time: epoch.AddDate(70, 0, i), Value: 99})
	}
	all.add(reading{Name: "air", Time: epoch, Value: 5})
	if got := mean(all.at(epoch, epoch.Add(time.Minute), time.Hour)); got == nil || *got != 5 || len(all.series["air"]) > maxReadings {
		t.Errorf("got %v from %d readings", got, len(all.series["air"]))
	}
}

func TestAnUntimedReadingBetweenRecordingsCountsForTheNextOnly(t *testing.T) {
	all := newReadings()
	all.take(reading{Name: "air", Value: 7}, epoch)
	for i, want := range []int{1, 0} {
		start := epoch.Add(time.Duration(i+1) * 3 * time.Hour)
		all.resume(start, time.Hour)
		if got := all.at(start, start.Add(5*time.Minute), time.Hour); len(got) != want {
			t.Errorf("recording %d has the readings %v", i+1, got)
		}
	}
}
