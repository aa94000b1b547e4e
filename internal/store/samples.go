package store

import (
	"cmp"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"modald/internal/base/persist/atomicfile"
)

const (
	// DefaultSampleBytes is the default cap on the kept samples.
	DefaultSampleBytes = 500_000_000
	// sampleHeadroomBytes of the disk are left to results and alarms.
	sampleHeadroomBytes = 4 * roomBytes
	// thinningPower makes the time between kept windows grow as their age to this power. With
	// 600 windows over five years that is an hour for yesterday, and 12 days for the first year.
	thinningPower = 0.75

	sampleFolder, keptSuffix, healthyMark = "samples", ".kept", "-healthy"
)

// ErrNoRoom is returned for a window that does not fit.
var ErrNoRoom = errors.New("there is no room for it; raise storage.max_sample_size, or free some disk space")

// Samples is the folder of kept windows. Each is a file that never changes, and
// whose name tells its times, so they can be read beside a running daemon.
type Samples struct{ dir string }

// SamplesIn returns the kept samples of a state folder, which need not be open.
func SamplesIn(stateDir string) Samples { return Samples{filepath.Join(stateDir, sampleFolder)} }

// Samples returns the store's kept samples.
func (s *Store) Samples() Samples { return SamplesIn(s.options.Dir) }

// Kept names one kept window. Its times are cut to whole seconds.
type Kept struct {
	Start, End time.Time
	// Healthy tells that nothing was amiss when it was taken.
	Healthy bool

	path string
}

// List returns the windows that touch the span, oldest first.
func (s Samples) List(structure string, span Span) []Kept {
	from, to := span.bounds()
	return slices.DeleteFunc(s.list(fileStem(structure)), func(k Kept) bool { return nanos(k.End) < from || nanos(k.Start) > to })
}

// Nearest returns the window whose end is nearest to a time.
func (s Samples) Nearest(structure string, at time.Time) (Kept, bool) {
	all := s.List(structure, Span{})
	if len(all) == 0 {
		return Kept{}, false
	}
	return slices.MinFunc(all, func(a, b Kept) int { return cmp.Compare(a.End.Sub(at).Abs(), b.End.Sub(at).Abs()) }), true
}

func (s Samples) list(stem string) (all []Kept) {
	files, _ := os.ReadDir(filepath.Join(s.dir, stem)) // there is no folder before the first window
	for _, file := range files {
		name, ours := strings.CutSuffix(file.Name(), keptSuffix)
		name, healthy := strings.CutSuffix(name, healthyMark)
		endText, startText, _ := strings.Cut(name, "-from-")
		end, badEnd := time.Parse(stampLayout, endText)
		start, badStart := time.Parse(stampLayout, startText)
		if ours && badEnd == nil && badStart == nil {
			all = append(all, Kept{start, end, healthy, filepath.Join(s.dir, stem, file.Name())})
		}
	}
	return all
}

func (s Samples) path(stem string, k Kept) string {
	name := k.End.UTC().Format(stampLayout) + "-from-" + k.Start.UTC().Format(stampLayout)
	if k.Healthy {
		name += healthyMark
	}
	return filepath.Join(s.dir, stem, name+keptSuffix)
}

// KeepEvery returns that of the options.
func (s *Store) KeepEvery() time.Duration { return s.limits().KeepEvery }

// Keep adds a window, and thins the others as far as the cap and the disk demand.
func (s *Store) Keep(structure string, w *Window, healthy bool) error {
	data, err := w.encode()
	if err != nil {
		return err
	}
	limit := s.limits().MaxSampleBytes
	s.keeping.Lock()
	defer s.keeping.Unlock()
	shelves := s.Samples().shelves()
	if free, err := freeBytes(s.options.Dir); err == nil {
		limit = min(limit, shelves.bytes()+max(0, int64(free)-sampleHeadroomBytes))
	}
	if int64(len(data)) > limit {
		return ErrNoRoom
	}
	s.thinned.Add(shelves.thin(limit - int64(len(data))))
	return writeBytes(s.Samples().path(fileStem(structure), Kept{Start: w.Start, End: w.Result.Time, Healthy: healthy}), data)
}

// yieldSamples deletes kept windows if the disk lacks room for so many bytes more, and tells whether it did.
func (s *Store) yieldSamples(bytes int64) bool {
	free, err := freeBytes(s.options.Dir)
	lacking := bytes + roomBytes - int64(free)
	if err != nil || lacking <= 0 {
		return false
	}
	s.keeping.Lock()
	defer s.keeping.Unlock()
	shelves := s.Samples().shelves()
	deleted := shelves.thin(shelves.bytes() - lacking - roomBytes/2)
	if s.thinned.Add(deleted); deleted > 0 {
		s.log.Warn("the disk is full, so kept samples were thinned", "windows", deleted)
	}
	return deleted > 0
}

// removeDrafts deletes what a crash left half written.
func (s Samples) removeDrafts() {
	drafts, _ := fs.Glob(os.DirFS(s.dir), "*/*"+atomicfile.DraftSuffix) // the pattern is sound
	for _, name := range drafts {
		os.Remove(filepath.Join(s.dir, name))
	}
}

// shelf is one structure's windows, oldest first, with the sizes of their files.
type shelf struct {
	windows []Kept
	sizes   map[string]int64
	bytes   int64
}

type shelves []*shelf

func (s Samples) shelves() (all shelves) {
	folders, _ := os.ReadDir(s.dir)
	for _, folder := range folders {
		one := &shelf{windows: s.list(folder.Name()), sizes: map[string]int64{}}
		for _, k := range one.windows {
			if info, err := os.Stat(k.path); err == nil {
				one.sizes[k.path] = info.Size()
				one.bytes += info.Size()
			}
		}
		all = append(all, one)
	}
	return all
}

func (all shelves) bytes() (total int64) {
	for _, one := range all {
		total += one.bytes
	}
	return total
}

// thin deletes windows of the structure that takes the most, until all fit. It returns how many went.
func (all shelves) thin(limit int64) (deleted int64) {
	for all.bytes() > max(limit, 0) {
		largest := slices.MaxFunc(all, func(a, b *shelf) int { return cmp.Compare(a.bytes, b.bytes) })
		deleted += largest.thin(all.bytes() - limit)
	}
	return deleted
}

// thin deletes the windows that leave the smallest holes for their age, and so the first and the
// newest last of all. One pass takes no two neighbours and at most a tenth, since each widens a hole.
func (s *shelf) thin(surplusBytes int64) (deleted int64) {
	n := len(s.windows)
	holes, order := slices.Repeat([]float64{math.Inf(1)}, n), make([]int, n)
	for i, k := range s.windows {
		if order[i] = i; 0 < i && i < n-1 {
			age := s.windows[n-1].End.Sub(k.End) + time.Hour
			holes[i] = s.windows[i+1].End.Sub(s.windows[i-1].End).Hours() / math.Pow(age.Hours(), thinningPower)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(holes[a], holes[b]) })
	gone := map[int]bool{}
	for _, i := range order[:min(n, n/10+1)] {
		if k := &s.windows[i]; surplusBytes > 0 && !gone[i-1] && !gone[i+1] {
			if os.Remove(k.path) == nil { // one that stays is tried again with the next window
				deleted++
			}
			surplusBytes, s.bytes = surplusBytes-s.sizes[k.path], s.bytes-s.sizes[k.path]
			gone[i], k.path = true, ""
		}
	}
	s.windows = slices.DeleteFunc(s.windows, func(k Kept) bool { return k.path == "" })
	return deleted
}
