package store

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"modald/internal/atomicfile"
)

const (
	folderMode, fileMode = 0o750, 0o640
	// stampLayout is how a time is written in a file's name.
	stampLayout  = "20060102T150405Z"
	windowFolder = "windows"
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

func (s *Store) windowPath(structure string) string {
	return filepath.Join(s.options.Dir, windowFolder, fileStem(structure)+".window")
}

// SaveWindow keeps a structure's samples across a clean stop.
func (s *Store) SaveWindow(structure string, save func(io.Writer) error) error {
	return writeFile(s.windowPath(structure), save)
}

// TakeWindow passes the saved samples to restore, and deletes them, so that
// they cannot come back after a later crash. With none saved, as after a
// crash, its error is fs.ErrNotExist.
func (s *Store) TakeWindow(structure string, restore func(io.Reader) error) error {
	file, err := os.Open(s.windowPath(structure))
	if err != nil {
		return err
	}
	defer file.Close()
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	return restore(bufio.NewReaderSize(file, 64<<10))
}
