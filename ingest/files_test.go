package ingest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/record"
	"modald/window"
)

// A logger's rows, saved as a table or sent as messages, must give the same channels, rate, gaps and samples.
func TestAFileAndItsMessagesAgree(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 9))
		pick := func(words ...string) string { return words[random.IntN(len(words))] }
		rateHz := []float64{50, 62.5, 100, 104, 128}[random.IntN(5)]
		block, lost, wrap := []int{1, 10, 32}[random.IntN(3)], 0.04*float64(random.IntN(2)), 65536*float64(random.IntN(2))
		perSecond := math.Pow(1e3, float64(random.IntN(3)))
		names := slices.Concat(
			[]string{pick("time", "timestamp", "ts", "t")},
			strings.Fields(pick("x y z", "ax ay az", "accel_x accel_y accel_z")),
			[]string{pick("gyro_x", "GyroX", "magX"), pick("seq", "counter"), pick("temp", "temp_f", "rssi"), pick("rate_hz", "fs", "sample_rate")},
		)
		lines, isLost := []string{strings.Join(names, ",")}, map[int]bool{}
		logger := site{rowHz: rateHz, stride: block, send: func(first int, at float64) []string {
			if _, known := isLost[first]; !known {
				isLost[first] = first > 100 && float64(first) < 18*rateHz && random.Float64() < lost
			}
			if isLost[first] {
				return nil
			}
			var objects []string
			for i := first; i < first+block; i++ {
				cells := []string{fmt.Sprintf("%.*f", 3*max(0, 1-int(math.Log10(perSecond)/3)), perSecond*(at+float64(i-first)/rateHz))}
				for _, x := range motion {
					count := math.Round(200 * x[i])
					if count < 0 {
						count += wrap
					}
					cells = append(cells, fmt.Sprint(count))
				}
				cells = append(cells, fmt.Sprint(i), fmt.Sprint(40+i/300%2), fmt.Sprint(rateHz))
				lines = append(lines, strings.Join(cells, ","))
				for c := range cells {
					cells[c] = fmt.Sprintf("%q:%s", names[c], cells[c])
				}
				objects = append(objects, "{"+strings.Join(cells, ",")+"}")
			}
			return []string{"[" + strings.Join(objects, ",") + "]"}
		}}
		proposal := logger.propose(t)
		file, err := record.Read(strings.NewReader(strings.Join(lines, "\n")+"\n"), record.Options{})
		if err != nil {
			t.Fatal(err)
		}
		source, config := Source{Structure: "s", Topic: proposal.Topic, RateHz: proposal.RateHz}, window.Config{RateHz: proposal.RateHz, Length: 30 * time.Second, Every: time.Hour}
		for _, c := range proposal.Channels {
			source.Channels, config.Channels = append(source.Channels, Channel{Name: c.Name, Field: c.Field}), append(config.Channels, c.Name)
		}
		w, err := window.New(config)
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range logger.receive(t, source).blocks {
			w.Add(b.Channel, b.Start, b.RateHz, b.Values)
		}
		w.EndRecording()
		stream := w.Snapshot()
		if stream == nil || !slices.Equal(config.Channels, file.Channels) || len(file.Channels) != 3 || math.Abs(stream.RateHz/file.RateHz-1) > 1e-4 || math.Abs(file.RateHz/rateHz-1) > 1e-4 {
			t.Fatalf("seed %d, %q at %g Hz: the file has %q at %g Hz, and the messages %+v", seed, names, rateHz, file.Channels, file.RateHz, proposal)
		}
		for c, channel := range stream.Channels {
			// A wrap shows only once it has happened a few times, so the stream's first samples may keep it.
			from, last := 300, len(file.Samples[c])-1
			offset := file.Samples[c][last] - float64(channel.Samples[len(channel.Samples)-1])
			if !slices.EqualFunc(file.Samples[c][from:], channel.Samples[from:], func(a float64, b float32) bool {
				return math.IsNaN(a) == (b != b) && !(math.Abs(a-float64(b)-offset) > 0.1)
			}) {
				t.Errorf("seed %d, %g Hz in blocks of %d: the %d samples of %s are not the file's %d; %q", seed, rateHz, block, len(channel.Samples), channel.Name, last+1, file.Notices)
			}
		}
	}
}
