package store

import (
	"database/sql"
	"errors"
	"fmt"
)

// applicationID marks the file as ours in its header. It spells "mdld".
const applicationID = 0x6d646c64

// ErrNewer is returned by Open for a store that a later release wrote.
var ErrNewer = errors.New("it was written by a later modald and has not been touched; upgrade modald, or set another state_dir")

// migrations[v] takes a store from version v to v+1. A released one is never
// edited: add another, and a frozen store of the new version to testdata.
//
// Times are Unix nanoseconds. Every data column ends in a CRC-32, since SQLite
// notices damage to its own structure only.
var migrations = []string{`
	CREATE TABLE results (id INTEGER PRIMARY KEY, structure TEXT NOT NULL, time INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (structure, time));
	CREATE TABLE hours (structure TEXT NOT NULL, time INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (structure, time));
	CREATE TABLE latest (structure TEXT PRIMARY KEY, data BLOB NOT NULL);
	CREATE TABLE alarms (id TEXT PRIMARY KEY, structure TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER, data BLOB NOT NULL);
	CREATE INDEX alarms_by_start ON alarms (start);
	CREATE TABLE changes (id INTEGER PRIMARY KEY, alarm TEXT NOT NULL, time INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (alarm, time));
	CREATE TABLE states (structure TEXT PRIMARY KEY, data BLOB NOT NULL);
	CREATE TABLE baselines (structure TEXT NOT NULL, time INTEGER NOT NULL, data BLOB NOT NULL);
	CREATE TABLE gaps (structure TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL, cause TEXT NOT NULL);
	CREATE TABLE outbox (destination TEXT NOT NULL, entry INTEGER NOT NULL, PRIMARY KEY (destination, entry)) WITHOUT ROWID;
	CREATE TABLE destinations (name TEXT PRIMARY KEY, refused INTEGER NOT NULL, dropped INTEGER NOT NULL);
	CREATE TABLE refused (destination TEXT NOT NULL, time INTEGER NOT NULL, text TEXT NOT NULL, reason TEXT NOT NULL);
`, `
	CREATE TABLE retired_states (structure TEXT NOT NULL, number INTEGER NOT NULL, data BLOB NOT NULL);
	CREATE TABLE imports (structure TEXT NOT NULL, start INTEGER NOT NULL, samples INTEGER NOT NULL, UNIQUE (structure, start, samples));
	CREATE TABLE notices (destination TEXT NOT NULL, alarm TEXT NOT NULL, since INTEGER NOT NULL, told INTEGER NOT NULL, UNIQUE (destination, alarm));
`, `
	CREATE TABLE actions (structure TEXT NOT NULL, alarm TEXT NOT NULL, time INTEGER NOT NULL, data BLOB NOT NULL);
	CREATE INDEX actions_by_time ON actions (time);
	ALTER TABLE imports RENAME TO imports_2;
	CREATE TABLE imports (structure TEXT NOT NULL, start INTEGER NOT NULL, samples INTEGER NOT NULL, digest INTEGER NOT NULL, UNIQUE (structure, start, samples, digest));
	INSERT INTO imports SELECT *, 0 FROM imports_2;
	DROP TABLE imports_2;
`}

// migrate applies the steps that the database lacks, each in one transaction.
func migrate(db *sql.DB, steps []string) error {
	var version int
	if err := db.QueryRow(`PRAGMA user_version`).Scan(&version); err != nil {
		return err
	}
	if version < 0 {
		return damage("its version is impossible")
	}
	if version > len(steps) {
		return fmt.Errorf("its format is version %d, not %d: %w", version, len(steps), ErrNewer)
	}
	for ; version < len(steps); version++ {
		err := transact(db, func(tx *writer) {
			tx.exec(steps[version])
			tx.exec(fmt.Sprintf(`PRAGMA application_id = %d; PRAGMA user_version = %d`, applicationID, version+1))
		})
		if err != nil {
			return fmt.Errorf("upgrading to version %d: %w", version+1, err)
		}
	}
	return nil
}
