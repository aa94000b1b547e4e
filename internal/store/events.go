package store

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"modald/internal/base/persist/atomicfile"
)

const eventFolder, eventSuffix = "events", ".csv"

// SampleKind tells why samples are saved, and ends their file's name.
type SampleKind string

// The kinds of saved samples.
const (
	Event   SampleKind = ""         // around an earthquake or an impact
	Changed SampleKind = "-changed" // the window that raised a drift alarm
	Healthy SampleKind = "-healthy" // a window from before that change
)

// EventPath returns where the file that SaveSamples named is.
func (s *Store) EventPath(name string) string { return filepath.Join(s.options.Dir, eventFolder, name) }

// SaveSamples keeps the CSV that write writes, and returns the file's name. It calls
// write twice, first to learn the size. The oldest such files are deleted to keep within their cap.
func (s *Store) SaveSamples(structure string, kind SampleKind, start time.Time, write func(io.Writer) error) (string, error) {
	limit := s.limits().MaxEventBytes
	s.events.Lock()
	defer s.events.Unlock()

	var size byteCounter
	if err := write(&size); err != nil {
		return "", err
	}
	if int64(size) > limit {
		return "", fmt.Errorf("the samples take %d bytes, and the cap on all of them is %d; raise storage.max_event_size", size, limit)
	}
	s.trimEvents(limit - int64(size))
	s.yieldSamples(int64(size))
	name := fileStem(structure) + "-" + start.UTC().Format(stampLayout) + string(kind) + eventSuffix
	if err := writeFile(s.EventPath(name), write); err != nil {
		return "", err
	}
	return name, nil
}

type byteCounter int64

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}

// trimEvents keeps the newest files that fit in the given bytes.
func (s *Store) trimEvents(room int64) {
	var files []fs.FileInfo
	entries, _ := os.ReadDir(s.EventPath("")) // there is no folder before the first file
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && filepath.Ext(strings.TrimSuffix(entry.Name(), atomicfile.DraftSuffix)) == eventSuffix {
			files = append(files, info)
		}
	}
	slices.SortStableFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, file := range slices.Backward(files) {
		if room -= file.Size(); room < 0 && os.Remove(s.EventPath(file.Name())) == nil {
			s.log.Info("deleted old samples to make room", "file", file.Name())
		}
	}
}

// OpenEvent opens a file that SaveSamples named. For any other name its error is fs.ErrNotExist.
func (s *Store) OpenEvent(name string) (*os.File, error) {
	if name != filepath.Base(name) || !strings.HasSuffix(name, eventSuffix) || strings.ContainsRune(name, 0) {
		return nil, fs.ErrNotExist
	}
	return os.Open(s.EventPath(name))
}
