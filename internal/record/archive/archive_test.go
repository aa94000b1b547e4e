package archive

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"modald/internal/config"
	"modald/internal/record"
)

var epoch = time.Date(2026, 3, 1, 10, 20, 0, 0, time.UTC)

func TestDatesInNames(t *testing.T) {
	for name, want := range map[string]time.Time{
		"bridge-2026-03-01T10-20-00.csv": epoch, "2019/node7_20260301_1020.npy": epoch, "20260301102030.mat": epoch.Add(30 * time.Second),
		"2026.03.01 10h20.txt": epoch, "run-2026-03-01.csv": {}, "01-03-2026 10-20.csv": {}, "2026-13-01T10-20.csv": {}, "120260301102030.csv": {},
	} {
		if got := dateInName(name); !got.Equal(want) {
			t.Errorf("%s gave %v, want %v", name, got, want)
		}
	}
}

func TestColumnsGoByNameAndOnlyOtherwiseByOrder(t *testing.T) {
	structure := config.Structure{Channels: []string{"a", "b"}, Window: config.Duration(time.Minute), Every: config.Duration(time.Minute)}
	for columns, want := range map[string]string{
		"b a": "[a b] [[1] [0]]", "x b": "[b] [[1]]", "x y": "[a b] [[0] [1]]", "x y z": "choose as many columns",
	} {
		rec := &record.Record{Channels: strings.Fields(columns), RateHz: 50, Start: epoch}
		for c := range rec.Channels {
			rec.Samples = append(rec.Samples, []float64{float64(c)})
		}
		if _, err := Fit("file", rec, structure, epoch); !strings.Contains(fmt.Sprint(rec.Channels, rec.Samples, err), want) {
			t.Errorf("%s gave %v %v, %v; want %s", columns, rec.Channels, rec.Samples, err, want)
		}
	}
}

func TestFilesOfOneRecordingAreGrouped(t *testing.T) {
	file := func(path string, startMinute time.Duration, channel string) File {
		start := epoch.Add(startMinute * time.Minute)
		return File{Path: path, Start: start, End: start.Add(10 * time.Minute), Channels: []string{channel}}
	}
	recordings, copies := Order([]File{file("next", 10, "b"), file("b", 1, "b"), file("a", 0, "a"), file("copy", 0, "a")})
	var paths [][]string
	for i, recording := range recordings {
		paths = append(paths, nil)
		for _, f := range recording {
			paths[i] = append(paths[i], f.Path)
		}
	}
	if fmt.Sprint(paths) != "[[a b] [next]]" || copies != 1 {
		t.Errorf("got %v and %d copies", paths, copies)
	}
}
