// Package archive turns a heap of old recordings into a sequence for one structure:
// it dates each file, matches its columns to the channels, and puts the files in order.
package archive

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"modald/internal/base/units"
	"modald/internal/config"
	"modald/internal/record"
)

// File is one recording, without its samples.
type File struct {
	// Path is that of the file, and Index the recording's place among those in it.
	Path                 string
	Index                int
	Start, End, Modified time.Time
	// Samples is the length of one channel.
	Samples  int
	Channels []string
	// Digest is a hash of the channels' names and samples, and head one of the names and the first samples.
	Digest, head uint64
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
// zone is that of times that state none, or nil.
func Fit(path string, rec *record.Record, structure config.Structure, zone *time.Location, now time.Time) (File, error) {
	if rec.Start.IsZero() {
		name := path
		if !dateInName(rec.Part).IsZero() {
			name = rec.Part
		}
		if rec.Start = dateInName(name); rec.Start.IsZero() {
			return File{}, errors.New("neither the file nor its name has a date and time; name it like bridge-2026-03-01T10-00-00.csv")
		}
		if utcInName.MatchString(filepath.Base(name)) {
			zone = time.UTC
		}
		rec.Start, _ = record.InZone(rec.Start, cmp.Or(zone, time.UTC))
		rec.ZoneUnknown, rec.Notices = zone == nil, append(rec.Notices, "took the start from the file's name")
	}
	if rec.ZoneUnknown {
		rec.Notices = append(rec.Notices, "took its times as UTC; if they are local, give --time-zone")
	}
	n := len(rec.Samples[0])
	file := File{Path: path, Start: rec.Start, End: rec.Start.Add(units.Seconds(float64(n) / rec.RateHz)), Samples: n}
	// The daemon would drop its live samples as late until that time.
	if file.End.After(now.Add(time.Minute)) {
		return File{}, fmt.Errorf("it ends at %s UTC, which is in the future; if its times are local, give --time-zone, and else correct its date",
			file.End.UTC().Format(time.DateTime))
	}
	if err := matchChannels(rec, structure); err != nil {
		return File{}, err
	}
	settings := structure.WindowConfig()
	if settings.RateHz = rec.RateHz; settings.Validate() != nil {
		return File{}, fmt.Errorf("at its rate of %g Hz: %w", rec.RateHz, settings.Validate())
	}
	const headSamples = 256
	file.Channels, file.Digest, file.head = rec.Channels, digest(rec, n), digest(rec, min(n, headSamples))
	return file, nil
}

// digest is the FNV-1a hash of the channels' names and of so many samples of each, as float32. The store keeps it.
func digest(rec *record.Record, count int) uint64 {
	hash, block := fnv.New64a(), []byte(nil)
	for c, name := range rec.Channels {
		hash.Write([]byte(name + "\x00"))
		for samples := range slices.Chunk(rec.Samples[c][:count], 1024) {
			block = block[:0]
			for _, v := range samples {
				block = binary.LittleEndian.AppendUint32(block, math.Float32bits(float32(v)))
			}
			hash.Write(block)
		}
	}
	return hash.Sum64()
}

var utcInName = regexp.MustCompile(`\dZ([^A-Za-z]|$)|(?i:utc|gmt)([^-+]|$)`)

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
	var unitsMS2 []float64
	for _, channel := range structure.Channels {
		i := slices.Index(rec.Channels, channel)
		if field := structure.Fields.Of(channel); i < 0 && field != "" {
			i = slices.Index(rec.Channels, field)
		}
		if i >= 0 {
			names, samples, unitsMS2 = append(names, channel), append(samples, rec.Samples[i]), append(unitsMS2, rec.Unit(i))
		}
	}
	have, want := strings.Join(rec.Channels, ", "), strings.Join(structure.Channels, ", ")
	switch {
	case len(names) == 0 && len(rec.Channels) == len(structure.Channels):
		names, samples, unitsMS2 = structure.Channels, rec.Samples, rec.UnitMS2
		rec.Notices = append(rec.Notices, fmt.Sprintf("took the columns %s as the channels %s", have, want))
	case len(names) == 0:
		return fmt.Errorf("it has the columns %s, but the structure has the channels %s; choose as many columns, in that order, with --channels", have, want)
	case len(names) < len(rec.Channels):
		rec.Notices = append(rec.Notices, fmt.Sprintf("of the columns %s, only the channels %s are used", have, strings.Join(names, ", ")))
	}
	rec.Channels, rec.Samples, rec.UnitMS2 = names, samples, unitsMS2
	return nil
}

// Scale puts a fitted recording into the structure's units. With withScale it multiplies by the config's
// scale, as is done with messages, unless the file's stated unit shows that the scale is not meant for it.
func Scale(rec *record.Record, structure config.Structure, withScale bool) {
	for c, channel := range rec.Channels {
		factor := 1.0
		if withScale {
			factor = cmp.Or(structure.Scale.Of(channel), 1)
		}
		// A scale close to the ratio of the units is that ratio, with the sensor's calibration.
		if size, known := units.Acceleration(structure.Unit.Of(channel)); known && rec.Unit(c) > 0 {
			if ratio := rec.Unit(c) / size; math.Abs(math.Log2(math.Abs(factor)/ratio)) > 0.5 {
				factor = math.Copysign(ratio, factor)
			}
		}
		floats.Scale(factor, rec.Samples[c])
	}
}
