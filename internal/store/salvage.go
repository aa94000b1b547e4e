package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/base/persist/envelope"
)

const (
	// salvageTime bounds how long monitoring waits for a damaged store to be copied.
	salvageTime = 20 * time.Second
	salvageRows = 512
)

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
	old, err := connect(kept, readWrite, "query_only(1)", "writable_schema(1)") // the latter has SQLite read on in a file cut short
	if err == nil {
		defer old.Close()
	}
	s.salvageStates(old)
	s.announce(s.health.monitor.Clear(time.Now(), damageSubject))
	s.announce(s.health.monitor.Raise(time.Now(), damageSubject, alerts.Warning, damageMessage(s.path(), kept, cause)))
	// The baselines and the alarm go first, in case the power fails during the rest.
	if s.write() == nil && old != nil {
		s.salvageHistory(old)
	}
}

func damageMessage(path, kept string, cause error) string {
	fate := "The damaged file is kept as " + kept + ", and what could be read of it is in a new store."
	if _, err := os.Stat(kept); err != nil {
		fate = "A new store has been started."
	}
	return fmt.Sprintf("The local store %s was damaged (%v). %s Monitoring goes on, but some history may be missing. "+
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

// salvageStates holds each monitor's newest sound state: from memory, else from the old file, else from its backup.
func (s *Store) salvageStates(old *sql.DB) {
	var found []savedState
	if old != nil {
		salvageTable(old, "states", time.Now().Add(salvageTime), func(rows [][]any) error {
			for _, row := range rows {
				structure, _ := row[1].(string)
				data, _ := envelope.Unseal(row[2].([]byte)) // salvageTable has checked it
				found = append(found, savedState{structure, data})
			}
			return nil
		})
	}
	for _, state := range slices.Concat(found, readBackups(filepath.Join(s.options.Dir, backupFolder))) {
		if _, held := s.held.states[state.structure]; held {
			continue
		}
		if state.structure == ownState && len(s.health.monitor.Alarms()) == 0 && s.restoreOwnAlarms(state.data) != nil {
			continue
		}
		s.holdState(state.structure, state.data)
	}
}

// salvageHistory copies the other tables, the most precious first.
func (s *Store) salvageHistory(old *sql.DB) {
	deadline := time.Now().Add(salvageTime)
	for _, table := range []string{"baselines", "retired_states", "alarms", "changes", "actions", "destinations", "notices", "latest", "imports", "gaps", "hours", "results"} {
		if table == "hours" {
			s.salvageOutbox(old)
		}
		salvageTable(old, table, deadline, func(rows [][]any) error {
			return transact(s.db.DB, func(tx *writer) {
				for _, row := range rows {
					tx.exec(`INSERT OR IGNORE INTO `+table+` VALUES (?`+strings.Repeat(", ?", len(row)-2)+`)`, row[1:]...)
				}
			})
		})
	}
	// Trimming takes the rowid for the age, and the rows came newest first.
	transact(s.db.DB, func(tx *writer) {
		for _, table := range []string{"baselines", "retired_states", "actions", "gaps", "hours"} {
			tx.exec(`UPDATE ` + table + ` SET rowid = -rowid`)
		}
	})
}

func (s *Store) salvageOutbox(old *sql.DB) {
	transact(s.db.DB, func(tx *writer) {
		collect(old, func(rows *sql.Rows) (struct{}, error) { // as far as it can be read
			var destination string
			var entry int64
			err := rows.Scan(&destination, &entry)
			if err == nil && entry > s.box(destination).delivered {
				tx.exec(`INSERT OR IGNORE INTO outbox VALUES (?, ?)`, destination, entry)
			}
			return struct{}{}, err
		}, `SELECT destination, entry FROM outbox`)
	})
}

// salvageTable passes a table's sound rows to keep, newest first, each led by
// its rowid. It steps over damaged pages in strides that double.
func salvageTable(old *sql.DB, table string, deadline time.Time, keep func([][]any) error) {
	below, stride := int64(math.MaxInt64), int64(1)
	for time.Now().Before(deadline) {
		rows, err := collect(old, readAny, `SELECT rowid, * FROM `+table+` WHERE rowid < ? ORDER BY rowid DESC LIMIT ?`, below, salvageRows)
		complete := err == nil && len(rows) < salvageRows
		if lowest := lowestRowid(rows, below); lowest < below {
			below, stride = lowest, 1
		} else if below == math.MaxInt64 && !complete {
			below, complete = lastReadable(old, table)
		} else {
			below, stride = below-stride, stride*2
		}
		if keep(slices.DeleteFunc(rows, unsound)) != nil || complete || stride > math.MaxInt32 {
			return
		}
	}
}

func lowestRowid(rows [][]any, lowest int64) int64 {
	for _, row := range rows {
		if id, ok := row[0].(int64); ok {
			lowest = min(lowest, id)
		}
	}
	return lowest
}

// lastReadable reads a table whose end is damaged from its start, and returns the rowid after the last one reached.
func lastReadable(old *sql.DB, table string) (below int64, none bool) {
	ids, _ := collect(old, readNumber, `SELECT rowid FROM `+table+` NOT INDEXED ORDER BY rowid`)
	if len(ids) == 0 {
		return 0, true
	}
	return min(slices.Max(ids), math.MaxInt64-2) + 1, false
}

func readAny(rows *sql.Rows) ([]any, error) {
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	row, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range row {
		targets[i] = &row[i]
	}
	if err := rows.Scan(targets...); err != nil {
		return nil, err
	}
	if i := slices.Index(columns, "data"); i >= 0 {
		data, _ := row[i].([]byte)
		if _, err := envelope.Unseal(data); err != nil {
			row[i] = nil
		}
	}
	return row, nil
}

// unsound tells a row whose data readAny has struck out.
func unsound(row []any) bool { return row[len(row)-1] == nil }
