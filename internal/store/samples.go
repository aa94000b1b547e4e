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
	// bytes is the size of its file, in the list of all.
	bytes int64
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
			all = append(all, Kept{Start: start, End: end, Healthy: healthy, path: filepath.Join(s.dir, stem, file.Name())})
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
	all := s.Samples().all()
	if limit = min(limit, bytesOf(all)+max(0, s.freeBytes()-sampleHeadroomBytes)); int64(len(data)) > limit {
		return ErrNoRoom
	}
	s.thinned.Add(int64(len(all) - len(thin(all, bytesOf(all)+int64(len(data))-limit))))
	return writeBytes(s.Samples().path(fileStem(structure), Kept{Start: w.Start, End: w.Result.Time, Healthy: healthy}), data)
}

// yieldSamples deletes kept windows if the disk lacks room for so many bytes more, and tells whether it did.
func (s *Store) yieldSamples(bytes int64) bool {
	lacking := bytes + roomBytes - s.freeBytes()
	if lacking <= 0 || s.writable() != nil {
		return false
	}
	s.keeping.Lock()
	defer s.keeping.Unlock()
	all := s.Samples().all()
	deleted := len(all) - len(thin(all, lacking+roomBytes/2))
	if s.thinned.Add(int64(deleted)); deleted > 0 {
		s.log.Warn("the disk is full, so kept samples were thinned", "windows", deleted)
	}
	return deleted > 0
}

// all returns every structure's windows, one structure after another. It deletes what a crash left half written.
func (s Samples) all() (all []Kept) {
	files, _ := fs.Glob(os.DirFS(s.dir), "*/*"+atomicfile.DraftSuffix) // the pattern is sound
	for _, draft := range files {
		os.Remove(filepath.Join(s.dir, draft))
	}
	folders, _ := os.ReadDir(s.dir)
	for _, folder := range folders {
		for _, k := range s.list(folder.Name()) {
			if info, err := os.Stat(k.path); err == nil {
				k.bytes = info.Size()
				all = append(all, k)
			}
		}
	}
	return all
}

func bytesOf(windows []Kept) (total int64) {
	for _, k := range windows {
		total += k.bytes
	}
	return total
}

// thin frees so many bytes, and returns what is left. It deletes the windows that leave the smallest holes for
// their age, and so a structure's first and newest last of all. One pass takes no two
// neighbours and at most a tenth, since each widens a hole.
func thin(all []Kept, surplusBytes int64) []Kept {
	for ; surplusBytes > 0 && len(all) > 0; all = slices.DeleteFunc(all, func(k Kept) bool { return k.path == "" }) {
		holes, order := make([]float64, len(all)), make([]int, len(all))
		sameStructure := func(i, j int) bool {
			return 0 <= j && j < len(all) && filepath.Dir(all[i].path) == filepath.Dir(all[j].path)
		}
		var newest time.Time
		for i, k := range slices.Backward(all) {
			order[i], holes[i] = i, math.Inf(1)
			if !sameStructure(i, i+1) {
				newest = k.End
			} else if sameStructure(i, i-1) {
				holes[i] = all[i+1].End.Sub(all[i-1].End).Hours() / math.Pow(newest.Sub(k.End).Hours()+1, thinningPower)
			}
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(holes[a], holes[b]) })
		for _, i := range order[:len(all)/10+1] {
			if surplusBytes > 0 && all[max(i-1, 0)].path != "" && all[min(i+1, len(all)-1)].path != "" {
				os.Remove(all[i].path) // one that stays is tried again with the next window
				surplusBytes, all[i].path = surplusBytes-all[i].bytes, ""
			}
		}
	}
	return all
}
