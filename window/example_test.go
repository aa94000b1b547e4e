package window_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"modald/window"
)

// send adds some minutes of noise from one sensor at 50 Hz, a second at a time, and prints each window.
func send(w *window.Window, start time.Time, minutes int) {
	block := make([]float64, 50)
	for second := range 60 * minutes {
		for i := range block {
			block[i] = 9.81 + 0.01*rand.NormFloat64()
		}
		w.Add("deck", start.Add(time.Duration(second)*time.Second), 0, block)
		printDue(w)
	}
}

func printDue(w *window.Window) {
	for s := w.Snapshot(); s != nil; s = w.Snapshot() {
		fmt.Printf("%s to %s: %v of samples, %v new, RMS %.2f\n",
			s.Start.Format(time.TimeOnly), s.End.Format(time.TimeOnly), s.Duration, s.Fresh, s.Channels[0].RMS)
	}
}

func Example() {
	w, err := window.New(window.Config{Channels: []string{"deck"}, RateHz: 50, Length: 10 * time.Minute, Every: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	// A live program also calls w.Tick about once a second.
	send(w, time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC), 12)
	// Output:
	// 12:00:00 to 12:10:00: 10m0s of samples, 10m0s new, RMS 0.01
	// 12:01:00 to 12:11:00: 10m0s of samples, 1m0s new, RMS 0.01
	// 12:02:00 to 12:12:00: 10m0s of samples, 1m0s new, RMS 0.01
}

// Recordings that are too short for a result of their own are pooled.
func ExampleWindow_EndRecording() {
	w, err := window.New(window.Config{Channels: []string{"deck"}, RateHz: 50, Length: 10 * time.Minute, Every: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	for hour, minutes := range []int{6, 2, 3} {
		send(w, time.Date(2026, 5, 1, hour, 0, 0, 0, time.UTC), minutes)
		w.EndRecording()
		printDue(w)
	}
	// Output:
	// 00:00:00 to 00:06:00: 6m0s of samples, 6m0s new, RMS 0.01
	// 01:00:00 to 02:03:00: 5m0s of samples, 5m0s new, RMS 0.01
}
