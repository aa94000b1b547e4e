package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"modald/alerts"
)

const (
	// retryInterval is how often a failing disk is tried again.
	retryInterval = 10 * time.Second
	// roomBytes must be free before the disk alarm closes, or it would open again at once.
	roomBytes = 8 << 20
	// maxReplacements bounds the damaged files that one run sets aside, lest a dying card fill up with them.
	maxReplacements = 3
	// maxBadRows is how many damaged rows make the whole file a damaged one.
	maxBadRows = 1000

	// ownState is the key of the store's own alarms among the states. No structure has this name.
	ownState = ""

	diskSubject, damageSubject = "disk", "store"
)

// These keys of the states hold health.badRows, and the name of a damaged file whose history is yet to be copied.
var badRowsKey, salvageKey = noteKey(ownState, "bad rows"), noteKey(ownState, "salvage")

func isOwn(key string) bool { return key == ownState || key == badRowsKey || key == salvageKey }

var errKeepsBreaking = errors.New("each new store has been damaged in its turn, so the disk is probably failing")

// health is what the store knows of its own troubles.
type health struct {
	monitor *alerts.Monitor
	// failing is set from a failed write until one succeeds.
	failing      bool
	retryEvery   time.Duration
	replacements int
	// badRows holds the checksums of the damaged rows that have been told of.
	badRows []uint32
	// salvaging is the new file, while the history is still being copied into it.
	salvaging *database
}

func (h *health) givenUp() bool { return h.replacements > maxReplacements }

// damage is an error that tells what is wrong with the file.
type damage string

func (d damage) Error() string { return string(d) }

func sqliteCode(err error) int {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		return failure.Code()
	}
	return sqlite3.SQLITE_OK
}

// primaryCode masks the detail out of one of SQLite's extended codes.
const primaryCode = 0xff

func isDamage(err error) bool {
	_, ours := errors.AsType[damage](err)
	code := sqliteCode(err)
	return ours || code&primaryCode == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB ||
		code == sqlite3.SQLITE_IOERR_READ || code == sqlite3.SQLITE_IOERR_SHORT_READ || code == sqlite3.SQLITE_IOERR_CORRUPTFS
}

func isDiskTrouble(err error) bool {
	code := sqliteCode(err) & primaryCode
	return code == sqlite3.SQLITE_FULL || code == sqlite3.SQLITE_IOERR || code == sqlite3.SQLITE_CANTOPEN ||
		errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EROFS)
}

func withoutBadRows(err error) error {
	if _, only := errors.AsType[badRows](err); only {
		return nil
	}
	return err
}

// noteBadRows raises the alarm for damaged rows that it has not told of yet. They stay where they are.
func (s *Store) noteBadRows(sums badRows) error {
	h := &s.health
	if sums = slices.DeleteFunc(sums, func(sum uint32) bool { return slices.Contains(h.badRows, sum) }); len(sums) == 0 {
		return nil
	}
	if h.badRows = append(h.badRows, sums...); len(h.badRows) > maxBadRows {
		h.badRows = nil
		return damage("many of its rows are not sound")
	}
	list, _ := binary.Append(nil, binary.LittleEndian, h.badRows) // it takes any slice of numbers
	s.holdState(badRowsKey, list)
	s.repairs.Add(1)
	s.announce(h.monitor.Raise(time.Now(), damageSubject, alerts.Warning, fmt.Sprintf("A record in the local store %s is damaged, and is left out. "+
		"All else is kept, and monitoring goes on. Take a backup and check the disk. Acknowledging closes this alarm.", s.path())))
	s.flush()
	return nil
}

// Repairs counts the times that something stored was found lost. Whoever has it in memory should then commit it again.
func (s *Store) Repairs() int64 { return s.repairs.Load() }

// noteWrite opens and closes the disk alarm.
func (s *Store) noteWrite(err error) {
	s.health.failing = err != nil
	if err != nil {
		s.stats.WriteFailures++
		s.announce(s.health.monitor.Raise(time.Now(), diskSubject, alerts.Critical, s.diskMessage(err)))
		time.AfterFunc(s.health.retryEvery, s.retryWrite)
		return
	}
	if s.freeBytes() >= roomBytes && s.announce(s.health.monitor.Clear(time.Now(), diskSubject)) {
		s.flush()
		s.keepReserve()
	}
}

func (s *Store) diskMessage(err error) string {
	trouble, advice := "cannot be written", "Check the disk and its free space"
	if s.writable() != nil {
		trouble, advice = "is read-only", "A worn card does that: take a backup and replace it, or make the folder writable"
	} else if sqliteCode(err) == sqlite3.SQLITE_FULL || s.freeBytes() < roomBytes {
		trouble, advice = "is full", "Free some space"
	}
	return fmt.Sprintf("The disk that holds %s %s (%v). Monitoring goes on and alarms are still sent, "+
		"but new results are held in memory only and a restart may lose them. %s; saving then resumes by itself.",
		s.options.Dir, trouble, err, advice)
}

func (s *Store) retryWrite() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.noteWrite(s.save())
	}
}
