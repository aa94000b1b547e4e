package web

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"sync"
	"time"
)

const (
	// freeFailures allows for a person's typing errors.
	freeFailures = 5
	// The pause after each further failure doubles from firstLoginPause to
	// longestLoginPause, which leaves a guesser 43,000 tries a day.
	firstLoginPause   = 250 * time.Millisecond
	longestLoginPause = 2 * time.Second
	// longestLoginWait is how long a request waits for its turn.
	longestLoginWait = 5 * time.Second
	// failuresKept is how long an address must behave before it starts afresh.
	failuresKept = 15 * time.Minute
	// maxLoginSources bounds the addresses told apart. Those beyond share one count.
	maxLoginSources = 1024
	loginLogEvery   = time.Minute
	// ipv6SiteBits is the size of the network that one IPv6 subscriber is given.
	ipv6SiteBits = 64
)

// loginThrottle spaces out the logins from an address that keeps failing. It
// locks nobody out: behind a proxy, the person on call shares the guesser's address.
type loginThrottle struct {
	log *slog.Logger

	mu      sync.Mutex
	sources map[netip.Prefix]*failedLogins
	logged  time.Time
}

type failedLogins struct {
	count      int64
	last, next time.Time
	pause      time.Duration
}

func newLoginThrottle(log *slog.Logger) *loginThrottle {
	return &loginThrottle{log: cmp.Or(log, slog.New(slog.DiscardHandler)), sources: map[netip.Prefix]*failedLogins{}}
}

// admit waits for the address's turn, and tells whether it came. A right
// password waits like a wrong one, or a quick answer would give it away.
func (t *loginThrottle) admit(ctx context.Context, remote string, right bool) bool {
	ctx, cancel := context.WithTimeout(ctx, longestLoginWait)
	defer cancel()
	for {
		wait := t.take(remote, right, time.Now())
		if wait <= 0 {
			return true
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return false
		}
	}
}

// take counts the login if it is the address's turn, and otherwise tells how long that is away.
func (t *loginThrottle) take(remote string, right bool, now time.Time) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	source := sourceOf(remote)
	if len(t.sources) >= maxLoginSources && t.sources[source] == nil {
		maps.DeleteFunc(t.sources, func(_ netip.Prefix, f *failedLogins) bool { return now.Sub(f.last) > failuresKept })
		if len(t.sources) >= maxLoginSources {
			source = netip.Prefix{}
		}
	}
	f := t.sources[source]
	if f == nil || now.Sub(f.last) > failuresKept {
		f = new(failedLogins)
	}
	if wait := f.next.Sub(now); wait > 0 || right {
		return wait
	}
	t.sources[source] = f
	if f.count, f.last = f.count+1, now; f.count < freeFailures {
		return 0
	}
	f.pause = min(max(2*f.pause, firstLoginPause), longestLoginPause)
	f.next = now.Add(f.pause)
	if f.count == freeFailures && source.IsValid() || now.Sub(t.logged) >= loginLogEvery {
		t.logged = now
		// The user name is left out: it may be a password in the wrong box.
		t.log.Warn("repeated failed logins; further ones from this address are slowed down", "from", remote, "failures", f.count)
	}
	return 0
}

func sourceOf(remote string) netip.Prefix {
	addrPort, _ := netip.ParseAddrPort(remote) // one that cannot be read gets the shared count
	addr := addrPort.Addr().Unmap()
	source, _ := addr.Prefix(min(addr.BitLen(), ipv6SiteBits))
	return source
}
