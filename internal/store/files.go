package store

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"modald/internal/base/persist/atomicfile"
	"modald/internal/base/persist/envelope"
)

const (
	folderMode, fileMode = 0o750, 0o640
	// stampLayout is how a time is written in a file's name.
	stampLayout  = "20060102T150405Z"
	windowFolder = "windows"
	// unreadableSuffix marks a file that was set aside, since it could not be read.
	unreadableSuffix = ".unreadable"
)

// fileStem turns any name into one that is safe for a file and in a URL, and still its own.
func fileStem(structure string) string {
	const maxLength = 40
	stem := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '-' {
			return r
		}
		return '_'
	}, strings.ToLower(structure))
	if stem == structure && 0 < len(stem) && len(stem) <= maxLength && stem[0] != '-' {
		return stem
	}
	sum := sha256.Sum256([]byte(structure))
	return fmt.Sprintf("%x.%s", sum[:4], stem[:min(len(stem), maxLength)])
}

// writeFile writes a whole file or, even if the power fails, leaves the old one.
func writeFile(path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), folderMode); err != nil {
		return err
	}
	return atomicfile.Write(path, fileMode, write)
}

func writeBytes(path string, data []byte) error {
	return writeFile(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func (s *Store) windowPath(structure, suffix string) string {
	return filepath.Join(s.options.Dir, windowFolder, fileStem(structure)+suffix)
}

// SaveWindow keeps a structure's samples across a clean stop.
func (s *Store) SaveWindow(structure string, save func(io.Writer) error) error {
	return writeFile(s.windowPath(structure, ".window"), save)
}

// TakeWindow passes the saved samples to restore, and deletes them, so that
// they cannot come back after a later crash. With none saved, as after a
// crash, its error is fs.ErrNotExist.
func (s *Store) TakeWindow(structure string, restore func(io.Reader) error) error {
	path := s.windowPath(structure, ".window")
	defer os.Remove(path)
	return readOrSetAside(path, restore)
}

// SaveMemory keeps a structure's long memory of covariances.
func (s *Store) SaveMemory(structure string, memory []byte) error {
	return writeBytes(s.windowPath(structure, ".memory"), memory)
}

// ReadMemory passes the saved long memory to restore. With none saved its error is fs.ErrNotExist.
func (s *Store) ReadMemory(structure string, restore func(io.Reader) error) error {
	return readOrSetAside(s.windowPath(structure, ".memory"), restore)
}

// readOrSetAside renames a file that read finds damaged or too new, so that the next save does not overwrite it.
func readOrSetAside(path string, read func(io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	err = read(bufio.NewReaderSize(file, 64<<10))
	if errors.Is(err, envelope.ErrDamaged) || errors.Is(err, envelope.ErrNewer) {
		if kept, failed := setAsideFile(path); failed == nil {
			return fmt.Errorf("%w (kept as %s)", err, kept)
		}
	}
	return err
}

func setAsideFile(path string) (kept string, err error) {
	kept = path + unreadableSuffix + "-" + time.Now().UTC().Format(stampLayout)
	return kept, atomicfile.Rename(path, kept)
}
