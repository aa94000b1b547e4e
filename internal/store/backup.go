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
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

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
	add := func(name string, modified time.Time, content io.Reader) error {
		header := &zip.FileHeader{Name: name, Modified: modified, Method: zip.Deflate}
		if path.Ext(name) == keptSuffix {
			header.Method = zip.Store
		}
		w, err := archive.CreateHeader(header)
		if err == nil {
			_, err = io.Copy(w, content)
		}
		return err
	}
	db, journal, err := s.freeze()
	if err != nil {
		return err
	}
	err = add(fileName, time.Now(), io.NewSectionReader(db.file, 0, 1<<62))
	if err = cmp.Or(err, s.thaw(db)); err == nil && len(journal) > 0 {
		err = add(fileName+"-wal", time.Now(), bytes.NewReader(journal))
	}
	root := os.DirFS(s.options.Dir)
	for _, folder := range []string{spareFolder, windowFolder, eventFolder, sampleFolder} {
		if err != nil {
			return err
		}
		err = fs.WalkDir(root, folder, func(name string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type().IsRegular() && !strings.HasSuffix(name, atomicfile.DraftSuffix) {
				err = withFile(root, name, func(file fs.File, info fs.FileInfo) error { return add(name, info.ModTime(), file) })
			}
			if errors.Is(err, fs.ErrNotExist) { // it was deleted at its cap meanwhile, or never made
				return nil
			}
			return err
		})
	}
	if err != nil {
		return err
	}
	return errors.Join(archive.SetComment(backupComment), archive.Close())
}

func withFile(root fs.FS, name string, use func(fs.File, fs.FileInfo) error) error {
	file, err := root.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(file, info)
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
	err = fs.WalkDir(archive, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return withFile(archive, name, func(file fs.File, info fs.FileInfo) error {
			target := filepath.Join(draft, name)
			err := writeFile(target, func(w io.Writer) error {
				_, err := io.Copy(w, file)
				return err
			})
			return cmp.Or(err, os.Chtimes(target, time.Time{}, info.ModTime())) // the oldest alarm's samples go first
		})
	})
	if err != nil {
		return fmt.Errorf("%s could not be unpacked, so nothing was restored: %w; check the free space, or use another backup", backup, err)
	}
	entries, err := os.ReadDir(draft)
	for _, entry := range entries {
		err = cmp.Or(err, atomicfile.Rename(filepath.Join(draft, entry.Name()), filepath.Join(dir, entry.Name())))
	}
	return err
}
