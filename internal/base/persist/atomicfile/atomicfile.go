// Package atomicfile writes a whole file or, even if the power fails, leaves the old one.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// DraftSuffix ends the name of a file that is still being written, or that a crash left behind.
const DraftSuffix = ".part"

// Write replaces the file at path by what write writes. Its errors name path, not the draft.
func Write(path string, mode fs.FileMode, write func(io.Writer) error) error {
	draft := path + DraftSuffix
	err := writeDraft(draft, mode, write)
	if err == nil {
		err = Rename(draft, path)
	}
	if err != nil {
		os.Remove(draft)
	}
	if onFile, ok := errors.AsType[*fs.PathError](err); ok && onFile.Path == draft {
		onFile.Path = path
	}
	return err
}

func writeDraft(path string, mode fs.FileMode, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriterSize(file, 64<<10)
	if err = write(buffer); err == nil {
		err = errors.Join(buffer.Flush(), file.Sync())
	}
	return errors.Join(err, file.Close())
}

// Rename is os.Rename, and returns once the new name is on the disk.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}
