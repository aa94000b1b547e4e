package store

import (
	"cmp"
	"database/sql"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"modald/alerts"
	"modald/sink"
)

// Route says what goes into one destination's outbox.
type Route struct {
	// Destination names the outbox. For a feed with recipients it is what OutboxName gives.
	Destination string
	// Archive asks for everything. Otherwise it gets the changes of alarms
	// that are not muted and at least as severe as MinSeverity.
	Archive     bool
	MinSeverity alerts.Severity
}

// takes decides on a change or, for nil, a result.
func (r Route) takes(change *alerts.Change) bool {
	return r.Archive || change != nil && !change.Alarm.Muted && change.Alarm.Severity.AtLeast(r.MinSeverity)
}

// Batch is the head of an outbox.
type Batch struct {
	Entries []sink.Entry

	destination string
	through     int64
	// unreadable are the entries that are damaged, or that a later release wrote.
	unreadable []sink.Refusal
}

// Empty tells that the outbox holds nothing. A batch that is not Empty can
// still have no Entries, if they were replaced by later ones of the same time.
func (b Batch) Empty() bool { return b.through == 0 }

// Backlog describes an outbox. The counts last across restarts.
type Backlog struct {
	// Waiting counts the results and alarm changes not yet delivered.
	Waiting int64
	// Refused counts the lines and messages that were set aside.
	Refused int64
	// Dropped counts the entries that had to make room before they were delivered.
	Dropped int64
}

// Refused is a line or message that was set aside.
type Refused struct {
	Destination string
	Time        time.Time
	sink.Refusal
}

// box is the part of an outbox that is in memory. It runs ahead of the disk
// when that is full, so that nothing is sent over and over.
type box struct {
	// delivered is the id up to which the destination has everything.
	delivered        int64
	refused, dropped int64
	// notices is nil until it has been read.
	notices map[string]Notice
	// unsaved is set while the disk is behind in any of those.
	unsaved bool

	queued  chan struct{}
	dropLog rate.Sometimes
}

func (s *Store) box(destination string) *box {
	if s.boxes[destination] == nil {
		s.boxes[destination] = &box{queued: make(chan struct{}, 1), dropLog: rate.Sometimes{Interval: dropLogInterval}}
	}
	return s.boxes[destination]
}

func (b *box) wake() {
	select {
	case b.queued <- struct{}{}:
	default:
	}
}

func (b *box) write(tx *writer, destination string) {
	tx.exec(`DELETE FROM outbox WHERE destination = ? AND entry <= ?`, destination, b.delivered)
	writeCounts(tx, destination, b.refused, b.dropped)
	if b.notices != nil {
		tx.exec(`DELETE FROM notices WHERE destination = ?`, destination)
	}
	for id, notice := range b.notices {
		tx.exec(`INSERT INTO notices VALUES (?, ?, ?, ?)`, destination, id, max(nanos(notice.Since), 0), max(nanos(notice.Told), 0))
	}
}

// writeCounts belongs in the transaction that deletes what is counted, so that no crash can part the two.
func writeCounts(tx *writer, destination string, refused, dropped int64) {
	// Unlike a REPLACE, an UPDATE that changes nothing writes no page.
	tx.exec(`INSERT INTO destinations VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET refused = ?2, dropped = ?3`, destination, refused, dropped)
}

func (s *Store) loadCounts() error {
	_, err := fetch(s, func(rows *sql.Rows) (name string, err error) {
		var refused, dropped int64
		if err = rows.Scan(&name, &refused, &dropped); err == nil {
			s.box(name).refused, s.box(name).dropped = refused, dropped
		}
		return name, err
	}, `SELECT name, refused, dropped FROM destinations`)
	return err
}

// load reads what the store keeps in memory.
func (s *Store) load() error {
	err := s.db.QueryRow(`SELECT max(ifnull((SELECT max(id) FROM results), 0), ifnull((SELECT max(id) FROM changes), 0),
		ifnull((SELECT max(entry) FROM outbox), 0))`).Scan(&s.lastID)
	if err != nil {
		return err
	}
	sums, _ := storedState(s.db, badRowsKey) // without them, those rows are told of again
	s.health.badRows = make([]uint32, len(sums)/4)
	binary.Decode(sums, binary.LittleEndian, s.health.badRows) // the length was taken from the data
	state, err := storedState(s.db, ownState)
	if state == nil {
		return withoutBadRows(err) // CloseOrphans ends alarms that are lost so
	}
	monitor, _, err := alerts.Restore(alerts.Config{Structure: s.options.Name}, state, time.Now())
	s.health.monitor = cmp.Or(monitor, s.health.monitor)
	return err
}

