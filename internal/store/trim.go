package store

import (
	"database/sql"
	"fmt"
	"time"
)

const (
	// maxJournalPages is SQLite's own default, 4 MB.
	maxJournalPages = 1000
	// trimRows is the least number of rows that go in one transaction.
	trimRows = 32
	// stepsPerCommit is enough to keep pace. After that, as when the cap was lowered, steps come stepPause apart.
	stepsPerCommit = 4
	stepPause      = 5 * time.Millisecond
	// hoursShare is the part of the cap that the hourly means keep when results are trimmed.
	hoursShare = 4
	// dropLogInterval is the least time between two warnings that unsent entries were deleted.
	dropLogInterval = time.Hour
)

// trim keeps the database within its cap, and leaves a long job to a chore.
func (s *Store) trim() error {
	for range stepsPerCommit {
		if more, err := s.trimStep(); !more || err != nil || s.trimming {
			return err
		}
	}
	s.trimming = true
	s.chores.Go(func() {
		for more := true; more; time.Sleep(stepPause) {
			s.mu.Lock()
			if more = s.db != nil; more {
				more, _ = s.trimStep() // the next commit meets the same error
			}
			s.trimming = more
			s.mu.Unlock()
		}
	})
	return nil
}

// trimStep deletes some rows or gives back some pages, if the file is beyond its cap. The oldest
// results go first, then the hourly means, and closed alarms and the log only when nothing else is left.
func (s *Store) trimStep() (more bool, err error) {
	if s.backingUp {
		return false, nil
	}
	capPages := s.options.MaxBytes / pageBytes
	journalPages := min(maxJournalPages, capPages/8)
	// The journal overshoots its length by up to one transaction.
	limit, batch := capPages-2*journalPages, max(trimRows, journalPages/2)
	if _, err := s.db.Exec(fmt.Sprintf(`PRAGMA wal_autocheckpoint = %d; PRAGMA journal_size_limit = %d`, journalPages, journalPages*pageBytes*5/4)); err != nil {
		return false, err
	}
	used, total, err := s.db.pages()
	if err != nil || total <= limit {
		return false, err
	}
	var rows int64
	if used > limit {
		dropped := map[string]int64{}
		if err := transact(s.db.DB, func(tx *writer) { rows = s.deleteOldest(tx, batch, dropped) }); err != nil {
			return false, err
		}
		s.noteDropped(dropped)
	}
	if rows > 0 || used == total {
		return rows > 0, nil
	}
	_, err = collect(s.db, readCells, fmt.Sprintf(`PRAGMA incremental_vacuum(%d)`, min(total-limit, batch)))
	return err == nil, err
}

func (s *Store) deleteOldest(tx *writer, batch int64, dropped map[string]int64) (rows int64) {
	// Reading all the means would take seconds, so the latest stand for their size.
	hourBytes, _ := tx.number(`SELECT (SELECT count(*) FROM hours) * max(size) FROM (SELECT length(data) AS size FROM hours ORDER BY rowid DESC LIMIT ?)`, trimRows)
	if hourBytes > s.options.MaxBytes/hoursShare {
		return trimOldest(tx, "hours", batch)
	}
	if rows = s.trimEntries(tx, "results", fmt.Sprintf(`SELECT id FROM results ORDER BY id LIMIT %d`, batch), dropped); rows > 0 {
		s.stats.Trimmed += rows
		return rows
	}
	if rows = trimOldest(tx, "hours", batch) + trimOldest(tx, "refused", batch) + trimOldest(tx, "gaps", batch); rows > 0 {
		return rows
	}
	return s.trimAlarms(tx, dropped)
}

func trimOldest(tx *writer, table string, rows int64) int64 {
	return tx.exec(`DELETE FROM `+table+` WHERE rowid IN (SELECT rowid FROM `+table+` ORDER BY rowid LIMIT ?)`, rows)
}

func (s *Store) trimAlarms(tx *writer, dropped map[string]int64) int64 {
	oldest := fmt.Sprintf(`SELECT id FROM alarms WHERE end IS NOT NULL ORDER BY start, id LIMIT %d`, trimRows)
	s.trimEntries(tx, "changes", `SELECT id FROM changes WHERE alarm IN (`+oldest+`)`, dropped)
	// The log goes in step: up to the oldest closed alarm that stays.
	return tx.exec(`DELETE FROM alarms WHERE id IN (`+oldest+`)`) + tx.exec(`DELETE FROM actions WHERE rowid IN (SELECT rowid FROM actions
		WHERE time < ifnull((SELECT min(start) FROM alarms WHERE end IS NOT NULL), time + 1) AND alarm NOT IN (SELECT id FROM alarms) ORDER BY time LIMIT ?)`, trimRows)
}

// trimEntries deletes the results or changes that a query names, and counts for each outbox those it still held.
func (s *Store) trimEntries(tx *writer, table, ids string, dropped map[string]int64) int64 {
	for name := ""; tx.err == nil; {
		var next sql.NullString
		if tx.err = tx.QueryRow(`SELECT min(destination) FROM outbox WHERE destination > ?`, name).Scan(&next); !next.Valid {
			break
		}
		name = next.String
		dropped[name] += tx.exec(`DELETE FROM outbox WHERE destination = ? AND entry IN (`+ids+`)`, name)
		writeCounts(tx, name, s.box(name).refused, s.box(name).dropped+dropped[name])
	}
	return tx.exec(`DELETE FROM ` + table + ` WHERE id IN (` + ids + `)`)
}

func (s *Store) noteDropped(dropped map[string]int64) {
	for name, entries := range dropped {
		b := s.box(name)
		if b.dropped += entries; entries > 0 {
			b.dropLog.Do(func() {
				s.log.Warn("the store is at its size limit, and the oldest results were deleted unsent; mend the destination or raise the limit",
					"destination", name, "dropped", b.dropped, "limit_bytes", s.options.MaxBytes)
			})
		}
	}
}

func (d *database) pages() (used, total int64, err error) {
	err = d.QueryRow(`SELECT page_count - freelist_count, page_count FROM pragma_page_count, pragma_freelist_count`).Scan(&used, &total)
	return used, total, err
}
