// Package store keeps all that a daemon must not lose, in its state folder.
//
// Results, alarms, baselines and the outboxes share one SQLite file, so that
// one transaction covers a window's result, its alarm changes, the monitor's
// state and their places in the outboxes. An outbox holds references, not
// copies, and a result is packed tight, to spare the flash.
//
// Writing never fails. Whatever is committed first joins the held changes in
// memory, and leaves them once it is on disk. If the disk will not take it, it
// stays held, where queries and the outboxes still find it, and the store
// raises an alarm of its own. A damaged row is left out. A file whose structure is
// damaged is set aside, and what can be read of it is copied into a new one.
package store

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"modald/alerts"
)

const (
	// MinBytes is the smallest cap that a store can work within.
	MinBytes = 1 << 20
	// DefaultEventBytes is the default cap on the saved samples of events.
	DefaultEventBytes = 256 << 20

	// offline is how long the default cap lets InfluxDB be away.
	offline         = 30 * 24 * time.Hour
	minDefaultBytes = 1 << 30
)

// ErrClosed is returned by queries after Close.
var ErrClosed = errors.New("the store is closed")

// Options say where a store is and how large it may grow.
type Options struct {
	// Dir is the state folder. It is made if need be.
	Dir string
	// Name stands in the place of a structure in the store's own alarms. Empty means "modald".
	Name string
	// MaxBytes caps the database, journal included. Zero means DefaultBytes().
	MaxBytes int64
	// MaxEventBytes caps the saved samples of events. Zero means DefaultEventBytes.
	MaxEventBytes int64
	// MaxSampleBytes caps the kept samples. Zero means DefaultSampleBytes.
	MaxSampleBytes int64
	// KeepEvery is the time between kept windows. Zero keeps all samples.
	KeepEvery time.Duration
	// Log may be nil.
	Log *slog.Logger
}

// Load describes the results of one structure.
type Load struct {
	Channels int
	Every    time.Duration
}

// DefaultBytes returns a cap that holds 30 days of results from the given
// structures, at 20 modes each, and at least 1 GiB.
func DefaultBytes(loads ...Load) int64 {
	const modes, headroom = 20, 2 // for half-empty pages and the share of the hourly means
	var total float64
	for _, load := range loads {
		total += float64(packedSize(modes, load.Channels)) * float64(offline) / float64(max(load.Every, time.Second))
	}
	return max(minDefaultBytes, int64(headroom*total))
}

// Store is an open state folder. It is safe for concurrent use.
type Store struct {
	options Options
	log     *slog.Logger
	folder  *os.File // holds the lock

	mu     sync.Mutex
	closed bool
	// db is nil while no database can be made.
	db     *database
	held   held
	lastID int64 // of results and changes, which share one sequence
	latest map[string]*Latest

	routes []Route // nil until they are first set
	// early are the changes committed before there were routes.
	early []alerts.Change
	boxes map[string]*box

	health   health
	sparedAt map[string]time.Time
	stats    Stats

	// events and keeping guard the folders of saved and of kept samples.
	events, keeping  sync.Mutex
	thinned, repairs atomic.Int64

	// chores are the goroutines that copy or delete many rows. They take mu for a few at a time.
	chores              sync.WaitGroup
	trimming, backingUp bool
}

// Stats tell how the store is doing. The counts are since Open.
type Stats struct {
	// Bytes is the size of the database with its journal, and MaxBytes its cap.
	Bytes, MaxBytes int64
	// Held counts the results and alarm changes that are in memory only, because the disk will not take them.
	Held int
	// Lost counts those that then had to make room for newer ones.
	Lost int64
	// Trimmed counts the old results that were deleted at the cap.
	Trimmed int64
	// Thinned counts the kept windows that were deleted to make room.
	Thinned int64
	// WriteFailures counts the transactions that failed.
	WriteFailures int64
}

// Open locks the state folder and opens its store. A full or read-only disk and a
// damaged or missing store are not errors but alarms. A folder that another daemon
// has, one in which no store may be made, and a store from a later release are errors.
func Open(options Options) (*Store, error) {
	folder, err := lockFolder(options.Dir)
	if err != nil {
		return nil, err
	}
	options.Name = cmp.Or(options.Name, "modald")
	s := &Store{
		options: options, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler)), folder: folder,
		held: newHeld(), latest: map[string]*Latest{}, boxes: map[string]*box{}, sparedAt: map[string]time.Time{},
		health: health{monitor: alerts.NewMonitor(alerts.Config{Structure: options.Name}), retryEvery: retryInterval},
	}
	s.SetLimits(options)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.start(); err != nil {
		s.closeDatabase()
		folder.Close()
		return nil, fmt.Errorf("cannot open the store %s: %w", s.path(), err)
	}
	return s, nil
}

func (s *Store) start() error {
	var err error
	if !exists(s.path()) && slices.ContainsFunc([]string{s.path() + "-wal", s.reservePath(), filepath.Join(s.options.Dir, spareFolder)}, exists) {
		err = errMissing
	} else if err = s.openDatabase(); err == nil {
		err = cmp.Or(s.db.check(), s.load())
	}
	switch {
	case isDamage(err):
		s.replaceDamaged(err)
	case isDiskTrouble(err):
		if _, statErr := os.Stat(s.path()); statErr == nil {
			return err // running without the baselines would end by overwriting them
		}
	case err != nil:
		return err
	}
	// The counts are read after a salvage, which brings them, and before a flush, which may add to them.
	if err := s.loadCounts(); err != nil {
		return err
	}
	s.flush()
	s.keepReserve()
	s.migrateHealthy()
	s.resumeSalvage()
	return nil
}

// SetLimits takes the caps from the options, as after a reload.
func (s *Store) SetLimits(caps Options) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.options.MaxBytes = max(MinBytes, cmp.Or(caps.MaxBytes, DefaultBytes()))
	s.options.MaxEventBytes = cmp.Or(caps.MaxEventBytes, DefaultEventBytes)
	s.options.MaxSampleBytes, s.options.KeepEvery = cmp.Or(caps.MaxSampleBytes, DefaultSampleBytes), caps.KeepEvery
}

func (s *Store) limits() Options {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.options
}

// Stats returns the store's figures.
func (s *Store) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	stats := s.stats
	stats.MaxBytes, stats.Held, stats.Thinned = s.options.MaxBytes, len(s.held.entries), s.thinned.Load()
	for _, suffix := range fileSuffixes {
		if info, err := os.Stat(s.path() + suffix); err == nil {
			stats.Bytes += info.Size()
		}
	}
	return stats
}

// Close writes what is left and releases the folder. Its error tells what could not be written.
func (s *Store) Close() error {
	defer s.chores.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil
	}
	for structure := range s.latest {
		s.holdLatest(structure)
	}
	held, lost := len(s.held.entries), s.stats.Lost
	err := s.save()
	if isDiskTrouble(err) {
		if again := s.saveIntoReserve(); again == nil && s.stats.Lost == lost {
			err = nil
		}
	}
	s.refreshAllSpares()
	if err != nil {
		err = fmt.Errorf("%d of the last %d results and alarm changes could not be written to %s: %w",
			int64(len(s.held.entries))+s.stats.Lost-lost, held, s.options.Dir, err)
	}
	s.closed = true
	s.closeDatabase()
	return errors.Join(err, s.folder.Close())
}
