package store

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// ErrLocked is returned by Open for a state folder that is in use.
var ErrLocked = errors.New("another modald is using it; stop that one, or give each daemon its own state_dir")

// lockFolder locks the folder itself. Unlike a lock file, that needs no space
// on the disk and cannot be deleted, and it ends with the process.
func lockFolder(dir string) (*os.File, error) {
	err := os.MkdirAll(dir, folderMode)
	if err == nil {
		err = unix.Access(dir, unix.W_OK)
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

// freeBytes returns the space left on the disk that holds dir.
func freeBytes(dir string) (uint64, error) {
	var disk unix.Statfs_t
	err := unix.Statfs(dir, &disk)
	return uint64(disk.Bavail) * uint64(disk.Bsize), err
}
