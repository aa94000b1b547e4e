// Package archive turns a heap of old recordings into a sequence for one structure:
// it dates each file, matches its columns to the channels, and puts the files in order.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"modald/internal/base/units"
	"modald/internal/config"
	"modald/internal/record"
)

// File is one recording, without its samples.
type File struct {
	Path       string
	Start, End time.Time
	// Samples is the length of one channel.
	Samples  int
	Channels []string
}

// List returns the paths, with each folder replaced by the files below it. Hidden ones are left out.
func List(paths []string) (files []string, err error) {
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, root)
			continue
		}
		err = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
			switch hidden := err == nil && path != "." && strings.HasPrefix(entry.Name(), "."); {
			case hidden && entry.IsDir():
				return fs.SkipDir
			case err == nil && !hidden && !entry.IsDir():
				files = append(files, filepath.Join(root, path))
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", root, err)
		}
	}
	return files, nil
}

// Fit gives a recording its start and the structure's names for its channels, and
// drops its other columns. What it assumes is added to the recording's notices.
func Fit(path string, rec *record.Record, structure config.Structure, now time.Time) (File, error) {
	if rec.Start.IsZero() {
		if rec.Start = dateInName(path); rec.Start.IsZero() {
			return File{}, errors.New("neither the file nor its name has a date and time; name it like bridge-2026-03-01T10-00-00.csv")
		}
		rec.Notices = append(rec.Notices, "took the start from the file's name, as UTC")
	}
	// A day allows for a logger that writes local time without a zone.
	if rec.Start.After(now.Add(units.Day)) {
		return File{}, fmt.Errorf("it starts on %s, which is in the future; correct its date", rec.Start.Format(time.DateOnly))
	}
	if err := matchChannels(rec, structure); err != nil {
		return File{}, err
	}
	settings := structure.WindowConfig()
	if settings.RateHz = rec.RateHz; settings.Validate() != nil {
		return File{}, fmt.Errorf("at its rate of %g Hz: %w", rec.RateHz, settings.Validate())
	}
	n := len(rec.Samples[0])
	return File{Path: path, Start: rec.Start, End: rec.Start.Add(units.Seconds(float64(n) / rec.RateHz)), Samples: n, Channels: rec.Channels}, nil
}

// stampInName matches a date, year first, and a time of day, with any punctuation: 2026-03-01T10-00-00, 20260301_1000.
var stampInName = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)\D?(\d\d)\D?(\d\d)\D{0,2}(\d\d)\D?(\d\d)(?:\D?(\d\d))?(?:\D|$)`)

// dateInName returns the time that a file's name gives, or zero.
func dateInName(path string) time.Time {
	parts := stampInName.FindStringSubmatch(filepath.Base(path))
	if parts == nil {
		return time.Time{}
	}
	start, _ := time.Parse("20060102150405", strings.Join(parts[1:6], "")+cmp.Or(parts[6], "00"))
	return start
}

// matchChannels goes by name or by the config's fields. Only if none matches does it go by order.
func matchChannels(rec *record.Record, structure config.Structure) error {
	var names []string
	var samples [][]float64
	for _, channel := range structure.Channels {
		i := slices.Index(rec.Channels, channel)
		if field := structure.Fields.Of(channel); i < 0 && field != "" {
			i = slices.Index(rec.Channels, field)
		}
		if i >= 0 {
			names, samples = append(names, channel), append(samples, rec.Samples[i])
		}
	}
	have, want := strings.Join(rec.Channels, ", "), strings.Join(structure.Channels, ", ")
	switch {
	case len(names) == 0 && len(rec.Channels) == len(structure.Channels):
		names, samples = structure.Channels, rec.Samples
		rec.Notices = append(rec.Notices, fmt.Sprintf("took the columns %s as the channels %s", have, want))
	case len(names) == 0:
		return fmt.Errorf("it has the columns %s, but the structure has the channels %s; choose as many columns, in that order, with --channels", have, want)
	case len(names) < len(rec.Channels):
		rec.Notices = append(rec.Notices, fmt.Sprintf("of the columns %s, only the channels %s are used", have, strings.Join(names, ", ")))
	}
	rec.Channels, rec.Samples = names, samples
	return nil
}

// Scale multiplies a fitted recording by the structure's scale, as is done with its messages.
func Scale(rec *record.Record, structure config.Structure) {
	for c, channel := range rec.Channels {
		for i, scale := 0, structure.Scale.Of(channel); scale != 0 && i < len(rec.Samples[c]); i++ {
			rec.Samples[c][i] *= scale
		}
	}
}

// Order sorts files by their start, and groups those that hold different channels
// of one recording. It leaves out, and counts, each second copy of a file.
func Order(files []File) (recordings [][]File, copies int) {
	files = slices.SortedStableFunc(slices.Values(files), func(a, b File) int {
		return cmp.Or(a.Start.Compare(b.Start), slices.Compare(a.Channels, b.Channels), a.Samples-b.Samples)
	})
	for i, file := range files {
		last := len(recordings) - 1
		switch {
		case i > 0 && file.Start.Equal(files[i-1].Start) && file.Samples == files[i-1].Samples && slices.Equal(file.Channels, files[i-1].Channels):
			copies++
		case last >= 0 && file.Start.Before(recordings[last][0].End) && !slices.ContainsFunc(recordings[last], file.sharesChannel):
			recordings[last] = append(recordings[last], file)
		default:
			recordings = append(recordings, []File{file})
		}
	}
	return recordings, copies
}

func (f File) sharesChannel(other File) bool {
	return slices.ContainsFunc(f.Channels, func(name string) bool { return slices.Contains(other.Channels, name) })
}
