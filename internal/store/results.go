package store

import (
	"cmp"
	"database/sql"
	"errors"
	"math"
	"slices"
	"time"

	"modald/identify"
	"modald/internal/base/persist/envelope"
	"modald/sink"
)

// pageRows is how many results are read at a time, with commits let through between.
const pageRows = 256

// Span is a period, both ends included. A zero end is open.
type Span struct{ From, To time.Time }

func (s Span) bounds() (from, to int64) {
	if s.To.IsZero() {
		return nanos(s.From), math.MaxInt64
	}
	return nanos(s.From), nanos(s.To)
}

// Latest is a structure's newest result in full.
type Latest struct {
	Result sink.Result `json:"result"`
	// After a crash, Spectrum and Warnings are those of a slightly earlier window until the next one.
	Spectrum identify.Spectrum `json:"spectrum"`
	Warnings []string          `json:"warnings"`
}

// storedLatest is a row of the table latest.
type storedLatest struct {
	Latest
	// Version is the packVersion of its time, and missing before version 3.
	Version int `json:"version"`
}

// hasResult tells whether a time has a result, or had one before the cap took it: InfluxDB still does.
func (s *Store) hasResult(structure string, at int64) bool {
	found, _ := only(fetch(s, readCell[bool], `SELECT 1 FROM results WHERE structure = ?1 AND time = ?2
		UNION ALL SELECT 1 FROM hours WHERE structure = ?1 AND time = ?3 + ?4 / 2
			AND NOT EXISTS (SELECT 1 FROM results WHERE structure = ?1 AND time >= ?3 AND time < ?3 + ?4)`, structure, at, hourOf(at), hour))
	return found || len(s.heldResults(structure, at, at)) > 0
}

func writeResult(tx *writer, e entry) {
	tx.exec(`INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?)`, e.id, e.structure, e.time, e.data)
	// The first result of an hour ends the one before. One that comes out of order changes its own.
	if before, ok := tx.number(`SELECT max(time) FROM results WHERE structure = ? AND time < ?`, e.structure, e.time); ok && hourOf(before) != hourOf(e.time) {
		writeHour(tx, e.structure, hourOf(before))
	}
	if _, ok := tx.number(`SELECT min(time) FROM results WHERE structure = ? AND time >= ?`, e.structure, hourOf(e.time)+hour); ok {
		writeHour(tx, e.structure, hourOf(e.time))
	}
}

// readResult reads a row of the results or of the hours. One that a later release
// wrote is not damaged: it stays as it is, and reads as a failed window that says why.
func readResult(rows *sql.Rows) (sink.Result, error) {
	var structure string
	var at int64
	var data []byte
	if err := rows.Scan(&structure, &at, &data); err != nil {
		return sink.Result{}, err
	}
	result, err := unpack(structure, at, data)
	if errors.Is(err, envelope.ErrNewer) {
		err = nil
	}
	return result, err
}

// Latest returns the newest result, or nil if there is none. It is not to be changed.
func (s *Store) Latest(structure string) (*Latest, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if latest := s.latest[structure]; latest != nil {
		return latest, nil
	}
	saved, err := only(fetch(s, readJSON[storedLatest], `SELECT data FROM latest WHERE structure = ?`, structure))
	if saved.Version < 3 {
		confirmAll(saved.Result.Modes)
	}
	newest, failed := only(fetch(s, readResult, `SELECT structure, time, data FROM results WHERE id = (SELECT max(id + 0) FROM results WHERE structure = ?)`, structure))
	if !newest.Time.Before(saved.Result.Time) {
		saved.Result = newest
	}
	if err = cmp.Or(err, failed); err != nil || saved.Result.Time.IsZero() {
		return nil, err
	}
	s.latest[structure] = &saved.Latest
	return &saved.Latest, nil
}

// Results calls each for every result of the span, oldest first, until it
// returns an error. However slow each is, it holds up no commit.
func (s *Store) Results(structure string, span Span, each func(sink.Result) error) error {
	from, to := span.bounds()
	return s.scan(resultsTable, structure, from, to, each)
}

type series string

const (
	resultsTable series = "results"
	hoursTable   series = "hours"
)

func (s *Store) scan(table series, structure string, from, to int64, each func(sink.Result) error) error {
	for {
		page, through, err := s.page(table, structure, from, to)
		for i := 0; err == nil && i < len(page); i++ {
			err = each(page[i])
		}
		if err != nil || through == to {
			return err
		}
		from = through + 1
	}
}

// page returns the first results of a span, and the time through which it has them all.
// That time is found first, since damaged rows can leave any page short or empty.
func (s *Store) page(table series, structure string, from, to int64) (page []sink.Result, through int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	rows := ` FROM ` + string(table) + ` WHERE structure = ? AND time BETWEEN ? AND ? ORDER BY time`
	ends, err := fetch(s, readCell[int64], `SELECT time`+rows+` LIMIT 1 OFFSET ?`, structure, from, to, pageRows-1)
	if err != nil {
		return nil, 0, err
	}
	through = slices.Min(append(ends, to))
	if table == resultsTable {
		for _, e := range s.heldResults(structure, from, through) {
			result, _ := unpack(e.structure, e.time, e.data) // it has never left memory
			if page = append(page, result); len(page) == pageRows {
				through = e.time
				break
			}
		}
	}
	stored, err := fetch(s, readResult, `SELECT structure, time, data`+rows, structure, from, through)
	page = append(stored, page...)
	slices.SortStableFunc(page, func(a, b sink.Result) int { return a.Time.Compare(b.Time) })
	return page, through, err
}

// heldResults returns those that are not on the disk yet, oldest first.
func (s *Store) heldResults(structure string, from, to int64) []entry {
	held := where(s.held.entries, func(e entry) bool { return e.isResult() && e.structure == structure && from <= e.time && e.time <= to })
	slices.SortFunc(held, func(a, b entry) int { return cmp.Compare(a.time, b.time) })
	return held
}
