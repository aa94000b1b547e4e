package outbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
)

func neverMuted(string) bool { return false }

// phone is a feed that notes each message as "minute transition kind".
type phone struct {
	site *site

	mu      sync.Mutex
	err     error
	rejects bool
	got     []string
	last    alerts.Alarm
}

func (p *phone) Send(_ context.Context, entries ...sink.Entry) ([]sink.Refusal, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err != nil {
		return nil, p.err
	}
	if p.rejects {
		return []sink.Refusal{{Reason: "400 Bad Request"}}, nil
	}
	for _, e := range entries {
		p.last = e.Change.Alarm
		p.got = append(p.got, fmt.Sprint(int(time.Since(p.site.began).Minutes()), " ", e.Change.Transition, " ", p.last.Kind))
	}
	return nil, nil
}

func (p *phone) Check(context.Context) error { return nil }
func (p *phone) Close()                      {}

func (p *phone) fail(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.err = err
}

func (p *phone) want(want ...string) {
	p.site.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	if !slices.Equal(p.got, want) {
		p.site.t.Errorf("got %q\nwant %q", p.got, want)
	}
	p.got = nil
}

// site is a store and its dispatcher on a simulated clock, so that a test reads as a timeline in minutes.
type site struct {
	t            *testing.T
	dir          string
	began        time.Time
	destinations []Destination
	store        *store.Store
	dispatcher   *Dispatcher
	muted        atomic.Bool
	unheard      error
	changes      int
}

func timeline(t *testing.T, play func(*site)) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{t: t, dir: t.TempDir(), began: time.Now()}
		defer func() { s.stop() }()
		play(s)
	})
}

func (s *site) add(d Destination) *phone {
	p := &phone{site: s}
	d.Sink, d.MinSeverity = p, cmp.Or(d.MinSeverity, alerts.Warning)
	s.destinations = append(s.destinations, d)
	return p
}

func (s *site) start() {
	var err error
	if s.store, err = store.Open(store.Options{Dir: s.dir}); err != nil {
		s.t.Fatal(err)
	}
	s.dispatcher = New(s.store, slog.New(slog.DiscardHandler))
	s.dispatcher.Set(s.destinations, func(string) bool { return s.muted.Load() })
	synctest.Wait()
}

func (s *site) stop() {
	s.dispatcher.Close(context.Background())
	s.store.Close()
}

func (s *site) restart() {
	s.stop()
	s.start()
}

// until lets the clock run to a little after the given minute.
func (s *site) until(minute int) {
	const watchEvery = 5 * time.Second
	for time.Since(s.began) <= time.Duration(minute)*time.Minute+watchEvery {
		time.Sleep(watchEvery)
		synctest.Wait()
		s.unheard = s.dispatcher.Watch(time.Now())
	}
	synctest.Wait()
}

// step commits a change of a drift alarm. Its times lie a day back, like those of samples that were held up.
func (s *site) step(id string, transition alerts.Transition, state alerts.State, severity alerts.Severity) {
	s.changes++
	start := s.began.AddDate(0, 0, -1)
	c := alerts.Change{Time: start.Add(time.Duration(s.changes) * time.Second), Transition: transition, Alarm: alerts.Alarm{
		ID: id, Structure: "bridge", Kind: alerts.KindDrift, Severity: severity, State: state, Start: start, Muted: s.muted.Load()}}
	if state == alerts.Closed {
		c.Alarm.End = &c.Time
	}
	s.store.Commit(store.Commit{Structure: "bridge", Changes: []alerts.Change{c}})
	synctest.Wait()
}

func TestRemindersGoOnAcrossARestartUntilSomebodyAcknowledges(t *testing.T) {
	timeline(t, func(s *site) {
		duty := s.add(Destination{Name: "duty", Remind: time.Hour, RemindFrom: alerts.Critical, AlarmURL: "https://example.org/#alarm="})
		program := s.add(Destination{Name: "program"})
		s.start()
		s.step("a", alerts.WasOpened, alerts.Open, alerts.Warning)
		s.until(100)
		s.step("a", alerts.WasEscalated, alerts.Open, alerts.Critical)
		s.until(190)
		s.restart()
		s.until(230)
		s.step("a", alerts.WasAcknowledged, alerts.Acknowledged, alerts.Critical)
		s.until(400)
		duty.want("0 opened drift", "100 escalated drift", "160 reminded drift", "220 reminded drift", "230 acknowledged drift")
		program.want("0 opened drift", "100 escalated drift", "230 acknowledged drift")
		if duty.last.URL != "https://example.org/#alarm=a" || program.last.URL != "" {
			t.Errorf("the links are %q and %q", duty.last.URL, program.last.URL)
		}
	})
}

func TestACriticalAlarmThatGetsWorseCallsAgainAndRestartsItsReminders(t *testing.T) {
	timeline(t, func(s *site) {
		duty := s.add(Destination{Name: "duty", Remind: time.Hour})
		s.start()
		s.step("a", alerts.WasOpened, alerts.Open, alerts.Critical)
		s.until(40)
		s.step("a", alerts.WasEscalated, alerts.Open, alerts.Critical)
		s.until(110)
		s.step("a", alerts.WasAcknowledged, alerts.Acknowledged, alerts.Critical)
		s.until(200)
		s.step("a", alerts.WasEscalated, alerts.Open, alerts.Critical)
		s.until(270)
		duty.want("0 opened drift", "40 escalated drift", "100 reminded drift", "110 acknowledged drift", "200 escalated drift", "260 reminded drift")
	})
}

