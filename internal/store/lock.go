package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// ErrLocked is returned by Open for a state folder that is in use.
var ErrLocked = errors.New("another modald is using it; stop that one, or give each daemon its own state_dir")

// lockFolder locks the folder itself. Unlike a lock file, that needs no space
// on the disk and cannot be deleted, and it ends with the process.
func lockFolder(dir string) (*os.File, error) {
	err := os.MkdirAll(dir, folderMode)
	if err == nil && !exists(filepath.Join(dir, fileName)) {
		// Without a store, a lack of rights is a mistake in the setup and not a failing card.
		if err = unix.Access(dir, unix.W_OK); errors.Is(err, unix.EROFS) {
			err = nil
		}
	}
	var folder *os.File
	if err == nil {
		folder, err = os.Open(dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the state folder %s: %w; set state_dir to a folder that this user may write to", dir, err)
	}
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		folder.Close()
		if errors.Is(err, unix.EWOULDBLOCK) {
			err = ErrLocked
		}
		return nil, fmt.Errorf("cannot lock the state folder %s: %w", dir, err)
	}
	return folder, nil
}

// writable tells why the folder or its database may not be written, if that is so.
func (s *Store) writable() error {
	for _, path := range []string{s.options.Dir, s.path()} {
		if err := unix.Access(path, unix.W_OK); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// freeBytes returns the space left on the state folder's disk. One that does not tell is taken to have plenty.
func (s *Store) freeBytes() int64 {
	const plenty = 1 << 60
	var disk unix.Statfs_t
	if unix.Statfs(s.options.Dir, &disk) != nil {
		return plenty
	}
	return int64(min(uint64(disk.Bavail)*uint64(disk.Bsize), plenty))
}
