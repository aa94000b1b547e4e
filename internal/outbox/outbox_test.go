package outbox

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
	"modald/test/testbed"
)

// recorder is a sink that notes the messages of the alarms that it takes.
type recorder struct {
	mu     sync.Mutex
	down   bool
	hung   bool
	got    []string
	closed int
}

func (r *recorder) Send(ctx context.Context, entries ...sink.Entry) (refused []sink.Refusal, err error) {
	if r.hung {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.down {
		return nil, errors.New("down")
	}
	for _, entry := range entries {
		if message := entry.Change.Alarm.Message; message == "poison" {
			refused = append(refused, sink.Refusal{Text: message})
		} else {
			r.got = append(r.got, message)
		}
	}
	return refused, nil
}

func (r *recorder) Check(context.Context) error { return nil }

func (r *recorder) Close() { r.closed++ }

func (r *recorder) await(t *testing.T, want ...string) {
	t.Helper()
	testbed.Eventually(t, "the messages", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		return slices.Equal(r.got, want)
	})
}

func setUp(t *testing.T, destinations ...Destination) (*Dispatcher, func(messages ...string)) {
	st, err := store.Open(store.Options{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	d := New(st, slog.New(slog.DiscardHandler))
	d.pace = pace{first: time.Millisecond, longest: 5 * time.Millisecond}
	d.Set(destinations, neverMuted)
	t.Cleanup(func() {
		d.Close(t.Context())
		st.Close()
	})
	monitor := alerts.NewMonitor(alerts.Config{Structure: "bridge"})
	return d, func(messages ...string) {
		for _, message := range messages {
			st.Commit(store.Commit{Structure: "bridge", Changes: monitor.Raise(time.Now(), message, alerts.Warning, message)})
		}
	}
}

func TestADestinationThatIsDownDelaysNoOtherAndCatchesUpInOrder(t *testing.T) {
	up, down, calm := &recorder{}, &recorder{down: true}, &recorder{}
	d, raise := setUp(t, Destination{Name: "down", Sink: down, Archive: true}, Destination{Name: "hung", Sink: &recorder{hung: true}},
		Destination{Name: "up", Sink: up}, Destination{Name: "calm", Sink: calm, MinSeverity: alerts.Critical})
	raise("a", "poison", "b")
	up.await(t, "a", "b")
	testbed.Eventually(t, "retries", func() bool {
		s := d.Status()[0]
		return s.Failures > 2 && s.Waiting == 3 && s.Error == "down" && s.LastSuccess.IsZero()
	})
	down.mu.Lock()
	down.down = false
	down.mu.Unlock()
	down.await(t, "a", "b")
	testbed.Eventually(t, "an empty outbox", func() bool {
		s := d.Status()[0]
		return s.Waiting == 0 && s.Refused == 1 && s.Sent == 3 && s.Error == ""
	})
	if s := d.Status()[3]; s.Waiting+s.Sent > 0 {
		t.Errorf("a warning went to a feed for critical alarms: %+v", s)
	}
}

func TestAReloadMendsADestinationAndKeepsItsOutbox(t *testing.T) {
	same, broken, mended := &recorder{}, &recorder{hung: true}, &recorder{}
	d, raise := setUp(t, Destination{Name: "same", Sink: same}, Destination{Name: "mail", Sink: broken})
	raise("a")
	d.Set([]Destination{{Name: "same", Sink: same}}, neverMuted)
	raise("while it was left out")
	d.Set([]Destination{{Name: "same", Sink: same}, {Name: "mail", Sink: mended}}, neverMuted)
	raise("b")
	mended.await(t, "a", "b")
	same.await(t, "a", "while it was left out", "b")
	if broken.closed != 1 || same.closed != 0 {
		t.Errorf("closed %d and %d times", broken.closed, same.closed)
	}
}

func TestAStopSendsWhatItCanAndDoesNotWaitForTheRest(t *testing.T) {
	up, down := &recorder{}, &recorder{down: true}
	d, raise := setUp(t, Destination{Name: "up", Sink: up}, Destination{Name: "down", Sink: down})
	raise("a", "b", "c")
	d.Close(t.Context())
	if len(up.got) != 3 || up.closed != 1 || d.store.Backlog("down").Waiting != 3 {
		t.Errorf("sent %v, left %+v", up.got, d.store.Backlog("down"))
	}
}

func TestRetryAfterIsHonouredThoughMoreIsQueued(t *testing.T) {
	arrivals := make(chan time.Time, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		arrivals <- time.Now()
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	defer server.Close()
	hook, err := sink.NewWebhook(sink.WebhookOptions{URL: server.URL})
	if err != nil {
		t.Fatal(err)
	}
	_, raise := setUp(t, Destination{Name: "hook", Sink: hook})
	raise("a")
	first := <-arrivals
	raise("b")
	if wait := (<-arrivals).Sub(first); wait < time.Second {
		t.Errorf("tried again after %v", wait)
	}
}

func TestBackOffDoublesUpToItsCeiling(t *testing.T) {
	p := pace{first: time.Second, longest: 10 * time.Second}
	for failures, most := range map[int]time.Duration{1: time.Second, 3: 4 * time.Second, 1 << 30: 10 * time.Second} {
		if wait := p.after(failures); wait > most || wait < most*3/4 {
			t.Errorf("after %d failures: %v", failures, wait)
		}
	}
}
