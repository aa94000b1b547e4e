package store

import (
	"slices"
	"strings"
)

// recipientMark stands between a feed's name and a recipient's. No name holds a control character.
const recipientMark = "\t"

// OutboxName names the outbox of one recipient of a feed, or with "" that of a feed that names none.
func OutboxName(feed, recipient string) string {
	return strings.TrimSuffix(feed+recipientMark+recipient, recipientMark)
}

func feedOf(outbox string) string {
	feed, _, _ := strings.Cut(outbox, recipientMark)
	return feed
}

// followRecipients keeps what is waiting when the recipients of a feed change.
// The new ones inherit from those who are gone, as when a mistyped address is
// corrected, or when version 1's one outbox for a feed becomes one for each
// recipient. If there is no new one, it is dropped and counted.
func (s *Store) followRecipients() {
	feeds := map[string][]string{}
	for _, route := range s.routes {
		if feed := feedOf(route.Destination); !route.Archive {
			feeds[feed] = append(feeds[feed], route.Destination)
		}
	}
	for feed, current := range feeds {
		known, err := fetch(s, readCell[string], `SELECT name FROM destinations WHERE name = ?1 OR name >= ?2 AND name < ?3
			UNION SELECT destination FROM outbox WHERE destination = ?1 OR destination >= ?2 AND destination < ?3
			UNION SELECT destination FROM notices WHERE destination = ?1 OR destination >= ?2 AND destination < ?3`,
			feed, feed+recipientMark, feed+string(recipientMark[0]+1))
		gone, added := without(known, current), without(current, known)
		if err == nil && len(gone)+len(added) > 0 && s.db != nil && !s.db.readOnly {
			err = s.handOver(gone, added, current[0])
		}
		if err != nil {
			s.log.Error("what waits for a feed's earlier recipients cannot be handed on, and stays until the next start", "destination", feed, "error", err)
		}
	}
}

func without(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(others, name) })
}

// handOver moves the entries and notices of the outboxes that are gone to each added one, and their counts to keeper.
func (s *Store) handOver(gone, added []string, keeper string) error {
	if len(gone) > 0 {
		if err := s.write(); err != nil { // so that all there is to move is on disk
			return err
		}
	}
	b := s.box(keeper)
	refused, droppedBefore, dropped := b.refused, b.dropped, int64(0)
	err := transact(s.db.DB, func(tx *writer) {
		for _, name := range added {
			tx.exec(`INSERT OR IGNORE INTO destinations VALUES (?, 0, 0)`, name)
		}
		for _, old := range gone {
			for _, name := range added {
				tx.exec(`INSERT OR IGNORE INTO outbox SELECT ?, entry FROM outbox WHERE destination = ?`, name, old)
				tx.exec(`INSERT OR IGNORE INTO notices SELECT ?, alarm, since, told FROM notices WHERE destination = ?`, name, old)
			}
			if waiting := tx.exec(`DELETE FROM outbox WHERE destination = ?`, old); len(added) == 0 {
				dropped += waiting
			}
			tx.exec(`DELETE FROM notices WHERE destination = ?`, old)
			tx.exec(`DELETE FROM destinations WHERE name = ?`, old)
			refused, droppedBefore = refused+s.box(old).refused, droppedBefore+s.box(old).dropped
		}
		writeCounts(tx, keeper, refused, droppedBefore+dropped)
	})
	if err != nil {
		return err
	}
	b.refused, b.dropped = refused, droppedBefore+dropped
	for _, old := range gone {
		delete(s.boxes, old)
	}
	if dropped > 0 {
		s.log.Warn("what was waiting for recipients who have left the config is dropped", "destination", feedOf(keeper), "dropped", dropped)
	}
	return nil
}
