package format

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/prose"
	"modald/internal/record/table"
	"modald/internal/record/unpack"
)

// readSeries reads into one table the files that hold series. If none does, it returns nil.
func readSeries(files []unpack.Member, opts table.Options) (*table.Table, error) {
	t := &table.Table{Options: opts}
	stems, leftOut := map[*table.Column]string{}, []string(nil)
	for _, file := range files {
		f, before := detect(&file), len(t.Columns)
		if f.series == nil {
			leftOut = append(leftOut, strconv.Quote(file.Name))
		} else if err := f.series(t, file); err != nil || t.Err != nil {
			return nil, table.InPart(file.Name, fmt.Errorf("as a %s file: %w", f.name, cmp.Or(t.Err, err)))
		}
		for _, c := range t.Columns[before:] {
			stems[c] = strings.TrimSuffix(path.Base(file.Name), path.Ext(file.Name))
		}
	}
	switch {
	case len(t.Columns) == 0 && leftOut != nil:
		return nil, nil
	case len(t.Columns) == 0:
		return nil, fmt.Errorf("the file holds no series of numbers%s; save the samples as a plain array", strings.Join(append([]string{""}, t.Notices...), "; "))
	case opts.Part != "":
		return nil, table.Askf("--part: the file holds no %q", opts.Part)
	}
	const mostNotices = 20
	if t.Notices = slices.Compact(t.Notices); len(t.Notices) > mostNotices {
		t.Notices = append(t.Notices[:mostNotices], fmt.Sprintf("and %d more such notes", len(t.Notices)-mostNotices))
	}
	if leftOut != nil {
		t.Notef("left out %d files that are no such records: %s; --part chooses otherwise", len(leftOut), prose.ListSome(leftOut))
	}
	keepOneVersion(t)
	if slices.ContainsFunc(t.Columns, func(c *table.Column) bool { return c.Version != table.Only && c.RateHz == 0 }) {
		return nil, errors.New("the strong-motion file gives no even sample rate; use the corrected record (V2) of the same event")
	}
	nameAfterFiles(t, stems)
	return t, nil
}

// keepOneVersion leaves out the other versions that an agency hands out of each channel, and exact copies.
func keepOneVersion(t *table.Table) {
	best, count := table.Displacement, len(t.Columns)
	for _, c := range t.Columns {
		if c.Version != table.Only {
			best = min(best, c.Version)
		}
	}
	var kept []*table.Column
	for _, c := range t.Columns {
		isCopy := func(other *table.Column) bool { return c.Name == other.Name && slices.Equal(c.Values, other.Values) }
		if c.Version == table.Only || c.Version == best && !slices.ContainsFunc(kept, isCopy) {
			c.Place, kept = len(kept)+1, append(kept, c)
		}
	}
	if t.Columns = kept; len(kept) < count {
		t.Notef("read each channel once, and left out %d other versions: velocity, displacement, the uncorrected record or a copy", count-len(kept))
	}
}

// nameAfterFiles names each channel after its file, if the files have one each and leave their names empty or alike.
func nameAfterFiles(t *table.Table, stems map[*table.Column]string) {
	type identity struct {
		name, recording string
		minute          int64
	}
	files, channels := map[string]bool{}, map[identity]bool{}
	for _, c := range t.Columns {
		if files[stems[c]] = true; c.Name != "" {
			channels[identity{c.Name, c.Recording, c.Start.Unix() / 60}] = true
		}
	}
	for i := 0; len(files) > 1 && len(files) == len(t.Columns) && len(channels) < len(files) && i < len(files); i++ {
		t.Columns[i].Name = table.CleanName([]byte(stems[t.Columns[i]]))
	}
}
