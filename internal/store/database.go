package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	sqlite3 "modernc.org/sqlite/lib"

	"modald/internal/base/persist/atomicfile"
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
	// readOnly is set if the disk could not be written when the file was opened.
	readOnly bool
}

func (s *Store) path() string { return filepath.Join(s.options.Dir, fileName) }

// openDatabase sets s.db, making the file if there is none.
func (s *Store) openDatabase() error {
	s.db = &database{readOnly: s.writable() != nil}
	err := s.db.open(s.path())
	if err != nil {
		s.closeDatabase()
	}
	return err
}

func (d *database) open(path string) (err error) {
	if _, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		err = create(path)
	}
	if err == nil {
		d.file, err = os.Open(path)
	}
	if err == nil {
		err = d.verify()
	}
	switch {
	case err != nil:
	case d.readOnly && exists(path+"-wal"): // it can be read only without locks and with its index in memory
		d.DB, err = connect(path, readOnly+"&vfs=unix-none", privateIndex)
	case d.readOnly:
		d.DB, err = connect(path, readOnly+"&immutable=1")
	default:
		if d.DB, err = connect(path, readWrite); isDiskTrouble(err) {
			d.DB, err = connect(path, readWrite, privateIndex)
		}
	}
	if err != nil {
		return err
	}
	if err := migrate(d.DB, migrations); sqliteCode(err) != sqlite3.SQLITE_READONLY {
		return err
	}
	return nil
}

func (d *database) check() error {
	ctx, cancel := context.WithTimeout(context.Background(), checkTime)
	defer cancel()
	var finding string
	err := d.QueryRowContext(ctx, `PRAGMA quick_check(1)`).Scan(&finding)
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

// access is how SQLite opens a file, as the query of its URI. Whatever must hold for good belongs there,
// since the driver makes a new connection after a query was interrupted.
type access string

const (
	readOnly access = "mode=ro&_pragma=main.cache_size(-512)"
	// readWrite has a commit survive a power cut, and a cache of 512 kB.
	readWrite access = "mode=rw&_pragma=synchronous(FULL)&_pragma=main.cache_size(-512)&_pragma=temp_store(MEMORY)"
	// readDamaged has SQLite read on in a file that was cut short.
	readDamaged access = "mode=rw&_pragma=query_only(1)&_pragma=writable_schema(1)"

	// privateIndex keeps the journal's index in memory, since a shared one needs space on the disk.
	// It must come before any pragma that reads the file, and the driver sorts them by name.
	privateIndex = "locking_mode(EXCLUSIVE)"
)

// connect opens a database and reads its schema.
func connect(path string, mode access, pragmas ...string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	query := url.Values{"_pragma": append(pragmas, "busy_timeout(2000)")}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: string(mode) + "&" + query.Encode()}).String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	if _, err := db.Exec(`SELECT count(*) FROM sqlite_schema`); err != nil {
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

// badRows is the error of a query whose other rows are sound. It holds a checksum of each row that could not be read.
type badRows []uint32

func (badRows) Error() string { return "a stored row is damaged" }

// collect reads every row of a query. After an error it returns the rows that it could read.
func collect[T any](q querier, read func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := q.Query(query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	var bad badRows
	for rows.Next() {
		if one, err := read(rows); err == nil {
			all = append(all, one)
		} else {
			cells, _ := readCells(rows)
			bad = append(bad, crc32.ChecksumIEEE(fmt.Append(nil, cells[len(cells)-1])))
		}
	}
	if rows.Err() == nil && bad != nil {
		return all, bad
	}
	return all, rows.Err()
}

// fetch is collect for a caller that holds the lock. It leaves bad rows out, and mends a damaged store and asks again.
func fetch[T any](s *Store, read func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	if s.closed {
		return nil, ErrClosed
	}
	for s.db != nil {
		all, err := collect(s.db, read, query, args...)
		if bad, ok := errors.AsType[badRows](err); ok {
			err = s.noteBadRows(bad)
		}
		if !isDamage(err) {
			return all, err
		}
		s.replaceDamaged(err) // which gives up after a few times
		s.flush()
	}
	return nil, nil
}

// rowLimit returns a filter's limit if that is positive, and else more rows than a table ever has.
func rowLimit(limit int) int { return cmp.Or(max(limit, 0), 1<<30) }

// only returns the first row of a query's answer, or the zero value.
func only[T any](rows []T, err error) (row T, _ error) {
	if len(rows) > 0 {
		row = rows[0]
	}
	return row, err
}

// readCell reads a row of one column.
func readCell[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// readCells reads a row of any table.
func readCells(rows *sql.Rows) ([]any, error) {
	columns, _ := rows.Columns() // Scan fails too
	cells, targets := make([]any, max(1, len(columns))), make([]any, len(columns))
	for i := range targets {
		targets[i] = &cells[i]
	}
	return cells, rows.Scan(targets...)
}
