package pipeline

import (
	"strings"
	"testing"
	"time"

	"modald/internal/store"
	"modald/sink"
)

func stubWindow(end time.Time, length time.Duration) *store.Window {
	return &store.Window{Start: end.Add(-length), RateHz: 20, Length: 2, Samples: [][]float32{{1, 2}}, Latest: store.Latest{Result: sink.Result{Time: end, Channels: []sink.Channel{{Name: "a"}}}}}
}

func TestWhichWindowsAreKept(t *testing.T) {
	for every, want := range map[time.Duration]string{time.Hour: "00:10 01:02 02:10 ", 0: "00:10 00:18 00:26 00:34 00:42 00:50 00:58 01:02 02:10 "} {
		s := newSite(t)
		s.store.SetLimits(store.Options{KeepEvery: every})
		for _, minute := range []time.Duration{10, 14, 18, 22, 26, 30, 34, 38, 42, 46, 50, 54, 58, 62, 130} {
			s.keepIfDue(stubWindow(epoch.Add(minute*time.Minute), 10*time.Minute), true)
		}
		var got string
		for _, kept := range s.store.Samples().List("bridge", store.Span{}) {
			got += kept.End.Format("15:04 ")
		}
		if got != want {
			t.Errorf("every %v, kept %s", every, got)
		}
	}
}

func TestADriftAlarmGetsAHealthyWindowFromADayBeforeItsChange(t *testing.T) {
	s := newSite(t)
	for hour := range time.Duration(60) {
		s.keepIfDue(stubWindow(epoch.Add(hour*time.Hour), 0), hour != 26)
	}
	for change, want := range map[time.Duration]string{50: "20260302T01", 5: "20260301T00"} {
		if file := s.saveHealthyBefore(epoch.Add(change * time.Hour)); !strings.Contains(file, want) {
			t.Errorf("a change at hour %d is compared with %s", change, file)
		}
	}
}
