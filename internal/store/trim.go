package store

import (
	"database/sql"
	"fmt"
	"time"
)

const (
	// maxJournalPages is SQLite's own default, 4 MB.
	maxJournalPages = 1000
	// trimRows is how many rows go in one transaction, which bounds the journal.
	trimRows = 32
	// hoursShare is the part of the cap that the hourly means keep when results are trimmed.
	hoursShare = 4
	// dropLogInterval is the least time between two warnings that unsent entries were deleted.
	dropLogInterval = time.Hour
)

// trim keeps the database within its cap. It deletes the oldest results, then
// the hourly means, and closed alarms only when nothing else is left.
func (s *Store) trim() error {
	capPages := s.options.MaxBytes / pageBytes
	journalPages := min(maxJournalPages, capPages/8)
	if err := s.db.limitJournal(journalPages); err != nil {
		return err
	}
	// The journal overshoots its length by up to one transaction.
	limit := capPages - 2*journalPages
	used, total, err := s.db.pages()
	if err != nil || total <= limit {
		return err
	}
	// Going a little below the limit makes this rare.
	if target := limit - limit/100; used > target {
		err = s.trimTo(target, s.options.MaxBytes/hoursShare)
	}
	if err == nil {
		_, err = collect(s.db, func(*sql.Rows) (struct{}, error) { return struct{}{}, nil }, fmt.Sprintf(`PRAGMA incremental_vacuum(%d)`, total-limit))
	}
	return err
}

func (s *Store) trimTo(target, maxHourBytes int64) error {
	var hourBytes, hours int64
	if err := s.db.QueryRow(`SELECT ifnull(sum(length(data)), 0), count(*) FROM hours`).Scan(&hourBytes, &hours); err != nil {
		return err
	}
	var surplus int64
	if hourBytes > maxHourBytes {
		surplus = hours - hours*maxHourBytes/hourBytes
	}
	steps := []func(*writer, map[string]int64) int64{
		func(tx *writer, _ map[string]int64) int64 {
			rows := trimOldest(tx, "hours", min(surplus, trimRows))
			surplus -= rows
			return rows
		},
		s.trimResults,
		func(tx *writer, _ map[string]int64) int64 {
			return trimOldest(tx, "hours", trimRows) + trimOldest(tx, "refused", trimRows) + trimOldest(tx, "gaps", trimRows)
		},
		trimAlarms,
	}
	for len(steps) > 0 {
		if used, _, err := s.db.pages(); err != nil || used <= target {
			return err
		}
		var rows int64
		dropped := map[string]int64{}
		if err := transact(s.db.DB, func(tx *writer) { rows = steps[0](tx, dropped) }); err != nil {
			return err
		}
		s.noteDropped(dropped)
		if rows == 0 {
			steps = steps[1:]
		}
	}
	return nil
}

func trimOldest(tx *writer, table string, rows int64) int64 {
	return tx.exec(`DELETE FROM `+table+` WHERE rowid IN (SELECT rowid FROM `+table+` ORDER BY rowid LIMIT ?)`, rows)
}

func (s *Store) trimResults(tx *writer, dropped map[string]int64) int64 {
	rows := trimEntries(tx, "results", fmt.Sprintf(`SELECT id FROM results ORDER BY id LIMIT %d`, trimRows), dropped)
	s.stats.Trimmed += rows
	return rows
}

func trimAlarms(tx *writer, dropped map[string]int64) int64 {
	oldest := fmt.Sprintf(`SELECT id FROM alarms WHERE end IS NOT NULL ORDER BY start, id LIMIT %d`, trimRows)
	trimEntries(tx, "changes", `SELECT id FROM changes WHERE alarm IN (`+oldest+`)`, dropped)
	// The log goes in step: up to the oldest closed alarm that stays.
	return tx.exec(`DELETE FROM alarms WHERE id IN (`+oldest+`)`) + tx.exec(`DELETE FROM actions WHERE rowid IN (SELECT rowid FROM actions
		WHERE time < ifnull((SELECT min(start) FROM alarms WHERE end IS NOT NULL), time + 1) AND alarm NOT IN (SELECT id FROM alarms) ORDER BY time LIMIT ?)`, trimRows)
}

// trimEntries deletes the results or changes that a query names, and counts for each outbox those it still held.
func trimEntries(tx *writer, table, ids string, dropped map[string]int64) int64 {
	for name := ""; tx.err == nil; {
		var next sql.NullString
		if tx.err = tx.QueryRow(`SELECT min(destination) FROM outbox WHERE destination > ?`, name).Scan(&next); !next.Valid {
			break
		}
		name = next.String
		dropped[name] = tx.exec(`DELETE FROM outbox WHERE destination = ? AND entry IN (`+ids+`)`, name)
	}
	return tx.exec(`DELETE FROM ` + table + ` WHERE id IN (` + ids + `)`)
}

func (s *Store) noteDropped(dropped map[string]int64) {
	for name, entries := range dropped {
		b := s.box(name)
		b.dropped += entries
		if entries > 0 && (b.dropLogged.IsZero() || time.Since(b.dropLogged) > dropLogInterval) {
			b.dropLogged = time.Now()
			s.log.Warn("the store is at its size limit, and the oldest results were deleted unsent; mend the destination or raise the limit",
				"destination", name, "dropped", b.dropped, "limit_bytes", s.options.MaxBytes)
		}
	}
}

func (d *database) pages() (used, total int64, err error) {
	var free int64
	if err = d.QueryRow(`PRAGMA page_count`).Scan(&total); err == nil {
		err = d.QueryRow(`PRAGMA freelist_count`).Scan(&free)
	}
	return total - free, total, err
}

func (d *database) limitJournal(pages int64) error {
	if pages == d.journalPages {
		return nil
	}
	_, err := d.Exec(fmt.Sprintf(`PRAGMA wal_autocheckpoint = %d; PRAGMA journal_size_limit = %d`, pages, pages*pageBytes*5/4))
	if err == nil {
		d.journalPages = pages
	}
	return err
}
