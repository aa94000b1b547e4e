package store

import (
	"slices"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/persist/envelope"
	"modald/sink"
)

const (
	// maxHeldBytes bounds the results and changes kept in memory while the disk
	// takes none: about four days of one structure.
	maxHeldBytes = 8 << 20
	// maxGaps and maxRefused are how many of the latest are kept.
	maxGaps, maxRefused = 10000, 1000
	// maxEarly bounds the changes that wait for the first routes.
	maxEarly = 1000
	// maxHeldActions bounds the entries of the log that wait for the disk.
	maxHeldActions = 10000
)

// Commit is what one step of a structure leaves behind. All but Structure is optional.
type Commit struct {
	Structure string
	// Result is left out if its time already has one.
	Result *sink.Result
	// Spectrum and Warnings belong to Result, and are kept for the latest one only.
	Spectrum identify.Spectrum
	Warnings []string
	// Imported tells that Result may be older than the latest, which then stays the latest.
	Imported bool
	Changes  []alerts.Change
	// State is the monitor's saved state, or nil to keep the last one. It is
	// large, so give it with alarm changes and otherwise a few times an hour.
	State []byte
	// Retired is a baseline that has just ended.
	Retired *RetiredBaseline
	Gaps    []Gap
	// Action is the entry of the log that tells who caused all this.
	Action *Action
}

// held is what has been committed and is not on disk yet.
type held struct {
	entries  []entry
	bytes    int
	states   map[string][]byte
	latest   map[string][]byte
	retired  []RetiredBaseline
	gaps     []Gap
	refusals []Refused
	actions  []Action
}

func newHeld() held { return held{states: map[string][]byte{}, latest: map[string][]byte{}} }

// entry is a result or a change of an alarm, as its row holds it.
type entry struct {
	id int64
	// structure is that of a result, and empty for a change.
	structure string
	time      int64
	data      []byte
	// While it is held, change is what a change's data says, and to names the destinations in whose outboxes it is.
	change *alerts.Change
	to     []string
}

func (e entry) isResult() bool { return e.structure != "" }

func (e entry) decode() (sink.Entry, error) {
	if e.isResult() {
		result, err := unpack(e.structure, e.time, e.data)
		return sink.Entry{Result: &result}, err
	}
	change, err := unsealChange(e.data)
	return sink.Entry{Change: &change}, err
}

// Commit stores c in one transaction and puts its result and changes in the
// outboxes. It cannot fail: see the package's comment. It tells whether a result was stored.
func (s *Store) Commit(c Commit) (stored bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		s.log.Error("a commit came after the store was closed, and is lost", "structure", c.Structure)
		return false
	}
	if stored = c.Result != nil && !s.hasResult(c.Structure, nanos(c.Result.Time)); stored {
		result := *c.Result
		result.Structure = c.Structure
		if latest := s.latest[c.Structure]; !c.Imported || latest == nil || result.Time.After(latest.Result.Time) {
			s.latest[c.Structure] = &Latest{Result: result, Spectrum: c.Spectrum, Warnings: c.Warnings}
		}
		s.hold(entry{structure: c.Structure, time: nanos(result.Time), data: pack(&result)})
	}
	s.holdChanges(c.Changes)
	if c.State != nil {
		s.holdState(c.Structure, c.State)
		s.holdLatest(c.Structure)
	}
	if c.Retired != nil {
		retired := *c.Retired
		retired.Structure, retired.Restorable = c.Structure, retired.State != nil
		s.held.retired = append(s.held.retired, retired)
	}
	if len(c.Changes) > 0 || c.Retired != nil || c.Action != nil {
		delete(s.sparedAt, c.Structure)
	}
	for _, gap := range c.Gaps {
		gap.Structure = c.Structure
		s.held.gaps = last(append(s.held.gaps, gap), maxGaps)
	}
	s.holdAction(c.Structure, c.Action)
	s.flush()
	return stored
}

func first[T any](items []T, n int) []T { return items[:min(len(items), n)] }
func last[T any](items []T, n int) []T  { return items[max(0, len(items)-n):] }

