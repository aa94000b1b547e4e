package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"modald/alerts"
	"modald/internal/base/persist/envelope"
)

const (
	salvageRows = 512
	// quickSalvageBytes is the size of a file whose history is copied at once, in about a second.
	quickSalvageBytes = 16 << 20
)

const errMissing = damage("it is missing")

// replaceDamaged sets the file aside, raises the alarm, and fills a new file with what can be read.
func (s *Store) replaceDamaged(cause error) {
	s.closeDatabase()
	if s.health.replacements++; s.health.givenUp() {
		return
	}
	kept, err := s.setAside()
	if err != nil {
		s.log.Error("the damaged store cannot be set aside", "error", err)
		s.health.replacements = maxReplacements + 1
		kept = s.path()
	}
	// The new ids must lie above the old ones, which may not be readable.
	s.lastID = max(s.lastID, time.Now().UnixMicro())
	s.repairs.Add(1)
	s.announce(s.health.monitor.Clear(time.Now(), damageSubject))
	s.announce(s.health.monitor.Raise(time.Now(), damageSubject, alerts.Warning, damageMessage(s.path(), kept, cause)))
	// The alarm goes first, in case the power fails during the rest.
	s.holdState(salvageKey, []byte(filepath.Base(kept)))
	if s.write() != nil {
		return
	}
	defer s.resumeSalvage()
	old, err := connect(kept, readDamaged)
	if err != nil {
		return
	}
	defer old.Close()
	for _, table := range []string{"states", "baselines", "retired_states", "alarms", "changes", "actions", "destinations", "notices", "latest", "imports", "gaps"} {
		for rows := range soundRows(old, table) {
			s.insertSalvaged(table, rows)
		}
	}
	waiting, _ := collect(old, readCells, `SELECT destination, entry FROM outbox`) // as far as it can be read
	s.insertSalvaged("outbox", waiting)
}

// resumeSalvage copies the results and their means from a damaged file, unless that has been done.
// A large one takes minutes, so monitoring goes on meanwhile, and a restart takes it up again.
func (s *Store) resumeSalvage() {
	db := s.db
	if db == nil || db.readOnly || s.health.salvaging == db {
		return
	}
	name, _ := storedState(db, salvageKey)
	if name == nil {
		return
	}
	path := filepath.Join(s.options.Dir, string(name))
	s.health.salvaging = db
	if info, err := os.Stat(path); err != nil || info.Size() < quickSalvageBytes {
		s.copyHistory(path, db, new(sync.Mutex))
	} else {
		s.chores.Go(func() { s.copyHistory(path, db, &s.mu) })
	}
}

// copyHistory holds the lock for each batch of rows. It stops if the new file is closed or fails.
func (s *Store) copyHistory(path string, db *database, lock *sync.Mutex) {
	ok := true
	if old, err := connect(path, readDamaged); err == nil {
		for _, table := range []string{"hours", "results"} {
			for rows := range soundRows(old, table) {
				lock.Lock()
				ok = ok && s.db == db && s.insertSalvaged(table, rows) == nil
				if lock.Unlock(); !ok {
					break
				}
			}
		}
		old.Close()
	}
	lock.Lock()
	defer lock.Unlock()
	if ok && s.db == db {
		db.Exec(`DELETE FROM states WHERE structure = ?`, salvageKey) // if it stays, the next start only copies again
	}
	if s.health.salvaging == db {
		s.health.salvaging = nil
	}
	for _, b := range s.boxes {
		b.wake()
	}
}

func (s *Store) insertSalvaged(table string, rows [][]any) error {
	return transact(s.db.DB, func(tx *writer) {
		for _, row := range rows {
			tx.exec(`INSERT OR IGNORE INTO `+table+` VALUES (?`+strings.Repeat(", ?", len(row)-1)+`)`, row...)
		}
	})
}

func damageMessage(path, kept string, cause error) string {
	fate := "The damaged file is kept as " + kept + ", and what can be read of it is copied into a new store, which for a large one takes minutes."
	if _, err := os.Stat(kept); err != nil {
		fate = "A new store has been started."
	}
	return fmt.Sprintf("The local store %s was damaged (%v). %s Monitoring goes on, with the baselines and open alarms as last saved, but history may be missing. "+
		"Check the disk, and with 'modald baseline' that each structure still has its baseline. Acknowledging closes this alarm.", path, cause, fate)
}

func (s *Store) setAside() (string, error) {
	stem := s.path() + ".damaged-" + time.Now().UTC().Format(stampLayout)
	kept := stem
	for n := 2; exists(kept); n++ {
		kept = fmt.Sprintf("%s-%d", stem, n)
	}
	os.Remove(s.path() + "-shm") // only an index of the journal
	for _, suffix := range []string{"-wal", ""} {
		if err := os.Rename(s.path()+suffix, kept+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return kept, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// soundRows yields a table's rows in batches, oldest first. It leaves out those
// whose checksum is wrong, and steps over damaged pages.
func soundRows(old *sql.DB, table string) iter.Seq[[][]any] {
	query := `SELECT rowid, * FROM ` + table + ` WHERE rowid > ? ORDER BY rowid`
	return func(yield func([][]any) bool) {
		var batch [][]any
		for after, more := int64(-1<<40), true; more; {
			rows, err := old.Query(query, after)
			for err == nil && rows.Next() {
				cells, unread := readCells(rows)
				if id, _ := cells[0].(int64); id > after {
					after = id
				}
				if sealed, has := cells[len(cells)-1].([]byte); has {
					_, unread = envelope.Unseal(sealed)
				}
				if unread == nil {
					batch = append(batch, cells[1:])
				}
				if len(batch) == salvageRows {
					if !yield(batch) {
						rows.Close()
						return
					}
					batch = nil
				}
			}
			if err == nil && rows.Err() == nil {
				break
			}
			after, more = pastDamage(after, func(after int64) bool {
				_, err := collect(old, readCells, query+` LIMIT 1`, after)
				return err == nil
			})
		}
		yield(batch)
	}
}

// pastDamage finds a rowid after which a table can be read again, by strides that double and then by halving.
func pastDamage(bad int64, readable func(after int64) bool) (after int64, found bool) {
	if bad < 0 && !readable(0) {
		bad = 0 // only a table that was salvaged before has rowids below it
	}
	stride := int64(1)
	for ; bad < math.MaxInt64/4 && !readable(bad+stride); stride *= 2 {
		bad += stride
	}
	for stride /= 2; stride > 0; stride /= 2 {
		if !readable(bad + stride) {
			bad += stride
		}
	}
	return bad + 1, bad < math.MaxInt64/4
}
