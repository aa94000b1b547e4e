package store

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"modald/internal/atomicfile"
	"modald/internal/record"
)

const eventFolder, eventSuffix = "events", ".csv"

// EventPath returns where the file that SaveEvent named is.
func (s *Store) EventPath(name string) string { return filepath.Join(s.options.Dir, eventFolder, name) }

// SaveEvent writes the samples around an event as CSV and returns the file's
// name. The oldest such files are deleted to keep within their cap.
func (s *Store) SaveEvent(structure string, samples *record.Record) (string, error) {
	s.mu.Lock()
	limit := s.options.MaxEventBytes
	s.mu.Unlock()
	s.events.Lock()
	defer s.events.Unlock()

	var size byteCounter
	if err := record.Write(&size, samples); err != nil {
		return "", err
	}
	if int64(size) > limit {
		return "", fmt.Errorf("the event's samples take %d bytes, and the limit for all events is %d; raise the limit", size, limit)
	}
	s.trimEvents(limit - int64(size))
	name := fileStem(structure) + "-" + samples.Start.UTC().Format(stampLayout) + eventSuffix
	if err := writeFile(s.EventPath(name), func(w io.Writer) error { return record.Write(w, samples) }); err != nil {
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
	entries, _ := os.ReadDir(s.EventPath("")) // there is no folder before the first event
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(strings.TrimSuffix(entry.Name(), atomicfile.DraftSuffix), eventSuffix) {
			files = append(files, info)
		}
	}
	slices.SortStableFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, file := range slices.Backward(files) {
		if room -= file.Size(); room < 0 && os.Remove(s.EventPath(file.Name())) == nil {
			s.log.Info("deleted the samples of an old event to make room", "file", file.Name())
		}
	}
}

// OpenEvent opens a file that SaveEvent named. For any other name its error is fs.ErrNotExist.
func (s *Store) OpenEvent(name string) (*os.File, error) {
	if name != filepath.Base(name) || !strings.HasSuffix(name, eventSuffix) || strings.ContainsRune(name, 0) {
		return nil, fs.ErrNotExist
	}
	return os.Open(s.EventPath(name))
}
