package store

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"modald/internal/base/persist/atomicfile"
)

const (
	// A backup is a zip of the state folder, with this comment.
	backupComment = "modald backup 1"
	// restoreFolder holds the files until all of them have proved whole.
	restoreFolder = ".restoring"
)

// ErrBackingUp is returned by Backup while another is under way.
var ErrBackingUp = errors.New("another backup is being written; wait for its end")

// Backup writes all that is on the disk, with the database as it is at this moment. It needs no
// space on the disk and holds up no commit: those go to the journal alone until it has ended.
func (s *Store) Backup(to io.Writer) error {
	archive := zip.NewWriter(to)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	db, journal, err := s.freeze()
	if err != nil {
		return err
	}
	err = add(archive, fileName, io.NewSectionReader(db.file, 0, 1<<62))
	if err = cmp.Or(err, s.thaw(db)); err == nil && len(journal) > 0 {
		err = add(archive, fileName+"-wal", bytes.NewReader(journal))
	}
	for _, folder := range []string{spareFolder, windowFolder, eventFolder, sampleFolder + "/*"} {
		names, _ := fs.Glob(os.DirFS(s.options.Dir), folder+"/*") // the patterns are sound
		for _, name := range names {
			if err == nil && !strings.HasSuffix(name, atomicfile.DraftSuffix) {
				err = addFile(archive, s.options.Dir, name)
			}
		}
	}
	if err != nil {
		return err
	}
	return errors.Join(archive.SetComment(backupComment), archive.Close())
}

func add(archive *zip.Writer, name string, content io.Reader) error {
	w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Modified: time.Now(), Method: zip.Deflate})
	if err == nil {
		_, err = io.Copy(w, content)
	}
	return err
}

func addFile(archive *zip.Writer, dir, name string) error {
	file, err := os.Open(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) { // it was deleted at its cap meanwhile
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	return add(archive, name, file)
}

// freeze keeps the database's file as it is until thaw. It returns the part of the journal that is not in it yet.
func (s *Store) freeze() (db *database, journal []byte, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.backingUp:
		return nil, nil, ErrBackingUp
	case s.db == nil || s.health.salvaging != nil:
		return nil, nil, errors.New("the store is damaged or still being mended; see its alarm, and try again later")
	}
	s.db.Exec(`PRAGMA wal_checkpoint(TRUNCATE)`) // on a full or read-only disk the journal stays
	if _, err := s.db.Exec(`PRAGMA wal_autocheckpoint = 0`); err != nil {
		return nil, nil, err
	}
	if journal, err = os.ReadFile(s.path() + "-wal"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	s.backingUp = true
	return s.db, journal, nil
}

// thaw lets the next commit fold the journal in again.
func (s *Store) thaw(db *database) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.backingUp = false; s.db != db {
		return errors.New("the store was closed or replaced meanwhile; try again")
	}
	return nil
}

// Restore unpacks a backup into a state folder that is empty or missing. After an error the folder is empty.
func Restore(dir, backup string) error {
	archive, err := zip.OpenReader(backup)
	if _, unopened := errors.AsType[*fs.PathError](err); unopened {
		return err
	} else if err == nil {
		defer archive.Close()
	}
	if err != nil || archive.Comment != backupComment {
		return fmt.Errorf("%s is not a whole backup that this modald can read; name a file that 'modald backup' wrote", backup)
	}
	lock, err := lockFolder(dir)
	if err != nil {
		return err
	}
	defer lock.Close()
	draft := filepath.Join(dir, restoreFolder)
	os.RemoveAll(draft) // that of a restore that was cut off
	defer os.RemoveAll(draft)
	if entries, _ := os.ReadDir(dir); slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != "lost+found" }) {
		return fmt.Errorf("the state folder %s is not empty, and nothing is overwritten; move its contents aside, or set another state_dir", dir)
	}
	if err := os.CopyFS(draft, archive); err != nil {
		return fmt.Errorf("%s could not be unpacked, so nothing was restored: %w; check the free space, or use another backup", backup, err)
	}
	unix.Sync()
	entries, err := os.ReadDir(draft)
	for _, entry := range entries {
		err = cmp.Or(err, atomicfile.Rename(filepath.Join(draft, entry.Name()), filepath.Join(dir, entry.Name())))
	}
	return err
}