// SetRoutes says which outboxes later commits go into. The first call also
// routes the alarms raised before it, such as that the store was found damaged.
// Nobody may be draining an outbox that the routes leave out.
func (s *Store) SetRoutes(routes []Route) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.routes = append([]Route{}, routes...)
	s.followRecipients()
	if early := s.early; len(early) > 0 && !s.closed {
		s.early = nil
		s.holdChanges(early)
		s.flush()
	}
}

// Queued returns a channel that gets a signal when the destination's outbox has grown.
func (s *Store) Queued(destination string) <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.box(destination).queued
}

// waitsFor tells whether a held entry is still in a destination's outbox.
func (s *Store) waitsFor(e entry, destination string) bool {
	return e.id > s.box(destination).delivered && slices.Contains(e.to, destination)
}

func (s *Store) heldFor(destination string) []entry {
	return where(s.held.entries, func(e entry) bool { return s.waitsFor(e, destination) })
}

// Next returns the oldest entries of an outbox, which stay there until they are Delivered.
func (s *Store) Next(destination string, limit int) (Batch, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.health.salvaging != nil && slices.Contains(s.routes, Route{Destination: destination, Archive: true}) {
		return Batch{}, nil // its results may not have been copied yet
	}
	head, err := fetch(s, func(rows *sql.Rows) (e entry, err error) {
		err = rows.Scan(&e.id, &e.structure, &e.time, &e.data)
		return e, err
	}, `SELECT entry, ifnull(results.structure, ''), ifnull(results.time, 0), ifnull(results.data, changes.data) FROM outbox
		LEFT JOIN results ON results.id = entry LEFT JOIN changes ON changes.id = entry
		WHERE destination = ? AND entry > ? ORDER BY entry LIMIT ?`, destination, s.box(destination).delivered, limit)
	if err != nil {
		return Batch{}, err
	}
	batch := Batch{destination: destination}
	for _, e := range first(append(head, s.heldFor(destination)...), limit) {
		if batch.through = e.id; e.data == nil { // a later one of the same time has replaced it
			continue
		}
		if decoded, err := e.decode(); err == nil {
			batch.Entries = append(batch.Entries, decoded)
		} else { // its row stays, but cannot be sent
			batch.unreadable = append(batch.unreadable, sink.Refusal{Text: fmt.Sprint("entry ", e.id), Reason: err.Error()})
		}
	}
	return batch, nil
}

// Delivered takes a batch out of its outbox, and sets aside what the destination refused of it.
// With an Empty batch, that is a message which was never in the outbox, such as a reminder.
func (s *Store) Delivered(batch Batch, refused []sink.Refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return
	}
	b := s.box(batch.destination)
	b.delivered, b.unsaved = max(b.delivered, batch.through), true
	refused = slices.Concat(refused, batch.unreadable)
	b.refused += int64(len(refused))
	for _, refusal := range refused {
		s.held.refusals = last(append(s.held.refusals, Refused{feedOf(batch.destination), time.Now().UTC(), refusal}), maxRefused)
	}
	s.flush()
}

// Backlog describes a destination's outbox. Waiting is 0 if the store cannot be read.
func (s *Store) Backlog(destination string) Backlog {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.box(destination)
	stored, _ := only(fetch(s, readCell[int64], `SELECT count(*) FROM outbox WHERE destination = ? AND entry > ?`, destination, b.delivered))
	return Backlog{Waiting: stored + int64(len(s.heldFor(destination))), Refused: b.refused, Dropped: b.dropped}
}

// Refused returns the latest lines and messages that were set aside, oldest first.
func (s *Store) Refused() ([]Refused, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	all, err := fetch(s, func(rows *sql.Rows) (r Refused, err error) {
		var at int64
		err = rows.Scan(&r.Destination, &at, &r.Text, &r.Reason)
		r.Time = fromNanos(at)
		return r, err
	}, `SELECT destination, time, text, reason FROM refused ORDER BY rowid`)
	return append(all, s.held.refusals...), err
}
