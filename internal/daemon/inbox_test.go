package daemon

import (
	"testing"
	"time"

	"modald/ingest"
)

func TestWindowsAndInboxesShareOneBacklog(t *testing.T) {
	const limit = 1 << 20
	shared := &backlog{limitBytes: limit, longest: time.Hour}
	waiting, other := newInbox(shared), newInbox(shared)
	waiting.hold(limit * 3 / 8)
	if waiting.room() != limit/2 || other.room() != limit/8 || waiting.held.Load() != limit*3/8 || waiting.overloaded() {
		t.Errorf("room for %d and %d, and %+v", waiting.room(), other.room(), waiting.stats())
	}
	block := item{arrived: time.Now(), block: ingest.Block{Values: make([]float64, 1000)}}
	for range 1000 {
		other.put(block)
	}
	full := other.stats().bytes
	if other.take(); full > limit*3/8 || other.stats().bytes != full {
		t.Errorf("%d bytes wait, and %d while one block is worked off", full, other.stats().bytes)
	}
	for _, ok, _ := other.take(); ok; _, ok, _ = other.take() {
	}
	if waiting.hold(0); shared.usedBytes.Load() != 0 || other.room() != limit/2 {
		t.Errorf("%d bytes are left, and there is room for %d", shared.usedBytes.Load(), other.room())
	}
}
