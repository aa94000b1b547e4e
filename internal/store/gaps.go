package store

import (
	"database/sql"
	"time"
)

// Gap is a period from which a structure has no samples.
type Gap struct {
	// Structure is set by Commit.
	Structure  string
	Start, End time.Time
	// Cause is a few words for the engineer.
	Cause string
}

// Gaps returns the gaps that touch the span, in the order in which they were committed.
func (s *Store) Gaps(structure string, span Span) ([]Gap, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	from, to := span.bounds()
	gaps, err := fetch(s, func(rows *sql.Rows) (Gap, error) {
		var start, end int64
		var cause string
		err := rows.Scan(&start, &end, &cause)
		return Gap{structure, fromNanos(start), fromNanos(end), cause}, err
	}, `SELECT start, end, cause FROM gaps WHERE structure = ? AND end >= ? AND start <= ? ORDER BY rowid`, structure, from, to)
	held := where(s.held.gaps, func(g Gap) bool { return g.Structure == structure && nanos(g.End) >= from && nanos(g.Start) <= to })
	return append(gaps, held...), err
}