// where returns the items that keep is true of. It is how a query chooses among what is held.
func where[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func (s *Store) holdChanges(changes []alerts.Change) {
	for _, change := range changes {
		data, err := sealJSON(change)
		if err != nil {
			// Only a number that is not finite can cause this, and the message still tells the story.
			change.Alarm.Modes, change.Alarm.Places, change.Alarm.Causes, change.Alarm.Quantities = nil, nil, nil, nil
			data, err = sealJSON(change)
		}
		if err != nil {
			s.log.Error("an alarm cannot be stored", "message", change.Alarm.Message, "error", err)
			continue
		}
		s.hold(entry{time: nanos(change.Time), data: data, change: &change})
		if s.routes == nil {
			s.early = last(append(s.early, change), maxEarly)
		}
	}
}

func (s *Store) holdState(structure string, state []byte) {
	s.held.states[structure] = envelope.Seal(state)
}

// holdLatest has the spectrum written. That is not done for every window, to spare the flash.
func (s *Store) holdLatest(structure string) {
	latest := s.latest[structure]
	if latest == nil {
		return
	}
	if data, err := sealJSON(storedLatest{*latest, packVersion}); err == nil { // Latest does without it if need be
		s.held.latest[structure] = data
	}
}

func (s *Store) hold(e entry) {
	s.lastID++
	e.id = s.lastID
	for _, route := range s.routes {
		if route.takes(e.change) {
			e.to = append(e.to, route.Destination)
			s.box(route.Destination).wake() // its drainer gets the lock once the entry is on disk
		}
	}
	s.held.entries = append(s.held.entries, e)
	s.held.bytes += len(e.data)
	for s.held.bytes > maxHeldBytes {
		s.loseOldest()
	}
}

// loseOldest makes room in memory, and gives up an alarm only when no result is left.
func (s *Store) loseOldest() {
	i := max(0, slices.IndexFunc(s.held.entries, entry.isResult))
	lost := s.held.entries[i]
	for _, name := range lost.to {
		if b := s.box(name); s.waitsFor(lost, name) {
			b.dropped, b.unsaved = b.dropped+1, true
		}
	}
	s.held.entries = slices.Delete(s.held.entries, i, i+1)
	s.held.bytes -= len(lost.data)
	s.stats.Lost++
}

// flush writes what is held. While the disk is failing it leaves that to a timer.
func (s *Store) flush() {
	if !s.health.failing {
		s.noteWrite(s.save())
	}
}

// save writes what is held, into a new file if the old one proves damaged.
func (s *Store) save() error {
	for {
		err := s.write()
		if isDiskTrouble(err) && s.yieldSamples(0) {
			err = s.write()
		}
		if err == nil {
			err = s.trim()
		}
		if !isDamage(err) || s.health.givenUp() {
			return err
		}
		s.replaceDamaged(err)
	}
}

func (s *Store) write() error {
	if s.health.givenUp() {
		return errKeepsBreaking
	}
	if s.db != nil && s.db.readOnly {
		if err := s.writable(); err != nil {
			return err
		}
		s.closeDatabase()
	}
	if s.db == nil {
		if err := s.openDatabase(); err != nil {
			return err
		}
	}
	if err := s.db.verify(); err != nil {
		return err
	}
	err := transact(s.db.DB, func(tx *writer) {
		s.writeHeld(tx)
		for name, b := range s.boxes {
			if b.unsaved {
				b.write(tx, name)
			}
		}
	})
	if err != nil {
		return err
	}
	for _, b := range s.boxes {
		b.unsaved = false
	}
	s.refreshSpares(s.held.states, time.Now())
	s.held = newHeld()
	return nil
}

func (s *Store) writeHeld(tx *writer) {
	h := &s.held
	for _, e := range h.entries {
		if e.change != nil {
			writeChange(tx, e)
		} else {
			writeResult(tx, e)
		}
		for _, name := range e.to {
			if s.waitsFor(e, name) {
				tx.exec(`INSERT OR IGNORE INTO outbox VALUES (?, ?)`, name, e.id)
			}
		}
	}
	for structure, data := range h.states {
		tx.exec(`INSERT INTO states VALUES (?1, ?2) ON CONFLICT DO UPDATE SET data = ?2`, structure, data)
	}
	for structure, data := range h.latest {
		tx.exec(`INSERT INTO latest VALUES (?1, ?2) ON CONFLICT DO UPDATE SET data = ?2`, structure, data)
	}
	for _, retired := range h.retired {
		if data, err := sealJSON(retired); err == nil { // it has been shown as JSON all its life
			tx.exec(`INSERT INTO baselines VALUES (?, ?, ?)`, retired.Structure, nanos(retired.Time), data)
		}
		if retired.State != nil {
			tx.exec(`INSERT INTO retired_states VALUES (?, ?, ?)`, retired.Structure, retired.Baseline.Number, envelope.Seal(retired.State))
		}
	}
	for _, a := range h.actions {
		if data, err := sealJSON(a); err == nil { // it holds only text and a time
			tx.exec(`INSERT INTO actions VALUES (?, ?, ?, ?)`, a.Structure, a.Alarm, nanos(a.Time), data)
		}
	}
	for _, gap := range h.gaps {
		tx.exec(`INSERT INTO gaps VALUES (?, ?, ?, ?)`, gap.Structure, nanos(gap.Start), nanos(gap.End), gap.Cause)
		tx.exec(`DELETE FROM gaps WHERE rowid <= (SELECT max(rowid) FROM gaps) - ?`, maxGaps)
	}
	for _, r := range h.refusals {
		tx.exec(`INSERT INTO refused VALUES (?, ?, ?, ?)`, r.Destination, nanos(r.Time), r.Text, r.Reason)
		tx.exec(`DELETE FROM refused WHERE rowid <= (SELECT max(rowid) FROM refused) - ?`, maxRefused)
	}
}
