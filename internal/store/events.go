package store

import (
	"errors"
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

// SaveSamples keeps the CSV that write writes, in place of any that starts at the same
// time, and returns the file's name. The oldest such files are deleted to keep within their cap.
func (s *Store) SaveSamples(structure string, kind SampleKind, start time.Time, write func(io.Writer) error) (string, error) {
	limit, name := s.limits().MaxEventBytes, fileStem(structure)+"-"+start.UTC().Format(stampLayout)+string(kind)+eventSuffix
	s.events.Lock()
	defer s.events.Unlock()
	capped := func(w io.Writer) error { return write(&cappedWriter{w, limit}) }
	err := writeFile(s.EventPath(name), capped)
	for lacking := int64(roomBytes); isDiskTrouble(err) && s.yieldSamples(lacking); lacking *= 4 {
		err = writeFile(s.EventPath(name), capped)
	}
	if err != nil {
		return "", err
	}
	s.trimEvents(name, limit)
	return name, nil
}

type cappedWriter struct {
	io.Writer
	roomBytes int64
}

func (w *cappedWriter) Write(p []byte) (int, error) {
	if w.roomBytes -= int64(len(p)); w.roomBytes < 0 {
		return 0, errors.New("they alone are beyond the cap on all saved samples; raise storage.max_event_size")
	}
	return w.Writer.Write(p)
}

// trimEvents keeps the newest files that fit in the given bytes, and the one just written whatever the clock says.
func (s *Store) trimEvents(written string, room int64) {
	var files []fs.FileInfo
	entries, _ := os.ReadDir(s.EventPath("")) // there is no folder before the first file
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && entry.Name() == written {
			room -= info.Size()
		} else if err == nil && filepath.Ext(strings.TrimSuffix(entry.Name(), atomicfile.DraftSuffix)) == eventSuffix {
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
