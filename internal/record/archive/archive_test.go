package archive

import (
	"cmp"
	"fmt"
	"slices"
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
		if _, err := Fit("file", rec, structure, nil, epoch); !strings.Contains(fmt.Sprint(rec.Channels, rec.Samples, err), want) {
			t.Errorf("%s gave %v %v, %v; want %s", columns, rec.Channels, rec.Samples, err, want)
		}
	}
}

func TestFilesOfOneRecordingAreGrouped(t *testing.T) {
	file := func(path string, startMinute time.Duration, channel string) File {
		start := epoch.Add(startMinute * time.Minute)
		return File{Path: path, Start: start, End: start.Add(10 * time.Minute), Channels: []string{channel}}
	}
	recordings, copies, _ := Order([]File{file("next", 10, "b"), file("b", 1, "b"), file("a", 0, "a"), file("copy", 0, "a")}, nil)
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

var site = config.Structure{Channels: []string{"a", "b"}, Window: config.Duration(time.Minute), Every: config.Duration(time.Minute)}

// fitted returns a minute of one channel, whose samples follow from a seed.
func fitted(t *testing.T, path, channel string, start time.Time, seed float64) File {
	t.Helper()
	file, err := Fit(path, &record.Record{Channels: []string{channel}, RateHz: 50, Start: start, Samples: [][]float64{slices.Repeat([]float64{seed}, 3000)}}, site, nil, start.Add(time.Hour))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestTwoRecordingsWithOneStartAreNoCopies(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Skip(err)
	}
	twice := time.Date(2025, 10, 26, 0, 30, 0, 0, time.UTC)
	for _, late := range []time.Duration{0, 2 * time.Second} {
		files := []File{fitted(t, "1", "a", twice, 1), fitted(t, "2", "a", twice.Add(late), 2), fitted(t, "copy of 2", "a", twice.Add(late), 2)}
		if recordings, _, clashes := Order(files, nil); len(recordings) != 1 || !strings.Contains(fmt.Sprint(clashes), "--time-zone") {
			t.Errorf("with no zone: %v and %v", recordings, clashes)
		}
		if recordings, copies, clashes := Order(files, berlin); len(recordings) != 2 || recordings[1][0].Start.Sub(twice) != time.Hour+late || copies != 1 || clashes != nil {
			t.Errorf("in Berlin: %v, %d copies and %v", recordings, copies, clashes)
		}
	}
	if fitted(t, "", "a", epoch, 1).Digest == fitted(t, "", "b", epoch, 1).Digest {
		t.Error("another channel has the same digest")
	}
}

func TestANamesTimeIsLocalAndNeverInTheFuture(t *testing.T) {
	east := time.FixedZone("", 8*3600)
	for _, c := range []struct {
		path string
		zone *time.Location
		ok   bool
	}{{"20260301_1810.csv", nil, false}, {"20260301_1810.csv", east, true}, {"20260301T1010Z.csv", east, true}} {
		file, err := Fit(c.path, &record.Record{Channels: []string{"a"}, RateHz: 50, Samples: [][]float64{{1}}}, site, c.zone, epoch)
		if c.ok && epoch.Sub(file.Start) != 10*time.Minute || !c.ok && !strings.Contains(fmt.Sprint(err), "future") {
			t.Errorf("%s in %v starts at %v, %v", c.path, c.zone, file.Start, err)
		}
	}
}

func TestAStatedUnitBecomesTheStructures(t *testing.T) {
	for scale, want := range map[float64]float64{0: 9.80665, 9.9: 9.9, -0.0006: -9.80665} {
		structure := site
		structure.Unit.All, structure.Scale.All = "m/s2", scale
		rec := &record.Record{Channels: []string{"a", "b"}, UnitMS2: []float64{9.80665, 0}, Samples: [][]float64{{1}, {1}}}
		if Scale(rec, structure, true); rec.Samples[0][0] != want || rec.Samples[1][0] != cmp.Or(scale, 1) {
			t.Errorf("under the scale %g, one g and one of no unit became %v", scale, rec.Samples)
		}
	}
}
