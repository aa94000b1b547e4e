//go:build integration && linux

package fault

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
)

var seed = flag.Uint64("seed", 1, "chooses the moments at which the daemon is killed")

// witness remembers what the daemon has shown. That is evidence of what was
// committed which does not depend on what the store holds in the end.
type witness struct {
	modes        map[string]bool
	alarms       map[string]bool
	acknowledged []acknowledgement
}

type acknowledgement struct{ id, comment string }

// acknowledge changes every alarm that is not closed, so that a kill finds changes on their way.
func (w *witness) acknowledge(s *site, comment string) {
	for _, alarm := range s.alarms() {
		if _, err := api.Exchange[alerts.Alarm](s.t.Context(), s.client, "POST", api.AlarmPath(alarm.ID, api.ActionAck), nil, api.Note{By: "test", Comment: comment}); err == nil {
			w.acknowledged = append(w.acknowledged, acknowledgement{alarm.ID, comment})
		}
	}
}

func (w *witness) look(s *site) {
	for _, row := range s.export("modes") {
		w.modes[strings.Join(row, ",")] = true
	}
	for _, alarm := range s.alarms() {
		w.alarms[alarm.ID] = true
	}
}

func (w *witness) wantAllKept(s *site) {
	s.t.Helper()
	now := witness{modes: map[string]bool{}, alarms: map[string]bool{}}
	now.look(s)
	for row := range w.modes {
		if !now.modes[row] {
			s.t.Errorf("a result that was shown is lost or changed: %s", row)
		}
	}
	for id := range w.alarms {
		if !now.alarms[id] {
			s.t.Errorf("the alarm %s was shown and is lost", id)
		}
	}
}

func TestEverythingCommittedReachesInfluxDBExactlyOnce(t *testing.T) {
	const rounds = 20
	s, random := newSite(t), rand.New(rand.NewPCG(*seed, 0))
	seen := witness{modes: map[string]bool{}, alarms: map[string]bool{}}
	pause := func(longest time.Duration) { time.Sleep(time.Duration(random.Int64N(int64(longest)))) }
	// What befalls the site before each round. A fault lasts until the next one.
	before := map[int]func(){
		1:  func() { s.dead = "c" },
		2:  func() { s.uplink.set(http.StatusUnauthorized) },
		3:  func() { s.uplink.set(http.StatusNotFound) },
		4:  func() { s.uplink.set(http.StatusTooManyRequests) },
		5:  func() { s.uplink.set(replyLost) },
		6:  func() { s.uplink.set(sound) },
		7:  func() { s.dead = "" },
		8:  s.broker.Restart,
		10: func() { s.db.Kill(); s.uplink.set(sound) },
		12: func() { s.broker.Kill(); s.broker.Start() },
		13: func() { s.dead = "b" },
		14: func() { s.db.Start() },
		16: func() { s.uplink.set(replyLost) },
		17: func() { s.uplink.set(sound); s.broker.Restart() },
	}
	s.start(`silence = "1s"`)
	kills := 0
	for round := range rounds {
		if befall := before[round]; befall != nil {
			befall()
			s.awaitSubscription()
		}
		// The kill comes amid a backlog, and so amid identifying, committing and sending.
		from := s.sent
		s.send(refill + time.Minute)
		s.awaitResult(from.Add(refill / 2))
		s.uplink.awaitRequest(t)
		seen.look(s)
		if round%7 == 6 {
			s.awaitAlarm(alerts.KindSilent, "")
		}
		seen.acknowledge(s, fmt.Sprint("round ", round))
		pause(100 * time.Millisecond)
		s.daemon.Kill()
		kills++
		if round%4 == 1 { // and again, as it recovers
			s.daemon.Launch()
			pause(100 * time.Millisecond)
			s.daemon.Kill()
			kills++
		}
		s.daemon.Start()
	}
	s.monitor(refill)
	seen.wantAllKept(s)
	if gaps := s.export("gaps"); !slices.ContainsFunc(gaps, func(row []string) bool { return strings.Contains(row[3], "crash") }) {
		t.Errorf("no gap tells of a crash: %q", gaps)
	}
	if d := s.destination("influxdb"); d.SetAside+d.Dropped > 0 {
		t.Errorf("%+v", d)
	}

	l := s.finish()
	s.wantExactlyOnce(l)
	s.wantOneAlarmAnIncident(l)
	for _, ack := range seen.acknowledged {
		if !slices.ContainsFunc(l.changes, func(c alerts.Change) bool {
			return c.Alarm.ID == ack.id && c.Transition == alerts.WasAcknowledged && c.Alarm.Acknowledgement.Comment == ack.comment
		}) {
			t.Errorf("the acknowledgement %v is lost", ack)
		}
	}
	if i := slices.IndexFunc(l.changes, func(c alerts.Change) bool { return c.Alarm.Kind == alerts.KindSystem }); i >= 0 {
		t.Errorf("a crash harmed the daemon's state: %s", l.changes[i].Alarm.Message)
	}
	resent := s.uplink.resends(t)
	if len(l.results) < rounds || len(seen.acknowledged) == 0 || resent == 0 {
		t.Error("too little happened to prove anything")
	}
	t.Logf("%d kills, %d results, %d changes of alarms, %d lines sent more than once", kills, len(l.results), len(l.changes), resent)
}
