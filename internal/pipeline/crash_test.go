package pipeline

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
)

// kill goes on from a copy of the state folder as it is now. If lose is set, the copy lacks its database.
func (s *site) kill(lose bool) {
	dir := s.t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(s.dir)))
	if lose {
		must(0, os.Remove(filepath.Join(dir, "modald.db")))
	}
	s.dir = dir
	s.start(bridgeTable)
}

// A change that lasts is due within an hour. An alarm that was raised before the kill must be the same one
// afterwards, open, and still waiting for the feed, which is down.
func TestAKillAtAnyMomentLosesNoAlarmThatWasDue(t *testing.T) {
	t.Parallel()
	learnt, random := newSite(t), rand.New(rand.NewPCG(1, 2))
	learnt.play(200*time.Minute, 1)
	learnt.stop()
	for round := range 12 {
		s := *learnt
		s.kill(false)
		s.store.SetRoutes([]store.Route{{Destination: "feed"}})
		kind, moment, lose := alerts.KindDrift, time.Duration(random.IntN(120))*20*time.Second, round%3 == 2
		if round%2 == 1 {
			s.play(5*time.Minute, 1)
			kind, moment, s.gain = alerts.KindEvent, moment/40+20*time.Second, 100
		}
		s.play(moment, 0.96)
		before := s.open(kind)
		s.kill(lose)
		s.store.SetRoutes([]store.Route{{Destination: "feed"}})
		if s.gain = 1; kind == alerts.KindDrift {
			s.play(time.Hour, 0.96)
		}
		after := s.theAlarm(kind)
		waiting := must(s.store.Next("feed", 100)).Entries
		if len(before) > 0 && before[0].ID != after.ID || (len(s.store.OwnAlarms()) > 0) != lose || !slices.ContainsFunc(waiting, func(e sink.Entry) bool { return e.Change.Alarm.ID == after.ID }) {
			t.Errorf("killed %v into a %s, with the database lost %v: %+v became %+v, and %d changes wait", moment, kind, lose, before, after, len(waiting))
		}
	}
}

func TestOpenAlarmsSurviveADatabaseThatIsDeletedWhileInUse(t *testing.T) {
	s := newSite(t)
	s.Overloaded()
	must(0, os.Remove(filepath.Join(s.dir, "modald.db")))
	s.play(5*time.Minute, 1)
	s.Tick(time.Now(), time.Time{})
	if stored := must(s.store.Alarms(store.AlarmFilter{Structure: "bridge", Active: true})); len(stored) != 1 || len(s.store.OwnAlarms()) != 1 {
		t.Errorf("the store has %+v, and of its own %+v", stored, s.store.OwnAlarms())
	}
}
