package store

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"modald/internal/base/persist/atomicfile"

	_ "modernc.org/sqlite" // the driver
)

const (
	fileName  = "modald.db"
	pageBytes = 4096
	// checkTime bounds the search for damage at the start. What it does not
	// reach in a large store is found when it is read.
	checkTime = 2 * time.Second
)

// fileSuffixes name the files of one database.
var fileSuffixes = [...]string{"", "-wal", "-shm"}

// database is the open file. It has one connection, which bounds SQLite's
// memory; long reads go page by page so that they hold up no commit.
type database struct {
	*sql.DB
	// file stays open, since closing any descriptor of it would drop SQLite's locks.
	file *os.File
	// journalPages is the length at which the journal is folded into the file.
	journalPages int64
}

type thoroughness bool

const (
	checkHeader thoroughness = false
	checkWhole  thoroughness = true
)

func (s *Store) path() string { return filepath.Join(s.options.Dir, fileName) }

// openDatabase sets s.db, making the file if there is none.
func (s *Store) openDatabase(check thoroughness) error {
	if _, err := os.Stat(s.path()); errors.Is(err, fs.ErrNotExist) {
		if err := create(s.path()); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(s.path(), os.O_RDWR, 0)
	if err != nil {
		return err
	}
	s.db = &database{file: file}
	if err = s.db.open(check); err != nil {
		s.closeDatabase()
	}
	return err
}

func (d *database) open(check thoroughness) (err error) {
	if err := d.verify(); err != nil {
		return err
	}
	d.DB, err = connect(d.file.Name(), readWrite)
	if isDiskTrouble(err) {
		// The shared index of the journal needs space on the disk. This mode keeps it in memory.
		d.DB, err = connect(d.file.Name(), readWrite, "locking_mode(EXCLUSIVE)")
	}
	if err != nil {
		return err
	}
	if err := migrate(d.DB, migrations); err != nil || check == checkHeader {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), checkTime)
	defer cancel()
	var finding string
	err = d.QueryRowContext(ctx, `PRAGMA quick_check(1)`).Scan(&finding)
	switch {
	case ctx.Err() != nil:
		return nil
	case err == nil && finding != "ok":
		return damage("some of its pages are not sound")
	}
	return err
}

// create makes the file under another name first, so that a store without a
// schema, an empty file included, is always a damaged one.
func create(path string) error {
	draft := path + ".new"
	removeDatabase(draft)
	defer removeDatabase(draft)
	if err := os.WriteFile(draft, nil, fileMode); err != nil {
		return err
	}
	db, err := connect(draft, readWrite, fmt.Sprintf("page_size(%d)", pageBytes), "auto_vacuum(INCREMENTAL)")
	if err != nil {
		return err
	}
	if err = migrate(db, migrations); err == nil {
		_, err = db.Exec(`PRAGMA journal_mode = WAL`)
	}
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	removeDatabase(path) // a journal without its file would be played into the new one
	return atomicfile.Rename(draft, path)
}

func removeDatabase(path string) {
	for _, suffix := range append(fileSuffixes[:], "-journal") {
		os.Remove(path + suffix)
	}
}

// access is how SQLite opens a file.
type access string

const readOnly, readWrite access = "ro", "rw"

// connect opens a database and reads its schema.
func connect(path string, mode access, pragmas ...string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	query := url.Values{"mode": {string(mode)}, "_pragma": append(pragmas, "busy_timeout(2000)")}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: query.Encode()}).String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	// A commit must survive a power cut, and the cache is 512 kB.
	if _, err := db.Exec(`PRAGMA synchronous = FULL; PRAGMA cache_size = -512; PRAGMA temp_store = MEMORY; SELECT count(*) FROM sqlite_schema`); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// verify notices a file that was deleted, replaced or overwritten, all of which SQLite's cache would hide.
func (d *database) verify() error {
	opened, err := d.file.Stat()
	if err != nil {
		return err
	}
	if named, err := os.Stat(d.file.Name()); errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(opened, named) {
		return damage("it was deleted or replaced while in use")
	}
	const magic, applicationIDAt = "SQLite format 3\x00", 68 // sqlite.org/fileformat.html
	var header [100]byte
	if _, err := d.file.ReadAt(header[:], 0); err != nil && err != io.EOF {
		return damage(err.Error())
	}
	if string(header[:len(magic)]) != magic || binary.BigEndian.Uint32(header[applicationIDAt:]) != applicationID {
		return damage("it does not begin as a modald store does")
	}
	return nil
}

func (s *Store) closeDatabase() {
	if s.db == nil {
		return
	}
	if s.db.DB != nil {
		s.db.Close() // all is in the journal already, so a failure here loses nothing
	}
	s.db.file.Close()
	s.db = nil
}

// writer runs the statements of a transaction until one fails.
type writer struct {
	*sql.Tx
	err error
}

// exec returns the number of rows changed.
func (w *writer) exec(statement string, args ...any) (rows int64) {
	if w.err != nil {
		return 0
	}
	var result sql.Result
	if result, w.err = w.Exec(statement, args...); w.err == nil {
		rows, w.err = result.RowsAffected()
	}
	return rows
}

// number returns the one integer that a query gives, and whether it gives any.
func (w *writer) number(query string, args ...any) (int64, bool) {
	var n sql.NullInt64
	if w.err == nil {
		w.err = w.QueryRow(`SELECT (`+query+`)`, args...).Scan(&n)
	}
	return n.Int64, n.Valid
}

func transact(db *sql.DB, write func(*writer)) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	w := &writer{Tx: tx}
	write(w)
	if w.err != nil {
		tx.Rollback() // SQLite may have done so itself
		return w.err
	}
	return tx.Commit()
}

// querier is a database or a transaction.
type querier interface {
	Query(query string, args ...any) (*sql.Rows, error)
}

// collect reads every row of a query. After an error it returns the rows before it.
func collect[T any](q querier, read func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := q.Query(query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		one, err := read(rows)
		if err != nil {
			return all, damage("a row cannot be read: " + err.Error())
		}
		all = append(all, one)
	}
	return all, rows.Err()
}

// fetch is collect for a caller that holds the lock. It mends a damaged store and asks again.
func fetch[T any](s *Store, read func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	if s.closed {
		return nil, ErrClosed
	}
	for s.db != nil {
		all, err := collect(s.db, read, query, args...)
		if !isDamage(err) {
			return all, err
		}
		s.replaceDamaged(err) // which gives up after a few times
		s.flush()
	}
	return nil, nil
}

func readNumber(rows *sql.Rows) (n int64, err error) {
	err = rows.Scan(&n)
	return n, err
}
