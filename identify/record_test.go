package identify_test

import (
	"flag"
	"os"
	"testing"

	"modald/identify"
	reader "modald/internal/record"
	"modald/window"
)

var (
	recordPath = flag.String("record", "", "the `FILE` that BenchmarkRecord times, in any format that modald reads")
	recordRate = flag.Float64("rate", 0, "its sample rate in `HZ`, if it gives none")
)

// BenchmarkRecord times cold and warm runs on a record of the user's. Seven windows slide
// through it, each 85% of its length, so that 3% of each window is new.
func BenchmarkRecord(b *testing.B) {
	if *recordPath == "" {
		b.Skip("name a file with -record")
	}
	file, err := os.Open(*recordPath)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	rec, err := reader.Read(file, reader.Options{RateHz: *recordRate})
	if err != nil {
		b.Fatal(err)
	}
	var snapshots []*window.Snapshot
	for step, fortieth := 0, len(rec.Samples[0])/40; step <= 6; step++ {
		var rows [][]float64
		for _, row := range rec.Samples {
			rows = append(rows, row[step*fortieth:][:34*fortieth])
		}
		snapshot, err := window.FromSamples(rec.Channels, rec.RateHz, rows)
		if err != nil {
			b.Fatal(err)
		}
		snapshots = append(snapshots, snapshot)
	}
	b.Run("cold", func(b *testing.B) { benchmarkCold(b, snapshots) })
	b.Run("warm", func(b *testing.B) { benchmarkWarm(b, snapshots) })
}

func benchmarkCold(b *testing.B, snapshots []*window.Snapshot) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		run(b, identify.New(identify.Options{}), snapshots[i%len(snapshots)])
	}
}

func benchmarkWarm(b *testing.B, snapshots []*window.Snapshot) {
	id := identify.New(identify.Options{})
	run(b, id, snapshots[0])
	b.ReportAllocs()
	// There and back again, so that each window is one step from the last.
	for i, last := 1, len(snapshots)-1; b.Loop(); i++ {
		run(b, id, snapshots[min(i%(2*last), 2*last-i%(2*last))])
	}
}