func TestTheSecondInLineHearsOnlyOfWhatNobodyTookOn(t *testing.T) {
	timeline(t, func(s *site) {
		chief := s.add(Destination{Name: "chief", After: 30 * time.Minute})
		s.start()
		for _, id := range []string{"seen", "brief", "missed"} {
			s.step(id, alerts.WasOpened, alerts.Open, alerts.Warning)
		}
		s.until(20)
		s.step("seen", alerts.WasAcknowledged, alerts.Acknowledged, alerts.Warning)
		s.step("brief", alerts.WasClosed, alerts.Closed, alerts.Warning)
		s.restart()
		s.until(40)
		s.restart()
		s.until(50)
		s.step("missed", alerts.WasClosed, alerts.Closed, alerts.Warning)
		s.step("seen", alerts.WasEscalated, alerts.Open, alerts.Critical)
		s.until(200)
		chief.want("30 opened drift", "50 closed drift", "80 opened drift")
		if notices, _ := s.store.Notices("chief"); len(notices) != 1 {
			t.Errorf("closed alarms are remembered: %v", notices)
		}
	})
}

func TestNobodyIsChasedDuringAMute(t *testing.T) {
	timeline(t, func(s *site) {
		duty, chief := s.add(Destination{Name: "duty", Remind: time.Hour}), s.add(Destination{Name: "chief", After: 30 * time.Minute})
		s.start()
		s.step("before", alerts.WasOpened, alerts.Open, alerts.Warning)
		s.until(10)
		s.muted.Store(true)
		s.step("during", alerts.WasOpened, alerts.Open, alerts.Warning)
		s.until(130)
		s.muted.Store(false)
		s.step("during", alerts.WasUnmuted, alerts.Open, alerts.Warning)
		s.until(170)
		duty.want("0 opened drift", "130 unmuted drift", "130 reminded drift")
		chief.want("130 opened drift", "160 opened drift")
	})
}

// denial returns a sink's real error for a 401.
func denial(t *testing.T) error {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) }))
	defer server.Close()
	hook, err := sink.NewWebhook(sink.WebhookOptions{URL: server.URL})
	if err == nil {
		_, err = hook.Send(t.Context(), sink.Trial("gateway", time.Now()))
	}
	return err
}

func TestABrokenFeedIsToldToTheOthers(t *testing.T) {
	for name, c := range map[string]struct {
		err    error
		minute int
	}{"denied": {denial(t), 0}, "down": {errors.New("connection refused"), 10}} {
		timeline(t, func(s *site) {
			pager := s.add(Destination{Name: "pager", Remind: 20 * time.Minute, RemindFrom: alerts.Critical})
			chief := s.add(Destination{Name: "chief", MinSeverity: alerts.Critical})
			pager.fail(c.err)
			s.start()
			s.step("a", alerts.WasOpened, alerts.Open, alerts.Critical)
			s.until(12)
			chief.want("0 opened drift", fmt.Sprint(c.minute, " opened system"))
			if !strings.Contains(chief.last.Message, `"pager"`) || chief.last.Advice == "" || s.unheard != nil {
				t.Errorf("%s: %+v, %v", name, chief.last, s.unheard)
			}
			s.until(70)
			s.restart()
			s.until(71)
			pager.fail(nil)
			s.until(80)
			chief.want("71 closed system")
			pager.want("71 opened drift") // no pile of reminders, and no word of its own trouble
		})
	}
}

func TestTheSecondInLineHearsAtOnceThatTheFirstIsBrokenButNotThatInfluxDBIs(t *testing.T) {
	refused := denial(t)
	timeline(t, func(s *site) {
		s.add(Destination{Name: "influxdb", Archive: true}).fail(refused)
		s.add(Destination{Name: "duty"}).fail(refused)
		chief := s.add(Destination{Name: "chief", After: 30 * time.Minute})
		s.start()
		s.step("a", alerts.WasOpened, alerts.Open, alerts.Warning)
		s.until(29)
		if chief.want("0 opened system"); chief.last.Subject != "destination duty" {
			t.Error(chief.last)
		}
	})
}

func TestARejectedMessageIsToldToo(t *testing.T) {
	timeline(t, func(s *site) {
		picky, duty := s.add(Destination{Name: "picky"}), s.add(Destination{Name: "duty"})
		picky.rejects = true
		s.start()
		s.step("a", alerts.WasOpened, alerts.Open, alerts.Warning)
		s.until(120)
		duty.want("0 opened drift", "0 opened system")
	})
}

func TestAnOutageOfEveryFeedEndsWithoutAFloodOfAlarmsAboutIt(t *testing.T) {
	timeline(t, func(s *site) {
		phones := []*phone{s.add(Destination{Name: "a"}), s.add(Destination{Name: "b"}), s.add(Destination{Name: "c"})}
		s.start()
		for _, p := range phones {
			p.fail(errors.New("network is unreachable"))
		}
		s.step("a", alerts.WasOpened, alerts.Open, alerts.Warning)
		s.until(30)
		if own := s.store.OwnAlarms(); len(own) != 3 || s.unheard == nil {
			t.Errorf("%d alarms, and %v", len(own), s.unheard)
		}
		for _, p := range phones {
			p.fail(nil)
		}
		s.until(40)
		for _, p := range phones {
			p.want("30 opened drift")
		}
		if own := s.store.OwnAlarms(); len(own) != 0 || s.unheard != nil {
			t.Errorf("%v, and %v", own, s.unheard)
		}
	})
}
