package store

import (
	"cmp"
	"database/sql"
	"math"
	"slices"
	"time"

	"modald/identify"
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

func writeResult(tx *writer, e heldEntry) {
	tx.exec(`INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?)`, e.id, e.structure, e.time, e.data)
	// The first result of an hour ends the one before. One that comes out of order changes its own.
	if before, ok := tx.number(`SELECT max(time) FROM results WHERE structure = ? AND time < ?`, e.structure, e.time); ok && hourOf(before) != hourOf(e.time) {
		writeHour(tx, e.structure, hourOf(before))
	}
	if _, ok := tx.number(`SELECT min(time) FROM results WHERE structure = ? AND time >= ?`, e.structure, hourOf(e.time)+hour); ok {
		writeHour(tx, e.structure, hourOf(e.time))
	}
}

// readResult reads a row of the results or of the hours.
func readResult(rows *sql.Rows) (sink.Result, error) {
	var structure string
	var at int64
	var data sql.RawBytes
	if err := rows.Scan(&structure, &at, &data); err != nil {
		return sink.Result{}, err
	}
	return unpack(structure, at, data)
}

// Latest returns the result that was committed last, or nil if there is none. It is not to be changed.
func (s *Store) Latest(structure string) (*Latest, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if latest := s.latest[structure]; latest != nil {
		return latest, nil
	}
	saved, err := fetch(s, readJSON[Latest], `SELECT data FROM latest WHERE structure = ?`, structure)
	if err != nil {
		return nil, err
	}
	newest, err := fetch(s, readResult, `SELECT structure, time, data FROM results WHERE id = (SELECT max(id + 0) FROM results WHERE structure = ?)`, structure)
	if err != nil || len(saved)+len(newest) == 0 {
		return nil, err
	}
	latest := &Latest{}
	if len(saved) > 0 {
		latest = &saved[0]
	}
	if len(newest) > 0 {
		latest.Result = newest[0]
	}
	s.latest[structure] = latest
	return latest, nil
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
		page, err := s.page(table, structure, from, to)
		if err != nil {
			return err
		}
		for _, result := range page {
			if err := each(result); err != nil {
				return err
			}
		}
		if len(page) < pageRows || nanos(page[pageRows-1].Time) >= to {
			return nil
		}
		from = nanos(page[pageRows-1].Time) + 1
	}
}

func (s *Store) page(table series, structure string, from, to int64) ([]sink.Result, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	page, err := fetch(s, readResult, `SELECT structure, time, data FROM `+string(table)+`
		WHERE structure = ? AND time BETWEEN ? AND ? ORDER BY time LIMIT ?`, structure, from, to, pageRows)
	if table != resultsTable || len(s.held.entries) == 0 {
		return page, err
	}
	var held []heldEntry
	for _, e := range slices.Backward(s.held.entries) {
		if e.change == nil && e.structure == structure && from <= e.time && e.time <= to {
			held = append(held, e)
		}
	}
	slices.SortStableFunc(held, func(a, b heldEntry) int { return cmp.Compare(a.time, b.time) })
	held = slices.CompactFunc(held, func(a, b heldEntry) bool { return a.time == b.time })
	var merged []sink.Result
	for _, e := range held[:min(len(held), pageRows)] {
		merged = append(merged, *e.entry().Result)
	}
	// Of two results of one time the held one is newer, and the sort leaves it first.
	merged = append(merged, page...)
	slices.SortStableFunc(merged, func(a, b sink.Result) int { return a.Time.Compare(b.Time) })
	merged = slices.CompactFunc(merged, func(a, b sink.Result) bool { return a.Time.Equal(b.Time) })
	return merged[:min(len(merged), pageRows)], err
}
