package archive

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"modald/internal/record"
)

// Order sorts files by their start, and groups those that hold different channels of one recording.
// It leaves out, and counts, each second copy of a file.
//
// Two unlike recordings of the same channels at one time clash, and the one saved later is left out. But if
// zone, which may be nil, passes that hour twice, the one saved later goes to the second pass.
func Order(files []File, zone *time.Location) (recordings [][]File, copies int, clashes []error) {
	byStart := func(a, b File) int {
		return cmp.Or(a.Start.Compare(b.Start), slices.Compare(a.Channels, b.Channels), a.Samples-b.Samples)
	}
	bySaving := func(a, b File) int { return cmp.Or(a.Modified.Compare(b.Modified), cmp.Compare(a.Path, b.Path)) }
	// kept holds the files by the minute of their start, so that only neighbours are compared.
	kept := map[int64][]File{}
	find := func(file File, is func(File) bool) (File, bool) {
		near := slices.Concat(kept[file.Start.Unix()/60-1], kept[file.Start.Unix()/60], kept[file.Start.Unix()/60+1])
		i := slices.IndexFunc(near, func(other File) bool { return slices.Equal(file.Channels, other.Channels) && is(other) })
		return append([]File{{}}, near...)[i+1], i >= 0
	}
	for _, file := range slices.SortedStableFunc(slices.Values(files), bySaving) {
		if _, clash := find(file, file.clashes); clash && zone != nil {
			_, offset := file.Start.In(zone).Zone()
			_, second := record.InZone(file.Start.Add(time.Duration(offset)*time.Second).UTC(), zone)
			file.Start, file.End = second, second.Add(file.End.Sub(file.Start))
		}
		if _, copied := find(file, func(other File) bool { return file.Start.Equal(other.Start) && file.Digest == other.Digest }); copied {
			copies++
		} else if other, clash := find(file, file.clashes); clash {
			clashes = append(clashes, fmt.Errorf("%s: it starts at %s UTC as %s does, but their samples differ; if their times are local and "+
				"summer time ended then, give --time-zone, and else correct one date", file.Path, file.Start.UTC().Format(time.DateTime), other.Path))
		} else {
			kept[file.Start.Unix()/60] = append(kept[file.Start.Unix()/60], file)
		}
	}
	for _, file := range slices.SortedStableFunc(slices.Values(slices.Concat(slices.Collect(maps.Values(kept))...)), byStart) {
		if last := len(recordings) - 1; last >= 0 && file.Start.Before(recordings[last][0].End) && !slices.ContainsFunc(recordings[last], file.sharesChannel) {
			recordings[last] = append(recordings[last], file)
		} else {
			recordings = append(recordings, []File{file})
		}
	}
	return recordings, copies, clashes
}

// clashes reports whether two files with the same channels start together, to within a tenth of
// their length, and are neither copies nor one the other grown longer.
func (f File) clashes(other File) bool {
	if f.Start.Equal(other.Start) {
		return f.head != other.head || f.Samples == other.Samples && f.Digest != other.Digest
	}
	return 10*f.Start.Sub(other.Start).Abs() < min(f.End.Sub(f.Start), other.End.Sub(other.Start))
}

func (f File) sharesChannel(other File) bool {
	return slices.ContainsFunc(f.Channels, func(name string) bool { return slices.Contains(other.Channels, name) })
}
